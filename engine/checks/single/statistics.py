"""Checks of a record's statistics, for any quantity (Quaeghebeur and Zaaijer 2020, section 2.2.1)."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, untested
from engine.checks.subject import Subject
from engine.model.arrays import Values
from engine.model.sensor import measuring_range, usual_unit
from engine.model.units import Quantity, find_unit


def instrument_range(
    x: Subject,
    *,
    humidity_margin: Annotated[float, Setting("Humidity may pass the instrument's range by", "%")] = 5.0,
) -> Findings:
    """A mean, min, max or std outside the instrument's range, or outside what the air can do."""
    low, high = measuring_range(x.sensor)
    if np.isinf(low) and np.isinf(high):
        return
    names = [name for name in x.sensor.statistics if name != "std"]
    if x.is_speed:
        low = min(low, 0)  # an idle cup reads below its rated minimum
    elif x.sensor.quantity is Quantity.DIRECTION:
        names, low, high = ["mean"], 0, 360  # the min and max may lie beyond north
    elif x.sensor.quantity is Quantity.HUMIDITY and x.sensor.range_max is not None:
        high += humidity_margin
    unit = usual_unit(x.sensor)
    least, most = unit.from_stored(np.array([low, high], float))
    shown = f"{least:g} to {most:g}{unit.suffix}"
    for name in names:
        values = x.tower.values(x.sensor.id, name)
        yield fail((values < low - 1e-6 * abs(low)) | (values > high + 1e-6 * abs(high)), f"{name} outside {shown}")
    if (std := x.statistic("std")) is not None:
        yield fail((std < 0) | (std > (high - low) / 2), f"a std that values within {shown} cannot have")


def inconsistent_statistics(
    x: Subject,
    *,
    speed_mean_only: Annotated[bool, Setting("Only ask that a mean speed lies between its min and max")] = False,
) -> Findings:
    """A mean outside its min and max, or a std above half their distance, beyond rounding."""
    low, high, std = (x.statistic(name) for name in ("min", "max", "std"))
    circular = x.sensor.quantity is Quantity.DIRECTION
    absent = (low is None or high is None) if circular else (low is None and high is None)
    if absent or (speed_mean_only and not x.is_speed):
        return
    rounding = max(_last_digit(x, name) for name in x.sensor.statistics) + 1e-6 * np.abs(x.values)
    nothing = np.full(x.grid.size, np.nan, np.float32)
    low, high = (nothing if values is None else values for values in (low, high))
    if circular:
        # Some loggers write zeros for a vane's extremes. Beyond half a turn, they say nothing of the mean.
        spread = np.where((low == 0) & (high == 0), np.nan, np.where(high < low, (high - low) % 360, high - low))
        outside = (spread <= 180) & ((x.values - low + rounding) % 360 > spread + 2 * rounding)
        yield untested(np.isnan(spread), "no min and max at that time")
    else:
        spread = high - low
        outside = (x.values < low - rounding) | (x.values > high + rounding)
        yield untested(np.isnan(low) & np.isnan(high), "no min or max at that time")
    yield fail(outside, "the mean is not between the min and the max")
    if std is not None and not speed_mean_only:
        yield fail(std > spread / 2 + rounding, "the std is over half the distance from min to max")


def _last_digit(x: Subject, statistic: str) -> float:
    """The size, in stored units, of the last decimal place that the source wrote."""
    found = find_unit(x.sensor.source_units)
    unit = found[1] if found and found[0] is x.sensor.quantity else usual_unit(x.sensor)
    sample: Values = x.tower.values(x.sensor.id, statistic)[:: 1 + x.grid.size // 2000]
    sample = unit.from_stored(sample[(np.abs(sample) < 1e6) & (sample != 0)], spread=statistic == "std")
    for place in (1, 0.1, 0.01):
        if sample.size and np.mean(np.abs(sample / place - np.rint(sample / place)) < 0.02) > 0.95:
            return place * unit.scale
    return 0.001 * unit.scale


def allowed_values(
    x: Subject,
    *,
    values: Annotated[tuple[float, ...], Setting("The values that a categorical channel can take", least=-1e6)] = (),
) -> Findings:
    """A value that a categorical channel, such as a rain detector, cannot take."""
    if values:
        allowed = np.array(values, x.values.dtype)
        # The mean of several categories may lie between them, so the extremes speak where there are any.
        names: list[str] = [name for name in ("min", "max") if name in x.sensor.statistics] or ["mean"]
        for series in (x.tower.values(x.sensor.id, name) for name in names):
            yield fail(
                ~np.isin(series, allowed) & ~np.isnan(series), f"not one of {', '.join(f'{v:g}' for v in values[:12])}"
            )
