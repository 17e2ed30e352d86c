"""How well filling works on this mast: stretches of measured records are hidden in turn, filled, and compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.analysis.resource.filling import Source
from engine.model.arrays import Values
from engine.model.time import DAY, HOUR, TimeGrid

LENGTHS = {"6 h": 6 * HOUR, "1 day": DAY, "7 days": 7 * DAY, "30 days": 30 * DAY, "90 days": 90 * DAY}
SPACING = 247 * HOUR  # It is no whole number of days, so the stretches start at every hour of the day in turn.
MOST_STRETCHES = 80
LEAST_COVERAGE = 0.8
NO_FILLING = "No filling"


@dataclass(frozen=True)
class HidingTest:
    stretches: dict[str, int]  # by length, how many were hidden
    errors: dict[
        str, dict[str, float]
    ]  # by source and length: the RMS error of a stretch's mean, in % of the whole mean


def hiding_test(grid: TimeGrid, measured: Values, sources: Sequence[Source]) -> HidingTest:
    """A stretch counts if most of it is in the cup and in all sources, so that they are judged alike."""
    is_shared = np.logical_and.reduce([~np.isnan(values) for values in (measured, *(s.values for s in sources))])
    total, count = np.nansum(measured, dtype=float), np.count_nonzero(~np.isnan(measured))
    whole = [source.sums(measured) for source in sources]
    spacing = SPACING * -(-(grid.end - grid.start) // (SPACING * MOST_STRETCHES))
    starts = range(-(-grid.start // DAY) * DAY, grid.end, spacing)
    result = HidingTest({}, {name: {} for name in (*(source.name for source in sources), NO_FILLING)})
    for length_name, length in LENGTHS.items():
        errors: list[list[float]] = []
        for start in starts:
            records = grid.records(start, start + length)
            shared, hidden = is_shared[records], measured[records]
            rest = count - np.count_nonzero(~np.isnan(hidden))
            if np.count_nonzero(shared) < LEAST_COVERAGE * length / grid.step or 2 * rest < count:
                continue
            guesses = [
                source.mapped(sums - source.sums(measured, records), records)[shared].mean()
                for source, sums in zip(sources, whole, strict=True)
            ]
            guesses.append((total - np.nansum(hidden, dtype=float)) / rest)
            errors.append([guess - hidden[shared].mean(dtype=float) for guess in guesses])
        result.stretches[length_name] = len(errors)
        if errors:
            for name, error in zip(result.errors, np.sqrt(np.mean(np.square(errors), axis=0)), strict=True):
                result.errors[name][length_name] = float(100 * error / (total / count))
    return result
