"""Hourly means, on which sensors are compared over weeks. They are steadier than records, and far fewer."""

import numpy as np

from engine.checks.tools.ranks import block_medians
from engine.checks.tools.reference_sensors import healthy_records, wind_direction
from engine.model.arrays import Mask, Values
from engine.model.sensor import Sensor, nearest, top_down
from engine.model.time import HOUR, TimeGrid
from engine.model.tower import Tower
from engine.model.units import Quantity

SLOWEST_TURNING = 0.5  # m/s; below this a cup's ratio to another means nothing


def hours_of(grid: TimeGrid) -> TimeGrid:
    """Whole numbers of records, as near to an hour as the time step allows."""
    records = max(HOUR // grid.step, 1)
    return TimeGrid(grid.start, grid.step * records, -(-grid.size // records))


def records_of(grid: TimeGrid, start: int, end: int) -> slice:
    """The records of the hours from start to end."""
    records = max(HOUR // grid.step, 1)
    return slice(int(start) * records, min(int(end) * records, grid.size))


def by_record(grid: TimeGrid, hourly: Mask) -> Mask:
    return np.repeat(hourly, max(HOUR // grid.step, 1))[: grid.size]


def sums(grid: TimeGrid, values: Values | Mask) -> Values:
    records = max(HOUR // grid.step, 1)
    padded = np.pad(values.astype(np.float32, copy=False), (0, -values.size % records))
    return padded.reshape(-1, records) @ np.ones(records, np.float32)


def means(grid: TimeGrid, values: Values, usable: Mask) -> Values:
    """NaN for an hour of which under half is usable."""
    counts = sums(grid, usable)
    enough = 2 * counts >= max(HOUR // grid.step, 1)
    return sums(grid, np.where(usable, values, 0)) / np.where(enough, counts, np.nan)


def _directions(grid: TimeGrid, degrees: Values, usable: Mask) -> Values:
    angles = np.radians(degrees, dtype=np.float32)
    east, north = (means(grid, part(angles), usable) for part in (np.sin, np.cos))
    return np.degrees(np.arctan2(east, north)) % 360


def readings(tower: Tower, sensor: Sensor) -> Values:
    """A sensor's hourly means while it is healthy. For a cup they are logarithms, so that ratios are differences."""

    def work_out() -> Values:
        values, healthy = tower.values(sensor.id), healthy_records(tower, sensor.id)
        if sensor.quantity is Quantity.DIRECTION:
            return _directions(tower.grid, values, healthy)
        hourly = means(tower.grid, values, healthy)
        if sensor.quantity is Quantity.SPEED:
            return np.log(np.where(hourly >= SLOWEST_TURNING, hourly, np.nan))
        return hourly

    return tower.remembered(("hourly", sensor.id), work_out)


def direction(tower: Tower, sensor: Sensor) -> Values:
    """The hourly direction at a sensor."""

    def work_out() -> Values:
        degrees = wind_direction(tower, sensor)
        return _directions(tower.grid, degrees, ~np.isnan(degrees))

    return tower.remembered(("hourly direction", leading_vane(tower, sensor)), work_out)


def leading_vane(tower: Tower, sensor: Sensor) -> Sensor | None:
    if sensor.quantity is Quantity.DIRECTION:
        return sensor
    return next(iter(nearest(tower.sensors.values(), Quantity.DIRECTION, sensor)), None)


def cups_of(tower: Tower) -> list[Sensor]:
    """From the top down."""
    return top_down(s for s in tower.sensors.values() if s.quantity is Quantity.SPEED and not s.is_remote)


def mast_wind(tower: Tower) -> Values:
    """The median speed of the mast's cups in each hour. Choosing hours by one cup would favour that cup."""

    def work_out() -> Values:
        size = hours_of(tower.grid).size
        if not (cups := cups_of(tower)):
            return np.full(size, np.nan, np.float32)
        table = np.column_stack([readings(tower, cup) for cup in cups])
        return np.exp(block_medians(table.ravel(), len(cups), least=1)[:size]).astype(np.float32)

    return tower.remembered("mast wind", work_out)


def sectors(degrees: Values, width: int) -> np.ndarray:
    """Each direction's sector, counted from north. Unknown directions share one more."""
    count = 360 // width
    return np.where(np.isnan(degrees), count, np.floor(np.nan_to_num(degrees) / width) % count).astype(np.int64)
