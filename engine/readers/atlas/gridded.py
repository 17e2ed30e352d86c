"""Atlases in netCDF: DOWA, WINS50, NEWA, ERA5, MERRA-2, and any product with CF standard names."""

import re
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.geo import Position
from engine.model.units import Quantity, find_unit
from engine.model.wording import listed
from engine.readers import cf
from engine.readers.atlas.nearest_cell import nearest_cell
from engine.readers.atlas.piece import AtlasPiece, from_components

# An atlas is known by these words in the file's attributes or name. WINS50 and DOWA name ERA5 too, so they come first.
_KINDS = {
    "WINS50": "wins50",
    "DOWA": "dowa",
    "KNW": "knw",
    "NEWA": r"\bnewa\b|new european wind atlas",
    "MERRA-2": "merra",
    "CMEMS": "cmems|wind_glo",
    "ERA5": "era5|ecmwf",
}
# MERRA-2's 2 m wind is left out: with it, three levels would give no value above 50 m.
_LOWEST_COMPONENT = 10
_WEATHER = {
    Quantity.TEMPERATURE: ("t2m t10m ta", "air_temperature"),
    Quantity.PRESSURE: ("sp ps p", "surface_air_pressure"),
}
_HEIGHTS = "height z level heightaboveground"


def read(path: Path, tower: Position | None) -> AtlasPiece:
    with cf.opened(path) as dataset:
        if "mastqc_format" in dataset.attrs:
            raise MastQCError(f"{path} is a MastQC tower, not an atlas.")
        pairs, components = wind_variables(path, dataset)
        first = next(iter(pairs.values()))[0]
        time = cf.time_of(dataset, "valid_time time")
        if time is None:
            raise MastQCError(f"{path} has no variable of times.")
        cell, position = nearest_cell(path, dataset, first, tower)
        seconds = cf.seconds(path, time).ravel()
        axis = cf.named(dataset, _HEIGHTS, "height") if None in pairs else None
        kept = (*time.dims, *(() if axis is None else axis.dims))
        one, other = (
            np.column_stack(
                [cell_values(path, pair[i], cell, kept).reshape(seconds.size, -1) for pair in pairs.values()]
            )
            for i in (0, 1)
        )
        heights = [h for h in pairs if h is not None] if axis is None else _metres(path, axis)
        weather = _weather(dataset, cell, time.dims, seconds.size)
        kind = kind_of(path, dataset)
        synthetic = cf.is_synthetic(dataset)
    speed, direction = from_components(one, other) if components else (one, other)
    notes = []
    if kind in ("DOWA", "WINS50") and position:
        turn = abs(position[1]) * np.sin(np.radians(52.5))
        notes.append(f"Directions were taken as from true north. The grid's north differs by {turn:.1f}° here.")
    return AtlasPiece(
        source=path.name,
        kind=kind,
        seconds=seconds,
        heights=tuple(heights),
        speed=speed,
        direction=direction,
        weather=weather,
        position=position,
        synthetic=synthetic,
        notes=notes,
    )


def _weather(dataset: cf.ForeignFile, cell: dict[str, Any], time: tuple[str, ...], size: int) -> dict[Quantity, Values]:
    """The temperature and pressure nearest the ground, where the file has them with units."""
    found = {}
    for quantity, (names, standard_name) in _WEATHER.items():
        variable = cf.named(dataset, names, standard_name)
        unit = None if variable is None else find_unit(cf.attribute(variable, "units"))
        if variable is not None and unit and unit[0] is quantity:
            place = tuple(slice(None) if name in time else cell.get(name, 0) for name in variable.dims)
            values = cf.values(variable, place).ravel()
            if values.size == size:
                found[quantity] = unit[1].to_stored(values)
    return found


def kind_of(path: Path, dataset: cf.ForeignFile) -> str:
    said = " ".join([*map(str, dataset.attrs.values()), path.name]).lower()
    return next((kind for kind, words in _KINDS.items() if re.search(words, said)), "netCDF")


def wind_variables(path: Path, dataset: cf.ForeignFile) -> tuple[dict[float | None, tuple[Any, Any]], bool]:
    """The pairs of variables, by the height in their names if any, and whether they are components."""
    speed = cf.named(dataset, "wspeed ws", "wind_speed")
    direction = cf.named(dataset, "wdir wd", "wind_from_direction")
    if speed is not None and direction is not None:
        return {None: (speed, direction)}, False
    pairs: dict[float | None, tuple[Any, Any]] = {}
    for name, east in dataset.variables.items():
        match = re.fullmatch(r"(?i)u(\d+)m?", name)
        north = match and cf.named(dataset, f"v{name[1:].lower()}")
        if match and north is not None and int(match[1]) >= _LOWEST_COMPONENT:
            if cf.attribute(east, "long_name").endswith("hPa"):  # MERRA-2's U250, U500 and U850
                continue
            pairs[float(match[1])] = east, north
    standard = tuple(cf.named(dataset, name, name) for name in ("eastward_wind", "northward_wind"))
    if not pairs and all(variable is not None for variable in standard):
        pairs = {None: (standard[0], standard[1])}
    if pairs:
        return pairs, True
    if speed is not None:
        return {None: (speed, None)}, False
    raise MastQCError(
        f"{path} has no wind that MastQC knows, such as wspeed and wdir, u100 and v100, or U50M and V50M. "
        f"It has {listed(list(dataset.variables), 12)}."
    )


def cell_values(path: Path, variable: Any, cell: dict[str, Any], kept: tuple[str, ...]) -> Values:
    """One cell's values, in m/s or degrees, on the `kept` dimensions in that order."""
    if variable is None:
        return np.empty(0)
    found = cf.values(variable, tuple(cell.get(name, slice(None)) for name in variable.dims))
    names = [name for name in variable.dims if name not in cell or np.ndim(cell[name])]
    for name in [name for name in names if name not in kept]:
        layers = np.moveaxis(found, names.index(name), 0)
        if len(layers) > 1 and name != "expver":
            raise MastQCError(
                f"{path}: {variable.name} has {len(layers)} values of '{name}' for each time and place. "
                "MastQC needs heights in metres, and one member of an ensemble."
            )
        # ERA5's final and preliminary layers fill each other.
        found = reduce(lambda final, other: np.where(np.isnan(final), other, final), layers)
        names.remove(name)
    stated = cf.attribute(variable, "units")
    unit = find_unit(stated)
    if stated and not (unit and unit[0] in (Quantity.SPEED, Quantity.DIRECTION)):
        raise MastQCError(f"{path}: '{stated}', the unit of {variable.name}, is not one of wind that MastQC knows.")
    found = np.transpose(found, [names.index(name) for name in dict.fromkeys(kept) if name in names])
    return unit[1].to_stored(found) if unit else found


def _metres(path: Path, axis: Any) -> list[float]:
    if cf.attribute(axis, "units").lower() not in ("m", "meter", "meters", "metre", "metres"):
        raise MastQCError(f"{path}: its levels are in '{cf.attribute(axis, 'units')}', and MastQC needs metres.")
    return [round(float(height), 2) for height in cf.values(axis).ravel()]
