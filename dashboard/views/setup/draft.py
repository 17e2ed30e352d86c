"""The settings as an analyst is changing them, before they are applied."""

from dataclasses import replace
from typing import Any

import param

from engine.checks.base import Check
from engine.checks.profiles import BUILT_IN, Profile, parse_profile


class Draft(param.Parameterized):
    setup = param.Parameter(doc="The Setup with the analyst's changes")
    stored = param.Parameter(doc="The Setup that they started from")

    def change(self, **parts: Any) -> None:
        self.setup = replace(self.setup, **parts)

    def change_profile(self, **parts: Any) -> None:
        """Change the profile, which is validated as a TOML profile is. A changed built-in one is named "adjusted"."""
        profile = self.setup.profile
        table = {key: value for key, value in vars(profile).items() if key != "name"} | parts
        new = parse_profile(profile.name, table, "This setting")
        if replace(new, name=self.stored.profile.name) == self.stored.profile:
            new = self.stored.profile
        elif replace(new, name=new.base) == Profile(new.base, new.base):
            new = replace(new, name=new.base)
        else:
            new = replace(new, name=f"{new.base}, adjusted")
        self.change(profile=new)

    def inherited(self, check: Check, sensor_id: str) -> dict[str, Any]:
        """What applies to the tower, or to one sensor, where it has no setting of its own."""
        profile = self.setup.profile
        return (profile if sensor_id else Profile(base=profile.base)).settings(check)

    def set(self, check: Check, sensor_id: str, name: str, value: Any) -> None:
        """Change a setting for the tower or one sensor. None, or the inherited value, takes the change back."""
        profile = self.setup.profile
        changes = dict(profile.sensors.get(sensor_id, {}) if sensor_id else profile.checks)
        settings = {key: old for key, old in changes.pop(check.name, {}).items() if key != name}
        if value is not None and value != self.inherited(check, sensor_id)[name]:
            settings[name] = value
        if settings:
            changes[check.name] = settings
        if sensor_id:
            self.change_profile(
                sensors={key: kept for key, kept in {**profile.sensors, sensor_id: changes}.items() if kept}
            )
        else:
            self.change_profile(checks=changes)


BASES = list(BUILT_IN)
