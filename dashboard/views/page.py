"""The page's keys, its link, its clock, its sign of work and its connection."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.views.messages import InOrder

KEYS = [
    (["1", "2", "…"], "Go to a screen, in the order of the top bar"),
    (["[", "]"], "Timeline: earlier, later"),
    (["+", "−", "0"], "Timeline: zoom in, zoom out, whole record"),
    (["F"], "Timeline: flag the period in view"),
    (["J", "K"], "Queue: next event, previous event"),
    (["A", "R", "U"], "Queue: fault, false alarm, undo"),
    (["C"], "Queue: correct a level change or a vane slip"),
    ([",", "."], "Queue: earlier episode, later episode"),
    (["Tab", "Enter"], "Reach and press any button or field"),
    (["?"], "This list"),
]


class PageTools(InOrder, JSComponent):
    search = param.String(doc="The query of a link to this view")
    user = param.String()
    busy = param.Boolean()
    zones = param.List(doc="The zone in which times are shown, and the other one; empty if the logger is on UTC")
    keys = param.List(default=KEYS)
    handled = param.List(default=list("0123456789[]+=-fF"))

    _esm = asset("gestures.mjs") + script("page.mjs")
    _stylesheets = [asset("page.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, on_key: Callable[[str], None], on_clock: Callable[[], None], **options: Any) -> None:
        super().__init__(**options)
        self._on_key, self._on_clock = on_key, on_clock

    def receive(self, request: dict[str, Any]) -> None:
        if "key" in request:
            self._on_key(request["key"].lower())
        else:
            self._on_clock()
