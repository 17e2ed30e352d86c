"""What other instruments add: a record of rain, and a vane to align the sonic with."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.sonic import BLOCK
from engine.model.time import DAY
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import listed
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.sonic import steps
from engine.sonic.day import BLOCKS, Day, block_directions
from engine.sonic.pieces import Height
from engine.sonic.settings import Settings

ALIGN_FROM = 4.0  # m/s
ENOUGH_BLOCKS, MOST_DAYS = 200, 10


@dataclass(frozen=True)
class Reference:
    tower: Tower

    @classmethod
    def read(cls, path: Path, options: ImportOptions) -> "Reference":
        return cls(read_sources([path], options, path.stem, lambda stage, share: None))

    def by_block(self, values: Values, start: int, size: int) -> Values:
        """The mean of the records that overlap each block; NaN where there is none."""
        grid = self.tower.grid
        edges = start + BLOCK * np.arange(size + 1)
        first: Indices = ((edges[:-1] - grid.start) // grid.step).clip(0, grid.size)
        last: Indices = (-((grid.start - edges[1:]) // grid.step)).clip(0, grid.size)
        values = values[first[0] : last[-1]]
        sums, counts = (np.r_[0, np.cumsum(terms, dtype=float)] for terms in (np.nan_to_num(values), ~np.isnan(values)))
        counts = counts[last - first[0]] - counts[first - first[0]]
        return (sums[last - first[0]] - sums[first - first[0]]) / np.where(counts, counts, np.nan)


def rain_column(rain: Reference) -> str:
    ids = list(rain.tower.sensors)
    named = [sensor_id for sensor_id in ids if re.search("(?i)rain|prcp|precip|regen|niederschlag|neerslag", sensor_id)]
    if not named and len(ids) > 1:
        raise MastQCError(
            f"{rain.tower.sources[0]} has no column named like rain or precipitation. It has {listed(ids)}."
        )
    return (named or ids)[0]


def rain_of(rain: Reference | None, start: int, settings: Settings) -> Values:
    """The rain in each block of the day, as `Day.rain` holds it. Rain on the days around counts too."""
    if rain is None:
        return np.full(BLOCKS, np.nan)
    before, after = (-(-minutes * 60 // BLOCK) for minutes in (settings.rain_before, settings.rain_after))
    values = rain.tower.values(rain_column(rain))
    wet = rain.by_block(np.where(np.isnan(values), np.nan, values > 0), start - after * BLOCK, after + BLOCKS + before)
    return np.where(steps.around_rain(wet > 0, before, after), 1, wet * 0)[after : after + BLOCKS]


def alignment(vane: Reference, days: Sequence[Day]) -> dict[Height, float]:
    """What to add to each height's direction: its mean difference from the nearest vane, on the first windy days."""
    tower = vane.tower
    vanes = [sensor for sensor in tower.sensors.values() if sensor.quantity is Quantity.DIRECTION]
    if not vanes:
        raise MastQCError(
            f"{tower.sources[0]} has no column named like a wind direction. It has {listed(list(tower.sensors))}."
        )
    turns: dict[Height, list[complex]] = {}
    for day in [day for day in days if day.start < tower.grid.end and day.start + DAY > tower.grid.start][:MOST_DAYS]:
        for height, (speed, direction) in block_directions(day).items():
            nearest = min(vanes, key=lambda sensor: abs((sensor.height or 0) - (height or 0)))
            angle = np.radians(tower.values(nearest.id))
            north, east = (vane.by_block(part(angle), day.start, BLOCKS) for part in (np.cos, np.sin))
            apart = (north + 1j * east) * np.exp(-1j * np.radians(direction))
            turns.setdefault(height, []).extend(apart[(speed >= ALIGN_FROM) & ~np.isnan(apart)])
        if turns and min(map(len, turns.values())) >= ENOUGH_BLOCKS:
            break
    if not turns or not all(turns.values()):
        raise MastQCError(
            f"{tower.sources[0]} and the sonic share no ten minutes with {ALIGN_FROM:g} m/s or more. "
            f"The vane covers {tower.grid.describe()}."
        )
    return {height: round(float(np.angle(np.mean(differences), deg=True)), 1) for height, differences in turns.items()}
