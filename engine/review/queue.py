"""Events as an analyst meets them: why each was raised, what bears on it, and the overrides that settle it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.checks.ice import CUP_STD, VANE_STD
from engine.checks.witness import sound_records
from engine.model.circular import mean_direction
from engine.model.override import Override
from engine.model.sensor import Sensor, nearest, usual_unit
from engine.model.time import TimeGrid, format_duration, format_iso, format_time, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import counted, listed
from engine.review.events import Event, Part, find_events
from engine.review.log import new_verdict
from engine.review.verdicts import Outline, outlines_of, statuses

MOST_SENSORS_SHOWN = 4
SECTOR_EXAMPLE = 3 * 86400


@dataclass(frozen=True)
class Item:
    """An event as the queue lists it."""

    event: Event
    outline: Outline
    title: str


@dataclass(frozen=True)
class Details:
    """What takes the records to say, and so waits until the event is chosen."""

    sentence: str
    show: list[str]  # the sensors that bear on it
    focus: tuple[int, int]  # the period to look at, in seconds


def review_queue(tower: Tower) -> list[Item]:
    events, outlines = find_events(tower), outlines_of(tower)
    return [Item(event, own, _title(event, tower.grid)) for event, own in zip(events, outlines, strict=True)]


def verdict_entries(tower: Tower, item: Item, *, accept: bool, author: str) -> list[Override]:
    """Accepting fails the event's records. Rejecting passes them, but for those that other checks flag."""
    event, groups = item.event, dict[tuple[Any, ...], list[str]]()
    for sensor_id in event.sensors:
        parts = [part for part in event.parts if part.sensor == sensor_id]
        checks = tuple(sorted({check for part in parts for check in part.checks}))
        # A plain period, or a wake's plain sector, holds whatever the checks say later.
        plain = bool(accept) and not event.scattered and (not event.sector or event.sector.check == "tower_shadow")
        plain &= tower.kind == "mast"  # elsewhere, many good records lie between the flagged ones
        span = min(part.start for part in parts), max(part.end for part in parts)
        groups.setdefault((*span, () if plain else checks), []).append(sensor_id)
    return [
        new_verdict(
            tower,
            sensor_ids,
            to_datetime(tower.grid.time(start)),
            to_datetime(tower.grid.time(end)),
            verdict="fail" if accept else "pass",
            reason=f"{'Accepted' if accept else 'Rejected'}: {event.checks[0]}",
            author=author,
            sector=(event.sector.start, event.sector.end) if event.sector else None,
            checks=checks,
            group=item.outline.key,
        )
        for (start, end, checks), sensor_ids in groups.items()
    ]


def to_json(tower: Tower, items: Sequence[Item]) -> list[dict[str, Any]]:
    # Sensor by sensor, since a long record's do not all fit in memory.
    sentences = {id(own): _sentence(tower, own.event) for own in sorted(items, key=lambda own: own.event.lead.sensor)}
    return [
        {
            "rank": rank,
            "key": item.outline.key,
            "status": status,
            "verdict": item.event.lead.verdict,
            "sensors": item.event.sensors,
            "checks": item.event.checks,
            "start": format_iso(to_datetime(tower.grid.time(item.event.start))),
            "end": format_iso(to_datetime(tower.grid.time(item.event.end))),
            "sector": item.event.sector and [item.event.sector.start, item.event.sector.end],
            "records": item.event.lead.count,
            "mean_speed_change_percent": round(max(item.event.parts, key=lambda p: abs(p.mean_change)).mean_change, 4),
            "coverage_percent": round(max(part.coverage for part in item.event.parts), 4),
            "why": sentences[id(item)],
        }
        for rank, (item, status) in enumerate(
            zip(items, statuses(tower, [item.outline for item in items]), strict=True), 1
        )
    ]


def details(tower: Tower, event: Event) -> Details:
    if event.sector:
        start, end = _busiest(tower, event.lead)
    else:
        start, end = event.scattered[1:] if event.scattered else (event.start, event.end)
    return Details(_sentence(tower, event), _bearing_on(tower, event), (tower.grid.time(start), tower.grid.time(end)))


def _title(event: Event, grid: TimeGrid) -> str:
    if event.sector:
        return f"wind from {event.sector.start:g}–{event.sector.end:g}°"
    if event.scattered:
        return f"{event.scattered[0]:,} brief stretches"
    return f"{format_time(grid.time(event.start))}, {format_duration((event.end - event.start) * grid.step)}"


def _sentence(tower: Tower, event: Event) -> str:
    lead, grid = event.lead, tower.grid
    sensor, check = tower.sensors[lead.sensor], lead.checks[0]
    reasons = tower.results[lead.sensor].reasons
    why = event.sector.why if event.sector else reasons[lead.verdict].get(check) or reasons["suspect"].get(check, "")
    if event.sector or event.scattered:
        extent, evidence = counted(lead.count, "record") + f" in {_title(event, grid)}" * (not event.sector), ""
    else:
        extent = format_duration((event.end - event.start) * grid.step)
        evidence = _evidence(tower, sensor, slice(lead.start, lead.end), event)
    others = f" Also {listed(event.checks[1:], 4)}." * (len(event.checks) > 1)
    change = f", and changes the mean speed by {lead.mean_change:+.2f} %" * (abs(lead.mean_change) >= 0.005)
    cost = f" Leaving it out costs {max(lead.coverage, 0.01):.2f} % of the records of {lead.sensor}{change}."
    return f"{listed(event.sensors, 3)}, {extent}: {why}.{evidence}{others}{cost}"


def _busiest(tower: Tower, part: Part) -> tuple[int, int]:
    """The few days in which a sector shows best."""
    length = max(SECTOR_EXAMPLE // tower.grid.step, 1)
    flagged = tower.results[part.sensor].flagged(part.checks)
    # Half in the sector and half out of it shows the contrast.
    shares = np.add.reduceat(flagged, np.arange(0, flagged.size, length), dtype=int) / length
    first = int(np.argmin(np.abs(shares - 0.5) + (shares == 0))) * length
    return first, min(first + length, tower.grid.size)


def _evidence(tower: Tower, sensor: Sensor, records: slice, event: Event) -> str:
    """What the sensor read, beside what its healthiest neighbour and the thermometer did."""
    text = f" {sensor.id} read {_reading(tower, sensor, records)}"
    if sensor.quantity is not Quantity.OTHER:
        neighbours = nearest(tower.sensors.values(), sensor.quantity, sensor)
        if witness := next(
            (other for other in neighbours if sound_records(tower, other.id)[records].mean() > 0.5), None
        ):
            text += f", and {witness.id} {_reading(tower, witness, records)}"
        elif (
            records.stop - records.start < 6
            and records.start
            and not np.isnan(tower.values(sensor.id)[records.start - 1])
        ):
            text += f", after {_reading(tower, sensor, slice(records.start - 1, records.start))}"
    if any(check.startswith("icing") for check in event.checks[:2]):
        for thermometer in nearest(tower.sensors.values(), Quantity.TEMPERATURE, sensor)[:1]:
            text += f", at {_reading(tower, thermometer, records)}"
        for still, count in _stillest(tower, event):
            text += f". {still} hardly moved for {format_duration(count * tower.grid.step)}"
    return f"{text}."


def _stillest(tower: Tower, event: Event) -> list[tuple[str, int]]:
    """The sensor whose std collapsed for the most records, if any did: where the ice was."""
    counts = {}
    for sensor in (tower.sensors[sensor_id] for sensor_id in event.sensors):
        if "std" in sensor.statistics and "icing_signs" in event.checks:
            collapsed = CUP_STD if sensor.quantity is Quantity.SPEED else VANE_STD
            counts[sensor.id] = int(np.sum(tower.values(sensor.id, "std")[event.start : event.end] < collapsed))
    return [(sensor_id, count) for sensor_id, count in Counter(counts).most_common(1) if count]


def _reading(tower: Tower, sensor: Sensor, records: slice) -> str:
    unit, values = usual_unit(sensor), tower.values(sensor.id)[records]
    values = unit.from_stored(values[~np.isnan(values)])
    if not values.size:
        return "nothing"
    low, high = (f"{round(float(value), 1) + 0:g}" for value in (values.min(), values.max()))
    if low == high:
        return f"{low}{unit.suffix}"
    if sensor.quantity is Quantity.DIRECTION and values.size > 3:
        return f"{mean_direction(values, np.ones(values.size, bool)):.0f}° on average"
    return f"{low} to {high}{unit.suffix}" + f" (mean {values.mean(dtype=float):.1f})" * (values.size > 3)


def _bearing_on(tower: Tower, event: Event) -> list[str]:
    """The event's sensors, with a twin, a vane or cup, and a thermometer."""
    lead, everything = tower.sensors[event.lead.sensor], tower.sensors.values()
    shown = [lead, *nearest(everything, lead.quantity, lead)[: lead.quantity is not Quantity.OTHER]]
    if lead.quantity in (Quantity.SPEED, Quantity.DIRECTION):
        shown += [twin for twin in nearest(everything, lead.quantity, lead)[:2] if twin.height == lead.height]
        records = slice(event.start, event.end)
        other = nearest(everything, Quantity.DIRECTION if lead.quantity is Quantity.SPEED else Quantity.SPEED, lead)
        shown += sorted(other[:3], key=lambda s: sound_records(tower, s.id)[records].mean() < 0.5)[:1]
        shown += nearest(everything, Quantity.TEMPERATURE, lead)[:1]
    failing = [part.sensor for part in event.parts if part.verdict == "fail"][:MOST_SENSORS_SHOWN]
    return list(dict.fromkeys([*(sensor.id for sensor in shown), *failing, *dict(_stillest(tower, event))]))
