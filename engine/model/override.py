"""One entry of a tower's append-only log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from engine.model.labels import check_title
from engine.model.time import IN_UTC, Zone, format_iso

VERDICTS = ("pass", "suspect", "fail")
CLOCK = "clock"
# The ends of a period that is open.
ALWAYS, FOREVER = datetime(1800, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
_MOMENTS = ("time", "start", "end")


@dataclass(frozen=True, kw_only=True)
class Override:
    """One entry of a tower's log: an analyst's verdict on a period, an undo, or a correction of the clock.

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
        "pass", "suspect", "fail", "undo" or "clock".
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


def to_json(entry: Override) -> dict[str, Any]:
    return asdict(entry) | {name: format_iso(getattr(entry, name)) for name in _MOMENTS}


def from_json(fields: Mapping[str, Any]) -> Override:
    changed: dict[str, Any] = {name: datetime.fromisoformat(fields[name]) for name in _MOMENTS}
    changed |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    return Override(**{**fields, **changed})


def describe_period(entry: Override, zone: Zone = IN_UTC) -> str:
    start = "the start" if entry.start == ALWAYS else zone.format(entry.start)
    parts = [f"{start} {zone} onwards" if entry.end == FOREVER else f"{start} to {zone.format(entry.end)} {zone}"]
    if entry.sector:
        vane = f" on {entry.vane}" if entry.vane else ""
        parts.append(f"wind from {entry.sector[0]:g}–{entry.sector[1]:g}°{vane}")
    if entry.checks:
        parts.append(f"where flagged by {', '.join(check_title(check).lower() for check in entry.checks)}")
    return ", ".join(parts)
