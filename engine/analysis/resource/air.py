"""Air density and representative turbulence, from measured records alone."""

import re
from dataclasses import dataclass

import numpy as np

from engine.analysis.records.series import Cleaning, Series
from engine.analysis.resource.lines import sectors_of
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.sensor import Sensor
from engine.model.units import Quantity

DRY_AIR, VAPOUR = 287.05, 461.5  # gas constants, in J/(kg K)
LAPSE_RATE, PRESSURE_EXPONENT = 0.0065, 5.2559  # of the standard atmosphere; K/m
USUAL_HUMIDITY, USUAL_HEIGHT = 0.5, 2.0
SECTORS = 12
FEWEST_IN_A_BIN = 5
_SEA_LEVEL = re.compile(r"(?i)(?<![a-z])(p?msl|m?slp|qnh|qff)(?![a-z])|sea.?level")


@dataclass(frozen=True)
class Density:
    measured: float  # kg/m³, at the thermometer's height
    dry: float  # the same without the humidity
    at_height: float
    height: float
    records: int
    notes: list[str]


def density_of(kelvins: Values, pascals: Values, humidity: Values | float) -> Values:
    """With the humidity from 0 to 1."""
    vapour_pressure = 0.0000205 * np.exp(0.0631846 * kelvins)
    return (pascals / DRY_AIR - humidity * vapour_pressure * (1 / DRY_AIR - 1 / VAPOUR)) / kelvins


def density(cleaning: Cleaning, height: float | None) -> Density:
    """Record by record, from the sensors nearest to this height."""
    thermometer, barometer, hygrometer = (
        _nearest_working(cleaning, quantity, height)
        for quantity in (Quantity.TEMPERATURE, Quantity.PRESSURE, Quantity.HUMIDITY)
    )
    if thermometer is None or barometer is None:
        raise MastQCError(
            f"Air density needs a {'thermometer' if thermometer is None else 'barometer'} with valid records."
        )
    if _SEA_LEVEL.search(barometer.source_name or barometer.id):
        raise MastQCError(f"{barometer.id} is named as a pressure at sea level. Air density needs that at the site.")
    kelvins, pascals = (cleaning.of(sensor.id).astype(float) for sensor in (thermometer, barometer))
    both = ~np.isnan(kelvins + pascals)
    if not both.any():
        raise MastQCError(f"No valid record has both {thermometer.id} and {barometer.id}.")
    notes = [
        f"The height of {s.id} is not known, so 2 m is assumed." for s in (thermometer, barometer) if s.height is None
    ]
    humidity = np.full(both.size, np.nan) if hygrometer is None else cleaning.of(hygrometer.id).clip(0, 100) / 100
    if np.isnan(humidity[both]).mean() > 0.01:
        notes.append(f"Where the humidity is not known, {100 * USUAL_HUMIDITY:g} % is assumed.")
    kelvins, pascals, humidity = kelvins[both], pascals[both], np.nan_to_num(humidity[both], nan=USUAL_HUMIDITY)
    of_temperature, of_pressure = (USUAL_HEIGHT if s.height is None else s.height for s in (thermometer, barometer))

    def mean_at(level: float, moisture: Values | float) -> float:
        there, at_barometer = (kelvins - LAPSE_RATE * (z - of_temperature) for z in (level, of_pressure))
        return float(density_of(there, pascals * (there / at_barometer) ** PRESSURE_EXPONENT, moisture).mean())

    height = of_temperature if height is None else height
    means = mean_at(of_temperature, humidity), mean_at(of_temperature, 0), mean_at(height, humidity)
    return Density(*means, height, int(both.sum()), notes)


def _nearest_working(cleaning: Cleaning, quantity: Quantity, height: float | None) -> Sensor | None:
    """Of those with at least half as many valid records as the fullest."""
    sensors = [sensor for sensor in cleaning.tower.sensors.values() if sensor.quantity is quantity]
    counts = {sensor: np.count_nonzero(~np.isnan(cleaning.of(sensor.id))) for sensor in sensors}
    working = [sensor for sensor, count in counts.items() if count and 2 * count >= max(counts.values())]
    return min(working, key=lambda sensor: abs((sensor.height or 0) - (height or 0)), default=None)


@dataclass(frozen=True)
class TurbulenceBin:
    speed: int  # the centre of a 1 m/s bin
    records: int
    mean: float
    p90: float
    representative: float  # (mean σ + 1.28 std σ) / the centre
    by_sector: list[float | None]  # the representative one, from north


@dataclass(frozen=True)
class Turbulence:
    sensor: Sensor
    bins: list[TurbulenceBin]


def turbulence(cleaning: Cleaning, series: Series, direction: Values) -> Turbulence:
    """Of the series' sensor with the most valid records, since a mean of two cups has no std."""
    candidates = [sensor for sensor in series.sensors if "std" in sensor.statistics]
    if not candidates:
        raise MastQCError(f"Turbulence needs the standard deviation of {series.name(cleaning.tower)}.")
    sensor = max(candidates, key=lambda cup: np.count_nonzero(~np.isnan(cleaning.of(cup.id, "std"))))
    speed, std = (cleaning.of(sensor.id, statistic).astype(float) for statistic in ("mean", "std"))
    is_used = ~np.isnan(std) & (speed >= 1.5) & (speed < 60)
    speed, std, sectors = speed[is_used], std[is_used], sectors_of(direction[is_used], SECTORS)
    centres = np.floor(speed + 0.5).astype(int)

    def representative(spreads: Values, centre: int) -> float | None:
        return (
            float((spreads.mean() + 1.28 * spreads.std(ddof=1)) / centre) if spreads.size >= FEWEST_IN_A_BIN else None
        )

    bins = []
    for centre in np.flatnonzero(np.bincount(centres) >= FEWEST_IN_A_BIN).tolist():
        inside = np.flatnonzero(centres == centre)
        spreads, intensity = std[inside], std[inside] / speed[inside]
        by_sector = [representative(spreads[sectors[inside] == sector], centre) for sector in range(SECTORS)]
        figures = float(intensity.mean()), float(np.quantile(intensity, 0.9)), representative(spreads, centre) or 0
        bins.append(TurbulenceBin(centre, inside.size, *figures, by_sector))
    if not bins:
        raise MastQCError(f"{sensor.id} has too few valid records with a standard deviation.")
    return Turbulence(sensor, bins)
