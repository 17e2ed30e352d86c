"""One entry of a tower's append-only log."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from engine.model.time import format_iso, format_time

VERDICTS = ("pass", "suspect", "fail")
_MOMENTS = ("time", "start", "end")


@dataclass(frozen=True, kw_only=True)
class Override:
    """An analyst's verdict on the records from `start` (included) to `end` (excluded), or an undo.

    An undo has the verdict "undo", names the entry that it `revokes`, and repeats its sensors and period.
    With a `sector`, only records count for which `vane` reads a direction in it.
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
    revokes: int | None = None


def to_json(entry: Override) -> dict[str, Any]:
    return asdict(entry) | {name: format_iso(getattr(entry, name)) for name in _MOMENTS}


def from_json(fields: Mapping[str, Any]) -> Override:
    changed: dict[str, Any] = {name: datetime.fromisoformat(fields[name]) for name in _MOMENTS}
    changed |= {"sensors": tuple(fields["sensors"]), "sector": fields["sector"] and tuple(fields["sector"])}
    return Override(**{**fields, **changed})


def describe_period(entry: Override) -> str:
    sector = f", {entry.sector[0]:g}–{entry.sector[1]:g}° on {entry.vane}" if entry.sector else ""
    return f"{format_time(entry.start)} to {format_time(entry.end)} UTC{sector}"
