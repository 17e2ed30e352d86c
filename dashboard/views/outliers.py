"""The Outliers screen: which values jump or lie far out?"""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.plots.outliers import OutlierPlot
from dashboard.state import State
from dashboard.views.chart_pane import ChartPane
from dashboard.views.parts import (
    CENTRED,
    CLEANING,
    FILL,
    field,
    html,
    message,
    side_panel,
    switch,
    toolbar,
)
from dashboard.views.point_form import PointForm
from dashboard.views.scheduling import Later
from dashboard.views.screen import Screen
from engine.analysis.flags.outliers import Outliers, outliers
from engine.model.arrays import Indices
from engine.model.sensor import nearest, top_down, usual_unit

_HELP = """<div class="about"><h3>Reading the plot</h3><ul>
<li>Each point is a record whose value is outside the 0.1 to 99.9 percentiles, or whose step is above the 99th.
Successive ones are joined. The grey cloud is every record.</li>
<li>Dashed lines are the medians; dotted ones the fractiles 1/64 to 1/4 and 3/4 to 63/64. Red lines bound the
measuring range.</li>
<li>Click a point to open that moment on the Timeline. The wheel zooms.</li></ul></div>"""


class OutliersScreen(Screen):
    title = "Outliers"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._soon = Later(self._repaint).soon
        self._drawn: tuple[str, str, str] | None = None  # the sensor, statistic and cleaning on the plot
        self._chosen = np.zeros(0, np.int64)
        ids = [sensor.id for sensor in top_down(state.tower.sensors.values())]
        self._sensor = field(pmui.Select, "Sensor", options=ids, value=(state.target or ids)[0], width=220, **CENTRED)
        self._statistic = switch({"Mean": "mean"}, **CENTRED)
        self._drop = switch(CLEANING, **CENTRED)
        self._count = html(align="center", margin=(0, 12))
        self._plot = OutlierPlot(self._open, self._choose, lambda: self._soon("backdrop"))
        self._chart = ChartPane(self._plot.chart)
        self._pane = pn.Column(self._chart, **FILL | {"margin": (0, 4, 4, 0)})
        self._nothing = html(visible=False, **FILL)
        self._form = PointForm(
            state, "Outlier", "Drag a box around points to choose them.", lambda: self._choose(self._chosen[:0])
        )
        self._sensor.param.watch(self._offer_statistics, "value")
        for widget in (self._sensor, self._statistic, self._drop):
            widget.param.watch(self._choice_changed, "value")
        self._offer_statistics()
        self._choice_changed()

    def __panel__(self) -> pn.Column:
        side = side_panel(
            html("<h3>Flag points</h3>", margin=(6, 6, 0, 6)),
            self._form,
            html(_HELP, sizing_mode="stretch_width", margin=(0, 0, 0, -6)),
        )
        bar = toolbar(self._sensor, self._statistic, self._count, pn.HSpacer(), self._drop)
        return pn.Column(bar, pn.Row(self._pane, self._nothing, side, **FILL), **FILL)

    def _offer_statistics(self, *events: Any) -> None:
        statistics = self._state.tower.sensors[self._sensor.value].statistics
        value = self._statistic.value if self._statistic.value in statistics else "mean"
        self._statistic.param.update(options={name.capitalize(): name for name in statistics}, value=value)

    def _choice_changed(self, *events: Any) -> None:
        # The loading cover also keeps the mouse off the old plot.
        self._drawn = None
        self._pane.loading = True
        self._choose(self._chosen[:0])
        self.refresh()

    def draw(self) -> None:
        choice = (self._sensor.value, self._statistic.value, self._drop.value)
        self._work.run(
            lambda progress: self._state.read(lambda tower: outliers(tower, *choice)),
            lambda found: self._show(found, choice),
        )

    def _show(self, found: Outliers, choice: tuple[str, str, str]) -> None:
        sensor_id, statistic, _ = choice
        tower = self._state.tower
        keep_zoom = choice == self._drawn
        unit = usual_unit(tower.sensors[sensor_id])
        self._plot.show(
            found, tower, f"{tower.labels[sensor_id]}, {statistic}", unit, self._chosen, keep_zoom=keep_zoom
        )
        self._drawn = choice
        self._chart.reveal()
        present = np.count_nonzero(~np.isnan(found.value))
        self._count.object = message(f"{found.records.size:,} of {present:,} records lie far out")
        self._pane.visible = True
        self._pane.loading = False
        self._nothing.visible = False

    def show_error(self, text: str) -> None:
        self._nothing.object = message(text, "empty")
        self._count.object = ""
        self._pane.visible, self._nothing.visible = False, True

    def _repaint(self, due: set[str]) -> None:
        if self._drawn and "backdrop" in due:
            self._plot.shade()
        if self._drawn and "marks" in due:
            self._plot.mark(self._chosen)

    def _open(self, record: int) -> None:
        if not self._drawn:  # The plot still shows the sensor that was chosen before.
            return
        state = self._state
        sensor = self._state.tower.sensors[self._sensor.value]
        twins = [other.id for other in nearest(state.tower.sensors.values(), sensor.quantity, sensor)[:1]]
        period = state.tower.grid.time(record), state.tower.grid.time(record + 1)
        state.selection = period
        state.look_at(list(dict.fromkeys([sensor.id, *twins, *state.shown])), *period)

    def _choose(self, records: Indices) -> None:
        if not self._drawn:
            records = records[:0]
        self._chosen = records
        self._form.choose([self._sensor.value], records)
        self._soon("marks")
