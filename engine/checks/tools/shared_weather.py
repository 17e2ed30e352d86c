"""What other sensors show too is weather: a front, a storm month or a calm summer."""

from typing import Annotated

import numpy as np

from engine.checks.base import Setting
from engine.checks.subject import Subject
from engine.model.arrays import Indices, Mask, Values, runs
from engine.model.circular import wrapped
from engine.model.sensor import Sensor
from engine.model.units import Quantity

SpareWeather = Annotated[bool, Setting("Spare what other sensors show too")]

MOST_WITNESSES = 5
SHARED_PART = 0.4  # of a jump, that another sensor must show within a record of it
PIECE_DAYS = 3
SAME_RATIO = 0.2  # Over days, the ratio of two healthy cups changes by less than this.


def witnesses(x: Subject) -> list[Sensor]:
    return x.others(x.sensor.quantity)[:MOST_WITNESSES]


def shared_steps(x: Subject, places: Indices) -> tuple[Mask, Mask]:
    """For the step after each of these records: whether another sensor saw it, and whether one shares it."""
    seen, shared = np.zeros((2, places.size), bool)
    circular = x.sensor.quantity is Quantity.DIRECTION
    difference = x.values[places + 1] - x.values[places]
    step = wrapped(difference) if circular else difference
    near = (places[:, None] + np.arange(-1, 3)).clip(0, x.grid.size - 1)
    for other in witnesses(x) if places.size else ():
        values = np.where(x.healthy(other.id)[near], x.tower.values(other.id)[near], np.nan)
        changes = (values[:, 2:, None] - values[:, None, :2]).reshape(-1, 4)
        changes = np.abs(wrapped(changes)) if circular else changes * np.sign(step)[:, None]
        largest = np.fmax.reduce(changes, axis=1)
        seen |= ~np.isnan(largest)
        shared |= largest >= SHARED_PART * np.abs(step)
    # A logger that drops every channel to zero is no weather.
    return seen, shared & (x.values[places] != 0) & (x.values[places + 1] != 0)


def shared_periods(x: Subject, flagged: Mask, statistic: str = "mean") -> tuple[Mask, Mask]:
    """Of the flagged days: those on which another cup was working, and those on which one saw the same wind."""
    seen, shared = np.zeros((2, x.grid.size), bool)
    pieces = [
        piece
        for start, end in zip(*runs(flagged), strict=True)
        for piece in np.array_split(np.arange(start, end), max((end - start) // x.grid.count(PIECE_DAYS), 1))
    ]
    for cup in witnesses(x):
        if not (pieces := [piece for piece in pieces if not shared[piece[0]]]):
            break
        both, other = x.sound(x.sensor.id) & x.sound(cup.id), x.tower.values(cup.id)
        rest = np.flatnonzero(both & ~flagged if (both & ~flagged).any() else both)[:: 1 + x.grid.size // 50_000]
        for piece in pieces if rest.size else ():
            during = piece[x.present[piece] & x.sound(cup.id)[piece]]
            if during.size and 4 * during.size >= np.count_nonzero(x.present[piece]):
                seen[piece] = True
                own_change, its_change = (np.log(_ratio(v[during], v[rest], statistic)) for v in (x.values, other))
                # In light wind two heights part far, so being about as odd is enough too.
                shared[piece] = abs(own_change - its_change) < max(SAME_RATIO, 0.4 * abs(own_change))
    return seen, shared


def _ratio(one: Values, other: Values, statistic: str) -> float:
    measure = np.mean if statistic == "mean" else np.std
    return max(float(measure(one)), 0.01) / max(float(measure(other)), 0.01)
