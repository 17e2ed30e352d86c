"""The ratio of two cups by wind direction and over time, and the wakes that the checks found."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from engine.checks.tools.ranks import group_medians, group_quantiles
from engine.checks.tools.reference_sensors import sound_records, whole_degrees, wind_direction
from engine.model.arrays import Values
from engine.model.circular import in_sector
from engine.model.flags import Sector
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.model.units import Quantity

SECTOR_WIDTH = 3
SPREAD = (0.1, 0.5, 0.9)


@dataclass(frozen=True)
class Ratios:
    seconds: Values
    direction: Values
    ratio: Values
    centres: Values  # of the sectors
    quantiles: Values  # a row for each of SPREAD; NaN in a sector with too few records
    days: Values  # the middle of each day, in seconds
    daily: Values  # its median ratio outside the wakes


def pairs(tower: Tower) -> list[tuple[str, str]]:
    cups = [s for s in top_down(tower.sensors.values()) if s.quantity is Quantity.SPEED and s.height is not None]
    return [(one.id, other.id) for one, other in combinations(cups, 2) if one.height == other.height]


def wakes(tower: Tower, sensor_id: str) -> list[Sector]:
    return [sector for sector in tower.results[sensor_id].sectors if sector.check == "tower_shadow"]


def ratios(tower: Tower, cup: str, twin: str, period: tuple[float, float], least_speed: float) -> Ratios:
    """Cup over twin, where neither is stuck and the faster reads at least `least_speed`."""
    within = tower.grid.records(*period)
    cup_speed, twin_speed = tower.values(cup), tower.values(twin)
    direction = wind_direction(tower, tower.sensors[cup])
    usable = sound_records(tower, cup) & sound_records(tower, twin) & ~np.isnan(direction)
    usable &= (np.maximum(cup_speed, twin_speed) >= least_speed) & (twin_speed > 0)
    records = np.flatnonzero(usable[within]) + within.start
    ratio = cup_speed[records] / twin_speed[records]
    direction = direction[records]
    seconds = tower.grid.start + records * tower.grid.step
    free = np.ones(records.size, bool)
    for wake in (*wakes(tower, cup), *wakes(tower, twin)):
        free &= ~in_sector(direction, wake.start, wake.end)
    first, last = tower.grid.start // 86400, tower.grid.end // 86400
    return Ratios(
        seconds=seconds.astype(float),
        direction=direction,
        ratio=ratio,
        centres=np.arange(SECTOR_WIDTH / 2, 360, SECTOR_WIDTH),
        quantiles=group_quantiles(
            whole_degrees(direction) // SECTOR_WIDTH, ratio, 360 // SECTOR_WIDTH, SPREAD, least=3
        ),
        days=(np.arange(first, last + 1) + 0.5) * 86400,
        daily=group_medians(seconds[free] // 86400 - first, ratio[free], last - first + 1, least=6),
    )


def shadow_table(tower: Tower) -> list[dict[str, Any]]:
    """Each cup's wakes, as plain values that JSON can hold."""
    rows = []
    for cup in top_down(s for s in tower.sensors.values() if s.quantity is Quantity.SPEED):
        results = tower.results[cup.id]
        tested = "tower_shadow" in results.applied and bool(
            (~results.mask("untested", "tower_shadow") & ~np.isnan(tower.values(cup.id))).any()
        )
        rows.append(
            {
                "sensor": cup.id,
                "height": cup.height,
                "boom_direction": cup.boom_direction,
                "wakes": [
                    {"start": wake.start, "end": wake.end, "deepest": wake.deepest, "ratio": wake.ratio}
                    for wake in wakes(tower, cup.id)
                ],
                "records": int(results.flagged(["tower_shadow"]).sum()),
                "untested": None
                if tested
                else results.reasons["untested"].get("tower_shadow", "the check is switched off"),
                "warnings": [remark for remark in results.remarks if "its wake" in remark],
            }
        )
    return rows
