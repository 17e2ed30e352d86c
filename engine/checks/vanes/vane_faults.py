"""A vane that reads opposite the others, and one that never reads some directions."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, diagnosed, suspect, untested
from engine.checks.cups.levels import STEADY_WIND, SteadyWind
from engine.checks.single.stillness import LIGHT_WIND
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.ranks import block_medians
from engine.checks.tools.reference_sensors import whole_degrees
from engine.checks.tools.residuals import median_of
from engine.checks.vanes.still_vanes import coarse_step
from engine.model.arrays import Indices, Mask, Values, bridged, counts_in, cover, runs
from engine.model.circular import arcs, in_sector, wrapped
from engine.model.flags import Diagnosis, Kind
from engine.model.sensor import Sensor

AGREEING = 40.0  # degrees
BAND_DAYS = 45  # A dead band is looked for in periods this long, and in the whole record.
FEWEST_EXPECTED = 40  # records in the band
EMPTY = 0.12  # of the records that another vane has there


def vane_reversal(
    x: Subject,
    *,
    within: Annotated[float, Setting("Distance from the opposite of the other vanes", "°", most=90)] = 45.0,
    steady_wind: SteadyWind = STEADY_WIND,
) -> Findings:
    """A vane that reads opposite the others, as when a logger averages 359° and 1° to 180°."""
    if x.is_remote:
        return
    vanes = x.peers()[:4]
    if not vanes:
        yield untested(True, "the tower has no other vane")
        return
    records = np.flatnonzero(_opposed(x, [vane.id for vane in vanes[:2]], within) & ~(x.speed < steady_wind))
    others = np.array([np.where(x.healthy(v.id)[records], x.tower.values(v.id)[records], np.nan) for v in vanes])
    apart = np.abs(wrapped(others - x.values[records]))
    opposite, known = np.count_nonzero(apart >= 180 - within, axis=0), np.count_nonzero(~np.isnan(apart), axis=0)
    outvoted = (opposite >= 2) & ~(apart < AGREEING).any(axis=0)
    flagged = np.zeros(x.grid.size, bool)
    flagged[records[outvoted]] = True
    alone = np.zeros(x.grid.size, bool)
    alone[records[known == 1]] = True
    for start, end in zip(*bridged(alone, 0), strict=True):
        flagged[start:end] = _flips(x, start, end)
    yield suspect(flagged, f"within {within:g}° of the opposite of the other vanes")


def _opposed(x: Subject, vanes: list[str], within: float) -> Mask:
    opposed = np.zeros(x.grid.size, bool)
    for vane in vanes:
        opposed |= (np.abs(np.abs(x.values - x.tower.values(vane)) - 180) <= within) & x.healthy(vane)
    return opposed & x.healthy(x.sensor.id)


def _flips(x: Subject, start: int, end: int) -> bool:
    """Of two vanes, the one at fault is the one that jumps as they part or meet."""
    jumps = [
        float(abs(wrapped(x.values[edge] - x.values[edge - 1]))) for edge in (start, end) if 0 < edge < x.grid.size
    ]
    known = [jump for jump in jumps if not np.isnan(jump)]
    return bool(known) and min(known) > 90


def dead_band(
    x: Subject,
    *,
    width: Annotated[
        float, Setting("Narrowest band; a sound potentiometer has a gap too", "°", least=4, most=180)
    ] = 10.0,
) -> Findings:
    """Directions that a vane never reads, although the wind comes from there."""
    if x.is_remote:
        return
    if coarse_step(x.tower, x.sensor.id):
        yield untested(True, "it reports in coarse steps")
        return
    why = "the wind comes from directions that it does not read"
    yield suspect(False, why)
    vanes = [vane for vane in x.peers() if not coarse_step(x.tower, vane.id)]
    usable = x.present & ~(x.speed < LIGHT_WIND)
    bands = _against(x, vanes[:2], usable, width) if vanes else _alone(x, usable & x.healthy(x.sensor.id), width)
    for (start, end), records in bands:
        flagged = np.zeros(x.grid.size, bool)
        flagged[records] = True
        period = x.period(slice(records[0], records[-1] + 1))
        detail = f"it hardly ever reads {start}–{end}°, although the wind comes from there"
        yield diagnosed(flagged, Diagnosis("dead_band", Kind.DEAD_BAND, *period, detail), why)


def _against(x: Subject, vanes: list[Sensor], usable: Mask, width: float) -> Iterator[tuple[tuple[int, int], Indices]]:
    shared = {vane.id: usable & x.healthy(vane.id) & ~_far_apart(x, vane) for vane in vanes}
    length, periods = x.grid.count(BAND_DAYS), []
    for start in range(0, x.grid.size, length):
        records = {vane: start + np.flatnonzero(mask[start : start + length]) for vane, mask in shared.items()}
        most = max(found.size for found in records.values())
        vane, some = next((vane, found) for vane, found in records.items() if found.size >= 0.8 * most)
        judged, other = x.values[some], x.tower.values(vane)[some]
        differences = wrapped(judged[::7] - other[::7])
        offset = median_of(differences, 30)
        # A period in which one vane slipped far has no one offset.
        if median_of(np.abs(differences - offset)) < 10:
            other = (other + offset) % 360
            periods.append((some, other, _by_degree(judged), _by_degree(other)))
    if not periods:
        return
    whole = tuple(np.sum([period[place] for period in periods], axis=0) for place in (2, 3))
    bands = [
        band
        for read, expected in (whole, *(period[2:] for period in periods))
        for band in _holes(read, expected, width)
    ]
    taken = np.zeros(360, bool)
    for band in sorted(bands, key=lambda band: (band[0] - band[1]) % 360):
        degrees = in_sector(np.arange(360.0), *band)
        if not (degrees & taken).any():
            taken |= degrees
            found = [
                some[in_sector(other, *band) & ~in_sector(x.values[some], *band)]
                for some, other, read, expected in periods
                if read[degrees].sum() <= 0.7 * expected[degrees].sum()
            ]
            if found and (flagged := np.concatenate(found)).size:
                yield band, flagged


def _far_apart(x: Subject, vane: Sensor) -> Mask:
    """The days on which one of two vanes is dead or has slipped far, so that it misses every direction."""
    # Unlike the hourly means, these include a vane that stands.
    every = hourly.records_of(x.grid, 0, 1).stop
    differences = wrapped(x.values[::every] - x.tower.values(vane.id)[::every])
    apart = block_medians(np.abs(wrapped(differences - median_of(differences))), 24, least=1) > AGREEING
    apart = hourly.by_record(x.grid, np.repeat(apart, 24))
    # On some days the wind happens to come from where a dead vane points.
    starts, ends = runs(~x.healthy(x.sensor.id))
    is_dead = counts_in(apart & x.present, starts, ends) > 0
    return apart | cover(x.grid.size, starts[is_dead], ends[is_dead])


def _alone(x: Subject, usable: Mask, width: float) -> Iterator[tuple[tuple[int, int], Indices]]:
    """With no other vane, the directions beside the band say how many to expect, and its edges take the blame."""
    read = _by_degree(x.values[usable])
    sides = [np.median([np.roll(read, side * shift) for shift in range(10, 50)], axis=0) for side in (1, -1)]
    expected = np.minimum(*sides)
    for start, end in _holes(read, np.where(expected >= 10, expected, 0), width):
        if (records := np.flatnonzero(usable & in_sector(x.values, start - 3, end + 3))).size:
            yield (start, end), records


def _by_degree(directions: Values) -> Indices:
    return np.bincount(whole_degrees(directions), minlength=360)


def _holes(read: Indices, expected: Values, width: float) -> list[tuple[int, int]]:
    def pooled(counts: np.ndarray) -> np.ndarray:
        return counts + np.roll(counts, 1) + np.roll(counts, -1)

    found = []
    for start, end in arcs((pooled(read) <= EMPTY * pooled(expected)) & (pooled(expected) > 0)):
        # Pooling has taken a degree off each end.
        band = (start - 1) % 360, (end + 1) % 360
        degrees = in_sector(np.arange(360.0), *band)
        if degrees.sum() >= width and expected[degrees].sum() >= FEWEST_EXPECTED:
            found.append(band)
    return found
