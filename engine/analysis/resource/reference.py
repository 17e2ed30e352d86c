"""An attached atlas as a long-term reference: its hours, its whole years and their trend."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import Indices, Mask, Values
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.time import HOUR, TimeGrid
from engine.model.tower import Tower
from engine.model.wording import choices

WHOLE_YEAR = 0.95  # the share of its hours that a year must have


@dataclass(frozen=True)
class Trend:
    percent_a_decade: float
    t: float
    is_significant: bool  # at 5 %


class Reference:
    """A value counts for the clock hour in which it is stamped."""

    def __init__(self, tower: Tower, name: str, height: float | None) -> None:
        if not tower.atlases:
            raise MastQCError(
                f"{tower.name} has no atlas to use as a reference.", Remedy("Attach one with {attaching}.")
            )
        if name not in tower.atlases:
            raise MastQCError(f"{tower.name} has no atlas '{name}'. {choices(name, tower.atlases)}")
        atlas = tower.atlases[name]
        if height is not None and atlas.heights:  # A fit needs only a like wind, so the nearest level will do.
            height = min(max(height, atlas.heights[0]), atlas.heights[-1])
        self.name, self.synthetic = name, atlas.synthetic
        self.grid = TimeGrid(atlas.grid.start // HOUR * HOUR, HOUR, atlas.grid.size)
        self.speed, self.direction = tower.remembered(
            ("reference", name, height, tower.revision), lambda: atlas.at(height)
        )

    def on_records(self, grid: TimeGrid) -> tuple[Values, Values]:
        """The speed and the direction, with each hour's value held for its records."""
        hours = (grid.seconds - self.grid.start) // HOUR
        is_covered = (hours >= 0) & (hours < self.grid.size)
        places = hours.clip(0, self.grid.size - 1)
        return np.where(is_covered, self.speed[places], np.nan), np.where(is_covered, self.direction[places], np.nan)

    @cached_property
    def _years(self) -> Indices:
        first, last = (np.datetime64(time, "s").astype("datetime64[Y]") for time in (self.grid.start, self.grid.end))
        starts = np.arange(first, last + np.timedelta64(1, "Y"))
        places = np.searchsorted(starts.astype("datetime64[s]").astype(np.int64), self.grid.seconds, "right") - 1
        return starts.astype(np.int64)[places] + 1970

    @cached_property
    def annual_means(self) -> dict[int, float]:
        """Of its whole calendar years."""
        is_known, first = ~np.isnan(self.speed), int(self._years[0])
        counts = np.bincount(self._years[is_known] - first)
        totals = np.bincount(self._years[is_known] - first, self.speed[is_known])
        return {first + int(i): float(totals[i] / counts[i]) for i in np.flatnonzero(counts >= WHOLE_YEAR * 8760)}

    def whole_years(self, years: int | str) -> list[int]:
        """The last so many, or all."""
        return list(self.annual_means) if years == "all" else list(self.annual_means)[-int(years) :]

    def hours_of(self, years: int | str) -> Mask:
        """The long-term period. With "all", or without a whole year, it is every hour."""
        is_known = ~np.isnan(self.speed)
        if years == "all" or not self.annual_means:
            return is_known
        return is_known & np.isin(self._years, self.whole_years(years))

    def variability(self, years: int | str) -> float | None:
        """The standard deviation of the annual means, as a share of their mean."""
        means = np.array([self.annual_means[year] for year in self.whole_years(years)])
        return float(means.std(ddof=1) / means.mean()) if means.size > 2 else None

    def trend(self, years: int | str) -> Trend | None:
        from scipy.special import stdtr  # It is slow to load, and few commands need it.

        x = np.array(self.whole_years(years), float)
        if x.size < 4:
            return None
        y = np.array([self.annual_means[int(year)] for year in x])
        x -= x.mean()
        slope = x @ y / (x @ x)
        error = np.sqrt(np.sum((y - y.mean() - slope * x) ** 2) / (x.size - 2) / (x @ x))
        t = float(slope / max(error, 1e-12))
        return Trend(float(1000 * slope / y.mean()), t, bool(2 * stdtr(x.size - 2, -abs(t)) < 0.05))
