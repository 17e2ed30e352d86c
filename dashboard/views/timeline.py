"""The Timeline: what happened here, and do I trust it?"""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.wake_rose import wake_rose
from dashboard.state import State
from dashboard.views.about import about
from dashboard.views.correct_form import CorrectForm
from dashboard.views.flag_form import FlagForm
from dashboard.views.lane_list import LaneList
from dashboard.views.lists import LogList, SensorList
from dashboard.views.parts import FILL, SCROLL, SIDE_WIDTH, TABS, html, message
from dashboard.views.queue import Queue
from dashboard.views.scheduling import Changes
from dashboard.views.screen import Screen
from dashboard.views.timeline_plots import TimelinePlots
from dashboard.views.toolbar import Toolbar
from engine.analysis.flags.shadow import ratios
from engine.checks.cups.shadow import LEAST_SPEED
from engine.model.tower import Tower

FLAG_TAB, CORRECT_TAB, SENSORS_TAB, LANES_TAB = 1, 2, 3, 4
_SIX_TABS = {"& .MuiTab-root": TABS["& .MuiTab-root"] | {"paddingInline": "4px", "minWidth": 0, "flex": "auto"}}
ROSE_WIDTH = 250


class TimelineScreen(Screen):
    title = "Timeline"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._toolbar = Toolbar(state)
        self._form = FlagForm(state)
        self._correction = CorrectForm(state)
        self._figures = TimelinePlots(state)
        self._plots = pn.Column(pn.pane.Bokeh(self._figures.layout, **FILL), **SCROLL | {"margin": (0, 4, 4, 0)})
        self._nothing = html(
            message("No sensor is shown. Tick some under Sensors, on the right.", "empty"), visible=False, **FILL
        )
        self._rose = html(visible=False, width=ROSE_WIDTH, margin=(4, 10))
        self._about = html(about(state.tower), **SCROLL)
        # The tabs behind the queue are filled when they are first opened, since each widget slows every visit.
        self._unopened: dict[int, list[Any]] = {
            FLAG_TAB: [self._form, LogList(state, self._form.say, **SCROLL)],
            CORRECT_TAB: [self._correction],
            SENSORS_TAB: [SensorList(state, **SCROLL)],
            LANES_TAB: [LaneList(state, **SCROLL)],
        }
        self._tabs = pmui.Tabs(
            ("Queue", Queue(state, **FILL)),
            ("Flag", pn.Column(**FILL)),
            ("Correct", pn.Column(**FILL)),
            ("Sensors", pn.Column(**FILL)),
            ("Lanes", pn.Column(**FILL)),
            ("Tower", self._about),
            sx=TABS | _SIX_TABS | {"borderLeft": 1, "borderColor": "divider", "boxSizing": "border-box"},
            sizing_mode="stretch_height",
            width=SIDE_WIDTH,
            margin=0,
            styles={"min-height": "0"},
        )
        self._tabs.param.watch(self._tab_opened, "active")
        state.param.watch(lambda event: self._tabs.param.update(active=FLAG_TAB), "flagging")
        state.param.watch(self._shown, "shown")
        state.param.watch(self._dragged, "dragged", onlychanged=False)
        state.param.watch(self._show_rose, "spotlight")
        state.param.watch(self._suggested, "suggestion", onlychanged=False)
        self._shown()

    def __panel__(self) -> pn.Column:
        row = pn.Row(self._plots, self._nothing, self._rose, self._tabs, **FILL)
        return pn.Column(self._toolbar, self._toolbar.complaint, row, **FILL)

    def draw(self) -> None:
        self._about.object = about(self._state.tower)
        self._figures.repaint_all()

    def _tab_opened(self, event: Any) -> None:
        changes = Changes.of_this_tab()

        def fill() -> None:
            # After a change of tower this screen is off the page, and the browser would never build the tab.
            if event.new in self._unopened and not self._state.is_closed:
                self._tabs[event.new].extend([*self._unopened.pop(event.new), changes.pause_until_built()])

        changes.add(fill)

    def _shown(self, *events: Any) -> None:
        self._plots.visible, self._nothing.visible = bool(self._state.shown), not self._state.shown

    def _dragged(self, *events: Any) -> None:
        drag = self._state.dragged
        if drag.place == "heights":
            self._form.take(drag.sensors)
        else:
            self._form.suggest(drag.sensors, insist=drag.place == "strip")
        if self._tabs.active != CORRECT_TAB:  # There a drag gives the period to correct.
            self._tabs.active = FLAG_TAB

    def _suggested(self, event: Any) -> None:
        self._correction.suggest(event.new)
        self._tabs.active = CORRECT_TAB

    def _show_rose(self, event: Any) -> None:
        rose = event.new and event.new.evidence.rose
        self._rose.param.update(visible=bool(rose), object="")
        if not rose:
            self._work.cancel()
            return
        cup, twin = rose.cups

        def drawing(tower: Tower) -> str:
            title = f"{tower.labels[cup]} ÷ {tower.labels[twin]}"
            others = [ratios(tower, cup, twin, period, LEAST_SPEED) for period in rose.other_periods]
            usual = max(others, key=lambda other: other.ratio.size, default=None)
            return wake_rose(ratios(tower, cup, twin, rose.period, LEAST_SPEED), title, rose.sector, usual)

        self._work.run(lambda progress: self._state.read(drawing), lambda text: self._rose.param.update(object=text))
