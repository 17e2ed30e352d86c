"""Which events have been reviewed. It needs only their outlines and the log, and none of the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.model.circular import in_sector
from engine.model.override import Override
from engine.model.time import DAY, TimeGrid, format_iso, to_datetime
from engine.model.tower import Tower
from engine.review.events import Event, find_events
from engine.review.final import entry_records
from engine.review.kinds import related
from engine.review.log import in_force

Span = tuple[str, int, int]  # a sensor, and records
BRIEF = 3 * DAY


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
    """Each event's own entries. They stay its own when new records, a corrected clock or a new release change it."""
    by_group: dict[str, list[Override]] = {}
    strays: dict[str, list[Override]] = {}  # by sensor: verdicts on events that are no longer in the queue as they were
    keys = {event.key for event in outlines}
    for entry in in_force(tower.log):
        by_group.setdefault(entry.group, []).append(entry)
        if len(entry.group.split()) == 3 and entry.group not in keys:
            for sensor_id in entry.sensors:
                strays.setdefault(sensor_id, []).append(entry)

    def is_about(entry: Override, event: Outline) -> bool:
        middle = event.direction
        if entry.sector:
            same_sector = middle is not None and bool(in_sector(np.array(middle), *entry.sector))
        else:
            same_sector = middle is None
        return same_sector and not related([entry.group.split()[1], *entry.checks]).isdisjoint(event.checks)

    def own(event: Outline) -> list[Override]:
        sensors = {span[0] for span in event.spans}
        alike = [entry for sensor_id in sensors for entry in strays.get(sensor_id, ()) if is_about(entry, event)]
        touching = [entry for entry in alike if any(_overlap(tower, [entry], span) for span in event.spans)]
        groups = {event.key}
        if touching and (event.key in by_group or _settled_share(tower, touching, event) >= 0.5):
            groups |= {entry.group for entry in touching}
        return sorted((entry for group in groups for entry in by_group.get(group, ())), key=lambda entry: entry.id)

    return [own(event) for event in outlines]


def _overlap(tower: Tower, entries: Sequence[Override], span: Span) -> int:
    """How many records of a span lie in the entries' periods."""
    sensor_id, start, end = span
    periods = [entry_records(tower, entry) for entry in entries if sensor_id in entry.sensors]
    return sum(max(min(period.stop, end) - max(period.start, start), 0) for period in periods)


def _settled_share(tower: Tower, entries: Sequence[Override], event: Outline) -> float:
    """A verdict on a part of a brief episode is one on all of it. A verdict on one day is none on a whole season."""
    settled = 0
    for span in event.spans:
        length, overlap = span[2] - span[1], _overlap(tower, entries, span)
        settled += length if overlap and length * tower.grid.step <= BRIEF else min(overlap, length)
    lead = event.spans[0]
    is_one_storm = (max(s[2] for s in event.spans) - min(s[1] for s in event.spans)) * tower.grid.step <= BRIEF
    if is_one_storm and _overlap(tower, entries, lead):
        return 1
    return settled / sum(end - start for _, start, end in event.spans)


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

    def has_recurred(event: Outline, entries: list[Override]) -> bool:
        """An episode that began after all that was judged, as new records bring them, has had no verdict."""
        judged_until = max(entry_records(tower, entry).stop for entry in entries) + tower.grid.count(BRIEF / DAY)
        return any(span[1] > judged_until and not covering(span) for span in event.spans)

    def status(event: Outline, own: list[Override]) -> str:
        if not (own or event.spans[0][0] in by_hand) or (own and has_recurred(event, own)):
            return "open"
        verdict = own[-1].verdict if own else all(map(covering, event.spans)) and covering(event.spans[0])
        return "open" if not verdict else "rejected" if verdict == "pass" else "accepted"

    return [status(*pair) for pair in zip(outlines, verdicts_on(tower, outlines), strict=True)]
