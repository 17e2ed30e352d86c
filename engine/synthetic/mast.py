"""What a mast's instruments record of the weather."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Values
from engine.model.circular import wrapped
from engine.model.sensor import STATISTICS, Sensor
from engine.model.time import DAY, TimeGrid, to_seconds
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.synthetic.faults import Fault, plant_faults
from engine.synthetic.sites import SyntheticSite
from engine.synthetic.weather import Weather, make_weather

WAKE_DEPTH, WAKE_WIDTH = 0.3, 9.0  # the loss at the centre, and its standard deviation in degrees
_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_DECIMALS = {
    Quantity.SPEED: 1,
    Quantity.DIRECTION: 0,
    Quantity.TEMPERATURE: 2,
    Quantity.HUMIDITY: 0,
    Quantity.PRESSURE: 0,
}

Readings = dict[str, Values]  # by statistic


def make_tower(site: SyntheticSite, seed: int, *, faults: bool = True) -> tuple[Tower, list[Fault]]:
    """A synthetic tower, the same for the same seed, and the faults that were planted in it."""
    rng = np.random.default_rng(seed)
    grid = TimeGrid(to_seconds(site.start), site.step, round(site.days * DAY / site.step))
    weather = make_weather(site, grid, rng)
    sensors: dict[str, Sensor] = {}
    series: dict[tuple[str, str], NDArray[Any]] = {}

    def mount(prefix: str, quantity: Quantity, height: float, boom: float | None, readings: Readings) -> None:
        point = None if boom is None else _POINTS[round(boom / 45) % 8]
        sensor_id = f"{prefix}{height:g}m{point or ''}"
        statistics = tuple(statistic for statistic in STATISTICS if statistic in readings)
        sensors[sensor_id] = Sensor(
            id=sensor_id, quantity=quantity, height=height, boom=point, boom_direction=boom, statistics=statistics
        )
        series.update({(sensor_id, statistic): values.astype(np.float32) for statistic, values in readings.items()})

    top = site.cups[0][0]
    gusts = {height: rng.standard_normal((3, grid.size)) for height in dict(site.cups)}
    for height, boom in site.cups:
        mount("Spd", Quantity.SPEED, height, boom, _cup(weather, height / top, boom, gusts[height], rng))
    for height, boom in site.vanes:
        mount("Dir", Quantity.DIRECTION, height, boom, _vane(weather, top - height, rng))
    mount("T", Quantity.TEMPERATURE, 10, None, {"mean": weather.temperature.round(1) + 273.15})
    mount("RH", Quantity.HUMIDITY, 10, None, {"mean": weather.humidity})
    mount("P", Quantity.PRESSURE, 10, None, {"mean": weather.pressure.round(1) * 100})

    tower = Tower(
        name=site.name,
        grid=grid,
        sensors=sensors,
        series=series,
        position=site.position,
        synthetic=True,
        notes=(f"Synthetic data, generated with seed {seed}. Nothing here was measured.",),
    )
    planted = plant_faults(tower, rng, cold=site.temperature[0] < 5) if faults else []
    _round_as_a_logger(tower)
    return tower, planted


def _cup(weather: Weather, relative_height: float, boom: float, gusts: Values, rng: np.random.Generator) -> Readings:
    # The cup is behind the mast when the wind comes from the side opposite its boom.
    wake = np.exp(-0.5 * (wrapped(weather.direction - boom - 180) / WAKE_WIDTH) ** 2)
    free = weather.speed * relative_height**weather.shear
    mean = np.maximum(free * (1 - WAKE_DEPTH * wake) * (1 + 0.005 * rng.standard_normal(free.size)), 0.02)
    std = (weather.turbulence * (1 + 1.2 * wake) * free + 0.08) * np.exp(0.08 * gusts[0])
    std = np.minimum(std, 0.45 * mean)
    lowest = np.maximum(mean - std * (2.5 + 0.25 * gusts[1].clip(-3, 3)), 0)
    return {"mean": mean, "min": lowest, "max": mean + std * (2.6 + 0.25 * gusts[2].clip(-3, 3)), "std": std}


def _vane(weather: Weather, below_top: float, rng: np.random.Generator) -> Readings:
    backing = 0.25 * below_top * weather.shear
    mean = (weather.direction - backing + 0.6 * rng.standard_normal(backing.size)) % 360
    return {"mean": mean, "std": np.degrees(0.8 * weather.turbulence) + 14 / (1 + weather.speed)}


def _round_as_a_logger(tower: Tower) -> None:
    for (sensor_id, statistic), values in tower.series.items():
        quantity = tower.sensors[sensor_id].quantity
        if quantity is Quantity.SPEED and statistic in ("min", "max"):
            # The min and max are rounded outward, so that they still enclose the mean.
            outward = np.floor if statistic == "min" else np.ceil
            values[:] = outward(values.astype(float).round(2) * 10) / 10
        else:
            values[:] = values.astype(float).round(2 if quantity is Quantity.SPEED else _DECIMALS[quantity])
