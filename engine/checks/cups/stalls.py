"""A cup that stands while the wind blows, and a sensor that is dead."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect
from engine.checks.subject import Subject
from engine.checks.tools.calms import STEEPEST_SHEAR, WindElsewhere
from engine.checks.vanes.still_vanes import STILL_DAYS, dead_vane_records
from engine.checks.weather_sensors import stuck_records
from engine.model.arrays import Indices, Mask, Values, counts_in, cover, runs_through_gaps
from engine.model.time import DAY, HOUR, MINUTE
from engine.model.units import Quantity

IDLE = 0.5  # m/s
HIGHEST_OFFSET = 1.2  # m/s; a logger adds its offset even to a cup that stands
LONGEST_GAP = 12 * HOUR
EDGE = 20 * MINUTE
MOST_WITNESSES = 6
TWIN_SHARE = 2 / 3  # of the wind that another height must show: a twin needs less


@dataclass(frozen=True)
class Stalls:
    witnessed: Mask  # another cup shows wind
    abrupt: Mask  # it stops or starts as no wind does


def stalled_cup(
    x: Subject,
    *,
    wind_elsewhere: WindElsewhere = 3.0,
    minutes: Annotated[float, Setting("Shortest time with wind on another cup", "min")] = 30.0,
    sudden_speed: Annotated[float, Setting("A stop from, or a start at, this speed is no calm", "m/s")] = 4.0,
    lone_minutes: Annotated[float, Setting("Shortest standstill that its edges alone give away", "min")] = 60.0,
) -> Findings:
    """A cup that stands while another shows wind, or that stops or starts too suddenly for a calm."""
    if x.is_remote:
        return
    found = stalls(x, wind_elsewhere, minutes, sudden_speed, lone_minutes)
    yield fail(found.witnessed, "it stands while another cup shows wind")
    yield suspect(found.abrupt, f"it stands, with about {sudden_speed:g} m/s or more just before or after")


def dead_sensor(
    x: Subject,
    *,
    days: Annotated[
        float, Setting("A thermometer or barometer with one value this long is dead", "days", least=0.25)
    ] = 2.0,
) -> Findings:
    """A vane that only flickers for days, or a thermometer or barometer that holds one value."""
    if x.sensor.quantity is Quantity.DIRECTION:
        yield fail(
            dead_vane_records(x.tower, x.sensor.id), f"it stays near one direction for {STILL_DAYS} days or more"
        )
    else:
        yield fail(stuck_records(x, days), f"one value for {days:g} days, or for hours while others change")


def idle_records(x: Subject, sensor_id: str) -> Mask:
    """Where a cup reads next to nothing, or just its logger's offset."""

    def work_out() -> Mask:
        values = x.tower.values(sensor_id)
        idle = values < IDLE
        if not idle.any():
            lowest = np.fmin.reduce(values)
            at_lowest = values == lowest
            if lowest <= HIGHEST_OFFSET and np.count_nonzero(at_lowest) >= 6:
                return at_lowest
        return idle & (values >= 0)

    return x.tower.remembered(("idle", sensor_id), work_out)


def stalls(
    x: Subject,
    wind_elsewhere: float = 3.0,
    minutes: float = 30.0,
    sudden_speed: float = 4.0,
    lone_minutes: float = 60.0,
) -> Stalls:
    def work_out() -> Stalls:
        idle = idle_records(x, x.sensor.id)
        starts, ends = runs_through_gaps(idle, x.present, LONGEST_GAP // x.grid.step)
        lengths = counts_in(idle, starts, ends)
        wind = np.full(x.grid.size, np.nan, np.float32)
        wind[idle] = _wind_elsewhere(x, np.flatnonzero(idle))
        windy, light = (counts_in(mask, starts, ends) for mask in (wind >= wind_elsewhere, wind < wind_elsewhere / 2))
        witnessed = windy >= x.grid.count(minutes * MINUTE / DAY)
        abrupt = _are_abrupt(x, starts, ends, sudden_speed) & (lengths >= x.grid.count(lone_minutes * MINUTE / DAY))
        abrupt &= 2 * light <= lengths
        return Stalls(*(cover(x.grid.size, starts[chosen], ends[chosen]) & idle for chosen in (witnessed, abrupt)))

    return x.shared(("stalls", wind_elsewhere, minutes, sudden_speed, lone_minutes), work_out)


def _wind_elsewhere(x: Subject, records: Indices) -> Values:
    """What the nearest cup that turns says of the wind at this one."""
    wind = np.full(records.size, np.nan, np.float32)
    for cup in x.others(Quantity.SPEED)[:MOST_WITNESSES] if records.size else ():
        factor = 1.0
        if cup.height and x.sensor.height:
            factor = (
                TWIN_SHARE if cup.height == x.sensor.height else max(cup.height / x.sensor.height, 1) ** STEEPEST_SHEAR
            )
        turns = x.sound(cup.id)[records] & ~idle_records(x, cup.id)[records]
        np.copyto(wind, x.tower.values(cup.id)[records] / factor, where=np.isnan(wind) & turns, casting="same_kind")
    return wind


def _are_abrupt(x: Subject, starts: Indices, ends: Indices, sudden_speed: float) -> Mask:
    reach = np.arange(1, max(EDGE // x.grid.step, 1) + 1)
    places = np.c_[starts[:, None] - reach, ends[:, None] - 1 + reach]
    beside = np.where((places >= 0) & (places < x.grid.size), x.values[places.clip(0, x.grid.size - 1)], np.nan)
    highest = np.nan_to_num(np.fmax.reduce(beside, axis=1))
    next_to_it = np.nan_to_num(np.fmax(beside[:, 0], beside[:, reach.size]))
    # Over a longer time step, the wind has more time to drop or rise by itself.
    limit = sudden_speed * max(x.grid.step / EDGE, 1) ** 0.5
    if starts.size >= 30:  # Some instruments give 0 for any light wind, so that every calm has steep edges.
        limit = max(limit, 2 * float(np.median(highest)))
    return (highest >= limit) | ((next_to_it >= 0.75 * limit) & (x.grid.step < EDGE))
