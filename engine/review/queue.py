"""Events as an analyst meets them: why each was raised and what it costs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.checks.cups.ice import CUP_STD, VANE_STD
from engine.checks.tools.reference_sensors import healthy_records
from engine.model.circular import mean_direction
from engine.model.flags import Kind
from engine.model.labels import check_title
from engine.model.sensor import Sensor, nearest, usual_unit
from engine.model.time import TimeGrid, format_duration, format_iso, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import counted, listed
from engine.review.episodes import JOIN
from engine.review.events import Event, find_events, periods
from engine.review.verdicts import Outline, outlines_of, statuses


@dataclass(frozen=True)
class Item:
    """An event as the queue lists it."""

    event: Event
    outline: Outline


def review_queue(tower: Tower) -> list[Item]:
    events = find_events(tower)
    outlines = outlines_of(tower)
    return [Item(event, outline) for event, outline in zip(events, outlines, strict=True)]


def to_json(tower: Tower, items: Sequence[Item]) -> list[dict[str, Any]]:
    # The sentences are made sensor by sensor, since the sensors of a long record do not all fit in memory.
    sentences = {
        id(item): sentence(tower, item.event) for item in sorted(items, key=lambda item: item.event.lead.sensor)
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


def reason(tower: Tower, event: Event) -> str:
    """Why it was raised: the diagnosis if a check has made one, and otherwise what the leading check looks for."""
    if event.why:
        return event.why
    if event.sector:
        return event.sector.why
    reasons, check = tower.results[event.lead.sensor].reasons, event.lead.checks[0]
    return reasons[event.lead.verdict].get(check) or reasons["suspect"].get(check, "")


def sentence(tower: Tower, event: Event) -> str:
    lead = event.lead
    total = event.total(event.lead.sensor)
    grid = tower.grid
    evidence = ""
    if not (event.why or event.sector):
        evidence = _evidence(tower, tower.sensors[lead.sensor], slice(lead.start, lead.end), event)
    if event.sector:
        extent = counted(total.count, "record")
    elif event.scattered:
        extent = f"{counted(total.count, 'record')} in {counted(event.scattered[0], 'episode')}"
    else:
        extent = format_duration((event.end - event.start) * grid.step)
        extent += f" from {tower.zone.format(grid.time(event.start))} {tower.zone}" if event.why else ""
    others = (
        f" Also flagged as: {listed([check_title(check).lower() for check in event.checks[1:]], 4)}."
        if len(event.checks) > 1
        else ""
    )
    change = f", and changes the mean speed by {total.mean_change:+.2f} %" if abs(total.mean_change) >= 0.005 else ""
    cost = f" Leaving it out costs {max(total.coverage, 0.01):.2f} % of the records of {lead.sensor}{change}."
    return f"{listed(event.sensors, 3)}, {extent}: {reason(tower, event)}.{evidence}{others}{cost}"


def _evidence(tower: Tower, sensor: Sensor, records: slice, event: Event) -> str:
    """What the sensor read, beside what its healthiest neighbour and the thermometer did."""
    when = f"From {tower.zone.format(tower.grid.time(records.start))}, " if event.scattered else ""
    text = f" {when}{sensor.id} read {reading(tower, sensor, records)}"
    if sensor.quantity is not Quantity.OTHER:
        neighbours = nearest(tower.sensors.values(), sensor.quantity, sensor)
        if witness := healthy_witness(tower, neighbours, records):
            text += f", and {witness.id} {reading(tower, witness, records)}"
        elif (
            records.stop - records.start < 6
            and records.start
            and not np.isnan(tower.values(sensor.id)[records.start - 1])
        ):
            text += f", after {reading(tower, sensor, slice(records.start - 1, records.start))}"
    if event.kind == Kind.ICING:
        if thermometers := nearest(tower.sensors.values(), Quantity.TEMPERATURE, sensor):
            text += f", at {reading(tower, thermometers[0], records)}"
        else:
            text += ". Ice is the usual cause, but no thermometer can confirm it"
        for still, count in stillest(tower, event):
            text += f". {still} hardly moved for {format_duration(count * tower.grid.step)}"
    return f"{text}."


def healthy_witness(tower: Tower, sensors: Sequence[Sensor], records: slice) -> Sensor | None:
    """The first of these sensors that worked for most of these records."""
    return next((sensor for sensor in sensors if healthy_records(tower, sensor.id)[records].mean() > 0.5), None)


def stillest(tower: Tower, event: Event) -> list[tuple[str, int]]:
    """The sensor whose std collapsed for the most records, if any did: where the ice was."""
    counts = {}
    for sensor in (tower.sensors[sensor_id] for sensor_id in event.sensors):
        if "std" in sensor.statistics and "icing_signs" in event.checks and not event.scattered:
            collapsed = CUP_STD if sensor.quantity is Quantity.SPEED else VANE_STD
            counts[sensor.id] = int(np.sum(tower.values(sensor.id, "std")[event.start : event.end] < collapsed))
    return [(sensor_id, count) for sensor_id, count in Counter(counts).most_common(1) if count]


def reading(tower: Tower, sensor: Sensor, records: slice) -> str:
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
