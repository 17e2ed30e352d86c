"""The cleaned series that results are worked out from: a sensor's own, or the combined one of a height."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from engine.model.arrays import Flags, Mask, Values
from engine.model.errors import MastQCError
from engine.model.flags import DROPPED, Flag, Sector
from engine.model.levels import Level, levels
from engine.model.sensor import Sensor, nearest, top_down
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import choices
from engine.review.combined import NEAREST_VANES, combined
from engine.review.final import EVERYTHING, final_flags
from engine.review.log import in_force

FULL_ENOUGH = 0.4  # A height counts for the shear if it has this share of the records of the fullest one.


@dataclass(frozen=True)
class Series:
    id: str
    height: float | None
    sensors: tuple[Sensor, ...]

    @property
    def label(self) -> str:
        if len(self.sensors) > 1:
            return f"{self.height:g} m, combined"
        return self.id if self.height is None else f"{self.height:g} m, {self.id}"

    def name(self, tower: Tower) -> str:
        return f"Speed {self.height:g} m, combined" if len(self.sensors) > 1 else tower.labels[self.id]


def speed_series(tower: Tower) -> list[Series]:
    """Every speed series, from the top down. At each height the combined series comes first."""
    joined = [
        Series(level.name, level.height, level.sensors)
        for level in levels(tower.sensors.values())
        if level.quantity is Quantity.SPEED
    ]
    single = [
        Series(sensor.id, sensor.height, (sensor,))
        for sensor in top_down(tower.sensors.values())
        if sensor.quantity is Quantity.SPEED
    ]
    return sorted(joined + single, key=lambda series: np.inf if series.height is None else -series.height)


def one_a_height(tower: Tower) -> list[Series]:
    """The first series of each known height, from the top down."""
    first = {series.height: series for series in reversed(speed_series(tower)) if series.height is not None}
    return list(first.values())[::-1]


def find_series(tower: Tower, series_id: str | None, near: float) -> Series:
    """Find a speed series by its id. Without an id, take the one nearest to the height `near`."""
    known = {series.id: series for series in speed_series(tower)}
    if not known:
        raise MastQCError(f"{tower.name} has no speed sensor.")
    if series_id is None:
        return min(known.values(), key=lambda series: 1e9 if series.height is None else abs(series.height - near))
    if series_id not in known:
        raise MastQCError(f"{tower.name} has no speed series '{series_id}'. {choices(series_id, known)}")
    return known[series_id]


def require_drop(drop: str) -> None:
    if drop not in DROPPED:
        raise MastQCError(f"drop must be none, fail or suspect, not '{drop}'.")


class Cleaning:
    """A tower's series with NaN for the records that one level of cleaning leaves out.

    It uses the final flags and the working values, unless it is given others. It keeps what it has worked out.
    """

    def __init__(
        self,
        tower: Tower,
        drop: str,
        records: slice = EVERYTHING,
        *,
        flags: Callable[[str], Flags] | None = None,
        sectors: Callable[[str], Sequence[Sector]] | None = None,
        values: Callable[[str, str], Values] | None = None,
    ) -> None:
        require_drop(drop)
        self.tower, self.records, self._drop = tower, records, drop
        self.flags = flags or cache(lambda sensor_id: final_flags(tower, sensor_id, records))
        self._sectors = sectors or (lambda sensor_id: tower.results[sensor_id].sectors)
        self._values = values or tower.values
        self._levels: dict[tuple[Sensor, ...], Values] = {}

    def of(self, sensor_id: str, statistic: str = "mean") -> Values:
        values = self._values(sensor_id, statistic)[self.records]
        return np.where(np.isin(self.flags(sensor_id), DROPPED[self._drop]), np.nan, values)

    def speeds(self, series: Series) -> Values:
        return self._of_level(series.sensors)

    def directions(self, series: Series) -> Values:
        """Each record's direction, from the nearest vane that the cleaning keeps. Vanes at one height are combined."""
        tower = self.tower
        result = np.full(len(range(tower.grid.size)[self.records]), np.nan, np.float32)
        together = {sensor: level.sensors for level in levels(tower.sensors.values()) for sensor in level.sensors}
        for vanes in dict.fromkeys(together.get(vane, (vane,)) for vane in vanes_for(tower, series)):
            wanted = np.isnan(result)
            if wanted.any():
                np.copyto(result, self._of_level(vanes), where=wanted, casting="same_kind")
        return result

    def _of_level(self, sensors: tuple[Sensor, ...]) -> Values:
        if sensors not in self._levels:
            first = sensors[0]
            is_single = len(sensors) == 1 or first.height is None
            self._levels[sensors] = self.of(first.id) if is_single else self._combined(sensors)
        return self._levels[sensors]

    def _combined(self, sensors: tuple[Sensor, ...]) -> Values:
        def flags(sensor_id: str) -> Flags:
            return np.where(np.isnan(self.of(sensor_id)), Flag.MISSING, Flag.PASS)

        def means(sensor_id: str) -> Values:
            return self._values(sensor_id, "mean")[self.records]

        level = Level(sensors[0].quantity, sensors[0].height or 0, sensors)
        return combined(self.tower, level, self.records, flags, self._sectors, means)


def cleaned(tower: Tower, sensor_id: str, drop: str, statistic: str = "mean", records: slice = EVERYTHING) -> Values:
    """A copy, with NaN for the records that this level of cleaning leaves out."""
    return Cleaning(tower, drop, records).of(sensor_id, statistic)


def speeds(tower: Tower, series: Series, drop: str, records: slice = EVERYTHING) -> Values:
    return Cleaning(tower, drop, records).speeds(series)


def directions(tower: Tower, series: Series, drop: str, records: slice = EVERYTHING) -> Values:
    return Cleaning(tower, drop, records).directions(series)


def vanes_for(tower: Tower, series: Series) -> list[Sensor]:
    return nearest(tower.sensors.values(), Quantity.DIRECTION, series.sensors[0])[:NEAREST_VANES]


def concurrent_heights(windy: Mapping[Series, Mask]) -> list[Series]:
    """The heights to fit a shear to: those with enough records, and with wind at the same times as the others.

    A cup that was moved is two series that never have wind together, and then the fuller one is taken.
    """
    counts = {series: int(mask.sum()) for series, mask in windy.items()}
    most = max(counts.values(), default=0)
    kept, shared = [], np.array(True)
    for series in sorted(windy, key=lambda series: -counts[series]):
        if counts[series] >= FULL_ENOUGH * most and 4 * np.count_nonzero(shared & windy[series]) >= most:
            kept.append(series)
            shared = shared & windy[series]
    return [series for series in windy if series in kept]


def disturbed_sectors(tower: Tower, series: Series) -> list[Sector]:
    """Wakes and exclusions that every sensor of the series has, found or set by hand.

    A general rule's sector is left out, since the rule may have other conditions too.
    """

    def sectors_of(sensor: Sensor) -> dict[tuple[Any, ...], Sector]:
        sectors = [sector for sector in tower.results[sensor.id].sectors if sector.check != "rule"]
        for entry in in_force(tower.log):
            if entry.sector and sensor.id in entry.sensors:
                since, until = int(entry.start.timestamp()), int(entry.end.timestamp())
                if entry.verdict != "pass":
                    sectors.append(Sector("override", *entry.sector, entry.reason, since=since, until=until))
                elif tower.grid.records(since, until) == slice(0, tower.grid.size):
                    sectors = [sector for sector in sectors if (sector.start, sector.end) != entry.sector]
        return {(sector.start, sector.end, sector.since, sector.until): sector for sector in sectors}

    first, *others = map(sectors_of, series.sensors)
    return [sector for key, sector in first.items() if all(key in other for other in others)]
