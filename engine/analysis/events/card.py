"""An event in a few words and figures."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.events.evidence import Evidence
from engine.model.flags import Kind
from engine.model.labels import check_title, spoken_names
from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.model.units import Quantity, Unit
from engine.model.wording import counted
from engine.review.deciding import UNTRIMMED, Span, Trim, verdict_entries
from engine.review.events import Event
from engine.review.final import covered_records, entry_records
from engine.review.queue import Item, healthy_witness, reading, reason


@dataclass(frozen=True)
class Cost:
    """What leaving an event out does to the sensor that it bears on most."""

    sensor: str
    mean_change: float | None  # in %; only a speed has one
    coverage: float  # the share of the sensor's valid records, in %


def titles(tower: Tower, events: list[Event]) -> list[str]:
    """Such as "Icing, 80 m south cup"."""
    names = spoken_names(tower.sensors.values())

    def title(event: Event) -> str:
        lead, *others = event.sensors
        more = f" and {len(others)} more" if others else ""
        return f"{event.kind.capitalize()}, {names[lead]}{more}"

    return [title(event) for event in events]


def extent(tower: Tower, event: Event) -> str:
    """When it was, and for a lasting fault how large."""
    since = tower.zone.format(tower.grid.time(event.start))
    if event.sector:
        is_dated = event.sector.since is not None or event.sector.until is not None
        return f"wind from {event.sector.start:g}–{event.sector.end:g}°" + (f", from {since[:10]}" if is_dated else "")
    if event.scattered and event.scattered[0] > 1:
        return f"{counted(event.scattered[0], 'episode')} from {since[:10]}"
    size = "" if event.size is None else f", {event.size:+.1f}{Unit(event.unit).suffix}".replace("-", "−")
    return f"{since}, {format_duration((event.end - event.start) * tower.grid.step)}{size}"


def why(tower: Tower, event: Event, evidence: Evidence, episode: Span | None) -> str:
    """For a sensor that stands still, what it read says more than the rule that caught it."""
    if episode and not event.why and event.kind in (Kind.DEAD, Kind.STALL, Kind.STUCK):
        suspect, *others = (tower.sensors[sensor_id] for sensor_id in evidence.sensors)
        records = slice(*episode)
        text = f"It read {reading(tower, suspect, records)}"
        alike = [other for other in others if other.quantity is suspect.quantity]
        # A neighbour that was out of order too would seem to bear the suspect out.
        if witness := healthy_witness(tower, alike, records):
            return f"{text}, while {tower.labels[witness.id]} read {reading(tower, witness, records)}."
        return f"{text}: {reason(tower, event)}."
    text = reason(tower, event)
    return f"{text[:1].upper()}{text[1:]}."


def checks_behind(tower: Tower, event: Event) -> list[tuple[str, str]]:
    """The title of each check that fired, and what it looks for."""
    reasons: dict[str, str] = {}
    for part in dict.fromkeys([event.lead, *event.parts]):
        for check in set(part.checks) - reasons.keys():
            stated = tower.results[part.sensor].reasons
            reasons[check] = stated["fail"].get(check) or stated["suspect"].get(check, "")
    return [(check_title(check), reasons[check]) for check in event.checks]


def cost(tower: Tower, item: Item, trim: Trim = UNTRIMMED) -> Cost:
    event = item.event
    if trim == UNTRIMMED:  # QC has worked this out, so no record need be read.
        totals = [event.total(sensor_id) for sensor_id in event.sensors]
        costs = [_cost(tower, total.sensor, total.mean_change, total.coverage) for total in totals]
    else:
        costs = [_trimmed_cost(tower, item, trim, s) for s in event.sensors if s not in trim.spared]
    nothing = Cost(event.lead.sensor, None, 0)
    return max(costs, key=lambda c: (c.mean_change is not None, abs(c.mean_change or 0), c.coverage), default=nothing)


def _trimmed_cost(tower: Tower, item: Item, trim: Trim, sensor_id: str) -> Cost:
    values = tower.values(sensor_id)
    valid = ~np.isnan(values)
    kept = valid.copy()
    for entry in verdict_entries(tower, item, accept=True, author="", trim=trim):
        if entry.verdict == "fail" and sensor_id in entry.sensors:
            records = entry_records(tower, entry)
            kept[records] &= ~covered_records(tower, entry, sensor_id, records)
    before = values[valid].mean(dtype=float)
    change = 100 * (values[kept].mean(dtype=float) / before - 1) if kept.any() and before > 0 else 0.0
    return _cost(tower, sensor_id, change, 100 * (1 - kept.sum() / valid.sum()))


def _cost(tower: Tower, sensor_id: str, mean_change: float, coverage: float) -> Cost:
    is_speed = tower.sensors[sensor_id].quantity is Quantity.SPEED
    return Cost(sensor_id, float(mean_change) if is_speed else None, float(coverage))
