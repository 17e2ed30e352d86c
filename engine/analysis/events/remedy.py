"""The correction that would mend an event, for the kinds of fault that leave the records usable."""

from dataclasses import dataclass

from engine.model.correction import Correction
from engine.model.flags import Kind
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.deciding import Span
from engine.review.events import Event

NEAR_THE_END_DAYS = 1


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
        correction = Correction(scale=round(100 / (100 + event.size), 4))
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
