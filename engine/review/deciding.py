"""The overrides that settle an event, as the checks found it or as the analyst has trimmed it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from engine.model.errors import MastQCError
from engine.model.flags import Kind
from engine.model.override import Override
from engine.model.time import HOUR, to_datetime
from engine.model.tower import Tower
from engine.review.events import Event, Part
from engine.review.log import new_verdict
from engine.review.queue import Item

Span = tuple[int, int]  # records
Piece = tuple[str, int, int, tuple[str, ...]]  # a verdict, its records, and the checks that it is limited to


@dataclass(frozen=True)
class Trim:
    """What the analyst changed of an event before deciding it."""

    moved: Mapping[Span, Span] = field(default_factory=dict)  # each episode whose ends were dragged, and its new ends
    spared: frozenset[str] = frozenset()  # the sensors that were unticked


UNTRIMMED = Trim()


def verdict_entries(
    tower: Tower, item: Item, *, accept: bool, author: str, trim: Trim = UNTRIMMED, comment: str = ""
) -> list[Override]:
    """Accepting fails the event's records. Rejecting passes them, but for those that other checks flag.

    What is trimmed off a fault is a false alarm, and passes. What is trimmed off a false alarm keeps its flags.
    """
    event = item.event
    sensors_by_piece: dict[Piece, list[str]] = {}
    for part in event.parts:
        for piece in _pieces(tower, event, part, accept, trim):
            sensors_by_piece.setdefault(piece, []).append(part.sensor)
    if not any(piece[0] == ("fail" if accept else "pass") for piece in sensors_by_piece):
        raise MastQCError("Nothing is left of this event. Tick a sensor, or drag its ends back over it.")
    # Of two entries the later wins, and the last one gives the event its status. So the failing ones come last.
    in_order = sorted(sensors_by_piece.items(), key=lambda pair: pair[0][0] == "fail")
    return [
        new_verdict(
            tower,
            sensor_ids,
            to_datetime(tower.grid.time(start)),
            to_datetime(tower.grid.time(end)),
            verdict=verdict,
            reason=f"{'Fault' if verdict == 'fail' else 'False alarm'}: {event.kind}",
            comment=comment,
            author=author,
            sector=(event.sector.start, event.sector.end) if event.sector else None,
            checks=checks,
            group=item.outline.key,
        )
        for (verdict, start, end, checks), sensor_ids in in_order
    ]


def _pieces(tower: Tower, event: Event, part: Part, accept: bool, trim: Trim) -> Iterator[Piece]:
    checks = tuple(sorted(part.checks))
    start, end = _trimmed(tower, event, part, trim)
    if event.kind == Kind.CONFLICT:  # The verdict reaches as far as the two that it settles, and no further.
        if start < end:
            yield "fail" if accept else "pass", start, end, part.checks[1:]
        return
    inner_start, inner_end = max(start, part.start), min(end, part.end)
    if not accept:
        if inner_start < inner_end:
            yield "pass", inner_start, inner_end, checks
        return
    if (inner_start, inner_end) != (part.start, part.end):
        yield "pass", part.start, part.end, checks
    if start >= end:
        return
    if _is_plain(tower, event, part) or inner_start >= inner_end:
        yield "fail", start, end, ()
        return
    yield "fail", inner_start, inner_end, checks
    # No check has flagged what was added at the ends, so all of it is meant.
    if start < inner_start:
        yield "fail", start, inner_start, ()
    if inner_end < end:
        yield "fail", inner_end, end, ()


def _is_plain(tower: Tower, event: Event, part: Part) -> bool:
    """Whether the whole period or sector fails, whatever the checks say later, or only the records that they flag."""
    if tower.kind != "mast":
        return False
    if event.sector:
        return event.sector.check == "tower_shadow" and len(event.sensors) == 1
    is_mostly_flagged = 2 * part.count >= part.end - part.start
    return is_mostly_flagged and event.kind not in (Kind.SHADOW, Kind.DEAD_BAND)


def _trimmed(tower: Tower, event: Event, part: Part, trim: Trim) -> Span:
    """The part's records after trimming. It is empty if the start is not before the end."""
    if part.sensor in trim.spared:
        return part.start, part.start
    for (first, last), (new_first, new_last) in trim.moved.items():
        if part.start >= last or part.end <= first:
            continue
        ticked = [p for p in event.parts if p.start < last and p.end > first and p.sensor not in trim.spared]
        # A dragged end takes along the sensors that reach it. A cup that thawed a day before the vane stays as it is.
        near = max(HOUR // tower.grid.step, 1)
        start, end = max(part.start, new_first), min(part.end, new_last)
        if new_first != first and part.start <= min(p.start for p in ticked) + near:
            start = new_first
        if new_last != last and part.end >= max(p.end for p in ticked) - near:
            end = new_last
        return start, end
    return part.start, part.end
