"""A stretch of one sensor, reduced to as many cells as a screen has columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.analysis.records.downsample import BLOCK, each_record, summary
from engine.model.arrays import Flags, Indices, Values
from engine.model.flags import DROPPED
from engine.model.sensor import Sensor, usual_unit
from engine.model.tower import Tower
from engine.review.explain import explain
from engine.review.final import final_flags

WIDE = 2 * BLOCK  # Cells of at least this many records are built from the kept summary.


@dataclass(frozen=True, eq=False)
class Trace:
    """Values are in the unit that analysts read. Each array has one item a cell."""

    sensor: Sensor
    exact: bool  # each cell is one record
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
    """The first record of each cell, and the end of the last. No cell is empty; wide ones end with whole blocks."""
    size = records.stop - records.start
    edges = records.start + np.arange(min(cells, size) + 1, dtype=np.int64) * size // max(min(cells, size), 1)
    if size >= WIDE * cells:
        edges[:-1] -= edges[:-1] % BLOCK
    return edges


def records_left(tower: Tower, sensor_id: str, records: slice, drop: str) -> Values:
    """Each record's mean in the stored unit, or NaN if cleaning hides it."""
    values = tower.values(sensor_id)[records]
    if drop == "none":
        return values
    return np.where(np.isin(final_flags(tower, sensor_id, records), DROPPED[drop]), np.nan, values)


def trace(tower: Tower, sensor_id: str, edges: Indices, drop: str = "none") -> Trace:
    sensor = tower.sensors[sensor_id]
    records = slice(int(edges[0]), int(edges[-1]))
    unit = usual_unit(sensor)
    exact = edges.size - 1 == records.stop - records.start
    if records.stop - records.start >= WIDE * (edges.size - 1):
        blocks = summary(tower, sensor_id, drop)
        cells = blocks[records.start // BLOCK : -(-records.stop // BLOCK)].merged((edges[:-1] - edges[0]) // BLOCK)
    else:
        cells = each_record(tower, sensor_id, records, drop).merged(edges[:-1] - edges[0])

    def exact_statistic(statistic: str) -> Values:
        if not exact or statistic not in sensor.statistics:
            return np.full(edges.size - 1, np.nan, np.float32)
        stored = tower.values(sensor_id, statistic)[records]
        return np.where(cells.shown, unit.from_stored(stored, spread=statistic == "std"), np.nan)

    hidden = np.isin(cells.notable_flag, DROPPED[drop])
    sound = unit.from_stored(np.array([np.fmin.reduce(cells.sound_low), np.fmax.reduce(cells.sound_high)]))
    why, whys = explain(tower, sensor_id, cells.notable, cells.notable_flag, cells.notable_entry)
    return Trace(
        sensor=sensor,
        exact=exact,
        mean=unit.from_stored(cells.low if exact else cells.mean.astype(cells.low.dtype)),
        low=exact_statistic("min") if exact else unit.from_stored(cells.low),
        high=exact_statistic("max") if exact else unit.from_stored(cells.high),
        std=exact_statistic("std"),
        sound=(float(sound[0]), float(sound[1])),
        counts={name: getattr(cells, name).astype(np.int32) for name in ("missing", "suspect", "fail", "overridden")},
        notable=cells.notable,
        notable_value=unit.from_stored(np.where(hidden, np.nan, cells.notable_raw)),
        notable_flag=cells.notable_flag,
        why=why,
        whys=whys,
    )
