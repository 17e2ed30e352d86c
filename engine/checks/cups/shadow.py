"""The mast's wake on a cup: as Ramon and Lledó 2019 (section 3.12) find it, or by its depth."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Findings, Setting, by_direction, remark, untested
from engine.checks.cups.swaps import swaps
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.ranks import group_medians, group_quantiles
from engine.checks.tools.reference_sensors import sound_records, whole_degrees, wind_direction
from engine.checks.tools.residuals import median_of
from engine.checks.vanes.turns import frames
from engine.model.arrays import Indices, Mask, Values
from engine.model.circular import arcs, in_sector, wrapped
from engine.model.flags import Sector
from engine.model.sensor import Sensor, boom_periods
from engine.model.time import TimeGrid, format_time
from engine.model.units import Quantity

DEGREES = np.arange(360)
LEAST_SPEED, DEPTH, EDGE, BOOM_WIDTH = 4.0, 8.0, 5.0, 40.0
SMOOTHING = 2  # degrees to each side
NARROWEST = 5  # degrees; less is noise
# To see a level, and a dip below it, wind must have come from this many degrees.
LEAST_DIRECTIONS = 90
# A cup with no twin is compared with other heights. That ratio is less steady, so it takes more to make a wake.
NEAREST_HEIGHTS = 3
FEWEST_RECORDS = 30  # within the smoothing of each degree
LIGHTER_WIND = 0.6  # of the least speed, since wakes often lie where the wind is seldom strong
DEEPER, SCATTERS = 1.25, 2.0  # times the depth asked of a twin, and times the ratio's scatter
SHOULDER = range(20, 60, 2)  # degrees to each side, which give the level beside a dip
LEVEL_DAYS, OFF_LEVEL = 3, 0.05
ENOUGH_RECORDS = 200_000  # for the medians; of more, an even sample is taken


def tower_shadow(
    x: Subject,
    *,
    least_speed: Annotated[float, Setting("Slower wind does not show the wake", "m/s", least=0.1)] = LEAST_SPEED,
    depth: Annotated[float, Setting("Fall of the ratio to the best twin that makes a wake", "%", most=100)] = DEPTH,
    edge: Annotated[float, Setting("Fall at which the wake ends", "%", most=100)] = EDGE,
    boom_width: Annotated[float, Setting("Width of the wake of a cup with no twin", "°", most=180)] = BOOM_WIDTH,
    boom_tolerance: Annotated[float, Setting("Warn if the wake is farther from opposite the boom", "°")] = 30.0,
    as_published: Annotated[bool, Setting("Use the Tall Tower method instead")] = False,
    percentile: Annotated[float, Setting("Tall Tower method: ratios below this percentile", "%", most=50)] = 5.0,
) -> Findings:
    """Wind that has passed the mast before it reaches the cup."""
    if not x.others(Quantity.DIRECTION):
        yield untested(True, "the tower has no vane")
        return
    wakes = _published(x, percentile) if as_published else find_wakes(x, least_speed, depth, edge, boom_width)
    if wakes is None:
        twins = x.others(Quantity.SPEED, within=0)
        why = "too little wind shared with its twin" if twins else "no other cup is known at this height"
        yield untested(True, why + ", and no boom direction" * (not as_published))
        return
    direction = wind_direction(x.tower, x.sensor, sound_records) if as_published else x.direction
    for wake in wakes:
        yield by_direction("suspect", in_wake(wake, direction, x.grid) & ~x.calm, wake)
    yield untested(np.isnan(direction), "no healthy vane at that time")
    for since, _, boom in boom_periods(x.sensor) if as_published else _periods(x):
        measured = [wake for wake in wakes if wake.deepest is not None and wake.since == since]
        if boom is not None and measured:
            main = min(measured, key=lambda wake: wake.ratio or 0)
            if abs(wrapped(np.array((main.deepest or 0) - boom - 180))) > boom_tolerance:
                yield remark(f"warning: its wake at {main.deepest:g}° is not opposite its boom at {boom:g}°")


def find_wakes(
    x: Subject,
    least_speed: float = LEAST_SPEED,
    depth: float = DEPTH,
    edge: float = EDGE,
    boom_width: float = BOOM_WIDTH,
) -> list[Sector] | None:
    """The cup's wakes: by its twins, its boom or the other heights, in that order. None if nothing can show them."""

    def with_boom(boom: float | None, records: slice) -> list[Sector] | None:
        ratios = _ratio_by_degree(x, x.others(Quantity.SPEED, within=0), least_speed, records)
        if ratios is not None:
            return _dips(ratios, depth / 100, min(edge, depth) / 100)
        if boom is None:
            return _by_other_heights(x, least_speed, depth / 100, min(edge, depth) / 100, records)
        if not boom_width:
            return None
        start, end = ((boom + 180 + side * boom_width / 2) % 360 for side in (-1, 1))
        why = f"wind from {start:g}–{end:g}° comes through the mast, going by its boom at {boom:g}°"
        return [Sector("tower_shadow", start, end, why)]

    def work_out() -> list[Sector] | None:
        each = [(a, b, with_boom(boom, x.grid.records(a, b))) for a, b, boom in _periods(x)]
        if all(wakes is None for *_, wakes in each):
            return None
        return [_dated(wake, since, until) for since, until, wakes in each for wake in wakes or ()]

    return x.tower.remembered(("wakes", x.sensor.id, least_speed, depth, edge, boom_width), work_out)


def _periods(x: Subject) -> list[tuple[int | None, int | None, float | None]]:
    """As `boom_periods`, and split where the vanes were turned or the cup was swapped with another."""
    hours = hourly.hours_of(x.grid)
    changes = {frame.start for frame in frames(x.tower, x.sensor)} | {hour for _, *ends in swaps(x) for hour in ends}
    dates = sorted(hours.time(hour) for hour in changes - {0, hours.size})
    periods = []
    for since, until, boom in boom_periods(x.sensor):
        inside = [date for date in dates if (since is None or since < date) and (until is None or date < until)]
        periods += [(start, end, boom) for start, end in pairwise([since, *inside, until])]
    return periods


def near_wakes(x: Subject, margin: float = 10) -> Mask:
    """Where the cup is in a wake or beside one, or where that cannot be known."""
    wakes = find_wakes(x) or []
    near = np.isnan(x.direction) & bool(wakes)
    for wake in wakes:
        records, degrees = x.grid.records(wake.since, wake.until), DEGREES + 0.5
        near[records] |= in_sector(degrees, wake.start - margin, wake.end + margin)[whole_degrees(x.direction[records])]
    return near


def in_wake(wake: Sector, direction: Values, grid: TimeGrid) -> Mask:
    inside, records = np.zeros(grid.size, bool), grid.records(wake.since, wake.until)
    inside[records] = in_sector(direction[records], wake.start, wake.end)
    return inside


def _dated(wake: Sector, since: int | None, until: int | None) -> Sector:
    when = "".join(f", {word} {format_time(t)}" for word, t in (("since", since), ("until", until)) if t is not None)
    return replace(wake, since=since, until=until, why=wake.why + when)


def _ratio_by_degree(
    x: Subject, references: list[Sensor], least_speed: float, records: slice, fewest: int = 5
) -> Values | None:
    best = np.full(x.grid.size, np.nan, np.float32)
    for twin in references:
        np.fmax(best[records], x.tower.values(twin.id)[records], out=best[records], where=x.sound(twin.id)[records])
    usable = (best >= least_speed) & x.sound(x.sensor.id) & ~x.calm
    usable = usable & ~np.isnan(x.direction) if usable.any() else usable
    if not usable.any():
        return None
    some = np.flatnonzero(usable)
    some = some[:: 1 + some.size // ENOUGH_RECORDS]
    some = some[_at_usual_level(x.values[some] / best[some], some // x.grid.count(LEVEL_DAYS))]
    degrees = whole_degrees(x.direction[some])
    counts = np.bincount(degrees, minlength=360)
    medians = np.nan_to_num(group_medians(degrees, x.values[some] / best[some], 360))
    shifts = range(-SMOOTHING, SMOOTHING + 1)
    pooled, total = (np.sum([np.roll(part, shift) for shift in shifts], axis=0) for part in (counts, counts * medians))
    known = pooled >= fewest
    if known.sum() < LEAST_DIRECTIONS:
        return None
    return np.where(known, total / np.maximum(pooled, 1), np.nan)


def _at_usual_level(ratios: Values, periods: Indices) -> Mask:
    """A period whose every ratio is off has a faulty cup, and would put a false wake wherever its wind came from."""
    low, high = group_quantiles(periods, ratios, int(periods[-1]) + 1, (0.1, 0.9), least=1)
    usual = np.median(ratios)
    return ((low < usual * (1 + OFF_LEVEL)) & (high > usual * (1 - OFF_LEVEL)))[periods]


def _dips(
    ratios: Values, depth: float, edge: float, against: str = "its twin", level: float | None = None
) -> list[Sector]:
    known = ~np.isnan(ratios)
    level = level or float(np.median(ratios[known]))
    # A vane that reports in coarse steps leaves holes; a quarter that the wind never came from stays unknown.
    reach = np.abs(wrapped((DEGREES[:, None] - DEGREES[known]).astype(float))).min(axis=1) <= 12
    ratios = np.where(reach, np.interp(DEGREES, DEGREES[known], ratios[known], period=360), level)
    wakes = []
    for start, end in arcs(ratios < level * (1 - edge)):
        inside = np.arange(start, start + ((end - start) % 360 or 360)) % 360
        deepest = inside[ratios[inside].argmin()]
        if inside.size >= NARROWEST and ratios[deepest] < level * (1 - depth):
            ratio = round(float(ratios[deepest]), 3)
            depth_there = f"{ratio:.2f} of {against} at {deepest}°, against {level:.2f} elsewhere"
            why = f"wind from {start}–{end}° comes through the mast: {depth_there}"
            wakes.append(Sector("tower_shadow", start, end, why, int(deepest), ratio))
    return wakes


def _by_other_heights(x: Subject, least_speed: float, depth: float, edge: float, records: slice) -> list[Sector] | None:
    """A narrow dip against another height. Shear changes with direction too, but over wider sectors."""
    cups = x.peers()
    if x.is_remote or not cups:
        return None
    falls = []
    # The top cup is often above the mast, and so the only one without a wake.
    for cup in dict.fromkeys([*cups[:NEAREST_HEIGHTS], *({hourly.cups_of(x.tower)[0]} - {x.sensor})]):
        ratios = _ratio_by_degree(x, [cup], LIGHTER_WIND * least_speed, records, FEWEST_RECORDS)
        if ratios is not None:
            known = ~np.isnan(ratios)
            filled = np.interp(DEGREES, DEGREES[known], ratios[known], period=360)
            sides = [np.median([np.roll(filled, side * shift) for shift in SHOULDER], axis=0) for side in (1, -1)]
            fall = np.where(known, ratios / np.minimum(*sides), np.nan)
            # Near the ground and between far heights, the ratio is too unsteady for a shallow dip to mean much.
            least = max(DEEPER * depth, SCATTERS * _scatter(x, cup, least_speed))
            wakes = _dips(fall, least, edge, "another height", level=1)
            inside = np.any([in_sector(DEGREES + 0.5, wake.start, wake.end) for wake in wakes], axis=0)
            falls.append(np.where(inside, fall, np.ones(360)))
    return _dips(np.fmin.reduce(falls), depth, edge, "another height", level=1) if falls else None


def _scatter(x: Subject, cup: Sensor, least_speed: float) -> float:
    ratio = hourly.readings(x.tower, x.sensor) - hourly.readings(x.tower, cup)
    ratio = ratio[hourly.mast_wind(x.tower) >= least_speed]
    return float(np.nan_to_num(1.48 * median_of(np.abs(ratio - median_of(ratio)))))


def _published(x: Subject, percentile: float) -> list[Sector] | None:
    """One-degree sectors whose mean ratio to a twin lies in the lower tail of all ratios."""
    direction = wind_direction(x.tower, x.sensor, sound_records)
    usable = ~np.isnan(direction) & x.sound(x.sensor.id) & ~x.calm
    slower, compared = np.zeros(360, bool), False
    for twin in x.others(Quantity.SPEED, within=0):
        other = x.tower.values(twin.id)
        pairs = usable & x.sound(twin.id) & (other >= max(x.calm_below, SLACK))
        if pairs.any():
            ratio, degrees = x.values[pairs] / other[pairs], whole_degrees(direction[pairs])
            count = np.bincount(degrees, minlength=360)
            mean = np.bincount(degrees, ratio, 360) / np.maximum(count, 1)
            slower |= (count >= 3) & (mean < min(np.percentile(ratio, percentile), 1) - SLACK)
            compared = True
    found = [Sector("tower_shadow", a, b, f"slower than its twin in wind from {a}–{b}°") for a, b in arcs(slower)]
    return found if compared else None
