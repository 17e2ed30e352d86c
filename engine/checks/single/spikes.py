"""Single records that leave their neighbours, in any quantity (Quaeghebeur and Zaaijer 2020, section 2.2.1)."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.ranks import quantiles, ranked
from engine.checks.tools.shared_weather import SpareWeather, shared_steps
from engine.model.arrays import Mask, Values
from engine.model.circular import wrapped
from engine.model.sensor import usual_unit
from engine.model.time import format_duration
from engine.model.units import Quantity

# A squall does not come and go within one record by more than this, in stored units, whatever other sensors show.
_LARGEST_WEATHER = {Quantity.SPEED: 15, Quantity.DIRECTION: 180, Quantity.TEMPERATURE: 6, Quantity.HUMIDITY: 40}


def spike(
    x: Subject,
    *,
    factor: Annotated[float, Setting("Size of a spike, in large ordinary steps (the 99th percentile)")] = 4.0,
    least_speed: Annotated[float, Setting("Smallest spike of speed", "m/s")] = 5.0,
    least_direction: Annotated[float, Setting("Smallest spike of direction", "°")] = 60.0,
    least_temperature: Annotated[float, Setting("Smallest spike of temperature", "°C")] = 3.0,
    least_humidity: Annotated[float, Setting("Smallest spike of humidity", "%")] = 20.0,
    least_pressure: Annotated[float, Setting("Smallest spike of pressure", "hPa")] = 5.0,
    steady_wind: Annotated[float, Setting("Directions are judged only above", "m/s")] = 4.0,
    gust_factor: Annotated[float, Setting("A gust this many times its neighbours' is a spike", least=1)] = 5.0,
    spare_weather: SpareWeather = True,
) -> Findings:
    """One record that jumps away from both neighbours, which agree with each other."""
    unit, changes = usual_unit(x.sensor), np.diff(x.values)
    least = {
        Quantity.SPEED: least_speed,
        Quantity.DIRECTION: least_direction,
        Quantity.TEMPERATURE: least_temperature,
        Quantity.HUMIDITY: least_humidity,
        Quantity.PRESSURE: least_pressure,
    }.get(x.sensor.quantity, 0) * unit.scale
    if x.sensor.quantity is Quantity.DIRECTION:
        light = x.speed < steady_wind
        changes = np.where(light[1:] | light[:-1], np.nan, wrapped(changes))
    limit = max(least, factor * _large_step(changes))
    if not limit:
        yield untested(True, "too few changes to know an ordinary step")
        return
    large, known = np.abs(changes) > limit, ~np.isnan(changes)
    jumped = np.flatnonzero(large[:-1] & large[1:])
    rise, fall = changes[jumped], changes[jumped + 1]
    jump, apart = np.minimum(np.abs(rise), np.abs(fall)), rise + fall
    if x.sensor.quantity is Quantity.DIRECTION:
        apart = wrapped(apart).astype(apart.dtype)
    is_spike = np.abs(apart) < jump / 2
    if spare_weather and x.sensor.quantity in _LARGEST_WEATHER:
        is_spike &= ~(shared_steps(x, jumped)[1] & (jump <= _LARGEST_WEATHER[x.sensor.quantity]))
    lone = np.zeros(x.grid.size, bool)
    lone[jumped[is_spike] + 1] = True
    yield suspect(lone, f"a lone jump of over {limit / unit.scale:.3g}{unit.suffix}")
    if x.is_speed and (gusts := x.statistic("max")) is not None:
        around = np.maximum(gusts[:-2], gusts[2:])
        wild = (gusts[1:-1] >= gust_factor * around) & (gusts[1:-1] > around + 2 * least_speed)
        yield suspect(_inner(x, wild), f"a gust {gust_factor:g} or more times those before and after it")
    yield untested(~_inner(x, known[:-1] & known[1:]), "a neighbouring record is missing, or the wind is light")


def _inner(x: Subject, inner: Mask) -> Mask:
    """From a mask of all records but the first and last to one of all."""
    return np.r_[False, inner, False][: x.grid.size]


def _large_step(changes: Values) -> float:
    sizes = np.abs(changes[:: 1 + changes.size // 100_000])
    sizes = sizes[sizes > 0]
    if sizes.size < 20:
        return 0.0
    ordinary, large = (pair[0] for pair in ranked(sizes, [int(sizes.size * share) for share in (0.75, 0.99)]))
    return float(min(large, 8 * ordinary))  # in a short record the spikes themselves would be the 99th percentile


def periodic_reset(
    x: Subject,
    *,
    least_drops: Annotated[int, Setting("Drops at one interval that make a pattern", least=3)] = 4,
) -> Findings:
    """Drops to zero at regular times, as when a sensor or logger restarts."""
    for name in [name for name in ("mean", "min") if name in x.sensor.statistics]:
        values = x.tower.values(x.sensor.id, name)
        drops = np.unique(np.concatenate([_drops(values, zero) for zero in {0, usual_unit(x.sensor).offset}]))
        intervals, counts = np.unique(np.diff(drops), return_counts=True)
        regular = np.zeros(x.grid.size, bool)
        period = int(intervals[counts.argmax()]) if counts.size else 0
        if period > 2 and counts.max() >= least_drops - 1:
            phases = np.bincount(drops % period)
            # Far more of them keep the beat than chance would give.
            beats = phases >= max(least_drops, min(5 * drops.size / period, 0.8 * drops.size))
            regular[drops[beats[drops % period]]] = True
        yield suspect(regular, f"the {name} drops to zero every {format_duration(period * x.grid.step)}")


def _drops(values: Values, zero: float) -> np.ndarray:
    """The records that are zero between neighbours that are clearly not."""
    records = np.flatnonzero(np.abs(values[1:-1] - zero) <= 1e-7 * zero if zero else values[1:-1] == 0) + 1
    if not records.size:
        return records
    steps = np.abs(np.diff(values[:200_000]))
    clear = 2 * quantiles(steps[~np.isnan(steps)], [0.5])[0] if not np.isnan(steps).all() else 0
    before, after = values[records - 1] - zero, values[records + 1] - zero
    return records[(before * after > 0) & (np.minimum(np.abs(before), np.abs(after)) > clear)]
