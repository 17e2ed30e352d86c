"""Other people's netCDF files. xarray unpacks their values and decodes their times."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.model import netcdf
from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.geo import Position
from engine.model.time import MINUTE
from engine.readers import limits
from engine.readers.columns.gap_codes import FILL_FROM

if TYPE_CHECKING:
    import xarray

# CF allows these, and xarray knows only the whole words.
_SHORT_UNITS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}


@dataclass(frozen=True)
class ForeignFile:
    path: Path
    attrs: Mapping[str, Any]
    variables: Mapping[str, "xarray.DataArray"]  # coordinates too; each is read when its values are asked for


@contextmanager
def opened(path: Path) -> Iterator[ForeignFile]:
    import xarray  # It is slow to load, and text files do without it.

    with netcdf.LOCK, warnings.catch_warnings():
        # xarray warns of harmless things, such as a variable with two fill values, both of which it then masks.
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        try:
            with netcdf.opened(path) as file:
                # xarray reads each coordinate as it opens a file, however long the file says that it is.
                limits.require_dimensions(path, {name: len(axis) for name, axis in file.dimensions.items()})
                store = xarray.backends.NetCDF4DataStore(file)
                dataset = xarray.open_dataset(
                    store, decode_times=False, decode_timedelta=False, decode_coords=False, cache=False
                )
                yield ForeignFile(path, dataset.attrs, {str(name): dataset[name] for name in dataset.variables})
        except (OSError, RuntimeError):  # Only these come from the netCDF library itself.
            with netcdf.reporting_damage(path):
                raise
        except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError) as error:
            raise MastQCError(f"{path} is netCDF in a layout that MastQC does not understand ({error}).") from error


def attribute(holder: Any, name: str) -> str:
    return str(holder.attrs.get(name, "")).strip()


def named(file: ForeignFile, names: str, standard_name: str = "") -> Any:
    """The variable with the first of these names in any letter case, or else that standard name; or None."""
    by_name = {name.lower(): variable for name, variable in file.variables.items()}
    standard = (v for v in by_name.values() if standard_name and attribute(v, "standard_name") == standard_name)
    return next((by_name[name] for name in names.split() if name in by_name), next(standard, None))


def time_of(file: ForeignFile, names: str = "time valid_time") -> Any:
    """The variable of times: by its name, or else the first whose unit counts from a date."""
    time = named(file, names, "time")
    if time is None:
        return next((v for v in file.variables.values() if v.ndim == 1 and " since " in attribute(v, "units")), None)
    return time


def values(variable: Any, index: Any = ...) -> Values:
    """The variable's unpacked values, with NaN for fill values, declared or not."""
    chosen = variable.variable[index]
    limits.require_values(str(variable.name), chosen.size)
    found = chosen.to_numpy()
    found = found.astype(np.result_type(found.dtype, np.float32))
    return np.where(np.abs(found) < FILL_FROM, found, np.nan)


def seconds(path: Path, time: Any, bounds: Any = None) -> Indices:
    """The times in UTC seconds. Times that are stored too coarsely to give the second are rounded to the minute."""
    stored = (time if bounds is None else bounds).to_numpy()
    found = exact_seconds(path, time, stored)
    rounding = 1
    if stored.dtype.kind == "f" and np.unique(stored).size:
        latest = np.abs(stored).max()
        resolution = np.ptp(exact_seconds(path, time, np.array([latest, latest + np.spacing(latest)])))
        rounding = MINUTE if resolution > 0.5 else 1
    return np.rint(found / rounding).astype(np.int64) * rounding


def exact_seconds(path: Path, time: Any, stored: np.ndarray) -> Values:
    import xarray

    units = attribute(time, "units")
    calendar = attribute(time, "calendar").lower() or "standard"
    unreadable = MastQCError(f"{path}: its times, in '{units}' of the {calendar} calendar, cannot be read.")
    match = re.fullmatch(r"(\w+?)s? +since +(.+)", units, re.IGNORECASE)
    if not match or stored.dtype.kind not in "fiu":
        raise unreadable
    if not np.isfinite(stored).all():
        raise MastQCError(f"{path}: some of its times are missing.")
    unit = _SHORT_UNITS.get(match[1].lower(), f"{match[1].lower()}s")
    numbers = stored.ravel().astype(float if stored.dtype.kind == "f" else np.int64)
    encoded = xarray.Variable("time", numbers, {"units": f"{unit} since {match[2]}", "calendar": calendar})
    try:
        decoded = xarray.coders.CFDatetimeCoder().decode(encoded).to_numpy()
    except (ValueError, OverflowError, TypeError, KeyError):
        raise unreadable from None
    if decoded.dtype.kind != "M":  # The times are in a model's calendar, or centuries away.
        raise unreadable
    return (decoded - np.datetime64(0, "s")).reshape(stored.shape) / np.timedelta64(1, "s")


def latitudes_and_longitudes(file: ForeignFile) -> tuple[Any, Any] | None:
    found = named(file, "lat latitude xlat", "latitude"), named(file, "lon longitude xlon xlong", "longitude")
    return None if found[0] is None or found[1] is None else found


def position(file: ForeignFile) -> Position | None:
    """The file's position, if the file is for one place."""
    found = latitudes_and_longitudes(file)
    if not found or any(variable.size != 1 or variable.dtype.kind not in "fi" for variable in found):
        return None
    latitude, longitude = (round(float(values(variable).flat[0]), 5) for variable in found)
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    return latitude, longitude - 360 if longitude > 180 else longitude


def is_synthetic(file: ForeignFile) -> bool:
    return "synthetic" in " ".join(attribute(file, name) for name in ("source", "title")).lower()
