"""The wind at every height over time, as the cells of an image."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.records.trace import records_left, trace
from engine.model.arrays import Indices, Values
from engine.model.circular import mean_direction
from engine.model.sensor import Sensor
from engine.model.tower import Tower
from engine.model.units import Quantity

MOST_SAMPLES = 16  # A cell's direction is the mean of at most so many of its records, evenly spread.
CLEAR, SUSPECT, FAIL = 0, 1, 2


@dataclass(frozen=True)
class HeightImage:
    heights: list[float]  # ascending
    values: Values  # a row for each height, and a column for each cell; NaN where there is no record


def sensors_by_height(tower: Tower, what: str) -> dict[float, list[Sensor]]:
    """The sensors of an image, from the lowest height up. All but the image of direction are of speed sensors."""
    quantity = Quantity.DIRECTION if what == "direction" else Quantity.SPEED
    rows: dict[float, list[Sensor]] = {}
    for sensor in tower.sensors.values():
        if sensor.quantity is quantity and sensor.height is not None:
            rows.setdefault(sensor.height, []).append(sensor)
    return dict(sorted(rows.items()))


def sensors_in_rows(tower: Tower, what: str, low: float, high: float) -> list[str]:
    """The sensors that a drag from one row to another means, where row i reaches from i to i + 1."""
    rows = sensors_by_height(tower, what)
    first, last = (min(max(int(place), 0), len(rows) - 1) for place in (low, high))
    dragged = [sensor for row in list(rows.values())[first : last + 1] for sensor in row]
    # A lidar gets speed and direction from one signal, so what spoils the one spoils the other.
    remote_heights = {sensor.height for sensor in dragged if sensor.is_remote}
    for sensor in tower.sensors.values():
        is_wind = sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION)
        if is_wind and sensor.is_remote and sensor.height in remote_heights and sensor not in dragged:
            dragged.append(sensor)
    return [sensor.id for sensor in dragged]


def height_image(tower: Tower, what: str, edges: Indices, drop: str) -> HeightImage:
    """The speed in m/s, the direction, the availability in %, or the gravest flag as CLEAR, SUSPECT or FAIL."""
    rows = sensors_by_height(tower, what)
    values = [_row(tower, what, sensors, edges, drop) for sensors in rows.values()]
    return HeightImage(list(rows), np.array(values, np.float32).reshape(len(rows), edges.size - 1))


def _row(tower: Tower, what: str, sensors: list[Sensor], edges: Indices, drop: str) -> Values:
    sizes = np.diff(edges)
    if what == "direction":
        samples = min(int(sizes.max()), MOST_SAMPLES)
        places = edges[:-1] - edges[0] + np.arange(samples)[:, None] * sizes // samples
        records = slice(int(edges[0]), int(edges[-1]))
        directions = np.concatenate([records_left(tower, sensor.id, records, drop)[places] for sensor in sensors])
        return mean_direction(directions, ~np.isnan(directions))
    traces = [trace(tower, sensor.id, edges, drop) for sensor in sensors]
    if what == "speed":
        means = np.array([sensor_trace.mean for sensor_trace in traces])
        counts = np.count_nonzero(~np.isnan(means), axis=0)
        return np.nansum(means, axis=0) / np.where(counts, counts, np.nan)
    missing, suspect, fail = (
        np.mean([t.counts[word] for t in traces], axis=0) for word in ("missing", "suspect", "fail")
    )
    if what == "availability":
        left_out = {"none": 0 * fail, "fail": fail, "suspect": fail + suspect}[drop]
        return 100 * (sizes - missing - left_out) / sizes
    # In a wide cell a few suspect records are the rule, so they colour it only from a quarter on.
    return np.select([fail > 0, 4 * len(traces) * suspect >= sizes, missing < sizes], [FAIL, SUSPECT, CLEAR], np.nan)
