"""One UTC day, from its pieces to its daily file. Days do not depend on each other, so they can run anywhere."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from engine.model.arrays import Indices, Mask, Values
from engine.model.circular import in_sector
from engine.model.errors import MastQCError
from engine.model.remedies import COMMAND_TERMS
from engine.model.sonic import BLOCK, BLOCKS_A_PERIOD, PERIOD, Step, first_step, packed
from engine.model.time import DAY, format_time
from engine.model.units import FREEZING
from engine.model.wording import counted
from engine.readers.files import reading
from engine.sonic import binary, daily, steps, text
from engine.sonic.daily import HeightSamples
from engine.sonic.pieces import Height, Piece
from engine.sonic.settings import Settings

BLOCKS = DAY // BLOCK
FASTEST, WARMEST = 98.0, 100.0  # m/s and °C; beyond them a number is a logger's code


@dataclass(frozen=True, kw_only=True)
class Day:
    start: int
    pieces: tuple[Piece, ...]
    folder: Path
    settings: Settings
    rain: Values  # for each block: 1 in or around rain, 0 if dry, NaN without a record
    offsets: Mapping[Height, float] = field(default_factory=dict)  # degrees to add, by the vane
    merging: bool = False  # with the samples that its daily file has already

    def __str__(self) -> str:
        return format_time(self.start)[:10]

    @property
    def piece_keys(self) -> set[str]:
        return {piece.key for piece in self.pieces}

    def bearing(self, height: Height) -> float:
        return self.settings.bearings.get(height or -1, self.settings.bearing) + self.offsets.get(height, 0)


def process(day: Day) -> list[str]:
    """Write the day's file, unless it is there with these pieces and settings. Gives what could not be read."""
    path = daily.path_of(day.folder, day.start)
    keys = day.piece_keys
    made_with = json.dumps([asdict(day.settings), day.rain.tolist(), list(day.offsets.items())])
    signature = hashlib.sha256(made_with.encode()).hexdigest()[:16]
    stored = daily.contents(path)
    if stored and stored.signature == signature and (keys <= stored.pieces if day.merging else keys == stored.pieces):
        return stored.notes
    # The samples stay out of this function, since the error for an absent file keeps its variables in memory.
    return _make_file(day, path, signature, stored if day.merging else None)


def _make_file(day: Day, path: Path, signature: str, earlier: daily.Contents | None) -> list[str]:
    """If there are `earlier` contents, the file keeps those samples too."""
    levels, notes = gather(day, daily.read_raw(path) if earlier else {})
    if not levels:
        return notes
    for height, level in levels.items():
        _remove_blocks(level, day, day.bearing(height))
    _rotate_periods(levels, day)
    contents = daily.Contents(signature, day.piece_keys | (earlier.pieces if earlier else set()), notes)
    synthetic = any(piece.layout.synthetic for piece in day.pieces)
    daily.write(path, day.start, levels, contents, json.dumps(asdict(day.settings)), synthetic)
    return notes


def gather(day: Day, levels: dict[Height, HeightSamples]) -> tuple[dict[Height, HeightSamples], list[str]]:
    """Each sample at its place in the day, in m/s and K."""
    notes = []
    for piece in day.pieces:
        try:
            with reading(piece.path):
                samples = text.read(piece) if piece.layout.width else binary.read(piece)
        except MastQCError as error:
            notes.append(f"Not read: {error.worded(COMMAND_TERMS)}")
            continue
        places = np.rint((samples.seconds - day.start) * piece.rate).astype(np.int64)
        inside = (places >= 0) & (places < DAY * piece.rate)
        broken = np.unique((samples.corrupt - day.start + 1e-4) // BLOCK).astype(int)
        broken = broken[(broken >= 0) & (broken < BLOCKS)]
        if broken.size:
            notes.append(
                f"{piece.path.name} has corrupt text, first at {format_time(day.start + broken[0] * BLOCK)} UTC."
            )
        if samples.faulty:
            notes.append(
                f"{piece.path.name}: the instrument's diagnostic word marks {counted(samples.faulty, 'sample')} as "
                "faulty, and they count as missing."
            )
        for height, values in samples.values.items():
            if height not in levels:
                levels[height] = HeightSamples.empty(piece.rate)
            if levels[height].rate != piece.rate:
                notes.append(
                    f"Not read: {piece.path.name} has {piece.rate} Hz, and other files of that day another rate."
                )
                continue
            _put(levels[height], places, values, inside)
            levels[height].corrupt[broken] = True
    return {height: level for height, level in levels.items() if level.blocks.any() or level.corrupt.any()}, notes


def _put(level: HeightSamples, places: Indices, values: Values, inside: Mask) -> None:
    if not inside.all():
        places, values = places[inside], values[inside]
    values = values.T.astype(np.float32)
    np.copyto(values[:3], np.nan, where=np.abs(values[:3]) > FASTEST)
    kelvin = np.count_nonzero(values[3] > 2 * WARMEST) > np.count_nonzero(np.abs(values[3]) < WARMEST)
    values[3] += 0 if kelvin else FREEZING
    np.copyto(values[3], np.nan, where=np.abs(values[3] - FREEZING) > WARMEST - 2)
    level.add(places, values)


def _remove_blocks(level: HeightSamples, day: Day, bearing: float) -> None:
    """Steps 1 to 5. A block is cleaned even if a later step removes it, so that it can be looked at."""
    settings = day.settings
    level.steps[:] = np.where(level.corrupt, Step.CORRUPT, Step.MISSING)
    has_temperature = any(not np.isnan(level.raw[:, level.samples(n)][3]).all() for n in np.flatnonzero(level.blocks))
    for number in np.flatnonzero(level.blocks):
        samples = level.samples(number)
        block = level.raw[: 4 if has_temperature else 3, samples].copy()
        missing = np.isnan(block.sum(axis=0))
        if level.corrupt[number] or np.count_nonzero(missing) > settings.most_missing * level.rate:
            continue
        if missing.any():
            steps.fill_gaps(block, missing)
        spiked = level.spiked[samples] = steps.find_spikes(block, settings)
        if spiked.any():
            steps.bridge(block, spiked)
        level.clean[: len(block), samples] = block
        limit = settings.temperature_std_without_rain if np.isnan(day.rain[number]) else settings.temperature_std
        direction = steps.direction_of(block[0].mean(dtype=float), block[1].mean(dtype=float), bearing)
        removed = {
            Step.SPIKES: spiked.mean() > settings.most_spikes,
            Step.RAIN: day.rain[number] == 1,
            Step.TEMPERATURE: settings.temperature_test and has_temperature and block[3].std(dtype=float) > limit,
            Step.SECTOR: bool(settings.excluded_sector) and in_sector(direction, *settings.excluded_sector),
        }
        level.steps[number] = next((step for step, applies in removed.items() if applies), Step.KEPT)


def _rotate_periods(levels: dict[Height, HeightSamples], day: Day) -> None:
    """Steps 6 to 8. A period with a block missing gets the statistics of the others, and stays removed."""
    top_down = sorted(levels, key=lambda height: -(height or 0))
    for level in levels.values():
        level.statistics["blocks"][:] = packed(level.steps)
        level.statistics["removed_by"][:] = first_step(level.steps.reshape(-1, BLOCKS_A_PERIOD), axis=1)
    for number in range(DAY // PERIOD):
        top = None
        for height in top_down:
            level = levels[height]
            samples = level.samples(number, PERIOD)
            if np.isin(level.steps.reshape(-1, BLOCKS_A_PERIOD)[number], (Step.MISSING, Step.CORRUPT)).all():
                continue
            period = level.clean[:, samples]
            present = ~np.isnan(period[0])
            measured = period if present.all() else period[:, present]
            means = measured[:3].mean(axis=1, dtype=float)
            wind = steps.rotation(means).astype(np.float32) @ measured[:3]
            direction = float(steps.direction_of(means[0], means[1], day.bearing(height)))
            speed = float(np.linalg.norm(means))
            sigma_u, sigma_v, sigma_w = wind.std(axis=1, dtype=float)
            found = {
                "speed": speed,
                "direction": direction,
                "ti": sigma_u / speed if speed else np.nan,
                "sigma_u": sigma_u,
                "sigma_v": sigma_v,
                "sigma_w": sigma_w,
                "temperature": measured[3].mean(dtype=float),
                "sigma_t": measured[3].std(dtype=float),
                "stationary": steps.is_stationary(wind[0]) if present.all() else np.nan,
                "spikes": np.count_nonzero(level.spiked[samples]),
            }
            for name, value in found.items():
                level.statistics[name][number] = value
            top = direction if top is None else top
            turned = wind if top == direction else steps.turn(np.radians(direction - top)).astype(np.float32) @ wind
            period[:3, slice(None) if present.all() else present] = turned


def block_directions(day: Day) -> dict[Height, tuple[Values, Values]]:
    """Each block's raw mean speed and direction, for the alignment with a vane."""
    found = {}
    for height, level in gather(day, {})[0].items():
        means = np.full((2, BLOCKS), np.nan)
        for number in np.flatnonzero(level.blocks & ~level.corrupt):
            block = level.raw[:2, level.samples(number)]
            present = ~np.isnan(block).any(axis=0)
            if np.count_nonzero(present) > 0.9 * present.size:
                means[:, number] = block[:, present].mean(axis=1)
        found[height] = np.hypot(*means), steps.direction_of(means[0], means[1], day.bearing(height))
    return found
