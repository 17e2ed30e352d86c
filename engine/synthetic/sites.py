"""The imaginary sites and their masts."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SyntheticSite:
    name: str
    position: tuple[float, float]
    start: str
    days: float
    weibull: tuple[float, float]  # A in m/s and k, at the top
    shear: float  # the mean power-law exponent
    daily_cycle: float  # 0 at sea, 1 inland
    turbulence: float
    temperature: tuple[float, float]  # annual mean and seasonal amplitude, °C
    pressure: float  # hPa
    cups: tuple[tuple[float, float], ...]  # height and boom direction, from the top down
    vanes: tuple[tuple[float, float], ...]
    step: int = 600


OFFSHORE = SyntheticSite(
    name="North Sea mast (synthetic)",
    position=(53.2, 3.9),
    start="2016-01-01",
    days=366,
    weibull=(10.9, 2.2),
    shear=0.10,
    daily_cycle=0.15,
    turbulence=0.06,
    temperature=(10.5, 6.0),
    pressure=1012,
    cups=((90, 0), (90, 135), (90, 225), (60, 0), (30, 0)),
    vanes=((88, 0), (58, 0)),
)

COLD_ONSHORE = SyntheticSite(
    name="Northern ridge mast (synthetic)",
    position=(65.4, 19.1),
    start="2021-07-01",
    days=730,
    weibull=(7.8, 2.1),
    shear=0.22,
    daily_cycle=1.0,
    turbulence=0.11,
    temperature=(0.5, 12.0),
    pressure=948,
    cups=((80, 315), (80, 135), (40, 315)),
    vanes=((78, 315),),
)
