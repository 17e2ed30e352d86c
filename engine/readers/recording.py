"""What a reader is told, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.origin import Clock, Role
from engine.model.sensor import Sensor


class NoRowsError(MastQCError):
    """Among other files, this one is only left out."""


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """What the user says of the files. None leaves it to the file, or to a stated assumption."""

    utc_offset: float | None = None
    stamp: str | None = None
    dayfirst: bool | None = None
    step: int | None = None
    columns: tuple[Role, ...] = ()
    # What the tower's other files had, for a file that cannot show it.
    usual_dayfirst: bool | None = None
    usual_step: int | None = None

    def __post_init__(self) -> None:
        Clock(0 if self.utc_offset is None else self.utc_offset, "start" if self.stamp is None else self.stamp)


@dataclass(kw_only=True)
class Recording:
    """The rows of one file, in its own order: values in stored units, times in UTC seconds as stamped."""

    source: str
    seconds: Indices
    format: str = "table"
    sensors: list[Sensor] = field(default_factory=list)
    series: dict[tuple[str, str], NDArray[Any]] = field(default_factory=dict)
    roles: list[Role] = field(default_factory=list)  # what each column became
    lines: Indices | None = None  # each row's line, in a text file
    utc_offset: float = 0.0  # of its clock; already taken off
    stamp: str | None = None  # where the user or the file says it
    certain: tuple[str, ...] = ()  # which of those two its times settle
    dayfirst: bool | None = None  # where its dates show it
    guessed_units: set[str] = field(default_factory=set)  # by sensor
    notes: list[str] = field(default_factory=list)
    gap_codes: dict[str, int] = field(default_factory=dict)  # how often each was found
    tower_name: str = ""
    station: str = ""  # what tells its site or logger from another
    position: tuple[float, float] | None = None
    institution: str = ""
    synthetic: bool = False
