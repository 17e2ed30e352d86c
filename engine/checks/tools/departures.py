"""The periods in which a sensor's level leaves that of its neighbours, with their dates and sizes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from engine.checks.tools.change_points import Stretch, best_split, running_median, scatter, stretches, wander
from engine.checks.tools.ranks import block_medians
from engine.checks.tools.residuals import NeighbourComparison, Residual, median_of
from engine.model.arrays import Indices, Values

DAY = 24  # hours
LEAST_HOURS_A_DAY = 3
UNSEEN_DAYS = 21  # A departure at either end of the record is taken to cover so many more.
NEAR_DAYS = 12  # on each side of an edge, to tell a step from a drift
CONTEXT_DAYS = 40  # on each side of an edge, to say which sensor has changed
# Weather moves the ratio of two heights too. A fault must stand out from how it scatters from day to day, and from how
# it wanders over weeks. A drift, which has no edge to give it away, must also stand out from the seasons.
STEP_SCATTERS, DRIFT_SCATTERS, WANDERS = 1.5, 3.0, 4.5
SPELL_DAYS, SEASON_DAYS = 11, 41
OWN_SCATTERS = 2.5  # the same, for the scatter within the departure itself
LASTING_DAYS, MONTH_DAYS = 20, 31
QUIET = 0.7  # of the limit: with less noise than this, as between twins, every day counts
TEAM_DOUBT = 2.0  # Only a change of so many times the noise can be seen without a whole team of neighbours.

# From the levels of all stretches, as the hours that each covers, to the place of the one that is right.
Baseline = Callable[[list[slice]], int | None]


@dataclass(frozen=True)
class Departure:
    hours: slice
    size: float
    abrupt: bool
    inside: Indices  # some of its hours, near its edges
    outside: Indices  # healthy hours to compare those with


class DailyLevels:
    """A residual as daily medians, split where its level changes."""

    def __init__(
        self, residual: Residual, limit: float, own_scatters: float = OWN_SCATTERS, *, across_shear: bool = False
    ) -> None:
        """A residual `across_shear` is one of speeds, which stable air moves for days on end."""
        self._hourly, self._limit, self._own_scatters = residual.values, limit, own_scatters
        medians = block_medians(residual.values, DAY, LEAST_HOURS_A_DAY)
        self._days = np.flatnonzero(~np.isnan(medians))
        if across_shear and self._days.size > MONTH_DAYS:
            self._days = _steadier_days(residual, medians, self._days, limit)
        self._values = medians[self._days]
        self.stretches: list[Stretch] = []
        if self._days.size >= 6:
            relative = block_medians(residual.noise, DAY, 1)[self._days]
            self._noise = np.maximum(relative * scatter(self._values / relative), limit / 20)
            self.stretches = stretches(self._values, self._noise, 0.6 * limit)
            spells, seasons = (WANDERS * wander(self._values, self._noise, days) for days in (SPELL_DAYS, SEASON_DAYS))
            self._step_scatters = max(STEP_SCATTERS, spells)
            self._drift_scatters = max(DRIFT_SCATTERS, spells, seasons)

    def remainder(self, days: float) -> Values:
        """The hourly residual around the right level, and NaN in every departure of so many days."""
        remainder = self._hourly - (self._lasting()[0].level if self.stretches else 0)
        for departure in self.departures(days):
            remainder[departure.hours] = np.nan
        return remainder

    def departures(
        self, days: float, baseline: Baseline | None = None, *, seasonal: bool = False
    ) -> Iterator[Departure]:
        """The right level is the first that lasts, unless `baseline` knows better.

        If the difference is `seasonal`, as between land and sea, a step must be as large as a drift.
        """
        if len(self.stretches) < 2:
            return
        lasting = self._lasting()
        chosen = baseline([self._hours(s.start, s.end) for s in lasting]) if baseline else None
        right = lasting[chosen or 0]

        def side(stretch: Stretch) -> int:
            offset = stretch.level - right.level
            return int(np.sign(offset)) if abs(offset) >= self._least(stretch, right, self._step_scatters) * 0.75 else 0

        healthy = np.concatenate([np.arange(s.start, s.end) for s in self.stretches if not side(s)])
        for sign, group in groupby(self.stretches, side):
            for whole in self._apart(list(group)) if sign else ():
                size = whole.level - right.level
                abrupt = any(self._is_step(edge, size / 2) for edge in (whole.start, whole.end))
                least = (
                    self._least(whole, right, self._step_scatters)
                    if abrupt and not seasonal
                    else self._least_drift(whole, right)
                )
                lasts = self._edge(whole.end) - self._edge(whole.start) >= days * DAY
                if (
                    abs(size) >= least
                    and lasts
                    and whole.end - whole.start >= days / 2
                    and self._stands_out(whole, size, healthy)
                ):
                    yield self._departure(whole, size, abrupt, healthy)

    def _lasting(self) -> list[Stretch]:
        """The stretches that may be the right level. A brief first one stands for a long one that returns to it."""
        shortest = min(self._days.size / 8, LASTING_DAYS)
        long = [
            s for s in self.stretches if self._days[s.end - 1] - self._days[s.start] >= shortest and s.end - s.start > 5
        ]
        first = self.stretches[0]
        near = [s for s in long if abs(s.level - first.level) < max(self._limit, float(self._noise[0])) / 2]
        return list(dict.fromkeys([*near[:1], *long])) or self.stretches

    def _stands_out(self, whole: Stretch, size: float, healthy: Indices) -> bool:
        """A fault is there every day. A season of stable air comes and goes, so its days scatter far more."""
        inside, outside = self._values[whole.start : whole.end], self._values[healthy]
        for values, scatters in ((inside, self._own_scatters), (outside, OWN_SCATTERS)):
            trend = running_median(values, SEASON_DAYS) if values.size > SEASON_DAYS else np.median(values)
            spread = 1.48 * np.median(np.abs(values - trend))
            # The scatter of a few days is itself uncertain.
            if abs(size) < scatters * spread * (1 + 8 / values.size):
                return False
        return True

    def _least(self, one: Stretch, other: Stretch, scatters: float) -> float:
        noise = max(float(np.median(self._noise[s.start : s.end])) for s in (one, other))
        return max(self._limit, scatters * noise)

    def _least_drift(self, one: Stretch, other: Stretch) -> float:
        return max(1.5 * self._limit, self._least(one, other, self._drift_scatters))

    def _apart(self, group: list[Stretch]) -> Iterator[Stretch]:
        """A drift is one departure, but a second clear step starts another, which needs a correction of its own."""
        starts = [group[0].start]
        for after in group[1:]:
            both_last = min(after.start - starts[-1], after.end - after.start) >= 2 * NEAR_DAYS
            if both_last and self._is_step(after.start, self._limit, 5):
                starts.append(after.start)
        for start, end in zip(starts, [*starts[1:], group[-1].end], strict=True):
            yield Stretch(start, end, float(np.median(self._values[start:end])))

    def _is_step(self, edge: int, size: float, scatters: float = 1.2) -> bool:
        first, last = max(edge - NEAR_DAYS, 0), min(edge + NEAR_DAYS, self._days.size)
        for stretch in self.stretches:
            first = max(first, stretch.start) if stretch.end == edge else first
            last = min(last, stretch.end) if stretch.start == edge else last
        if first == edge or last == edge:
            return False
        step = np.median(self._values[edge:last]) - np.median(self._values[first:edge])
        return bool(abs(step) >= max(abs(size), scatters * np.median(self._noise[first:last])))

    def _departure(self, whole: Stretch, size: float, abrupt: bool, healthy: Indices) -> Departure:
        places = np.arange(whole.start, whole.end)
        edges = [edge for edge in (whole.start, whole.end) if 0 < edge < self._days.size]

        def nearest(among: Indices) -> Indices:
            distance = np.min([np.abs(among - edge) for edge in edges], axis=0)
            return among[np.argsort(distance, kind="stable")[: CONTEXT_DAYS * len(edges)]]

        inside, outside = nearest(places) if abrupt else places, nearest(healthy)
        hours = [(self._days[days, None] * DAY + np.arange(DAY)).ravel() for days in (inside, outside)]
        inside, outside = (some[some < self._hourly.size] for some in hours)
        return Departure(slice(self._edge(whole.start), self._edge(whole.end)), size, abrupt, inside, outside)

    def _hours(self, start: int, end: int) -> slice:
        return slice(int(self._days[start]) * DAY, (int(self._days[end - 1]) + 1) * DAY)

    def _edge(self, place: int) -> int:
        """The hour at which the stretch that starts at this place begins."""
        # Of a long time in which nothing could be compared, nothing is known.
        if place == 0:
            return 0 if self._days[0] <= UNSEEN_DAYS else int(self._days[0]) * DAY
        if place == self._days.size:
            end = (int(self._days[-1]) + 1) * DAY
            return self._hourly.size if self._hourly.size - end <= UNSEEN_DAYS * DAY else end
        before, after = (s for s in self.stretches if place in (s.start, s.end))
        near = self._hours(max(place - 4, before.start), min(place + 4, after.end))
        known = near.start + np.flatnonzero(~np.isnan(self._hourly[near]))
        if before.level == after.level:
            return int(self._days[place]) * DAY
        return int(known[min(best_split(self._hourly[known], before.level, after.level), known.size - 1)])


def _steadier_days(residual: Residual, medians: Values, days: Indices, limit: float) -> Indices:
    """Where the comparison is noisy, the half of each month's days on which it moves least from hour to hour.

    The air is well mixed on those. A cup's level does not enter the choice, so the choice favours no cup.
    """
    off_median = np.abs(residual.values - np.repeat(medians, DAY)[: residual.values.size])
    unrest = block_medians(off_median / residual.noise, DAY, 1)[days]
    noise = block_medians(residual.noise, DAY, 1)[days]
    return days[(unrest <= running_median(unrest, MONTH_DAYS)) | (noise <= QUIET * limit)]


def shift(values: Values, departure: Departure) -> float:
    return median_of(values[departure.inside]) - median_of(values[departure.outside])


def own_share(comparison: NeighbourComparison, departure: Departure) -> float:
    """The least part of a departure that remains when any one neighbour, or team of them, is left out.

    It is near 1 if the sensor itself has changed, and near 0 if a neighbour has. It is NaN if only one neighbour was
    there, so that nothing says which of the two it is.
    """
    whole = shift(comparison.residual().values, departure)
    if not whole / departure.size > 0.3:
        return 0.0
    shares = [shift(comparison.residual(name).values, departure) / whole for name in comparison.neighbours]
    for team in comparison.teams:
        rest = comparison.residual(*team)
        share = shift(rest.values, departure) / whole
        # A team outvotes the sensor where it is all there is, or where the rest are too noisy to see such a change.
        if not np.isnan(share) and median_of(rest.noise[departure.inside]) < abs(whole) / TEAM_DOUBT:
            shares.append(share)
    return float(np.min(shares))
