"""An entry speaks of records, so it follows them when they move: in time, or to another sensor."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from engine.model.correction import Move
from engine.model.override import ALWAYS, FOREVER, Override
from engine.model.time import to_datetime


def ranks(log: Sequence[Override]) -> dict[int, tuple[int, int]]:
    """By id, what orders the entries of several copies: the latest time in its log then, and its number there.

    So an entry always comes after all that its author had seen, even if one computer's clock was wrong.
    """
    found, latest = {}, 0
    for entry in log:
        latest = max(latest, entry.merged.latest if entry.merged else int(entry.time.timestamp()))
        found[entry.id] = (entry.merged.latest, entry.merged.first_id) if entry.merged else (latest, entry.id)
    return found


def by_rank(log: Sequence[Override]) -> Sequence[Override]:
    if not any(entry.merged for entry in log):
        return log
    found = ranks(log)
    return sorted(
        log, key=lambda e: (found[e.id], e.author, e.verdict, e.reason, e.sensors, e.start, e.end, str(e.correction))
    )


def knew(entry: Override, other: Override) -> bool:
    """Whether `other` was in the log when the entry was made."""
    return other.id < entry.id and not (entry.merged and other.id in entry.merged.unaware_of)


def undone_by(log: Sequence[Override]) -> dict[int, int]:
    """For each revoked entry, the undo that revoked it. An undo that is itself undone does not count."""
    revoked: dict[int, int] = {}
    for entry in reversed(log):
        if entry.revokes is not None and entry.id not in revoked:
            revoked[entry.revokes] = entry.id
    return revoked


def moves_records(entry: Override) -> bool:
    return bool(entry.moves or (entry.correction and entry.correction.shift))


def followed(entry: Override, movers: Sequence[Override]) -> list[Override]:
    """The entry where its records are now, in several pieces if only some have moved. The pieces keep its id.

    `movers` are the log's entries for which `moves_records` holds, with their undos.
    """
    undone_then = undone_by([mover for mover in movers if knew(entry, mover)])
    undone_now = undone_by(movers)
    pieces = [entry]
    for mover in reversed(movers):  # A shift that has been undone since takes its records back.
        if mover.revokes is None and knew(entry, mover) and mover.id not in undone_then and mover.id in undone_now:
            pieces = [moved for piece in pieces for moved in _shifted(piece, mover, back=True)]
    for mover in movers:
        if mover.revokes is not None or mover.id in undone_now or (knew(entry, mover) and mover.id not in undone_then):
            continue
        if mover.moves:
            pieces = [moved for piece in pieces for moved in _regrouped(piece, mover.moves)]
        else:
            pieces = [moved for piece in pieces for moved in _shifted(piece, mover, back=False)]
    return pieces


def _shifted(piece: Override, mover: Override, *, back: bool) -> list[Override]:
    shift = timedelta(seconds=mover.correction.shift if mover.correction else 0)

    def later(by: timedelta) -> Callable[[datetime], datetime]:
        return lambda moment: moment if moment in (ALWAYS, FOREVER) else moment + by

    start, end = map(later(shift), (mover.start, mover.end)) if back else (mover.start, mover.end)
    move = later(-shift if back else shift)
    parts = []
    for part in _cut(piece, [start, end]):
        is_moved = start <= part.start < end
        parts.append(replace(part, start=move(part.start), end=move(part.end)) if is_moved else part)
    return _joined(parts)


def _joined(parts: list[Override]) -> list[Override]:
    """Parts that overlap become one again, or a correction would be applied twice to the records that they share."""
    joined: list[Override] = []
    for part in sorted(parts, key=lambda part: part.start):
        if joined and part.start <= joined[-1].end:
            joined[-1] = replace(joined[-1], end=max(joined[-1].end, part.end))
        else:
            joined.append(part)
    return joined


def _regrouped(piece: Override, moves: Sequence[Move]) -> Iterator[Override]:
    moves = [move for move in moves if move.source in (*piece.sensors, piece.vane)]
    dates = [to_datetime(date) for move in moves for date in (move.since, move.until) if date is not None]
    for part in _cut(piece, dates):
        time = part.start.timestamp()
        targets = {
            move.source: move.target
            for move in moves
            if (move.since is None or move.since <= time) and (move.until is None or time < move.until)
        }
        sensors = tuple(dict.fromkeys(targets.get(sensor_id, sensor_id) for sensor_id in part.sensors))
        yield replace(part, sensors=sensors, vane=targets.get(part.vane or "", part.vane))


def _cut(entry: Override, dates: Sequence[datetime]) -> list[Override]:
    edges = [entry.start, *sorted({date for date in dates if entry.start < date < entry.end}), entry.end]
    return [replace(entry, start=start, end=end) for start, end in pairwise(edges)]
