"""The final flag is the first that applies: missing, override, fail, suspect, calm, pass."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from engine.checks.tools.reference_sensors import wind_direction
from engine.model.arrays import Flags, Mask
from engine.model.circular import in_sector
from engine.model.flags import Flag
from engine.model.override import Override
from engine.model.tower import Tower
from engine.review.kinds import same_symptom, with_successors
from engine.review.log import in_force

EVERYTHING = slice(None)


def automatic_flags(tower: Tower, sensor_id: str, records: slice = EVERYTHING) -> Flags:
    """The flags as the checks alone give them."""
    values, results = tower.values(sensor_id)[records], tower.results[sensor_id]
    flags = np.full(values.size, Flag.PASS, np.int8)
    if results.calm_below is not None:
        flags[values < results.calm_below] = Flag.CALM
    flags[results.bits["untested"][records] == sum(map(results.bit, results.applied))] = Flag.NOT_EVALUATED
    flags[results.bits["suspect"][records] != 0] = Flag.SUSPECT
    flags[results.bits["fail"][records] != 0] = Flag.FAIL
    flags[np.isnan(values)] = Flag.MISSING
    return flags


def final_flags(tower: Tower, sensor_id: str, records: slice = EVERYTHING) -> Flags:
    flags = automatic_flags(tower, sensor_id, records)
    for entry, part, covered in _reach(tower, sensor_id, records):
        flags[part][covered] = Flag[entry.verdict.upper()]
    return flags


def deciding_entries(tower: Tower, sensor_id: str, records: slice = EVERYTHING) -> NDArray[np.int32]:
    """For each record, the id of the override that sets its flag, or 0."""
    ids = np.zeros(len(range(tower.grid.size)[records]), np.int32)
    for entry, part, covered in _reach(tower, sensor_id, records):
        ids[part][covered] = entry.id
    return ids


def entry_records(tower: Tower, entry: Override) -> slice:
    return tower.grid.records(entry.start.timestamp(), entry.end.timestamp())


def covered_records(tower: Tower, entry: Override, sensor_id: str, records: slice) -> Mask:
    """Which of these records, all within the entry's period, it speaks for. Missing stays missing."""
    covered = ~np.isnan(tower.values(sensor_id)[records])
    if entry.sector:
        direction = tower.values(entry.vane) if entry.vane else wind_direction(tower, tower.sensors[sensor_id])
        covered &= in_sector(direction[records], *entry.sector)
    if entry.checks:
        results = tower.results[sensor_id]
        dismissed = with_successors(entry.checks) if entry.verdict == "pass" else set(entry.checks)
        # Release 0.1.0 gave scattered records one long period, in which a newer check may find other faults.
        covered &= results.flagged(entry.checks if entry.group.endswith("scattered") else dismissed, records)
        if entry.verdict == "pass":  # dismissing one alarm does not silence the others
            covered &= ~results.flagged(set(results.checks) - same_symptom(entry.checks), records)
    return covered


def _reach(tower: Tower, sensor_id: str, records: slice) -> list[tuple[Override, slice, Mask]]:
    """Each verdict on the sensor, oldest first, with its place counted from the first of `records`."""
    first, last, _ = records.indices(tower.grid.size)
    found = []
    for entry in in_force(tower.log):
        if sensor_id in entry.sensors:
            period = entry_records(tower, entry)
            start = max(period.start, first)
            stop = min(period.stop, last)
            if start < stop:
                covered = covered_records(tower, entry, sensor_id, slice(start, stop))
                found.append((entry, slice(start - first, stop - first), covered))
    return found


def touched_records(tower: Tower, entry: Override) -> int:
    """How many values, over all its sensors, an entry speaks for."""
    records = entry_records(tower, entry)
    return sum(int(covered_records(tower, entry, sensor_id, records).sum()) for sensor_id in entry.sensors)


def effect_of(tower: Tower, sensor_ids: Iterable[str], start: int, end: int, verdict: str) -> tuple[int, int]:
    """How many values a verdict on a period would speak for, and how many would change their flag."""
    touched = changed = 0
    for sensor_id in sensor_ids:
        flags = final_flags(tower, sensor_id, tower.grid.records(start, end))
        present = flags != Flag.MISSING
        touched += int(present.sum())
        changed += int((present & (flags != Flag[verdict.upper()])).sum())
    return touched, changed
