"""What one file of an atlas holds for one cell."""

from dataclasses import dataclass, field

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.geo import Position
from engine.model.units import Quantity


@dataclass(kw_only=True)
class AtlasPiece:
    source: str
    kind: str
    seconds: Indices
    heights: tuple[float, ...]  # none if its one level's height is unknown
    speed: Values  # on time and level
    direction: Values
    weather: dict[Quantity, Values] = field(default_factory=dict)  # temperature and pressure, in stored units
    position: Position | None = None
    synthetic: bool = False
    notes: list[str] = field(default_factory=list)


def from_components(east: Values, north: Values) -> tuple[Values, Values]:
    """Speed, and the direction that the wind comes from."""
    return np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360
