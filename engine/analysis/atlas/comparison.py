"""One series against the atlases, with each table worked out when it is asked for."""

from functools import cached_property

import pandas as pd

from engine.analysis.atlas import breakdown
from engine.analysis.atlas.collocation import Choice, Pair, collocated
from engine.analysis.atlas.scorecard import Row, score
from engine.analysis.records.series import Series, disturbed_sectors, one_a_height
from engine.model.tower import Tower

TABLES = {
    "scorecard": "Scorecard",
    "heights": "Scorecard by height",
    "hourly": "Hourly values",
    "shifts": "Correlation by time shift",
    "calendar_month": "Seasonal cycle",
    "hour_utc": "Daily cycle",
    "histogram": "Speed histogram",
    "month": "Monthly means",
    "year": "Annual means",
    "profile": "Vertical profile",
    "sectors": "Direction sectors",
}


class Comparison:
    def __init__(self, tower: Tower, series: Series, choice: Choice) -> None:
        self.tower, self.series, self._choice = tower, series, choice
        self._all = collocated(tower, series, choice)
        self.pairs = [pair for pair in self._all if pair.hours.size]
        self.scores: list[Row] = [score(tower, pair) for pair in self._all]
        self.wakes = disturbed_sectors(tower, series)

    @cached_property
    def _levels(self) -> list[list[Pair]]:
        """The chosen series stands for its height."""
        return [
            self._all if series.height == self.series.height else collocated(self.tower, series, self._choice)
            for series in one_a_height(self.tower)
        ] or [self._all]

    @cached_property
    def _heights(self) -> pd.DataFrame:
        return pd.DataFrame(score(self.tower, pair) for level in self._levels for pair in level)

    def table(self, name: str) -> pd.DataFrame:
        """One of TABLES. All but the scorecards need a pair with some hours."""
        makers = {
            "scorecard": lambda: pd.DataFrame(self.scores),
            "heights": lambda: self._heights,
            "hourly": lambda: breakdown.hourly(self.pairs),
            "shifts": lambda: breakdown.shifts(self.pairs),
            "histogram": lambda: breakdown.histograms(self.pairs),
            "profile": lambda: breakdown.profile(self._levels),
            "sectors": lambda: breakdown.sectors(self.pairs, self.wakes),
        }
        return makers[name]() if name in makers else breakdown.means_by(self.pairs, name, self.tower.zone)
