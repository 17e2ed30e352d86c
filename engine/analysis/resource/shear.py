"""The power law's exponent from several heights, and the wind carried to another height."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from engine.analysis.resource.lines import sectors_of
from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.time import DAY, HOUR

SECTORS = 12
FEWEST_IN_A_CELL = 30  # A sector, or a month's hour, with fewer records takes the overall exponent.


def months_of(seconds: Indices) -> Indices:
    """The months since 1970."""
    days = seconds // DAY
    each_day = np.arange(days[0], days[-1] + 1).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return each_day[days - days[0]]


class ShearFit:
    """Speeds are averaged first and then fitted, over the records with enough wind at every height."""

    def __init__(
        self,
        speeds: Mapping[float, Values],
        direction: Values,
        seconds: Indices,
        least_speed: float,
        displacement: float,
    ) -> None:
        if min(speeds) <= displacement:
            raise MastQCError(f"The displacement height must be below the lowest cup, at {min(speeds):g} m.")
        self.heights = list(speeds)
        self._direction, self._seconds, self._displacement = direction, seconds, displacement
        self._windy = np.logical_and.reduce([values > least_speed for values in speeds.values()])
        self.records = int(np.count_nonzero(self._windy))
        if not self.records:
            raise MastQCError(f"No record has over {least_speed:g} m/s at all of the heights for the shear.")
        self._speeds = np.array([values[self._windy] for values in speeds.values()], float)
        logs = np.log(np.array(self.heights) - displacement)
        self._mean_log = logs.mean()
        # A least-squares slope on ln z is a weighted sum of the values.
        self._weights = (logs - self._mean_log) / np.sum((logs - self._mean_log) ** 2)
        self.means = self._speeds.mean(axis=1)
        self.overall = float(self._weights @ np.log(self.means))

    @property
    def roughness(self) -> float | None:
        """The log law's z0 in metres. It has none if the wind does not rise with height."""
        slope = float(self._weights @ self.means)
        return float(np.exp(self._mean_log - self.means.mean() / slope)) if slope > 0 else None

    @cached_property
    def _sectors(self) -> Indices:
        return sectors_of(self._direction, SECTORS)

    @cached_property
    def _cells(self) -> Indices:
        return months_of(self._seconds) % 12 * 24 + self._seconds % DAY // HOUR

    @cached_property
    def by_sector(self) -> Values:
        """NaN for a thin sector."""
        return self._by_group(self._sectors, SECTORS + 1)[:SECTORS]

    @cached_property
    def by_month_and_hour(self) -> Values:
        """On month, and hour in UTC. NaN for a thin cell."""
        return self._by_group(self._cells, 12 * 24).reshape(12, 24)

    @cached_property
    def by_record(self) -> Values:
        """NaN for a record without enough wind at every height."""
        exponents = np.full(self._windy.size, np.nan)
        exponents[self._windy] = self._weights @ np.log(self._speeds)
        return exponents

    def _by_group(self, groups: Indices, size: int) -> Values:
        groups = groups[self._windy]
        counts = np.bincount(groups, minlength=size)
        means = np.array([np.bincount(groups, speeds, size) for speeds in self._speeds])
        return self._weights @ np.log(means / np.where(counts >= FEWEST_IN_A_CELL, counts, np.nan))

    def exponents(self, kind: str) -> Values | float:
        """One for every record, slow ones too. Leaving those out would make the mean far too high."""
        if kind == "mean":
            return self.overall
        if kind == "sector":
            return np.nan_to_num(np.r_[self.by_sector, np.nan], nan=self.overall)[self._sectors]
        of_its_hour = np.nan_to_num(self.by_month_and_hour, nan=self.overall).ravel()[self._cells]
        return of_its_hour if kind == "month-hour" else np.where(self._windy, self.by_record, of_its_hour)


def carried(speed: Values, height: float, to: float, exponent: Values | float, displacement: float = 0) -> Values:
    if min(height, to) <= displacement:
        raise MastQCError("The displacement height must be below the hub and the cup.")
    return speed * np.exp(exponent * np.log((to - displacement) / (height - displacement)))
