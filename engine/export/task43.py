"""The tower's metadata in the IEA Wind Task 43 data model, for the columns of the CSV export."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from engine.export.choice import ExportChoice
from engine.model.sensor import Sensor, boom_periods
from engine.model.time import MINUTE, now, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.readers.metadata.task43 import QUANTITIES, SIGNALS, STATISTICS
from engine.store.layout import variable_name

MODEL_VERSION = "1.3.0-2024.03"
_UNITS = dict(zip(Quantity, ("m/s", "deg", "deg_C", "%", "hPa", None), strict=True))
_TYPES = {ours: theirs for theirs, ours in (QUANTITIES | SIGNALS).items()}
_STATISTICS = {ours: theirs for theirs, ours in STATISTICS.items()}


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    latitude, longitude = tower.position or (0, 0)
    logger = {
        "logger_oem_id": "Other",
        "logger_serial_number": next(iter(tower.origin.stations), "unknown"),
        "offset_from_utc_hrs": 0,
        "timestamp_is_end_of_period": False,
        "averaging_period_minutes": None if tower.grid.step % MINUTE else tower.grid.step // MINUTE,
        **_dates(tower, None, None),
    }
    remarks = f"Synthetic data. {tower.surroundings}" if tower.synthetic else tower.surroundings
    location = {
        "name": tower.name,
        "latitude_ddeg": latitude,
        "longitude_ddeg": longitude,
        "measurement_station_type_id": next((s.instrument for s in tower.sensors.values() if s.is_remote), "mast"),
        "notes": remarks.strip() or None,
        "logger_main_config": [logger],
        "measurement_point": [_point(tower, sensor) for sensor in tower.sensors.values()],
    }
    model = {
        "author": f"MastQC {version('mastqc')}",
        "organisation": tower.institution or "unknown",
        "date": now().date().isoformat(),
        "version": MODEL_VERSION,
        "measurement_location": [location],
    }
    path.write_text(json.dumps(model, indent=2) + "\n", encoding="utf-8")
    notes = ["Its column names, units and times are those of the CSV export."]
    if tower.position is None:
        notes.append("The tower's position is not known, so it is given as 0, 0.")
    return notes


def _dates(tower: Tower, since: int | None, until: int | None) -> dict[str, str | None]:
    since = min(tower.grid.start, (until or tower.grid.end) - 1) if since is None else since
    return {
        "date_from": to_datetime(since).isoformat(),
        "date_to": None if until is None else to_datetime(until).isoformat(),
    }


def _point(tower: Tower, sensor: Sensor) -> dict[str, Any]:
    columns = [
        {"column_name": variable_name(sensor.id, statistic), "statistic_type_id": _STATISTICS[statistic]}
        for statistic in sensor.statistics
    ]
    always = _dates(tower, None, None)
    kind = sensor.instrument if sensor.is_remote else "other"
    return {
        "name": sensor.id,
        "measurement_type_id": _TYPES.get(sensor.signal) or _TYPES.get(sensor.quantity, "other"),
        "height_m": sensor.height,
        "logger_measurement_config": [
            {"measurement_units_id": _UNITS[sensor.quantity], "column_name": columns, **always}
        ],
        "sensor": [{"sensor_type_id": kind, **always}],
        "mounting_arrangement": [
            {"mounting_type_id": "side", "boom_orientation_deg": boom, **_dates(tower, since, until)}
            for since, until, boom in boom_periods(sensor)
            if boom is not None
        ],
    }
