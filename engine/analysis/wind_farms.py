"""The directions from which wind farms disturb a tower (Duncan, Wijnant and Knoop 2019, appendix B.3)."""

import re
from collections.abc import Sequence

import numpy as np

from engine.model.circular import arcs, wrapped
from engine.model.errors import MastQCError
from engine.model.geo import EARTH_RADIUS, Position

REACH = 20.0  # km
MARGIN = 10.0  # degrees that a wake spreads beyond the outermost turbines


def parse_positions(text: str) -> list[Position]:
    """One latitude and longitude a line, in decimal degrees."""
    positions = []
    for number, line in enumerate(text.splitlines(), 1):
        if match := re.fullmatch(r"\s*([-+]?\d+(?:\.\d+)?)(?:\s*[;\t ]|\s*, ?)\s*([-+]?\d+(?:\.\d+)?)\s*", line):
            positions.append((float(match[1]), float(match[2])))
        if line.strip() and not (match and abs(positions[-1][0]) <= 90 and abs(positions[-1][1]) <= 360):
            raise MastQCError(f"Line {number}, '{line.strip()}', is not a position. Write it as 52.6064, 4.3896.")
    return positions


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
