"""A stretch of one sensor, reduced to as many cells as a screen has columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Indices, Mask, Values
from engine.model.flags import DROPPED, Flag
from engine.model.sensor import Sensor, usual_unit
from engine.model.tower import Tower
from engine.review.explain import explain
from engine.review.final import deciding_entries, final_flags


@dataclass(frozen=True)
class Trace:
    """Values are in the unit that analysts read. Each array but `values` has one item a cell."""

    sensor: Sensor
    values: Values  # every record's mean, after cleaning
    mean: Values
    low: Values  # of the means; in a cell of one record, that record's own min
    high: Values
    std: Values  # only in cells of one record
    sound: tuple[float, float]  # the range of the means that did not fail
    counts: dict[str, Indices]  # missing, suspect, fail and overridden records
    notable: Indices  # the cell's gravest record
    notable_value: Values  # NaN if cleaning hides it
    notable_flag: Flags
    why: NDArray[np.int32]  # that record's place in `whys`
    whys: list[list[str]]


def cell_edges(records: slice, cells: int) -> Indices:
    """The first record of each cell, and the end of the last. No cell is empty."""
    size = records.stop - records.start
    return records.start + np.arange(min(cells, size) + 1, dtype=np.int64) * size // max(min(cells, size), 1)


def trace(tower: Tower, sensor_id: str, edges: Indices, drop: str = "none") -> Trace:
    sensor, records = tower.sensors[sensor_id], slice(int(edges[0]), int(edges[-1]))
    unit, starts = usual_unit(sensor), edges[:-1] - edges[0]
    raw = unit.from_stored(tower.values(sensor_id)[records])
    flags, entries = final_flags(tower, sensor_id, records), deciding_entries(tower, sensor_id, records)
    masks = {flag.word: flags == flag for flag in (Flag.MISSING, Flag.SUSPECT, Flag.FAIL)} | {"overridden": entries > 0}
    hidden = masks["missing"].copy()
    for flag in DROPPED[drop]:
        hidden |= masks[flag.word]
    values = np.where(hidden, np.nan, raw)

    def count(mask: Mask) -> Indices:
        return np.add.reduceat(mask, starts, dtype=np.int64) if mask.any() else np.zeros(starts.size, np.int64)

    def own(statistic: str) -> Values:
        if starts.size < raw.size or statistic not in sensor.statistics:
            return np.full(starts.size, np.nan)
        stored = tower.values(sensor_id, statistic)[records]
        return np.where(hidden, np.nan, unit.from_stored(stored, spread=statistic == "std"))

    if starts.size == raw.size:
        mean, low, high = values, own("min"), own("max")
    else:
        shown = np.diff(edges) - count(hidden)
        mean = np.add.reduceat(np.where(hidden, 0, raw), starts, dtype=float) / np.where(shown, shown, np.nan)
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)

    notable = starts.copy()
    for name in ("overridden", "suspect", "fail"):  # each takes over from the one before
        _farthest(notable, masks[name], raw, np.nan_to_num(mean), starts)
    sound = np.where(masks["fail"], np.nan, values)
    why, whys = explain(tower, sensor_id, notable + edges[0], flags[notable], entries[notable])
    return Trace(
        sensor=sensor,
        values=values,
        mean=mean,
        low=low,
        high=high,
        std=own("std"),
        sound=(float(np.fmin.reduce(sound)), float(np.fmax.reduce(sound))),
        counts={name: count(mask) for name, mask in masks.items()},
        notable=notable + edges[0],
        notable_value=values[notable],
        notable_flag=flags[notable],
        why=why,
        whys=whys,
    )


def _farthest(chosen: Indices, among: Mask, values: Values, means: Values, starts: Indices) -> None:
    """In each cell that has any of these records, choose the one farthest from its mean: the spike itself."""
    records = np.flatnonzero(among)
    if not records.size:
        return
    firsts = np.searchsorted(records, starts)
    sizes = np.diff(firsts, append=records.size)
    cells = np.repeat(np.arange(starts.size), sizes)
    distance = np.abs(values[records] - means[cells])
    best = distance == np.repeat(np.maximum.reduceat(distance, firsts[sizes > 0]), sizes[sizes > 0])
    chosen[cells[best]] = records[best]
