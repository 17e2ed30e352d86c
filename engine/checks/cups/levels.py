"""A cup that leaves the level of the others: by a step, by a worn bearing, or for some hours."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

from engine.checks.base import Finding, Findings, Setting, diagnosed, suspect, untested
from engine.checks.cups.shadow import find_wakes, near_wakes
from engine.checks.cups.swaps import swaps
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.change_points import best_stretch
from engine.checks.tools.departures import OWN_SCATTERS, Baseline, DailyLevels, Departure, own_share, shift
from engine.checks.tools.ranks import block_medians
from engine.checks.tools.residuals import MOST_NEIGHBOURS, NeighbourComparison, median_of
from engine.checks.vanes.turns import aligned_direction
from engine.model.arrays import Mask, Values, runs
from engine.model.flags import Diagnosis, Kind
from engine.model.sensor import Sensor
from engine.model.units import Quantity

STEADY_WIND, LIGHT_WIND, LEVEL_LIMIT = 4.0, 1.5, 1.5
SteadyWind = Annotated[float, Setting("Slower wind is not compared", "m/s", least=0.1)]
Days = Annotated[float, Setting("Shortest change", "days", least=1)]
AROUND_HOURS = 240  # on each side of a brief loss, to compare it with
SHARED_LIMIT = 8.0  # %
DRAG_SCATTERS = 1.5
SECTOR_WIDTH = 10  # degrees
TWINS_AGREE, TWINS_DIFFER = 0.012, 0.022  # as log ratios


def level_change(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Smallest change of level", "%", least=0.1, most=100)] = LEVEL_LIMIT,
    days: Days = 7.0,
    steady_wind: SteadyWind = STEADY_WIND,
) -> Findings:
    """A cup whose level against the other cups steps or drifts, as after a changed slope or a new cup."""
    if x.is_remote:
        return
    comparison = compared(x, steady_wind)
    if not comparison.neighbours:
        yield untested(True, "too little wind shared with another cup" if x.peers() else "the tower has no other cup")
        return
    yield _beside_unknown_wakes(x)
    why = "its level against the other cups has changed"
    yield suspect(False, why)
    departures = list(_own_departures(x, comparison, _track(x, steady_wind, limit), days))
    for departure in [*departures, *_with_its_twins(x, steady_wind, max(limit, SHARED_LIMIT), days, departures)]:
        size = 100 * float(np.expm1(departure.size))
        # A cup wears slow, never fast.
        kind = Kind.DRAG if size < 0 and not departure.abrupt else Kind.LEVEL
        how = "reads" if departure.abrupt else "has drifted to"
        detail = f"it {how} {abs(size):.1f} % {'high' if size > 0 else 'low'} against the other cups"
        yield _finding(x, "level_change", kind, departure, detail, why)


def dragging_cup(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Smallest loss in light wind", "%", least=0.1, most=100)] = 5.0,
    days: Days = 7.0,
    light_wind: Annotated[float, Setting("Wind is light below", "m/s", least=2)] = 4.5,
) -> Findings:
    """A cup that loses more in light wind than in strong, as a worn or dirty bearing makes it."""
    if x.is_remote:
        return
    light = compared(x, LIGHT_WIND, light_wind)
    if not light.neighbours:
        yield untested(
            True, "too little light wind shared with another cup" if x.peers() else "the tower has no other cup"
        )
        return
    yield _beside_unknown_wakes(x)
    why = "it has become slow in light wind"
    yield suspect(False, why)
    steady = compared(x, STEADY_WIND)
    # Friction costs more on some days than on others. With one neighbour, stable nights would look the same.
    track = DailyLevels(light.residual(), limit / 100, DRAG_SCATTERS if len(light.neighbours) > 1 else OWN_SCATTERS)
    for departure in _own_departures(x, light, track, days, _fastest_early(light)):
        in_steady_wind = shift(steady.residual().values, departure) if steady.neighbours else 0
        if departure.size < 0 and not 1.3 * in_steady_wind - 0.01 < shift(light.residual().values, departure):
            loss = -100 * float(np.expm1(departure.size))
            detail = f"it reads {loss:.1f} % low in wind under {light_wind:g} m/s, and loses less in stronger wind"
            yield _finding(x, "dragging_cup", Kind.DRAG, departure, detail, why)


def twin_disagreement(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Change in the ratio of two twins", "%", least=0.1, most=100)] = 4.0,
    hours: Annotated[float, Setting("Shortest disagreement", "h", least=1)] = 12.0,
    steady_wind: SteadyWind = STEADY_WIND,
) -> Findings:
    """Outside the wakes, a cup that leaves its twin. Other cups say which of a pair it is."""
    twins = [twin.id for twin in x.others(Quantity.SPEED, within=0)]
    if not twins:
        yield untested(True, "no other cup is known at this height")
        return
    comparison = compared(x, steady_wind)
    rows = [place for place, name in enumerate(comparison.neighbours) if name in twins]
    if not rows:
        yield untested(True, "too little wind shared with its twin")
        return
    track, with_twin = _track(x, steady_wind, LEVEL_LIMIT), ~np.isnan(comparison.centred[rows]).all(axis=0)
    lasting = [d for d in _own_departures(x, comparison, track, hours / 24) if with_twin[d.inside].any()]
    brief = _brief(np.where(with_twin, track.remainder(hours / 24), np.nan), hours, limit / 100)
    # Over hours the other heights say little, so only the slower cup is blamed, unless they clearly clear it.
    of_this_cup = [*lasting, *(d for d in brief if _is_own(comparison, d, benefit_of_doubt=0.3))]
    flagged, sizes = np.zeros(x.grid.size, bool), [0.0]
    for departure in of_this_cup:
        if abs(departure.size) >= limit / 100:
            flagged[hourly.records_of(x.grid, departure.hours.start, departure.hours.stop)] = True
            sizes.append(abs(np.expm1(departure.size)))
    yield suspect(
        flagged, f"reads up to {100 * max(sizes):.0f} % off its twin for {hours:g} h or more, outside the wakes"
    )


def compared(x: Subject, slowest: float, fastest: float = np.inf) -> NeighbourComparison:
    """The cup against its nearest, as log ratios, outside the wakes and within this range of the mast's wind."""

    def work_out() -> NeighbourComparison:
        wind = hourly.mast_wind(x.tower)
        readings = np.where((wind >= slowest) & (wind < fastest), _in_free_wind(x, x.sensor), np.nan)
        differences = {cup.id: readings - _in_free_wind(x, cup) for cup in x.peers()[:MOST_NEIGHBOURS]}
        sectors = hourly.sectors(aligned_direction(x.tower, x.sensor), SECTOR_WIDTH)
        levels = [
            [cup.id for cup in x.peers() if cup.height == height] for height in {c.height for c in x.peers()} - {None}
        ]
        return NeighbourComparison(differences, sectors, levels)

    return x.shared(("compared", slowest, fastest), work_out) if x.peers() else NeighbourComparison({})


def _beside_unknown_wakes(x: Subject) -> Finding:
    return untested(np.isnan(x.direction) & bool(find_wakes(x)), "no healthy vane says when it is in its wake")


def _in_free_wind(x: Subject, cup: Sensor) -> Values:
    def work_out() -> Values:
        other = replace(x, sensor=cup)
        values = np.where(hourly.sums(x.grid, near_wakes(other, margin=5)) > 0, np.nan, hourly.readings(x.tower, cup))
        for _, start, end in swaps(other):
            values[start:end] = np.nan
        return values

    return x.tower.remembered(("free", cup.id, x.calm_below), work_out)


def off_level(x: Subject) -> Mask:
    """The hours in which this cup, or one that it is compared with, is off its level for a week or more."""
    hours = np.zeros(hourly.hours_of(x.grid).size, bool)
    for departure in _track(x, STEADY_WIND, LEVEL_LIMIT).departures(7):
        hours[departure.hours] = True
    return hours


def _track(x: Subject, steady_wind: float, limit: float) -> DailyLevels:
    return x.shared(
        ("track", steady_wind, limit),
        lambda: DailyLevels(compared(x, steady_wind).residual(), limit / 100, across_shear=True),
    )


def _own_departures(
    x: Subject, comparison: NeighbourComparison, track: DailyLevels, days: float, baseline: Baseline | None = None
) -> Iterator[Departure]:
    twins = [comparison.offsets[cup.id] for cup in x.others(Quantity.SPEED, within=0) if cup.id in comparison.offsets]

    def from_twin(hours: slice) -> float:
        """NaN unless a twin was there for half of the time."""
        least = max(int(np.count_nonzero(~np.isnan(comparison.residual().values[hours]))) // 2, 24)
        return float(np.fmin.reduce([abs(median_of(ratio[hours], least)) for ratio in twins], initial=np.nan))

    def where_twins_agree(periods: list[slice]) -> int | None:
        gaps = [from_twin(hours) for hours in periods]
        if gaps[0] > TWINS_DIFFER:
            return next((place for place, gap in enumerate(gaps) if gap < min(TWINS_AGREE, gaps[0] / 3)), None)
        return None

    for departure in track.departures(days, baseline or where_twins_agree):
        # If the ratio to a twin holds, it is the shear that has changed.
        with_twin = np.array([shift(ratio, departure) for ratio in twins]) / departure.size
        twin_is_new = np.isnan(with_twin).all() and from_twin(departure.hours) < TWINS_DIFFER
        if not (twin_is_new or np.any(with_twin < 0.3)) and _is_own(comparison, departure):
            yield departure


def _with_its_twins(
    x: Subject, steady_wind: float, limit: float, days: float, known: list[Departure]
) -> Iterator[Departure]:
    """Twins that change alike still agree. Only two other heights can show it, and only if it is large."""
    heights = {cup.height: cup for cup in reversed(x.peers()) if cup.height not in (None, x.sensor.height)}
    if len(heights) < 2 or not x.others(Quantity.SPEED, within=0):
        return
    readings = np.where(hourly.mast_wind(x.tower) >= steady_wind, _in_free_wind(x, x.sensor), np.nan)
    cups = [cup for cup in x.peers() if cup in heights.values()][:2]
    comparison = NeighbourComparison({cup.id: readings - _in_free_wind(x, cup) for cup in cups})
    for departure in DailyLevels(comparison.residual(), limit / 100).departures(days) if comparison.neighbours else ():
        hours = departure.hours
        is_new = not any(hours.start < other.hours.stop and other.hours.start < hours.stop for other in known)
        if is_new and departure.abrupt and own_share(comparison, departure) > 0.7:
            yield departure


def _fastest_early(light: NeighbourComparison) -> Baseline:
    """A cup that dragged from the start and was then replaced is at its best later."""

    def choose(periods: list[slice]) -> int | None:
        levels = [median_of(light.residual().values[hours]) for hours in periods]
        offsets = [abs(median_of(light.offsets[light.neighbours[0]][hours])) for hours in periods]
        return next(
            (p for p in range(1, len(periods)) if levels[p] > levels[0] and offsets[p] < offsets[0] / 3 - 0.01), None
        )

    return choose


def _is_own(comparison: NeighbourComparison, departure: Departure, benefit_of_doubt: float = 0.1) -> bool:
    """Cups wear slow, not fast, so in doubt it is the slower one."""
    share, is_slower = own_share(comparison, departure), departure.size < 0
    if np.isnan(share):
        return is_slower
    return share > (0.5 - benefit_of_doubt if is_slower else 0.5 + benefit_of_doubt)


def _brief(residual: Values, hours: float, limit: float) -> Iterator[Departure]:
    """A loss must pass the limit for long enough, and lasts until it is back to half of that."""
    block = int(min(hours, 6))
    medians = block_medians(residual, block, least=max(block // 3, 1))
    blocks = np.flatnonzero(~np.isnan(medians))
    loss = -medians[blocks]
    for first, last in zip(*runs(loss > limit / 2), strict=True):
        if np.count_nonzero(loss[first:last] > limit) * block >= hours:
            size = -max(float(np.median(loss[first:last])), limit)
            since, until = max(blocks[first] - 1, 0) * block, (blocks[last - 1] + 2) * block
            near = since + np.flatnonzero(~np.isnan(residual[since:until]))
            start, end = best_stretch(np.sign(residual[near] / size - 0.5))
            around = np.r_[max(since - AROUND_HOURS, 0) : since, until : min(until + AROUND_HOURS, residual.size)]
            yield Departure(slice(near[start], near[end - 1] + 1), size, True, near[start:end], around)


def _finding(x: Subject, check: str, kind: Kind, departure: Departure, detail: str, why: str) -> Finding:
    records = hourly.records_of(x.grid, departure.hours.start, departure.hours.stop)
    size = round(100 * float(np.expm1(departure.size)), 2)
    return diagnosed(x.mask(records), Diagnosis(check, kind, *x.period(records), detail, size, "%"), why)
