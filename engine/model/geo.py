"""Positions on the earth, as latitude and longitude in degrees, and the grid of the DOWA atlas."""

import re
from numbers import Real

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError

Position = tuple[float, float]

EARTH_RADIUS = 6371.0  # km

DOWA_PROJECTION = (
    "+proj=lcc +lat_1=52.5 +lat_2=52.5 +lat_0=52.5 +lon_0=0 +x_0=-92963.487426 +y_0=230383.739533 +R=6371220"
)
DOWA_CELL, DOWA_COLUMNS, DOWA_ROWS = 2500, 217, 234


def as_position(latitude: object, longitude: object) -> Position:
    if not (isinstance(latitude, Real) and isinstance(longitude, Real)) or not (
        abs(float(latitude)) <= 90 and -180 <= float(longitude) <= 360
    ):
        raise MastQCError(
            f"{latitude}, {longitude} is not a position. Give latitude and longitude in degrees, as 52.848, 3.436."
        )
    east = float(longitude)
    return float(latitude), east - 360 if east > 180 else east


def parse_positions(text: str) -> list[Position]:
    """One latitude and longitude a line, in decimal degrees."""
    positions = []
    for number, line in enumerate(text.splitlines(), 1):
        if match := re.fullmatch(r"\s*([-+]?\d+(?:\.\d+)?)(?:\s*[;\t ]|\s*, ?)\s*([-+]?\d+(?:\.\d+)?)\s*", line):
            positions.append((float(match[1]), float(match[2])))
        if line.strip() and not (match and abs(positions[-1][0]) <= 90 and abs(positions[-1][1]) <= 360):
            raise MastQCError(f"Line {number}, '{line.strip()}', is not a position. Write it as 52.6064, 4.3896.")
    return positions


def parse_position(text: str) -> Position | None:
    try:
        return next((as_position(*position) for position in parse_positions(text)), None)
    except MastQCError:
        raise MastQCError("Write the position in degrees, as 52.848, 3.436.") from None


def write_position(position: Position | None) -> str:
    """The position in the form that `parse_position` reads."""
    return ", ".join(f"{degrees:.10g}" for degrees in position or ())


def format_position(position: Position) -> str:
    latitude = position[0]
    longitude = (position[1] + 180) % 360 - 180
    return f"{abs(latitude):.3f}° {'S' if latitude < 0 else 'N'}, {abs(longitude):.3f}° {'W' if longitude < 0 else 'E'}"


def distance(position: Position, latitudes: Values | float, longitudes: Values | float) -> Values:
    """Kilometres along the great circle."""
    latitude, other = np.radians(position[0]), np.radians(latitudes)
    east = np.radians(longitudes - position[1])
    chord = np.sin((other - latitude) / 2) ** 2 + np.cos(latitude) * np.cos(other) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def dowa_indices(position: Position) -> tuple[float, float]:
    """The column and row of the nearest cell, as file names count them."""
    from pyproj import Proj

    x, y = Proj(DOWA_PROJECTION)(position[1], position[0])
    return np.rint(x / DOWA_CELL) + 1, np.rint(y / DOWA_CELL) + 1


def dowa_file(position: Position) -> str | None:
    """The name of the DOWA point file for 2008-2017; None outside the atlas."""
    column, row = dowa_indices(position)
    if not (1 <= column <= DOWA_COLUMNS and 1 <= row <= DOWA_ROWS):
        return None
    return f"DOWA_40h12tg2_fERA5_NETHERLANDS.NL_ix{column:03.0f}_iy{row:03.0f}_2008010100-2018010100_v1.0.nc"


def dowa_cell(column: float, row: float) -> Position:
    """The middle of a cell. File names count from 1."""
    from pyproj import Proj

    longitude, latitude = Proj(DOWA_PROJECTION)((column - 1) * DOWA_CELL, (row - 1) * DOWA_CELL, inverse=True)
    return latitude, longitude
