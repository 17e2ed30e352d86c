"""Two cups whose cables or channels have changed places."""

from functools import partial
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, diagnosed, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.change_points import best_stretch
from engine.checks.tools.ranks import group_medians
from engine.checks.tools.residuals import median_of
from engine.checks.vanes.turns import STEADY_WIND, aligned_direction
from engine.model.arrays import Values
from engine.model.flags import Diagnosis, Kind
from engine.model.sensor import Sensor, height_apart
from engine.model.tower import Tower

LEARNING_HOURS = 700  # of steady wind, from the start of the record
CLEAR = 0.025  # Only a usual ratio this far from 1 shows when it is turned over.
FEWEST_HOURS = 48
WIDTH = 10  # degrees
MOST_PARTNERS = 9


def swapped_channels(
    x: Subject, *, days: Annotated[float, Setting("Shortest swap", "days", least=1)] = 5.0
) -> Findings:
    """Two cups whose ratio turns over: each has the other's wake, or the other's height."""
    if x.is_remote:
        return
    if not x.peers():
        yield untested(True, "the tower has no other cup")
        return
    why = "it has changed places with another cup"
    yield suspect(False, why)
    for other, start, end in swaps(x):
        records = hourly.records_of(x.grid, start, end)
        if records.stop - records.start >= x.grid.count(days):
            detail = f"{x.sensor.id} and {other.id} each read as the other did before"
            yield diagnosed(x.mask(records), Diagnosis("swapped_channels", Kind.SWAP, *x.period(records), detail), why)


def swaps(x: Subject) -> list[tuple[Sensor, int, int]]:
    """Each cup that this one has changed places with, from and until which hour."""
    found = []
    for other in x.peers()[:MOST_PARTNERS]:
        one, two = sorted([x.sensor, other], key=lambda cup: cup.id)
        if hours := x.tower.remembered(("swap", one.id, two.id), partial(_swap, x.tower, one, two)):
            found.append((other, hours[0], hours[1]))
    return found


def _swap(tower: Tower, one: Sensor, other: Sensor) -> tuple[int, ...]:
    ratio = hourly.readings(tower, one) - hourly.readings(tower, other)
    hours = np.flatnonzero(~np.isnan(ratio) & (hourly.mast_wind(tower) >= STEADY_WIND))
    if hours.size < 4 * FEWEST_HOURS:
        return ()
    sectors, learning = _sectors(tower, one)[hours], min(LEARNING_HOURS, hours.size // 3)
    usual = group_medians(sectors[:learning], ratio[hours[:learning]], 360 // WIDTH + 1, least=3)[sectors]
    telling = np.abs(usual) >= CLEAR
    hours, shares = hours[telling], ratio[hours[telling]] / usual[telling]
    if not hours.size:
        return ()
    first, last = best_stretch(np.clip(-shares, -1, 1) - 0.25)
    if last - first < FEWEST_HOURS or not -1.5 < np.median(shares[first:last]) < -0.6:
        return ()
    start, end = int(hours[first]), ratio.size if hours.size - last < 12 else int(hours[last - 1]) + 1
    if one.height is not None and one.height == other.height:
        # One twin that reads low turns over only the sectors in which it was the faster.
        sides = (usual[telling][first:last] > 0, usual[telling][first:last] < 0)
        is_swap = all(median_of(shares[first:last][side]) < -0.3 for side in sides)
    else:
        before, during = hours[:first][-LEARNING_HOURS:], hours[first:last]
        spells = during[: 2 * FEWEST_HOURS], during
        is_swap = all(_both_moved(tower, one, other, before, spell) for spell in spells)
    return (start, end) if is_swap else ()


def _sectors(tower: Tower, cup: Sensor) -> np.ndarray:
    key = ("swap sectors", hourly.leading_vane(tower, cup))
    return tower.remembered(key, lambda: hourly.sectors(aligned_direction(tower, cup), WIDTH).astype(np.int8))


def _both_moved(tower: Tower, one: Sensor, other: Sensor, before: np.ndarray, during: np.ndarray) -> bool:
    """Against the other cups, one must rise as the other falls. Otherwise a single cup has changed."""

    def change(values: Values) -> float:
        return median_of(values[during]) - median_of(values[before])

    first, second = (hourly.readings(tower, cup) for cup in (one, other))
    thirds = [cup for cup in hourly.cups_of(tower) if cup not in (one, other)]
    for cup in (one, other):
        # The nearest cup that was there says most, since the shear changes too.
        for third in sorted(thirds, key=partial(height_apart, cup)):
            share = change(first - hourly.readings(tower, third)) / (change(first - second) or np.nan)
            if not np.isnan(share):
                if not 0.25 < share < 0.75:
                    return False
                break
    return True
