"""The cleaned series that results are worked out from: a sensor's own, or the combined one of a height."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.model.arrays import Flags, Values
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


def cleaned(tower: Tower, sensor_id: str, drop: str, statistic: str = "mean", records: slice = EVERYTHING) -> Values:
    """A copy, with NaN for the records that this level of cleaning leaves out."""
    require_drop(drop)
    flags = final_flags(tower, sensor_id, records)
    return np.where(np.isin(flags, DROPPED[drop]), np.nan, tower.values(sensor_id, statistic)[records])


def speeds(tower: Tower, series: Series, drop: str, records: slice = EVERYTHING) -> Values:
    return _of_level(tower, series.sensors, drop, records)


def _of_level(tower: Tower, sensors: tuple[Sensor, ...], drop: str, records: slice) -> Values:
    first = sensors[0]
    if len(sensors) == 1 or first.height is None:
        return cleaned(tower, first.id, drop, records=records)

    def flags(sensor_id: str) -> Flags:
        return np.where(np.isnan(cleaned(tower, sensor_id, drop, records=records)), Flag.MISSING, Flag.PASS)

    level = Level(first.quantity, first.height, sensors)
    return combined(tower, level, records, flags, lambda sensor_id: tower.results[sensor_id].sectors)


def vanes_for(tower: Tower, series: Series) -> list[Sensor]:
    return nearest(tower.sensors.values(), Quantity.DIRECTION, series.sensors[0])[:NEAREST_VANES]


def directions(tower: Tower, series: Series, drop: str, records: slice = EVERYTHING) -> Values:
    """Each record's direction, from the nearest vane that the cleaning keeps. Vanes at one height are combined."""
    result = np.full(len(range(tower.grid.size)[records]), np.nan, np.float32)
    together = {sensor: level.sensors for level in levels(tower.sensors.values()) for sensor in level.sensors}
    for vanes in dict.fromkeys(together.get(vane, (vane,)) for vane in vanes_for(tower, series)):
        wanted = np.isnan(result)
        if wanted.any():
            np.copyto(result, _of_level(tower, vanes, drop, records), where=wanted, casting="same_kind")
    return result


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
