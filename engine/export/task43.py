"""The tower's metadata in the IEA Wind Task 43 data model, for the columns of the CSV export."""

import json
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from engine.export.choice import ExportChoice
from engine.model.history import changes_of, value_at
from engine.model.override import ALWAYS, FOREVER, Override
from engine.model.sensor import Sensor, boom_periods, gust_channel
from engine.model.time import MINUTE, now, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.readers.metadata.task43 import QUANTITIES, SIGNALS, STATISTICS
from engine.review.log import corrections_in_force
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
    gusts = [_exported_gust(tower, sensor) for sensor in tower.sensors.values()]
    location = {
        "name": tower.name,
        "latitude_ddeg": latitude,
        "longitude_ddeg": longitude,
        "measurement_station_type_id": next((s.instrument for s in tower.sensors.values() if s.is_remote), "mast"),
        "notes": remarks.strip() or None,
        "logger_main_config": [logger],
        "measurement_point": [_point(tower, sensor) for sensor in tower.sensors.values() if sensor not in gusts],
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
    if gust := _exported_gust(tower, sensor):
        columns.append({"column_name": gust.id, "statistic_type_id": "gust"})
    kind = sensor.instrument if sensor.is_remote else "other"
    calibrated = [
        e for e in corrections_in_force(tower.log) if sensor.id in e.sensors and e.correction and e.correction.logger
    ]
    config_dates = [
        int(t.timestamp()) for entry in calibrated for t in (entry.start, entry.end) if t not in (ALWAYS, FOREVER)
    ]
    configs = [
        {
            "measurement_units_id": _UNITS[sensor.quantity],
            "column_name": columns,
            "height_m": facts["height"],
            **_logger_line(facts, calibrated, time),
            **dates,
        }
        for time, facts, dates in _while_mounted(
            tower, sensor, ("height", "logger_slope", "logger_offset"), config_dates
        )
    ]
    instruments = [
        {
            "sensor_type_id": kind,
            "serial_number": facts["serial"] or None,
            "calibration": _calibration(sensor, facts),
            **dates,
        }
        for _, facts, dates in _while_mounted(tower, sensor, ("serial", "certificate_slope", "certificate_offset"), [])
    ]
    return {
        "name": sensor.id,
        "measurement_type_id": _TYPES.get(sensor.signal) or _TYPES.get(sensor.quantity, "other"),
        "height_m": sensor.height,
        "logger_measurement_config": configs,
        "sensor": instruments,
        "mounting_arrangement": [
            {"mounting_type_id": "side", "boom_orientation_deg": boom, **_dates(tower, since, until)}
            for since, until, boom in boom_periods(sensor)
            if boom is not None
        ],
    }


def _exported_gust(tower: Tower, cup: Sensor) -> Sensor | None:
    """A cup's columns share one unit there, so a gust in another stays a point of its own."""
    gust = gust_channel(cup, tower.sensors.values())
    return gust if gust and gust.source_units == "m/s" else None


def _while_mounted(
    tower: Tower, sensor: Sensor, facts: Sequence[str], other_dates: list[int]
) -> Iterator[tuple[int, dict[str, Any], dict[str, Any]]]:
    """Each period in which these facts stay the same: a moment in it, their values, and its dates."""
    changes = {change.time for change in changes_of(sensor) if change.fact in (*facts, "mounted")}
    dates = sorted({*changes, *other_dates})
    for since, until in zip([None, *dates], [*dates, None], strict=True):
        time = (until or tower.grid.end) - 1 if since is None else since
        if value_at(sensor, "mounted", time):
            yield time, {fact: value_at(sensor, fact, time) for fact in facts}, _dates(tower, since, until)


def _logger_line(facts: dict[str, Any], calibrated: list[Override], time: int) -> dict[str, Any]:
    """The export's values are corrected. So there the line is the certificate's, or they would be corrected twice."""
    line = facts["logger_slope"], facts["logger_offset"]
    for entry in calibrated:
        if entry.correction and entry.correction.certificate and entry.start <= to_datetime(time) < entry.end:
            line = entry.correction.certificate
    return {"slope": line[0], "offset": line[1]}


def _calibration(sensor: Sensor, facts: dict[str, Any]) -> list[dict[str, Any]] | None:
    if facts["certificate_slope"] is None and facts["certificate_offset"] is None:
        return None
    line = {"slope": facts["certificate_slope"], "offset": facts["certificate_offset"]}
    return [{"measurement_type_id": _TYPES.get(sensor.quantity, "other"), **line}]
