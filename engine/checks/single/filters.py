"""The mast and lidar filters of the DOWA validation (Duncan, Wijnant and Knoop 2019, appendix B)."""

from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.calms import CalmDays, SpareCalms, WindElsewhere, without_calms
from engine.checks.tools.shared_weather import SpareWeather, witnesses
from engine.model.arrays import Mask, Values
from engine.model.circular import wrapped
from engine.model.units import Quantity

SMOOTHEST = 0.02  # the turbulence intensity of very stable air


def low_speed(
    x: Subject,
    *,
    fail_below: Annotated[float, Setting("Mean speeds below this fail", "m/s")] = 0.05,
    spare_calms: SpareCalms = True,
    calm_days: CalmDays = 1.0,
    wind_elsewhere: WindElsewhere = 3.0,
) -> Findings:
    """A mean speed of next to nothing."""
    slow = x.values < fail_below - SLACK
    yield fail(without_calms(x, slow, calm_days, wind_elsewhere) if spare_calms else slow, f"below {fail_below:g} m/s")


def turbulence_intensity(
    x: Subject,
    *,
    fail_below: Annotated[float, Setting("Intensities below this fail")] = 0.001,
    sigmas: Annotated[float, Setting("Intensities this far above the mean fail", "σ")] = 10.0,
    from_speed: Annotated[float, Setting("High intensities count only above", "m/s")] = 4.0,
    spare_calms: SpareCalms = True,
    calm_days: CalmDays = 1.0,
    wind_elsewhere: WindElsewhere = 3.0,
    spare_weather: SpareWeather = True,
) -> Findings:
    """A std that is too small or too large for its mean speed."""
    std = x.statistic("std")
    if std is None or not (std > 0).any():
        yield untested(True, "it has no std")
        return
    intensity = std / np.where(x.values > 0, x.values, np.nan)
    low = intensity < fail_below * (1 - SLACK)
    if spare_weather and low.any():  # A coarse std rounds to 0 in smooth wind.
        low &= x.calm | (SMOOTHEST * x.values >= std[std > 0].min() / 2)
    yield fail(
        without_calms(x, low, calm_days, wind_elsewhere) if spare_calms else low,
        f"turbulence intensity below {fail_below:g}",
    )
    usual = intensity[~np.isnan(intensity) & ~x.calm].astype(np.float64)
    if usual.size > 1 and usual.std() > 1e-6:
        limit = usual.mean() + sigmas * usual.std()
        high = (intensity >= limit) & (x.values > from_speed)
        if spare_weather:
            high &= ~_gusty_weather(x, std, high)
        yield fail(high, f"turbulence intensity above {limit:.2f}, its mean + {sigmas:g} σ")
    yield untested(np.isnan(intensity), "no std, or no speed to divide it by")


def _gusty_weather(x: Subject, std: Values, high: Mask) -> Mask:
    """A front that passes within a record raises the std: on other cups too, and in step with the change of speed."""
    records, shared = np.flatnonzero(high), np.zeros(x.grid.size, bool)
    beside = x.values[(records[:, None] + [-1, 0, 1]).clip(0, x.grid.size - 1)]
    shared[records] = np.fmax.reduce(beside, axis=1) - np.fmin.reduce(beside, axis=1) >= std[records]
    for cup in witnesses(x) if records.size else ():
        if "std" in cup.statistics:
            shared[records] |= x.tower.values(cup.id, "std")[records] >= std[records] / 2
    return shared & (std < x.values)


def lidar_quality(
    x: Subject,
    *,
    least_cnr: Annotated[float, Setting("Lowest carrier-to-noise ratio", "dB", least=-100)] = -22.0,
    least_backscatter: Annotated[float, Setting("Lowest backscatter")] = 1e-5,
    most_backscatter: Annotated[float, Setting("Highest backscatter")] = 100.0,
    least_availability: Annotated[float, Setting("Lowest availability", "%", most=100)] = 80.0,
    least_quality: Annotated[float, Setting("Lowest quality that a sodar reports", "%", most=100)] = 90.0,
    least_snr: Annotated[float, Setting("Lowest signal-to-noise ratio of a sodar, times ten")] = 20.0,
) -> Findings:
    """A weak or patchy signal of a lidar or sodar at that height."""
    if not x.is_remote:
        return
    limits = {
        "cnr": (least_cnr, np.inf, f"carrier-to-noise ratio below {least_cnr:g} dB"),
        "backscatter": (
            least_backscatter,
            most_backscatter,
            f"backscatter outside {least_backscatter:g} to {most_backscatter:g}",
        ),
        "availability": (least_availability, np.inf, f"availability below {least_availability:g} %"),
        "packets": (least_availability, np.inf, f"under {least_availability:g} % of its usual number of packets"),
        "quality": (least_quality, np.inf, f"quality below {least_quality:g} %"),
        "snr": (least_snr, np.inf, f"signal-to-noise ratio below {least_snr / 10:g}"),
        "error": (0, 0, "the instrument gives an error code"),
    }
    known = np.zeros(x.grid.size, bool)
    for channel in x.others(Quantity.OTHER, within=0):
        if channel.signal in limits:
            low, high, why = limits[channel.signal]
            values = x.tower.values(channel.id)
            if channel.signal == "packets" and (values > 0).any():  # a ZephIR has no availability of its own
                values = 100 * values / np.median(values[values > 0])
            known |= ~np.isnan(values)
            # An error code may be a mere warning, such as one of echoes from the ground.
            outcome = suspect if channel.signal == "error" else fail
            yield outcome((values < low) | (values > high), why)
    yield untested(~known, "no quality signal at this height")


def direction_reversal(
    x: Subject,
    *,
    within: Annotated[float, Setting("Distance from the opposite of the vane's direction", "°", most=90)] = 20.0,
    from_speed: Annotated[float, Setting("Directions are compared only above", "m/s")] = 4.0,
) -> Findings:
    """A lidar direction that is the opposite of a vane's, or else of an attached atlas's."""
    if not x.is_remote:
        return
    reference = np.full(x.grid.size, np.nan)
    for vane in x.others(Quantity.DIRECTION):
        if not vane.is_remote:
            np.copyto(reference, x.tower.values(vane.id), where=np.isnan(reference) & x.sound(vane.id))
    for atlas in x.tower.atlases.values():
        hours = atlas.hour_of(x.grid.seconds)
        wanted = np.isnan(reference) & (hours >= 0) & (hours < atlas.grid.size)
        if wanted.any():
            height = min(x.sensor.height, atlas.heights[-1]) if x.sensor.height and atlas.heights else None
            reference[wanted] = atlas.at(height, "linear")[1][hours[wanted]]
    compared = ~np.isnan(reference) & (x.speed > from_speed)
    yield fail(
        compared & (np.abs(wrapped(x.values - reference)) >= 180 - within),
        f"within {within:g}° of the opposite of the vane or atlas",
    )
    yield untested(~compared, f"no vane or atlas to compare with, or wind of {from_speed:g} m/s or less")
