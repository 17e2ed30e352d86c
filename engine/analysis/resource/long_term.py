"""Measure, correlate, predict (Rogers, Rogers and Manwell 2005): the site's mean over a reference's many years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analysis.resource.lines import line_of, r_squared, sector_lines, sectors_of, sums_of
from engine.analysis.resource.reference import Reference
from engine.analysis.resource.shear import months_of
from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.time import DAY, HOUR, TimeGrid

SECTORS = 12
FEWEST_MONTHS = 3
DAYS_IN_A_MONTH = (31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True)
class Pairs:
    """The hours, days or months that both series cover."""

    x: Values  # the reference
    y: Values
    months: Indices  # numbered from 0, without gaps
    sectors: Indices  # of the reference's direction; only hours have one


@dataclass(frozen=True)
class Prediction:
    method: str
    period: str
    by_sector: bool
    n: int
    months: int
    slope: float  # of the overall line, also in a fit by sector
    intercept: float
    r2: float
    mean: float
    hold_out: float  # the RMS error of a month's mean when it is predicted from the others, in %
    jackknife: float  # the standard error of the mean, in %
    slopes: Values  # by sector, and last for an hour without a direction
    intercepts: Values


class LongTerm:
    def __init__(self, grid: TimeGrid, speed: Values, reference: Reference, years: int | str, coverage: float) -> None:
        """The speed must have no filled record."""
        if grid.step > HOUR:
            raise MastQCError("A long-term correction needs records of an hour or less.")
        self.reference, self.years = reference, years
        self._grid, self._speed, self._coverage = grid, speed, coverage
        self._pairs: dict[str, Pairs] = {}

    def pairs(self, period: str) -> Pairs:
        if period not in self._pairs:
            self._pairs[period] = self._paired(period)
        return self._pairs[period]

    def _paired(self, period: str) -> Pairs:
        reference = self.reference
        hours = reference.grid.records(self._grid.start // DAY * DAY - 31 * DAY, self._grid.end + 31 * DAY)
        starts, y = _averaged(self._grid, self._speed, period, self._coverage)
        near = TimeGrid(reference.grid.time(hours.start), HOUR, hours.stop - hours.start)
        reference_starts, x = _averaged(near, reference.speed[hours], period, self._coverage)
        starts, ours, theirs = np.intersect1d(starts, reference_starts, assume_unique=True, return_indices=True)
        sectors = np.full(starts.size, SECTORS)
        if period == "hour":
            sectors = self._reference_sectors[(starts - reference.grid.start) // HOUR]
        months = np.unique(months_of(starts), return_inverse=True)[1] if starts.size else starts
        return Pairs(x[theirs], y[ours], months, sectors)

    @cached_property
    def _reference_sectors(self) -> Indices:
        return sectors_of(self.reference.direction, SECTORS)

    def _climate(self, years: int | str) -> tuple[Values, Values]:
        """Each sector's share of the long-term hours, and its part of their mean speed."""
        hours = self.reference.hours_of(years)
        sectors, speed = self._reference_sectors[hours], self.reference.speed[hours]
        return np.bincount(sectors, None, SECTORS + 1) / speed.size, np.bincount(
            sectors, speed, SECTORS + 1
        ) / speed.size

    @cached_property
    def _chosen_climate(self) -> tuple[Values, Values]:
        return self._climate(self.years)

    def predict(self, method: str, period: str, by_sector: bool = False) -> Prediction:
        pairs = self.pairs(period)
        months = int(pairs.months.max(initial=-1)) + 1
        hours = pairs.x.size * {"hour": 1, "day": 24, "month": 720}[period]
        # Three months with a day in each would not do, so they must also be about two thirds full.
        if months < FEWEST_MONTHS or hours < FEWEST_MONTHS * 20 * 24:
            raise MastQCError(
                f"A long-term correction needs {FEWEST_MONTHS} months in common with {self.reference.name}. "
                f"There are {pairs.x.size:,} {period}s with {100 * self._coverage:g} % of their records in both."
            )
        groups = pairs.months * (SECTORS + 1) + pairs.sectors
        by_month = sums_of(pairs.x, pairs.y, groups, months * (SECTORS + 1)).reshape(months, SECTORS + 1, -1)
        whole = by_month.sum(axis=0)
        shares, parts = self._chosen_climate

        def lines(sums: Values) -> tuple[Values, Values]:
            if by_sector:
                return sector_lines(sums, method)
            slope, intercept = line_of(sums.sum(axis=0), method)
            return np.full(SECTORS + 1, slope), np.full(SECTORS + 1, intercept)

        errors, means = [], []
        for held_out in by_month:
            slopes, intercepts = lines(whole - held_out)
            errors.append(
                (slopes @ held_out[:, 1] + intercepts @ held_out[:, 0]) / (held_out[:, 2].sum() or np.nan) - 1
            )
            means.append(slopes @ parts + intercepts @ shares)
        slopes, intercepts = lines(whole)
        mean = float(slopes @ parts + intercepts @ shares)
        if not mean > 0:
            raise MastQCError(f"The speeds and those of {self.reference.name} give no line to predict by.")
        return Prediction(
            method=method,
            period=period,
            by_sector=by_sector,
            n=pairs.x.size,
            months=months,
            slope=float(slopes[-1]),
            intercept=float(intercepts[-1]),
            r2=r_squared(whole.sum(axis=0)),
            mean=mean,
            hold_out=float(100 * np.sqrt(np.nanmean(np.square(errors)))),
            jackknife=float(100 * np.sqrt((months - 1) * np.var(means)) / mean),
            slopes=slopes,
            intercepts=intercepts,
        )

    def mean_over(self, prediction: Prediction, years: int) -> float:
        shares, parts = self._climate(years)
        return float(prediction.slopes @ parts + prediction.intercepts @ shares)

    def uncertainty(self, prediction: Prediction) -> float | None:
        """One standard deviation in %: the fit's, and that of a mean over so few years. None without three years."""
        variability = self.reference.variability(self.years)
        if variability is None:
            return None
        return float(
            np.hypot(prediction.jackknife, 100 * variability / np.sqrt(len(self.reference.whole_years(self.years))))
        )

    def series(self, prediction: Prediction) -> tuple[slice, Values]:
        """The reference's hours of the long-term period, and the site's speed in each. It can be below 0."""
        is_used = self.reference.hours_of(self.years)
        used = np.flatnonzero(is_used)
        hours = slice(int(used[0]), int(used[-1]) + 1)
        sectors = self._reference_sectors[hours]
        speed = prediction.slopes[sectors] * self.reference.speed[hours] + prediction.intercepts[sectors]
        return hours, np.where(is_used[hours], speed, np.nan)


def _averaged(grid: TimeGrid, values: Values, period: str, coverage: float) -> tuple[Indices, Values]:
    """The start and the mean of each hour, day or month that has enough of its records."""
    if not grid.size:
        return np.zeros(0, np.int64), np.zeros(0)
    if period == "month":
        numbers = months_of(grid.seconds)
        edges = np.arange(numbers[0], numbers[-1] + 2).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    else:
        length = HOUR if period == "hour" else DAY
        numbers = grid.seconds // length
        edges = np.arange(numbers[0], numbers[-1] + 2) * length
    is_known = ~np.isnan(values)
    groups = numbers[is_known] - numbers[0]
    counts, totals = (np.bincount(groups, weights, edges.size - 1) for weights in (None, values[is_known]))
    is_full = counts * grid.step >= coverage * np.diff(edges) - 1e-6
    return edges[:-1][is_full], totals[is_full] / counts[is_full]


@dataclass(frozen=True)
class MonthlyMeans:
    by_days: float | None  # None unless all twelve months have data
    equally: float | None
    thin: list[int]  # the months, from 1, with under half of one month's records


def mean_of_monthly_means(grid: TimeGrid, speed: Values) -> MonthlyMeans:
    """Each calendar month is pooled over the years, so that a season which was measured twice counts once."""
    is_known = ~np.isnan(speed)
    months = months_of(grid.seconds)[is_known] % 12
    counts = np.bincount(months, minlength=12)
    thin = (np.flatnonzero(2 * counts * grid.step < np.array(DAYS_IN_A_MONTH) * DAY) + 1).tolist()
    if not counts.all():
        return MonthlyMeans(None, None, thin)
    means = np.bincount(months, speed[is_known]) / counts
    return MonthlyMeans(float(np.average(means, weights=DAYS_IN_A_MONTH)), float(means.mean()), thin)
