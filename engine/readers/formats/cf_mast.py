"""CF netCDF for one place, such as Cabauw's, or MastQC's own export: variables on time, or on time and height."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.time import HOUR
from engine.model.tower import SOURCE_FLAG
from engine.model.units import QUANTITIES, Quantity, find_unit
from engine.model.wording import listed
from engine.readers import cf, limits
from engine.readers.columns import add_sensors
from engine.readers.names import Meaning, read_name
from engine.readers.recording import ImportOptions, Recording
from engine.readers.roles import Column

NAME = "CF netCDF"
_QUANTITIES = {info.standard_name: quantity for quantity, info in QUANTITIES.items()}
_METHODS = {"minimum": "min", "maximum": "max", "standard_deviation": "std"}
_CABAUW = {
    "F": ("F", Quantity.SPEED, "mean"),
    "SF": ("F", Quantity.SPEED, "std"),
    "PF": ("F", Quantity.SPEED, "max"),
    "MF": ("F", Quantity.SPEED, "min"),
    "D": ("D", Quantity.DIRECTION, "mean"),
    "SD": ("D", Quantity.DIRECTION, "std"),
    "TA": ("TA", Quantity.TEMPERATURE, "mean"),
    "RH": ("RH", Quantity.HUMIDITY, "mean"),
}


def recognises(path: Path) -> bool:
    return True


def read(path: Path, options: ImportOptions) -> Recording:
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        if "mastqc_format" in dataset.ncattrs():
            raise MastQCError(f"{path} is a MastQC tower already. Open it with 'mastqc info' or 'mastqc serve'.")
        time = cf.named(dataset, "time valid_time", "time")
        if time is None or time.ndim != 1:
            raise MastQCError(f"{path} is netCDF, but has no variable of times.")
        recording = _timed(path, dataset, time, options)
        skipped: list[str] = []
        columns = list(_columns(path, dataset, time, skipped))
        if not columns:
            raise MastQCError(
                f"{path} has no series for one place. If it is an atlas, attach it with 'mastqc compare --atlas'."
            )
        add_sensors(recording, columns, options.columns)
        for sensor in recording.sensors:
            flags = dataset.variables.get(f"{sensor.source_name}_flag")
            if flags is not None and cf.attribute(flags, "flag_meanings").split() == [flag.word for flag in Flag]:
                recording.series[sensor.id, SOURCE_FLAG] = flags[:].astype(np.int8)
    if skipped:
        recording.notes.append(f"Left out, because they are on other dimensions: {listed(skipped, 12)}.")
    return recording


def _timed(path: Path, dataset: netCDF4.Dataset, time: Any, options: ImportOptions) -> Recording:
    bounds = dataset.variables.get(cf.attribute(time, "bounds") or "time_bnds")
    bounded = bounds is not None and bounds.shape == (time.size, 2)
    seconds = cf.seconds(path, time, bounds).min(axis=1) if bounded else cf.seconds(path, time)
    offset = options.utc_offset or 0
    return Recording(
        source=path.name,
        seconds=seconds - round(offset * HOUR),
        utc_offset=offset,
        stamp="start" if bounded else options.stamp,
        certain=("stamp",) * bounded,
        position=cf.position(dataset),
        tower_name=cf.attribute(dataset, "title") if "mastqc_export" in dataset.ncattrs() else "",
        institution=cf.attribute(dataset, "institution"),
        synthetic=cf.is_synthetic(dataset),
    )


def _columns(path: Path, dataset: netCDF4.Dataset, time: Any, skipped: list[str]) -> Iterator[Column]:
    levels = cf.named(dataset, "z height altitude level", "height")
    if levels is not None and (levels.ndim > 1 or cf.attribute(levels, "units").lower()[:3] not in ("m", "met")):
        levels = None
    heights = [] if levels is None else [round(float(height), 2) for height in cf.values(levels).ravel()]
    variables = dataset.variables.values()
    helpers = {
        name for v in variables for key in ("ancillary_variables", "bounds") for name in cf.attribute(v, key).split()
    }
    helpers |= {time.name, "date", "time_bnds", "valid_dates"}
    limits.require_columns(path, len(variables) * max(len(heights), 1))
    for variable in variables:
        is_number = variable.dtype is not str and np.dtype(variable.dtype).kind in "fiu"
        if variable.name in helpers or not is_number or time.dimensions[0] not in variable.dimensions:
            continue
        if "combined_from" in variable.ncattrs():  # worked out again at import
            continue
        others = [
            d for d, n in zip(variable.dimensions, variable.shape, strict=True) if n > 1 and d != time.dimensions[0]
        ]
        by_height = levels is not None and bool(set(levels.dimensions) & set(variable.dimensions))
        if others and not (by_height and others == list(levels.dimensions)):
            skipped.append(variable.name)
            continue
        values = np.moveaxis(cf.values(variable), variable.dimensions.index(time.dimensions[0]), 0)
        meaning = _meaning(dataset, variable)
        if not by_height:
            if meaning.height is None and len(heights) == 1 and levels.name in cf.attribute(variable, "coordinates"):
                meaning = replace(meaning, height=heights[0])
            yield Column(variable.name, meaning, values.ravel())
        for height, own in zip(heights * by_height, values.reshape(time.size, -1).T, strict=False):
            if not np.isnan(own).all():
                at = replace(meaning, stem=f"{meaning.stem}_{height:g}m", height=height)
                yield Column(f"{variable.name}_{height:g}m", at, own)


def _meaning(dataset: netCDF4.Dataset, variable: Any) -> Meaning:
    unit = cf.attribute(variable, "units") or cf.attribute(variable, "source_units")
    meaning, found = read_name(variable.name, unit), find_unit(unit)
    method = re.search(rf"time: ({'|'.join(_METHODS)})", cf.attribute(variable, "cell_methods"))
    stem = re.sub(r"_(min|max|std)$", "", variable.name)
    if method and stem != variable.name and stem in dataset.variables:
        return replace(_meaning(dataset, dataset[stem]), statistic=_METHODS[method[1]], unit=unit)
    standard = cf.attribute(variable, "standard_name")
    if variable.name in _CABAUW and standard in ("", *_QUANTITIES):
        stem, quantity, statistic = _CABAUW[variable.name]
        meaning = replace(meaning, stem=stem, quantity=quantity, statistic=statistic)
    elif standard or "mastqc_export" in dataset.ncattrs():
        meaning = replace(meaning, quantity=_QUANTITIES.get(standard, Quantity.OTHER))
        meaning = replace(meaning, statistic=_METHODS[method[1]]) if method else meaning
        meaning = (
            replace(meaning, stem=variable.name, statistic="mean") if "mastqc_export" in dataset.ncattrs() else meaning
        )
    if meaning.quantity is Quantity.HUMIDITY and unit == "1":
        meaning = replace(meaning, unit="fraction")
    elif unit and not (found and found[0] is meaning.quantity):
        meaning = replace(meaning, quantity=Quantity.OTHER)
    facts = variable.__dict__
    stated: dict[str, Any] = {key: cf.attribute(variable, key) for key in ("instrument", "signal") if key in facts}
    stated |= {key: float(facts[key]) for key in ("height", "boom_direction") if isinstance(facts.get(key), np.number)}
    return replace(meaning, **stated)
