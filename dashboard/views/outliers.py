"""The Outliers screen: which values jump or lie far out?"""

from typing import Any
from uuid import uuid4

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.plots.outliers import OutlierPlot
from dashboard.state import State
from dashboard.views.later import Later
from dashboard.views.parts import (
    CENTRED,
    CLEANING,
    FILL,
    ROW,
    action,
    field,
    html,
    message,
    saved,
    side_panel,
    switch,
    toolbar,
)
from engine.analysis.outliers import outliers
from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.sensor import nearest, top_down, usual_unit
from engine.model.time import to_datetime
from engine.model.tower import Tower
from engine.model.wording import counted
from engine.review.log import new_verdict

MOST_PERIODS = 500  # each becomes an entry of the log
_HELP = """<div class="about"><h3>Reading the plot</h3><ul>
<li>Each point is a record whose value is outside the 0.1 to 99.9 percentiles, or whose step is above the 99th.
Successive ones are joined. The grey cloud is every record.</li>
<li>Dashed lines are the medians; dotted ones the fractiles 1/64 to 1/4 and 3/4 to 63/64. Red lines bound the
measuring range.</li>
<li>Click a point to open that moment on the Timeline. The wheel zooms.</li></ul></div>"""


class OutliersScreen(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._soon = state, Later(self._repaint).soon
        self._chosen = np.zeros(0, np.int64)
        self._last: int | None = None
        ids = [sensor.id for sensor in top_down(state.tower.sensors.values())]
        self._sensor = field(pmui.Select, "Sensor", options=ids, value=(state.target or ids)[0], width=220, **CENTRED)
        self._statistic = switch({"Mean": "mean"}, **CENTRED)
        self._drop = switch(CLEANING, **CENTRED)
        self._count = html(align="center", margin=(0, 12))
        self._plot = OutlierPlot(self._open, self._choose)
        self._pane = pn.pane.Bokeh(self._plot.layout, sizing_mode="stretch_both", margin=(0, 4, 4, 0))
        self._nothing = html(visible=False, **FILL)
        self._verdict = switch({"Fail": "fail", "Suspect": "suspect", "Pass": "pass"}, **ROW)
        self._reason = field(pmui.TextInput, "Reason for these points", value="Outlier", **ROW)
        self._effect = html(sizing_mode="stretch_width", margin=(2, 6), min_height=38)
        self._apply = action("Flag points", self._flag, **ROW)
        self._undo = action("Undo", self._undo_last, variant="outlined", disabled=True, width=80, margin=(5, 4))
        self._sensor.param.watch(self._offer_statistics, "value")
        for widget in (self._sensor, self._statistic, self._drop):
            widget.param.watch(lambda event: self._soon("plot"), "value")
        state.param.watch(lambda *events: state.screen == "Outliers" and self._soon("flags"), ["tower", "screen"])
        self._offer_statistics()
        self._repaint({"plot"})

    def __panel__(self) -> pn.Column:
        side = side_panel(
            html("<h3>Flag points</h3>", margin=(6, 6, 0, 6)),
            self._verdict,
            self._reason,
            self._effect,
            pn.Row(self._apply, self._undo, sizing_mode="stretch_width"),
            html(_HELP, sizing_mode="stretch_width", margin=(0, 0, 0, -6)),
        )
        bar = toolbar(self._sensor, self._statistic, self._count, pn.HSpacer(), self._drop)
        return pn.Column(bar, pn.Row(self._pane, self._nothing, side, **FILL), **FILL)

    def _offer_statistics(self, *events: Any) -> None:
        statistics = self._state.tower.sensors[self._sensor.value].statistics
        value = self._statistic.value if self._statistic.value in statistics else "mean"
        self._statistic.param.update(options={name.capitalize(): name for name in statistics}, value=value)

    def _repaint(self, due: set[str]) -> None:
        sensor, statistic = self._state.tower.sensors[self._sensor.value], self._statistic.value
        if due & {"plot", "flags"}:
            try:
                found = self._state.file.read(lambda tower: outliers(tower, sensor.id, statistic, self._drop.value))
            except MastQCError as error:
                self._nothing.object, self._count.object = message(str(error), "empty"), ""
            else:
                title = f"{sensor.id}, {statistic}"
                self._plot.show(found, self._state.tower.grid, title, usual_unit(sensor), keep_zoom="plot" not in due)
                self._nothing.object = ""
                self._count.object = message(
                    f"{found.records.size:,} of {np.count_nonzero(~np.isnan(found.value)):,} records lie far out"
                )
            self._pane.visible, self._nothing.visible = not self._nothing.object, bool(self._nothing.object)
        if "plot" in due:
            self._choose(self._chosen[:0])
        self._plot.mark(self._chosen)

    def _open(self, record: int) -> None:
        state, sensor = self._state, self._state.tower.sensors[self._sensor.value]
        twins = [other.id for other in nearest(state.tower.sensors.values(), sensor.quantity, sensor)[:1]]
        period = state.tower.grid.time(record), state.tower.grid.time(record + 1)
        state.selection = period
        state.look_at(list(dict.fromkeys([sensor.id, *twins, *state.shown])), *period)

    def _periods(self) -> list[Indices]:
        return np.split(self._chosen, np.flatnonzero(np.diff(self._chosen) > 1) + 1) if self._chosen.size else []

    def _choose(self, records: Indices) -> None:
        self._chosen = records
        periods = len(self._periods())
        self._apply.disabled = not 0 < periods <= MOST_PERIODS
        if periods > MOST_PERIODS:
            text = message(
                f"That is {periods:,} separate periods. Choose at most {MOST_PERIODS}, or write a rule under Setup.",
                "error",
            )
        elif periods:
            text = message(
                f"{counted(records.size, 'record')} of {self._sensor.value}, in {counted(periods, 'period')}.", "plain"
            )
        else:
            text = message("Drag a box around points to choose them.")
        self._effect.object = text
        self._soon("marks")

    def _flag(self) -> None:
        details = {"verdict": self._verdict.value, "reason": self._reason.value, "author": self._state.author}
        group = f"outliers {uuid4().hex[:8]}"

        def entries(tower: Tower) -> list[Override]:
            spans = ((to_datetime(tower.grid.time(end)) for end in (own[0], own[-1] + 1)) for own in self._periods())
            return [
                new_verdict(tower, [self._sensor.value], start, end, group=group, **details) for start, end in spans
            ]

        if not self._apply.disabled:
            self._edit(lambda: self._state.add(entries), undoable=True)

    def _undo_last(self) -> None:
        if (last := self._last) is not None:
            self._edit(lambda: self._state.undo(last), undoable=False)

    def _edit(self, edit: Any, *, undoable: bool) -> None:
        try:
            entries = edit()
        except MastQCError as error:
            self._effect.object = message(str(error), "error")
            return
        self._last, self._undo.disabled = entries[0].id if undoable else None, not undoable
        self._choose(self._chosen[:0])
        self._effect.object = message("Undone. " * (not undoable) + saved(entries), "good")
