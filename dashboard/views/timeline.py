"""The Timeline: what happened here, and do I trust it?"""

from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.custom import JSComponent

from dashboard.folders import script
from dashboard.state import State
from dashboard.views.about import about
from dashboard.views.flag_form import FlagForm
from dashboard.views.lists import LogList, SensorList
from dashboard.views.parts import FILL, SCROLL, SIDE_WIDTH, TABS, html, message
from dashboard.views.queue import Queue
from dashboard.views.toolbar import Toolbar


class StagePlace(JSComponent):
    """Where the visit's stage, with the plots on it, goes."""

    _esm = script("stage.mjs")


class Timeline(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._toolbar, self._form = Toolbar(state), FlagForm(state)
        self._plots = StagePlace(**SCROLL)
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
        state.param.watch(lambda event: self._tabs.param.update(active=1), "flagging")
        state.param.watch(lambda event: self._about.param.update(object=about(event.new)), "tower")
        state.param.watch(self._shown, "shown")
        state.param.watch(self._dragged, "dragged", onlychanged=False)
        if state.dragged:  # before this had come
            self._dragged()

    def __panel__(self) -> pn.Column:
        row = pn.Row(self._plots, self._nothing, self._tabs, **FILL)
        return pn.Column(self._toolbar, self._toolbar.complaint, row, **FILL)

    def _shown(self, event: Any) -> None:
        self._plots.visible, self._nothing.visible = bool(event.new), not event.new

    def _dragged(self, *events: Any) -> None:
        self._form.suggest(self._state.dragged.sensors, insist=self._state.dragged.on_strip)
        self._tabs.active = 1
