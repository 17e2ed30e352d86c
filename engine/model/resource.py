"""The analyst's choices for working out the long-term wind at hub height. They are stored with the tower."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from engine.model.errors import MastQCError
from engine.model.flags import DROPPED

SHEAR_KINDS = {"mean": "Overall", "sector": "By sector", "month-hour": "By month and hour", "record": "By record"}
METHODS = {"ols": "Least squares", "orthogonal": "Orthogonal", "variance": "Variance ratio"}
PERIODS = {"hour": "Hour", "day": "Day", "month": "Month"}
_NUMBERS = {
    "hub": (1, 1000),
    "exponent": (-1, 1),
    "displacement": (0, 100),
    "shear_above": (0.1, 50),
    "coverage": (0.01, 1),
}


@dataclass(frozen=True, kw_only=True)
class ResourceSettings:
    """`TowerFile.resource` describes each of these."""

    sensor: str | None = None
    drop: str = "suspect"
    vane: str | None = None
    fill: bool = False
    fill_from: str | None = None
    hub: float | None = None
    shear: str = "month-hour"
    shear_from: tuple[str, ...] = ()
    exponent: float | None = None
    displacement: float = 0.0
    shear_above: float = 3.0
    reference: str | None = None
    method: str = "ols"
    period: str = "day"
    by_sector: bool = False
    years: int | str = 20
    coverage: float = 0.9

    def __post_init__(self) -> None:
        for name, known in (("drop", DROPPED), ("shear", SHEAR_KINDS), ("method", METHODS), ("period", PERIODS)):
            if getattr(self, name) not in list(known):
                raise MastQCError(f"The {name} must be one of {', '.join(known)}, not {getattr(self, name)!r}.")
        for name, (least, most) in _NUMBERS.items():
            value = getattr(self, name)
            is_optional = value is None and getattr(ResourceSettings, name) is None
            if not (is_optional or (isinstance(value, Real) and least <= float(value) <= most)):
                raise MastQCError(
                    f"The {name.replace('_', ' ')} must be a number from {least:g} to {most:g}, not {value!r}."
                )
        if self.years != "all" and not (isinstance(self.years, Integral) and int(self.years) >= 1):
            raise MastQCError(f"The years must be a whole number from 1 up, or 'all', not {self.years!r}.")
        if self.by_sector and self.period != "hour":
            raise MastQCError("A fit by sector needs hours, since a day or a month has no one direction.")
        if self.fill_from and not self.fill:
            raise MastQCError("An atlas to fill from is only used when gaps are filled. Switch that on too.")


def settings_from(given: Mapping[str, Any]) -> ResourceSettings:
    """From keywords or from JSON. What is None takes its default."""
    known = [field.name for field in fields(ResourceSettings)]
    if unknown := [name for name in given if name not in known]:
        raise MastQCError(f"There is no setting '{unknown[0]}'. The settings are {', '.join(known)}.")
    # numpy's numbers become Python's, since they are stored as JSON.
    chosen = {
        name: value.item() if hasattr(value, "item") else value for name, value in given.items() if value is not None
    }
    heights = chosen.get("shear_from", ())
    chosen["shear_from"] = (heights,) if isinstance(heights, str) else tuple(heights)
    return ResourceSettings(**chosen)
