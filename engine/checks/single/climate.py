"""Checks of weeks against the whole record (Ramon and Lledó 2019, sections 3.6 to 3.8)."""

import math
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.ranks import quantiles
from engine.checks.tools.shared_weather import SpareWeather, shared_periods
from engine.checks.tools.windows import moving_sum
from engine.model.arrays import Indices, Mask, Values, cover, runs

# A long record's window moves in hops, as long as that leaves so many windows, and so many hops to a window.
WINDOWS, HOPS = 100_000, 720
STRIDE = 1 << 13  # hops at a time: few enough to stay in the processor's cache

Days = Annotated[float, Setting("Length of the moving window", "days")]
Sigmas = Annotated[float, Setting("Distance from the mean of all windows", "σ")]
Coverage = Annotated[float, Setting("Share of its records that a window needs", "%", least=1, most=100)]
LeastWindows = Annotated[float, Setting("Shortest record, in windows", least=1)]
FlatRecords = Annotated[int, Setting("Flat runs this long stay out of the quartiles", "records", least=2)]


def abnormal_variations(
    x: Subject,
    *,
    days: Days = 30.0,
    sigmas: Sigmas = 4.0,
    coverage: Coverage = 50.0,
    least_windows: LeastWindows = 6.0,
    spare_weather: SpareWeather = True,
) -> Findings:
    """A month that varies far more, or far less, than the others."""
    return _unusual_windows(x, "standard deviation", days, sigmas, coverage, least_windows, spare_weather)


def systematic_errors(
    x: Subject,
    *,
    days: Days = 30.0,
    sigmas: Sigmas = 4.0,
    coverage: Coverage = 50.0,
    least_windows: LeastWindows = 6.0,
    spare_weather: SpareWeather = True,
) -> Findings:
    """A month whose mean is far from the others'."""
    return _unusual_windows(x, "mean", days, sigmas, coverage, least_windows, spare_weather)


def _unusual_windows(
    x: Subject, statistic: str, days: float, sigmas: float, coverage: float, least_windows: float, spare_weather: bool
) -> Findings:
    length = x.grid.count(days)
    if x.grid.size < length * least_windows or np.count_nonzero(x.present) < length * (least_windows - 1) / 2:
        yield untested(True, f"the record is shorter than {days * least_windows:g} days")
        return
    hop = max(
        divisor
        for divisor in range(1, max(min(x.grid.size // WINDOWS, length // HOPS), 1) + 1)
        if length % divisor == 0
    )
    count, means, deviations = x.shared(("windows", length), lambda: _window_statistics(x, length, hop))

    def records_of(windows: Mask) -> Mask:
        starts, ends = runs(windows)
        return cover(x.grid.size, starts * hop, np.minimum((ends - 1) * hop + length, x.grid.size))

    usable = count >= max(math.ceil(length * coverage / 100), 2)
    yield untested(~records_of(usable), f"under {coverage:g} % of {days:g} days on record")
    if not usable.any():
        return
    moved = means if statistic == "mean" else deviations
    counted = moved[usable]
    centre, spread = counted.mean(), counted.std()
    odd = records_of(usable & (np.abs(moved - centre) > max(sigmas * spread, 1e-4)))
    if spare_weather:
        odd &= ~shared_periods(x, odd, statistic)[1]
        # Where a dead stretch makes the windows odd, the healthy weeks beside it are not to blame.
        for start, end in zip(*runs(odd), strict=True):
            if (dead := x.stuck(x.grid.count(1) + 1)[start:end]).any():
                odd[start:end] = dead
    yield suspect(
        odd,
        f"a {days:g}-day {statistic} more than {sigmas:g} σ from the usual {centre:.2f} ± {spread:.2f} m/s",
    )


def _window_statistics(x: Subject, length: int, hop: int) -> tuple[Indices, Values, Values]:
    """The count, mean and standard deviation of a window every `hop` records. Sums are of whole mm/s, and so exact."""
    sums = np.zeros((3, math.ceil(x.grid.size / hop)), np.int64)
    for first in range(0, sums.shape[1], STRIDE):
        hops, records = slice(first, first + STRIDE), slice(first * hop, (first + STRIDE) * hop)
        present = x.present[records]
        values = x.values[records].clip(-1e4, 1e4)  # so that the sum of a window's squares fits 64 bits
        values[~present] = 0
        whole = np.rint(1000 * values).astype(float)
        for row, terms in zip(sums, (present.astype(np.float32), whole, whole * whole), strict=True):
            filled = np.pad(terms, (0, -terms.size % hop)) if terms.size % hop else terms
            row[hops] = filled.reshape(-1, hop) @ np.ones(hop, terms.dtype)
    count, total, squares = (moving_sum(terms, length // hop) for terms in sums)
    n = np.maximum(count, 2.0)
    mean = total / n
    return count, mean / 1000, np.sqrt(np.abs(squares - total * mean) / (n - 1)) / 1000


def quartile_occurrences(
    x: Subject,
    *,
    quarter_days: Annotated[float, Setting("Suspect: all above Q3, or all below Q1", "days")] = 5.0,
    half_days: Annotated[float, Setting("Suspect: all above, or all below, the median", "days")] = 10.0,
    three_quarter_days: Annotated[float, Setting("Suspect: all above Q1, or all below Q3", "days")] = 15.0,
    fail_factor: Annotated[float, Setting("A run over this many times as long fails", least=1)] = 2.0,
    flat_records: FlatRecords = 36,
    spare_weather: SpareWeather = True,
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
            failed, doubted = (cover(x.grid.size, starts[chosen], ends[chosen]) for chosen in (failing, doubtful))
            if spare_weather and starts.size:
                seen, shared = shared_periods(x, (failed | doubted) & ~stuck)
                # With no other cup to say otherwise, a windy or a calm spell is the likelier cause.
                is_own = (seen & ~shared) | stuck
                failed, doubted = failed & is_own, (doubted & is_own) | (failed & ~seen)
            yield fail(failed, f"{why} over {days * fail_factor:g} days")
            yield suspect(doubted, f"{why} {days:g} days or more")
