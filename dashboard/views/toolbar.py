"""The row above the plots: the period in view, what dragging does, and raw or cleaned data."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import CENTRED, CLEANING, field, html, message, switch, toolbar
from engine.model.errors import MastQCError
from engine.model.time import DAY

SPANS = {"All": float("inf"), "Year": 365 * DAY, "Month": 30 * DAY, "Week": 7 * DAY, "Day": DAY}


class Toolbar(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._from, self._to = (
            field(pmui.TextInput, f"{end} ({state.tower.zone})", width=146, **CENTRED) for end in ("From", "To")
        )
        self._drag = switch({"Select": "select", "Zoom": "zoom", "Pan": "pan"}, **CENTRED)
        self._drag.link(state, value="drag_to")
        self._drop = switch(CLEANING, **CENTRED)
        self._drop.value = state.drop
        self._drop.link(state, value="drop")
        self._written: dict[pmui.TextInput, str] = {}
        self.complaint = html(sizing_mode="stretch_width", margin=(0, 12))
        for box in (self._from, self._to):
            box.param.watch(self._typed, "value")
        state.param.watch(self._show_window, "window")
        self._show_window()

    def __panel__(self) -> pn.Row:
        def button(label: str, seconds: float) -> pmui.Button:
            sx = {"textTransform": "none", "minWidth": 0, "paddingInline": "7px"}
            return pmui.Button(
                label=label,
                variant="text",
                size="small",
                sx=sx,
                align="center",
                margin=0,
                on_click=lambda _: self._state.span(seconds),
            )

        def arrow(icon: str, description: str, way: int) -> pmui.IconButton:
            return pmui.IconButton(
                icon=icon,
                description=description,
                size="small",
                align="center",
                margin=0,
                on_click=lambda _: self._state.move(way),
            )

        def caption(text: str, hint: str) -> pn.pane.HTML:
            return html(f'<span class="quiet" title="{hint}">{text}</span>', align="center", margin=(0, 2, 0, 14))

        return toolbar(
            self._from,
            self._to,
            arrow("chevron_left", "Earlier", -1),
            *(button(*span) for span in SPANS.items()),
            arrow("chevron_right", "Later", 1),
            pn.HSpacer(),
            caption("Drag to", "The wheel always zooms"),
            self._drag,
            caption("Data", "Cleaned hides failed records; Strict hides suspect ones too"),
            self._drop,
        )

    def _show_window(self, *events: Any) -> None:
        precision = 60 if self._state.tower.grid.step >= 60 else 1
        for box, moment in zip((self._from, self._to), self._state.window, strict=True):
            self._written[box] = self._state.tower.zone.format(round(moment / precision) * precision)
            box.param.update(value=self._written[box], error_state=False)
        self.complaint.object = ""

    def _typed(self, event: Any) -> None:
        if event.new == self._written[event.obj] and not event.obj.error_state:
            return
        grid, zone = self._state.tower.grid, self._state.tower.zone
        start, end = self._state.window
        try:
            moment = zone.read(event.new)
            # A date beyond the other end moves the window there, so the ends can be typed in either order.
            if event.obj is self._from:
                if moment >= end:
                    end = moment + end - start
                start = moment
            else:
                if moment <= start:
                    start = moment - end + start
                end = moment
            if end <= grid.start or start >= grid.end:
                raise MastQCError(f"{zone.format(moment)} is outside the record, {grid.describe(zone)}.")
        except MastQCError as error:
            event.obj.error_state = True
            self.complaint.object = message(on_screen(error), "error")
            return
        self._state.zoom(max(start, grid.start), min(end, grid.end))
        self._show_window()
