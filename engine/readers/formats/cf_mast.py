"""CF netCDF for one place, such as Cabauw's, or MastQC's own export: variables on time, or on time and height."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.remedies import Remedy
from engine.model.time import HOUR
from engine.model.units import QUANTITIES, Quantity, find_unit
from engine.model.wording import listed
from engine.readers import cf, limits
from engine.readers.columns.names import FOOT, Meaning, read_name
from engine.readers.recording import Column, ImportOptions, Recording
from engine.readers.times.zones import given_offsets

NAME = "CF netCDF"
_QUANTITIES = {info.standard_name: quantity for quantity, info in QUANTITIES.items()}
_METRES = {"m": 1, "met": 1, "km": 1000, "ft": FOOT, "fee": FOOT}  # by the first letters of a unit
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


def recognises(file: cf.ForeignFile) -> bool:
    return True


def read(file: cf.ForeignFile, options: ImportOptions) -> Recording:
    path = file.path
    time = cf.time_of(file)
    if "mastqc_format" in file.attrs:
        raise MastQCError(f"{path} is a MastQC tower already.", Remedy("Open it with {opening}."))
    if time is None or time.ndim != 1:
        raise MastQCError(f"{path} is netCDF, but has no variable of times.")
    recording = _timed(path, file, time, options)
    skipped: list[str] = []
    recording.columns = list(columns_of(path, file, time, skipped))
    if not recording.columns:
        raise MastQCError(
            f"{path} has no series for one place.", Remedy("If it is an atlas, attach it with {attaching}.")
        )
    if skipped:
        recording.notes.append(f"Left out, because they are on other dimensions: {listed(skipped, 12)}.")
    return recording


def _source_flags(file: cf.ForeignFile, name: str) -> np.ndarray | None:
    flags = file.variables.get(f"{name}_flag")
    if flags is None or cf.attribute(flags, "flag_meanings").split() != [flag.word for flag in Flag]:
        return None
    return np.nan_to_num(cf.values(flags), nan=Flag.MISSING).astype(np.int8)


def _timed(path: Path, dataset: cf.ForeignFile, time: Any, options: ImportOptions) -> Recording:
    bounds = dataset.variables.get(cf.attribute(time, "bounds") or "time_bnds")
    bounded = bounds is not None and bounds.shape == (time.size, 2)
    seconds = cf.seconds(path, time, bounds).min(axis=1) if bounded else cf.seconds(path, time)
    offsets = given_offsets(seconds, options, str(path))
    if offsets is None:
        offsets = np.zeros(seconds.size)
    return Recording(
        source=path.name,
        seconds=seconds - np.rint(offsets * HOUR).astype(np.int64),
        offsets=offsets,
        stamp="start" if bounded else options.stamp,
        certain=("stamp",) if bounded else (),
        position=cf.position(dataset),
        tower_name=cf.attribute(dataset, "title") if "mastqc_export" in dataset.attrs else "",
        institution=cf.attribute(dataset, "institution"),
        synthetic=cf.is_synthetic(dataset),
    )


def columns_of(path: Path, dataset: cf.ForeignFile, time: Any, skipped: list[str]) -> Iterator[Column]:
    levels = cf.named(dataset, "z height altitude level", "height")
    scale = None if levels is None else _METRES.get(cf.attribute(levels, "units").lower()[:3])
    if not scale or levels.ndim > 1:
        levels, scale = None, 1
    heights = [] if levels is None else [round(float(height) * scale, 2) for height in cf.values(levels).ravel()]
    variables: Collection[Any] = dataset.variables.values()
    helpers = {
        name for v in variables for key in ("ancillary_variables", "bounds") for name in cf.attribute(v, key).split()
    }
    helpers |= {time.name, "date", "time_bnds", "valid_dates", "time_offset"}
    limits.require_columns(path, len(variables) * max(len(heights), 1))
    for variable in variables:
        is_number = variable.dtype.kind in "fiu"
        if variable.name in helpers or not is_number or time.dims[0] not in variable.dims:
            continue
        if "combined_from" in variable.attrs:  # worked out again at import
            continue
        others = [d for d, n in zip(variable.dims, variable.shape, strict=True) if n > 1 and d != time.dims[0]]
        by_height = levels is not None and bool(set(levels.dims) & set(variable.dims))
        if others and not (by_height and others == list(levels.dims)):
            skipped.append(variable.name)
            continue
        values = np.moveaxis(cf.values(variable), variable.dims.index(time.dims[0]), 0)
        meaning = _meaning(dataset, variable)
        if not by_height:
            if meaning.height is None and len(heights) == 1 and levels.name in cf.attribute(variable, "coordinates"):
                meaning = replace(meaning, height=heights[0])
            yield Column(variable.name, meaning, values.ravel(), flags=_source_flags(dataset, variable.name))
            continue
        for height, level_values in zip(heights, values.reshape(time.size, -1).T, strict=False):
            if not np.isnan(level_values).all():
                at = replace(meaning, stem=f"{meaning.stem}_{height:g}m", height=height)
                yield Column(f"{variable.name}_{height:g}m", at, level_values)


def _meaning(dataset: cf.ForeignFile, variable: Any) -> Meaning:
    unit = cf.attribute(variable, "units") or cf.attribute(variable, "source_units")
    meaning = read_name(variable.name, unit)
    found = find_unit(unit)
    meaning = replace(meaning, description=cf.attribute(variable, "long_name"))
    method = re.search(rf"time: ({'|'.join(_METHODS)})", cf.attribute(variable, "cell_methods"))
    stem = re.sub(r"_(min|max|std)$", "", variable.name)
    if method and stem != variable.name and stem in dataset.variables:
        return replace(_meaning(dataset, dataset.variables[stem]), statistic=_METHODS[method[1]], unit=unit)
    standard = cf.attribute(variable, "standard_name")
    if variable.name in _CABAUW and standard in ("", *_QUANTITIES):
        stem, quantity, statistic = _CABAUW[variable.name]
        meaning = replace(meaning, stem=stem, quantity=quantity, statistic=statistic)
    elif standard or "mastqc_export" in dataset.attrs:
        meaning = replace(meaning, quantity=_QUANTITIES.get(standard, Quantity.OTHER), is_open=False)
        if method:
            meaning = replace(meaning, statistic=_METHODS[method[1]])
        if "mastqc_export" in dataset.attrs:
            meaning = replace(meaning, stem=variable.name, statistic="mean")
    if meaning.quantity is Quantity.HUMIDITY and unit == "1":
        meaning = replace(meaning, unit="fraction")
    elif unit and not (found and found[0] is meaning.quantity):
        meaning = replace(meaning, quantity=Quantity.OTHER)
    facts = variable.attrs
    stated: dict[str, Any] = {key: cf.attribute(variable, key) for key in ("instrument", "signal") if key in facts}
    stated |= {key: float(facts[key]) for key in ("height", "boom_direction") if isinstance(facts.get(key), np.number)}
    return replace(meaning, **stated)
