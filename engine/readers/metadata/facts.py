"""What a file of metadata gives. A field that is None or empty leaves the tower's own value as it is."""

from dataclasses import dataclass, field
from typing import Any

from engine.model.correction import Correction
from engine.model.geo import Position
from engine.model.origin import DatedOffsets, Role
from engine.model.rule import Rule


@dataclass(frozen=True)
class Implied:
    """A correction that the logger's settings and a certificate imply, or why none can be worked out."""

    sensor: str
    since: int | None = None  # seconds on the logger's clock
    until: int | None = None
    correction: Correction | None = None
    problem: str = ""


@dataclass(kw_only=True)
class Metadata:
    source: str = ""
    name: str = ""
    position: Position | None = None
    utc_offset: float | None = None
    zone: str = ""
    dated_offsets: DatedOffsets = ()
    stamp: str | None = None
    surroundings: str = ""
    columns: list[Role] = field(default_factory=list)
    # Each sensor's facts are as `corrected` takes them, but ranges and accuracies are in the units that analysts read.
    sensors: dict[str, dict[str, Any]] = field(default_factory=dict)
    implied: list[Implied] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    # Task 43 has the logger's dates, and may describe sensors that these files do not have.
    from_logger: bool = False
    notes: list[str] = field(default_factory=list)
