"""What CF netCDF files have in common: times, packed values and positions. The caller holds the library's lock."""

import re
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.geo import Position
from engine.model.time import DAY, HOUR, MINUTE
from engine.readers.gap_codes import FILL_FROM

_TIME_UNITS = {
    "nanosecond": 1e-9,
    "microsecond": 1e-6,
    "millisecond": 1e-3,
    "second": 1,
    "sec": 1,
    "minute": MINUTE,
    "min": MINUTE,
    "hour": HOUR,
    "day": DAY,
}
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def attribute(holder: Any, name: str) -> str:
    return str(holder.getncattr(name)).strip() if name in holder.ncattrs() else ""


def named(dataset: netCDF4.Dataset, names: str, standard_name: str = "") -> Any:
    """The variable with the first of these names in any letter case, or else that standard name; or None."""
    by_name = {name.lower(): variable for name, variable in dataset.variables.items()}
    standard = (v for v in by_name.values() if standard_name and attribute(v, "standard_name") == standard_name)
    return next((by_name[name] for name in names.split() if name in by_name), next(standard, None))


def values(variable: Any, index: Any = ...) -> Values:
    """Unpacked, with NaN for fill values, declared or not."""
    variable.set_auto_mask(True)
    with warnings.catch_warnings(action="ignore"):  # about a valid_range of another type, which is then not used
        found: Any = np.ma.asarray(variable[index])
    found = found.astype(np.result_type(found.dtype, np.float32)).filled(np.nan)
    return np.where(np.abs(found) < FILL_FROM, found, np.nan)


def seconds(path: Path, time: Any, bounds: Any = None) -> Indices:
    """UTC. Times that are stored too coarsely to give the second are rounded to the minute."""
    stored = np.asarray((time if bounds is None else bounds)[...])
    found = exact_seconds(path, time, stored)
    unit = np.ptp(exact_seconds(path, time, np.arange(2)))
    coarse = stored.dtype.kind == "f" and stored.size and np.spacing(np.abs(stored).max()) * unit > 0.5
    to = MINUTE if coarse else 1
    return np.rint(found / to).astype(np.int64) * to


def exact_seconds(path: Path, time: Any, stored: np.ndarray) -> Values:
    units, calendar = attribute(time, "units"), attribute(time, "calendar").lower() or "standard"
    match = re.fullmatch(r"(\w+?)s? +since +(.+)", units, re.IGNORECASE)
    scale = _TIME_UNITS.get(match[1].lower()) if match else None
    if not match or not scale or calendar not in _CALENDARS:
        raise MastQCError(f"{path}: its times, in '{units}' of the {calendar} calendar, cannot be read.")
    try:
        origin = -float(netCDF4.date2num(datetime(1970, 1, 1), f"seconds since {match[2]}", calendar))
    except (ValueError, TypeError):
        raise MastQCError(f"{path}: its times, in '{units}', cannot be read.") from None
    found = origin + stored.astype(float) * scale
    if not np.all(np.abs(found) < 1e10):
        raise MastQCError(f"{path}: some of its times are missing, or centuries away.")
    return found


def latitudes_and_longitudes(dataset: netCDF4.Dataset) -> tuple[Any, Any] | None:
    found = named(dataset, "lat latitude", "latitude"), named(dataset, "lon longitude", "longitude")
    return None if None in found else found


def position(dataset: netCDF4.Dataset) -> Position | None:
    """That of a file for one place."""
    found = latitudes_and_longitudes(dataset)
    if not found or any(variable.size != 1 or np.dtype(variable.dtype).kind not in "fi" for variable in found):
        return None
    latitude, longitude = (round(float(values(variable).flat[0]), 5) for variable in found)
    return (latitude, longitude - 360 * (longitude > 180)) if abs(latitude) <= 90 and abs(longitude) <= 360 else None


def is_synthetic(dataset: netCDF4.Dataset) -> bool:
    return "synthetic" in " ".join(attribute(dataset, name) for name in ("source", "title")).lower()
