"""The daily files beside a sonic tower: the raw series, the cleaned and rotated one, and each period's statistics."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.model import netcdf
from engine.model.arrays import Indices, Mask, Values
from engine.model.errors import MastQCError
from engine.model.sonic import BLOCK, BLOCKS_A_PERIOD, PERIOD, Step, suffix, unpacked
from engine.model.time import DAY, format_time, to_seconds
from engine.sonic.pieces import CHANNELS, Height
from engine.store.saving import locked, replacing

# Each one's unit and meaning.
STATISTICS = {
    "speed": ("m s-1", "mean speed after rotation"),
    "direction": ("degree", "direction that the mean wind comes from"),
    "ti": ("1", "turbulence intensity: the standard deviation of u over the speed"),
    "sigma_u": ("m s-1", "standard deviation along the wind"),
    "sigma_v": ("m s-1", "standard deviation across the wind"),
    "sigma_w": ("m s-1", "standard deviation of the vertical wind"),
    "temperature": ("K", "mean sonic temperature"),
    "sigma_t": ("K", "standard deviation of the sonic temperature"),
    "stationary": ("1", "1 if the period passes both tests of stationarity"),
    "spikes": ("1", "samples that were replaced as spikes"),
    "removed_by": ("1", "the step that removed it: " + ", ".join(f"{step.value} {step.word}" for step in Step)),
    "blocks": ("1", "the step that removed each of its three blocks, as three digits"),
}
CLEAN_BITS = 12  # after the point: 0.0002 m/s is far below a sonic's resolution, and compresses well
COMPRESSED_UP_TO = 200_000  # samples; for a whole day, zlib would take longer than all the other work


@dataclass
class HeightSamples:
    """One height's day. Memory is only taken for the blocks that get samples."""

    rate: int
    raw: Values  # on channel and time, as is `clean`
    clean: Values
    spiked: Mask
    blocks: Mask  # which have samples
    corrupt: Mask
    steps: Indices
    statistics: dict[str, Values]

    @classmethod
    def empty(cls, rate: int) -> "HeightSamples":
        raw, clean = (np.empty((len(CHANNELS), DAY * rate), np.float32) for _ in range(2))
        blocks, corrupt = np.zeros((2, DAY // BLOCK), bool)
        statistics = {name: np.full(DAY // PERIOD, np.nan) for name in STATISTICS}
        return cls(
            rate, raw, clean, np.zeros(DAY * rate, bool), blocks, corrupt, np.zeros(blocks.size, int), statistics
        )

    def samples(self, number: Any, seconds: int = BLOCK) -> slice:
        return slice(int(number) * seconds * self.rate, (int(number) + 1) * seconds * self.rate)

    @property
    def periods(self) -> Mask:
        """The periods that have samples. Only their part of `raw` and `clean` is set."""
        return np.logical_or.reduce(self.blocks.reshape(-1, BLOCKS_A_PERIOD), axis=1)

    def add(self, places: Indices, values: Values) -> None:
        new = np.bincount(places // (BLOCK * self.rate), minlength=self.blocks.size) > 0
        for number in np.flatnonzero(new.reshape(-1, BLOCKS_A_PERIOD).any(axis=1) & ~self.periods):
            self.raw[:, self.samples(number, PERIOD)] = self.clean[:, self.samples(number, PERIOD)] = np.nan
        self.blocks |= new
        unbroken = places.size and np.all(np.diff(places) == 1)
        self.raw[:, slice(places[0], places[-1] + 1) if unbroken else places] = values


@dataclass(frozen=True)
class Contents:
    signature: str  # of the settings
    pieces: set[str]
    notes: list[str]


def folder_of(tower: Path) -> Path:
    return tower.with_suffix(".sonic")


def path_of(folder: Path, start: int) -> Path:
    return folder / f"{format_time(start)[:10]}.nc"


def paths_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("????-??-??.nc"))


def write(
    path: Path, start: int, levels: dict[Height, HeightSamples], contents: Contents, settings: str, synthetic: bool
) -> None:
    with locked(path, "lock"), replacing(path) as draft, netcdf.LOCK, netcdf.opened(draft, "w") as dataset:
        dataset.setncatts(
            {
                "title": f"{'Synthetic sonic' if synthetic else 'Sonic'} anemometer data of {path.stem}",
                "comment": "Use the periods that the tower file beside this folder does not fail.",
                "mastqc_sonic_format": np.int32(1),
                "mastqc_heights": json.dumps(list(levels)),
                "mastqc_settings": settings,
                "mastqc_contents": json.dumps([contents.signature, sorted(contents.pieces), contents.notes]),
            }
        )
        since = f"seconds since {format_time(start)}:00"

        def variable(name: str, kind: str, dimensions: tuple[str, ...], units: str, meaning: str, **more: Any) -> Any:
            made = dataset.createVariable(name, kind, dimensions, **more)
            made.setncatts({"units": units, "long_name": meaning})
            return made

        dataset.createDimension("period", DAY // PERIOD)
        variable("period", "i4", ("period",), since, "start of the period, UTC")[:] = np.arange(0, DAY, PERIOD)
        for height, level in levels.items():
            height_suffix = suffix(height)
            size = PERIOD * level.rate
            sample = f"sample{height_suffix}"
            axes = ("period", sample)
            dataset.createDimension(sample, size)
            times = variable(sample, "f4", (sample,), "s", "time since the start of the period")
            times[:] = np.arange(size) / level.rate
            for name, (units, meaning) in STATISTICS.items():
                statistic = variable(name + height_suffix, "f8", ("period",), units, meaning, fill_value=np.nan)
                statistic[:] = level.statistics[name]
            short = np.count_nonzero(level.periods) * size <= COMPRESSED_UP_TO
            packing: dict[str, Any] = {"compression": "zlib" if short else None, "complevel": 1, "fletcher32": True}
            packing |= {"chunksizes": (1, size), "chunk_cache": 1}
            series = {
                f"{name}_raw{height_suffix}": (values, f"{name} as measured")
                for name, values in zip(CHANNELS, level.raw, strict=True)
            }
            series |= {
                name + height_suffix: (values, f"{name}, cleaned and rotated")
                for name, values in zip(CHANNELS, level.clean, strict=True)
            }
            made = {
                name: variable(
                    name, "f4", axes, "K" if name[0] == "T" else "m s-1", meaning, fill_value=np.nan, **packing
                )
                for name, (_, meaning) in series.items()
            }
            spikes = variable(
                f"spike{height_suffix}", "i1", axes, "1", "1 where a spike was replaced", fill_value=0, **packing
            )
            for number in np.flatnonzero(level.periods):  # a period that is never written takes no space
                samples = level.samples(number, PERIOD)
                for name, (values, _) in series.items():
                    made[name][number] = values[samples] if "_raw" in name else _rounded(values[samples])
                if level.spiked[samples].any():
                    spikes[number] = level.spiked[samples]


def _rounded(values: Values) -> Values:
    return np.rint(values * 2**CLEAN_BITS) / 2**CLEAN_BITS


def contents(path: Path) -> Contents | None:
    """What a daily file was made from. None if the file is absent or damaged, so that it is made again."""
    try:
        with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
            signature, pieces, notes = json.loads(dataset.mastqc_contents)
    except MastQCError:
        return None
    return Contents(signature, set(pieces), notes)


def read_statistics(path: Path) -> tuple[int, dict[Height, dict[str, Values]], bool]:
    """The day's start, each height's statistics, and whether it is synthetic."""
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        heights = json.loads(dataset.mastqc_heights)
        found = {height: {name: dataset[name + suffix(height)][:] for name in STATISTICS} for height in heights}
        return to_seconds(path.stem), found, dataset.title.startswith("Synthetic")


def read_raw(path: Path) -> dict[Height, HeightSamples]:
    levels = {}
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        for height in json.loads(dataset.mastqc_heights):
            height_suffix = suffix(height)
            raw = np.array([dataset[f"{name}_raw{height_suffix}"][:].ravel() for name in CHANNELS])
            level = levels[height] = HeightSamples.empty(raw.shape[1] // DAY)
            places = np.flatnonzero(~np.isnan(raw[0]))
            level.add(places, raw[:, places])
            level.corrupt[:] = unpacked(dataset[f"blocks{height_suffix}"][:]).ravel() == Step.CORRUPT
    return levels


def read_period(folder: Path, start: int, height_suffix: str) -> tuple[Values, Values, Mask]:
    """The raw and the cleaned samples, on channel and time, and the spikes."""
    path = path_of(folder, start)
    number = start % DAY // PERIOD
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        if f"u{height_suffix}" not in dataset.variables:
            raise MastQCError("That day has no samples at this height.")
        raw, clean = (
            np.array([dataset[name + kind + height_suffix][number] for name in CHANNELS]) for kind in ("_raw", "")
        )
        return raw, clean, dataset[f"spike{height_suffix}"][number] == 1
