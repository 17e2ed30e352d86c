"""A gridded product's 10 m wind along a track, interpolated in space and time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.model import netcdf
from engine.model.arrays import Indices, Values
from engine.model.atlas import Atlas
from engine.model.errors import MastQCError
from engine.model.geo import format_position
from engine.model.progress import Progress
from engine.model.time import HOUR, TimeGrid, format_time
from engine.model.wording import listed
from engine.readers import cf
from engine.readers.atlas.gridded import cell_values, kind_of, wind_variables
from engine.readers.atlas.join import require_name
from engine.readers.atlas.piece import from_components
from engine.readers.files import data_files, reading

LONGEST_STEP = 6 * HOUR  # between two fields that are still interpolated


def read_along(
    name: str,
    sources: Sequence[Path],
    seconds: Values,
    latitudes: Values,
    longitudes: Values,
    progress: Progress,
) -> Atlas:
    """The product's wind at each place of the track. `seconds` must be consecutive whole hours."""
    require_name(name)
    if np.isnan(latitudes).all():
        raise MastQCError("The vessel's logs have no position, so there is no track to compare along.")
    # For each hour, `found` holds the nearest field at or before it, and the nearest at or after it.
    # Each is kept as its time and the wind's two components.
    found = np.full((2, 3, seconds.size), np.nan)
    covered = []
    synthetic = False
    with data_files(sources, []) as files:
        for done, file in enumerate(files):
            progress(f"Reading {name}", done / len(files))
            with reading(file):
                if not netcdf.is_netcdf(file):
                    raise MastQCError(f"{file} is not netCDF. A vessel is compared with a grid, such as ERA5 or CMEMS.")
            kind, is_synthetic, extent = _read(file, seconds, latitudes, longitudes, found)
            synthetic |= is_synthetic
            covered.append(extent)
    (before, *early), (after, *late) = found
    share = (seconds - before) / np.maximum(after - before, 1)
    east, north = (
        np.where(after - before <= LONGEST_STEP, a + share * (b - a), np.nan) for a, b in zip(early, late, strict=True)
    )
    if np.isnan(east).all():
        start = np.flatnonzero(~np.isnan(latitudes))[0]
        raise MastQCError(
            f"{files[0].name} does not reach the vessel: it covers {listed(covered, 1)}, and the track starts at "
            f"{format_position((latitudes[start], longitudes[start]))} on {format_time(seconds[start])} UTC."
        )
    speed, direction = (values[:, None].astype(np.float32) for values in from_components(east, north))
    return Atlas(
        name=name,
        kind=kind,
        grid=TimeGrid(int(seconds[0]), HOUR, seconds.size),
        heights=(10.0,),
        series={"speed": speed, "direction": direction},
        synthetic=synthetic,
        sources=tuple(file.name for file in files),
        notes=("Interpolated along the track.",),
    )


def _read(path: Path, seconds: Values, latitudes: Values, longitudes: Values, found: Values) -> tuple[str, bool, str]:
    with cf.opened(path) as dataset:
        pairs, components = wind_variables(path, dataset)
        axes = cf.latitudes_and_longitudes(dataset)
        time = cf.time_of(dataset, "valid_time time")
        if not (components and axes and time is not None and axes[0].ndim == axes[1].ndim == time.ndim == 1):
            raise MastQCError(f"{path} needs the wind's two components on time, latitude and longitude.")
        pair = pairs[min(pairs, key=lambda height: abs((height or 10) - 10))]
        times = cf.seconds(path, time)
        rows, columns = (cf.values(axis).astype(float) for axis in axes)
        corners = _corners(rows, latitudes, None), _corners(columns, longitudes, 360)
        for side, steps in enumerate((np.searchsorted(times, seconds, "right") - 1, np.searchsorted(times, seconds))):
            steps = steps.clip(0, times.size - 1)
            away = (seconds - times[steps]) * (1 - 2 * side)
            nearer = (away >= 0) & (away <= LONGEST_STEP) & ~(np.abs(found[side, 0] - seconds) <= away)
            for hour in np.flatnonzero(nearer & ~np.isnan(corners[0][1] + corners[1][1])):
                (ys, y), (xs, x) = ((places[:, hour], share[hour]) for places, share in corners)
                index = {
                    time.dims[0]: steps[hour],
                    axes[0].dims[0]: np.sort(ys),
                    axes[1].dims[0]: np.sort(xs),
                }
                weights = np.outer(np.array([1 - y, y])[np.argsort(ys)], np.array([1 - x, x])[np.argsort(xs)])
                squares = np.array(
                    [cell_values(path, variable, index, (*axes[0].dims, *axes[1].dims)) for variable in pair]
                )
                # Beside a coast, the corners at sea share the weight.
                weights = weights * ~np.isnan(squares[0] + squares[1])
                if weights.sum() > 0:
                    found[side, :, hour] = (
                        times[steps[hour]],
                        *(np.nansum(square * weights) / weights.sum() for square in squares),
                    )
        ends = [
            format_position((float(end(rows)), float(columns[place]))) for end, place in ((np.min, 0), (np.max, -1))
        ]
        extent = f"{ends[0]} to {ends[1]} from {format_time(times[0])} to {format_time(times[-1])} UTC"
        return kind_of(path, dataset), cf.is_synthetic(dataset), extent


def _corners(axis: Values, places: Values, turn: float | None) -> tuple[Indices, Values]:
    """The two indices around each place, and the weight of the second, which is NaN outside the axis.

    `turn` is the length of a full circle, for an axis that may wrap around.
    """
    if axis.size < 2:
        return np.zeros((2, places.size), int), places * np.nan
    order = np.argsort(axis % turn if turn else axis)
    order = order[np.r_[True, np.diff(axis[order]) % (turn or np.inf) != 0]]  # -180 and 180 are one meridian
    values = axis[order] % turn if turn else axis[order]
    if turn:
        order = np.r_[order, order[0]]
        places = (places - values[0]) % turn + values[0]
        values = np.r_[values, values[0] + turn]
    first = (np.searchsorted(values, places, "right") - 1).clip(0, values.size - 2)
    # A place that lies exactly on the grid's last line belongs to the cell before that line.
    first -= (first > 0) & (places == values[first]) & (np.diff(values)[first] > 1.5 * np.diff(values).min())
    width = np.diff(values)[first]
    share = (places - values[first]) / width
    inside = (share >= 0) & (share <= 1) & (width <= 1.5 * np.median(np.diff(values)[np.diff(values) < 180]))
    return np.array([order[first], order[first + 1]]), np.where(inside, share, np.nan)
