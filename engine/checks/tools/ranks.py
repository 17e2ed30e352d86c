"""Medians and quantiles, with as little sorting as will do."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Values

SAMPLE = 32_000  # values, or one in eight if that is fewer


def ranked(values: Values, ranks: Sequence[int]) -> list[Values]:
    """For each rank, counted from 0, the value that sorting would put there, and the next if there is one.

    The values have no gaps. A sample says between which two to look.
    """
    sample = np.sort(values[:: max(values.size // SAMPLE, 8)]) if values.size >= SAMPLE else None
    found = []
    for rank in ranks:
        near, below = values, 0
        if sample is not None:
            middle, margin = rank * sample.size // values.size, int(1.5 * sample.size**0.5)  # three standard errors
            low = sample[middle - margin] if middle >= margin else -np.inf
            high = sample[middle + margin] if middle + margin < sample.size else np.inf
            from_low = values >= low
            between, lower = values.compress(from_low & (values <= high)), values.size - int(np.count_nonzero(from_low))
            if lower <= rank and min(rank + 2, values.size) <= lower + between.size:
                near, below = between, lower
        rest = np.partition(near, rank - below)[rank - below :]
        found.append(np.array([rest[0], rest[1:].min()]) if rest.size > 1 else rest)
    return found


def quantiles(values: Values, shares: Sequence[float]) -> list[float]:
    """Of values without gaps: as numpy.quantile gives them, but several times sooner."""
    places = [divmod(share * (values.size - 1), 1) for share in shares]
    pairs = ranked(values, [int(rank) for rank, _ in places])
    return [
        float(pair[0]) + (float(pair[1] - pair[0]) * part if part else 0)
        for pair, (_, part) in zip(pairs, places, strict=True)
    ]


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
