"""What other settings would do to a tower's flags, worked out without saving anything."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.model.flags import Flag
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.review.final import final_flags


@dataclass(frozen=True)
class Change:
    sensor: str
    changed: int  # records whose final flag differs
    suspect: tuple[int, int]  # before and after
    fail: tuple[int, int]


def changes(before: Tower, after: Tower, progress: Callable[[str, float], None]) -> list[Change]:
    """One for each sensor whose final flags would differ."""
    found = []
    for done, sensor in enumerate(top_down(before.sensors.values())):
        progress("Checking", done / len(before.sensors))
        once = replace(after, results={sensor.id: after.results[sensor.id]})
        old, new = final_flags(before, sensor.id), final_flags(once, sensor.id)
        if changed := int(np.count_nonzero(old != new)):
            suspect, fail = ((int(np.sum(old == flag)), int(np.sum(new == flag))) for flag in (Flag.SUSPECT, Flag.FAIL))
            found.append(Change(sensor.id, changed, suspect, fail))
    return found
