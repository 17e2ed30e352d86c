"""Profiles: which checks run, and with which thresholds."""

import copy
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.checks.base import DOWA, TALL_TOWER, Check, Setting
from engine.checks.registry import CHECKS
from engine.model.errors import MastQCError
from engine.model.wording import as_table, choices, only_known

Changes = Mapping[str, Mapping[str, Any]]  # by check, then setting

CALM_BELOW = 0.5
COMBINATIONS = ("mean", "least_disturbed")


def _only(source: str) -> dict[str, dict[str, Any]]:
    return {
        check.name: {"enabled": False}
        for check in CHECKS
        if "mast" in check.towers and check.source != source and not check.applies_rules
    }


# How each built-in profile differs from the checks' own defaults.
BUILT_IN: Mapping[str, Changes] = {
    "default": {},
    "tall-tower": _only(TALL_TOWER)
    | {
        "persistence": {"spare_weather": False},
        "flat_line": {"spare_calms": False, "ordinary_chance": 1.0, "longest_gap": 0},
        "abnormal_variations": {"spare_weather": False, "least_windows": 1.0},
        "systematic_errors": {"spare_weather": False, "least_windows": 1.0},
        "quartile_occurrences": {"spare_weather": False},
        "rate_of_change": {"spare_weather": False},
        "icing": {"spare_vanes": False},
        "repeated_sequences": {"least_changes": 1, "least_values": 1},
        "tower_shadow": {"as_published": True},
        "vertical_ratios": {"skip_faulty": False},
        "internal_consistency": {"within": 0.0, "any_cup": True},
        "isolated_pass": {"skip_sectors": False},
    },
    "dowa": _only(DOWA)
    | {
        "inconsistent_statistics": {"speed_mean_only": True},
        "low_speed": {"spare_calms": False},
        "turbulence_intensity": {"spare_calms": False, "spare_weather": False},
    },
    # For data that were cleaned elsewhere. The analyst's own rules still hold.
    "none": {check.name: {"enabled": False} for check in CHECKS if not check.applies_rules},
}


@dataclass(frozen=True)
class Profile:
    name: str = "default"
    base: str = "default"
    calm_below: float = CALM_BELOW
    checks: Changes = field(default_factory=dict)
    sensors: Mapping[str, Changes] = field(default_factory=dict)
    combine: str = COMBINATIONS[0]

    def settings(self, check: Check, sensor_id: str = "") -> dict[str, Any]:
        """The keywords of a check for one sensor, and `enabled`."""
        settings = {"enabled": True, **check.defaults}
        for changes in (BUILT_IN[self.base], self.checks, self.sensors.get(sensor_id, {})):
            settings |= changes.get(check.name, {})
        return settings

    def to_json(self, checks: Sequence[Check]) -> dict[str, Any]:
        """What the tower file keeps: the choices, to run again, and every threshold, for the record."""
        return copy.deepcopy(vars(self)) | {"in_effect": {check.name: self.settings(check) for check in checks}}


def stored_profile(kept: Mapping[str, Any]) -> Profile:
    choices_made = {key: value for key, value in kept.items() if key not in ("name", "in_effect")}
    return parse_profile(kept.get("name", "default"), choices_made, "The tower's stored profile")


def with_sectors(profile: Profile, sectors: Sequence[tuple[float, float]]) -> Profile:
    """With these excluded apparent sectors of a vessel."""
    checks = {**profile.checks, "apparent_sector": {"sectors": [end for sector in sectors for end in sector]}}
    table = {key: value for key, value in vars(profile).items() if key != "name"}
    return parse_profile(profile.name, table | {"checks": checks}, "The sectors")


def load_profile(name_or_file: str | Path) -> Profile:
    if str(name_or_file) in BUILT_IN:
        return Profile(str(name_or_file), str(name_or_file))
    path = Path(name_or_file)
    return parse_profile(path.name, read_toml(path, BUILT_IN), str(path))


def read_toml(path: Path, built_in: Iterable[str]) -> dict[str, Any]:
    if not path.is_file():
        raise MastQCError(f"There is no profile '{path}'. Give {', '.join(built_in)} or a TOML file.")
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise MastQCError(f"{path} is not UTF-8 text. Save the profile as UTF-8.") from None
    except (OSError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise MastQCError(f"{path} cannot be read as TOML: {error}.") from None


def parse_profile(name: str, table: Mapping[str, Any], where: str) -> Profile:
    only_known(table, ("base", "calm_below", "combine", "checks", "sensors"), "key", where)
    base = table.get("base", "default")
    if not isinstance(base, str) or base not in BUILT_IN:
        raise MastQCError(f"{where}: there is no base profile '{base}'. {choices(str(base), BUILT_IN)}")
    calm = _checked(table.get("calm_below", CALM_BELOW), CALM_BELOW, Setting(""), f"{where}: calm_below")
    combine = table.get("combine", COMBINATIONS[0])
    if combine not in COMBINATIONS:
        raise MastQCError(f"{where}: combine must be {' or '.join(COMBINATIONS)}, not {combine!r}.")
    sensors = as_table(table.get("sensors", {}), f"{where}, [sensors]")
    return Profile(
        name,
        base,
        calm,
        _changes(table.get("checks", {}), f"{where}, [checks]"),
        {sensor: _changes(changes, f"{where}, [sensors.{sensor}]") for sensor, changes in sensors.items()},
        combine,
    )


def _changes(table: Any, where: str) -> Changes:
    checks = {check.name: check for check in CHECKS}
    only_known(table, checks, "check", where)
    changes: dict[str, dict[str, Any]] = {}
    for name, settings in table.items():
        check, changes[name] = checks[name], {}
        defaults = {"enabled": True, **check.defaults}
        only_known(settings, defaults, "setting", f"{where}, {name}")
        for key, value in settings.items():
            setting = Setting("") if key == "enabled" else check.setting(key)
            changes[name][key] = _checked(value, defaults[key], setting, f"{where}: {name}.{key}")
    return changes


def _checked(value: Any, default: Any, setting: Setting, where: str) -> Any:
    """The value, if it is of the default's kind and within the setting's range."""
    if isinstance(default, tuple):
        if not isinstance(value, list | tuple):
            raise MastQCError(f"{where} must be a list, such as {list(default or (0, 1))}.")
        return tuple(_checked(item, default[0] if default else 0.0, setting, where) for item in value)
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise MastQCError(f"{where} must be true or false, not {value!r}.")
        return value
    if type(value) not in (int, type(default)) or not setting.least <= value <= setting.most:
        kind = "a whole number" if isinstance(default, int) else "a number"
        raise MastQCError(f"{where} must be {kind} from {setting.least:g} to {setting.most:,.0f}, not {value!r}.")
    return type(default)(value)
