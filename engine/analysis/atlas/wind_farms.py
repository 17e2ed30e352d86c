"""The directions from which wind farms disturb a tower (Duncan, Wijnant and Knoop 2019, appendix B.3)."""

from collections.abc import Sequence

import numpy as np

from engine.model.circular import arcs, wrapped
from engine.model.geo import EARTH_RADIUS, Position

REACH = 20.0  # km
MARGIN = 10.0  # degrees that a wake spreads beyond the outermost turbines


def farm_sectors(tower: Position, farm: Sequence[Position]) -> list[tuple[int, int]]:
    """The sector that a farm's turbines or corners within 20 km take up, with a margin; none if all are farther."""
    latitude, longitude = np.radians(tower)
    latitudes, longitudes = np.radians(np.array(farm, float).reshape(-1, 2)).T
    east = longitudes - longitude
    y = np.sin(east) * np.cos(latitudes)
    x = np.cos(latitude) * np.sin(latitudes) - np.sin(latitude) * np.cos(latitudes) * np.cos(east)
    along = np.sin(latitude) * np.sin(latitudes) + np.cos(latitude) * np.cos(latitudes) * np.cos(east)
    near = EARTH_RADIUS * np.arctan2(np.hypot(x, y), along) <= REACH
    bearings = np.sort(np.degrees(np.arctan2(y, x))[near] % 360)
    if not bearings.size:
        return []
    # The farm fills everything but the widest opening between its turbines; none if the tower stands within it.
    gaps = np.diff(bearings, append=bearings[0] + 360)
    widest = int(gaps.argmax())
    opening = np.abs(wrapped(np.arange(360) + 0.5 - bearings[widest] - gaps[widest] / 2)) < gaps[widest] / 2 - MARGIN
    return arcs(~opening)
