"""From the logged values to the working ones: first the clock, and then calibrations, scales and turns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, Values
from engine.model.correction import Correction
from engine.model.errors import MastQCError
from engine.model.flags import nothing
from engine.model.override import FOREVER, Override
from engine.model.sensor import Sensor, gust_channel, usual_unit
from engine.model.time import TimeGrid
from engine.model.tower import SOURCE_FLAG, Lazy, Tower, corrected_name
from engine.model.units import Quantity, Unit, find_unit
from engine.review.final import entry_records
from engine.review.log import corrections_in_force

MOST_RECORDS_ADDED = 2_000_000


@dataclass(frozen=True)
class Shifted:
    origins: Indices  # for each record, the logged one that it now holds; -1 for a gap that a shift has left
    left_out: dict[int, int]  # by entry, how many records would have landed on others


def with_corrections(tower: Tower) -> Tower:
    """The tower with the working values that its log gives. They are worked out when they are first needed."""
    entries = corrections_in_force(tower.log)
    if not (entries or tower.working or any(tower.origin.padding)):
        return tower
    tower = _with_room(without_padding(tower), entries)
    is_shifted = any(_shift(entry) for entry in entries)
    changing = {sensor_id: _changing(tower, sensor_id, entries) for sensor_id in tower.sensors}
    keys = {key for key in tower.series if is_shifted or (changing[key[0]] and key[1] != SOURCE_FLAG)}
    _require_free_names(tower, {sensor_id for sensor_id, _ in keys})
    sensors = {s.id: replace(s, declination=_declination(s, entries)) for s in tower.sensors.values()}
    logged = replace(tower, sensors=sensors, working={})

    def working(key: tuple[str, str]) -> NDArray[Any]:
        work_out = partial(_corrected, logged, key, changing[key[0]], entries if is_shifted else [])
        return logged.remembered(("working", key, tuple(entries)), work_out)

    return replace(logged, working=Lazy(keys, working))


def uncalibrated(tower: Tower, sensor_id: str, statistic: str = "mean") -> Values:
    """The logged values at their corrected times."""
    shifts = [entry for entry in corrections_in_force(tower.log) if _shift(entry)]
    return _corrected(tower, (sensor_id, statistic), [], shifts) if shifts else tower.logged(sensor_id, statistic)


def shifted(tower: Tower, entries: Sequence[Override]) -> Shifted:
    """Where a period lands on other records, those stay."""

    def work_out() -> Shifted:
        has_value = np.zeros(tower.grid.size, bool)
        for sensor_id in tower.sensors:
            has_value |= ~np.isnan(tower.logged(sensor_id))
        origins, left_out = np.where(has_value, np.arange(tower.grid.size), -1), {}
        for entry in filter(_shift, entries):
            records = entry_records(tower, entry)
            places = records.start + np.flatnonzero(origins[records] >= 0)
            moving = origins[places]
            origins[records] = -1
            places += _shift(entry) // tower.grid.step
            is_free = origins[places] < 0
            origins[places[is_free]] = moving[is_free]
            left_out[entry.id] = int(np.count_nonzero(~is_free))
        return Shifted(origins, left_out)

    return tower.remembered(("shifted", tuple(entries)), work_out)


def without_padding(tower: Tower) -> Tower:
    """The tower without the empty records that were added at its ends for shifted ones to land on."""
    before, after = tower.origin.padding
    return _padded(tower, -before, -after)


def _with_room(tower: Tower, entries: Sequence[Override]) -> Tower:
    grid = tower.grid
    start, end = grid.start, grid.end
    for entry in filter(_shift, entries):
        first, last = max(int(entry.start.timestamp()), start), min(int(entry.end.timestamp()), end)
        if first < last:
            start, end = min(start, first + _shift(entry)), max(end, last + _shift(entry))
    before, after = -((start - grid.start) // grid.step), -((grid.end - end) // grid.step)
    if before + after > MOST_RECORDS_ADDED:
        raise MastQCError(f"That shift would stretch {tower.name} by {before + after:,} records. Check its size.")
    return _padded(tower, before, after)


def _padded(tower: Tower, before: int, after: int) -> Tower:
    """With so many empty records more at each end. A negative number takes some off."""
    if not (before or after):
        return tower
    grid = TimeGrid(tower.grid.time(-before), tower.grid.step, tower.grid.size + before + after)

    def resized(values: NDArray[Any]) -> NDArray[Any]:
        kept = values[max(-before, 0) : values.size - max(-after, 0)]
        return np.pad(kept, (max(before, 0), max(after, 0)), constant_values=nothing(values))

    padding = (tower.origin.padding[0] + before, tower.origin.padding[1] + after)
    series = {key: resized(values) for key, values in tower.series.items()}
    return tower.with_records(grid=grid, series=series, working={}, origin=replace(tower.origin, padding=padding))


def _shift(entry: Override) -> int:
    return entry.correction.shift if entry.correction else 0


def _changing(tower: Tower, sensor_id: str, entries: Sequence[Override]) -> list[Override]:
    """The entries that change this sensor's values, with the calibrations first. A gust channel follows its cup."""
    sensor = tower.sensors[sensor_id]
    owners = {sensor_id, *(cup.id for cup in tower.sensors.values() if gust_channel(cup, [sensor]))}
    changing = []
    for entry in entries:
        if not entry.correction or entry.correction.shift or owners.isdisjoint(entry.sensors):
            continue
        # A declination also names the cups, for their booms. It turns only the directions.
        if bool(entry.correction.turn) == (sensor.quantity is Quantity.DIRECTION):
            changing.append(entry)
    return sorted(changing, key=lambda entry: not (entry.correction and entry.correction.logger))


def _declination(sensor: Sensor, entries: Sequence[Override]) -> float:
    turns = {
        entry.id: entry.correction.turn
        for entry in entries
        if entry.correction and entry.correction.is_declination and sensor.id in entry.sensors and entry.end == FOREVER
    }
    return sum(turns.values(), 0.0)


def _corrected(tower: Tower, key: tuple[str, str], changing: list[Override], shifts: list[Override]) -> NDArray[Any]:
    sensor, statistic = tower.sensors[key[0]], key[1]
    values = tower.logged(*key).copy()
    if shifts:
        origins = shifted(tower, shifts).origins
        values = np.where(origins >= 0, values[origins], nothing(values)).astype(values.dtype)
    for entry in changing if statistic != SOURCE_FLAG else []:
        records = entry_records(tower, entry)
        is_gust = sensor.id not in entry.sensors
        values[records] = apply(entry.correction or Correction(), values[records], sensor, statistic, is_gust=is_gust)
    values.flags.writeable = False
    return values


def apply(correction: Correction, stored: Values, sensor: Sensor, statistic: str, *, is_gust: bool = False) -> Values:
    """An impossible value, such as a logger's code, stays as it is, so that the checks still catch it."""
    values = stored.astype(float)
    if statistic == "std":
        return values * correction.scale
    if correction.turn:
        return np.where((values >= 0) & (values <= 360), (values + correction.turn) % 360, values)
    if is_gust:  # It is a plain channel, so it is stored in the unit of its file.
        unit = (find_unit(sensor.source_units) or (None, Unit("")))[1]
        changed = values * correction.scale + correction.add / unit.scale
    else:
        unit = usual_unit(sensor)
        changed = unit.to_stored(unit.from_stored(values) * correction.scale + correction.add)
    if is_gust or sensor.quantity is Quantity.SPEED:  # A cup that stands still reads 0, whatever its calibration.
        return np.where(values > 0, np.maximum(changed, 0), values)
    return changed


def _require_free_names(tower: Tower, corrected: set[str]) -> None:
    for sensor_id in corrected:
        name = corrected_name(sensor_id).lower()
        for other in tower.sensors:
            if other.lower() == name or other.lower().startswith(f"{name}_"):
                raise MastQCError(f"{sensor_id} cannot be corrected, because the sensor {other} has the name for that.")
