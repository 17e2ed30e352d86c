"""Array types, and runs of true values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]
Flags = NDArray[np.int8]
Bits = NDArray[np.unsignedinteger[Any]]


def runs(mask: Mask, least: int = 1) -> tuple[Indices, Indices]:
    """Start (included) and end (excluded) of each run of true values that has at least so many."""
    # Searching bytes skips all that lies between the runs, which is quickest while they are few.
    text = mask.tobytes()
    found: list[int] = []
    end = 0
    if least < 64:
        searched = text
        sought = b"\1" * max(least, 1)
        scale = 1
    else:  # Packed eight values to a byte, a long run fills whole bytes, apart from those at its ends.
        searched = np.packbits(mask).tobytes()
        sought = b"\xff" * (min(least, mask.size + 16) // 8 - 1)
        scale = 8
    for _ in range(1 + mask.size // 4000):
        inside = scale * searched.find(sought, end // scale)
        if inside < 0:
            return np.array(found[::2], np.int64), np.array(found[1::2], np.int64)
        start = text.rfind(0, 0, inside) + 1
        end = text.find(0, inside)
        if end < 0:  # The run lasts to the end of the mask.
            end = mask.size
        if end - start >= least:
            found += (start, end)
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    long = edges[1::2] - edges[::2] >= least
    return edges[::2][long], edges[1::2][long]


def cover(size: int, starts: Indices, ends: Indices) -> Mask:
    """True inside any of the spans. Starts and ends must each be in ascending order; spans may overlap."""
    if starts.size * 500 <= size:  # few, so that filling each in turn is the quicker way
        mask = np.zeros(size, bool)
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            mask[start:end] = True
        return mask
    apart = starts[1:] > ends[:-1]
    edges = np.column_stack([starts[np.r_[True, apart]], ends[np.r_[apart, True]]]).ravel()
    lengths = np.diff(edges, prepend=0, append=size)
    return np.repeat(np.arange(lengths.size) % 2 == 1, lengths)


def bridged(mask: Mask, gap: int) -> tuple[Indices, Indices]:
    """The runs of true values, joined where at most `gap` false ones lie between."""
    starts, ends = runs(mask)
    apart = starts[1:] - ends[:-1] > gap
    return np.r_[starts[:1], starts[1:][apart]], np.r_[ends[:-1][apart], ends[-1:]]


def lasting(mask: Mask, least: int) -> Mask:
    """Only the runs of at least so many true values."""
    return cover(mask.size, *runs(mask, least))


def runs_through_gaps(mask: Mask, present: Mask, longest_gap: int) -> tuple[Indices, Indices]:
    """The runs of true values, joined where only missing records lie between, and at most so many."""
    starts, ends = runs(mask)
    if starts.size < 2:
        return starts, ends
    others = np.flatnonzero(present & ~mask)
    apart = (starts[1:] - ends[:-1] > longest_gap) | (
        np.searchsorted(others, starts[1:]) > np.searchsorted(others, ends[:-1])
    )
    return starts[np.r_[True, apart]], ends[np.r_[apart, True]]


def counts_in(mask: Mask, starts: Indices, ends: Indices) -> Indices:
    """How many true values each span has."""
    places = np.flatnonzero(mask)
    return np.searchsorted(places, ends) - np.searchsorted(places, starts)


def to_float32_if_lossless(values: Values) -> Values:
    """The values as float32 where that keeps every digit of the source, and unchanged where it would not."""
    if values.dtype == np.float32:
        return values
    # Most columns have a fixed number of decimals, which is quick to see.
    top = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if 1e-9 < top < 1e9:
        scaled = values * 10.0 ** np.floor(np.log10(2**23 / top))
        whole = np.rint(scaled)
        tiny = np.count_nonzero(whole == 0) > np.count_nonzero(values == 0)
        if np.fmax.reduce(np.abs(np.subtract(scaled, whole, out=whole), out=whole)) < 1e-8 and not tiny:
            return values.astype(np.float32)
    size = np.abs(values[np.isfinite(values) & (values != 0)])
    if size.size and not 1e-30 < size.min() <= size.max() < 1e30:
        return values
    small = size.astype(np.float32)
    inexact = small != size
    size, small = size[inexact], small[inexact]
    scale = 10.0 ** (6 - np.floor(np.log10(size)))
    seven_digits = np.rint(small * scale) / scale
    return values.astype(np.float32) if np.all(np.abs(seven_digits - size) <= 1e-12 * size) else values
