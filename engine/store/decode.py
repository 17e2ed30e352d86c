"""netCDF to Tower. The caller holds the library's lock."""

import json
import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
from numpy.typing import NDArray

from engine.model import origin
from engine.model.errors import MastQCError
from engine.model.flags import OUTCOMES, CheckResults, Diagnosis, Sector
from engine.model.override import Override, details_from_json
from engine.model.remedies import Remedy
from engine.model.resource import settings_from
from engine.model.rule import Rule
from engine.model.sensor import STATISTICS, Sensor
from engine.model.time import TimeGrid, to_datetime
from engine.model.tower import SOURCE_FLAG, Tower, corrected_name
from engine.model.units import QUANTITIES, Quantity
from engine.store import layout
from engine.store.atlases import read_atlases
from engine.store.layout import variable_name

_BY_STANDARD_NAME = {info.standard_name: quantity for quantity, info in QUANTITIES.items()}


def require_tower(dataset: netCDF4.Dataset, path: Path) -> None:
    if "mastqc_format" not in dataset.ncattrs():
        raise MastQCError(
            f"{path} is netCDF, but not a MastQC tower file.", Remedy("Make one from it with {importing}.")
        )
    if dataset.mastqc_format > layout.FORMAT:
        raise MastQCError(
            f"{path} has format {dataset.mastqc_format}, and this MastQC reads up to {layout.FORMAT}. Upgrade MastQC."
        )


def read_header(dataset: netCDF4.Dataset) -> tuple[Tower, list[tuple[str, str]], list[tuple[str, str]]]:
    """The tower without its series and results, and the keys of its logged and its working series."""
    ids = dataset.mastqc_sensors.split()
    keys = [
        (s, part) for s in ids for part in (*STATISTICS, SOURCE_FLAG) if variable_name(s, part) in dataset.variables
    ]
    start, end = (int(second) for second in dataset["time_bnds"][0])
    grid = TimeGrid(start, end - start, dataset.dimensions["time"].size)
    if dataset["time"].units != layout.TIME_UNITS or dataset["time_bnds"][-1, 1] != grid.end:
        raise ValueError("another program has changed its time axis")
    placed = "latitude" in dataset.variables
    tower = Tower(
        id=dataset.id,
        revision=dataset.mastqc_revision,
        written_by=getattr(dataset, "mastqc_version", ""),
        name=dataset.title,
        kind=dataset.mastqc_kind,
        grid=grid,
        sensors={s: _sensor(s, dataset[s].__dict__, keys) for s in ids},
        series={},
        position=(float(dataset["latitude"][...]), float(dataset["longitude"][...])) if placed else None,
        institution=getattr(dataset, "institution", ""),
        surroundings=json.loads(dataset.mastqc_surroundings),
        origin=origin.from_json(
            json.loads(dataset.mastqc_origin) | json.loads(getattr(dataset, "mastqc_reading", "{}"))
        ),
        synthetic=bool(dataset.mastqc_synthetic),
        sources=tuple(json.loads(dataset.mastqc_sources)),
        notes=tuple(json.loads(dataset.mastqc_import_notes)),
        history=tuple(getattr(dataset, "history", "").splitlines()),
        profile=json.loads(dataset.mastqc_profile),
        stored_events=dataset.mastqc_events,
        stored_diagnoses=getattr(dataset, "mastqc_diagnoses", ""),
        rules=tuple(Rule(**rule | {"sensors": tuple(rule["sensors"])}) for rule in json.loads(dataset.mastqc_rules)),
        log=_log(dataset),
        atlases=read_atlases(dataset),
        resource=settings_from(json.loads(dataset.mastqc_resource)) if "mastqc_resource" in dataset.ncattrs() else None,
    )
    is_corrected = any(entry.correction for entry in tower.log)
    working = [key for key in keys if is_corrected and _is_working(dataset, *key)]
    return tower, keys, working


def _is_working(dataset: netCDF4.Dataset, sensor_id: str, part: str) -> bool:
    """A file's own column may be named like a corrected series."""
    name = corrected_name(sensor_id)
    return variable_name(name, part) in dataset.variables and "corrected_from" in dataset[name].ncattrs()


def read_series(dataset: netCDF4.Dataset, sensor_id: str, part: str, records: slice = slice(None)) -> NDArray[Any]:
    variable = dataset[variable_name(sensor_id, part)]
    variable.set_var_chunk_cache(size=1)
    values = variable[records]
    values.flags.writeable = False  # it is shared by all who have the tower open
    return values


def read_results(dataset: netCDF4.Dataset, sensor_id: str) -> CheckResults:
    flag = dataset[variable_name(sensor_id, "flag")].__dict__
    return CheckResults(
        checks=tuple(dataset[variable_name(sensor_id, "fail")].flag_meanings.split()),
        applied=tuple(flag["checks_applied"].split()),
        bits={outcome: read_series(dataset, sensor_id, outcome) for outcome in OUTCOMES},
        reasons={outcome: json.loads(dataset[variable_name(sensor_id, outcome)].reasons) for outcome in OUTCOMES},
        remarks=tuple(json.loads(flag["remarks"])),
        sectors=read_sectors(dataset, sensor_id),
        calm_below=_number(flag, "calm_below"),
        diagnoses=tuple(Diagnosis(**fields) for fields in json.loads(flag.get("diagnoses", "[]"))),
    )


def read_sectors(dataset: netCDF4.Dataset, sensor_id: str) -> tuple[Sector, ...]:
    return tuple(Sector(**fields) for fields in json.loads(dataset[variable_name(sensor_id, "flag")].sectors))


def _number(described: dict[str, Any], name: str) -> float | None:
    return float(described[name]) if name in described else None


def _sensor(sensor_id: str, described: dict[str, Any], keys: list[tuple[str, str]]) -> Sensor:
    facts: dict[str, Any] = {name: _number(described, name) for name in layout.SENSOR_NUMBERS}
    booms = json.loads(described.get("earlier_booms", "[]"))
    earlier = json.loads(described.get("earlier_facts", "[]"))
    return Sensor(
        earlier_booms=tuple((datetime.fromisoformat(until), direction) for until, direction in booms),
        earlier=tuple((datetime.fromisoformat(until), fact, value) for until, fact, value in earlier),
        mounted=described.get("mounted") != "no",
        declination=_number(described, "declination") or 0.0,
        id=sensor_id,
        quantity=_BY_STANDARD_NAME.get(described.get("standard_name", ""), Quantity.OTHER),
        statistics=tuple(statistic for statistic in STATISTICS if (sensor_id, statistic) in keys),
        **facts | {name: described[name] for name in layout.SENSOR_TEXTS if name in described},
    )


def _log(dataset: netCDF4.Dataset) -> tuple[Override, ...]:
    fields = (*layout.LOG_NUMBERS, *layout.LOG_TIMES, *layout.LOG_TEXTS, *layout.LOG_ANGLES)
    log = []
    for values in zip(*(dataset[f"override_{field}"][:].tolist() for field in fields), strict=True):
        row = dict(zip(fields, values, strict=True))
        sector = tuple(row.pop(field) for field in layout.LOG_ANGLES)
        row |= {field: to_datetime(row[field]) for field in layout.LOG_TIMES}
        row |= {
            "sensors": tuple(row["sensors"].split()),
            "checks": tuple(row["checks"].split()),
            "vane": row["vane"] or None,
            "revokes": row["revokes"] or None,
        }
        log.append(Override(**row, sector=None if math.isnan(sector[0]) else sector))
    if "override_details" in dataset.variables:
        details = (details_from_json(json.loads(text or "{}")) for text in dataset["override_details"][:].tolist())
        log = [replace(entry, **fields) for entry, fields in zip(log, details, strict=True)]
    if layout.log_checksum(log) != dataset.mastqc_log_checksum:
        raise ValueError("its override log does not match its checksum")
    return tuple(log)
