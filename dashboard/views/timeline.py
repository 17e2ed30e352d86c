"""The Timeline: what happened here, and do I trust it?"""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.views.about import about
from dashboard.views.flag_form import FlagForm
from dashboard.views.lists import LogList, SensorList
from dashboard.views.parts import FILL, SCROLL, SIDE_WIDTH, TABS, html, message
from dashboard.views.queue import Queue
from dashboard.views.screen import Screen
from dashboard.views.timeline_plots import TimelinePlots
from dashboard.views.toolbar import Toolbar


class TimelineScreen(Screen):
    title = "Timeline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._toolbar, self._form = Toolbar(state), FlagForm(state)
        self._figures = TimelinePlots(state)
        self._plots = pn.Column(pn.pane.Bokeh(self._figures.layout, **FILL), **SCROLL | {"margin": (0, 4, 4, 0)})
        self._nothing = html(
            message("No sensor is shown. Tick some under Sensors, on the right.", "empty"), visible=False, **FILL
        )
        self._about = html(about(state.tower), **SCROLL)
        self._tabs = pmui.Tabs(
            ("Queue", Queue(state, **FILL)),
            ("Flag", pn.Column(self._form, LogList(state, self._form.say, **SCROLL), **FILL)),
            ("Sensors", SensorList(state, **SCROLL)),
            ("Tower", self._about),
            sx=TABS | {"borderLeft": 1, "borderColor": "divider", "boxSizing": "border-box"},
            sizing_mode="stretch_height",
            width=SIDE_WIDTH,
            margin=0,
            styles={"min-height": "0"},
        )
        state.param.watch(lambda event: self._tabs.param.update(active=1), "flagging")
        state.param.watch(self._shown, "shown")
        state.param.watch(self._dragged, "dragged", onlychanged=False)
        self._shown()

    def __panel__(self) -> pn.Column:
        row = pn.Row(self._plots, self._nothing, self._tabs, **FILL)
        return pn.Column(self._toolbar, self._toolbar.complaint, row, **FILL)

    def draw(self) -> None:
        self._about.object = about(self._state.tower)
        self._figures.repaint_all()

    def _shown(self, *events: Any) -> None:
        self._plots.visible, self._nothing.visible = bool(self._state.shown), not self._state.shown

    def _dragged(self, *events: Any) -> None:
        self._form.suggest(self._state.dragged.sensors, insist=self._state.dragged.on_strip)
        self._tabs.active = 1
