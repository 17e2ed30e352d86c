"""Tower to netCDF. The library's lock is taken one variable at a time, so that readers get their turn."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar
from uuid import uuid4

import netCDF4
import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Values
from engine.model.flags import OUTCOMES, CheckResults, Sector
from engine.model.geo import Position
from engine.model.netcdf import LOCK, reporting_damage
from engine.model.override import Override
from engine.model.sensor import Sensor
from engine.model.time import TimeGrid, format_iso, now
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import Quantity
from engine.review.combined import Level, combined, levels
from engine.review.episodes import Episode, episodes_of
from engine.review.final import EVERYTHING, entry_records, final_flags
from engine.review.grouping import events_of
from engine.store import attributes, decode, layout
from engine.store.atlases import write_atlases
from engine.store.digest import count_flags, update_digest, write_digest
from engine.store.layout import variable_name
from engine.store.variables import TIME, put

Progress = Callable[[str, float], None]
Look = Callable[[Tower, str], None]
T = TypeVar("T")
AHEAD = 2  # sensors; each takes some 60 bytes a record


def write_axes(dataset: netCDF4.Dataset, grid: TimeGrid, position: Position | None) -> None:
    with LOCK:
        dataset.createDimension("time", grid.size)
        dataset.createDimension("nv", 2)
        for name, value, units in zip(("latitude", "longitude"), position or (), ("north", "east"), strict=False):
            variable = dataset.createVariable(name, "f8")
            variable.setncatts({"standard_name": name, "long_name": name, "units": f"degrees_{units}"})
            variable.assignValue(value)
    seconds = grid.seconds
    described = {"standard_name": "time", "long_name": "start of the interval, UTC", "axis": "T", "bounds": "time_bnds"}
    put(dataset, "time", seconds, described | TIME)
    put(dataset, "time_bnds", np.column_stack([seconds, seconds + grid.step]), {})


def write_tower(dataset: netCDF4.Dataset, tower: Tower, progress: Progress, look: Look | None = None) -> None:
    """Fill an empty file. `look` sees each sensor with its results, on another thread, while they are in memory."""

    def check(sensor_id: str) -> tuple[CheckResults, Flags, list[Episode]]:
        once = replace(tower, results={sensor_id: tower.results[sensor_id]})
        if look:
            look(once, sensor_id)
        return once.results[sensor_id], final_flags(once, sensor_id), episodes_of(once, sensor_id)

    def combine(level: Level) -> Values:
        return combined(tower, level, EVERYTHING, finals.__getitem__, sectors.__getitem__)

    finals: dict[str, Flags] = {}
    sectors: dict[str, Sequence[Sector]] = {}
    episodes: list[Episode] = []
    heights = levels(tower.sensors.values())
    with _ahead(check, tower.sensors) as checked:
        write_axes(dataset, tower.grid, tower.position)
        with LOCK:
            _create_log(dataset)
        for done, sensor in enumerate(tower.sensors.values()):
            progress("Checking", done / len(tower.sensors))
            _write_values(dataset, tower, sensor)
            results, finals[sensor.id], found = next(checked)
            sectors[sensor.id] = results.sectors
            episodes += found
            _write_flags(dataset, sensor, results, finals[sensor.id])
    with _ahead(combine, heights) as series:
        write_atlases(dataset, tower.atlases.values())
        for level, values in zip(heights, series, strict=True):
            put(dataset, level.name, values, attributes.level_attributes(tower, level))
    events = events_of(tower, episodes)
    with LOCK:
        write_digest(dataset, tower, {sensor_id: count_flags(own) for sensor_id, own in finals.items()}, events)
        dataset.setncatts(attributes.tower_attributes(tower) | {"mastqc_revision": uuid4().hex})
        _extend_log(dataset, tower.log)


@contextmanager
def _ahead(work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[Iterator[T]]:
    """The results in turn. The next are worked out on other threads, from now on, while one is compressed."""
    with ThreadPoolExecutor(AHEAD, "mastqc-check") as pool:
        begun = (pool.submit(work, item) for item in items)
        waiting = deque(islice(begun, AHEAD))

        def results() -> Iterator[T]:
            while waiting:
                waiting.extend(islice(begun, 1))
                yield waiting.popleft().result()

        yield results()


def _write_values(dataset: netCDF4.Dataset, tower: Tower, sensor: Sensor) -> None:
    parts: dict[str, dict[str, Any]] = {
        own: attributes.value_attributes(tower, sensor, own) for own in sensor.statistics
    }
    if (sensor.id, SOURCE_FLAG) in tower.series:
        parts[SOURCE_FLAG] = attributes.flag_attributes(f"The provider's own flag for {sensor.id}")
    for part, described in parts.items():
        put(dataset, variable_name(sensor.id, part), tower.values(sensor.id, part), described)


def _write_flags(dataset: netCDF4.Dataset, sensor: Sensor, results: CheckResults, flags: Flags) -> None:
    described = attributes.flag_attributes(f"Final flag of {sensor.id}, overrides included")
    put(dataset, variable_name(sensor.id, "flag"), flags, described | attributes.result_attributes(results))
    for outcome in OUTCOMES:
        described = attributes.bit_attributes(sensor.id, results, outcome)
        put(dataset, variable_name(sensor.id, outcome), results.bits[outcome], described)


def write_overrides(dataset: netCDF4.Dataset, tower: Tower, new: Sequence[Override], original: Path) -> None:
    """Add the log's newest entries, and the final flags and combined series that they change. No attribute grows."""
    spans = [entry_records(tower, entry) for entry in new]
    records = slice(min(span.start for span in spans), max(span.stop for span in spans))
    touched = {tower.sensors[sensor_id] for entry in new for sensor_id in entry.sensors}

    # Of the other sensors only these records are read, or they would push what is on the screens out of memory.
    @cache
    def part(sensor_id: str, name: str) -> NDArray[Any]:
        with LOCK, reporting_damage(original):
            return decode.read_series(dataset, sensor_id, name, records)

    def sectors(sensor_id: str) -> Sequence[Sector]:
        with LOCK, reporting_damage(original):
            return decode.read_sectors(dataset, sensor_id)

    @cache
    def flags(sensor_id: str) -> Flags:
        return (
            final_flags(tower, sensor_id, records) if tower.sensors[sensor_id] in touched else part(sensor_id, "flag")
        )

    changed: dict[str, NDArray[Any]] = {variable_name(sensor.id, "flag"): flags(sensor.id) for sensor in touched}
    a_vane = any(sensor.quantity is Quantity.DIRECTION for sensor in touched)  # which picks the cups at every height
    for level in levels(tower.sensors.values()):
        if a_vane or touched & set(level.sensors):
            changed[level.name] = combined(tower, level, records, flags, sectors, lambda own: part(own, "mean"))
    counts = {sensor.id: count_flags(flags(sensor.id)) - count_flags(part(sensor.id, "flag")) for sensor in touched}
    for name, values in changed.items():
        with LOCK:
            dataset[name][records] = values
    with LOCK:
        update_digest(dataset, tower, counts)
        dataset.date_modified = format_iso(now())
        _extend_log(dataset, tower.log)


def _create_log(dataset: netCDF4.Dataset) -> None:
    dataset.createDimension("override", None)
    for fields, kind, described in (
        (layout.LOG_NUMBERS, "i4", {}),
        (layout.LOG_TIMES, "i8", TIME),
        (layout.LOG_TEXTS, str, {}),
        (layout.LOG_ANGLES, "f8", {"units": "degree"}),
    ):
        for field, meaning in fields.items():
            variable = dataset.createVariable(f"override_{field}", kind, ("override",), chunksizes=(64,))
            variable.setncatts({"long_name": meaning, "coverage_content_type": "qualityInformation"} | described)


def _extend_log(dataset: netCDF4.Dataset, log: Sequence[Override]) -> None:
    stored = dataset.dimensions["override"].size
    rows = [
        vars(entry)
        | {field: int(getattr(entry, field).timestamp()) for field in layout.LOG_TIMES}
        | dict(zip(layout.LOG_ANGLES, entry.sector or (np.nan, np.nan), strict=True))
        | {field: " ".join(getattr(entry, field)) for field in ("sensors", "checks")}
        | {"vane": entry.vane or "", "revokes": entry.revokes or 0}
        for entry in log[stored:]
    ]
    if rows:
        for field in (*layout.LOG_NUMBERS, *layout.LOG_TIMES, *layout.LOG_TEXTS, *layout.LOG_ANGLES):
            column = np.array([row[field] for row in rows], object if field in layout.LOG_TEXTS else None)
            dataset[f"override_{field}"][stored : len(log)] = column
    dataset.mastqc_log_checksum = layout.log_checksum(log)
