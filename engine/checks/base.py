"""What a check is: a pure function from a sensor and keyword settings to findings."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, get_args

from engine.model.arrays import Mask
from engine.model.flags import Diagnosis, Sector
from engine.model.time import HOUR, MINUTE
from engine.model.units import Quantity

SPEED = (Quantity.SPEED,)
DIRECTION = (Quantity.DIRECTION,)
WIND = SPEED + DIRECTION
WEATHER = (Quantity.TEMPERATURE, Quantity.PRESSURE)
EVERYTHING = tuple(Quantity)

TALL_TOWER = "Ramon and Lledó 2019"
METOCEAN = "Quaeghebeur and Zaaijer 2020"
DOWA = "Duncan, Wijnant and Knoop 2019"
SONIC = "Nybø, Nielsen and Reuder 2019"
VESSEL = "Manso-Narvarte et al. 2023"
MASTQC = "MastQC"
ANALYST = "Your own rules"

ALL_TOWERS = ("mast", "sonic", "vessel")
STATION_STEPS = (MINUTE, HOUR)
ANY_STEP = (0, float("inf"))

# Added at a threshold, so that 25.3 - 5.3 counts as 20 however the two round in binary.
SLACK = 2e-5


@dataclass(frozen=True)
class Finding:
    outcome: str
    where: Mask | bool
    why: str
    sector: Sector | None = None
    diagnosis: Diagnosis | None = None


Findings = Iterable[Finding]


def fail(where: Mask, why: str) -> Finding:
    return Finding("fail", where, why)


def suspect(where: Mask | bool, why: str) -> Finding:
    return Finding("suspect", where, why)


def untested(where: Mask | bool, why: str) -> Finding:
    """Records that the check could not judge; `True` for all of them."""
    return Finding("untested", where, why)


def by_direction(outcome: str, where: Mask, sector: Sector) -> Finding:
    """Records flagged for the direction of the wind. They make one event, however scattered they are."""
    return Finding(outcome, where, sector.why, sector)


def diagnosed(where: Mask, diagnosis: Diagnosis, why: str) -> Finding:
    """Suspect records of one lasting fault. `why` holds for every such fault; the diagnosis has this one's figures."""
    return Finding("suspect", where, why, diagnosis=diagnosis)


def remark(text: str) -> Finding:
    return Finding("remark", False, text)


@dataclass(frozen=True)
class Setting:
    """Describes a keyword of a check, as `Annotated[float, Setting(...)]`."""

    meaning: str
    unit: str = ""
    least: float = 0
    most: float = 1e6


@dataclass(frozen=True)
class Check:
    run: Callable[..., Findings]
    source: str
    on: tuple[Quantity, ...]
    steps: tuple[float, float] = STATION_STEPS  # the time steps that its thresholds are made for
    judges: bool = True  # False for one that only reports
    towers: tuple[str, ...] = ("mast",)  # the kinds of tower that it runs on
    applies_rules: bool = False  # It applies the analyst's own rules, and runs in every profile.
    reads_earlier: bool = False  # It judges by what the checks before it found.

    @property
    def name(self) -> str:
        return self.run.__name__

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.run) or "").split("\n")[0]

    @property
    def defaults(self) -> Mapping[str, Any]:
        return self.run.__kwdefaults__ or {}

    def setting(self, name: str) -> Setting:
        return get_args(inspect.get_annotations(self.run)[name])[1]
