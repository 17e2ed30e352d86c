"""The wind climate of a period, on cleaned data (Ramon and Lledó 2019, section 2.3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.analysis.records.series import (
    Series,
    cleaned,
    concurrent_heights,
    directions,
    find_series,
    one_a_height,
    speeds,
)
from engine.model.arrays import Indices, Values
from engine.model.sensor import Sensor
from engine.model.time import DAY, HOUR
from engine.model.tower import Tower

ROSE_SECTORS = 16
ROSE_SPEEDS = (4, 8, 12, 16)  # where each class but the first starts, in m/s
SHEAR_FROM = 3.0  # m/s
# The reference intensities of IEC 61400-1, whose normal turbulence is Iref (0.75 V + 5.6) / V.
IEC_CLASSES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
FEWEST_IN_A_BIN = 5


@dataclass(frozen=True)
class Rose:
    counts: Indices  # on sector and speed class; the first sector is centred on north
    calms: int

    @property
    def total(self) -> int:
        return int(self.counts.sum()) + self.calms


@dataclass(frozen=True)
class Shear:
    heights: Values
    means: Values
    exponent: float
    at_one_metre: float  # of the fitted power law
    records: int


def rose(speed: Values, direction: Values, calm_below: float) -> Rose:
    """A calm has no direction, so it is counted apart. Calms keep their share where the vane was out."""
    blowing = (speed >= calm_below) & ~np.isnan(direction)
    sector = ((direction[blowing] * ROSE_SECTORS / 360 + 0.5) // 1).astype(int) % ROSE_SECTORS
    classes = len(ROSE_SPEEDS) + 1
    counts = np.bincount(sector * classes + np.digitize(speed[blowing], ROSE_SPEEDS), minlength=ROSE_SECTORS * classes)
    windy = np.count_nonzero(speed >= calm_below)
    calms = np.count_nonzero(speed < calm_below) * (counts.sum() / windy if windy else 1)
    return Rose(counts.reshape(ROSE_SECTORS, classes), round(calms))


def means_in(groups: Indices, values: Values, size: int) -> tuple[Values, Indices]:
    """The mean and the number of the valid values in each group."""
    valid = ~np.isnan(values)
    counts = np.bincount(groups[valid], minlength=size)
    sums = np.bincount(groups[valid], values[valid], size)
    return sums / np.where(counts, counts, np.nan), counts.astype(np.int64)


def normal_turbulence(speed: Values, reference: float) -> Values:
    return reference * (0.75 * speed + 5.6) / speed


def offshore_turbulence(speed: Values, height: float, reference: float = IEC_CLASSES["C"]) -> Values:
    """The turbulence intensity of IEC 61400-3, with Charnock's roughness of the sea found by iteration."""
    roughness = np.full(np.shape(speed), 2e-4)
    for _ in range(30):
        roughness = 0.011 / 9.81 * (0.4 * speed / np.log(height / roughness)) ** 2
    return 1 / np.log(height / roughness) + 1.28 * 1.44 * reference / speed


def intensity_by_speed(speed: Values, intensity: Values) -> pd.DataFrame:
    """The intensity's count, mean and 90th percentile, in 1 m/s bins around whole speeds."""
    valid = ~np.isnan(speed + intensity) & (speed >= 1.5)
    groups = pd.Series(intensity[valid], dtype=float).groupby(np.floor(speed[valid] + 0.5).astype(int))
    table = pd.DataFrame({"records": groups.size(), "average": groups.mean(), "p90": groups.quantile(0.9)})
    return table.rename_axis("speed").reset_index()


class Climate:
    def __init__(self, tower: Tower, records: slice, drop: str, series_id: str | None = None) -> None:
        self.tower, self.records, self.drop = tower, records, drop
        self.series = find_series(tower, series_id, near=1e4)
        self.seconds = tower.grid.seconds[records] + tower.zone.offset  # So hours and months are those of the zone.
        per_height = [self.series if other.height == self.series.height else other for other in one_a_height(tower)]
        # The chosen series stands for its height.
        self.levels: dict[Series, Values] = {
            series: speeds(tower, series, drop, records) for series in dict.fromkeys([*per_height, self.series])
        }
        self.speed = self.levels[self.series]

    @cached_property
    def direction(self) -> Values:
        return directions(self.tower, self.series, self.drop, self.records)

    @cached_property
    def _months(self) -> Indices:
        return self.seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)

    def running(self, most: int) -> tuple[int, Indices, dict[Series, Values]]:
        """Average over the shortest usual span that gives at most `most` means.

        Return the span, the middle of each interval, and the means of each series.
        """
        length = self.seconds[-1] - self.seconds[0]
        step = self.tower.grid.step
        spans = (step, *(span for span in (600, HOUR, 6 * HOUR, DAY, 7 * DAY) if span > step))
        span = next((span for span in spans if length / span < most), spans[-1])
        groups = self.seconds // span - self.seconds[0] // span
        middles = (np.arange(groups[-1] + 1) + self.seconds[0] // span) * span + span // 2
        means = {series: means_in(groups, values, middles.size)[0] for series, values in self.levels.items()}
        return span, middles, means

    def by_calendar_month(self, series: Series) -> tuple[Values, Indices]:
        return means_in(self._months % 12, self.levels[series], 12)

    def roses(self) -> list[Rose]:
        """The rose of the whole period, and then those of January to December."""
        calm = self.tower.profile["calm_below"]
        months = self._months % 12
        masks = [months == month for month in range(12)]
        monthly = [rose(self.speed[mask], self.direction[mask], calm) for mask in masks]
        return [rose(self.speed, self.direction, calm), *monthly]

    def by_hour_and_day(self) -> Values:
        """The mean speed by hour and by day of a leap year, so that a date has the same place in every year."""
        times = self.seconds.astype("datetime64[s]")
        first_days = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
        day = first_days[self._months % 12] + (times.astype("M8[D]") - times.astype("M8[M]")).astype(np.int64)
        return means_in(self.seconds % DAY // HOUR * 366 + day, self.speed, 24 * 366)[0].reshape(24, 366)

    def shear(self) -> Shear | None:
        """A power law through the means of the records in which every height has wind. Sparse heights are left out."""
        windy = {
            series: values >= SHEAR_FROM
            for series, values in self.levels.items()
            if series.height and series.height > 0
        }
        windy = {series: windy[series] for series in concurrent_heights(windy)}
        if len(windy) < 2:
            return None
        shared = np.logical_and.reduce(list(windy.values()))
        if not shared.any():
            return None
        heights = np.array([series.height for series in windy], float)
        means = np.array([self.levels[series][shared].mean(dtype=float) for series in windy])
        exponent, intercept = np.polyfit(np.log(heights), np.log(means), 1)
        return Shear(heights, means, float(exponent), float(np.exp(intercept)), int(shared.sum()))

    def turbulence(self) -> tuple[Sensor, pd.DataFrame] | None:
        """The turbulence intensity by speed, from the series' sensor that has the most cleaned records."""
        candidates = []
        for sensor in self.series.sensors:
            if "std" not in sensor.statistics:
                continue
            mean, std = (cleaned(self.tower, sensor.id, self.drop, part, self.records) for part in ("mean", "std"))
            table = intensity_by_speed(mean, std / np.where(mean > 0, mean, np.nan))
            is_full = table.records >= FEWEST_IN_A_BIN
            if is_full.any():
                candidates.append((sensor, table[is_full]))
        return max(candidates, key=lambda pair: pair[1].records.sum(), default=None)
