"""Tells a true calm from a cup that has stopped. The checks that meet idle cups share this test."""

from typing import Annotated

import numpy as np

from engine.checks.base import Setting
from engine.checks.subject import Subject
from engine.model.arrays import Indices, Mask, cover, runs
from engine.model.units import Quantity

SpareCalms = Annotated[bool, Setting("Take an idle cup for a calm")]
CalmDays = Annotated[float, Setting("Longest idle run that is a calm", "days")]
WindElsewhere = Annotated[float, Setting("Wind on another cup that rules out a calm", "m/s")]

# A very stable night: wind aloft says this little about wind lower down.
STEEPEST_SHEAR = 0.5


def are_calms(x: Subject, starts: Indices, ends: Indices, days: float, wind: float) -> Mask:
    """Which runs are idle, short, and without wind on another cup for half their length."""
    calms = x.calm[starts] & (ends - starts <= x.grid.count(days))
    starts, lengths = starts[calms], (ends - starts)[calms]
    if not lengths.size:
        return calms
    firsts = np.cumsum(lengths) - lengths
    records = np.repeat(starts - firsts, lengths) + np.arange(lengths.sum())
    windy = np.zeros(records.size, bool)
    for cup in x.others(Quantity.SPEED):
        above = max(cup.height / x.sensor.height, 1) if cup.height and x.sensor.height else 1
        windy |= (x.tower.values(cup.id)[records] >= wind * above**STEEPEST_SHEAR) & x.sound(cup.id)[records]
    calms[calms] = 2 * np.add.reduceat(windy.astype(int), firsts) < lengths
    return calms


def without_calms(x: Subject, flagged: Mask, days: float, wind: float) -> Mask:
    starts, ends = runs(flagged & x.calm)
    calms = are_calms(x, starts, ends, days, wind)
    return flagged & ~cover(flagged.size, starts[calms], ends[calms])
