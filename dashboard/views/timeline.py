"""The Timeline: what happened here, and do I trust it?"""

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.series import plot_key
from dashboard.plots.timeline import TimelineFigures
from dashboard.state import Period, State
from dashboard.views.about import about
from dashboard.views.flag_form import FlagForm
from dashboard.views.lists import LogList, SensorList
from dashboard.views.parts import html, message
from dashboard.views.toolbar import Toolbar

SIDE_WIDTH = 318
_FILL = {"sizing_mode": "stretch_both", "margin": 0, "styles": {"min-height": "0"}}
_SCROLL = _FILL | {"styles": {"min-height": "0", "overflow-y": "auto", "overflow-x": "hidden", "flex": "1 1 0px"}}


class Timeline(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._document = state, pn.state.curdoc
        self._due: set[str] = set()
        self._in_browser: Period = state.window
        self._figures = TimelineFigures(state.tower, self._zoomed, self._dragged, lambda: self._soon("plots"))
        self._toolbar, self._form = Toolbar(state), FlagForm(state)
        self._plots = pn.pane.Bokeh(self._figures.layout, sizing_mode="stretch_both", margin=(0, 4, 4, 0))
        self._nothing = html(
            message("No sensor is shown. Tick some under Sensors, on the right.", "empty"), visible=False, **_FILL
        )
        self._about = html(about(state.tower), **_SCROLL)
        self._tabs = pmui.Tabs(
            ("Flag", pn.Column(self._form, LogList(state, self._form.say, **_SCROLL), **_FILL)),
            ("Sensors", SensorList(state, **_SCROLL)),
            ("Tower", self._about),
            sx={
                "& .MuiTabs-root, & .MuiTab-root": {"minHeight": "36px"},
                "& .MuiTab-root": {"textTransform": "none", "paddingBlock": 0},
            },
            sizing_mode="stretch_height",
            width=SIDE_WIDTH,
            margin=0,
            styles={"border-left": "1px solid var(--mui-palette-divider)", "min-height": "0"},
        )
        self._toolbar.drag.param.watch(lambda event: self._soon("drag"), "value")
        state.param.watch(lambda event: self._soon("selection"), "selection")
        state.param.watch(lambda *events: self._soon("plots"), ["window", "drop"])
        state.param.watch(lambda *events: self._soon("plots", "overview"), ["shown", "tower"])
        self._due = {"plots", "overview"}
        self._repaint()

    def __panel__(self) -> pn.Column:
        plots = pn.Column(self._plots, self._nothing, **_SCROLL)
        return pn.Column(self._toolbar, self._toolbar.complaint, pn.Row(plots, self._tabs, **_FILL), **_FILL)

    def _zoomed(self, window: Period) -> None:
        self._in_browser = window
        self._soon("zoomed")

    def _dragged(self, period: Period, key: str) -> None:
        state = self._state
        self._form.suggest([sensor for sensor in state.shown if plot_key(state.tower.sensors[sensor]) == key])
        state.select(*period)
        self._tabs.active = 0

    def _soon(self, *parts: str) -> None:
        """Bokeh models may only change under the document's lock, which Panel's callbacks do not hold.

        Waiting for the next tick gets the lock, and paints changes that came together once.
        """
        if not self._due:
            self._document.add_next_tick_callback(self._repaint)
        self._due.update(parts)

    def _repaint(self) -> None:
        state = self._state
        with pn.io.hold(), state.reporting():
            if "zoomed" in self._due:
                state.window = self._in_browser
            due, self._due = self._due, set()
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
