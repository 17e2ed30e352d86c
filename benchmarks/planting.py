"""Plants faults in a real mast's healthy records, with sensors, dates and sizes drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine.checks.profiles import Profile
from engine.checks.runner import check_sensor, checked
from engine.checks.subject import Subject
from engine.model.arrays import Mask, Values
from engine.model.flags import CheckResults
from engine.model.tower import Tower
from engine.model.units import FREEZING, Quantity

DATE_SLACK = 10  # days


@dataclass
class Planted:
    tower: Tower
    sensor: str
    records: slice


@dataclass
class Mast:
    """A mast as it is, and what the checks flag on it before anything is planted."""

    tower: Tower
    flagged: dict[str, Mask] = field(init=False)

    def __post_init__(self) -> None:
        results = checked(self.tower, Profile()).results
        self.flagged = {sensor: flagged_records(results[sensor]) for sensor in self.tower.sensors}

    def ids(self, quantity: Quantity) -> list[str]:
        return [sensor.id for sensor in self.tower.sensors.values() if sensor.quantity is quantity]

    def healthy(self, sensor: str) -> Mask:
        return ~np.isnan(self.tower.values(sensor)) & ~self.flagged[sensor]

    def changed(self, sensor: str, records: slice, change: Callable[[Values], Values], std: float = 1) -> Planted:
        series = dict(self.tower.series)
        for statistic in self.tower.sensors[sensor].statistics:
            values = series[sensor, statistic] = series[sensor, statistic].copy()
            values[records] = values[records] * std if statistic == "std" else change(values[records])
        return Planted(self.tower.with_records(series=series), sensor, records)


def flagged_records(results: CheckResults) -> Mask:
    """By any check but that of the wakes, which would touch almost any period."""
    return results.flagged(set(results.checks) - {"tower_shadow"})


def _hours(
    mast: Mast, rng: np.random.Generator, hours: float, fits: Callable[[str, slice], bool]
) -> tuple[str, slice] | None:
    length = mast.tower.grid.count(hours / 24)
    for _ in range(2000):
        cup, start = str(rng.choice(mast.ids(Quantity.SPEED))), int(rng.integers(mast.tower.grid.size - length))
        records = slice(start, start + length)
        healthy = ~np.isnan(mast.tower.values(cup)[records]) & ~mast.flagged[cup][records]
        if healthy.mean() > 0.9 and np.nanmean(mast.tower.values(cup)[records]) > 4 and fits(cup, records):
            return cup, records
    return None


def _months(mast: Mast, rng: np.random.Generator, quantity: Quantity) -> tuple[str, slice] | None:
    """From a date to the end of the record, or for one to four months, with a healthy month before."""
    sensors, month = mast.ids(quantity), mast.tower.grid.count(30)
    healthy = {sensor: mast.healthy(sensor) for sensor in sensors}
    for _ in range(500 if len(sensors) > 1 else 0):
        sensor, start = str(rng.choice(sensors)), int(rng.integers(month, mast.tower.grid.size - month))
        end = mast.tower.grid.size if rng.random() < 0.5 else start + int(rng.uniform(1, 4) * month)
        witnessed = healthy[sensor] & np.any([mask for other, mask in healthy.items() if other != sensor], axis=0)
        if min(witnessed[start - month : start].mean(), witnessed[start : start + month].mean()) > 0.6:
            return sensor, slice(start, min(end, mast.tower.grid.size))
    return None


def stall(mast: Mast, rng: np.random.Generator) -> Planted | None:
    """The cup stands for 2 to 24 hours in a mean wind over 4 m/s. Half the time, every third record is missing."""
    if not (found := _hours(mast, rng, rng.uniform(2, 24), lambda cup, records: True)):
        return None
    offset, has_gaps = float(np.nanmin(mast.tower.values(found[0]))), rng.random() < 0.5

    def stand(values: Values) -> Values:
        return np.where(has_gaps & (np.arange(values.size) % 3 == 1), np.nan, values * 0 + offset)

    return mast.changed(*found, stand, std=0)


def partial_icing(mast: Mast, rng: np.random.Generator) -> Planted | None:
    """Below 1 °C, the cup's loss grows to 10 to 35 % over 4 to 24 hours."""
    if not mast.ids(Quantity.TEMPERATURE):
        return None
    thermometer = mast.tower.values(mast.ids(Quantity.TEMPERATURE)[0])
    found = _hours(
        mast, rng, rng.uniform(4, 24), lambda cup, records: bool((thermometer[records] < FREEZING + 1).all())
    )
    loss = rng.uniform(0.1, 0.35)
    return found and mast.changed(*found, lambda values: values * (1 - np.linspace(0, loss, values.size)))


def step(mast: Mast, rng: np.random.Generator, percent: float = 3) -> Planted | None:
    found, factor = _months(mast, rng, Quantity.SPEED), 1 + rng.choice([-1, 1]) * percent / 100
    return found and mast.changed(*found, lambda values: values * factor, std=factor)


def small_step(mast: Mast, rng: np.random.Generator) -> Planted | None:
    return step(mast, rng, 2)


def drag(mast: Mast, rng: np.random.Generator) -> Planted | None:
    """Friction takes 0.3 to 0.8 m/s off light wind, and half of that at 8 m/s."""
    found, loss = _months(mast, rng, Quantity.SPEED), rng.uniform(0.3, 0.8)
    return found and mast.changed(*found, lambda values: np.maximum(values - loss * 0.5 ** (values / 8), 0))


def slip(mast: Mast, rng: np.random.Generator) -> Planted | None:
    found, turn = _months(mast, rng, Quantity.DIRECTION), rng.choice([-8, 8])
    return found and mast.changed(*found, lambda values: (values + turn) % 360)


def outcome(mast: Mast, planted: Planted) -> tuple[bool, bool]:
    """Whether the fault is found, and whether a neighbour is blamed for it.

    Found means that over half of its healthy records are flagged. A fault of months must also start within ten days of
    its date, and leave nine tenths of the sensor's other healthy records alone.
    """
    tower, records, sensor = planted.tower, planted.records, planted.tower.sensors[planted.sensor]
    inside = np.zeros(tower.grid.size, bool)
    inside[records] = True

    def newly_flagged(sensor_id: str, where: Mask) -> tuple[float, Mask]:
        flagged = flagged_records(check_sensor(tower, sensor_id, Profile()))
        judged = mast.healthy(sensor_id) & ~np.isnan(tower.values(sensor_id))
        return np.count_nonzero(flagged & judged & where) / max(np.count_nonzero(judged & where), 1), flagged & judged

    share, flagged = newly_flagged(sensor.id, inside)
    found = share > 0.5
    if records.stop - records.start > tower.grid.count(7):
        slack, healthy = tower.grid.count(DATE_SLACK), mast.healthy(sensor.id)
        before, after = (
            slice(records.start - 2 * slack, records.start - slack),
            slice(records.start + slack, records.start + 2 * slack),
        )
        on_time = (
            flagged[before].sum() <= healthy[before].sum() / 2 and flagged[after].sum() >= healthy[after].sum() / 2
        )
        found = found and on_time and (flagged & ~inside).sum() <= 0.1 * (healthy & ~inside).sum()
    neighbours = Subject(tower, sensor, 0).others(sensor.quantity)[:2]
    return bool(found), any(newly_flagged(other.id, inside)[0] > 0.5 for other in neighbours)
