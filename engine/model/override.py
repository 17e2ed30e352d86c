"""One entry of a tower's append-only log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from engine.model.time import format_iso, format_time

VERDICTS = ("pass", "suspect", "fail")
CLOCK = "clock"
# The ends of a period that is open.
ALWAYS, FOREVER = datetime(1800, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
_MOMENTS = ("time", "start", "end")


@dataclass(frozen=True, kw_only=True)
class Override:
    """An analyst's verdict on the records from `start` (included) to `end` (excluded), or an undo.

    An undo has the verdict "undo", names the entry that it `revokes`, and repeats its sensors and period.
    With a `sector`, only records count with wind from it: on `vane`, or else on the nearest healthy vane.
    With `checks`, only records count that those checks flag; a "pass" leaves out those that others flag too.
    Entries that were made together, such as one verdict in the review queue, share a `group`.
    An entry with the verdict "clock" moved every record by `shift` seconds. Earlier entries follow their records.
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


def describe_period(entry: Override) -> str:
    start = "the start" if entry.start == ALWAYS else format_time(entry.start)
    parts = [f"{start} UTC onwards" if entry.end == FOREVER else f"{start} to {format_time(entry.end)} UTC"]
    if entry.sector:
        parts.append(f"wind from {entry.sector[0]:g}–{entry.sector[1]:g}°" + f" on {entry.vane}" * bool(entry.vane))
    if entry.checks:
        parts.append(f"where flagged by {', '.join(entry.checks)}")
    return ", ".join(parts)
