"""Overrides for records that an analyst has picked in a plot."""

from uuid import uuid4

import numpy as np

from engine.model.arrays import Indices
from engine.model.override import Override
from engine.model.time import TimeGrid, to_datetime
from engine.model.tower import Tower
from engine.review.log import new_verdict


def dragged_period(grid: TimeGrid, start: float, end: float) -> tuple[int, int]:
    """The period of the records whose middles lie in a drag, or else of the one record under it."""
    records = grid.records(start - grid.step / 2, end - grid.step / 2)
    if records.start == records.stop:
        first = min(max(int(((start + end) / 2 - grid.start) // grid.step), 0), grid.size - 1)
        records = slice(first, first + 1)
    return grid.time(records.start), grid.time(records.stop)


def periods_of(records: Indices) -> list[slice]:
    """The unbroken runs among these records, which are in order."""
    if not records.size:
        return []
    runs = np.split(records, np.flatnonzero(np.diff(records) > 1) + 1)
    return [slice(int(run[0]), int(run[-1]) + 1) for run in runs]


def verdicts_on_records(
    tower: Tower, sensor_ids: list[str], records: Indices, *, verdict: str, reason: str, author: str
) -> list[Override]:
    """One entry for each unbroken run. They share a group, so that they are undone together."""
    group = f"points {uuid4().hex[:8]}"
    entries = []
    for period in periods_of(records):
        start = to_datetime(tower.grid.time(period.start))
        end = to_datetime(tower.grid.time(period.stop))
        entries.append(
            new_verdict(tower, sensor_ids, start, end, verdict=verdict, reason=reason, author=author, group=group)
        )
    return entries
