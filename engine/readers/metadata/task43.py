"""The IEA Wind Task 43 WRA data model."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from engine.model.correction import Correction
from engine.model.errors import MastQCError
from engine.model.origin import Clock, DatedOffsets, Role
from engine.model.remedies import Note, Remedy
from engine.model.time import DAY, format_time
from engine.model.units import Quantity, find_unit
from engine.model.wording import WARNING, listed
from engine.readers.columns.ids import legal_name
from engine.readers.metadata.facts import Implied, Metadata
from engine.readers.metadata.task43_history import by_date, dated_facts, implied, periods, seconds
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
TYPICAL_SPEED, NOTICEABLE = 8.0, 0.5  # m/s, and %


def read(table: Table, tower_name: str) -> Metadata:
    place = _location(table["measurement_location"], tower_name)
    loggers = by_date(place.get("logger_main_config"))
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
    magnetic = []
    for point in place["measurement_point"]:
        sensor_id = legal_name(point["name"])
        metadata.columns += _roles(sensor_id, point)
        facts = metadata.sensors[sensor_id] = _facts(point, place, loggers[-1] if loggers else {})
        mountings = point.get("mounting_arrangement") or []
        if "boom_direction" in facts and any(m.get("orientation_reference_id") == "magnetic_north" for m in mountings):
            magnetic.append(sensor_id)
        spans = periods(point, place.get("vertical_profiler_properties") or [])
        facts |= {name: fact for name, fact in dated_facts(point, spans).items() if fact is not None}
        metadata.implied += implied(sensor_id, point, spans)
    # A table that was exported from a database has its columns named after the measurement points.
    logged = {role.column.casefold() for role in metadata.columns}
    metadata.columns += [
        Role(column=point["name"], sensor=legal_name(point["name"]), quantity=quantity, chosen=False)
        for point in place["measurement_point"]
        if point["name"].casefold() not in logged and (quantity := QUANTITIES.get(point["measurement_type_id"]))
    ]
    if magnetic:
        metadata.notes.append(f"These booms are from magnetic north, and were taken as given: {listed(magnetic, 12)}.")
    metadata.notes += _calibration_notes(metadata.implied)
    return metadata


def _calibration_notes(corrections: list[Implied]) -> list[str]:
    """A difference that shows in the mean is a warning, and the rest share a note."""
    notes: list[str] = []
    slight = []
    remedy = Remedy("The values were kept as logged; {correcting} can correct them.")
    for found in corrections:
        correction = found.correction or Correction()
        # This is how far the logged value is from the true one, in a wind of about 8 m/s.
        error = 100 * (TYPICAL_SPEED / (TYPICAL_SPEED * correction.scale + correction.add) - 1)
        if abs(error) < NOTICEABLE and abs(correction.turn) < 1:
            slight.append(found.sensor)
            continue
        since = "" if found.since is None else f" from {format_time(found.since)}"
        until = "" if found.until is None else f" until {format_time(found.until)}"
        if correction.turn:
            what = f"offset differs from the vane's bearing by {abs(correction.turn):g}°"
        else:
            what = f"slope or offset differs from the calibration's, so it reads about {abs(error):.0f} % "
            what += "high" if error > 0 else "low"
        notes.append(Note(f"{WARNING}For {found.sensor}{since}{until}, the logger's {what}.", remedy))
    if slight:
        names = listed(list(dict.fromkeys(slight)))
        notes.append(Note(f"The logger's slope or offset differs from the calibration's for {names}.", remedy))
    return notes


def _location(places: list[Table], tower_name: str) -> Table:
    named = [place for place in places if legal_name(place["name"]).lower() == legal_name(tower_name).lower()]
    if len(places) > 1 and not named:
        raise MastQCError(f"it describes {listed([p['name'] for p in places])}. Name the tower file after one of them.")
    return (named or places)[0]


def _agreed(loggers: list[Table], key: str, metadata: Metadata) -> Any:
    values = {logger[key] for logger in loggers if logger.get(key) is not None}
    if len(values) > 1:
        metadata.notes.append(f"{WARNING}The metadata's loggers differ in {key}, so it was not used.")
    return values.pop() if len(values) == 1 else None


def _offsets(loggers: list[Table]) -> DatedOffsets:
    """Each change of the offset, with its date."""
    stated = [
        (seconds(logger.get("date_from")) or 0, Clock(logger["offset_from_utc_hrs"]).utc_offset, logger)
        for logger in loggers
        if logger.get("offset_from_utc_hrs") is not None
    ]
    changes = [(since, hours) for since, hours, _ in stated[:1]]
    for (_, old, earlier), (since, hours, logger) in pairwise(stated):
        if hours == old:
            continue
        is_another = earlier.get("logger_serial_number") != logger.get("logger_serial_number")
        if is_another and (seconds(earlier.get("date_to")) or math.inf) > since + DAY:
            return ()  # Two loggers run side by side, and nothing says which of them the files are from.
        changes.append((since, hours))
    return tuple(changes)


def _roles(sensor_id: str, point: Table) -> list[Role]:
    roles = []
    for config in by_date(point.get("logger_measurement_config")):
        unit = config.get("measurement_units_id") or ""
        quantity = QUANTITIES.get(point["measurement_type_id"])
        if unit and (find_unit(unit) or [None])[0] is not quantity:
            quantity = None
        columns = [column for column in config["column_name"] if column["statistic_type_id"] != "text"]
        kept = [column for column in columns if not column.get("is_ignored")]
        since = seconds(config.get("date_from"))
        until = seconds(config.get("date_to"))
        for column in columns:
            name = column["column_name"]
            statistic = STATISTICS.get(str(column["statistic_type_id"]).strip().lower())
            if column not in kept:
                roles.append(Role(column=name, since=since, until=until))
            elif column["statistic_type_id"] == "gust" and quantity is Quantity.SPEED and len(kept) > 1:
                gust = f"{sensor_id}_gust"
                roles.append(Role(column=name, sensor=gust, quantity=Quantity.OTHER, unit=unit, chosen=False))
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
    configs = by_date(point.get("logger_measurement_config"))
    instrument = (by_date(point.get("sensor")) or [{}])[-1]
    heights = [entry["height_m"] for entry in (point, *configs[::-1]) if entry.get("height_m") is not None]
    facts: dict[str, Any] = {"height": next(iter(heights), None), "signal": SIGNALS.get(kind)}
    if kind in ("wind_speed", "wind_direction"):
        sensor_type = instrument.get("sensor_type_id") or place.get("measurement_station_type_id") or ""
        facts["instrument"] = next((kind for kind in ("lidar", "sodar") if kind in sensor_type), None)
        booms = [m for m in by_date(point.get("mounting_arrangement")) if m.get("boom_orientation_deg") is not None]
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
