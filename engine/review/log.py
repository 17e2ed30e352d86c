"""The rules of the override log. Entries are only ever added."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from engine.model.errors import MastQCError
from engine.model.override import ALWAYS, CLOCK, CORRECT, FOREVER, REGROUP, VERDICTS, Override
from engine.model.time import Moment, now, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.following import by_rank, followed, moves_records, undone_by

# This comment marks one verdict on several events, since each entry must keep its event's key as its group.
TOGETHER = "Decided with other events"


def in_force(log: Sequence[Override]) -> list[Override]:
    """The verdicts that count, oldest first, where their records are now."""
    return _in_force(log, VERDICTS)


def corrections_in_force(log: Sequence[Override]) -> list[Override]:
    return _in_force(log, (CORRECT,))


def _in_force(log: Sequence[Override], kinds: Sequence[str]) -> list[Override]:
    revoked, log = undone_by(log), by_rank(on_todays_clock(log))
    entries = [entry for entry in log if entry.verdict in kinds and entry.id not in revoked]
    movers = [entry for entry in log if moves_records(entry)]
    if not movers:
        return entries
    # Shifts are applied in turn, so each keeps the period that it was given.
    return [piece for entry in entries for piece in ([entry] if moves_records(entry) else followed(entry, movers))]


def on_todays_clock(log: Sequence[Override]) -> list[Override]:
    """The log with each period moved as its records have been since."""
    entries = []
    shift = timedelta()
    for entry in reversed(log):
        moved = shift
        if entry.merged:  # The copy that it came from may have lacked an earlier change of the clock too.
            moved += timedelta(seconds=sum(log[entry_id - 1].shift for entry_id in entry.merged.unaware_of))
        if moved:
            start, end = (t if t in (ALWAYS, FOREVER) else t + moved for t in (entry.start, entry.end))
            entry = replace(entry, start=start, end=end)
        entries.append(entry)
        if entry.shift:
            shift += timedelta(seconds=entry.shift)
    return entries[::-1]


def period(tower: Tower, start: Moment | None, end: Moment | None) -> tuple[int, int]:
    """A period in seconds, if it holds any record of the tower. None is the tower's own start or end."""
    first = tower.grid.start if start is None else tower.zone.read(start)
    last = max(tower.grid.end, first + 1) if end is None else tower.zone.read(end)
    if last <= first:
        raise MastQCError(
            f"The end ({tower.zone.format(last)}) must be after the start ({tower.zone.format(first)}). "
            "The start is included and the end is not."
        )
    records = tower.grid.records(first, last)
    if records.start == records.stop:
        raise MastQCError(
            f"No record begins from {tower.zone.format(first)} to {tower.zone.format(last)} {tower.zone}. "
            f"{tower.name} covers {tower.grid.describe(tower.zone)}."
        )
    return first, last


def new_verdict(
    tower: Tower,
    sensors: Iterable[str],
    start: Moment,
    end: Moment,
    *,
    verdict: str,
    reason: str,
    author: str,
    comment: str = "",
    sector: tuple[float, float] | None = None,
    vane: str | None = None,
    checks: tuple[str, ...] = (),
    group: str = "",
) -> Override:
    ids = tuple(dict.fromkeys(tower.sensor(sensor).id for sensor in sensors))
    if not ids:
        raise MastQCError("Choose at least one sensor.")
    first, last = period(tower, start or "", end or "")
    if verdict not in VERDICTS:
        raise MastQCError(f"The verdict must be the word pass, suspect or fail, not {verdict!r}.")
    if not _text(reason):
        raise MastQCError("Give a reason, so that colleagues can follow the log.")
    if sector is None and vane is not None:
        raise MastQCError("A vane is only used with a sector. Give the sector too.")
    return Override(
        id=_next_id(tower),
        time=now(),
        author=_text(author),
        sensors=ids,
        start=to_datetime(first),
        end=to_datetime(last),
        verdict=verdict,
        reason=_text(reason),
        comment=_text(comment),
        sector=None if sector is None else _sector(*sector),
        vane=None if sector is None else _vane(tower, vane),
        checks=checks,
        group=group,
    )


def new_undo(tower: Tower, entry_id: int, *, comment: str, author: str) -> Override:
    """The entry that revokes another. Revoking an undo brings its verdict back."""
    return new_undos(tower, [entry_id], comment=comment, author=author)[0]


def new_undos(tower: Tower, entry_ids: Iterable[int], *, comment: str, author: str) -> list[Override]:
    by_id = {entry.id: entry for entry in on_todays_clock(tower.log)}
    revoked = undone_by(tower.log)
    movers = [entry for entry in by_id.values() if moves_records(entry)]
    undos = []
    for entry_id in entry_ids:
        if entry_id not in by_id:
            there = f"Its entries are 1 to {tower.log[-1].id}." if tower.log else "It is empty."
            raise MastQCError(f"The log of {tower.name} has no entry {entry_id!r}. {there}")
        if by_id[entry_id].verdict == REGROUP:
            raise MastQCError(f"Entry {entry_id} regrouped sensors. To take it back, join or split them again.")
        if undo := revoked.get(entry_id):
            raise MastQCError(f"Entry {entry_id} is already undone, by entry {undo}. Undo {undo} to bring it back.")
        undos.append(
            replace(
                _where_it_is_now(by_id[entry_id], movers),
                id=_next_id(tower),
                time=now(),
                author=_text(author),
                verdict="undo",
                reason=f"Undo of entry {entry_id}",
                comment=_text(comment),
                revokes=entry_id,
                shift=-by_id[entry_id].shift,
                merged=None,
            )
        )
    return undos


def _where_it_is_now(entry: Override, movers: Sequence[Override]) -> Override:
    """An undo names the sensors and the period whose flags it can change."""
    if not movers or entry.changes_values:
        return entry
    pieces = followed(entry, movers)
    sensors = tuple(dict.fromkeys(sensor_id for piece in pieces for sensor_id in piece.sensors))
    start, end = min(piece.start for piece in pieces), max(piece.end for piece in pieces)
    return replace(entry, sensors=sensors, start=start, end=end)


def new_clock_entry(tower: Tower, shift: int, reason: str, author: str) -> Override:
    start, end = (to_datetime(moment + shift) for moment in (tower.grid.start, tower.grid.end))
    return Override(
        id=_next_id(tower),
        time=now(),
        author=_text(author),
        sensors=(),
        start=start,
        end=end,
        verdict=CLOCK,
        reason=reason,
        shift=shift,
    )


def batch_of(log: Sequence[Override], entry: Override) -> list[Override]:
    """The entries that were made at once with this one, and are undone with it."""

    def together(other: Override) -> bool:
        return (
            bool(entry.group)
            and (other.group == entry.group or other.comment == entry.comment == TOGETHER)
            and other.time == entry.time
            and other.author == entry.author
            and (other.revokes is None) == (entry.revokes is None)
        )

    first = last = entry.id - 1
    while first and together(log[first - 1]):
        first -= 1
    while last + 1 < len(log) and together(log[last + 1]):
        last += 1
    return list(log[first : last + 1])


def _next_id(tower: Tower) -> int:
    return tower.log[-1].id + 1 if tower.log else 1


def _text(text: object) -> str:
    """The text without control characters, which would cut a netCDF string short or drive a terminal."""
    blank = text is None or text != text  # an empty cell of a table arrives as NaN
    return "" if blank else re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "", str(text)).strip()


def _sector(start: float, end: float) -> tuple[float, float]:
    if not (0 <= start <= 360 and 0 <= end <= 360) or start == end:
        raise MastQCError(f"A sector runs between two different directions from 0 to 360, not {start} to {end}.")
    return float(start), float(end)


def _vane(tower: Tower, chosen: str | None) -> str | None:
    if not any(sensor.quantity is Quantity.DIRECTION for sensor in tower.sensors.values()):
        raise MastQCError(f"{tower.name} has no vane, so a direction sector cannot be applied.")
    if chosen is not None and tower.sensor(chosen).quantity is not Quantity.DIRECTION:
        raise MastQCError(f"{chosen} is not a vane.")
    return chosen
