"""The dates on which something changed for a sensor, for the Timeline to mark."""

from engine.model.history import changes_of
from engine.model.override import ALWAYS, FOREVER
from engine.model.tower import Tower
from engine.review.log import corrections_in_force


def milestones(tower: Tower, sensor_id: str) -> list[tuple[int, str]]:
    """Each is a time in seconds, and what happened then."""
    found = [(change.time, f"Changed: {change}") for change in changes_of(tower.sensors[sensor_id])]
    for entry in corrections_in_force(tower.log) if tower.working else []:
        if sensor_id in entry.sensors:
            if entry.start != ALWAYS:
                found.append((int(entry.start.timestamp()), f"Correction {entry.id} starts: {entry.correction}"))
            if entry.end != FOREVER:
                found.append((int(entry.end.timestamp()), f"Correction {entry.id} ends"))
    return sorted(found)
