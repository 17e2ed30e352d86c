"""The review queue beside the Timeline: one event at a time, one key a verdict."""

from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.plots.style import FLAG_COLOURS
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.messages import InOrder
from dashboard.views.parts import saved
from dashboard.views.scheduling import Background
from engine.model.errors import MastQCError
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.review.queue import Item, details
from engine.review.undoing import decide, reopen
from engine.review.verdicts import Outline, statuses


class Queue(InOrder, JSComponent):
    rows = param.List(doc="What names each event; it changes only with QC")
    statuses = param.List()
    current = param.Dict(default={}, doc="The chosen event's key and sentence")
    message = param.Dict(default={"text": "Looking for events…"})

    _esm = script("queue.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, **options: Any) -> None:
        super().__init__(**options)
        self._state = state
        self._items: list[Item] = []
        self._decided: list[str] = []  # in this tab, for undo
        self._background = Background(lambda text: self._say(text, "error"))
        state.param.watch(self._tower_changed, "tower")
        self._load()

    @property
    def _outlines(self) -> list[Outline]:
        return [item.outline for item in self._items]

    def _load(self) -> None:
        known = self._state.file.known_queue(self._state.tower)
        if known is None:
            self._background.run(lambda progress: self._state.file.queue(), self._show_items)
        else:  # The queue is known, so it can go to the browser with the page itself.
            self._background.cancel()
            self._show_items(known)

    def _show_items(self, items: list[Item]) -> None:
        self._items = items
        rows = [
            {
                "key": item.outline.key,
                "kind": item.event.kind.capitalize(),
                "colour": FLAG_COLOURS[item.event.lead.verdict],
                "mark": "✕" if item.event.lead.verdict == "fail" else "▲",
                "sensors": listed(item.event.sensors, 1).replace(" and ", " + ").removesuffix(" more"),
                "title": item.title,
            }
            for item in items
        ]
        self.param.update(rows=rows, statuses=statuses(self._state.tower, self._outlines), current={})
        self._say("" if items else "The checks flagged nothing, so there is nothing to review.", "quiet")

    def _tower_changed(self, event: Any) -> None:
        if event.new.revision != event.old.revision:
            self._load()
        else:
            new = statuses(event.new, self._outlines)
            if new != self.statuses:  # Param is slow to see for itself that nothing has changed.
                self.statuses = new

    def _say(self, text: str, kind: str) -> None:
        self.message = {"text": text, "kind": kind}

    def receive(self, request: dict[str, Any]) -> None:
        action = request["action"]
        keys = [item.outline.key for item in self._items]
        if not keys:
            return
        # A verdict is for the event that the analyst saw; moving goes on from wherever the server is.
        key = self.current.get("key") if action in ("next", "previous") else request.get("key")
        place = keys.index(key) if key in keys else None
        self._say("", "quiet")
        try:
            if action in ("next", "previous"):
                self._choose(self._next_open(-1) if place is None else place + (1 if action == "next" else -1))
            elif action == "undo":
                self._undo(place, keys)
            elif place is not None and action == "choose":
                self._choose(place)
            elif place is not None and key != self.current.get("key") and self.statuses[place] != "open":
                self._say("That key came before this event was shown, so it was not counted.", "error")
            elif place is not None and action in ("accept", "reject"):
                self._decide(place, accept=action == "accept")
        except MastQCError as error:
            self._say(on_screen(error), "error")

    def _choose(self, place: int) -> None:
        item = self._items[min(max(place, 0), len(self._items) - 1)]
        state = self._state
        event_details = state.file.read(lambda tower: details(tower, item.event))
        self.current = {"key": item.outline.key, "sentence": event_details.sentence}
        state.selection = None if item.event.sector else event_details.focus
        state.look_at(event_details.show, *event_details.focus)

    def _next_open(self, after: int) -> int:
        places = [*range(after + 1, len(self._items)), *range(after + 1)]
        return next((place for place in places if self.statuses[place] == "open"), max(after, 0))

    def _undos(self, tower: Tower, key: str) -> list[Any]:
        item = next(item for item in self._items if item.outline.key == key)
        return reopen(tower, item, self._state.author)

    def _decide(self, place: int, *, accept: bool) -> None:
        item = self._items[place]
        word = "accepted" if accept else "rejected"
        if self.statuses[place] != word:
            entries = self._state.add(lambda tower: decide(tower, item, accept=accept, author=self._state.author))
            self._decided.append(item.outline.key)
            self._say(f"Event {place + 1} {word}. {saved(entries)}", "good")
        self._choose(self._next_open(place))

    def _undo(self, place: int | None, keys: list[str]) -> None:
        """Undo the chosen event's verdict if it has one, and otherwise the last one given here."""
        wanted = list(self._decided)
        if place is not None:
            wanted.append(keys[place])
        key = next((key for key in reversed(wanted) if key in keys and self._undos(self._state.tower, key)), None)
        if key is None:
            raise MastQCError("There is no verdict to undo. Overrides made by hand are undone in the log, under Flag.")
        entries = self._state.add(lambda tower: self._undos(tower, key))
        self._choose(keys.index(key))
        self._say(f"Event {keys.index(key) + 1} is open again. {saved(entries)}", "good")
