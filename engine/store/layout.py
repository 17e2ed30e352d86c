"""The names and constants of the tower file that writing and reading share."""

import json
import zlib
from collections.abc import Sequence

from engine.model.override import Override, to_json
from engine.model.sensor import EDITABLE, Sensor
from engine.model.tower import Tower

FORMAT = 2  # the newest
_LATER_UNITS = ("tens of degrees", "±180°", "0.1 °C", "0.1 hPa")  # than format 1
_LATER_FACTS = "label serial logger_slope logger_offset certificate_slope certificate_offset mounted earlier".split()
TIME_UNITS = "seconds since 1970-01-01 00:00:00"

# A sensor's fields that are attributes of the same name, where they are known.
SENSOR_NUMBERS = tuple(EDITABLE)
SENSOR_TEXTS = ("label", "serial", "boom", "instrument", "signal", "source_name", "source_units")

# The log's variables are override_<field>.
LOG_TEXTS = {
    "author": "who made the entry",
    "sensors": "ids of the sensors, separated by spaces",
    "verdict": "pass, suspect, fail, undo, correct, regroup or clock",
    "reason": "reason for the entry",
    "comment": "comment on the entry",
    "vane": "id of the vane that gives the direction for the sector; empty for the nearest healthy vane",
    "checks": "if any, the entry covers only records that these checks flag; a pass, only those that no others flag",
    "group": "shared by entries that were made together; for a verdict in the review queue, the key of the event",
}
# Only a log that has such an entry has this variable.
LOG_DETAILS = "what a correction does, what a regrouping moved, or the rank of a merged entry, as JSON; else empty"
LOG_TIMES = {
    "time": "when the entry was made",
    "start": "start of the period, included",
    "end": "end of the period, excluded",
}
LOG_NUMBERS = {
    "id": "number of the entry; of two that overlap, the later wins",
    "revokes": "number of the entry that this one undoes; 0 if none",
    "shift": "seconds by which a clock entry moved the records; add it to the periods of earlier entries",
}
LOG_ANGLES = {
    "sector_start": "start of the direction sector, included, clockwise",
    "sector_end": "end of the direction sector, excluded",
}


def format_of(tower: Tower) -> int:
    """The oldest format that holds the tower.

    Format 2 keeps release 0.1.0 away from a tower that it would misread, or damage by saving.
    """
    origin = tower.origin
    sensors = tower.sensors.values()
    needs_format_2 = (
        any(entry.correction or entry.moves for entry in tower.log),  # It would check the uncorrected values.
        any(entry.merged for entry in tower.log),  # It would let the wrong one of two verdicts count.
        any(atlas.weather for atlas in tower.atlases.values()),  # It would part an atlas from its temperature.
        any(getattr(sensor, fact) != getattr(Sensor, fact) for sensor in sensors for fact in _LATER_FACTS),
        # It would add next month's files with a wrong clock, or to a wrong sensor.
        origin.zone or origin.dated_offsets or origin.labels or origin.second_loggers,
        any(role.unit in _LATER_UNITS for role in origin.columns),
        tower.profile.get("base") == "none",
        tower.resource,  # It would leave the filled and the hub-height series stale.
    )
    return 2 if any(needs_format_2) else 1


def variable_name(sensor_id: str, part: str) -> str:
    return sensor_id if part == "mean" else f"{sensor_id}_{part}"


def log_checksum(log: Sequence[Override]) -> str:
    """HDF5 cannot put a checksum on strings, so the log has one of its own."""
    fields = "id time author sensors start end verdict reason comment sector vane checks group revokes shift".split()
    later_fields = ("correction", "moves", "merged")  # An entry has these only if it needs them.
    rows = [[entry[field] for field in (*fields, *later_fields) if field in entry] for entry in map(to_json, log)]
    return f"{zlib.crc32(json.dumps(rows).encode()):08x}"
