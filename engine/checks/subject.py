"""The sensor that a check looks at, and its neighbours on the tower."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import TypeVar

import numpy as np

from engine.checks.tools.reference_sensors import healthy_records, nearest_working, sound_records, wind_direction
from engine.checks.tools.windows import flat
from engine.model.arrays import Mask, Values
from engine.model.sensor import Sensor, height_apart, nearest
from engine.model.time import TimeGrid
from engine.model.tower import Memory, Tower, new_memory
from engine.model.units import Quantity

T = TypeVar("T")


@dataclass
class Subject:
    tower: Tower
    sensor: Sensor
    calm_below: float
    # For each finished check that flagged something: the outcomes that it gave, and whether it goes by direction.
    earlier: list[tuple[Mapping[str, Mask], bool]] = field(default_factory=list)
    _memory: Memory = field(default_factory=new_memory, init=False)

    @property
    def grid(self) -> TimeGrid:
        return self.tower.grid

    @property
    def is_speed(self) -> bool:
        return self.sensor.quantity is Quantity.SPEED

    @cached_property
    def values(self) -> Values:
        """The raw means. A direction of 360 is given as 0, so that north equals north."""
        values = self.tower.values(self.sensor.id)
        return np.where(values == 360, 0, values) if self.sensor.quantity is Quantity.DIRECTION else values

    @cached_property
    def present(self) -> Mask:
        return ~np.isnan(self.values)

    @cached_property
    def steps(self) -> Values:
        """The size of the change from each record to the next."""
        steps = np.diff(self.values)
        return np.abs(steps, out=steps)

    def shared(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """What several checks of this sensor need. Unlike what the tower remembers, it goes when they are done."""
        return self._memory(key, work_out)

    def stuck(self, records: int) -> Mask:
        """In a run of at least so many equal values."""
        return self.shared(("stuck", records), lambda: flat(self.values, records))

    def sound(self, sensor_id: str) -> Mask:
        return sound_records(self.tower, sensor_id)

    def healthy(self, sensor_id: str) -> Mask:
        return healthy_records(self.tower, sensor_id)

    def mask(self, records: slice) -> Mask:
        mask = np.zeros(self.grid.size, bool)
        mask[records] = True
        return mask

    def period(self, records: slice) -> tuple[int, int]:
        return self.grid.time(records.start), self.grid.time(records.stop)

    def statistic(self, name: str) -> Values | None:
        return self.tower.values(self.sensor.id, name) if name in self.sensor.statistics else None

    @property
    def direction(self) -> Values:
        return wind_direction(self.tower, self.sensor)

    @cached_property
    def speed(self) -> Values:
        """A cup's own speed; for another sensor, that of the nearest cup that has not been still for a day."""
        return self.values if self.is_speed else nearest_working(self.tower, self.others(Quantity.SPEED), "mean", 1)

    @cached_property
    def calm(self) -> Mask:
        return self.speed < self.calm_below

    @cached_property
    def wind(self) -> Values:
        """The higher of the two nearest other cups, so that one stalled cup does not pass for a calm."""
        return self.highest(self.others(Quantity.SPEED)[:2])

    @property
    def is_remote(self) -> bool:
        return self.sensor.is_remote

    def peers(self) -> list[Sensor]:
        """The other instruments on the mast that measure the same, nearest first."""
        return [other for other in self.others(self.sensor.quantity) if not other.is_remote]

    def others(self, quantity: Quantity, within: float = np.inf) -> list[Sensor]:
        """The other sensors of a quantity, nearest in height first."""
        found = nearest(self.tower.sensors.values(), quantity, self.sensor)
        return [other for other in found if height_apart(self.sensor, other) <= within]

    def nearest_level(self, quantity: Quantity) -> list[Sensor]:
        found = self.others(quantity)
        return [other for other in found if other.height == found[0].height]

    def highest(self, sensors: Iterable[Sensor]) -> Values:
        """The highest raw reading among these sensors; NaN where none has one."""
        nothing = np.full(self.grid.size, np.nan, np.float32)
        return reduce(np.fmax, (self.tower.values(s.id) for s in sensors), nothing)

    def nearest_reading(self, quantity: Quantity) -> Values:
        """For each record, the raw value of the nearest other sensor that has one."""
        result = np.full(self.grid.size, np.nan)
        for other in self.others(quantity):
            np.copyto(result, self.tower.values(other.id), where=np.isnan(result))
        return result
