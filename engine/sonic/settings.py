"""The procedure's thresholds, and what is known of the site."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from engine.checks.profiles import read_toml
from engine.model.errors import MastQCError
from engine.model.wording import as_table, only_known


@dataclass(frozen=True, kw_only=True)
class Settings:
    name: str = "offshore"
    most_missing: float = 10.0  # seconds of a block
    spike_sigmas: float = 5.0
    spike_floor: float = 0.3  # m/s or K, added to the limit
    spike_share: float = 0.99  # of the differences that give σ
    spike_width: int = 6  # samples
    most_spikes: float = 0.01  # of a block's samples
    rain_before: int = 10  # minutes
    rain_after: int = 50
    temperature_test: bool = True
    temperature_std: float = 0.3  # K
    temperature_std_without_rain: float = 0.15
    excluded_sector: tuple[float, ...] = ()  # from and to, clockwise
    bearing: float = 90.0  # where the u axis points; v points 90° to the left of it
    bearings: Mapping[float, float] = field(default_factory=dict)  # by height, where they differ

    def __post_init__(self) -> None:
        sector = self.excluded_sector
        if sector and not (len(sector) == 2 and sector[0] != sector[1] and all(0 <= end <= 360 for end in sector)):
            raise MastQCError(f"The excluded sector is two different directions from 0 to 360, not {list(sector)}.")
        if not (0.5 <= self.spike_share <= 1 and self.most_missing < 300 and self.spike_width <= 1000):
            raise MastQCError("spike_share is from 0.5 to 1, most_missing below 300, and spike_width at most 1000.")


# The paper's limits of temperature are for the sea: over land, thermals exceed them all day.
BUILT_IN = {"offshore": Settings(), "onshore": Settings(name="onshore", temperature_test=False)}


def load_settings(name_or_file: str | Path) -> Settings:
    if str(name_or_file) in BUILT_IN:
        return BUILT_IN[str(name_or_file)]
    path = Path(name_or_file)
    table = read_toml(path, BUILT_IN)
    only_known(table, ["base", *(setting.name for setting in fields(Settings)[1:])], "setting", str(path))
    only_known({str(table.get("base", "offshore")): None}, BUILT_IN, "base profile", str(path))
    base = BUILT_IN[table.pop("base", "offshore")]
    changes = {key: _checked(value, getattr(base, key), f"{path}: {key}") for key, value in table.items()}
    return replace(base, name=path.name, **changes)


def _checked(value: Any, default: Any, where: str) -> Any:
    if isinstance(default, tuple):
        return tuple(_checked(item, 0.0, where) for item in (value if isinstance(value, list) else [value]))
    if isinstance(default, dict):
        try:
            return {float(height): _checked(item, 0.0, where) for height, item in as_table(value, where).items()}
        except ValueError:
            raise MastQCError(f"{where} must be by height, as {{40 = 308, 80 = 311}}.") from None
    if type(value) not in (type(default), int if isinstance(default, float) else None) or not 0 <= value <= 1e6:
        kind = {bool: "true or false", int: "a whole number, 0 or more"}.get(type(default), "a number, 0 or more")
        raise MastQCError(f"{where} must be {kind}, not {value!r}.")
    return type(default)(value)
