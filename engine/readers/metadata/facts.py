"""What a file of metadata gives. A field that is None or empty leaves the tower's own value as it is."""

from dataclasses import dataclass, field
from typing import Any

from engine.model.geo import Position
from engine.model.origin import DatedOffsets, Role
from engine.model.rule import Rule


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
    rules: list[Rule] = field(default_factory=list)
    # Task 43 has the logger's dates, and may describe sensors that these files do not have.
    from_logger: bool = False
    notes: list[str] = field(default_factory=list)
