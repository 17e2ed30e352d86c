"""The check for copied data (Ramon and Lledó 2019, section 3.11)."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from engine.checks.base import Findings, Setting, fail, untested
from engine.checks.subject import Subject
from engine.checks.windows import in_windows, moving, moving_sum
from engine.model.arrays import Mask, Values


def repeated_sequences(
    x: Subject,
    *,
    speed_records: Annotated[int, Setting("Length, for speeds with decimals", "records", least=2)] = 20,
    whole_speed_records: Annotated[int, Setting("Length, for whole speeds", "records", least=2)] = 30,
    direction_records: Annotated[int, Setting("Length, for directions", "records", least=2)] = 30,
    least_changes: Annotated[int, Setting("Changes of value that a sequence needs", least=1)] = 8,
) -> Findings:
    """A sequence that occurs twice. Every copy fails; constant and all-calm sequences are ignored."""
    shortest = speed_records if x.is_speed else direction_records
    searches: list[tuple[int, Mask | bool]] = [(shortest, True)]
    if x.is_speed:
        whole = moving(np.logical_and, x.values == np.rint(x.values), speed_records)
        searches = [(speed_records, ~whole)] + [(whole_speed_records, True)] * bool(whole.any())
    for length, wanted in searches:
        if x.grid.size <= length:
            continue
        eligible = wanted & moving(np.logical_and, x.present, length) & moving(np.logical_or, ~x.calm, length)
        eligible &= moving_sum(x.values[1:] != x.values[:-1], length - 1) >= min(least_changes, length - 1)
        copied = in_windows(_occurs_twice(x.values, length, eligible), length, x.grid.size)
        yield fail(copied, f"the same {length} values in a row occur elsewhere in the record")
    unbroken = in_windows(moving(np.logical_and, x.present, shortest), shortest, x.grid.size)
    yield untested(~unbroken, f"not among {shortest} unbroken records")


def _occurs_twice(values: Values, length: int, eligible: Mask) -> Mask:
    """Compares 64-bit hashes: the odds of one false match in 13 years of records are about 1 in 10^8."""
    hashes = _window_hashes(values, length)
    ordered = np.sort(hashes[eligible])
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not twice.size:
        return np.zeros_like(eligible)
    return eligible & (twice[np.searchsorted(twice, hashes).clip(max=twice.size - 1)] == hashes)


def _window_hashes(values: Values, length: int) -> NDArray[np.uint64]:
    hashes = (values.astype(np.float64) + 0.0).view(np.uint64)  # adding 0.0 turns -0.0 into 0.0
    reach = 1
    while reach < length:
        hashes ^= hashes >> np.uint64(31)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
        shift = min(reach, length - reach)
        hashes = hashes[:-shift] * np.uint64(0xBF58476D1CE4E5B9) + hashes[shift:]
        reach += shift
    return hashes
