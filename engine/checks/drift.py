"""A cup that leaves its twin, and a vane that turns against the others."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, suspect, untested
from engine.checks.ranks import block_medians, group_medians
from engine.checks.shadow import near_wakes
from engine.checks.subject import Subject
from engine.checks.witness import whole_degrees
from engine.model.arrays import Mask, Values, runs
from engine.model.circular import wrapped
from engine.model.sensor import Sensor
from engine.model.time import DAY, HOUR
from engine.model.units import Quantity

SteadyWind = Annotated[float, Setting("Slower wind is not compared", "m/s", least=0.1)]


@dataclass(frozen=True)
class _Departure:
    records: slice
    size: float  # of the difference between two sensors, beyond what is usual for them


def twin_disagreement(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Change in the ratio of two twins", "%", least=0.1, most=100)] = 4.0,
    hours: Annotated[float, Setting("Shortest disagreement", "h", least=1)] = 12.0,
    steady_wind: SteadyWind = 4.0,
) -> Findings:
    """Outside the wakes, a cup that drags, drifts or has a changed slope. Other cups say which of a pair it is."""
    twins = x.others(Quantity.SPEED, within=0)
    if not twins:
        yield untested(True, "no other cup is known at this height")
        return
    block = x.grid.count(min(hours, 6) * HOUR / DAY)
    elsewhere = [cup for cup in x.others(Quantity.SPEED) if cup not in twins][:4]
    ratio = cache(lambda cup, other: _log_ratio(replace(x, sensor=cup), steady_wind, other))
    ratios = {twin: ratio(x.sensor, twin) for twin in twins}
    flagged, sizes = np.zeros(x.grid.size, bool), []
    for twin in twins:
        departures = _departures(ratios[twin], block, x.grid.count(hours * HOUR / DAY), limit / 100)
        for departure in departures:
            # Both cups of a pair ask the same question, so that exactly one is blamed.
            groups = ([cup for cup in twins if cup is not twin], elsewhere)
            levels = ([(ratio(x.sensor, cup) + ratio(twin, cup)) / 2 for cup in cups] for cups in groups)
            if _faster_is_at_fault(departure, ~_mask(x, departures), levels) == (departure.size > 0):
                flagged[departure.records] = True
                sizes.append(abs(np.expm1(departure.size)))
    why = f"reads up to {100 * max(sizes, default=0):.0f} % off its twin for {hours:g} h or more, outside the wakes"
    yield suspect(flagged, why)
    if all(np.isnan(own).all() for own in ratios.values()):
        yield untested(True, "too little wind shared with its twin")


def _free(x: Subject, cup: Sensor) -> Mask:
    """Where a cup turns in wind that has not passed the mast."""
    other = replace(x, sensor=cup)
    return x.tower.remembered(
        ("free", cup.id, x.calm_below), lambda: x.sound(cup.id) & ~other.calm & (other.values > 0) & ~near_wakes(other)
    )


def _log_ratio(x: Subject, steady_wind: float, cup: Sensor) -> Values:
    """ln(this cup / another) in free wind, less the part that goes with the direction; NaN elsewhere."""
    other = x.tower.values(cup.id)
    usable = _free(x, x.sensor) & _free(x, cup) & (np.maximum(x.values, other) >= steady_wind)
    records = np.flatnonzero(usable)
    ratio = np.log(x.values[records] / other[records])
    # Each month's own level is taken off first, so that a lasting change does not pass for the mast's pattern.
    some = slice(None, None, 1 + records.size // 60_000)
    months, sectors = records // x.grid.count(30), whole_degrees(x.direction[records]) // 5
    levels = group_medians(months[some], ratio[some], x.grid.size // x.grid.count(30) + 1)
    pattern = np.nan_to_num(group_medians(sectors[some], ratio[some] - levels[months[some]], 72, least=10))
    result = np.full(x.grid.size, np.nan, np.float32)
    result[records] = ratio - pattern[sectors]
    return result


def _faster_is_at_fault(departure: _Departure, agreeing: Mask, witnesses: Iterable[Iterable[Values]]) -> bool:
    """Whether the pair as a whole rose against the first witnesses that were there, by more than weather does.

    Otherwise it is the slower cup: cups wear slow, not fast.
    """
    length = departure.records.stop - departure.records.start
    for levels in witnesses:
        rises = []
        for level in levels:
            others = block_medians(np.where(agreeing, level, np.nan), length, least=1)
            if not (np.isnan(others).all() or np.isnan(during := _median(level[departure.records]))):
                low, usual, high = np.nanquantile(others, [0.25, 0.5, 0.75])
                rises.append(during - usual - (high - low))
        if rises:
            return bool(np.median(rises) > 0)
    return False


def vane_offset(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Change in the difference from the other vanes", "°", least=0.1, most=180)] = 10.0,
    days: Annotated[float, Setting("Shortest offset", "days", least=1)] = 3.0,
    steady_wind: SteadyWind = 4.0,
) -> Findings:
    """A vane that has turned on its boom: a lasting step in its difference from the other vanes."""
    vanes = x.others(Quantity.DIRECTION)[:3]
    if not vanes:
        yield untested(True, "the tower has no other vane")
        return
    usable = x.sound(x.sensor.id) & ~(x.speed < steady_wind)
    differences = {v: np.where(usable & x.sound(v.id), wrapped(x.values - x.tower.values(v.id)), np.nan) for v in vanes}
    found = {
        vane: _departures(d, x.grid.count(1), x.grid.count(days), limit, circular=True)
        for vane, d in differences.items()
    }
    apart = {vane: _mask(x, departures) for vane, departures in found.items()}
    flagged, sizes = np.zeros(x.grid.size, bool), []
    for vane, departures in found.items():
        for departure in departures:
            part = departure.records
            compared = {other: ~np.isnan(differences[other][part]) for other in vanes}
            votes = [
                apart[o][part][seen].mean() > 0.5
                for o, seen in compared.items()
                if o is not vane and 2 * seen.sum() > compared[vane].sum()
            ]
            if all(votes) if votes else _jumped(x, vane, departure):
                flagged[part] = True
                sizes.append(abs(departure.size))
    yield suspect(
        flagged, f"turned by up to {max(sizes, default=0):.0f}° against the other vanes for {days:g} days or more"
    )
    if all(np.isnan(difference).all() for difference in differences.values()):
        yield untested(True, "too little wind shared with another vane")


def _jumped(x: Subject, vane: Sensor, departure: _Departure) -> bool:
    """With only two vanes, the one that jumps where the offset begins or ends. If neither shows it, both."""
    other, reach, scores = x.tower.values(vane.id), x.grid.count(1), np.zeros(2)
    for edge, sign in ((departure.records.start, 1), (departure.records.stop, -1)):
        near = slice(max(edge - reach, 0), edge + reach)
        steps = np.array([wrapped(np.diff(values[near])) for values in (x.values, other)])
        misfit = np.abs(wrapped(steps[0] - steps[1] - sign * departure.size))
        if np.any(misfit < abs(departure.size) / 4):
            scores += np.abs(steps[:, np.nanargmin(misfit + np.abs(steps).min(axis=0))])
    return bool(scores[0] >= scores[1])


def _departures(
    difference: Values, block: int, shortest: int, limit: float, *, circular: bool = False
) -> list[_Departure]:
    """The stretches in which the median of each block is beyond the limit from its usual level."""
    if circular:  # half a turn would otherwise split into +180 and -180
        difference = np.where(difference < -150, difference + 360, difference)
    medians = block_medians(difference, block, least=max(block // 4, 1))
    blocks = np.flatnonzero(~np.isnan(medians))
    if not blocks.size:
        return []
    usual = _usual_level(medians[blocks], limit)
    found = []
    for sign in (1, -1):
        excess = sign * (medians[blocks] - usual)
        # It must pass the limit for long enough, and lasts until it is back to half of that.
        for first, last in zip(*runs(excess > limit / 2), strict=True):
            if np.count_nonzero(excess[first:last] > limit) * block >= shortest:
                size = sign * float(np.median(excess[first:last]))
                since = max(blocks[first] - 1, 0) * block
                near = since + np.flatnonzero(~np.isnan(difference[since : (blocks[last - 1] + 2) * block]))
                start, end = _best_stretch(np.sign((difference[near] - usual) / size - 0.5))
                found.append(_Departure(slice(near[start], near[end - 1] + 1), size))
    return found


def _usual_level(medians: Values, limit: float) -> float:
    """The median, unless a good part of the record agrees clearly better: then most of it is at fault."""
    low, middle, high = np.quantile(medians, [0.1, 0.5, 0.9])
    closest = min(low, high, key=abs)
    if abs(closest - middle) > limit and abs(closest) < abs(middle):
        return float(np.median(medians[np.abs(medians - closest) <= limit / 2 + np.abs(medians - closest).min()]))
    return float(middle)


def _best_stretch(votes: Values) -> tuple[int, int]:
    """The stretch with the highest sum, which puts an episode's ends on the very records."""
    totals = np.r_[0, np.cumsum(votes, dtype=float)]
    end = max(int(np.argmax(totals - np.minimum.accumulate(totals))), 1)
    return int(np.argmin(totals[:end])), end


def _mask(x: Subject, departures: list[_Departure]) -> Mask:
    mask = np.zeros(x.grid.size, bool)
    for departure in departures:
        mask[departure.records] = True
    return mask


def _median(values: Values) -> float:
    values = values[~np.isnan(values)]
    return float(np.median(values)) if values.size >= 6 else np.nan
