"""Events as an analyst meets them: why each was raised, what bears on it, and the overrides that settle it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.checks.cups.ice import CUP_STD, VANE_STD
from engine.checks.tools.reference_sensors import healthy_records
from engine.model.circular import mean_direction
from engine.model.flags import Kind
from engine.model.override import Override
from engine.model.sensor import Sensor, nearest, usual_unit
from engine.model.time import TimeGrid, format_duration, format_iso, format_time, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity, Unit
from engine.model.wording import counted, listed
from engine.review.episodes import JOIN
from engine.review.events import Event, Part, find_events, periods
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
    """What is said of an event from its records. Reading those is slow, so it waits until the event is chosen."""

    sentence: str
    show: list[str]  # the sensors that bear on it
    focus: tuple[int, int]  # the period to look at, in seconds


def review_queue(tower: Tower) -> list[Item]:
    events = find_events(tower)
    outlines = outlines_of(tower)
    return [Item(event, outline, _title(event, tower.grid)) for event, outline in zip(events, outlines, strict=True)]


def verdict_entries(tower: Tower, item: Item, *, accept: bool, author: str) -> list[Override]:
    """Accepting fails the event's records. Rejecting passes them, but for those that other checks flag."""
    event = item.event
    groups: dict[tuple[Any, ...], list[str]] = {}
    for part in event.parts:
        # A plain period, or a wake's plain sector, holds whatever the checks say later.
        if event.sector:
            plain = event.sector.check == "tower_shadow" and len(event.sensors) == 1
        else:  # Where many good records lie between the flagged ones, only those are meant.
            plain = 2 * part.count >= part.end - part.start and event.kind not in (Kind.SHADOW, Kind.DEAD_BAND)
        plain &= bool(accept) and tower.kind == "mast"
        groups.setdefault((part.start, part.end, () if plain else tuple(sorted(part.checks))), []).append(part.sensor)
    return [
        new_verdict(
            tower,
            sensor_ids,
            to_datetime(tower.grid.time(start)),
            to_datetime(tower.grid.time(end)),
            verdict="fail" if accept else "pass",
            reason=f"{'Accepted' if accept else 'Rejected'}: {event.kind}",
            author=author,
            sector=(event.sector.start, event.sector.end) if event.sector else None,
            checks=checks,
            group=item.outline.key,
        )
        for (start, end, checks), sensor_ids in groups.items()
    ]


def to_json(tower: Tower, items: Sequence[Item]) -> list[dict[str, Any]]:
    # The sentences are made sensor by sensor, since the sensors of a long record do not all fit in memory.
    sentences = {
        id(item): _sentence(tower, item.event) for item in sorted(items, key=lambda item: item.event.lead.sensor)
    }
    found = statuses(tower, [item.outline for item in items])
    return [
        {
            "rank": rank,
            "key": item.outline.key,
            "status": status,
            **_figures(item.event, tower.grid),
            "why": sentences[id(item)],
        }
        for rank, (item, status) in enumerate(zip(items, found, strict=True), 1)
    ]


def _figures(event: Event, grid: TimeGrid) -> dict[str, Any]:
    def period(start: int, end: int) -> dict[str, str]:
        return {"start": format_iso(to_datetime(grid.time(start))), "end": format_iso(to_datetime(grid.time(end)))}

    totals = [event.total(sensor_id) for sensor_id in event.sensors]
    return {
        "kind": str(event.kind),
        "verdict": event.lead.verdict,
        "sensors": event.sensors,
        "checks": event.checks,
        **period(event.start, event.end),
        "episodes": [period(*span) for span in periods(event.parts, JOIN // grid.step)],
        "sector": event.sector and [event.sector.start, event.sector.end],
        "size": event.size,
        "size_unit": event.unit or None,
        "records": totals[0].count,
        "mean_speed_change_percent": round(max(totals, key=lambda total: abs(total.mean_change)).mean_change, 4),
        "coverage_percent": round(max(total.coverage for total in totals), 4),
    }


def details(tower: Tower, event: Event) -> Details:
    if event.sector or event.kind in (Kind.SHADOW, Kind.DEAD_BAND):
        start, end = _busiest(tower, event.lead)
    else:
        start, end = event.scattered[1:] if event.scattered else (event.start, event.end)
    return Details(_sentence(tower, event), _bearing_on(tower, event), (tower.grid.time(start), tower.grid.time(end)))


def _title(event: Event, grid: TimeGrid) -> str:
    since = format_time(grid.time(event.start))
    if event.sector:
        is_dated = event.sector.since is not None or event.sector.until is not None
        return f"wind from {event.sector.start:g}–{event.sector.end:g}°" + (f", from {since[:10]}" if is_dated else "")
    if event.scattered and event.scattered[0] > 1:
        return f"{event.scattered[0]:,} episodes from {since[:10]}"
    size = "" if event.size is None else f", {event.size:+.1f}{Unit(event.unit).suffix}"
    return f"{since}, {format_duration((event.end - event.start) * grid.step)}{size}"


def _sentence(tower: Tower, event: Event) -> str:
    lead = event.lead
    total = event.total(event.lead.sensor)
    grid = tower.grid
    reasons = tower.results[lead.sensor].reasons
    why = event.why or (event.sector.why if event.sector else "")
    evidence = ""
    if not why:
        why = reasons[lead.verdict].get(lead.checks[0]) or reasons["suspect"].get(lead.checks[0], "")
        evidence = _evidence(tower, tower.sensors[lead.sensor], slice(lead.start, lead.end), event)
    if event.sector:
        extent = counted(total.count, "record")
    elif event.scattered:
        extent = f"{counted(total.count, 'record')} in {counted(event.scattered[0], 'episode')}"
    else:
        extent = format_duration((event.end - event.start) * grid.step)
        extent += f" from {format_time(grid.time(event.start))} UTC" if event.why else ""
    others = f" Also {listed(event.checks[1:], 4)}." if len(event.checks) > 1 else ""
    change = f", and changes the mean speed by {total.mean_change:+.2f} %" if abs(total.mean_change) >= 0.005 else ""
    cost = f" Leaving it out costs {max(total.coverage, 0.01):.2f} % of the records of {lead.sensor}{change}."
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
    when = f"From {format_time(tower.grid.time(records.start))}, " if event.scattered else ""
    text = f" {when}{sensor.id} read {_reading(tower, sensor, records)}"
    if sensor.quantity is not Quantity.OTHER:
        neighbours = nearest(tower.sensors.values(), sensor.quantity, sensor)
        healthy = (other for other in neighbours if healthy_records(tower, other.id)[records].mean() > 0.5)
        if witness := next(healthy, None):
            text += f", and {witness.id} {_reading(tower, witness, records)}"
        elif (
            records.stop - records.start < 6
            and records.start
            and not np.isnan(tower.values(sensor.id)[records.start - 1])
        ):
            text += f", after {_reading(tower, sensor, slice(records.start - 1, records.start))}"
    if event.kind == Kind.ICING:
        if thermometers := nearest(tower.sensors.values(), Quantity.TEMPERATURE, sensor):
            text += f", at {_reading(tower, thermometers[0], records)}"
        else:
            text += ". Ice is the usual cause, but no thermometer can confirm it"
        for still, count in _stillest(tower, event):
            text += f". {still} hardly moved for {format_duration(count * tower.grid.step)}"
    return f"{text}."


def _stillest(tower: Tower, event: Event) -> list[tuple[str, int]]:
    """The sensor whose std collapsed for the most records, if any did: where the ice was."""
    counts = {}
    for sensor in (tower.sensors[sensor_id] for sensor_id in event.sensors):
        if "std" in sensor.statistics and "icing_signs" in event.checks and not event.scattered:
            collapsed = CUP_STD if sensor.quantity is Quantity.SPEED else VANE_STD
            counts[sensor.id] = int(np.sum(tower.values(sensor.id, "std")[event.start : event.end] < collapsed))
    return [(sensor_id, count) for sensor_id, count in Counter(counts).most_common(1) if count]


def _reading(tower: Tower, sensor: Sensor, records: slice) -> str:
    unit = usual_unit(sensor)
    values = tower.values(sensor.id)[records]
    values = unit.from_stored(values[~np.isnan(values)])
    if not values.size:
        return "nothing"
    low, high = (f"{round(float(value), 1) + 0:g}" for value in (values.min(), values.max()))
    if low == high:
        return f"{low}{unit.suffix}"
    if sensor.quantity is Quantity.DIRECTION and values.size > 3:
        return f"{mean_direction(values, np.ones(values.size, bool)):.0f}° on average"
    mean = f" (mean {values.mean(dtype=float):.1f})" if values.size > 3 else ""
    return f"{low} to {high}{unit.suffix}{mean}"


def _bearing_on(tower: Tower, event: Event) -> list[str]:
    """The event's sensors, with a twin, a vane or cup, and a thermometer."""
    lead = tower.sensors[event.lead.sensor]
    everything = tower.sensors.values()
    shown = [lead]
    if lead.quantity is not Quantity.OTHER:
        shown += nearest(everything, lead.quantity, lead)[:1]
    if lead.quantity in (Quantity.SPEED, Quantity.DIRECTION):
        shown += [twin for twin in nearest(everything, lead.quantity, lead)[:2] if twin.height == lead.height]
        records = slice(event.start, event.end)
        other = nearest(everything, Quantity.DIRECTION if lead.quantity is Quantity.SPEED else Quantity.SPEED, lead)
        shown += sorted(other[:3], key=lambda s: healthy_records(tower, s.id)[records].mean() < 0.5)[:1]
        shown += nearest(everything, Quantity.TEMPERATURE, lead)[:1]
    failing = event.sensors[:MOST_SENSORS_SHOWN]
    return list(dict.fromkeys([*(sensor.id for sensor in shown), *failing, *dict(_stillest(tower, event))]))
