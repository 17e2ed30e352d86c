"""Which events have been reviewed. It needs only their outlines and the log, and none of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.model.circular import in_sector
from engine.model.override import Override
from engine.model.time import TimeGrid, format_iso, to_datetime
from engine.model.tower import Tower
from engine.review.events import Event, find_events
from engine.review.final import entry_records
from engine.review.log import in_force

Span = tuple[str, int, int]  # a sensor, and records


@dataclass(frozen=True)
class Outline:
    key: str  # starts with a sensor and a check; the group of its verdict's entries
    checks: Sequence[str]
    spans: Sequence[Span]  # the leading one first
    direction: float | None  # the middle of its sector


def wake_key(sensor_id: str, check: str, start: float, end: float) -> str:
    return f"{sensor_id} {check} {start:g}-{end:g}"


def outline(event: Event, grid: TimeGrid) -> Outline:
    lead, sector = event.lead, event.sector
    when = "scattered" if event.scattered else format_iso(to_datetime(grid.time(lead.start)))
    return Outline(
        wake_key(lead.sensor, lead.checks[0], sector.start, sector.end)
        if sector
        else f"{lead.sensor} {lead.checks[0]} {when}",
        event.checks,
        [(part.sensor, part.start, part.end) for part in dict.fromkeys([lead, *event.parts])],
        sector.start + (sector.end - sector.start) % 360 / 2 if sector else None,
    )


def outlines_of(tower: Tower) -> list[Outline]:
    """Of the stored events, which each save of an override counts again."""
    return tower.remembered(
        ("outlines", tower.stored_events), lambda: [outline(own, tower.grid) for own in find_events(tower)]
    )


def verdicts_on(tower: Tower, outlines: Sequence[Outline]) -> list[list[Override]]:
    """Each event's own entries. They stay its own when new records or a corrected clock move its edges."""
    by_group: dict[str, list[Override]] = {}
    strays: dict[tuple[str, ...], list[Override]] = {}
    keys = {event.key for event in outlines}
    for entry in in_force(tower.log):
        by_group.setdefault(entry.group, []).append(entry)
        if entry.group and entry.group not in keys and not entry.group.endswith(" in part"):
            strays.setdefault(tuple(entry.group.split()[:2]), []).append(entry)

    def fits(entry: Override, event: Outline, start: int, end: int) -> bool:
        own, middle = entry_records(tower, entry), event.direction
        same_sector = (
            middle is not None and in_sector(np.array(middle), *entry.sector) if entry.sector else middle is None
        )
        alike = entry.group.endswith("scattered") == event.key.endswith("scattered")
        return bool(same_sector and alike and own.start < end and own.stop > start)

    def own(event: Outline) -> list[Override]:
        if not strays:
            return by_group.get(event.key, [])
        groups = {event.key} | {
            entry.group
            for sensor_id, start, end in event.spans
            for check in event.checks
            for entry in strays.get((sensor_id, check), ())
            if fits(entry, event, start, end)
        }
        return sorted((entry for group in groups for entry in by_group.get(group, ())), key=lambda entry: entry.id)

    return [own(event) for event in outlines]


def statuses(tower: Tower, outlines: Sequence[Outline]) -> list[str]:
    """For each event "open", "accepted" or "rejected": by its own verdict, or by overrides that cover it."""
    by_hand: dict[str, list[tuple[slice, str]]] = {}
    for entry in in_force(tower.log):
        if not (entry.sector or entry.checks):
            for sensor_id in entry.sensors:
                by_hand.setdefault(sensor_id, []).append((entry_records(tower, entry), entry.verdict))

    def covering(span: Span) -> str | None:
        entries = reversed(by_hand.get(span[0], ()))
        return next((verdict for own, verdict in entries if own.start <= span[1] and span[2] <= own.stop), None)

    def status(event: Outline, own: list[Override]) -> str:
        if not (own or event.spans[0][0] in by_hand):
            return "open"
        verdict = own[-1].verdict if own else all(map(covering, event.spans)) and covering(event.spans[0])
        return "open" if not verdict else "rejected" if verdict == "pass" else "accepted"

    return [status(*pair) for pair in zip(outlines, verdicts_on(tower, outlines), strict=True)]
