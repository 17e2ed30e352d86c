"""The IEA Wind Task 43 WRA data model."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from engine.model.errors import MastQCError
from engine.model.origin import Clock, DatedOffsets, Role
from engine.model.time import DAY, to_seconds
from engine.model.units import Quantity, find_unit
from engine.model.wording import WARNING, listed
from engine.readers.columns.ids import legal_name
from engine.readers.metadata.facts import Metadata
from engine.readers.tables.preamble import position

Table = Mapping[str, Any]

QUANTITIES = {
    "wind_speed": Quantity.SPEED,
    "wind_direction": Quantity.DIRECTION,
    "air_temperature": Quantity.TEMPERATURE,
    "relative_humidity": Quantity.HUMIDITY,
    "air_pressure": Quantity.PRESSURE,
}
STATISTICS = {"avg": "mean", "min": "min", "max": "max", "sd": "std"}
SIGNALS = {"carrier_to_noise_ratio": "cnr", "availability": "availability"}


def read(table: Table, tower_name: str) -> Metadata:
    place = _location(table["measurement_location"], tower_name)
    loggers = _by_date(place.get("logger_main_config"))
    metadata = Metadata(
        name=str(place.get("name") or "").strip(),
        position=position(place.get("latitude_ddeg"), place.get("longitude_ddeg")),
        surroundings=str(place.get("notes") or ""),
        from_logger=True,
    )
    end = _agreed(loggers, "timestamp_is_end_of_period", metadata)
    if end is not None:
        metadata.stamp = "end" if end else "start"
    offsets = _offsets(loggers)
    if len(offsets) > 1:
        metadata.dated_offsets = offsets
    elif offsets:
        metadata.utc_offset = offsets[0][1]
    else:
        _agreed(loggers, "offset_from_utc_hrs", metadata)
    magnetic, miscalibrated = [], []
    for point in place["measurement_point"]:
        sensor_id = legal_name(point["name"])
        metadata.columns += _roles(sensor_id, point)
        facts = metadata.sensors[sensor_id] = _facts(point, place, loggers[-1] if loggers else {})
        mountings = point.get("mounting_arrangement") or []
        if "boom_direction" in facts and any(m.get("orientation_reference_id") == "magnetic_north" for m in mountings):
            magnetic.append(sensor_id)
        if _miscalibrated(point):
            miscalibrated.append(sensor_id)
    # A table that was exported from a database has its columns named after the measurement points.
    logged = {role.column.casefold() for role in metadata.columns}
    metadata.columns += [
        Role(column=point["name"], sensor=legal_name(point["name"]), quantity=quantity, chosen=False)
        for point in place["measurement_point"]
        if point["name"].casefold() not in logged and (quantity := QUANTITIES.get(point["measurement_type_id"]))
    ]
    if magnetic:
        metadata.notes.append(f"These booms are from magnetic north, and were taken as given: {listed(magnetic, 12)}.")
    if miscalibrated:
        metadata.notes.append(
            f"The logger's slope or offset differs from the calibration's for {listed(miscalibrated)}. "
            "The values were kept as logged."
        )
    return metadata


def _location(places: list[Table], tower_name: str) -> Table:
    named = [place for place in places if legal_name(place["name"]).lower() == legal_name(tower_name).lower()]
    if len(places) > 1 and not named:
        raise MastQCError(f"it describes {listed([p['name'] for p in places])}. Name the tower file after one of them.")
    return (named or places)[0]


def _seconds(date: str | None) -> int | None:
    """The date in seconds on the logger's clock. A zone after it is ignored."""
    return to_seconds(date[:19]) if date else None


def _by_date(configs: list[Table] | None) -> list[Table]:
    return sorted(configs or [], key=lambda config: config.get("date_from") or "")


def _agreed(loggers: list[Table], key: str, metadata: Metadata) -> Any:
    values = {logger[key] for logger in loggers if logger.get(key) is not None}
    if len(values) > 1:
        metadata.notes.append(f"{WARNING}The metadata's loggers differ in {key}, so it was not used.")
    return values.pop() if len(values) == 1 else None


def _offsets(loggers: list[Table]) -> DatedOffsets:
    """Each change of the offset, with its date."""
    stated = [
        (_seconds(logger.get("date_from")) or 0, Clock(logger["offset_from_utc_hrs"]).utc_offset, logger)
        for logger in loggers
        if logger.get("offset_from_utc_hrs") is not None
    ]
    changes = [(since, hours) for since, hours, _ in stated[:1]]
    for (_, old, earlier), (since, hours, logger) in pairwise(stated):
        if hours == old:
            continue
        is_another = earlier.get("logger_serial_number") != logger.get("logger_serial_number")
        if is_another and (_seconds(earlier.get("date_to")) or math.inf) > since + DAY:
            return ()  # Two loggers run side by side, and nothing says which of them the files are from.
        changes.append((since, hours))
    return tuple(changes)


def _roles(sensor_id: str, point: Table) -> list[Role]:
    roles = []
    for config in _by_date(point.get("logger_measurement_config")):
        unit = config.get("measurement_units_id") or ""
        quantity = QUANTITIES.get(point["measurement_type_id"])
        if unit and (find_unit(unit) or [None])[0] is not quantity:
            quantity = None
        columns = [column for column in config["column_name"] if column["statistic_type_id"] != "text"]
        kept = [column for column in columns if not column.get("is_ignored")]
        since = _seconds(config.get("date_from"))
        until = _seconds(config.get("date_to"))
        for column in columns:
            name = column["column_name"]
            statistic = STATISTICS.get(str(column["statistic_type_id"]).strip().lower())
            if column not in kept:
                roles.append(Role(column=name, since=since, until=until))
            elif statistic or len(kept) == 1:  # a point's only column is its value, be it a sum or a minimum
                roles.append(
                    Role(
                        column=name,
                        sensor=sensor_id,
                        quantity=quantity or Quantity.OTHER,
                        statistic=statistic if statistic and len(kept) > 1 else "mean",
                        unit=unit.strip("-"),
                        since=since,
                        until=until,
                    )
                )
    return roles


def _facts(point: Table, place: Table, logger: Table) -> dict[str, Any]:
    kind = point["measurement_type_id"]
    configs = _by_date(point.get("logger_measurement_config"))
    instrument = (_by_date(point.get("sensor")) or [{}])[-1]
    heights = [entry["height_m"] for entry in (point, *configs[::-1]) if entry.get("height_m") is not None]
    facts: dict[str, Any] = {"height": next(iter(heights), None), "signal": SIGNALS.get(kind)}
    if kind in ("wind_speed", "wind_direction"):
        sensor_type = instrument.get("sensor_type_id") or place.get("measurement_station_type_id") or ""
        facts["instrument"] = next((kind for kind in ("lidar", "sodar") if kind in sensor_type), None)
        booms = [m for m in _by_date(point.get("mounting_arrangement")) if m.get("boom_orientation_deg") is not None]
        if booms and booms[-1].get("mounting_type_id") != "top":
            facts["boom_direction"] = booms[-1]["boom_orientation_deg"]
            facts["earlier_booms"] = [
                (later["date_from"][:19], earlier["boom_orientation_deg"])
                for earlier, later in pairwise(booms)
                if (earlier["boom_orientation_deg"] - later["boom_orientation_deg"]) % 360
            ]
    if logger.get("sampling_rate_sec"):
        facts["sampling_rate"] = 1 / logger["sampling_rate_sec"]
    if kind == "wind_speed":
        facts |= _uncertainty(instrument, logger)
    return {name: fact for name, fact in facts.items() if fact is not None}


def _uncertainty(instrument: Table, logger: Table) -> dict[str, Any]:
    """The logger's uncertainty counts only beside a class or a calibration, since alone it would pass for the total."""
    calibration = (instrument.get("calibration") or [{}])[-1]
    bins = [entry["combined_uncertainty"] for entry in calibration.get("calibration_uncertainty") or []]
    k_factor = calibration.get("uncertainty_k_factor") or 1
    bins = [uncertainty / k_factor for uncertainty in bins if uncertainty is not None]
    named = re.match(r"\d+\.\d+", instrument.get("classification") or "")
    if not (bins or named):
        return {}
    acquisition = logger.get("logger_acquisition_uncertainty")
    return {
        "uncertainty_calibration": round(sum(bins) / len(bins), 4) if bins else None,
        "uncertainty_class": float(named[0]) if named else None,
        "uncertainty_acquisition": acquisition and acquisition / 100 / (logger.get("uncertainty_k_factor") or 1),
    }


def _miscalibrated(point: Table) -> bool:
    sensors = point.get("sensor") or []
    calibrations = [calibration for sensor in sensors for calibration in sensor.get("calibration") or []]
    for config in point.get("logger_measurement_config") or []:
        for key in ("slope", "offset"):
            stated = [calibration[key] for calibration in calibrations if calibration.get(key) is not None]
            if config.get(key) is not None and stated and not any(abs(config[key] - value) < 1e-4 for value in stated):
                return True
    return False
