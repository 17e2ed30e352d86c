"""How a tower's files were read, so that next month's are read alike."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from numbers import Real
from typing import Any

from engine.model.errors import MastQCError
from engine.model.sensor import STATISTICS
from engine.model.time import HOUR
from engine.model.units import Quantity, unit_of

# How far into its interval each kind of stamp lies.
STAMPS = {"start": 0.0, "middle": 0.5, "end": 1.0}

# Each pair is a time, in seconds on the logger's clock, and the hours that the clock was ahead of UTC from then on.
# The first pair also holds before its time.
DatedOffsets = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Clock:
    """What the logger's stamps mean."""

    utc_offset: float = 0.0
    stamp: str = "start"

    def __post_init__(self) -> None:
        if not isinstance(self.stamp, str) or self.stamp not in STAMPS:
            raise MastQCError(f"The stamp must be start, middle or end, not '{self.stamp}'.")
        if not (isinstance(self.utc_offset, Real) and -12 <= self.utc_offset <= 14):
            raise MastQCError(f"A UTC offset is a number of hours from -12 to 14, not {self.utc_offset!r}.")

    def __str__(self) -> str:
        return f"{format_zone(self.utc_offset)}, stamps at the {self.stamp}"

    def ahead(self, step: int) -> int:
        """Seconds from a record's start in UTC to its stamp."""
        return round(self.utc_offset * HOUR + STAMPS[self.stamp] * step)


def format_zone(utc_offset: float) -> str:
    return f"UTC{utc_offset:+g}" if utc_offset else "UTC"


class Certainty(StrEnum):
    """How sure import is of a column's role, in the order in which to show them."""

    INFERRED = "inferred"
    UNKNOWN = "unknown"
    KNOWN = "known"


@dataclass(frozen=True, kw_only=True)
class Role:
    """What a column is. A role that names no column applies to all columns that would make its sensor anyway."""

    column: str = ""
    sensor: str = ""  # none leaves the column out
    quantity: Quantity | None = None
    statistic: str = "mean"
    unit: str = ""
    since: int | None = None  # on the logger's clock, for a column that has had several roles
    until: int | None = None
    chosen: bool = True  # by the analyst, and not by import
    # These two describe one import, and are not stored.
    certainty: Certainty = field(default=Certainty.KNOWN, compare=False)
    reason: str = field(default="", compare=False)  # why it was inferred

    def __post_init__(self) -> None:
        if self.statistic not in STATISTICS:
            raise MastQCError(f"{self.column}: a statistic is mean, min, max or std, not '{self.statistic}'.")
        if self.quantity and self.unit:
            unit_of(self.quantity, self.unit, self.sensor)


@dataclass(frozen=True, kw_only=True)
class Origin:
    formats: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()  # what the files call their site or logger
    columns: tuple[Role, ...] = ()
    given: Mapping[str, Any] = field(default_factory=dict)  # utc_offset and stamp, where the analyst gave them
    certain: tuple[str, ...] = ()  # which of those two the times themselves settle
    dayfirst: bool | None = None
    read_as: Clock = Clock()
    clock: Clock = Clock()  # as corrected since
    file_offsets: Mapping[str, float] = field(default_factory=dict)  # hours ahead of UTC at each file's first record
    zone: str = ""  # the name of the zone whose summer time the clock follows
    dated_offsets: DatedOffsets = ()
    labels: tuple[str, ...] = ()  # the words in file names that tell sensors with equal column names apart
    encoding: str = ""  # where the analyst gave one
    last_added: tuple[int, ...] = ()  # the start and end of what the last import added; empty after the first import
    stated: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by sensor, its facts in the last header
    headers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by station, the rest of that header
    second_loggers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by station, its renamed channels
    padding: tuple[int, int] = (0, 0)  # the empty records at each end that a shift of the clock has added


# Release 0.1.0 refuses an origin with fields that it does not know, so these are stored apart.
_LATER_FIELDS = (
    "file_offsets",
    "zone",
    "dated_offsets",
    "labels",
    "encoding",
    "last_added",
    "stated",
    "headers",
    "second_loggers",
    "padding",
)


def to_json(origin: Origin) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fields of format 1, and the later ones."""
    fields = asdict(origin)
    for role in fields["columns"]:
        del role["certainty"], role["reason"]
    later = {name: fields.pop(name) for name in _LATER_FIELDS}
    return fields, later


def from_json(fields: Mapping[str, Any]) -> Origin:
    parts: dict[str, Any] = {name: tuple(value) if isinstance(value, list) else value for name, value in fields.items()}
    parts |= {name: Clock(**fields[name]) for name in ("read_as", "clock")}
    roles = (Role(**role | {"quantity": role["quantity"] and Quantity(role["quantity"])}) for role in fields["columns"])
    parts["columns"] = tuple(roles)
    parts["dated_offsets"] = tuple(map(tuple, fields.get("dated_offsets", ())))
    return Origin(**parts)
