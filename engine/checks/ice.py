"""Icing that lasts hours. The published check needs four days at zero, and most icing is far shorter."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, suspect, untested
from engine.checks.shadow import near_wakes
from engine.checks.subject import Subject
from engine.checks.windows import flat
from engine.model.arrays import Mask, Values, bridged, cover, lasting, runs
from engine.model.time import DAY, HOUR, MINUTE
from engine.model.units import FREEZING, Quantity

CUP_STD, VANE_STD = 0.01, 0.5
# Ice does not survive this, so a sensor that stays still through it is dead instead.
THAW, THAW_SECONDS, LONGEST_ICING = FREEZING + 5, 3 * HOUR, 14 * DAY


def icing_signs(
    x: Subject,
    *,
    colder_than: Annotated[float, Setting("Temperature below which ice can form", "°C", least=-100)] = 1.5,
    damper_than: Annotated[float, Setting("Humidity above which ice can form", "%", most=100)] = 85.0,
    cup_std: Annotated[float, Setting("A cup's std has collapsed below", "m/s")] = CUP_STD,
    vane_std: Annotated[float, Setting("A vane's std has collapsed below", "°")] = VANE_STD,
    twin_gap: Annotated[float, Setting("Twins are apart when one reads this much less", "%", most=100)] = 30.0,
    minutes: Annotated[float, Setting("A sign must last", "min")] = 30.0,
    join_hours: Annotated[float, Setting("Signs this close are one episode", "h")] = 4.0,
    margin_hours: Annotated[float, Setting("An episode reaches this far beyond its signs", "h")] = 1.0,
) -> Findings:
    """Cold, damp air, with a cup or vane gone still or twins apart. Marks every cup and vane for the episode."""
    thermometers = x.others(Quantity.TEMPERATURE)
    if not thermometers:
        yield untested(True, "the tower has no thermometer")
        return

    def episodes() -> tuple[Mask, Mask]:
        temperature = x.nearest_reading(Quantity.TEMPERATURE)
        cold = temperature < FREEZING + colder_than
        # Without a hygrometer, the cold alone decides.
        freezing = cold & ~(x.nearest_reading(Quantity.HUMIDITY) <= damper_than)
        signs = np.zeros(x.grid.size, bool)
        for sensor in x.tower.sensors.values() if freezing.any() else ():
            if sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION) and sensor.instrument != "lidar":
                other = replace(x, sensor=sensor)
                sign = _still(other, cup_std if other.is_speed else vane_std, temperature)
                if other.is_speed:
                    sign |= _lagging(other, twin_gap / 100, temperature)
                signs |= lasting(sign & freezing, x.grid.count(minutes * MINUTE / DAY))
        starts, ends = bridged(signs, round(join_hours * HOUR / x.grid.step))
        margin = round(margin_hours * HOUR / x.grid.step)
        episode = cover(x.grid.size, (starts - margin).clip(0), (ends + margin).clip(0, x.grid.size))
        return episode & ~(temperature >= FREEZING + colder_than), np.isnan(temperature)

    weather = (*thermometers, *x.others(Quantity.HUMIDITY))
    settings = (colder_than, damper_than, cup_std, vane_std, twin_gap, minutes, join_hours, margin_hours)
    iced, unknown = x.tower.remembered(("icing", weather, settings, x.calm_below), episodes)
    if x.sensor.instrument != "lidar":
        yield suspect(iced, f"below {colder_than:g} °C and damp, with a cup or vane gone still or twins apart")
        yield untested(unknown, "no temperature at that time")


def _still(x: Subject, collapsed: float, temperature: Values) -> Mask:
    std = x.statistic("std")
    # Without a std, only a long run of equal means tells; a coarse sensor gives short ones anyway.
    return _unless_dead(x, flat(x.values, 12) if std is None else std < collapsed, temperature)


def _lagging(x: Subject, gap: float, temperature: Values) -> Mask:
    twins = x.others(Quantity.SPEED, within=0)
    if not twins:
        return np.zeros(x.grid.size, bool)
    best = x.highest(twins)
    slower = (best > 3) & (x.values < (1 - gap) * best) & x.sound(x.sensor.id)
    return _unless_dead(x, slower, temperature, bridge=x.grid.count(0.5)) & ~near_wakes(x)


def _unless_dead(x: Subject, sign: Mask, temperature: Values, bridge: int = 0) -> Mask:
    starts, ends = bridged(sign, bridge) if bridge else runs(sign | ~x.present)
    seen = np.flatnonzero(sign)
    warm_for, seen_for = (
        (np.searchsorted(own, ends) - np.searchsorted(own, starts)) * x.grid.step
        for own in (seen[temperature[seen] > THAW], seen)
    )
    iced = (warm_for < THAW_SECONDS) & (seen_for <= LONGEST_ICING)
    return sign & cover(x.grid.size, starts[iced], ends[iced])
