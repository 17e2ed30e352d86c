"""Reads the files of one atlas, and joins them on an hourly grid."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.atlas import Atlas
from engine.model.errors import MastQCError
from engine.model.geo import Position, distance, format_position
from engine.model.netcdf import is_netcdf
from engine.model.progress import Progress
from engine.model.time import HOUR, MINUTE, TimeGrid, format_time
from engine.model.units import QUANTITIES, Quantity
from engine.model.wording import counted
from engine.readers.atlas import gridded, tabular
from engine.readers.atlas.piece import AtlasPiece, from_components
from engine.readers.files import data_files, reading
from engine.readers.recording import ImportOptions
from engine.readers.tables.text import read_texts

MOST_HOURS = 200 * 8766
SAME_CELL = 0.5  # km
DRIFT = 3 * MINUTE  # of times in single precision


def require_name(name: str) -> None:
    if not re.fullmatch(r"[^\W_][\w .+()-]{0,29}", name) or name.lower() == "measured":
        raise MastQCError(f"'{name}' cannot name an atlas. Use up to 30 letters, digits, spaces and dashes, as DOWA.")


def read_atlas(
    name: str,
    sources: Sequence[Path],
    tower: Position | None,
    options: ImportOptions,
    progress: Progress,
) -> Atlas:
    require_name(name)
    pieces = []
    with data_files(sources, []) as files:
        for done, file in enumerate(files):
            progress(f"Reading {name}", done / len(files))
            with reading(file):
                pieces.append(
                    gridded.read(file, tower)
                    if is_netcdf(file)
                    else tabular.read(read_texts(file, options.encoding)[0], options)
                )
    return _joined(name, [_hourly(piece) for piece in pieces])


def _hourly(piece: AtlasPiece) -> AtlasPiece:
    """Values less than an hour apart are averaged as the measurements are."""
    if not piece.seconds.size:
        raise MastQCError(f"{piece.source} has no times.")
    low, high = QUANTITIES[Quantity.SPEED].possible
    speed = np.where((piece.speed >= low) & (piece.speed <= high), piece.speed, np.nan)
    direction = piece.direction if piece.direction.size else speed * np.nan
    direction = np.where((direction >= -180) & (direction <= 360), direction % 360, np.nan)
    impossible = np.count_nonzero(np.isnan(speed) & ~np.isnan(piece.speed))
    if impossible:
        piece.notes.append(f"{counted(impossible, 'impossible speed')} became missing.")
    steps = np.diff(np.unique(piece.seconds))
    if not steps.size or np.median(steps) > HOUR - 2 * DRIFT:
        return replace(piece, speed=speed, direction=direction)
    hours, places = np.unique((piece.seconds + HOUR // 2) // HOUR, return_inverse=True)

    def means(values: Values) -> Values:
        sums, counts = np.zeros((2, hours.size, values.shape[1]))
        np.add.at(sums, places, np.nan_to_num(values))
        np.add.at(counts, places, ~np.isnan(values))
        return sums / np.where(counts, counts, np.nan)

    east, north = (means(-part(np.radians(direction))) for part in (np.sin, np.cos))
    weather = {quantity: means(values[:, None])[:, 0] for quantity, values in piece.weather.items()}
    piece.notes.append("Its values were averaged to hours.")
    return replace(
        piece, seconds=hours * HOUR, speed=means(speed), direction=from_components(east, north)[1], weather=weather
    )


def _joined(name: str, pieces: list[AtlasPiece]) -> Atlas:
    first = pieces[0]
    for piece in pieces:
        if piece.position and first.position and distance(first.position, *piece.position) > SAME_CELL:
            raise MastQCError(
                f"{piece.source} is for {format_position(piece.position)}, and {first.source} for "
                f"{format_position(first.position)}. Attach them under different names."
            )
        if bool(piece.heights) != bool(first.heights):
            raise MastQCError(f"Only one of {first.source} and {piece.source} says what height it is for.")
    heights = tuple(sorted({height for piece in pieces for height in piece.heights}))
    grid, places = _grid(pieces)
    series = {part: np.full((grid.size, len(heights) or 1), np.nan, np.float32) for part in ("speed", "direction")}
    conflicts = np.zeros(grid.size, bool)
    for piece, place in zip(pieces, places, strict=True):
        cells = np.ix_(place, np.array([heights.index(height) for height in piece.heights] or [0]))
        for part, target in series.items():
            held = target[cells]
            values = getattr(piece, part)
            # The rows are written backwards, so that the first of a file's own repeated hours stays.
            target[cells[0][::-1], cells[1]] = np.where(np.isnan(held), values, held)[::-1]
        conflicts[place[(np.abs(series["speed"][cells] - piece.speed) > 0.01).any(axis=1)]] = True
    if np.isnan(series["speed"]).all():
        raise MastQCError(f"{first.source} has no wind speed in that cell: every value is missing.")
    if conflicts.sum() > grid.size / 2:
        raise MastQCError(
            f"{name}: {counted(conflicts.sum(), 'hour')} occur twice with different speeds. "
            "Attach each place and each model run under a name of its own."
        )
    notes = list(dict.fromkeys(note for piece in pieces for note in piece.notes))
    if conflicts.any():
        notes.append(f"{counted(conflicts.sum(), 'hour')} occurred twice with different speeds; the first was kept.")
    return Atlas(
        name=name,
        kind=first.kind,
        grid=grid,
        heights=heights,
        series=series | _weather(pieces, places, grid.size),
        position=next((piece.position for piece in pieces if piece.position), None),
        synthetic=any(piece.synthetic for piece in pieces),
        sources=tuple(piece.source for piece in pieces),
        notes=tuple(notes),
    )


def _weather(pieces: list[AtlasPiece], places: list[Indices], size: int) -> dict[str, Values]:
    """Only the checks use an atlas's temperature and pressure, so impossible values simply become missing."""
    series: dict[str, Values] = {}
    for piece, place in reversed(list(zip(pieces, places, strict=True))):
        for quantity, values in piece.weather.items():
            low, high = QUANTITIES[quantity].possible
            possible = (values >= low) & (values <= high)
            if possible.any():
                series.setdefault(quantity.value, np.full(size, np.nan, np.float32))[place[possible]] = values[possible]
    return series


def _grid(pieces: list[AtlasPiece]) -> tuple[TimeGrid, list[Indices]]:
    quarter = HOUR // 4
    everything = np.concatenate([piece.seconds for piece in pieces])
    phase = int(np.bincount((everything + quarter // 2) // quarter % 4).argmax()) * quarter
    hours = [(piece.seconds - phase + HOUR // 2) // HOUR for piece in pieces]
    for piece, piece_hours in zip(pieces, hours, strict=True):
        off = np.abs(piece.seconds - phase - piece_hours * HOUR) > DRIFT
        if off.any():
            raise MastQCError(
                f"{piece.source}: {format_time(piece.seconds[off][0])} is off the hourly grid of the other times, "
                f"which lie {phase // MINUTE} minutes past the hour."
            )
    first = int(min(piece_hours.min() for piece_hours in hours))
    last = int(max(piece_hours.max() for piece_hours in hours))
    grid = TimeGrid(first * HOUR + phase, HOUR, last - first + 1)
    if grid.size > MOST_HOURS:
        raise MastQCError(f"{pieces[0].source}: its times run from {grid.describe()}, which is over 200 years.")
    return grid, [piece_hours - first for piece_hours in hours]
