"""What other settings would do to a tower's flags, worked out without saving anything."""

from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np

from engine.checks.base import Check
from engine.checks.profiles import Profile, stored_profile
from engine.checks.registry import checks_for
from engine.checks.runner import check_sensor, recheck_sensor
from engine.model.flags import CheckResults, Flag
from engine.model.progress import Progress
from engine.model.sensor import Sensor, top_down
from engine.model.tower import Tower
from engine.review.final import final_flags

# Only the comparison with an atlas uses these facts of a sensor.
_UNCERTAINTIES = (
    "uncertainty",
    "uncertainty_calibration",
    "uncertainty_class",
    "uncertainty_mounting",
    "uncertainty_acquisition",
)


@dataclass(frozen=True)
class Change:
    sensor: str
    changed: int  # records whose final flag differs
    suspect: tuple[int, int]  # before and after
    fail: tuple[int, int]


def changes(before: Tower, after: Tower, progress: Progress) -> list[Change]:
    """One for each sensor whose final flags would differ. `before` is the saved tower, and `after` has no results."""
    found, profile = [], stored_profile(after.profile)
    keeps_results = _keeps_results(before, after)
    for done, sensor in enumerate(top_down(after.sensors.values())):
        progress("Checking", done / len(after.sensors))
        results: CheckResults | None = None
        if not keeps_results:
            results = check_sensor(after, sensor.id, profile)
        elif affected := _affected_checks(before, after, profile, sensor):
            results = recheck_sensor(after, sensor.id, profile, before.results[sensor.id], affected)
        if results is None or sensor.id not in before.sensors:  # A change of height splits a new sensor off.
            continue
        old, new = final_flags(before, sensor.id), final_flags(replace(after, results={sensor.id: results}), sensor.id)
        if changed := int(np.count_nonzero(old != new)):
            found.append(Change(sensor.id, changed, _counts(old, new, Flag.SUSPECT), _counts(old, new, Flag.FAIL)))
    return found


def _counts(old: np.ndarray, new: np.ndarray, flag: Flag) -> tuple[int, int]:
    return int(np.count_nonzero(old == flag)), int(np.count_nonzero(new == flag))


def _keeps_results(before: Tower, after: Tower) -> bool:
    """Whether the stored result of a check still holds if its own settings stay.

    Most facts of a sensor, such as its height or its range, bear on which other sensors witness it. So they bear on
    every check.
    """

    def checked_facts(tower: Tower) -> list[Sensor]:
        return [replace(sensor, label="", **dict.fromkeys(_UNCERTAINTIES)) for sensor in tower.sensors.values()]  # type: ignore[arg-type]

    has_same_checks = list(before.profile["in_effect"]) == list(after.profile["in_effect"])
    return (
        before.written_by == version("mastqc")
        and has_same_checks
        and before.profile["calm_below"] == after.profile["calm_below"]
        and (before.grid, checked_facts(before)) == (after.grid, checked_facts(after))
    )


def _affected_checks(before: Tower, after: Tower, profile: Profile, sensor: Sensor) -> list[Check]:
    earlier = stored_profile(before.profile)
    return [
        check
        for check in checks_for(after.kind)
        if sensor.quantity in check.on
        if earlier.settings(check, sensor.id) != profile.settings(check, sensor.id)
        or (check.applies_rules and before.rules != after.rules)
    ]
