"""What quality control did in a period: coverage, means before and after, and who or what flagged how much."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from engine.analysis.records.series import require_drop
from engine.model.arrays import Values
from engine.model.flags import DROPPED, Flag
from engine.model.sensor import Sensor, top_down
from engine.model.time import TimeGrid
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.final import deciding_entries, final_flags


@dataclass(frozen=True)
class SensorEffect:
    sensor: Sensor
    coverage: tuple[float, float]  # before and after, as fractions
    mean: tuple[float, float]  # of a speed; NaN where there is none
    monthly: Values  # coverage after


@dataclass
class Flagged:
    records: Counter[str] = field(default_factory=Counter)  # by verdict
    sensors: dict[str, None] = field(default_factory=dict)
    entries: set[int] = field(default_factory=set)


@dataclass
class Effects:
    months: list[np.datetime64]
    sensors: list[SensorEffect] = field(default_factory=list)
    checks: dict[str, Flagged] = field(default_factory=dict)
    analysts: dict[str, Flagged] = field(default_factory=dict)  # the records whose flag their entries decide


def effects(tower: Tower, records: slice, drop: str) -> Effects:
    require_drop(drop)
    period = TimeGrid(tower.grid.time(records.start), tower.grid.step, records.stop - records.start)
    months = [month for month, _ in period.months() if month.stop > month.start]
    totals = Effects([np.datetime64(period.time(month.start), "s").astype("M8[M]") for month in months])
    for sensor in top_down(tower.sensors.values()):
        values, flags = tower.values(sensor.id)[records], final_flags(tower, sensor.id, records)
        present = flags != Flag.MISSING
        masks = present, present & ~np.isin(flags, DROPPED[drop])  # before and after cleaning
        before, after = (float(mask.mean()) for mask in masks)
        is_speed = sensor.quantity is Quantity.SPEED
        raw, kept = (float(values[mask].mean(dtype=float)) if is_speed and mask.any() else np.nan for mask in masks)
        monthly = np.array([masks[1][month].mean() for month in months])
        totals.sensors.append(SensorEffect(sensor, (before, after), (raw, kept), monthly))
        results = tower.results[sensor.id]
        for outcome in ("suspect", "fail"):
            for check in results.reasons[outcome]:
                count = int(np.count_nonzero(results.bits[outcome][records] & results.bit(check)))
                if count:
                    flagged = totals.checks.setdefault(check, Flagged())
                    flagged.records[outcome] += count
                    flagged.sensors[sensor.id] = None
        deciding = deciding_entries(tower, sensor.id, records)
        for entry_id, decided in zip(*np.unique(deciding[deciding > 0], return_counts=True), strict=True):
            entry = tower.log[entry_id - 1]
            flagged = totals.analysts.setdefault(entry.author, Flagged())
            flagged.records[entry.verdict] += int(decided)
            flagged.sensors[sensor.id] = None
            flagged.entries.add(entry.id)
    return totals
