"""What a reader is told, and what it gives back."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, Mask, Values
from engine.model.errors import MastQCError
from engine.model.origin import Clock, DatedOffsets, Role
from engine.model.sensor import Sensor
from engine.model.time import HOUR, named_zone
from engine.readers.columns.names import Meaning
from engine.readers.tables.encodings import require_encoding

# Why values were left out before they became part of a series.
UNREAD = CUT_ROWS, UNEVEN_ROWS, UNTIMED_ROWS, UNREADABLE_CELLS = (
    "rows that were cut short",
    "rows with a wrong number of fields",
    "rows without a readable time",
    "unreadable cells",
)


class NoRowsError(MastQCError):
    """The file has no rows of data. If other files have some, this one is only left out."""


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """What the user says of the files. None leaves it to the file, or to a stated assumption."""

    utc_offset: float | None = None
    zone: str | None = None
    dated_offsets: DatedOffsets = ()
    stamp: str | None = None
    dayfirst: bool | None = None
    step: int | None = None
    encoding: str | None = None
    columns: tuple[Role, ...] = ()
    # These come from the tower's other files, and serve a file that cannot show them itself.
    usual_dayfirst: bool | None = None
    usual_step: int | None = None
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        Clock(0 if self.utc_offset is None else self.utc_offset, "start" if self.stamp is None else self.stamp)
        if self.zone is not None:
            named_zone(self.zone)
            if self.utc_offset is not None:
                raise MastQCError("Give a named zone or an offset from UTC, not both.")
        if self.encoding is not None:
            require_encoding(self.encoding)

    @property
    def sets_zone(self) -> bool:
        return self.utc_offset is not None or self.zone is not None or bool(self.dated_offsets)


@dataclass(frozen=True)
class Column:
    name: str
    meaning: Meaning
    values: Values  # as the file has them
    roles: tuple[Role, ...] = ()  # those that the analyst chose
    is_settled: bool = False  # by the analyst, the metadata or an earlier import
    flags: NDArray[np.int8] | None = None  # the provider's own verdict on each value


@dataclass(kw_only=True)
class Recording:
    """The rows of one table, in its own order, with times in UTC seconds as stamped.

    A reader gives its `columns`. Once all files are read, those become `sensors` and `series` in stored units.
    """

    source: str
    seconds: Indices
    format: str = "table"
    columns: list[Column] = field(default_factory=list)
    names_are_free: bool = False  # The format does not fix what a column is, so other evidence may count.
    preamble: list[str] = field(default_factory=list)
    encoding: str = "utf-8"
    sensors: list[Sensor] = field(default_factory=list)
    series: dict[tuple[str, str], NDArray[Any]] = field(default_factory=dict)
    roles: list[Role] = field(default_factory=list)  # what each column became
    lines: Indices | None = None  # each row's line, in a text file
    may_be_cut: bool = False  # Its last row has no line end.
    offsets: Values | float = 0.0  # hours that its clock is ahead of UTC, for all rows or for each; already taken off
    stamp: str | None = None  # where the user or the file says it
    certain: tuple[str, ...] = ()  # which of "utc_offset" and "stamp" its times settle
    dayfirst: bool | None = None  # where its dates show it
    label: str = ""  # the part of its name that tells its sensors from another file's
    likely_speeds: list[str] = field(default_factory=list)  # among its plain channels
    guessed_units: set[str] = field(default_factory=set)  # by sensor
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # how many values, by the cause
    gap_codes: dict[str, int] = field(default_factory=dict)  # how often each was found
    # By column, what its header says of the sensor: since when on the logger's clock, and the facts from then on.
    dated_facts: dict[str, list[tuple[int | None, dict[str, Any]]]] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)  # what else the header says, to notice when it changes
    tower_name: str = ""
    station: str = ""  # what tells its site or logger from another
    position: tuple[float, float] | None = None
    institution: str = ""
    synthetic: bool = False

    @property
    def utc_offset(self) -> float:
        """The hours that the clock was ahead of UTC at the first row."""
        return float(next(iter(np.atleast_1d(self.offsets)), 0))

    @property
    def local_seconds(self) -> Values:
        """The stamps on the logger's own clock."""
        return self.seconds + self.offsets * HOUR

    def count(self, rows: Mask | Indices | slice = slice(None)) -> int:
        """The number of values in these rows."""
        measured = (values[rows] for values in self.series.values() if values.dtype.kind == "f")
        return sum(values.size - int(np.count_nonzero(np.isnan(values))) for values in measured)

    def part(self, rows: Mask) -> "Recording":
        """A recording of some of the rows. It shares its notes with the whole recording."""
        return replace(
            self,
            seconds=self.seconds[rows],
            series={key: values[rows] for key, values in self.series.items()},
            lines=None if self.lines is None else self.lines[rows],
            offsets=np.broadcast_to(self.offsets, rows.shape)[rows],
        )
