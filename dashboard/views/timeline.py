"""The Timeline: what happened here, and do I trust it?"""

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.timeline import TimelineFigures
from dashboard.state import Period, State
from dashboard.views.about import about
from dashboard.views.flag_form import FlagForm
from dashboard.views.later import Later
from dashboard.views.lists import LogList, SensorList
from dashboard.views.parts import FILL, SCROLL, SIDE_WIDTH, TABS, html, message
from dashboard.views.queue import Queue
from dashboard.views.toolbar import Toolbar


class Timeline(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._soon = Later(self._repaint).soon
        self._in_browser: Period = (state.tower.grid.start, state.tower.grid.end)
        self._figures = TimelineFigures(state.tower, self._zoomed, self._dragged, lambda: self._soon("plots"))
        self._toolbar, self._form = Toolbar(state), FlagForm(state)
        self._plots = pn.pane.Bokeh(self._figures.layout, sizing_mode="stretch_both", margin=(0, 4, 4, 0))
        self._nothing = html(
            message("No sensor is shown. Tick some under Sensors, on the right.", "empty"), visible=False, **FILL
        )
        self._about = html(about(state.tower), **SCROLL)
        self._tabs = pmui.Tabs(
            ("Queue", Queue(state, **FILL)),
            ("Flag", pn.Column(self._form, LogList(state, self._form.say, **SCROLL), **FILL)),
            ("Sensors", SensorList(state, **SCROLL)),
            ("Tower", self._about),
            sx=TABS,
            sizing_mode="stretch_height",
            width=SIDE_WIDTH,
            margin=0,
            styles={"border-left": "1px solid var(--mui-palette-divider)", "min-height": "0"},
        )
        self._toolbar.drag.param.watch(lambda event: self._soon("drag"), "value")
        state.param.watch(lambda event: self._tabs.param.update(active=1), "flagging")
        state.param.watch(lambda event: self._soon("selection"), "selection")
        state.param.watch(lambda *events: self._soon("plots"), ["window", "drop"])
        state.param.watch(lambda *events: self._soon("plots", "overview"), ["shown", "tower"])
        self._repaint({"plots", "overview"})

    def __panel__(self) -> pn.Column:
        plots = pn.Column(self._plots, self._nothing, **SCROLL)
        return pn.Column(self._toolbar, self._toolbar.complaint, pn.Row(plots, self._tabs, **FILL), **FILL)

    def _zoomed(self, window: Period) -> None:
        self._in_browser = window
        self._soon("zoomed")

    def _dragged(self, period: Period, sensor_ids: list[str], on_strip: bool) -> None:
        self._form.suggest(sensor_ids, insist=on_strip)
        self._state.select(*period)
        self._soon("form")  # which waits for the page, if the drag was quicker

    def _repaint(self, due: set[str]) -> None:
        state = self._state
        with state.reporting():
            if "zoomed" in due:
                state.window = self._in_browser  # which adds "plots" to what is due
            if "form" in due:
                self._tabs.active = 1
            if "drag" in due:
                self._figures.set_drag(self._toolbar.drag.value)
            if "selection" in due:
                self._figures.set_selection(state.selection)
            # Echoing the browser's own window would pull it back while the wheel is still turning.
            if state.window != self._in_browser:
                self._figures.set_window(state.window)
                self._in_browser = state.window
            self._plots.visible, self._nothing.visible = bool(state.shown), not state.shown
            if "plots" in due and state.shown:
                state.file.read(lambda tower: self._figures.show(tower, state.shown, state.window, state.drop))
            if "overview" in due and state.shown:
                state.file.read(lambda tower: self._figures.show_overview(tower, state.shown))
                self._about.object = about(state.tower)
