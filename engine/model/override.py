"""One entry of a tower's append-only log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from engine.model.correction import Correction, Move
from engine.model.labels import check_title
from engine.model.time import IN_UTC, Zone, format_iso

VERDICTS = ("pass", "suspect", "fail")
CLOCK, CORRECT, REGROUP = "clock", "correct", "regroup"  # the other kinds of entry, beside "undo"
# The ends of a period that is open.
ALWAYS, FOREVER = datetime(1800, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
_MOMENTS = ("time", "start", "end")


@dataclass(frozen=True)
class Merged:
    """What an entry brings along from the copy of the tower in which it was made."""

    latest: int  # the latest time in that log then, in seconds; with its number there, this is its rank
    first_id: int
    unaware_of: tuple[int, ...] = ()  # the earlier entries here that bear on it, and that its author had not seen


@dataclass(frozen=True, kw_only=True)
class Override:
    """One entry of a tower's log: an analyst's verdict on a period, a correction, a regrouping or an undo.

    Attributes
    ----------
    id : int
        Its number. Of two entries that overlap, the later wins.
    time, author : datetime, str
        When it was made, and by whom.
    sensors : tuple of str
        The ids of its sensors.
    start, end : datetime
        Its period, which includes the start and not the end.
    verdict : str
        "pass", "suspect", "fail", "undo", "correct", "regroup" or "clock".
    reason, comment : str
        Why it was made.
    sector, vane : optional
        Only records count with wind from this sector: on this vane, or else on the nearest healthy one.
    checks : tuple of str
        If any, only records count that these checks flag. A "pass" leaves out those that others flag too.
    group : str
        Entries that were made together, such as one verdict in the review queue, share it.
    revokes : int, optional
        The entry that an undo revokes. The undo repeats that entry's sensors and period.
    shift : int
        The seconds by which a "clock" entry moved every record. Earlier entries follow their records.
    correction : optional
        What a "correct" entry does: its `scale` and `add`, its `turn` in degrees, or its `shift` in seconds. For a
        calibration it also has the slope and offset of the `logger` and of the `certificate`.
    moves : tuple
        For a "regroup" entry, each `source` sensor whose records became those of a `target`, `since` and `until` when.
    merged : optional
        It is set if the entry came from another copy of the tower. Its time then decides, and not its number.

    Examples
    --------
    >>> tower.flag("Spd40m", "2020-01-02", "2020-01-03", verdict="fail", reason="Icing").sensors
    ('Spd40m',)
    """

    id: int
    time: datetime
    author: str
    sensors: tuple[str, ...]
    start: datetime
    end: datetime
    verdict: str
    reason: str
    comment: str = ""
    sector: tuple[float, float] | None = None
    vane: str | None = None
    checks: tuple[str, ...] = ()
    group: str = ""
    revokes: int | None = None
    shift: int = 0
    correction: Correction | None = None
    moves: tuple[Move, ...] = ()
    merged: Merged | None = None

    @property
    def changes_values(self) -> bool:
        """Such an entry needs new checks, so it is saved with them and never through the journal."""
        return bool(self.correction or self.shift or self.moves)


def to_json(entry: Override) -> dict[str, Any]:
    """An entry that release 0.1.0 could have made has only the fields which that release knows."""
    fields = {name: value for name, value in vars(entry).items() if name not in ("correction", "moves", "merged")}
    return fields | {name: format_iso(getattr(entry, name)) for name in _MOMENTS} | details_to_json(entry)


def details_to_json(entry: Override) -> dict[str, Any]:
    details: dict[str, Any] = {}
    if entry.correction:
        details["correction"] = asdict(entry.correction)
    if entry.moves:
        details["moves"] = [asdict(move) for move in entry.moves]
    if entry.merged:
        details["merged"] = asdict(entry.merged)
    return details


def details_from_json(details: Mapping[str, Any]) -> dict[str, Any]:
    """As fields of an `Override`."""
    stored = details.get("correction", {})
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()
    }
    moves = tuple(Move(**move) for move in details.get("moves", []))
    merged = details.get("merged")
    return {
        "correction": Correction(**fields) if fields else None,
        "moves": moves,
        "merged": merged and Merged(merged["latest"], merged["first_id"], tuple(merged["unaware_of"])),
    }


def from_json(fields: Mapping[str, Any]) -> Override:
    changed: dict[str, Any] = {name: datetime.fromisoformat(fields[name]) for name in _MOMENTS}
    changed |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return Override(**{**fields, **changed})


def describe_period(entry: Override, zone: Zone = IN_UTC) -> str:
    start = zone.format(entry.start)
    parts = [f"{start} {zone} onwards" if entry.end == FOREVER else f"{start} to {zone.format(entry.end)} {zone}"]
    if (entry.start, entry.end) == (ALWAYS, FOREVER):
        parts = ["the whole record"]
    elif entry.start == ALWAYS:
        parts = [f"until {zone.format(entry.end)} {zone}"]
    if entry.correction:
        parts.append(str(entry.correction))
    if entry.sector:
        vane = f" on {entry.vane}" if entry.vane else ""
        parts.append(f"wind from {entry.sector[0]:g}–{entry.sector[1]:g}°{vane}")
    if entry.checks:
        parts.append(f"where flagged by {', '.join(check_title(check).lower() for check in entry.checks)}")
    return ", ".join(parts)
