"""The undisturbed weather at a site."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

from engine.model.arrays import Values
from engine.model.time import DAY, HOUR, TimeGrid
from engine.synthetic.sites import SyntheticSite


@dataclass
class Weather:
    speed: Values  # at the top, m/s
    shear: Values
    direction: Values
    turbulence: Values
    temperature: Values  # °C
    humidity: Values
    pressure: Values  # hPa


def red_noise(rng: np.random.Generator, grid: TimeGrid, hours: float, *, smooth: bool = False) -> Values:
    """Standard normal noise that remembers for so many hours."""
    keep = np.exp(-grid.step / (hours * HOUR))
    warm_up = int(8 * hours * HOUR / grid.step)
    noise = lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(grid.size + warm_up))
    if smooth:
        noise = lfilter([(1 - keep) * (1 + keep) / np.sqrt(1 + keep**2)], [1, -keep], noise)
    return noise[warm_up:]


def make_weather(site: SyntheticSite, grid: TimeGrid, rng: np.random.Generator) -> Weather:
    winter = np.cos(2 * np.pi * (grid.seconds / DAY - 20) / 365.25)
    local_hours = grid.seconds / HOUR + site.position[1] / 15
    afternoon = np.cos(2 * np.pi * (local_hours - 14) / 24) * site.daily_cycle * (1 - 0.6 * winter)

    # Passing depressions, fronts and convection, mapped from a normal to a Weibull distribution.
    storms = red_noise(rng, grid, 11, smooth=True)
    normal = 0.92 * storms + 0.385 * red_noise(rng, grid, 4) + 0.07 * red_noise(rng, grid, 0.2)
    scale, shape = site.weibull
    speed = scale * (1 + 0.12 * winter + 0.06 * afternoon) * (-log_ndtr(-normal)) ** (1 / shape)

    # Strong winds come from the south-west more often; light ones wander.
    lean = 0.55 + 0.3 * storms
    east, north = (red_noise(rng, grid, 20, smooth=True) + lean * part for part in (-0.85, -0.5))
    direction = np.degrees(np.arctan2(east, north)) + red_noise(rng, grid, 0.7) * (2 + 22 / (1 + speed))

    mean, amplitude = site.temperature
    air_mass = red_noise(rng, grid, 36, smooth=True)
    return Weather(
        speed=speed,
        shear=site.shear * (1 - 0.35 * afternoon + 0.25 * red_noise(rng, grid, 6)),
        direction=direction % 360,
        turbulence=site.turbulence * (1 + 0.2 * afternoon) * np.exp(0.2 * red_noise(rng, grid, 2)),
        temperature=mean - amplitude * (winter - 0.25 * air_mass) + 2.5 * afternoon + 0.3 * red_noise(rng, grid, 3),
        humidity=np.clip(80 + 5 * winter - 8 * afternoon + 9 * red_noise(rng, grid, 9, smooth=True), 20, 100),
        pressure=site.pressure - 4 * storms + 8 * red_noise(rng, grid, 45, smooth=True),
    )
