"""How the values of new files compare with those that a tower has."""

from dataclasses import dataclass, field

import numpy as np

from engine.model.arrays import Mask, Values
from engine.model.time import HOUR
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import Unit, find_unit
from engine.model.wording import CUT_SHORT

PROBE_RECORDS, LEAST_DISTINCT = 36, 5
WIDEST_CLOCKS = 26 * HOUR  # from the last zone to the first


@dataclass
class Overlap:
    added: int = 0  # values, as are the next two
    shared: int = 0
    conflicting: int = 0
    sensors: list[str] = field(default_factory=list)  # with conflicts
    first: int | None = None  # the time of the first conflict
    completes_cut: bool = False  # The only conflict is the tower's very last value, which the new one begins with.


def overlap_of(tower: Tower, new: Tower, ids: dict[str, str]) -> Overlap:
    """`ids` has the tower's id for each of the new sensors."""
    found = Overlap()
    ours = tower.grid.records(new.grid.start, new.grid.end)
    theirs = new.grid.records(tower.grid.start, tower.grid.end)
    for (sensor_id, statistic), values in new.series.items():
        if statistic == SOURCE_FLAG:
            continue
        found.added += int(np.count_nonzero(~np.isnan(values)))
        if (ids[sensor_id], statistic) not in tower.series or ours.start == ours.stop:
            continue
        stored = tower.logged(ids[sensor_id], statistic)[ours]
        both = ~np.isnan(stored + values[theirs])
        differing = np.flatnonzero(both & ~_are_equal(stored, values[theirs]))
        found.added -= int(both.sum())
        found.shared += int(both.sum())
        if differing.size:
            found.conflicting += differing.size
            if ids[sensor_id] not in found.sensors:
                found.sensors.append(ids[sensor_id])
            first = tower.grid.time(ours.start + differing[0])
            found.first = first if found.first is None else min(first, found.first)
            pair = np.array([stored[differing[0]], values[theirs][differing[0]]])
            is_last = found.conflicting == 1 and ours.start + differing[0] == tower.grid.size - 1
            was_cut = is_last and any(CUT_SHORT in note for note in tower.notes)
            found.completes_cut = was_cut and _is_cut(pair, new.sensors[sensor_id].source_units, statistic)
    return found


def _are_equal(one: Values, other: Values) -> Mask:
    return np.isclose(one, other, rtol=1e-6, atol=1e-9)


def _is_cut(pair: Values, unit: str, statistic: str) -> bool:
    """Whether the first number, as a file has it, is the start of the second."""
    known = find_unit(unit)
    cut, whole = (known[1] if known else Unit("")).from_stored(pair, spread=statistic == "std")
    return f"{whole:.4f}".startswith(f"{cut:.4f}".rstrip("0").rstrip("."))


def shift_of_copy(tower: Tower, new: Tower, ids: dict[str, str]) -> int:
    """If the new records are stored ones at other times, as with another clock, the shift in seconds; otherwise 0.

    A logger may repeat an old block, so they must come from a file of the same name, or overlap their originals.
    """
    for sensor_id in new.sensors:
        if ids[sensor_id] not in tower.sensors:
            continue
        values = new.logged(sensor_id)
        rows = np.flatnonzero(~np.isnan(values))[:PROBE_RECORDS]
        if np.unique(values[rows]).size < LEAST_DISTINCT:
            continue
        stored = tower.logged(ids[sensor_id])
        places = np.flatnonzero(_are_equal(stored, values[rows[0]])) - rows[0]
        # Reading with one offset where the clock follows summer time loses or moves an hour, so half may differ.
        for row in rows[: max(rows.size // 2, min(rows.size, 12))]:
            places = places[places + row < stored.size]
            places = places[_are_equal(stored[places + row], values[row])]
        shifts = new.grid.start - (tower.grid.start + places * tower.grid.step)
        if not shifts.size or 0 in shifts:
            return 0
        shift = int(shifts[np.abs(shifts).argmin()])
        is_same_file = not set(new.sources).isdisjoint(tower.sources)
        return shift if is_same_file or abs(shift) < min(new.grid.end - new.grid.start, WIDEST_CLOCKS) else 0
    return 0
