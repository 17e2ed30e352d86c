"""How many records each flag and each check has, sensor by sensor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.model.flags import OUTCOMES, Flag
from engine.model.sensor import top_down
from engine.model.time import format_iso, to_datetime
from engine.model.tower import Tower
from engine.review.final import deciding_entries, final_flags
from engine.review.log import in_force


def tally(tower: Tower, counted: Mapping[str, dict[str, Any]] | None = None) -> dict[str, Any]:
    """The tower in numbers, as plain values that JSON can hold. `counted` has sensors that were tallied already."""
    counted = counted or {}
    return {
        "name": tower.name,
        "synthetic": tower.synthetic,
        "start": format_iso(to_datetime(tower.grid.start)),
        "end": format_iso(to_datetime(tower.grid.end)),
        "step_seconds": tower.grid.step,
        "records": tower.grid.size,
        "position": tower.position and list(tower.position),
        "profile": tower.profile["name"],
        "overrides": len(in_force(tower.log)),
        "utc_offsets": dict(tower.origin.file_offsets),
        "notes": list(tower.notes),
        "sensors": [
            counted.get(sensor.id) or sensor_tally(tower, sensor.id) for sensor in top_down(tower.sensors.values())
        ],
    }


def sensor_tally(tower: Tower, sensor_id: str) -> dict[str, Any]:
    sensor, results = tower.sensors[sensor_id], tower.results[sensor_id]
    flags = final_flags(tower, sensor_id)
    checks = {
        check: {
            # A check has a reason for an outcome exactly when some record has that outcome.
            outcome: int(np.count_nonzero(results.mask(outcome, check))) if check in results.reasons[outcome] else 0
            for outcome in OUTCOMES
        }
        | {"why": {outcome: why[check] for outcome, why in results.reasons.items() if check in why}}
        for check in results.applied
    }
    return {
        "id": sensor.id,
        "quantity": sensor.quantity.value,
        "height": sensor.height,
        "boom": sensor.boom,
        "statistics": list(sensor.statistics),
        "flags": {flag.word: int(np.count_nonzero(flags == flag)) for flag in Flag},
        "overridden": int(np.count_nonzero(deciding_entries(tower, sensor_id))),
        "checks": checks,
        "remarks": list(results.remarks),
    }
