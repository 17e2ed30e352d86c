"""Flags, and what the checks found on one sensor."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum

import numpy as np

from engine.model.arrays import Bits, Mask
from engine.model.errors import MastQCError


class Flag(IntEnum):
    """A record's final flag, numbered as in the Tall Tower Dataset.

    NOT_EVALUATED is 0, PASS 1, SUSPECT 2, FAIL 4, CALM 5 and MISSING 9. `word` is the name in lower case.

    Examples
    --------
    >>> Flag(4).word
    'fail'
    """

    NOT_EVALUATED = 0
    PASS = 1
    SUSPECT = 2
    FAIL = 4
    CALM = 5
    MISSING = 9

    @property
    def word(self) -> str:
        return self.name.lower()


OUTCOMES = ("fail", "suspect", "untested")

# What each level of cleaning leaves out.
DROPPED = {"none": (), "fail": (Flag.FAIL,), "suspect": (Flag.FAIL, Flag.SUSPECT)}


def nothing(series: np.ndarray) -> float:
    """What a series has where there is no record. It holds measurements, or a provider's flags."""
    return np.nan if series.dtype.kind == "f" else Flag.MISSING


def present(series: np.ndarray) -> Mask:
    return ~np.isnan(series) if series.dtype.kind == "f" else series != Flag.MISSING


def bit_type(checks: int) -> np.dtype:
    """The smallest unsigned integer with a bit for each check."""
    if checks > 64:
        raise MastQCError(f"A tower file has room for 64 checks, and {checks} are registered.")
    return np.min_scalar_type((1 << max(checks, 1)) - 1)


@dataclass(frozen=True)
class Sector:
    """Wind directions that a check flags: clockwise from start (included) to end (excluded)."""

    check: str
    start: float
    end: float
    why: str
    deepest: float | None = None  # of a measured wake: its direction, and the ratio to the twin there
    ratio: float | None = None
    since: int | None = None  # seconds; if it holds for only a part of the record
    until: int | None = None


class Kind(StrEnum):
    """A physical fault, in an analyst's words."""

    ICING = "icing"
    DEAD = "dead sensor"
    STALL = "stalled cup"
    STUCK = "stuck sensor"
    DRAG = "dragging cup"
    LEVEL = "level change"
    SWAP = "swapped channels"
    SLIP = "vane slip"
    TURN = "vanes turned"
    DEAD_BAND = "dead band"
    REVERSAL = "reversed direction"
    SHADOW = "mast shadow"
    DRIFT = "drifting sensor"
    LOGGER = "logger fault"
    SPIKE = "spike"
    RANGE = "impossible values"
    UNUSUAL = "unusual period"
    REMOVED = "sensor taken off"
    SIGNAL = "weak signal"
    SECTOR = "disturbed sector"
    RULE = "your rule"
    CALM = "calm"
    CONFLICT = "conflicting verdicts"
    OTHER = "flagged records"


@dataclass(frozen=True)
class Diagnosis:
    """A lasting fault that a check has dated. `start` and `end` are in seconds."""

    check: str
    kind: str
    start: int
    end: int
    why: str
    size: float | None = None  # how much too high the sensor reads, in `unit`
    unit: str = ""


@dataclass(frozen=True)
class CheckResults:
    """Bit i of each field belongs to checks[i]."""

    checks: tuple[str, ...]
    applied: tuple[str, ...]  # those that are switched on and judge this kind of sensor
    bits: Mapping[str, Bits]  # by outcome
    reasons: Mapping[str, Mapping[str, str]]  # by outcome, then check
    remarks: tuple[str, ...] = ()
    sectors: tuple[Sector, ...] = ()
    calm_below: float | None = None  # speeds only
    diagnoses: tuple[Diagnosis, ...] = ()

    def bit(self, check: str) -> int:
        return 1 << self.checks.index(check)

    def mask(self, outcome: str, check: str) -> Mask:
        return self.bits[outcome] & self.bit(check) != 0

    def flagged(self, checks: Iterable[str], records: slice = slice(None)) -> Mask:
        """Where any of these checks says fail or suspect."""
        bits = sum(self.bit(check) for check in set(checks) if check in self.checks)
        return (self.bits["fail"][records] | self.bits["suspect"][records]) & bits != 0

    def named(self, bits: int) -> list[str]:
        return [check for i, check in enumerate(self.checks) if bits >> i & 1]
