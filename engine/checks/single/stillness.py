"""Checks for a sensor that has stopped moving (Ramon and Lledó 2019, sections 3.3 to 3.5)."""

import math
from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.calms import CalmDays, SpareCalms, WindElsewhere, are_calms
from engine.checks.tools.ranks import ranked
from engine.checks.tools.shared_weather import SpareWeather, witnesses
from engine.checks.tools.windows import equal_runs_through_gaps, in_windows, moving, piecewise
from engine.checks.vanes.still_vanes import coarse_step
from engine.model.arrays import Indices, Mask, Values, counts_in, cover, lasting, runs
from engine.model.circular import unwrapped
from engine.model.time import MINUTE
from engine.model.units import FREEZING, Quantity

LIGHT_WIND = 2.0  # m/s; less may not move a vane
LIVELY_VANE = 0.6  # degrees a record, on average
FINE_VANE = 4.0  # degrees; the published lengths of a flat line are taken to hold for steps up to this


def persistence(
    x: Subject,
    *,
    records: Annotated[int, Setting("Length of the window", "records", least=2)] = 60,
    speed_range: Annotated[float, Setting("Least range of speed", "m/s")] = 0.7,
    direction_range: Annotated[float, Setting("Least range of direction", "°", most=180)] = 5.0,
    fast_speed_range: Annotated[float, Setting("Least range of speed at steps up to 1 min", "m/s")] = 0.5,
    fast_direction_range: Annotated[
        float, Setting("Least range of direction at steps up to 1 min", "°", most=180)
    ] = 10.0,
    spare_weather: SpareWeather = True,
) -> Findings:
    """Too little variation over a long stretch. Calms are exempt."""
    fast = x.grid.step <= MINUTE
    if x.is_speed:
        values, least, unit = x.values, fast_speed_range if fast else speed_range, " m/s"
    else:
        values, least, unit = unwrapped(x.values), fast_direction_range if fast else direction_range, "°"
    spread = piecewise(
        lambda part: moving(np.maximum, part, records) - moving(np.minimum, part, records), values, records
    )
    still = in_windows(spread < least - SLACK, records, x.grid.size)
    if spare_weather and still.any():
        still &= ~_steady_weather(x, still, values, least)
    if still.any():
        yield suspect(still & ~x.calm, f"varies by less than {least:g}{unit} over {records} records")
    yield untested(~lasting(x.present, records), f"not among {records} unbroken records")


def _steady_weather(x: Subject, still: Mask, values: Values, least: float) -> Mask:
    """The still stretches in which the wind is light, another sensor is steady too, or a vane keeps moving."""
    if not x.is_speed and coarse_step(x.tower, x.sensor.id):
        return still
    steady = np.zeros(x.grid.size, bool)
    for start, end in zip(*runs(still), strict=True):
        part = slice(start, end)
        wind = np.fmax(x.wind[part], x.speed[part])
        is_light = np.mean(wind < LIGHT_WIND) > 0.8
        if x.is_speed:
            # A logger that holds its values holds those of every cup.
            others = [x.tower.values(cup.id)[part] for cup in witnesses(x) if x.sound(cup.id)[part].all()]
            is_steady = any(np.ptp(other) < 2 * max(float(np.ptp(values[part])), least) for other in others)
        else:
            is_steady = float(np.abs(np.diff(values[part])).mean()) >= LIVELY_VANE
        steady[part] = is_light or is_steady
    return steady


def flat_line(
    x: Subject,
    *,
    speed_suspect: Annotated[int, Setting("Equal speeds that are suspect", "records", least=2)] = 3,
    speed_fail: Annotated[int, Setting("Equal speeds that fail", "records", least=2)] = 6,
    direction_suspect: Annotated[int, Setting("Equal directions that are suspect", "records", least=2)] = 20,
    direction_fail: Annotated[int, Setting("Equal directions that fail", "records", least=2)] = 40,
    zeros_days: Annotated[float, Setting("Longest stretch of only zeros and gaps", "days")] = 30.0,
    spare_calms: SpareCalms = True,
    calm_days: CalmDays = 1.0,
    wind_elsewhere: WindElsewhere = 3.0,
    ordinary_chance: Annotated[
        float, Setting("Spare runs that rounding gives this often; 1 spares none", least=1e-12, most=1)
    ] = 1e-7,
    longest_gap: Annotated[int, Setting("A longer gap ends a run", "records")] = 3,
) -> Findings:
    """The same value again and again."""
    suspect_from, fail_from = direction_suspect, direction_fail
    if x.is_speed:
        unusual = _shortest_unusual_run(x, ordinary_chance)
        suspect_from = max(speed_suspect, unusual)
        fail_from = speed_fail if unusual <= max(speed_fail, 6) else 2 * unusual
    elif ordinary_chance < 1 and (step := coarse_step(x.tower, x.sensor.id)):
        suspect_from = fail_from = round(direction_fail * step / FINE_VANE)
    starts, ends, counts = equal_runs_through_gaps(x.values, min(suspect_from, fail_from), longest_gap)
    if spare_calms:
        if x.is_speed:
            faulty = ~are_calms(x, starts, ends, calm_days, wind_elsewhere)
        else:
            faulty = _windy_records(x, starts, ends) >= min(suspect_from, direction_suspect) / 2
            faulty |= counts > x.grid.count(calm_days)
        starts, ends, counts = starts[faulty], ends[faulty], counts[faulty]
    long = counts >= fail_from
    yield fail(cover(x.grid.size, starts[long], ends[long]), f"{fail_from} or more equal values in a row")
    yield suspect(cover(x.grid.size, starts, ends), f"{suspect_from} to {fail_from - 1} equal values in a row")
    yield fail(_zeros_and_gaps(x, x.grid.count(zeros_days)), f"over {zeros_days:g} days of only zeros and gaps")


def _windy_records(x: Subject, starts: Indices, ends: Indices) -> Indices:
    if not starts.size:
        return starts
    return counts_in(~(x.wind < LIGHT_WIND) & x.present, starts, ends)


def _shortest_unusual_run(x: Subject, chance: float) -> int:
    """How long a run must be before the sensor's resolution no longer explains it."""
    sample = slice(None, None, max(1, x.grid.size // 20_000))
    sound = x.sound(x.sensor.id)
    steps = x.steps[sample][sound[1:][sample] & sound[:-1][sample]]
    changes = steps[steps > 0]
    if chance >= 1 or changes.size < 100:
        return 2
    resolution = ranked(changes, [changes.size // 1000])[0][0]
    # Steps are close to Laplace-distributed; this is the chance that one rounds to nothing.
    repeat = 1 - math.exp(-min(float(resolution / (2 * steps.mean())), 2))
    return 1 + math.ceil(math.log(chance) / math.log(max(repeat, 1e-12)))


def _zeros_and_gaps(x: Subject, longest: int) -> Mask:
    zero = x.values == 0
    starts, ends = runs(zero | ~x.present, longest + 1)
    # One calm just before an outage is no pattern: zeros and gaps must alternate.
    alternating = np.array([runs(zero[a:b])[0].size > 1 for a, b in zip(starts, ends, strict=True)], bool)
    return cover(x.grid.size, starts[alternating], ends[alternating])


def icing(
    x: Subject,
    *,
    days: Annotated[float, Setting("Shortest standstill", "days")] = 4.0,
    colder_than: Annotated[float, Setting("Temperature throughout", "°C", least=-100, most=100)] = 0.0,
    spare_vanes: Annotated[bool, Setting("Spare a vane that keeps moving")] = True,
) -> Findings:
    """Days of zero speed in frost. A vane is judged by the nearest cups."""
    thermometers = x.others(Quantity.TEMPERATURE)
    cups = [x.sensor] if x.is_speed else x.nearest_level(Quantity.SPEED)
    if not thermometers or not cups:
        yield untested(True, f"the tower has no {'thermometer' if cups else 'cup'}")
        return
    temperature = x.nearest_reading(Quantity.TEMPERATURE)
    speed = x.highest(cups)
    unknown = np.isnan(speed) | np.isnan(temperature)
    thawed = temperature >= FREEZING + colder_than - SLACK
    frozen = (speed == 0) & ~thawed & ~unknown
    # A gap does not thaw the ice, but at least half of the standstill must be on record.
    starts, ends = runs(~(thawed | (np.abs(speed) > 0)), x.grid.count(days))
    iced = np.zeros(x.grid.size, bool)
    for start, end in zip(starts, ends, strict=True):
        seen = start + np.flatnonzero(frozen[start:end])
        if seen.size and x.grid.count(days) <= seen[-1] + 1 - seen[0] <= 2 * seen.size:
            # A vane that moves is not frozen, whatever the cups do.
            working = not x.is_speed and np.mean(x.sound(x.sensor.id)[seen]) > 0.5
            iced[seen] = not (spare_vanes and working)
    yield fail(iced, f"zero speed for {days:g} days or more below {colder_than:g} °C on {thermometers[0].id}")
    yield untested(unknown, "no temperature or speed at that time")
