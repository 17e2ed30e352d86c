"""Verdicts that two copies of a tower gave on the same records, and that differ. The queue lists them."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from engine.model.circular import in_sector
from engine.model.flags import Kind, Sector
from engine.model.override import Override
from engine.model.tower import Tower
from engine.review.events import Event, Part
from engine.review.kinds import same_symptom
from engine.review.log import in_force

CONFLICT = "conflict"  # It stands where other events have their leading check.
_COMPASS = np.arange(0, 360, 0.5)


def common_period(one: Override, other: Override) -> tuple[datetime, datetime] | None:
    start, end = max(one.start, other.start), min(one.end, other.end)
    return (start, end) if start < end else None


def disagree(one: Override, other: Override) -> bool:
    if one.verdict == other.verdict or set(one.sensors).isdisjoint(other.sensors) or not common_period(one, other):
        return False
    if one.checks and other.checks and same_symptom(one.checks).isdisjoint(same_symptom(other.checks)):
        return False
    if one.sector and other.sector:
        return bool((in_sector(_COMPASS, *one.sector) & in_sector(_COMPASS, *other.sector)).any())
    return True


def conflicts(log: Sequence[Override]) -> list[tuple[Override, Override]]:
    """The pairs that a merge found and that are both still in force. The one that counts comes second."""
    if not any(entry.merged and entry.merged.unaware_of for entry in log):
        return []
    entries = in_force(log)
    places: dict[int, list[int]] = {}
    for place, entry in enumerate(entries):
        places.setdefault(entry.id, []).append(place)
    pairs = [
        sorted((place, other_place))
        for place, entry in enumerate(entries)
        for other_id in (entry.merged.unaware_of if entry.merged else ())
        for other_place in places.get(other_id, ())
    ]
    return [(entries[first], entries[last]) for first, last in sorted(pairs) if disagree(entries[first], entries[last])]


def conflict_events(tower: Tower) -> list[Event]:
    """One for each two decisions, since a verdict in the queue has an entry for each episode."""
    by_decision: dict[tuple[object, object], list[tuple[Override, Override]]] = {}
    for earlier, later in conflicts(tower.log):
        by_decision.setdefault((earlier.group or earlier.id, later.group or later.id), []).append((earlier, later))
    events = []
    for pairs in by_decision.values():
        earlier, later = pairs[0]
        why = f"{_said(earlier)}, and {_said(later)}. The later counts until you decide"
        angles = later.sector or earlier.sector
        if parts := list(dict.fromkeys(part for pair in pairs for part in _parts(tower, *pair))):
            events.append(Event(parts, angles and Sector(CONFLICT, *angles, why), kind=Kind.CONFLICT, why=why))
    return events


def _said(entry: Override) -> str:
    return f"entry {entry.id} by {entry.author} says {entry.verdict} ({entry.reason})"


def _parts(tower: Tower, earlier: Override, later: Override) -> list[Part]:
    start, end = common_period(earlier, later) or (later.start, later.start)
    records = tower.grid.records(start.timestamp(), end.timestamp())
    checks = (CONFLICT, *(later.checks or earlier.checks))
    parts = []
    for sensor_id in (s for s in later.sensors if s in earlier.sensors and s in tower.sensors):
        values = tower.values(sensor_id)
        count, valid = (int(np.count_nonzero(~np.isnan(part))) for part in (values[records], values))
        if count:
            total, inside = (float(np.nansum(part, dtype=float)) for part in (values, values[records]))
            change = 100 * ((total - inside) / (valid - count) / (total / valid) - 1) if count < valid and total else 0
            parts.append(
                Part(sensor_id, records.start, records.stop, "suspect", checks, count, change, 100 * count / valid)
            )
    return parts
