"""One undisturbed series for each height that has several cups or vanes (Duncan, Wijnant and Knoop 2019, A)."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.model.arrays import Flags, Mask, Values
from engine.model.circular import mean_direction, wrapped
from engine.model.flags import Flag, Sector
from engine.model.levels import Level
from engine.model.sensor import Sensor, boom_periods, nearest
from engine.model.tower import Tower
from engine.model.units import Quantity

# A boom this near to straight downwind is in the mast's wake, whether or not a check says so.
DOWNWIND = 30.0
NEAREST_VANES = 4


def combined(
    tower: Tower,
    level: Level,
    records: slice,
    flags: Callable[[str], Flags],
    sectors: Callable[[str], Sequence[Sector]],
    means: Callable[[str], Values] | None = None,
) -> Values:
    """The level's series; NaN where none of its sensors is both unflagged and out of the wake.

    `flags` gives a sensor's final flags for these records, and `sectors` what its checks found. `means` can give
    its values for these records without the rest.
    """
    means = means or (lambda sensor_id: tower.values(sensor_id)[records])

    def usable(sensor: Sensor) -> Mask:
        final = flags(sensor.id)
        return (final != Flag.FAIL) & (final != Flag.SUSPECT) & (final != Flag.MISSING)

    values = np.array([means(sensor.id) for sensor in level.sensors], np.float32)
    chosen = np.array([usable(sensor) for sensor in level.sensors])
    is_speed = level.quantity is Quantity.SPEED
    booms = np.array(np.broadcast_arrays(*(_boom(tower, sensor, records, sectors) for sensor in level.sensors)))
    if not np.isnan(booms).all():
        direction = _direction(tower, level, means, usable) if is_speed else mean_direction(values, chosen)
        # The angle between each boom and the wind; a cup with no wake, such as one on top, is never disturbed.
        off = np.abs(wrapped(direction - booms))
        known = ~np.isnan(direction)
        off = np.nan_to_num(off)
        clear = chosen & (off <= 180 - DOWNWIND)
        chosen = np.where(clear.any(axis=0), clear, chosen)
        wanted = 1 if tower.profile.get("combine") == "least_disturbed" else 2
        # Speed is best upwind of the mast. A pair of vanes is best across the wind, where their errors cancel.
        disturbance = off if is_speed or wanted == 1 else np.abs(off - 90)
        disturbance = np.where(chosen, disturbance, np.inf)
        rank = np.sum([of_sensor < disturbance for of_sensor in disturbance], axis=0, dtype=np.int8)
        chosen &= (rank < wanted) | ~known
    if not is_speed:
        return mean_direction(values, chosen).astype(np.float32)
    count = chosen.sum(axis=0)
    return (np.where(chosen, values, 0).sum(axis=0) / np.where(count, count, np.nan)).astype(np.float32)


def _boom(tower: Tower, sensor: Sensor, records: slice, sectors: Callable[[str], Sequence[Sector]]) -> Values:
    """The boom's direction: as stated, or else opposite the measured wake, or else NaN.

    It is one value, or one per record if the boom was moved.
    """
    wakes = sorted((s for s in sectors(sensor.id) if s.ratio is not None), key=lambda wake: -(wake.ratio or 0))
    spans = [(wake.since, wake.until, wake.start + (wake.end - wake.start) % 360 / 2 + 180) for wake in wakes]
    spans += [(since, until, boom) for since, until, boom in boom_periods(sensor) if boom is not None]
    has_moved = any(since is not None or until is not None for since, until, _ in spans)
    booms = np.full(tower.grid.size if has_moved else 1, np.nan, np.float32)
    for since, until, boom in spans:  # The later ones win: the deepest wake, and then what was stated.
        booms[tower.grid.records(since, until)] = boom % 360
    return booms[records] if has_moved else booms


def _direction(tower: Tower, level: Level, means: Callable[[str], Values], usable: Callable[[Sensor], Mask]) -> Values:
    result = np.full(means(level.sensors[0].id).size, np.nan, np.float32)
    for vane in nearest(tower.sensors.values(), Quantity.DIRECTION, level.sensors[0])[:NEAREST_VANES]:
        np.copyto(result, means(vane.id), where=np.isnan(result) & usable(vane))
    return result
