"""The review queue beside the Timeline: one event at a time, one key a verdict."""

from collections import Counter
from dataclasses import replace
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.plots.style import FLAG_COLOURS
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.event_card import EventCard, read_ahead
from dashboard.views.messages import InOrder
from dashboard.views.parts import saved
from dashboard.views.scheduling import Background, Changes
from engine.analysis.events import card
from engine.analysis.events.filters import QueueFilter
from engine.model.errors import MastQCError
from engine.model.sensor import top_down
from engine.model.wording import counted
from engine.review.deciding import UNTRIMMED
from engine.review.queue import Item
from engine.review.undoing import decide, decide_together, reopen
from engine.review.verdicts import statuses

VERDICT_WORDS = {"accepted": "a fault", "rejected": "a false alarm"}


class Queue(InOrder, JSComponent):
    rows = param.List(doc="What names each event; it changes only with QC")
    statuses = param.List()
    listed = param.List(doc="The places of the events that the filter lets through")
    choices = param.Dict(default={}, doc="For each field of the filter, its values and their names")
    current = param.Dict(default={}, doc="The card of the chosen event")
    result_screen = param.String(doc="Where the analyst goes once the events are reviewed")
    message = param.Dict(default={"text": "Looking for events…"})
    answered = param.Integer(doc="How many requests have been answered and drawn")

    _esm = asset("card.mjs") + script("queue.mjs")
    _stylesheets = [asset("lists.css"), asset("queue.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, **options: Any) -> None:
        super().__init__(result_screen="Resource" if state.tower.kind == "mast" else "Summary", **options)
        self._state = state
        self._items: list[Item] = []
        self._places: dict[str, int] = {}  # by key
        self._filter = QueueFilter()
        self._card: EventCard | None = None
        self._decided: list[list[str]] = []  # For undo, the keys that each verdict in this tab was given on.
        self._changes = Changes.of_this_tab()
        self._background = Background(lambda text: self._say(text, "error"))
        self._ahead = Background(lambda text: None, is_waited_for=False)
        state.param.watch(self._tower_changed, "tower")
        state.param.watch(self._ends_moved, "ends_moved", onlychanged=False)
        self._load()

    def _load(self) -> None:
        known = self._state.file.known_queue(self._state.tower)
        if known is None:
            self._background.run(lambda progress: self._state.file.queue(), self._show_items)
        else:  # The queue is known, so it can go to the browser with the page itself.
            self._background.cancel()
            self._show_items(known)

    def _show_items(self, items: list[Item]) -> None:
        tower, events = self._state.tower, [item.event for item in items]
        self._items = items
        self._places = {item.outline.key: place for place, item in reversed(list(enumerate(items)))}
        rows = [
            {
                "key": item.outline.key,
                "colour": FLAG_COLOURS[item.event.lead.verdict],
                "mark": "✕" if item.event.lead.verdict == "fail" else "▲",
                "title": title,
                "extent": card.extent(tower, item.event),
            }
            for item, title in zip(items, card.titles(tower, events), strict=True)
        ]
        kinds = Counter(str(event.kind) for event in events)
        named = {sensor_id for event in events for sensor_id in event.sensors}
        choices = {
            "kind": [(kind, f"{kind.capitalize()} ({count})") for kind, count in sorted(kinds.items())],
            "sensor": [(s.id, tower.labels[s.id]) for s in top_down(tower.sensors.values()) if s.id in named],
        }
        # The lanes that showed a fault stay, so that after a correction the analyst sees it gone.
        self._close_card(keep_lanes=True)
        self.param.update(rows=rows, choices=choices, statuses=self._statuses_now())
        self._apply_filter()
        self._say("" if items else "The checks flagged nothing, so there is nothing to review.", "quiet")

    def _statuses_now(self) -> list[str]:
        return statuses(self._state.tower, [item.outline for item in self._items])

    def _tower_changed(self, event: Any) -> None:
        if event.new.revision != event.old.revision:
            self._load()
        elif (new := self._statuses_now()) != self.statuses:  # Param is slow to see that nothing has changed.
            self.statuses = new
            self._apply_filter()

    def _apply_filter(self) -> None:
        pairs = enumerate(zip(self._items, self.statuses, strict=True))
        tower = self._state.tower
        listed = [place for place, (item, status) in pairs if self._filter.admits(tower, item.event, status)]
        if listed != self.listed:
            self.listed = listed

    def _say(self, text: str, kind: str) -> None:
        self.message = {"text": text, "kind": kind}

    def receive(self, request: dict[str, Any]) -> None:
        try:
            if request["action"] == "go":
                self._state.screen = self.result_screen if request["to"] == "result" else "Summary"
            elif self._items:
                self._say("", "quiet")
                self._act(request["action"], request)
        except MastQCError as error:
            self._say(on_screen(error), "error")
        finally:
            self._changes.add(lambda: self.param.update(answered=self.answered + 1))

    def _act(self, action: str, request: dict[str, Any]) -> None:
        # A verdict is for the event that the analyst saw. Moving goes on from wherever the server is.
        seen = self._places.get(request.get("key") or "")
        shown = self._places.get(self.current.get("key", ""))
        if action in ("next", "previous"):
            self._step(shown, forward=action == "next")
        elif action == "filter":
            self._filter = replace(self._filter, **request["filter"])
            self._apply_filter()
            if shown not in self.listed:
                self._close_card()
        elif action in ("accept all", "reject all"):
            self._decide_listed(request["keys"], accept=action == "accept all")
        elif action == "undo":
            self._undo(seen)
        elif action == "close":
            self._close_card()
        elif seen is None:
            return
        elif action == "choose":
            self._choose(seen)
        elif seen != shown and self.statuses[seen] != "open":
            self._say("That key came before this event was shown, so it was not counted.", "error")
        elif action in ("accept", "reject"):
            self._decide(seen, accept=action == "accept")
        elif self._card and seen == shown:
            self._card.act(action, request)
            self.current = self._card.content()

    def _step(self, shown: int | None, *, forward: bool) -> None:
        if shown is None:
            self._choose_open(after=-1)
            return
        beyond = [place for place in self.listed if (place > shown if forward else place < shown)]
        if beyond:
            self._choose(beyond[0] if forward else beyond[-1])

    def _choose(self, place: int) -> None:
        self._card = EventCard(self._state, self._items[place])
        self.current = self._card.content()
        following = next((self._items[later] for later in self.listed if later > place), None)
        if following:
            # This starts once the chosen event is drawn, so that the two do not wait for each other.
            self._changes.add(lambda: self._ahead.run(lambda progress: read_ahead(self._state, following), _nothing))

    def _choose_open(self, after: int) -> None:
        """The next open event in the list. If there is none, the chosen one stays."""
        in_turn = sorted(self.listed, key=lambda place: place <= after)
        place = next((place for place in in_turn if self.statuses[place] == "open"), None)
        if place is not None:
            self._choose(place)
        elif after < 0 and self.listed:
            self._choose(self.listed[0])

    def _close_card(self, *, keep_lanes: bool = False) -> None:
        if self._card:
            self._state.param.update(selection=None, spotlight=None)
            if not keep_lanes:
                self._state.leave_event()
        self._card = None
        self.current = {}

    def _ends_moved(self, event: Any) -> None:
        if self._card and self._card.follow_ends(*event.new):
            self.current = self._card.content()

    def _decide(self, place: int, *, accept: bool) -> None:
        item, author = self._items[place], self._state.author
        status = "accepted" if accept else "rejected"
        trim = self._card.trim if self._card and self._card.item is item else UNTRIMMED
        if self.statuses[place] != status or trim != UNTRIMMED:
            entries = self._state.add(lambda tower: decide(tower, item, accept=accept, author=author, trim=trim))
            self._decided.append([item.outline.key])
            self._say(f"Event {place + 1} is {VERDICT_WORDS[status]}. {saved(entries)}", "good")
        self._choose_open(after=place)

    def _decide_listed(self, keys: list[str], *, accept: bool) -> None:
        """The keys are those that the analyst saw as open, since the list may have changed meanwhile."""
        items = [self._items[self._places[key]] for key in keys if key in self._places]
        entries = self._state.add(lambda tower: decide_together(tower, items, accept=accept, author=self._state.author))
        decided = list(dict.fromkeys(entry.group for entry in entries))
        if decided:
            self._decided.append(decided)
            self._close_card()
            verdict = VERDICT_WORDS["accepted" if accept else "rejected"]
            self._say(f"{counted(len(decided), 'event')} marked as {verdict}. Undo takes them all back.", "good")

    def _undo(self, seen: int | None) -> None:
        """Undo the chosen event's verdict if it has one, and otherwise the last one given here."""
        wanted = self._decided if seen is None else [*self._decided, [self._items[seen].outline.key]]
        for keys in reversed(wanted):
            items = [self._items[self._places[key]] for key in keys if key in self._places]
            if reopen(self._state.tower, items, self._state.author):
                break
        else:
            raise MastQCError("There is no verdict to undo. Overrides made by hand are undone in the log, under Flag.")
        entries = self._state.add(lambda tower: reopen(tower, items, self._state.author))
        if len(items) == 1:
            place = self._places[items[0].outline.key]
            self._choose(place)
            self._say(f"Event {place + 1} is open again. {saved(entries)}", "good")
        else:
            self._say(f"{len(items)} events are open again. {saved(entries)}", "good")


def _nothing(result: object) -> None:
    """Reading ahead fills the cache, and has nothing to show."""
