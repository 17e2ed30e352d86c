"""The names and constants of the tower file that writing and reading share."""

import json
import zlib
from collections.abc import Sequence

from engine.model.override import Override, to_json
from engine.model.sensor import EDITABLE
from engine.model.tower import Tower

FORMAT = 2  # the newest
_LATER_UNITS = ("tens of degrees", "±180°", "0.1 °C", "0.1 hPa")  # than format 1
TIME_UNITS = "seconds since 1970-01-01 00:00:00"

# A sensor's fields that are attributes of the same name, where they are known.
SENSOR_NUMBERS = tuple(EDITABLE)
SENSOR_TEXTS = ("label", "boom", "instrument", "signal", "source_name", "source_units")

# The log's variables are override_<field>.
LOG_TEXTS = {
    "author": "who made the entry",
    "sensors": "ids of the sensors, separated by spaces",
    "verdict": "pass, suspect, fail, undo or clock",
    "reason": "reason for the entry",
    "comment": "comment on the entry",
    "vane": "id of the vane that gives the direction for the sector; empty for the nearest healthy vane",
    "checks": "if any, the entry covers only records that these checks flag; a pass, only those that no others flag",
    "group": "shared by entries that were made together; for a verdict in the review queue, the key of the event",
}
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

    Release 0.1.0 would part an atlas from its temperature and pressure, and would add next month's files with a wrong
    clock or to a wrong sensor. Nor does it know the later units, or the profile without checks. And it would
    drop the sensors' labels.
    """
    origin = tower.origin
    has_weather = any(atlas.weather for atlas in tower.atlases.values())
    is_read_anew = origin.zone or origin.dated_offsets or origin.labels
    has_later_unit = any(role.unit in _LATER_UNITS for role in origin.columns)
    has_labels = any(sensor.label for sensor in tower.sensors.values())
    is_unchecked = tower.profile.get("base") == "none"
    return 2 if has_weather or is_read_anew or has_later_unit or has_labels or is_unchecked else 1


def variable_name(sensor_id: str, part: str) -> str:
    return sensor_id if part == "mean" else f"{sensor_id}_{part}"


def log_checksum(log: Sequence[Override]) -> str:
    """HDF5 cannot put a checksum on strings, so the log has one of its own."""
    fields = "id time author sensors start end verdict reason comment sector vane checks group revokes shift".split()
    rows = [[entry[field] for field in fields] for entry in map(to_json, log)]
    return f"{zlib.crc32(json.dumps(rows).encode()):08x}"
