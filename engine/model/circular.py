"""Arithmetic on directions in degrees. 0 and 360 are both north."""

import numpy as np

from engine.model.arrays import Mask, Values


def wrapped(degrees: Values) -> Values:
    """A difference of directions as the shorter turn, from -180 to 180."""
    return degrees - 360 * np.rint(degrees / 360)


def unwrapped(directions: Values) -> Values:
    """Directions with whole turns added, so that passing north is no jump. Gaps stay NaN."""
    turns = np.nan_to_num(np.rint(np.diff(directions, prepend=directions[:1]) / 360))
    return directions - 360 * np.cumsum(turns, dtype=np.float64)


def in_sector(directions: Values, start: float, end: float) -> Mask:
    """Clockwise from start (included) to end (excluded). A missing direction is in no sector."""
    return (directions - start) % 360 < ((end - start) % 360 or 360)
