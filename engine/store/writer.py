"""Writes what it is handed into a netCDF file. It takes the library's lock briefly, so that readers get their turn."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from uuid import uuid4

import netCDF4
import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Values
from engine.model.flags import OUTCOMES, CheckResults, Sector
from engine.model.geo import Position
from engine.model.levels import Level
from engine.model.netcdf import LOCK, reporting_damage
from engine.model.override import Override, details_to_json
from engine.model.sensor import Sensor
from engine.model.time import TimeGrid, format_iso, now
from engine.model.tower import SOURCE_FLAG, Tower, corrected_name
from engine.store import attributes, decode, layout
from engine.store.atlases import write_atlases
from engine.store.digest import StoredEvents, count_flags, update_digest, write_digest
from engine.store.layout import variable_name
from engine.store.variables import TIME, put


class TowerWriter:
    """Fills an empty file. Call its methods in the order in which they stand here."""

    def __init__(self, dataset: netCDF4.Dataset, tower: Tower) -> None:
        self._dataset, self._tower = dataset, tower
        self._counts: dict[str, np.ndarray] = {}

    def begin(self) -> None:
        write_axes(self._dataset, self._tower.grid, self._tower.position)
        with LOCK:
            _create_log(self._dataset, self._tower.log)

    def write_logged_values(self, sensor: Sensor) -> None:
        tower = self._tower
        parts = {statistic: attributes.value_attributes(tower, sensor, statistic) for statistic in sensor.statistics}
        if (sensor.id, SOURCE_FLAG) in tower.series:
            parts[SOURCE_FLAG] = attributes.flag_attributes(f"The provider's own flag for {sensor.id}")
        for part, described in parts.items():
            put(self._dataset, variable_name(sensor.id, part), tower.logged(sensor.id, part), described)

    def write_working_values(self, sensor: Sensor) -> None:
        """Only a sensor that has corrections has any."""
        for part in (*sensor.statistics, SOURCE_FLAG):
            if (sensor.id, part) in self._tower.working:
                if part == SOURCE_FLAG:
                    described = attributes.flag_attributes(f"The provider's own flag for {sensor.id}, moved in time")
                else:
                    described = attributes.working_attributes(self._tower, sensor, part)
                name = variable_name(corrected_name(sensor.id), part)
                put(self._dataset, name, self._tower.values(sensor.id, part), described)

    def write_flags(self, sensor: Sensor, results: CheckResults, flags: Flags) -> None:
        described = attributes.flag_attributes(f"Final flag of {sensor.id}, overrides included")
        put(self._dataset, variable_name(sensor.id, "flag"), flags, described | attributes.result_attributes(results))
        for outcome in OUTCOMES:
            described = attributes.bit_attributes(sensor.id, results, outcome)
            put(self._dataset, variable_name(sensor.id, outcome), results.bits[outcome], described)
        self._counts[sensor.id] = count_flags(flags)

    def write_atlases(self) -> None:
        write_atlases(self._dataset, self._tower.atlases.values())

    def write_combined(self, level: Level, values: Values) -> None:
        put(self._dataset, level.name, values, attributes.level_attributes(self._tower, level))

    def write_derived(self, name: str, values: NDArray[Any], described: dict[str, Any]) -> None:
        put(self._dataset, name, values, described)

    def finish(self, events: StoredEvents) -> None:
        with LOCK:
            write_digest(self._dataset, self._tower, self._counts, events)
            self._dataset.setncatts(attributes.tower_attributes(self._tower) | {"mastqc_revision": uuid4().hex})
            _extend_log(self._dataset, self._tower.log)


class OverrideWriter:
    """Changes a copy of a saved file in place, where new overrides reach. No attribute changes its size."""

    def __init__(self, dataset: netCDF4.Dataset, tower: Tower, original: Path) -> None:
        self._dataset, self._tower, self._original = dataset, tower, original
        self._count_changes: dict[str, np.ndarray] = {}

    def stored_part(self, sensor_id: str, part: str, records: slice) -> NDArray[Any]:
        with LOCK, reporting_damage(self._original):
            return decode.read_series(self._dataset, sensor_id, part, records)

    def stored_sectors(self, sensor_id: str) -> Sequence[Sector]:
        with LOCK, reporting_damage(self._original):
            return decode.read_sectors(self._dataset, sensor_id)

    def replace_flags(self, sensor_id: str, records: slice, flags: Flags) -> None:
        self._count_changes[sensor_id] = count_flags(flags) - count_flags(self.stored_part(sensor_id, "flag", records))
        with LOCK:
            self._dataset[variable_name(sensor_id, "flag")][records] = flags

    def replace_combined(self, level: Level, records: slice, values: Values) -> None:
        with LOCK:
            self._dataset[level.name][records] = values

    def replace_derived(self, name: str, values: NDArray[Any]) -> None:
        with LOCK:
            self._dataset[name][:] = values

    def finish(self, open_events: int) -> None:
        with LOCK:
            update_digest(self._dataset, self._count_changes, open_events)
            self._dataset.date_modified = format_iso(now())
            _extend_log(self._dataset, self._tower.log)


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


def _create_log(dataset: netCDF4.Dataset, log: Sequence[Override]) -> None:
    details = {"details": layout.LOG_DETAILS} if any(map(details_to_json, log)) else {}
    dataset.createDimension("override", None)
    for fields, kind, described in (
        (layout.LOG_NUMBERS, "i4", {}),
        (layout.LOG_TIMES, "i8", TIME),
        (layout.LOG_TEXTS | details, str, {}),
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
        if "override_details" in dataset.variables:
            texts = [json.dumps(details) if details else "" for details in map(details_to_json, log[stored:])]
            dataset["override_details"][stored : len(log)] = np.array(texts, object)
    dataset.mastqc_log_checksum = layout.log_checksum(log)
