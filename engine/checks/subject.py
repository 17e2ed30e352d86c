"""The sensor that a check looks at, and its neighbours on the tower."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from engine.checks.windows import flat
from engine.model.arrays import Mask, Values
from engine.model.sensor import Sensor, height_apart, nearest
from engine.model.time import HOUR, TimeGrid
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity

# A neighbour that holds one value this long is no witness.
STUCK_SECONDS, STUCK_RECORDS = 6 * HOUR, 12


def sound_records(tower: Tower, sensor_id: str) -> Mask:
    """Where a sensor can speak for others: present, physically possible and not stuck."""
    values = tower.values(sensor_id)
    low, high = QUANTITIES[tower.sensors[sensor_id].quantity].possible
    stuck = flat(values, max(STUCK_SECONDS // tower.grid.step, STUCK_RECORDS))
    return (values >= low) & (values <= high) & ~stuck


@dataclass
class Subject:
    tower: Tower
    sensor: Sensor
    calm_below: float
    sound: Callable[[str], Mask]  # sound_records, remembered across sensors
    earlier: list[dict[str, Mask]] = field(default_factory=list)  # each finished check's masks, by outcome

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
        return np.abs(np.diff(self.values))

    @cached_property
    def calm(self) -> Mask:
        """A cup's own calms; for a vane, those of the nearest cups."""
        if self.is_speed:
            return self.values < self.calm_below
        return self.highest(self.nearest_level(Quantity.SPEED)) < self.calm_below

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

    def nearest_sound(self, quantity: Quantity) -> Values:
        """For each record, the reading of the nearest sensor that is sound then."""
        result = np.full(self.grid.size, np.nan, np.float32)
        for other in self.others(quantity):
            np.copyto(result, self.tower.values(other.id), where=np.isnan(result) & self.sound(other.id))
        return result
