"""Checks of weeks against the whole record (Ramon and Lledó 2019, sections 3.6 to 3.8)."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.windows import flat, in_windows, moving_sum, quantiles
from engine.model.arrays import cover, runs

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
    count = moving_sum(x.present, length)
    usable = count >= max(length * coverage / 100, 2)
    yield untested(~in_windows(usable, length, x.grid.size), f"under {coverage:g} % of {days:g} days on record")
    if not usable.any():
        return
    # Clipped, because one absurd value would swamp the running sums of every later window.
    values = np.where(x.present, x.values.clip(-1e4, 1e4), 0)
    count = count[usable]
    moved = moving_sum(values, length)[usable]
    moved /= count
    if statistic != "mean":  # in place, since fresh memory costs more than the arithmetic
        variance = moving_sum(np.square(values, dtype=float), length)[usable]
        variance -= count * np.square(moved, out=moved)
        moved = np.sqrt(np.maximum(variance, 0, out=variance) / (count - 1), out=variance)
    centre, spread = moved.mean(), moved.std()
    unusual = np.zeros(usable.size, bool)
    unusual[usable] = np.abs(moved - centre) > max(sigmas * spread, 1e-4)
    yield suspect(
        in_windows(unusual, length, x.grid.size),
        f"a {days:g}-day {statistic} more than {sigmas:g} σ from the usual {centre:.2f} ± {spread:.2f} m/s",
    )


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
    stuck = flat(x.values, flat_records)
    live = x.values[x.present & ~stuck]
    shortest = min(quarter_days, half_days, three_quarter_days)
    if live.size < x.grid.count(shortest):
        yield untested(True, f"fewer than {shortest:g} days of varying values")
        return
    above_days = (three_quarter_days, half_days, quarter_days)
    for number, quartile in enumerate(np.array(quantiles(live, (0.25, 0.5, 0.75)), x.values.dtype)):
        for side, beyond, days in (
            ("above", x.values > quartile, above_days[number]),
            ("below", x.values < quartile, above_days[2 - number]),
        ):
            # A dead stretch is a run of its own, so that the healthy hours beside it do not share its fate.
            starts, ends = np.sort(np.hstack([runs(beyond & part) for part in (stuck, ~stuck)]))
            why = f"every value {side} Q{number + 1} ({quartile:.1f} m/s) for"
            failing = ends - starts > x.grid.count(days * fail_factor)
            doubtful = (ends - starts >= x.grid.count(days)) & ~failing
            yield fail(cover(x.grid.size, starts[failing], ends[failing]), f"{why} over {days * fail_factor:g} days")
            yield suspect(cover(x.grid.size, starts[doubtful], ends[doubtful]), f"{why} {days:g} days or more")
