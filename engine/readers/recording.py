"""What a reader is told, and what it gives back."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from numpy.typing import NDArray

from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.sensor import Sensor

# How far into its interval each kind of stamp lies.
STAMPS = {"start": 0.0, "middle": 0.5, "end": 1.0}


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """What the user says of the files. None leaves it to the file, or to a stated assumption."""

    utc_offset: float | None = None
    stamp: str | None = None
    dayfirst: bool | None = None
    step: int | None = None

    def __post_init__(self) -> None:
        if self.stamp is not None and self.stamp not in STAMPS:
            raise MastQCError(f"The stamp must be start, middle or end, not '{self.stamp}'.")
        if self.utc_offset is not None and not (isinstance(self.utc_offset, Real) and -12 <= self.utc_offset <= 14):
            raise MastQCError(f"A UTC offset is a number of hours from -12 to 14, not {self.utc_offset!r}.")


@dataclass(kw_only=True)
class Recording:
    """The rows of one file, in its own order: values in stored units, times in UTC seconds as stamped."""

    source: str
    seconds: Indices
    sensors: list[Sensor]
    series: dict[tuple[str, str], NDArray[Any]]
    lines: Indices | None = None  # each row's line, in a text file
    stamp: str | None = None  # where the format fixes it
    dayfirst: bool | None = None  # where its dates show it
    guessed_units: set[str] = field(default_factory=set)  # by sensor
    notes: list[str] = field(default_factory=list)
    gap_codes: dict[str, int] = field(default_factory=dict)  # how often each was found
    tower_name: str = ""
    position: tuple[float, float] | None = None
    institution: str = ""
