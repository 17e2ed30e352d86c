"""One cell of a wind atlas or reanalysis, and its wind at any height."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.geo import Position
from engine.model.time import HOUR, TimeGrid, format_time

INTERPOLATIONS = ("spline", "linear")
PARTS = ("speed", "direction")
WEATHER_PARTS = ("temperature", "pressure")  # of one level, where the source has them


@dataclass(frozen=True, kw_only=True)
class Atlas:
    """Each value stands for the hour around its stamp, so an hourly mean is stamped at half past."""

    name: str
    kind: str  # such as DOWA, KNW or ERA5
    grid: TimeGrid  # of the stamps, an hour apart
    heights: tuple[float, ...]  # ascending; none if its one level's height is unknown
    series: Mapping[str, Values] = field(compare=False)  # by part: the wind on time and level, the weather on time
    position: Position | None = None
    synthetic: bool = False
    sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def weather(self) -> list[str]:
        return [part for part in WEATHER_PARTS if part in self.series]

    @property
    def period(self) -> str:
        return f"{format_time(self.grid.start)} to {format_time(self.grid.end - HOUR)} UTC"

    def hour_of(self, seconds: Indices) -> Indices:
        """The hour that a record counts towards, by its start: from H-30 min up to, not including, H+30 min."""
        return (seconds - self.grid.start + HOUR // 2) // HOUR

    def level_for(self, height: float | None) -> float | None:
        """The height that the atlas gives its wind at, when asked for this one; None if that is unknown."""
        if not self.heights:
            return None
        if height is None:
            return min(self.heights, key=lambda level: abs(level - 100))
        return min(self.heights[::-1], key=lambda level: abs(level - height)) if len(self.heights) < 3 else height

    def at(self, height: float | None, interpolation: str = "spline", hours: slice = slice(None)) -> tuple[Values, ...]:
        """Speed and direction. Beyond the levels there is none, except that one or two levels give the nearest."""
        speed, direction = (self.series[part][hours].astype(float) for part in PARTS)
        level = self.level_for(height)
        if level is None or level in self.heights:
            column = 0 if level is None else self.heights.index(level)
            return speed[:, column], direction[:, column]
        angle = np.radians(direction)
        scalar, east, north = (
            _between(np.array(self.heights), values, level, interpolation)
            for values in (speed, speed * np.sin(angle), speed * np.cos(angle))
        )
        return np.maximum(scalar, 0), np.degrees(np.arctan2(east, north)) % 360


def _between(heights: Values, values: Values, height: float, interpolation: str) -> Values:
    """Each hour is interpolated through the levels that it has."""
    from scipy.interpolate import CubicSpline, make_interp_spline

    present = ~np.isnan(values)
    result = np.full(len(values), np.nan)
    whole = present.all(axis=1)
    for pattern in [present[whole][:1], *np.unique(present[~whole], axis=0)[:, None]]:
        known_heights = heights[pattern.any(axis=0)]
        if known_heights.size > 1 and known_heights[0] <= height <= known_heights[-1]:
            rows = (present == pattern).all(axis=1)
            unit = np.eye(known_heights.size)
            curve = (
                CubicSpline(known_heights, unit)
                if interpolation == "spline"
                else make_interp_spline(known_heights, unit, k=1)
            )
            result[rows] = values[rows][:, pattern[0]] @ curve(height)
    return result
