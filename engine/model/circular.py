"""Arithmetic on directions in degrees. 0 and 360 are both north."""

import re
from collections.abc import Iterable

import numpy as np

from engine.model.arrays import Mask, Values, runs
from engine.model.errors import MastQCError


def wrapped(degrees: Values) -> Values:
    """A difference of directions as the shorter turn, from -180 to 180."""
    return degrees - 360 * np.rint(degrees / 360)


def unwrapped(directions: Values) -> Values:
    """Directions with whole turns added, so that passing north is no jump. Gaps stay NaN."""
    turns = np.nan_to_num(np.rint(np.diff(directions, prepend=directions[:1]) / 360))
    return directions - 360 * np.cumsum(turns, dtype=np.float64)


def mean_direction(directions: Values, weights: Values | Mask) -> Values:
    """The direction of the weighted sum of unit vectors, along the first axis; NaN where no weight is left."""
    angles = np.radians(np.where(weights, directions, 0))
    east, north = ((part(angles) * weights).sum(axis=0) for part in (np.sin, np.cos))
    return np.where(np.any(weights, axis=0), np.degrees(np.arctan2(east, north)) % 360, np.nan)


def arcs(degrees: Mask) -> list[tuple[int, int]]:
    """From a mask of the 360 one-degree sectors to (start, end) pairs, joined across north."""
    found = [(int(start), int(end)) for start, end in zip(*runs(degrees), strict=True)]
    if len(found) > 1 and degrees[0] and degrees[-1]:
        return [*found[1:-1], (found[-1][0], found[0][1])]
    return found


def in_sector(directions: Values, start: float, end: float) -> Mask:
    """Clockwise from start (included) to end (excluded). A missing direction is in no sector."""
    return (directions - start) % 360 < ((end - start) % 360 or 360)


def parse_sectors(texts: Iterable[str]) -> list[tuple[float, float]]:
    try:
        return [
            (float(start), float(end)) for start, end in (re.split("[-–]", text.replace("°", "")) for text in texts)
        ]
    except ValueError:
        raise MastQCError("Write a sector as 155-205: from and to, clockwise.") from None
