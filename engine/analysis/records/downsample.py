"""Runs of records reduced to cells. Cells merge into wider ones, so a long record is reduced only once."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Indices, Mask, Values
from engine.model.flags import DROPPED, Flag
from engine.model.override import Override
from engine.model.tower import Tower
from engine.review.final import deciding_entries, entry_records, final_flags
from engine.review.log import on_todays_clock

BLOCK = 64  # records in a cell of the summary that is kept
PART = 1 << 20  # records at a time


@dataclass(frozen=True)
class Cells:
    """Each array has one item per cell. Values are in stored units, and of the records that cleaning leaves."""

    total: Values
    shown: NDArray[Any]
    low: Values
    high: Values
    sound_low: Values  # of those that did not fail
    sound_high: Values
    missing: NDArray[Any]
    suspect: NDArray[Any]
    fail: NDArray[Any]
    overridden: NDArray[Any]
    notable: Indices  # the gravest record, and of those the farthest from the mean: the spike itself
    notable_raw: Values
    notable_flag: Flags
    notable_entry: NDArray[Any]

    def __getitem__(self, places: slice) -> "Cells":
        return Cells(*(getattr(self, field.name)[places] for field in fields(self)))

    @property
    def mean(self) -> Values:
        return self.total / np.where(self.shown, self.shown, np.nan)

    def merged(self, starts: Indices) -> "Cells":
        if starts.size == self.total.size:
            return self

        def count(values: NDArray[Any]) -> NDArray[Any]:
            return np.add.reduceat(values, starts, dtype=np.int32) if values.any() else np.zeros(starts.size, np.int32)

        total, shown = np.add.reduceat(self.total, starts, dtype=float), count(self.shown)
        notable = starts.copy()
        flags = self.notable_flag
        for among in (self.notable_entry > 0, flags == Flag.SUSPECT, flags == Flag.FAIL):  # A later kind wins.
            _farthest(notable, among, self.notable_raw, total / np.maximum(shown, 1), starts)
        return Cells(
            total,
            shown,
            np.fmin.reduceat(self.low, starts),
            np.fmax.reduceat(self.high, starts),
            np.fmin.reduceat(self.sound_low, starts),
            np.fmax.reduceat(self.sound_high, starts),
            *map(count, (self.missing, self.suspect, self.fail, self.overridden)),
            *(values[notable] for values in (self.notable, self.notable_raw, flags, self.notable_entry)),
        )


def each_record(tower: Tower, sensor_id: str, records: slice, drop: str) -> Cells:
    raw = tower.values(sensor_id)[records]
    flags, entries = final_flags(tower, sensor_id, records), deciding_entries(tower, sensor_id, records)
    missing, suspect, fail = (flags == flag for flag in (Flag.MISSING, Flag.SUSPECT, Flag.FAIL))
    hidden = missing | (fail & (Flag.FAIL in DROPPED[drop])) | (suspect & (Flag.SUSPECT in DROPPED[drop]))
    values = np.where(hidden, np.nan, raw)
    sound = np.where(fail, np.nan, values)
    places = np.arange(records.start, records.stop)
    counts = (missing, suspect, fail, entries > 0)
    return Cells(np.where(hidden, 0, raw), ~hidden, values, values, sound, sound, *counts, places, raw, flags, entries)


@dataclass
class Summary:
    """A whole sensor in cells of BLOCK records. An override costs only the cells of its period."""

    state: tuple[tuple[Override, ...], Cells]  # the log that it holds for, and the cells

    @property
    def nbytes(self) -> int:
        return sum(getattr(self.state[1], field.name).nbytes for field in fields(Cells))


def summary(tower: Tower, sensor_id: str, drop: str) -> Cells:
    def whole() -> Cells:
        return _blocks(tower, sensor_id, slice(0, tower.grid.size), drop)

    kept = tower.remembered(("summary", sensor_id, drop, tower.revision), lambda: Summary((tower.log, whole())))
    log, cells = kept.state
    if tower.log[: len(log)] != log:
        return whole()
    spans = [
        entry_records(tower, entry) for entry in on_todays_clock(tower.log)[len(log) :] if sensor_id in entry.sensors
    ]
    spans = [span for span in spans if span.stop > span.start]
    if spans:
        first = min(span.start for span in spans) // BLOCK
        last = -(-max(span.stop for span in spans) // BLOCK)  # rounded up
        new = _blocks(tower, sensor_id, slice(first * BLOCK, min(last * BLOCK, tower.grid.size)), drop)
        cells = _joined([cells[:first], new, cells[last:]])
    kept.state = tower.log, cells
    return cells


def _blocks(tower: Tower, sensor_id: str, records: slice, drop: str) -> Cells:
    parts = []
    for start in range(records.start, records.stop, PART):
        each = each_record(tower, sensor_id, slice(start, min(start + PART, records.stop)), drop)
        parts.append(each.merged(np.arange(0, each.total.size, BLOCK)))
    return _joined(parts)


def _joined(parts: list[Cells]) -> Cells:
    return Cells(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Cells)))


def _farthest(chosen: Indices, among: Mask, values: Values, means: Values, starts: Indices) -> None:
    """In each cell that has any of these records, choose the one farthest from its mean."""
    records = np.flatnonzero(among)
    if not records.size:
        return
    firsts = np.searchsorted(records, starts)
    sizes = np.diff(firsts, append=records.size)
    cells = np.repeat(np.arange(starts.size), sizes)
    distance = np.abs(values[records] - means[cells])
    best = distance == np.repeat(np.maximum.reduceat(distance, firsts[sizes > 0]), sizes[sizes > 0])
    chosen[cells[best]] = records[best]
