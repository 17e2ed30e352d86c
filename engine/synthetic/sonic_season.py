"""Months of a synthetic sonic anemometer at sea, as raw files with the faults that the steps remove."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.model import netcdf
from engine.model.arrays import Mask, Values
from engine.model.sonic import BLOCK, BLOCKS_A_PERIOD, PERIOD
from engine.model.time import DAY, HOUR, TimeGrid, format_time
from engine.synthetic.raw import SONIC_HEIGHTS, from_direction, turbulence
from engine.synthetic.sites import OFFSHORE
from engine.synthetic.weather import Weather, make_weather, red_noise

# A real sonic is ten times as fast. Only the statistics of these months are kept, and they hardly depend on the rate.
RATE = 1  # Hz
SITE = replace(OFFSHORE, weibull=(10.4, 2.1))
OUTAGES = 7
LONGEST_OUTAGE = 30 * HOUR


def write_season(folder: Path, start: int, days: int) -> Mask:
    """Write a netCDF file for each day from the midnight `start` on. Gives whether it rained in each block."""
    rng = np.random.default_rng(5)
    blocks = TimeGrid(start, BLOCK, days * DAY // BLOCK)
    weather = make_weather(SITE, blocks, rng)
    showers = red_noise(rng, blocks, 1.5, smooth=True) + 0.05 * (weather.speed - weather.speed.mean())
    is_raining = showers > 1.55
    # Drops on the transducers make spikes, and they come with drizzle that the rain gauge misses too.
    is_spiky = (showers > 1.1) & (rng.random(blocks.size) < 0.25)
    has_thermals = red_noise(rng, blocks, 3) > 1.8
    is_off = {height: _outages(rng, blocks) for height in SONIC_HEIGHTS}
    folder.mkdir()
    for day in range(days):
        todays_blocks = range(day * DAY // BLOCK, (day + 1) * DAY // BLOCK)
        samples_by_height = {}
        for height in SONIC_HEIGHTS:
            samples = np.hstack([_period(rng, weather, first, height) for first in todays_blocks[::BLOCKS_A_PERIOD]])
            for block, block_samples in zip(todays_blocks, np.hsplit(samples, len(todays_blocks)), strict=True):
                if has_thermals[block]:
                    block_samples[3] += 9 * (block_samples[3] - block_samples[3].mean())
                _add_spikes(rng, block_samples, 4 if is_spiky[block] else int(rng.random() < 0.1))
                if is_off[height][block]:
                    block_samples[:] = np.nan
            samples_by_height[height] = samples
        _write_day(folder, start + day * DAY, samples_by_height)
    return is_raining


def _outages(rng: np.random.Generator, blocks: TimeGrid) -> Mask:
    """A few long outages, and the odd lost block."""
    is_off = rng.random(blocks.size) < 0.003
    for first in rng.integers(blocks.size, size=OUTAGES):
        is_off[first : first + rng.integers(LONGEST_OUTAGE // BLOCK)] = True
    return is_off


def _period(rng: np.random.Generator, weather: Weather, first_block: int, height: float) -> Values:
    """Thirty minutes of u, v, w and T, on axes to the east and north."""
    blocks = slice(first_block, first_block + BLOCKS_A_PERIOD)
    middle = first_block + BLOCKS_A_PERIOD // 2
    share_of_top = (height / max(SONIC_HEIGHTS)) ** weather.shear[middle]
    block_speeds = np.maximum(weather.speed[blocks] * share_of_top, 0.3)
    speed = float(block_speeds.mean())
    # Turbulence is high in light winds, and rises again as the waves grow.
    intensity = weather.turbulence[middle] * (0.55 + 1.8 / (speed + 0.5) + 0.022 * speed) / share_of_top
    samples = turbulence(rng, PERIOD * RATE, RATE, speed, intensity)
    block_centres = (np.arange(BLOCKS_A_PERIOD) + 0.5) * BLOCK
    samples[0] += np.interp(np.arange(PERIOD * RATE) / RATE, block_centres, block_speeds) - speed
    samples[3] += weather.temperature[middle] - samples[3].mean()
    return from_direction(samples, weather.direction[middle])


def _add_spikes(rng: np.random.Generator, block_samples: Values, count: int) -> None:
    for first in rng.integers(10, block_samples.shape[1] - 10, count):
        block_samples[rng.integers(3), first : first + 3] += rng.choice([-12, 12])


def _write_day(folder: Path, start: int, samples_by_height: dict[int, Values]) -> None:
    path = folder / f"synthetic_{format_time(start)[:10]}.nc"
    with netcdf.LOCK, netcdf.opened(path, "w") as dataset:
        dataset.source = "synthetic sonic data"
        dataset.createDimension("time", DAY * RATE)
        time = dataset.createVariable("time", "f8", ("time",))
        time.units = f"seconds since {np.datetime64(start, 's')}"
        time[:] = np.arange(DAY * RATE) / RATE
        for height, samples in samples_by_height.items():
            for name, values in zip("uvwT", samples, strict=True):
                dataset.createVariable(f"{name}_{height}m", "f4", ("time",))[:] = values
