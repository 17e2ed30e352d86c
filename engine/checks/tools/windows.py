"""Runs and moving windows. Window i covers records i to i + length - 1."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, Mask, Values, cover, runs


def equal_runs(values: Values, shortest: int) -> tuple[Indices, Indices]:
    """Runs of at least `shortest` (2 or more) equal values. A gap ends a run."""
    starts, ends = runs(values[1:] == values[:-1], shortest - 1)
    return starts, ends + 1


def equal_runs_through_gaps(values: Values, shortest: int, longest_gap: int) -> tuple[Indices, Indices, Indices]:
    """Start, end and number of values of each such run, which a gap of up to `longest_gap` records does not end."""
    records = np.flatnonzero(~np.isnan(values))
    known = values[records]
    firsts, lasts = runs((known[1:] == known[:-1]) & (np.diff(records) <= longest_gap + 1), shortest - 1)
    return records[firsts], records[lasts] + 1, lasts + 1 - firsts


def flat(values: Values, shortest: int) -> Mask:
    return cover(values.size, *equal_runs(values, shortest))


def piecewise(work: Callable[[NDArray[Any]], NDArray[Any]], values: NDArray[Any], length: int) -> NDArray[Any]:
    """What `work` gives for each window, from pieces small enough to stay in the processor's cache."""
    stride = max(1 << 16, 4 * length)
    firsts = range(0, max(values.size - length + 1, 1), stride)
    return np.concatenate([work(values[first : first + stride + length - 1]) for first in firsts])


def moving(combine: np.ufunc, values: NDArray[Any], length: int) -> NDArray[Any]:
    """Minimum, maximum, any or all of each window, in log2(length) passes. NaN spreads to its windows."""
    if values.size < length:
        return values[:0]
    reach = 1
    while reach < length:
        shift = min(reach, length - reach)
        values = combine(values[:-shift], values[shift:])
        reach += shift
    return values


def moving_sum(values: NDArray[Any], length: int) -> NDArray[Any]:
    """Of whole numbers it is exact, even where the running total overflows, and several times quicker."""
    kind = {"b": np.int32, "i": np.int64}.get(values.dtype.kind, np.float64)
    totals: NDArray[Any] = np.empty(values.size + 1, kind)
    totals[0] = 0
    np.cumsum(values, out=totals[1:], dtype=totals.dtype)
    return totals[length:] - totals[:-length]


def in_windows(chosen: Mask, length: int, size: int) -> Mask:
    """The records that lie in any chosen window."""
    starts, ends = runs(chosen)
    return cover(size, starts, ends + length - 1)


def both_records(pairs: Mask) -> Mask:
    """From one value for each pair of neighbours to one for each record."""
    records = np.zeros(pairs.size + 1, bool)
    records[1:] = pairs
    records[:-1] |= pairs
    return records
