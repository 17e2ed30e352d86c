"""What other sensors can be trusted to say. It rests on raw values alone, so no setting changes it."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.checks.tools.windows import flat
from engine.checks.vanes.still_vanes import dead_vane_records
from engine.model.arrays import Mask, Values
from engine.model.circular import wrapped
from engine.model.sensor import Sensor, nearest
from engine.model.time import HOUR
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity

# A neighbour that holds one value this long is no witness.
STUCK_SECONDS, STUCK_RECORDS = 6 * HOUR, 12


def sound_records(tower: Tower, sensor_id: str) -> Mask:
    """Where a sensor can speak for others: present, physically possible and not stuck."""

    def work_out() -> Mask:
        values = tower.values(sensor_id)
        low, high = QUANTITIES[tower.sensors[sensor_id].quantity].possible
        stuck = flat(values, max(STUCK_SECONDS // tower.grid.step, STUCK_RECORDS))
        return (values >= low) & (values <= high) & ~stuck

    return tower.remembered(("sound", sensor_id), work_out)


def healthy_records(tower: Tower, sensor_id: str) -> Mask:
    """As `sound_records`, but for a vane that is dead although its readings flicker. The published checks lack this."""
    if tower.sensors[sensor_id].quantity is not Quantity.DIRECTION:
        return sound_records(tower, sensor_id)
    return tower.remembered(
        ("healthy", sensor_id), lambda: sound_records(tower, sensor_id) & ~dead_vane_records(tower, sensor_id)
    )


def nearest_working(tower: Tower, sensors: Sequence[Sensor], statistic: str, dead_days: float) -> Values:
    """For each record, the value of the first of these sensors that has one and is not dead then."""

    def work_out() -> Values:
        result = np.full(
            tower.grid.size, np.nan, np.result_type(np.float32, *(tower.values(s.id, statistic) for s in sensors[:1]))
        )
        for sensor in sensors:
            if not (wanted := np.isnan(result)).any():
                break
            if (fills := wanted & _alive(tower, sensor.id, statistic, dead_days)).any():
                np.copyto(result, tower.values(sensor.id, statistic), where=fills, casting="same_kind")
        return result

    return tower.remembered(("working", *sensors, statistic, dead_days), work_out)


def _alive(tower: Tower, sensor_id: str, statistic: str, dead_days: float) -> Mask:
    def work_out() -> Mask:
        dead = flat(tower.values(sensor_id), tower.grid.count(dead_days) + 1)
        return ~(dead | np.isnan(tower.values(sensor_id, statistic)))

    return tower.remembered(("alive", sensor_id, statistic, dead_days), work_out)


def wind_direction(tower: Tower, sensor: Sensor, trusted: Callable[[Tower, str], Mask] = healthy_records) -> Values:
    """The direction at a sensor, from the nearest vane that is trusted at each record; NaN if none is.

    A stand-in vane is turned by its usual difference from the nearer ones, so that a wake stays in its place.
    """
    vanes = [sensor] * (sensor.quantity is Quantity.DIRECTION) + nearest(
        tower.sensors.values(), Quantity.DIRECTION, sensor
    )

    def work_out() -> Values:
        result = np.full(tower.grid.size, np.nan, np.float32)
        for vane in vanes:
            known = ~np.isnan(result)
            if known.all():
                break
            sound = trusted(tower, vane.id)
            if not (fills := sound & ~known).any():  # as when the logger was out; its values need not be read
                continue
            values = tower.values(vane.id)
            shared = np.flatnonzero(known & sound)[:: 1 + tower.grid.size // 20_000]
            turn = np.median(wrapped(result[shared] - values[shared])) if shared.size >= 100 else 0
            result[fills] = (values[fills] + turn) % 360
        return result

    return tower.remembered(("direction", trusted, *vanes), work_out)


def whole_degrees(directions: Values) -> np.ndarray:
    """Each direction's one-degree sector. A missing one gets sector 0, so mask those out."""
    return np.nan_to_num(directions).astype(np.int16) % 360
