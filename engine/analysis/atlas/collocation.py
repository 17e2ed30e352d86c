"""Measurements and atlases on the same hours (Duncan, Wijnant and Knoop 2019, section 2.3)."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from engine.analysis.records.series import Series, directions, require_drop, speeds, vanes_for
from engine.model.arrays import Indices, Mask, Values
from engine.model.atlas import INTERPOLATIONS, Atlas
from engine.model.errors import MastQCError
from engine.model.time import HOUR
from engine.model.tower import Tower

LEAST_SPEED = 4.0  # m/s; directions count from here up
LONGEST_SHIFT = 12  # hours


@dataclass(frozen=True, kw_only=True)
class Choice:
    """What to compare."""

    atlases: tuple[str, ...] | None = None  # all by default
    period: tuple[float, float] | None = None
    drop: str = "suspect"
    interpolation: str = "spline"

    def __post_init__(self) -> None:
        require_drop(self.drop)
        if self.interpolation not in INTERPOLATIONS:
            raise MastQCError(f"interpolation must be spline or linear, not '{self.interpolation}'.")


@dataclass(frozen=True, kw_only=True)
class Pair:
    """A measured series beside one atlas, for each hour of their common period. NaN where either has no speed."""

    atlas: Atlas
    series: Series
    seconds: Indices  # the middle of each hour
    measured: Values
    modelled: Values
    measured_direction: Values  # from the records of 4 m/s and up
    modelled_direction: Values
    correlations: Values  # with the atlas taken from 12 hours earlier to 12 hours later
    note: str = ""

    @property
    def valid(self) -> Mask:
        return ~np.isnan(self.measured)

    @property
    def hours(self) -> Indices:
        """The compared hours, numbered alike for atlases stamped on the hour and at half past."""
        return self.seconds[self.valid] // HOUR

    def on(self, hours: Indices) -> "Pair":
        keep = np.isin(self.seconds // HOUR, hours)
        parts = ("measured", "modelled", "measured_direction", "modelled_direction")
        return replace(self, **{part: np.where(keep, getattr(self, part), np.nan) for part in parts})  # type: ignore[arg-type]


def collocated(tower: Tower, series: Series, choice: Choice) -> list[Pair]:
    """A pair for each atlas. Those with any value are on the same hours, unless they share none."""
    records = tower.grid.records(*choice.period) if choice.period else slice(0, tower.grid.size)
    speed = speeds(tower, series, choice.drop, records).astype(float)
    angle = np.radians(np.where(speed >= LEAST_SPEED, directions(tower, series, choice.drop, records), np.nan))
    vane = next((vane.height for vane in vanes_for(tower, series)), series.height)
    parts = (speed, np.sin(angle), np.cos(angle))
    starts = tower.grid.seconds[records]
    pairs = [
        _pair(atlas, series, starts, parts, vane, choice.interpolation)
        for name, atlas in tower.atlases.items()
        if choice.atlases is None or name in choice.atlases
    ]
    compared_hours = [pair.hours for pair in pairs if pair.hours.size]
    if len(compared_hours) < 2:
        return pairs
    shared = reduce(np.intersect1d, compared_hours)
    if not shared.size:
        return [replace(pair, note=pair.note or "on its own hours, as the atlases share none") for pair in pairs]
    lost = "on the hours that all atlases share, {:.0%} of its own"
    on_shared_hours = []
    for pair in pairs:
        note = pair.note
        if shared.size < 0.9 * pair.hours.size:
            note = "; ".join(filter(None, [note, lost.format(shared.size / pair.hours.size)]))
        on_shared_hours.append(replace(pair.on(shared), note=note))
    return on_shared_hours


def _pair(
    atlas: Atlas, series: Series, starts: Indices, parts: tuple[Values, ...], vane: float | None, interpolation: str
) -> Pair:
    places = atlas.hour_of(starts)
    inside = (places >= 0) & (places < atlas.grid.size)
    hours = slice(int(places[inside][0]), int(places[inside][-1]) + 1) if inside.any() else slice(0, 0)

    def hourly(values: Values) -> Values:
        counted = inside & ~np.isnan(values)
        offsets = places[counted] - hours.start
        sums = np.bincount(offsets, values[counted], hours.stop - hours.start)
        counts = np.bincount(offsets, minlength=hours.stop - hours.start)
        return sums / np.where(counts, counts, np.nan)

    measured, east, north = map(hourly, parts)
    modelled, direction = atlas.at(series.height, interpolation, hours)
    if vane is not None and vane != series.height:
        at_vane = atlas.at(vane, interpolation, hours)[1]
        if not np.isnan(at_vane).all():
            direction = at_vane
    both = np.where(np.isnan(measured + modelled), np.nan, 0)  # Adding this blanks the hours that lack a speed.
    return Pair(
        atlas=atlas,
        series=series,
        seconds=atlas.grid.seconds[hours],
        measured=measured + both,
        modelled=modelled + both,
        measured_direction=np.degrees(np.arctan2(east, north)) % 360 + both,
        modelled_direction=direction + both,
        correlations=_correlations(measured, modelled),
        note=_note(atlas, series.height) if inside.any() else f"no hour in this period: it covers {atlas.period}",
    )


def _note(atlas: Atlas, height: float | None) -> str:
    level = atlas.level_for(height)
    if level is None:
        return "the atlas's height is not known"
    if level != height:
        why = ", as the sensor's height is not known" if height is None else ""
        return f"at its {level:g} m level{why}"
    if not atlas.heights[0] <= level <= atlas.heights[-1]:
        return f"no value at {level:g} m: its levels run from {atlas.heights[0]:g} to {atlas.heights[-1]:g} m"
    return ""


def _correlations(measured: Values, modelled: Values) -> Values:
    padded = np.pad(modelled, LONGEST_SHIFT, constant_values=np.nan)
    correlations = np.full(2 * LONGEST_SHIFT + 1, np.nan)
    for place in range(correlations.size):
        shifted = padded[place : place + measured.size]
        both = ~np.isnan(measured + shifted)
        if both.sum() > 2 and np.ptp(measured[both]) and np.ptp(shifted[both]):
            correlations[place] = np.corrcoef(measured[both], shifted[both])[0, 1]
    return correlations
