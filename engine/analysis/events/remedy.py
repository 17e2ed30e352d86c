"""The correction that would mend an event, for the kinds of fault that leave the records usable."""

from dataclasses import dataclass

import numpy as np

from engine.checks.tools.reference_sensors import healthy_records
from engine.model.correction import Correction
from engine.model.flags import Kind
from engine.model.sensor import nearest
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.deciding import Span
from engine.review.events import Event

NEAR_THE_END_DAYS = 1
LARGE_CHANGE = 10  # %; below it, a wrong offset cannot be told from a wrong slope.
STEADY_WIND, FEWEST_PAIRS = 3.0, 100


@dataclass(frozen=True)
class Suggestion:
    sensors: list[str]
    correction: Correction
    start: int | None  # seconds; None if the fault was there from the sensor's first record
    end: int | None  # None if it still lasts
    reason: str


def suggestion(tower: Tower, event: Event, span: Span | None, spared: frozenset[str]) -> Suggestion | None:
    """`span` is the episode in view, with its ends where the analyst has put them."""
    if not event.size or span is None or tower.kind != "mast":
        return None
    if event.kind == Kind.LEVEL and event.unit == "%":
        offset = _offset(tower, event, span) if abs(event.size) >= LARGE_CHANGE else None
        correction = Correction(add=-offset) if offset else Correction(scale=round(100 / (100 + event.size), 4))
    elif event.kind in (Kind.SLIP, Kind.TURN):
        correction = Correction(turn=-event.size)
    elif event.kind == Kind.DRIFT:
        correction = Correction(add=-event.size)
    else:
        return None
    lead = tower.sensors[event.lead.sensor]
    sensors = [s for s in event.sensors if s not in spared and tower.sensors[s].quantity is lead.quantity]
    if not sensors or (lead.quantity is Quantity.DIRECTION) != bool(correction.turn):
        return None
    near = tower.grid.count(NEAR_THE_END_DAYS)
    start = None if span[0] == 0 else tower.grid.time(span[0])
    end = None if span[1] > tower.grid.size - near else tower.grid.time(span[1])
    return Suggestion(sensors, correction, start, end, event.kind.capitalize())


def _offset(tower: Tower, event: Event, span: Span) -> float | None:
    """How many m/s too high the cup reads, if that explains its change far better than a wrong slope does."""
    cup = tower.sensors[event.lead.sensor]
    others = [other for other in nearest(tower.sensors.values(), Quantity.SPEED, cup) if other.id not in event.sensors]
    if not others:
        return None
    speed, elsewhere = tower.values(cup.id), tower.values(others[0].id)
    is_usable = healthy_records(tower, others[0].id) & (elsewhere > STEADY_WIND) & (speed > 0)
    is_inside = np.zeros(speed.size, bool)
    is_inside[slice(*span)] = True
    inside, outside = is_usable & is_inside, is_usable & ~is_inside
    if min(inside.sum(), outside.sum()) < FEWEST_PAIRS:
        return None
    read, expected = speed[inside], elsewhere[inside] * np.median(speed[outside] / elsewhere[outside])
    offset, scale = np.median(read - expected), np.median(read / expected)
    if 2 * np.median(np.abs(read - offset - expected)) < np.median(np.abs(read / scale - expected)):
        return round(float(offset), 2)
    return None
