"""Which events have been reviewed. It needs only their outlines and the log, and none of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.model.circular import in_sector
from engine.model.flags import Kind
from engine.model.override import Override
from engine.model.time import TimeGrid, format_iso, to_datetime
from engine.model.tower import Tower
from engine.review.conflicts import CONFLICT
from engine.review.events import Event, find_events
from engine.review.final import entry_records
from engine.review.kinds import related
from engine.review.log import in_force

Span = tuple[str, int, int]  # a sensor, and records
BRIEF_DAYS = 3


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
    return Outline(
        wake_key(lead.sensor, lead.checks[0], sector.start, sector.end)
        if sector
        else f"{lead.sensor} {lead.checks[0]} {format_iso(to_datetime(grid.time(lead.start)))}",
        [CONFLICT] if event.kind == Kind.CONFLICT else event.checks,  # Only a verdict on the conflict settles it.
        [(part.sensor, part.start, part.end) for part in dict.fromkeys([lead, *event.parts])],
        sector.start + (sector.end - sector.start) % 360 / 2 if sector else None,
    )


def outlines_of(tower: Tower) -> list[Outline]:
    """The outlines of the stored events. They are remembered, since each save of an override counts them again."""
    return tower.remembered(
        ("outlines", tower.stored_events), lambda: [outline(event, tower.grid) for event in find_events(tower)]
    )


class Verdicts:
    """The verdicts that were given in the queue. They outlast new records, a corrected clock and a new release."""

    def __init__(self, tower: Tower) -> None:
        self._brief = tower.grid.count(BRIEF_DAYS)
        self._by_group: dict[str, list[Override]] = {}
        self._by_sensor: dict[str, list[tuple[Override, slice]]] = {}
        self._places: dict[int, int] = {}  # After a merge, the numbers do not give the order.
        for place, entry in enumerate(in_force(tower.log)):
            self._places[entry.id] = place
            if len(entry.group.split()) == 3:  # An event's key is a sensor, a check, and a time or a sector.
                self._by_group.setdefault(entry.group, []).append(entry)
                for sensor_id in entry.sensors:
                    self._by_sensor.setdefault(sensor_id, []).append((entry, entry_records(tower, entry)))

    def on(self, event: Outline) -> list[Override]:
        """The entries under the event's key, and those that settle half of it under another, oldest first."""
        groups = set()
        settled = 0
        judged = set()
        for span in event.spans:
            touching = [found for found in self._by_sensor.get(span[0], ()) if _is_about(*found, event, span)]
            groups |= {entry.group for entry, _ in touching}
            settled += self._settled(touching, event, span)
            if touching:
                judged.add(span[0])
        # Several heights can share a wake, and adjusting one cup's sector says nothing of the others.
        is_left_open = event.direction is not None and any(span[0] not in judged for span in event.spans)
        if is_left_open and event.key not in self._by_group:
            return []
        starts = [start for _, start, _ in event.spans]
        ends = [end for _, _, end in event.spans]
        is_brief = max(ends) - min(starts) <= self._brief
        if not (event.key in self._by_group or is_brief or 2 * settled >= sum(ends) - sum(starts)):
            return []
        entries = [entry for group in groups | {event.key} for entry in self._by_group.get(group, ())]
        return sorted(entries, key=lambda entry: self._places[entry.id])

    def _settled(self, touching: list[tuple[Override, slice]], event: Outline, span: Span) -> int:
        """How many records of an episode have had a verdict. A verdict on one day does not settle a whole season."""
        _, start, end = span
        for entry, records in touching:
            has_only_grown = abs(records.start - start) <= self._brief and entry.group.split()[1] == event.checks[0]
            if has_only_grown or end - start <= self._brief:
                return end - start
        return min(sum(min(records.stop, end) - max(records.start, start) for _, records in touching), end - start)


def _is_about(entry: Override, records: slice, event: Outline, span: Span) -> bool:
    if records.stop <= span[1] or span[2] <= records.start or bool(entry.sector) == (event.direction is None):
        return False
    if entry.sector and not in_sector(np.array(event.direction), *entry.sector):
        return False
    return not related([entry.group.split()[1], *entry.checks]).isdisjoint(event.checks)


def verdicts_on(tower: Tower, outlines: Sequence[Outline]) -> list[list[Override]]:
    verdicts = Verdicts(tower)
    return [verdicts.on(event) for event in outlines]


def statuses(tower: Tower, outlines: Sequence[Outline]) -> list[str]:
    """For each event "open", "accepted" or "rejected": by its own verdict, or by overrides that cover it."""
    by_hand: dict[str, list[tuple[slice, str]]] = {}
    for entry in in_force(tower.log):
        if not (entry.sector or entry.checks):
            for sensor_id in entry.sensors:
                by_hand.setdefault(sensor_id, []).append((entry_records(tower, entry), entry.verdict))

    def covering(span: Span) -> str | None:
        entries = reversed(by_hand.get(span[0], ()))
        return next(
            (verdict for records, verdict in entries if records.start <= span[1] and span[2] <= records.stop), None
        )

    def status(event: Outline, entries: list[Override]) -> str:
        if not (entries or event.spans[0][0] in by_hand):
            return "open"
        verdict: str | None = None
        if entries:
            verdict = entries[-1].verdict
        elif CONFLICT not in event.checks and all(map(covering, event.spans)):
            verdict = covering(event.spans[0])
        if not verdict:
            return "open"
        return "rejected" if verdict == "pass" else "accepted"

    return [status(*pair) for pair in zip(outlines, verdicts_on(tower, outlines), strict=True)]
