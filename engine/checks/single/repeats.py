"""The check for copied data (Ramon and Lledó 2019, section 3.11)."""

from itertools import count
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, untested
from engine.checks.subject import Subject
from engine.checks.tools.windows import in_windows, moving, moving_sum, piecewise
from engine.model.arrays import Bits, Mask, Values, cover, lasting, runs

GOLDEN = 0x9E3779B97F4A7C15


def repeated_sequences(
    x: Subject,
    *,
    speed_records: Annotated[int, Setting("Length, for speeds with decimals", "records", least=2)] = 20,
    whole_speed_records: Annotated[int, Setting("Length, for whole speeds", "records", least=2)] = 30,
    direction_records: Annotated[int, Setting("Length, for directions", "records", least=2)] = 30,
    least_changes: Annotated[int, Setting("Changes of value that a sequence needs", least=1)] = 8,
    least_values: Annotated[int, Setting("Different values that a sequence needs", least=1)] = 5,
) -> Findings:
    """A sequence that occurs twice. Every copy fails; constant and all-calm sequences are ignored."""
    shortest = speed_records if x.is_speed else direction_records
    lengths = (speed_records, whole_speed_records) if x.is_speed else (direction_records,)
    records = np.flatnonzero(_perhaps_copied(x.values, x.present, min(lengths)))
    values, windy = x.values[records], ~x.calm[records]
    searches: list[tuple[int, Mask | bool]] = [(shortest, True)]
    if x.is_speed:
        whole = moving(np.logical_and, values == np.rint(values), speed_records)
        any_whole = records.size > 0 and runs(x.values == np.rint(x.values), speed_records)[0].size > 0
        searches = [(speed_records, ~whole)] + [(whole_speed_records, True)] * any_whole
    for length, wanted in searches:
        if records.size <= length:
            continue
        eligible = wanted & moving(np.logical_and, np.diff(records) == 1, length - 1)
        eligible &= moving(np.logical_or, windy, length)
        eligible &= moving_sum(values[1:] != values[:-1], length - 1) >= min(least_changes, length - 1)
        copied = np.zeros(x.grid.size, bool)
        copied[records] = in_windows(_occurs_twice(values, length, eligible), length, records.size)
        # A coarse sensor that wavers between a few values repeats itself by chance.
        for start, end in zip(*runs(copied), strict=True):
            copied[start:end] = np.unique(x.values[start:end]).size >= least_values
        yield fail(copied, f"the same {length} values in a row occur elsewhere in the record")
    yield untested(~lasting(x.present, shortest), f"not among {shortest} unbroken records")


def _perhaps_copied(values: Values, present: Mask, length: int) -> Mask:
    """The records of every window that occurs twice, few others, and no missing ones.

    Equal windows share the piece with the lowest hash, so only such pieces are compared: a seventh of all
    (winnowing; Schleimer, Wilkerson and Aiken 2003).
    """
    piece = max(2 * length // 5, 1)
    pieces = length - piece + 1  # in a window
    if values.size <= length:
        return np.zeros(values.size, bool)
    hashes = piecewise(
        lambda part: _window_hashes(np.add(part, 0, dtype=np.float32).view(np.uint32), piece), values, piece
    )
    ranks = np.pad(hashes.astype(np.uint16), pieces - 1)
    lowest = moving(np.maximum, moving(np.minimum, ranks, pieces), pieces) == ranks[pieces - 1 :][: hashes.size]
    places = np.flatnonzero(lowest & moving(np.logical_and, present, piece))
    places = places[_repeated(hashes[places])]
    return cover(values.size, (places - pieces + 1).clip(0), (places + length).clip(0, values.size)) & present


def _occurs_twice(values: Values, length: int, eligible: Mask) -> Mask:
    """Compares 64-bit hashes: the odds of one false match in 13 years of records are about 1 in 10^8."""
    hashes = _window_hashes(np.add(values, 0, dtype=np.float64).view(np.uint64), length)
    twice = np.zeros_like(eligible)
    twice[eligible] = _repeated(hashes[eligible])
    return twice


def _repeated(hashes: Bits) -> Mask:
    ordered = np.sort(hashes)
    return np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]])


def _window_hashes(hashes: Bits, length: int) -> Bits:
    """From the bits of each value, which it overwrites. The callers add 0, which turns -0.0 into 0.0."""
    kind, width = hashes.dtype.type, 8 * hashes.itemsize
    factors = (kind(pow(GOLDEN, turn, 1 << 64) >> 64 - width | 1) for turn in count(1))
    spare = np.empty_like(hashes)
    for _ in range(width // 32):  # each value is scrambled, so that weighted sums of them are as good as random
        hashes ^= np.right_shift(hashes, kind(width // 2), out=spare)
        hashes *= next(factors)
    hashes ^= np.right_shift(hashes, kind(width // 2), out=spare)
    reach = 1
    while reach < length:
        shift = min(reach, length - reach)
        joined = np.multiply(hashes[:-shift], next(factors), out=spare[: hashes.size - shift])
        joined += hashes[shift:]
        hashes, spare, reach = joined, hashes, reach + shift
    return hashes
