"""Raw sonic netCDF: u, v, w and T on time, or on time and height."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.origin import STAMPS
from engine.model.time import HOUR
from engine.readers import cf
from engine.readers.recording import ImportOptions
from engine.sonic.pieces import Height, Layout, Piece, Samples, as_rate, find_channels, height_in

PIECE_RECORDS = 500_000
_STANDARD = {"eastward_wind": "u", "northward_wind": "v", "upward_air_velocity": "w"}


def _axes(path: Path, dataset: Any) -> tuple[Any, Any]:
    time = cf.time_of(dataset)
    if time is None or time.ndim != 1 or time.size < 2:
        raise MastQCError(f"{path} is netCDF, but has no variable of times.")
    return time, cf.named(dataset, "height z level", "height")


def index(path: Path, height: Height, rate: int | None, options: ImportOptions) -> list[Piece]:
    with cf.opened(path) as dataset:
        time, levels = _axes(path, dataset)
        series = [variable for variable in dataset.variables.values() if time.dims[0] in variable.dims]
        names = [_STANDARD.get(cf.attribute(variable, "standard_name"), str(variable.name)) for variable in series]
        heights = [] if levels is None or levels.size > 100 else [round(float(h), 2) for h in cf.values(levels).ravel()]
        height = next(
            (candidate for candidate in (height, *heights[:1], height_in(path)) if candidate is not None), None
        )
        found = find_channels(path, names, [cf.attribute(variable, "units") for variable in series], height)
        channels: dict[Height, Any] = {
            level: [channel and (series[channel[0]].name, channel[1]) for channel in parts]
            for level, parts in found.items()
        }
        if len(heights) > 1 and len(channels) == 1:
            channels = dict.fromkeys(heights, channels.popitem()[1])
        layout = Layout(channels=channels, shift=-(options.utc_offset or 0) * HOUR, synthetic=cf.is_synthetic(dataset))
        pieces = []
        for start in range(0, time.size, PIECE_RECORDS):
            seconds = cf.exact_seconds(path, time, time[start : start + PIECE_RECORDS].to_numpy()) + layout.shift
            rate = rate or as_rate(path, 1 / max(float(np.median(np.diff(seconds))), 1e-9))
            late = STAMPS[options.stamp or "start"] / rate
            first, last = float(seconds.min()) - late, float(seconds.max()) - late
            pieces.append(
                Piece(path, start, start + seconds.size, first, last, rate, replace(layout, shift=layout.shift - late))
            )
    return pieces


def read(piece: Piece) -> Samples:
    path = piece.path
    records = slice(piece.start, piece.end)
    with cf.opened(path) as dataset:
        time, _ = _axes(path, dataset)
        seconds = cf.exact_seconds(path, time, time[records].to_numpy()) + piece.layout.shift

        def column(name: str, level: int) -> Values:
            variable = dataset.variables[name]
            index = tuple(
                records if dimension == time.dims[0] else min(level, size - 1)
                for dimension, size in zip(variable.dims, variable.shape, strict=True)
            )
            return cf.values(variable, index)

        values = {
            height: np.column_stack(
                [column(str(channel[0]), level) * channel[1] if channel else seconds * np.nan for channel in parts]
            )
            for level, (height, parts) in enumerate(piece.layout.channels.items())
        }
    return Samples(seconds, values, np.empty(0))
