"""Fills a speed series' gaps from its twin, from other heights, and on request from an atlas."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.analysis.records.series import Cleaning, Series
from engine.analysis.resource.lines import r_squared, sector_lines, sectors_of, sums_of
from engine.analysis.resource.reference import Reference
from engine.model.arrays import Indices, Values
from engine.model.circular import mean_direction
from engine.model.history import changes_of
from engine.model.sensor import Sensor, nearest
from engine.model.tower import Tower
from engine.model.units import Quantity

TWIN_WITHIN = 2.5  # m
MAST_SECTORS, ATLAS_SECTORS = 36, 12
FEWEST_PAIRS, LEAST_R2 = 1000, 0.8  # A source on the mast that has less is refused.
EXPONENT_LIMITS = (-0.5, 1.0)
STEADY_WIND = 4.0  # m/s; two vanes are compared from this speed up
MEASURED, UNFILLED = 0, -1  # Any other origin is the number of a source, counted from 1.


@dataclass(frozen=True)
class Source:
    name: str
    values: Values
    sectors: Indices
    sector_count: int
    sensors: tuple[Sensor, ...] = ()  # An atlas has none.

    def sums(self, target: Values, records: slice = slice(None)) -> Values:
        return sums_of(self.values[records], target[records], self.sectors[records], self.sector_count + 1)

    def mapped(self, sums: Values, records: slice) -> Values:
        slopes, intercepts = sector_lines(sums)
        sectors = self.sectors[records]
        return np.maximum(slopes[sectors] * self.values[records] + intercepts[sectors], 0)


@dataclass(frozen=True)
class Use:
    source: Source
    pairs: int
    r2: float
    records: int  # that it filled
    refusal: str


@dataclass(frozen=True)
class Filled:
    speed: Values
    origins: NDArray[np.int8]
    uses: list[Use]

    @property
    def records(self) -> int:
        return int(np.count_nonzero(self.origins > MEASURED))


def sources_for(
    cleaning: Cleaning, target: Series, heights: Sequence[Series], direction: Values, atlas: Reference | None
) -> list[Source]:
    """In the order in which they are tried. `heights` has one series for each height of the mast."""
    tower, sectors = cleaning.tower, sectors_of(direction, MAST_SECTORS)

    def on_mast(name: str, values: Values, *series: Series) -> Source:
        return Source(name, values, sectors, MAST_SECTORS, tuple(s for one in series for s in one.sensors))

    found = []
    height = target.height
    cups = [
        cup for cup in nearest(tower.sensors.values(), Quantity.SPEED, target.sensors[0]) if cup not in target.sensors
    ]
    for cup in cups:
        if height is None or (cup.height is not None and abs(cup.height - height) <= TWIN_WITHIN):
            twin = Series(cup.id, cup.height, (cup,))
            found.append(on_mast(tower.labels[cup.id], cleaning.speeds(twin), twin))
    others = [series for series in heights if height and series.height and abs(series.height - height) > TWIN_WITHIN]
    others.sort(key=lambda series: abs((series.height or 0) - (height or 0)))
    if len(others) > 1:
        near, far = others[:2]
        name = f"{near.height:g} m and {far.height:g} m, by their shear"
        found.append(on_mast(name, _by_shear(cleaning, near, far, height or 0), near, far))
    # Where the nearest height has a gap too, the next one can still be had.
    found += [on_mast(series.name(tower), cleaning.speeds(series), series) for series in others[:3]]
    if atlas:
        speed, atlas_direction = atlas.on_records(tower.grid)
        found.append(Source(atlas.name, speed, sectors_of(atlas_direction, ATLAS_SECTORS), ATLAS_SECTORS))
    return found


def _by_shear(cleaning: Cleaning, near: Series, far: Series, to: float) -> Values:
    near_speed, far_speed = (cleaning.speeds(series).astype(float) for series in (near, far))
    near_height, far_height = near.height or 1, far.height or 1
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log(near_speed / far_speed) / np.log(near_height / far_height)
    return near_speed * (to / near_height) ** exponent.clip(*EXPONENT_LIMITS)


def filled(tower: Tower, target: Series, measured: Values, sources: Sequence[Source]) -> Filled:
    """Every fit is to measured records alone."""
    speed = measured.astype(float)
    origins = np.where(np.isnan(measured), UNFILLED, MEASURED).astype(np.int8)
    uses = []
    for number, source in enumerate(sources, 1):
        whole = source.sums(measured).sum(axis=0)
        refusals = []
        for records in _unchanged_periods(tower, target.sensors + source.sensors):
            sums = source.sums(measured, records)
            refusals.append(_refusal(source, sums.sum(axis=0)))
            if not refusals[-1]:
                values = source.mapped(sums, records)
                is_new = (origins[records] == UNFILLED) & ~np.isnan(values)
                speed[records][is_new] = values[is_new]
                origins[records][is_new] = number
        refusal = refusals[0] if all(refusals) else ""
        uses.append(Use(source, int(whole[0]), r_squared(whole), int(np.count_nonzero(origins == number)), refusal))
    return Filled(speed, origins, uses)


def _unchanged_periods(tower: Tower, sensors: Sequence[Sensor]) -> list[slice]:
    """A new instrument or a moved boom needs a fit of its own."""
    dates = {c.time for sensor in sensors for c in changes_of(sensor) if c.fact in ("serial", "boom_direction")}
    edges = sorted({0, tower.grid.size, *(tower.grid.records(date, None).start for date in dates)})
    return [slice(start, end) for start, end in pairwise(edges)]


def _refusal(source: Source, sums: Values) -> str:
    if sums[0] < (FEWEST_PAIRS if source.sensors else FEWEST_PAIRS // 10):
        return f"only {int(sums[0]):,} pairs"
    if source.sensors and not r_squared(sums) >= LEAST_R2:
        return f"R² is under {LEAST_R2:g}"
    return ""


def filled_std(cleaning: Cleaning, target: Series, result: Filled) -> Values:
    """The measured std, or the source's turbulence intensity times the filled speed. An atlas gives none."""
    std = np.full(result.speed.size, np.nan)
    for number, sensors in enumerate([target.sensors, *(use.source.sensors for use in result.uses)]):
        for sensor in (sensor for sensor in sensors if "std" in sensor.statistics):
            mean, spread = (cleaning.of(sensor.id, statistic) for statistic in ("mean", "std"))
            wanted = (result.origins == number) & np.isnan(std) & (mean > 0)
            std[wanted] = spread[wanted] / mean[wanted] * result.speed[wanted]
    return std


def filled_direction(cleaning: Cleaning, vane: Sensor, speed: Values) -> Values:
    """Where the vane has none, another's direction plus their mean difference."""
    measured = cleaning.of(vane.id).astype(float)
    direction = measured.copy()
    for other in nearest(cleaning.tower.sensors.values(), Quantity.DIRECTION, vane):
        stand_in = cleaning.of(other.id)
        differences = (measured - stand_in)[speed >= STEADY_WIND]
        is_known = ~np.isnan(differences)
        if is_known.any():
            turn = mean_direction(differences, is_known)
            direction = np.where(np.isnan(direction), (stand_in + turn) % 360, direction)
    return direction
