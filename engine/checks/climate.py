"""Checks of weeks against the whole record (Ramon and Lledó 2019, sections 3.6 to 3.8)."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from engine.checks.base import Findings, Setting, fail, suspect, untested
from engine.checks.ranks import quantiles
from engine.checks.subject import Subject
from engine.checks.windows import in_windows, moving_sum
from engine.model.arrays import Values, cover, runs

STRIDE = 1 << 15  # windows at a time: few enough to stay in the processor's cache

Days = Annotated[float, Setting("Length of the moving window", "days")]
Sigmas = Annotated[float, Setting("Distance from the mean of all windows", "σ")]
Coverage = Annotated[float, Setting("Share of its records that a window needs", "%", least=1, most=100)]
FlatRecords = Annotated[int, Setting("Flat runs this long stay out of the quartiles", "records", least=2)]


def abnormal_variations(x: Subject, *, days: Days = 30.0, sigmas: Sigmas = 4.0, coverage: Coverage = 50.0) -> Findings:
    """A month that varies far more, or far less, than the others."""
    return _unusual_windows(x, "standard deviation", days, sigmas, coverage)


def systematic_errors(x: Subject, *, days: Days = 30.0, sigmas: Sigmas = 4.0, coverage: Coverage = 50.0) -> Findings:
    """A month whose mean is far from the others'."""
    return _unusual_windows(x, "mean", days, sigmas, coverage)


def _unusual_windows(x: Subject, statistic: str, days: float, sigmas: float, coverage: float) -> Findings:
    length = x.grid.count(days)
    if x.grid.size < length:
        yield untested(True, f"the record is shorter than {days:g} days")
        return
    count, means, deviations = x.shared(("windows", length), lambda: _window_statistics(x, length))
    usable = count >= max(math.ceil(length * coverage / 100), 2)
    yield untested(~in_windows(usable, length, x.grid.size), f"under {coverage:g} % of {days:g} days on record")
    if not usable.any():
        return
    moved = means if statistic == "mean" else deviations
    counted = moved if usable.all() else moved[usable]
    centre = counted.mean()
    spread = np.sqrt(np.square(counted - centre).mean())
    unusual = usable & (np.abs(moved - centre) > max(sigmas * spread, 1e-4))
    yield suspect(
        in_windows(unusual, length, x.grid.size),
        f"a {days:g}-day {statistic} more than {sigmas:g} σ from the usual {centre:.2f} ± {spread:.2f} m/s",
    )


def _window_statistics(x: Subject, length: int) -> tuple[NDArray[np.int32], Values, Values]:
    """Each window's count, mean and standard deviation. The sums are of whole mm/s, and so exact."""
    count = moving_sum(x.present, length)
    means, deviations = np.empty((2, count.size), np.float32)
    stride = max(STRIDE, 4 * length)
    for first in range(0, count.size, stride):
        windows, records = slice(first, first + stride), slice(first, first + stride + length - 1)
        values = x.values[records].clip(-1e4, 1e4)  # so that the sum of a window's squares fits 64 bits
        values[~x.present[records]] = 0
        whole, n = np.rint(1000 * values).astype(np.int64), np.maximum(count[windows], 2.0)
        total = moving_sum(whole, length).astype(float)
        mean = total / n
        squares = (moving_sum(whole * whole, length) - total * mean).astype(np.float32)
        means[windows], deviations[windows] = mean, np.sqrt(np.abs(squares) / (n - 1).astype(np.float32))
    means *= 0.001
    deviations *= 0.001
    return count, means, deviations


def quartile_occurrences(
    x: Subject,
    *,
    quarter_days: Annotated[float, Setting("Suspect: all above Q3, or all below Q1", "days")] = 5.0,
    half_days: Annotated[float, Setting("Suspect: all above, or all below, the median", "days")] = 10.0,
    three_quarter_days: Annotated[float, Setting("Suspect: all above Q1, or all below Q3", "days")] = 15.0,
    fail_factor: Annotated[float, Setting("A run over this many times as long fails", least=1)] = 2.0,
    flat_records: FlatRecords = 36,
) -> Findings:
    """Days on end on one side of a quartile. A gap ends a run."""
    stuck = x.stuck(flat_records)
    live = x.values[x.present & ~stuck]
    shortest = min(quarter_days, half_days, three_quarter_days)
    if live.size < x.grid.count(shortest):
        yield untested(True, f"fewer than {shortest:g} days of varying values")
        return
    edges = np.column_stack(runs(stuck)).ravel()
    above_days = (three_quarter_days, half_days, quarter_days)
    for number, quartile in enumerate(np.array(quantiles(live, (0.25, 0.5, 0.75)), x.values.dtype)):
        for side, beyond, days in (
            ("above", x.values > quartile, above_days[number]),
            ("below", x.values < quartile, above_days[2 - number]),
        ):
            # A dead stretch is a run of its own, so that the healthy hours beside it do not share its fate.
            starts, ends = runs(beyond, x.grid.count(days))
            cuts = edges[np.searchsorted(starts, edges, "left") > np.searchsorted(ends, edges, "right")]
            starts, ends = np.sort(np.r_[starts, cuts]), np.sort(np.r_[ends, cuts])
            why = f"every value {side} Q{number + 1} ({quartile:.1f} m/s) for"
            failing = ends - starts > x.grid.count(days * fail_factor)
            doubtful = (ends - starts >= x.grid.count(days)) & ~failing
            yield fail(cover(x.grid.size, starts[failing], ends[failing]), f"{why} over {days * fail_factor:g} days")
            yield suspect(cover(x.grid.size, starts[doubtful], ends[doubtful]), f"{why} {days:g} days or more")
