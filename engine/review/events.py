"""An event is one physical fault: its kind, and its episodes on each sensor. The tower file keeps them as JSON."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.model.flags import Kind, Sector
from engine.model.tower import Tower
from engine.review.kinds import kind_of


@dataclass(frozen=True)
class Part:
    """One episode on one sensor. Release 0.1.0 reads these fields by their place, so none can be added."""

    sensor: str
    start: int  # records
    end: int
    verdict: str
    checks: tuple[str, ...]  # the most telling first
    count: int
    mean_change: float  # of the sensor's mean speed if these records are left out, in %
    coverage: float  # their share of the sensor's valid records, in %

    @property
    def weight(self) -> float:
        """A suspect record may well be good, so it counts half."""
        return (abs(self.mean_change) + self.coverage) * (1 if self.verdict == "fail" else 0.5)


@dataclass(frozen=True)
class Event:
    parts: Sequence[Part]
    sector: Sector | None = None  # for wind from one direction, whenever it blew
    scattered: tuple[int, int, int] | None = None  # if it recurs: how often, and the records of the longest episode
    kind: str = Kind.OTHER
    why: str = ""  # from a check that has dated and measured the fault
    size: float | None = None  # how much too high the sensor reads, in `unit`
    unit: str = ""

    @property
    def lead(self) -> Part:
        return max(self.parts, key=lambda part: (part.verdict == "fail", part.weight))

    @property
    def start(self) -> int:
        return min(part.start for part in self.parts)

    @property
    def end(self) -> int:
        return max(part.end for part in self.parts)

    @property
    def sensors(self) -> list[str]:
        return list(dict.fromkeys(part.sensor for part in (self.lead, *self.parts)))

    @property
    def checks(self) -> list[str]:
        return list(dict.fromkeys(check for part in (self.lead, *self.parts) for check in part.checks))

    def total(self, sensor_id: str) -> Part:
        """All of one sensor's episodes as one."""
        return joined([part for part in self.parts if part.sensor == sensor_id])


def joined(parts: Sequence[Part]) -> Part:
    return Part(
        parts[0].sensor,
        min(part.start for part in parts),
        max(part.end for part in parts),
        "fail" if any(part.verdict == "fail" for part in parts) else "suspect",
        tuple(dict.fromkeys(check for part in sorted(parts, key=lambda part: -part.count) for check in part.checks)),
        sum(part.count for part in parts),
        sum(part.mean_change for part in parts),
        sum(part.coverage for part in parts),
    )


def periods(parts: Sequence[Part], gap: int = 0) -> list[tuple[int, int]]:
    """The records in which any of these parts lasts, joined where at most `gap` lie between."""
    found: list[tuple[int, int]] = []
    for part in sorted(parts, key=lambda part: part.start):
        if found and part.start <= found[-1][1] + gap:
            found[-1] = found[-1][0], max(found[-1][1], part.end)
        else:
            found.append((part.start, part.end))
    return found


def find_events(tower: Tower) -> list[Event]:
    """The events of a saved tower. They come from the checks alone, so one stays in the queue once it has a verdict."""
    stored = tower.stored_events, tower.stored_diagnoses
    return tower.remembered(("events", stored), lambda: _from_json(*stored))


def to_json(events: Sequence[Event]) -> tuple[str, str]:
    """The events as release 0.1.0 reads them, and their diagnoses, with a checksum that ties the two together."""
    rows = [
        ([list(vars(part).values()) for part in event.parts], event.sector and vars(event.sector), event.scattered)
        for event in events
    ]
    text = json.dumps(rows, separators=(",", ":"))
    diagnoses = [{"kind": e.kind, "why": e.why, "size": e.size, "unit": e.unit} for e in events]
    return text, json.dumps({"events_crc32": zlib.crc32(text.encode()), "diagnoses": diagnoses})


def _from_json(text: str, diagnoses_text: str) -> list[Event]:
    events = [
        Event(
            [
                Part(sensor, start, end, verdict, tuple(checks), *rest)
                for sensor, start, end, verdict, checks, *rest in parts
            ],
            sector and Sector(**sector),
            scattered and tuple(scattered),
        )
        for parts, sector, scattered in json.loads(text)
    ]
    stored = json.loads(diagnoses_text or "{}")
    if stored.get("events_crc32") == zlib.crc32(text.encode()):
        return [replace(event, **diagnosis) for event, diagnosis in zip(events, stored["diagnoses"], strict=True)]
    # Release 0.1.0 wrote these events. Until QC is run again, the leading check names the kind.
    return [replace(event, kind=kind_of(event.checks[0])) for event in events]
