"""The event that is open in the queue: what its card says, which episode is in view, and how it has been trimmed."""

from dataclasses import replace
from typing import Any

from dashboard.plots.markup import number
from dashboard.state import Period, State
from engine.analysis.events import card
from engine.analysis.events.evidence import episodes, evidence, longest
from engine.analysis.events.remedy import Suggestion, suggestion
from engine.analysis.records.downsample import summary
from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.review.deciding import Span, Trim
from engine.review.queue import Item, sentence


class EventCard:
    def __init__(self, state: State, item: Item) -> None:
        """It puts the event on the Timeline."""
        self._state, self.item = state, item
        self.trim = Trim()
        self._episodes = episodes(state.tower, item.event)
        self._place = longest(self._episodes)
        self._details: dict[str, Any] | None = None  # They are read from the records, so only on request.
        self._show_episode()

    @property
    def _span(self) -> Span | None:
        """The episode in view, with its ends where the analyst has dragged them."""
        if not self._episodes:
            return None
        found = self._episodes[self._place]
        return self.trim.moved.get(found, found)

    @property
    def _period(self) -> Period | None:
        grid, span = self._state.tower.grid, self._span
        return span and (grid.time(span[0]), grid.time(span[1]))

    def _show_episode(self) -> None:
        found = self._episodes[self._place] if self._episodes else None
        shown = self._state.read(lambda tower: evidence(tower, self.item.event, found))
        self._why = self._state.read(lambda tower: card.why(tower, self.item.event, shown, found))
        self._state.show_event(shown, self._period)

    def act(self, action: str, request: dict[str, Any]) -> None:
        if action == "tick":
            spared = self.trim.spared - {request["sensor"]}
            self.trim = replace(self.trim, spared=spared if request["ticked"] else spared | {request["sensor"]})
        elif action == "details":
            self._details = None if self._details else self._state.read(self._read_details)
        elif action == "correct" and (suggested := self._suggestion(self._state.tower)):
            self._state.suggestion = suggested
        elif action == "restore":
            self.trim = Trim()
            self._show_episode()
        elif action in ("earlier", "later") and self._episodes:
            self._place = (self._place + (1 if action == "later" else -1)) % len(self._episodes)
            self._show_episode()

    def follow_ends(self, before: Period | None, after: Period) -> bool:
        """Take over a dragged end of the band, if the band was this event's. Return whether it was."""
        if before is None or before != self._period:
            return False
        found, records = self._episodes[self._place], self._state.tower.grid.records(*after)
        moved = {**self.trim.moved, found: (records.start, records.stop)}
        self.trim = replace(self.trim, moved={old: new for old, new in moved.items() if old != new})
        return True

    def _suggestion(self, tower: Tower) -> Suggestion | None:
        return suggestion(tower, self.item.event, self._span, self.trim.spared)

    def _read_details(self, tower: Tower) -> dict[str, Any]:
        return {"sentence": sentence(tower, self.item.event), "checks": card.checks_behind(tower, self.item.event)}

    def content(self) -> dict[str, Any]:
        return self._state.read(self._content)

    def _content(self, tower: Tower) -> dict[str, Any]:
        event, period = self.item.event, self._period
        cost = card.cost(tower, self.item, self.trim)
        when = card.extent(tower, event)
        if period:
            when = f"{tower.zone.format(period[0])} {tower.zone}, {format_duration(period[1] - period[0])}"
        figures = [(_percent(-cost.coverage), "coverage")]
        if cost.mean_change is not None:
            figures.insert(0, (_percent(cost.mean_change), "mean speed"))
        if event.size is not None:
            figures.append(
                (number(event.size, "+.1f", event.unit if event.unit == "°" else f" {event.unit}"), "off by")
            )
        return {
            "key": self.item.outline.key,
            "title": card.titles(tower, [event])[0],
            "when": when,
            "episode": [self._place + 1, len(self._episodes)],
            "why": self._why,
            "figures": figures,
            "figures_about": f"What leaving these records out does to {tower.labels[cost.sensor]}",
            "sensors": [(s, tower.labels[s], s not in self.trim.spared) for s in event.sensors],
            "is_trimmed": self.trim != Trim(),
            "can_correct": self._suggestion(tower) is not None,
            "details": self._details,
        }


def read_ahead(state: State, item: Item) -> None:
    """Load what an event will show, so that it is drawn at once when its turn comes."""

    def load(tower: Tower) -> None:
        spans = episodes(tower, item.event)
        for sensor_id in evidence(tower, item.event, spans[longest(spans)] if spans else None).sensors:
            summary(tower, sensor_id, "none")
            for statistic in tower.sensors[sensor_id].statistics:
                tower.values(sensor_id, statistic)

    if not state.is_closed:
        state.read(load)


def _percent(value: float) -> str:
    return "under 0.01 %" if abs(value) < 0.005 else number(value, "+.2f" if abs(value) < 10 else "+.1f", " %")
