"""Finds the cell of a netCDF grid that is nearest to a tower."""

from pathlib import Path
from typing import Any

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.geo import Position, as_position, distance, format_position
from engine.model.remedies import Remedy
from engine.readers import cf


def nearest_cell(
    path: Path, dataset: cf.ForeignFile, wind: Any, tower: Position | None
) -> tuple[dict[str, int], Position | None]:
    """The cell's index on each horizontal dimension, and its position."""
    dimensions, latitudes, longitudes = _positions(dataset, wind)
    if not latitudes.size:
        return {}, None
    place: tuple[int, ...] = (0,) * latitudes.ndim
    if latitudes.size > 1:
        if tower is None:
            raise MastQCError(
                f"{path} has {latitudes.size:,} cells, {_extent(latitudes, longitudes)}, and the tower's position "
                "is not known.",
                Remedy("Give it with {position}."),
            )
        away = distance(tower, latitudes, longitudes)
        place = tuple(map(int, np.unravel_index(np.nanargmin(away), away.shape)))
        if away[place] > _reach(latitudes, longitudes, place):
            raise MastQCError(
                f"The tower, at {format_position(tower)}, is outside the grid of {path}, which runs "
                f"{_extent(latitudes, longitudes)}. The nearest cell is {away[place]:,.0f} km away."
            )
    cell = as_position(round(float(latitudes[place]), 5), round(float(longitudes[place]), 5))
    return dict(zip(dimensions, place, strict=True)), cell


def _positions(dataset: cf.ForeignFile, wind: Any) -> tuple[tuple[str, ...], Values, Values]:
    """The horizontal dimensions, and the latitude and longitude of each cell on them."""
    if stated := cf.latitudes_and_longitudes(dataset):
        latitudes, longitudes = (cf.values(variable).astype(float) for variable in stated)
        if stated[0].dims == stated[1].dims:
            return stated[0].dims, latitudes, longitudes
        latitudes, longitudes = np.meshgrid(latitudes, longitudes, indexing="ij")
        shape = (*stated[0].shape, *stated[1].shape)
        return (*stated[0].dims, *stated[1].dims), latitudes.reshape(shape), longitudes.reshape(shape)
    x, y = (cf.named(dataset, axis, f"projection_{axis}_coordinate") for axis in "xy")
    mapping = dataset.variables.get(cf.attribute(wind, "grid_mapping"))
    if x is None or y is None or mapping is None:
        return (), np.empty(0), np.empty(0)
    from pyproj import CRS, Proj

    projection = Proj(cf.attribute(mapping, "proj4_params") or CRS.from_cf(mapping.attrs))
    metres = (cf.values(axis).astype(float) * (1000 if cf.attribute(axis, "units") == "km" else 1) for axis in (x, y))
    east, north = np.meshgrid(*map(np.atleast_1d, metres))
    longitudes, latitudes = projection(east, north, inverse=True)
    shape = (*y.shape, *x.shape)  # A file for one point has no such dimensions.
    return (*y.dims, *x.dims), latitudes.reshape(shape), longitudes.reshape(shape)


def _reach(latitudes: Values, longitudes: Values, place: tuple[int, ...]) -> float:
    """Kilometres from a cell's middle to a little beyond its corner."""
    sides = []
    for axis, size in enumerate(latitudes.shape):
        if size > 1:
            beside = (*place[:axis], place[axis] + (-1 if place[axis] else 1), *place[axis + 1 :])
            sides.append(distance((latitudes[place], longitudes[place]), latitudes[beside], longitudes[beside]))
    # A single row says nothing of how tall its cells are, and a degree of latitude is the longer one.
    return float(0.55 * np.hypot(*sides[:2]) if len(sides) > 1 else 1.5 * sides[0])


def _extent(latitudes: Values, longitudes: Values) -> str:
    low, high = ((float(end(latitudes)), float(end(longitudes))) for end in (np.nanmin, np.nanmax))
    return f"from {format_position(low)} to {format_position(high)}"
