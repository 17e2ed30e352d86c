"""What to put on the Timeline, so that each kind of fault can be seen without reading."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.flags.shadow import pairs, wakes
from engine.analysis.records.lanes import Lane
from engine.checks.tools.reference_sensors import healthy_records
from engine.model.flags import Kind, Sector
from engine.model.sensor import Sensor, nearest
from engine.model.time import DAY
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.deciding import Span
from engine.review.episodes import JOIN
from engine.review.events import Event, periods
from engine.review.queue import stillest

MOST_OF_A_QUANTITY = 3
SECTOR_EXAMPLE_DAYS = 3
LEAST_MARGIN = 12  # records on each side of an episode
LASTING_MARGIN = 45 * DAY  # A small lasting change shows only against weeks of the usual level.

_STANDSTILLS = (Kind.ICING, Kind.STALL, Kind.STUCK, Kind.DEAD)
_LASTING = (Kind.LEVEL, Kind.SWAP, Kind.SLIP, Kind.TURN, Kind.DRIFT)
_BY_DIRECTION = (Kind.SHADOW, Kind.SECTOR, Kind.SWAP, Kind.CALM, Kind.RULE, Kind.TURN)
_COMPARED = (*_LASTING, Kind.DRAG, Kind.SHADOW, Kind.SECTOR, Kind.DEAD_BAND, Kind.REVERSAL, Kind.UNUSUAL)


@dataclass(frozen=True)
class Rose:
    """Two cups whose ratio by direction shows a wake."""

    cups: tuple[str, str]
    period: tuple[int, int]  # seconds
    sector: Sector | None = None  # to mark
    other_periods: tuple[tuple[int, int], ...] = ()  # to compare with, when the vanes have turned


@dataclass(frozen=True)
class Evidence:
    sensors: list[str]  # The suspect one comes first.
    lanes: list[Lane]
    window: tuple[int, int]  # seconds
    rose: Rose | None


def episodes(tower: Tower, event: Event) -> list[Span]:
    """The periods that can be looked at and trimmed. A fault of one wind direction has none."""
    if event.sector or event.kind in (Kind.SHADOW, Kind.DEAD_BAND):
        return []
    if event.scattered:
        return periods(event.parts, JOIN // tower.grid.step)
    return [(event.start, event.end)]


def longest(spans: list[Span]) -> int:
    return max(range(len(spans)), key=lambda place: spans[place][1] - spans[place][0], default=0)


def evidence(tower: Tower, event: Event, episode: Span | None) -> Evidence:
    span = episode or _busiest(tower, event)
    records = slice(*span)
    involved = [part for part in event.parts if part.start < span[1] and span[0] < part.end] or list(event.parts)
    ids = [part.sensor for part in sorted(involved, key=lambda part: (part.sensor != event.lead.sensor, -part.weight))]
    suspects = [tower.sensors[sensor_id] for sensor_id in dict.fromkeys(ids)]
    lead = suspects[0]
    witness = _witness(tower, lead, lead.quantity, records, event)
    sensors = [lead, *filter(None, [witness]), *(tower.sensors[s] for s, _ in stillest(tower, event)), *suspects]
    for quantity in _context(event, lead):
        sensors += filter(None, [_witness(tower, lead, quantity, records, event)])
    if event.kind == Kind.SIGNAL:
        sensors += [sensor for sensor in tower.sensors.values() if sensor.signal and sensor.height == lead.height][:2]
    sensors = _few_of_each(sensors)
    return Evidence(
        sensors=[sensor.id for sensor in sensors],
        lanes=_lanes(event, lead, witness, sensors),
        window=_window(tower, event, span),
        rose=_rose(tower, event, lead, witness),
    )


def _rose(tower: Tower, event: Event, lead: Sensor, witness: Sensor | None) -> Rose | None:
    grid, sector = tower.grid, event.sector
    if event.kind == Kind.TURN and (waked := [pair for pair in pairs(tower) if any(wakes(tower, cup) for cup in pair)]):
        start, end = grid.time(event.start), grid.time(event.end)
        return Rose(waked[0], (start, end), other_periods=((grid.start, start), (end, grid.end)))
    if event.kind not in (Kind.SHADOW, Kind.SECTOR) or lead.quantity is not Quantity.SPEED or witness is None:
        return None
    # If the boom was moved, its wake holds for only a part of the record.
    period = (sector.since or grid.start, sector.until or grid.end) if sector else (grid.start, grid.end)
    return Rose((lead.id, witness.id), period, sector)


def _witness(tower: Tower, lead: Sensor, quantity: Quantity, records: slice, event: Event) -> Sensor | None:
    """The nearest other sensor of a quantity that worked at the time."""
    if quantity is Quantity.OTHER:
        return None
    candidates = nearest(tower.sensors.values(), quantity, lead)[:5]
    # Two cups that were swapped are each other's evidence. Otherwise a sensor of the event is a poor witness.
    candidates.sort(key=lambda sensor: (sensor.id in event.sensors) != (event.kind == Kind.SWAP))
    working = (sensor for sensor in candidates if healthy_records(tower, sensor.id)[records].mean() > 0.5)
    return next(working, next(iter(candidates), None))


def _context(event: Event, lead: Sensor) -> list[Quantity]:
    """The other quantities that help to judge this kind of fault."""
    # A vane may rightly stand still or wander in a calm, so it is always shown with the wind.
    wind = [Quantity.SPEED] if lead.quantity is Quantity.DIRECTION and event.kind not in _LASTING else []
    if event.kind == Kind.ICING:
        return [*wind, Quantity.TEMPERATURE, Quantity.HUMIDITY]
    if event.kind in (*_STANDSTILLS, Kind.DRAG):
        return [*wind, Quantity.TEMPERATURE]
    if event.kind in _BY_DIRECTION and lead.quantity is Quantity.SPEED:
        return [Quantity.DIRECTION]
    return wind


def _few_of_each(sensors: list[Sensor]) -> list[Sensor]:
    kept: list[Sensor] = []
    for sensor in dict.fromkeys(sensors):
        if sum(other.quantity is sensor.quantity for other in kept) < MOST_OF_A_QUANTITY:
            kept.append(sensor)
    return kept


def _lanes(event: Event, lead: Sensor, witness: Sensor | None, shown: list[Sensor]) -> list[Lane]:
    with_std = tuple(sensor.id for sensor in shown if sensor.quantity is lead.quantity and "std" in sensor.statistics)
    has_std = lead.id in with_std
    if event.kind in _STANDSTILLS and has_std:
        return [Lane("std", with_std)]
    if event.kind == Kind.LOGGER and has_std:
        return [Lane("turbulence" if "turbulence_intensity" in event.checks else "std", with_std)]
    if event.kind == Kind.TURN:  # They have turned together, so their difference shows nothing.
        return []
    if witness and (event.kind in _COMPARED or event.kind == Kind.ICING):
        return [Lane("ratio" if lead.quantity is Quantity.SPEED else "difference", (lead.id, witness.id))]
    return []


def _window(tower: Tower, event: Event, span: Span) -> tuple[int, int]:
    grid = tower.grid
    start, end = grid.time(span[0]), grid.time(span[1])
    margin = max((end - start) // 2, LEAST_MARGIN * grid.step)
    if event.kind in _LASTING:
        margin = max(margin, min(LASTING_MARGIN, 4 * (end - start)))
    return max(start - margin, grid.start), min(end + margin, grid.end)


def _busiest(tower: Tower, event: Event) -> Span:
    """The few days in which a sector shows best."""
    length = tower.grid.count(SECTOR_EXAMPLE_DAYS)
    flagged = tower.results[event.lead.sensor].flagged(event.lead.checks)
    # Half in the sector and half out of it shows the contrast.
    shares = np.add.reduceat(flagged, np.arange(0, flagged.size, length), dtype=int) / length
    first = int(np.argmin(np.abs(shares - 0.5) + (shares == 0))) * length
    return first, min(first + length, tower.grid.size)
