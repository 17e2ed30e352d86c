"""Flagged records merged into events, each small enough to judge at a glance, the weightiest first."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.checks.shadow import in_wake
from engine.checks.witness import wind_direction
from engine.model.arrays import Mask, bridged, cover
from engine.model.flags import CheckResults, Sector
from engine.model.time import DAY, HOUR
from engine.model.tower import Tower
from engine.model.units import Quantity

JOIN = 2 * HOUR  # flagged records of one sensor this close are one stretch
EDGES = 6 * HOUR  # stretches of different sensors coincide if both their ends are this close
EPISODE = 2 * DAY  # or if they overlap, and neither is longer than this
BRIEF, MOST_BRIEF = HOUR, 5  # more brief stretches than this, of one sensor and check, are one event
MOST_SECTORS = 4  # and so are more sectors than this


@dataclass(frozen=True)
class Part:
    """One sensor's share of an event."""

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


@dataclass
class Event:
    parts: list[Part]
    sector: Sector | None = None  # for wind from one direction, whenever it blew
    scattered: tuple[int, int, int] | None = None  # of many brief stretches: how many, and the longest one's records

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


def find_events(tower: Tower) -> list[Event]:
    """Of a saved tower. They come from the checks alone, so an event stays in the queue once it has a verdict."""
    return tower.remembered(("events", tower.stored_events), lambda: _from_json(tower.stored_events))


def to_json(events: Iterable[Event]) -> str:
    rows = [
        ([list(vars(part).values()) for part in event.parts], event.sector and vars(event.sector), event.scattered)
        for event in events
    ]
    return json.dumps(rows, separators=(",", ":"))


def _from_json(text: str) -> list[Event]:
    return [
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


def _scattered(spans: list[tuple[int, int]]) -> tuple[int, int, int]:
    start, end = max(spans, key=lambda span: span[1] - span[0])
    return len(spans), int(start), int(end)


class SensorEvents(NamedTuple):
    by_sector: list[tuple[Sector, Part]]
    stretches: list[Part]
    scattered: list[Event]


def sensor_events(tower: Tower, sensor_id: str) -> SensorEvents:
    sensor = _Sensor(tower, sensor_id)
    return SensorEvents(list(sensor.sector_parts()), sensor.stretches(), sensor.scattered_sectors())


class EventFinder:
    """Takes one sensor at a time, so that QC need not keep every sensor's results."""

    def __init__(self) -> None:
        self._scattered: list[Event] = []
        self._stretches: list[Part] = []
        self._by_sector: dict[Sector | tuple[str, Sector], Event] = {}

    def add(self, found: SensorEvents) -> None:
        for sector, part in found.by_sector:
            # A rule's sector is one event for all its sensors; each cup has a wake of its own.
            key = (part.sensor, sector) if sector.check == "tower_shadow" else sector
            self._by_sector.setdefault(key, Event([], sector)).parts.append(part)
        self._stretches += found.stretches
        self._scattered += found.scattered

    def events(self, tower: Tower) -> list[Event]:
        timed = _gather_brief(_coinciding(self._stretches, tower.grid.step), tower)
        events = [*self._scattered, *self._by_sector.values(), *timed]
        return sorted(events, key=lambda event: (-max(part.weight for part in event.parts), event.start))


class _Sensor:
    def __init__(self, tower: Tower, sensor_id: str) -> None:
        self._tower, self._id = tower, sensor_id
        self._results: CheckResults = tower.results[sensor_id]
        self._values = tower.values(sensor_id)
        present = ~np.isnan(self._values)
        self._valid = int(np.count_nonzero(present))
        self._total = float(self._values.sum(dtype=float, where=present))
        sectors: dict[str, list[Sector]] = {}
        for sector in self._results.sectors:
            sectors.setdefault(sector.check, []).append(sector)
        self._sectors = sectors

    def sector_parts(self) -> Iterator[tuple[Sector, Part]]:
        for check, sectors in self._sectors.items():
            for sector in sectors if len(sectors) <= MOST_SECTORS or check != "tower_shadow" else ():
                direction = wind_direction(self._tower, self._tower.sensors[self._id])
                mask = self._results.flagged([check]) & in_wake(sector, direction, self._tower.grid)
                if mask.any():
                    yield sector, self._spread_out(mask, check)

    def scattered_sectors(self) -> list[Event]:
        """The published shadow check marks many narrow sectors."""
        mask = self._results.flagged(["tower_shadow"])
        if len(self._sectors.get("tower_shadow", ())) <= MOST_SECTORS or not mask.any():
            return []
        return [
            Event(
                [self._spread_out(mask, "tower_shadow")],
                scattered=_scattered(list(zip(*bridged(mask, 0), strict=True))),
            )
        ]

    def stretches(self) -> list[Part]:
        bits = self._results.bits
        wanted = bits["fail"].dtype.type(
            sum(self._results.bit(c) for c in self._results.checks if c not in self._sectors)
        )
        failed, doubted = (bits[outcome] & wanted != 0 for outcome in ("fail", "suspect"))
        gap = JOIN // self._tower.grid.step
        spans = bridged(failed, gap)
        parts = [self._part(failed[a:b], a, "fail", self._checks(a, b, wanted)) for a, b in zip(*spans, strict=True)]
        # Doubt that lies within a failure adds nothing to it.
        beyond = doubted & ~cover(failed.size, *spans)
        for a, b in zip(*bridged(doubted, gap), strict=True):
            if beyond[a:b].any():
                parts.append(self._part(doubted[a:b], a, "suspect", self._checks(a, b, wanted, ("suspect",))))
        return parts

    def _checks(
        self, start: int, end: int, wanted: np.integer, outcomes: tuple[str, ...] = ("fail", "suspect")
    ) -> tuple[str, ...]:
        found: list[str] = []
        for outcome in outcomes:
            bits = self._results.bits[outcome][start:end] & wanted
            names = self._results.named(int(np.bitwise_or.reduce(bits)))
            found += sorted(names, key=lambda check: -np.count_nonzero(bits & self._results.bit(check)))
        return tuple(dict.fromkeys(found))

    def _spread_out(self, mask: Mask, check: str) -> Part:
        first, last = np.flatnonzero(mask)[[0, -1]]
        verdict = "fail" if (mask & self._results.mask("fail", check)).any() else "suspect"
        return self._part(mask[first : last + 1], first, verdict, (check,))

    def _part(self, mask: Mask, start: int, verdict: str, checks: tuple[str, ...]) -> Part:
        count, change = int(mask.sum()), 0.0
        if self._tower.sensors[self._id].quantity is Quantity.SPEED and count < self._valid and self._total > 0:
            rest = self._total - float(self._values[start : start + mask.size][mask].sum(dtype=float))
            change = 100 * (rest / (self._valid - count) / (self._total / self._valid) - 1)
        return Part(
            self._id, int(start), int(start + mask.size), verdict, checks, count, change, 100 * count / self._valid
        )


def _coinciding(parts: list[Part], step: int) -> list[Event]:
    """Each stretch joins the first longer one that it coincides with."""
    events: list[Event] = []
    starts, ends = np.zeros(len(parts)), np.zeros(len(parts))
    for part in sorted(parts, key=lambda part: (part.start - part.end, part.start)):
        first, last = starts[: len(events)], ends[: len(events)]
        alike = np.maximum(np.abs(first - part.start), np.abs(last - part.end)) * step <= EDGES
        fitting = np.flatnonzero(
            (first < part.end) & (last > part.start) & (alike | ((last - first) * step <= EPISODE))
        )
        if fitting.size:
            events[fitting[0]].parts.append(part)
        else:
            starts[len(events)], ends[len(events)] = part.start, part.end
            events.append(Event([part]))
    return events


def _gather_brief(events: list[Event], tower: Tower) -> list[Event]:
    kept: list[Event] = []
    brief: dict[tuple[str, str], list[Event]] = {}
    for event in events:
        if (event.end - event.start) * tower.grid.step <= max(BRIEF, 3 * tower.grid.step):
            brief.setdefault((event.lead.sensor, event.checks[0]), []).append(event)
        else:
            kept.append(event)
    for alike in brief.values():
        if len(alike) <= MOST_BRIEF:
            kept += alike
        else:
            parts = [part for event in alike for part in event.parts]
            summed = [
                _sum([p for p in parts if p.sensor == sensor]) for sensor in dict.fromkeys(p.sensor for p in parts)
            ]
            kept.append(Event(summed, scattered=_scattered(sorted((event.start, event.end) for event in alike))))
    return kept


def _sum(parts: list[Part]) -> Part:
    return Part(
        parts[0].sensor,
        min(part.start for part in parts),
        max(part.end for part in parts),
        "fail" if any(part.verdict == "fail" for part in parts) else "suspect",
        tuple(dict.fromkeys(check for part in parts for check in part.checks)),
        sum(part.count for part in parts),
        sum(part.mean_change for part in parts),
        sum(part.coverage for part in parts),
    )
