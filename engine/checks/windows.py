"""Runs and moving windows. Window i covers records i to i + length - 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, Mask, Values, cover, runs


def equal_runs(values: Values, shortest: int) -> tuple[Indices, Indices]:
    """Runs of at least `shortest` (2 or more) equal values. A gap ends a run."""
    starts, ends = runs(values[1:] == values[:-1])
    keep = ends + 1 - starts >= shortest
    return starts[keep], ends[keep] + 1


def flat(values: Values, shortest: int) -> Mask:
    return cover(values.size, *equal_runs(values, shortest))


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
    totals: NDArray[Any] = np.zeros(values.size + 1, np.int32 if values.dtype == bool else np.float64)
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


def group_medians(groups: NDArray[Any], values: Values, size: int, least: int = 1) -> Values:
    """The median of the values in each of `size` groups; NaN where a group has fewer than `least`."""
    return group_quantiles(groups, values, size, (0.5,), least)[0]


def group_quantiles(groups: NDArray[Any], values: Values, size: int, shares: Sequence[float], least: int) -> Values:
    """One row for each share. The values must lie within ±1000, which lets one sort order all groups."""
    if not values.size:
        return np.full((len(shares), size), np.nan)
    ordered = np.sort(groups * 2048.0 + values.clip(-1000, 1000))
    counts = np.bincount(groups, minlength=size)
    places = (np.cumsum(counts) - counts + np.outer(shares, counts - 1)).clip(0, values.size - 1)
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    return np.where(counts >= least, below + (above - below) * (places % 1) - 2048.0 * np.arange(size), np.nan)


def block_medians(values: Values, block: int, least: int) -> Values:
    """The median of each `block` records in turn; NaN where fewer than `least` are valid."""
    rows = np.append(values, np.full(block - values.size % block, np.nan, values.dtype)).reshape(-1, block)
    rows.sort(axis=1)  # which puts NaN last
    counts, each = np.count_nonzero(~np.isnan(rows), axis=1), np.arange(len(rows))
    return np.where(
        counts >= least, (rows[each, (counts - 1) // 2] + rows[each, counts // 2].astype(float)) / 2, np.nan
    )


def quantiles(values: Values, shares: Sequence[float]) -> list[float]:
    """Of values without gaps, for rising shares: as numpy.quantile gives them, but several times sooner."""
    rest, skipped, found = values.copy(), 0, []
    for share in shares:
        place, part = divmod(share * (values.size - 1), 1)
        rest.partition(int(place) - skipped)
        rest, skipped = rest[int(place) - skipped :], int(place)
        found.append(float(rest[0]) + (float(rest[1:].min() - rest[0]) * part if part else 0))
    return found
