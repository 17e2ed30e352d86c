"""The side tab in which lanes are added to the Timeline and taken off it."""

from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.links import MOST_LANES
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.messages import InOrder
from engine.analysis.records.lanes import KINDS, Lane, choices_for, lane_name, valid_lane
from engine.model.errors import MastQCError


class LaneList(InOrder, JSComponent):
    kinds = param.List(doc="The kinds of lane that this tower can have, each with what it can be made of")
    lanes = param.List(doc="The text and the name of each lane on the Timeline")
    problem = param.String()

    _esm = script("lanes.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, **options: Any) -> None:
        super().__init__(**options)
        self._state = state
        state.param.watch(self._show, ["lanes", "tower"])
        self._show()

    def _show(self, *events: Any) -> None:
        tower = self._state.tower
        kinds = [
            {"name": kind, "title": title, "places": [list(names.items()) for names in places]}
            for kind, title in KINDS.items()
            if (places := choices_for(tower, kind))
        ]
        if kinds != self.kinds:
            self.kinds = kinds
        self.param.update(lanes=[(str(lane), lane_name(tower, lane)) for lane in self._state.lanes], problem="")

    def receive(self, request: dict[str, Any]) -> None:
        state = self._state
        if "remove" in request:
            state.lanes = [lane for lane in state.lanes if str(lane) != request["remove"]]
        elif len(state.lanes) >= MOST_LANES:
            self.problem = f"The Timeline has room for {MOST_LANES} lanes. Remove one first."
        else:
            kind, *parts = request["add"]
            try:
                state.lanes = list(dict.fromkeys([*state.lanes, valid_lane(state.tower, Lane(kind, tuple(parts)))]))
            except MastQCError as error:
                self.problem = on_screen(error)
