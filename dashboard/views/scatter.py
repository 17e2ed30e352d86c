"""The Scatter screen: how do these two series relate, and which records do not fit?"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.plots.scatter import ScatterCharts
from dashboard.state import State
from dashboard.views.chart_pane import ChartPane
from dashboard.views.grid import as_number
from dashboard.views.parts import (
    CENTRED,
    CLEANING,
    FILL,
    ROW,
    action,
    field,
    heading,
    html,
    message,
    row,
    side_panel,
    switch,
    toolbar,
)
from dashboard.views.period import PeriodFields
from dashboard.views.point_form import PointForm
from dashboard.views.scheduling import Later
from dashboard.views.screen import Screen
from dashboard.views.verify import VerifyPanel
from engine.analysis.records.scatter import COLOURINGS, Cloud, ScatterChoice, axes, cloud, enclosed
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.sensor import nearest
from engine.model.tower import Tower


class ScatterScreen(Screen):
    title = "Scatter"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        tower = state.tower
        self._soon = Later(self._repaint).soon
        self._axes = axes(tower)
        self._drawn: tuple[ScatterChoice, Cloud] | None = None
        self._chosen = np.zeros(0, bool)  # for each record of the cloud
        names = {axis.name: key for key, axis in self._axes.items()}
        lead = tower.sensors[state.subject or next(iter(state.shown), next(iter(tower.sensors)))]
        others = [sensor.id for sensor in nearest(tower.sensors.values(), lead.quantity, lead)] + list(self._axes)
        partner = next((key for key in others if key != lead.id), lead.id)
        self._y = field(pmui.Select, "Up (y)", options=names, value=lead.id, width=205, **CENTRED)
        self._x = field(pmui.Select, "Across (x)", options=names, value=partner, width=205, **CENTRED)
        self._against = switch({"y against x": "x", "Compare by direction": "direction"}, **CENTRED)
        colourings = {name: key for key, name in COLOURINGS.items()}
        self._colouring = field(pmui.Select, "Colour by", options=colourings, value="time", width=140, **CENTRED)
        self._drop = switch(CLEANING, **CENTRED)
        self._period = PeriodFields(tower, self._choice_changed)
        self._sector = [field(pmui.TextInput, label, **ROW) for label in ("Wind from (°)", "To (°), clockwise")]
        self._speeds = [field(pmui.TextInput, label, **ROW) for label in ("Speed from (m/s)", "Below (m/s)")]
        self._target = field(pmui.Select, "Sensor to flag", **ROW)
        self._form = PointForm(state, "Off the fit", "Draw around points to choose them.", self._clear)
        self._open = action("Show on the Timeline", self._open_timeline, variant="text", disabled=True, **ROW)
        self._charts = ScatterCharts(self._lassoed, lambda: self._soon("charts"))
        self._panes = [ChartPane(self._charts.points, 3), ChartPane(self._charts.over_time, 1.15)]
        self._plots = pn.Column(*self._panes, **FILL | {"margin": (0, 4, 4, 0)})
        self._nothing = html(visible=False, **FILL)
        back = action("‹ This tower", partial(self._set_verifying, False), variant="text", **CENTRED)
        self._verify = VerifyPanel(state, back)
        self._one_tower, self._two_towers = pn.Column(**FILL), pn.Column(self._verify, visible=False, **FILL)
        for widget in (self._x, self._y, self._against, self._colouring, self._drop, *self._sector, *self._speeds):
            widget.param.watch(self._choice_changed, "value")
        self._target.param.watch(lambda event: self._offer_choice(), "value")
        self._choice_changed()

    def __panel__(self) -> pn.Column:
        for box in (self._period.start, self._period.end):
            box.param.update(width=None, **ROW)
        side = side_panel(
            heading("Filter"),
            row(self._period.start, self._period.end),
            row(*self._sector),
            row(*self._speeds),
            heading("Flag points"),
            self._target,
            self._form,
            self._open,
        )
        swap = pmui.IconButton(
            icon="swap_horiz", description="Swap the axes", on_click=self._swap, size="small", **CENTRED
        )
        verify = action("Against a mast…", partial(self._set_verifying, True), variant="text", **CENTRED)
        bar = toolbar(self._y, swap, self._x, self._against, self._colouring, verify, pn.HSpacer(), self._drop)
        self._one_tower[:] = [bar, pn.Row(self._plots, self._nothing, side, **FILL)]
        return pn.Column(self._one_tower, self._two_towers, **FILL)

    def _set_verifying(self, is_verifying: bool) -> None:
        self._one_tower.visible, self._two_towers.visible = not is_verifying, is_verifying
        self.refresh()

    def _swap(self, event: Any) -> None:
        self._x.value, self._y.value = self._y.value, self._x.value

    def _choice_changed(self, *events: Any) -> None:
        self._plots.loading = True  # The cover also keeps the mouse off the old plot.
        sensors = list(dict.fromkeys(s.id for box in (self._y, self._x) for s in self._axes[box.value].sensors))
        targets = {self._state.tower.labels[sensor_id]: sensor_id for sensor_id in sensors}
        if len(sensors) > 1:
            targets["Both" if len(sensors) == 2 else "All of them"] = " ".join(sensors)
        if targets != self._target.options:
            self._target.param.update(options=targets, value=next(iter(targets.values()), None))
        self.refresh()

    def _choice(self, tower: Tower) -> ScatterChoice:
        start, end = (_number(box, 360) for box in self._sector)
        least, most = (_number(box, 200) for box in self._speeds)
        return ScatterChoice(
            x=self._x.value,
            y=self._y.value,
            by_direction=self._against.value == "direction",
            colouring=self._colouring.value,
            period=self._period.chosen(tower),
            sector=None if start is None and end is None else (start or 0, 360 if end is None else end),
            least_speed=least,
            most_speed=most,
            drop=self._drop.value,
        )

    def tower_changed(self, event: Any) -> None:
        if event.new.revision != event.old.revision:  # An atlas may have come or gone.
            self._axes = axes(event.new)
            for box in (self._x, self._y):
                value = box.value if box.value in self._axes else next(iter(self._axes))
                box.param.update(options={axis.name: key for key, axis in self._axes.items()}, value=value)
        self.refresh()

    def draw(self) -> None:
        if self._two_towers.visible:
            self._verify.draw()
            return

        def work(tower: Tower) -> tuple[ScatterChoice, Cloud]:
            choice = self._choice(tower)
            return choice, cloud(tower, choice)

        self._work.run(lambda progress: self._state.read(work), lambda result: self._show(*result))

    def _show(self, choice: ScatterChoice, new: Cloud) -> None:
        # Another colouring or a new flag keeps the zoom, and the records that were chosen.
        is_same = self._drawn is not None and replace(self._drawn[0], colouring=choice.colouring) == choice
        kept = self._drawn[1].records[self._chosen] if self._drawn and is_same else new.records[:0]
        had_choice = self._chosen.any()
        self._drawn, self._chosen = (choice, new), np.isin(new.records, kept)
        self._charts.show(self._state.tower, new, choice.colouring, self._chosen, keep_zoom=is_same)
        for pane in self._panes:
            pane.reveal()
        self._plots.param.update(visible=True, loading=False)
        self._nothing.visible = False
        if had_choice:
            self._offer_choice()

    def show_error(self, text: str) -> None:
        self._clear()
        self._drawn = None
        self._nothing.param.update(object=message(text, "empty"), visible=True)
        self._plots.param.update(visible=False, loading=False)

    def _repaint(self, due: set[str]) -> None:
        if self._drawn:
            self._charts.redraw(self._chosen)

    def _lassoed(self, outline: Values) -> None:
        if self._drawn and outline.ndim == 2 and len(outline) >= 3:
            self._chosen = enclosed(self._drawn[1].x, self._drawn[1].y, outline)
            self._offer_choice()
            self._soon("charts")

    def _clear(self) -> None:
        self._chosen = np.zeros_like(self._chosen)
        self._offer_choice()
        self._soon("charts")

    def _offer_choice(self) -> None:
        records = self._drawn[1].records[self._chosen] if self._drawn else np.zeros(0, np.int64)
        self._form.choose((self._target.value or "").split(), records)
        self._open.disabled = not (records.size and self._target.value)

    def _open_timeline(self) -> None:
        if self._drawn and self._chosen.any():
            state, records = self._state, self._drawn[1].records[self._chosen]
            period = state.tower.grid.time(records[0]), state.tower.grid.time(records[-1] + 1)
            on_axes = [sensor.id for box in (self._y, self._x) for sensor in self._axes[box.value].sensors]
            state.look_at(list(dict.fromkeys([*self._target.value.split(), *on_axes])), *period)
            state.selection = period


def _number(box: pmui.TextInput, most: float) -> float | None:
    if not box.value.strip():
        return None
    number = as_number(box.value)
    if not (isinstance(number, float) and 0 <= number <= most):
        raise MastQCError(f"{box.label} must be a number from 0 to {most:g}, or empty.")
    return number
