"""Icing that lasts hours. The published check needs four days at zero, and most icing is far shorter."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, suspect, untested
from engine.checks.cups.levels import compared, off_level
from engine.checks.cups.shadow import near_wakes
from engine.checks.cups.stalls import idle_records, stalls
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.calms import without_calms
from engine.checks.tools.residuals import local_level
from engine.checks.tools.windows import flat
from engine.checks.vanes.still_vanes import coarse_step, dead_vane_records
from engine.model.arrays import Mask, Values, bridged, counts_in, cover, lasting, runs
from engine.model.time import DAY, HOUR, MINUTE
from engine.model.units import FREEZING, Quantity

CUP_STD, VANE_STD = 0.01, 0.5
COLDER_THAN = 1.5
# Ice does not survive this, so a sensor that stays still through it is dead instead.
THAW, THAW_SECONDS, LONGEST_ICING = FREEZING + 5, 3 * HOUR, 14 * DAY
FROST_WIND = 2.5  # m/s on another cup; in frost, less is needed to rule out a calm
COMPARED_WIND = 3.0  # m/s
LEAST_SCATTERS = 4.0
FAULTY_NEIGHBOUR = 0.15  # A cup that is this far from its usual ratio for half a month is no witness.


def icing_signs(
    x: Subject,
    *,
    colder_than: Annotated[float, Setting("Temperature below which ice can form", "°C", least=-100)] = COLDER_THAN,
    damper_than: Annotated[float, Setting("Humidity above which ice can form", "%", most=100)] = 85.0,
    cup_std: Annotated[float, Setting("A cup's std has collapsed below", "m/s")] = CUP_STD,
    vane_std: Annotated[float, Setting("A vane's std has collapsed below", "°")] = VANE_STD,
    twin_gap: Annotated[float, Setting("Twins are apart when one reads this much less", "%", most=100)] = 30.0,
    minutes: Annotated[float, Setting("A sign must last", "min")] = 30.0,
    join_hours: Annotated[float, Setting("Signs this close are one episode", "h")] = 4.0,
    margin_hours: Annotated[float, Setting("An episode reaches this far beyond its signs", "h")] = 1.0,
    vane_wind: Annotated[float, Setting("A free vane moves in this wind", "m/s")] = 2.5,
    missed_run: Annotated[float, Setting("Wind run of a twin or lower cup while this one stands", "km")] = 5.5,
    slowed_by: Annotated[float, Setting("Loss against the nearest cups", "%", least=0.1, most=100)] = 8.0,
    slowed_hours: Annotated[int, Setting("Such a loss must last", "h", least=1)] = 2,
) -> Findings:
    """In the cold, a cup that stands or is slowed, or a vane that is still in wind."""
    if x.is_remote:
        return
    if not x.others(Quantity.TEMPERATURE):
        yield untested(True, "the tower has no thermometer")
        return
    temperature = x.nearest_reading(Quantity.TEMPERATURE)
    cold, signs = temperature < FREEZING + colder_than, np.zeros(x.grid.size, bool)
    if cold.any():
        # Without a hygrometer, the cold alone decides.
        freezing = cold & ~(x.nearest_reading(Quantity.HUMIDITY) <= damper_than)
        shortest = x.grid.count(minutes * MINUTE / DAY)
        if x.is_speed:
            stalled = stalls(x, FROST_WIND)
            signs = _unless_dead(x, stalled.witnessed | stalled.abrupt, temperature) & cold
            signs |= lasting(_lagging(x, twin_gap / 100, temperature) & freezing, shortest)
            idle = idle_records(x, x.sensor.id)
            if (idle & freezing).any():
                in_wind = without_calms(x, idle & x.calm, days=LONGEST_ICING / DAY, wind=COMPARED_WIND)
                signs |= lasting(_unless_dead(x, in_wind, temperature) & freezing, shortest)
            standing = _unless_dead(x, _still(x, cup_std), temperature) & freezing
            signs |= lasting(standing & ~idle, shortest)
            signs |= _above_a_turning_cup(x, lasting(standing, shortest), missed_run)
            signs |= _unless_dead(x, _slowed(x, cold, slowed_by / 100, slowed_hours), temperature)
        else:
            still = _unless_dead(x, _still(x, vane_std), temperature)
            # A dead vane's noise breaks its standstill into pieces that each look like ice.
            dead = dead_vane_records(x.tower, x.sensor.id)
            still &= ~dead | _unless_dead(x, dead, temperature)
            signs = lasting(still & freezing & ~(x.wind < vane_wind), shortest)
    starts, ends = bridged(signs, round(join_hours * HOUR / x.grid.step))
    margin = round(margin_hours * HOUR / x.grid.step)
    episodes = cover(x.grid.size, (starts - margin).clip(0), (ends + margin).clip(0, x.grid.size))
    how = "stands or is slowed against the other cups" if x.is_speed else "is still although the wind blows"
    yield suspect(episodes & ~(temperature >= FREEZING + colder_than), f"it {how}, in air that is cold enough for ice")
    yield untested(np.isnan(temperature), "no temperature at that time")


def _still(x: Subject, collapsed: float) -> Mask:
    std = x.statistic("std")
    if std is not None and (std > collapsed).any():
        return std < collapsed
    if not x.is_speed and coarse_step(x.tower, x.sensor.id):
        return np.zeros(x.grid.size, bool)
    # Without a std, only a long run of equal means tells.
    return flat(x.values, 12)


def _above_a_turning_cup(x: Subject, standing: Mask, kilometres: float) -> Mask:
    """In a true calm the lower cups stop first."""
    lower = [cup for cup in x.peers() if cup.height and x.sensor.height and cup.height <= x.sensor.height]
    iced = np.zeros(x.grid.size, bool)
    for start, end in zip(*runs(standing), strict=True):
        wind = np.zeros(end - start)
        for cup in lower:
            values = x.tower.values(cup.id)[start:end]
            # A cup that stands reads its logger's offset again and again.
            wind = np.fmax(wind, values * (x.sound(cup.id)[start:end] & ~flat(values, 2)))
        iced[start:end] = wind.sum() * x.grid.step >= 1000 * kilometres
    return iced


def _lagging(x: Subject, gap: float, temperature: Values) -> Mask:
    twins = x.others(Quantity.SPEED, within=0)
    best = np.full(x.grid.size, np.nan, np.float32)
    for twin in twins:
        np.fmax(best, x.tower.values(twin.id), out=best, where=x.sound(twin.id), casting="same_kind")
    slower = (best > 3) & (x.values < (1 - gap) * best) & x.sound(x.sensor.id)
    if not slower.any():
        return slower
    return _unless_dead(x, slower & ~near_wakes(x) & ~np.isnan(x.direction), temperature, bridge=x.grid.count(0.5))


def _slowed(x: Subject, cold: Mask, loss: float, hours: int) -> Mask:
    """Slower than the nearest cups imply, by more than this cup ever is in mild weather."""
    comparison = compared(x, COMPARED_WIND)
    if not comparison.neighbours:
        return np.zeros(x.grid.size, bool)
    residual, is_cold = comparison.residual(), hourly.sums(x.grid, cold) > 0
    deficit = local_level(residual.values) - residual.values
    in_scatters = deficit / residual.noise
    mild = np.minimum(in_scatters[1:], in_scatters[:-1])[~is_cold[1:]]
    mild = mild[~np.isnan(mild)]
    scatters = max(LEAST_SCATTERS, np.quantile(mild, 0.999)) if mild.size >= 500 else 2 * LEAST_SCATTERS
    slow = is_cold & (deficit >= -np.log1p(-min(loss, 0.99))) & (in_scatters >= scatters)
    if slow.any():  # A wrong slope or offset makes the residual swing with the wind.
        slow &= ~off_level(x)
    # An iced cup can make its neighbour's residual move either way, but that neighbour keeps up with the rest.
    levels = np.array([local_level(row)[slow] for row in comparison.centred])
    behind = np.where(np.abs(levels) < FAULTY_NEIGHBOUR, comparison.centred[:, slow] - levels, np.nan)
    slow[slow] = 2 * np.count_nonzero(behind < -loss / 2, axis=0) > np.count_nonzero(~np.isnan(behind), axis=0)
    return hourly.by_record(x.grid, lasting(slow, hours))


def _unless_dead(x: Subject, sign: Mask, temperature: Values, bridge: int = 0) -> Mask:
    if not sign.any():
        return sign
    starts, ends = bridged(sign, bridge) if bridge else runs(sign | ~x.present)
    warm_for, seen_for = (counts_in(mask, starts, ends) * x.grid.step for mask in (sign & (temperature > THAW), sign))
    iced = (warm_for < THAW_SECONDS) & (seen_for <= LONGEST_ICING)
    return sign & cover(x.grid.size, starts[iced], ends[iced])
