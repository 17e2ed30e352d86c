"""The Timeline's figures as one: linked plots, flag strips and the overview."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.events import PanStart, SelectionGeometry
from bokeh.models import BoxSelectTool, BoxZoomTool, Column, CustomJS, PanTool, Range1d, WheelZoomTool
from bokeh.plotting import figure

from dashboard.plots.hover import Hover
from dashboard.plots.overview import Overview
from dashboard.plots.series import SeriesPlot, plot_key
from dashboard.plots.strips import FlagStrips
from dashboard.plots.style import ACCENT, box_select, selection_band, sensor_colours
from engine.analysis.records.trace import Trace, cell_edges, records_left, trace
from engine.model.arrays import Indices, Values
from engine.model.sensor import Sensor, top_down
from engine.model.tower import Tower
from engine.model.units import Quantity

Period = tuple[float, float]  # seconds

RECORDS_DRAWN_UP_TO = 2500
FEWEST_RECORDS_IN_VIEW = 3
OVERVIEW_CELLS = 500
DRAG_TOOLS = {"select": BoxSelectTool, "zoom": BoxZoomTool, "pan": PanTool}

# Bokeh's wheel can zoom past the range's least width, down to nothing, so that is undone here.
# The window is sent once both its ends have moved, and before the browser paints, so the server works meanwhile.
_REPORT_WINDOW = """
const least = range.min_interval, [low, high] = range.bounds
if (!(range.end - range.start >= 0.999 * least)) {
  const start = Math.min(Math.max((range.start + range.end - least) / 2 || low, low), high - least)
  range.setv({start, end: start + least})
}
range._due ||= Promise.resolve().then(() => {
  range._due = null
  range.tags = [range.start, range.end, performance.now()]
})
"""


class _TraceCache:
    """Keeps the last traces, since an override changes only the traces of the sensors that it names."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[object, Trace]] = {}

    def of(self, tower: Tower, sensors: Sequence[Sensor], edges: Indices, drop: str) -> dict[str, Trace]:
        def cached_or_new(sensor_id: str) -> tuple[object, Trace]:
            entries = [entry for entry in tower.log if sensor_id in entry.sensors]
            basis = (edges.tobytes(), drop, tower.revision, entries)
            last = self._last.get(sensor_id)
            return last if last and last[0] == basis else (basis, trace(tower, sensor_id, edges, drop))

        self._last = {sensor.id: cached_or_new(sensor.id) for sensor in sensors}
        return {sensor_id: sensor_trace for sensor_id, (_, sensor_trace) in self._last.items()}


class TimelineFigures:
    def __init__(
        self,
        tower: Tower,
        on_window: Callable[[Period], None],
        on_select: Callable[[Period, list[str], bool], None],
        on_resize: Callable[[], None],
    ) -> None:
        """`on_select` also gets the sensors that were dragged over, and whether the drag was on a flag strip."""
        self._grid = tower.grid
        self._colours = sensor_colours(tower.sensors.values())
        self._on_select, self._on_resize = on_select, on_resize
        whole = (tower.grid.start * 1000.0, tower.grid.end * 1000.0)
        shortest = min(FEWEST_RECORDS_IN_VIEW, tower.grid.size) * tower.grid.step * 1000
        self._range = Range1d(*whole, bounds=whole, min_interval=shortest, name="window")
        report = CustomJS(args={"range": self._range}, code=_REPORT_WINDOW)
        self._range.js_on_change("start", report)
        self._range.js_on_change("end", report)
        self._range.on_change("tags", self._reported)
        self._on_window = on_window
        self._sent: list[tuple[float, float]] = []  # windows that were set here, and that the browser will echo

        self._drag = "select"
        self._band = selection_band()
        self._hover = Hover()
        self._plots: dict[str, SeriesPlot] = {}
        self._strips = FlagStrips(self._range)
        self._overview = Overview(self._strips.figure, *whole)
        self._stack = Column(sizing_mode="stretch_both")
        self._equip(self._strips.figure)
        self.layout = Column(self._stack, self._overview.figure, sizing_mode="stretch_both")
        self._strips.figure.on_event(PanStart, lambda event: setattr(self, "_row", event.y))
        self._row = 0.0
        self._sensors: list[Sensor] = []
        self._traces, self._overview_traces = _TraceCache(), _TraceCache()
        self._drawn_at: tuple[int, ...] = ()

    def set_window(self, window: Period) -> None:
        start, end = window[0] * 1000, window[1] * 1000
        self._sent.append((start, end))
        self._range.update(start=start, end=end)

    def _reported(self, attr: str, old: object, tags: list[float]) -> None:
        """The echo of a window must not count as a zoom, or it could undo a newer window that is yet to be drawn."""
        start, end = tags[:2]
        if (start, end) in self._sent:
            del self._sent[: self._sent.index((start, end)) + 1]
        else:
            self._sent.clear()
            self._on_window((start / 1000, end / 1000))

    def set_selection(self, period: Period | None) -> None:
        if period:
            self._band.update(left=period[0] * 1000, right=period[1] * 1000)
        self._band.visible = period is not None

    def set_drag(self, name: str) -> None:
        self._drag = name
        with self._at_once():
            for plot in (self._strips.figure, *(series.figure for series in self._plots.values())):
                plot.toolbar.active_drag = self._drag_tool(plot)

    def show(self, tower: Tower, shown: Sequence[str], window: Period, drop: str, *, dark: bool) -> None:
        sensors = self._sensors = top_down(tower.sensors[s] for s in shown)
        groups = {key: [s for s in sensors if plot_key(s) == key] for key in map(plot_key, sensors)}
        self._plots = {key: self._plots.get(key) or self._new_plot(group[0]) for key, group in groups.items()}
        self._drawn_at = self._sizes()
        width, *heights = self._drawn_at
        # One more record is drawn beyond each edge, so that lines run out of the frame instead of stopping short.
        records = self._grid.records(window[0] - 2 * self._grid.step, window[1] + self._grid.step)
        count = records.stop - records.start
        edges = cell_edges(records, count if count <= max(RECORDS_DRAWN_UP_TO, width) else width)
        bounds = self._milliseconds(edges)
        traces = self._traces.of(tower, sensors, edges, drop)
        records_of = partial(records_left, tower, records=slice(int(edges[0]), int(edges[-1])), drop=drop)
        for (key, group), height in zip(groups.items(), heights, strict=True):
            self._plots[key].show(
                [traces[sensor.id] for sensor in group], self._colours, bounds, height, records_of, dark=dark
            )
        self._strips.show(list(traces.values()), bounds, np.diff(edges).astype(float), width)
        self._hover.show(list(traces.values()), self._colours, bounds, self._grid)
        self._attach_what_is_new()

    def show_overview(self, tower: Tower, shown: Sequence[str]) -> None:
        edges = cell_edges(slice(0, self._grid.size), OVERVIEW_CELLS)
        sensors = top_down(tower.sensors[s] for s in shown)
        traces = list(self._overview_traces.of(tower, sensors, edges, "none").values())
        self._overview.show(
            traces[0],
            np.any([sensor_trace.counts["fail"] for sensor_trace in traces], axis=0),
            self._milliseconds(edges),
        )

    def _selected(self, period: Period, key: str) -> None:
        if key == self._strips.figure.name:
            row = min(max(int(self._row), 0), len(self._sensors) - 1)
            self._on_select(period, [self._sensors[-1 - row].id], True)
        else:
            self._on_select(period, [sensor.id for sensor in self._sensors if plot_key(sensor) == key], False)

    def _milliseconds(self, edges: Indices) -> Values:
        return (self._grid.start + edges * self._grid.step) * 1000.0

    def _sizes(self) -> tuple[int, ...]:
        """The frames' width, then each one's height; a guess until the browser has laid them out."""

        def measured(plot: figure, name: str, guess: int) -> int:
            try:
                return min(max(getattr(plot, name) or guess, 40), 4000)
            except UnsetValueError:
                return guess

        heights = (measured(plot.figure, "inner_height", 160) for plot in self._plots.values())
        return measured(self._strips.figure, "inner_width", 940), *heights

    def _resized(self, attr: str, old: object, new: object) -> None:
        if self._sizes() != self._drawn_at:
            self._on_resize()

    def _new_plot(self, sensor: Sensor) -> SeriesPlot:
        plot = SeriesPlot(sensor, self._strips.figure)
        self._equip(plot.figure)
        share = {Quantity.SPEED: 9, Quantity.DIRECTION: 6}.get(sensor.quantity, 4)
        plot.figure.styles = {"flex": f"{share} 0 0px"}
        return plot

    def _attach_what_is_new(self) -> None:
        parts = [part for plot in self._plots.values() for part in (plot.legend, plot.figure)]
        parts += [self._strips.legend, self._strips.figure]
        grown = [plot for plot in self._plots.values() if plot.layers != plot.figure.renderers]
        if grown or parts != self._stack.children:
            with self._at_once():
                for plot in grown:
                    plot.figure.renderers = plot.layers
                self._stack.children = parts

    def _at_once(self) -> AbstractContextManager[None]:
        """Batch changes to the page. Otherwise Bokeh walks through all its models for each one that is added."""
        return self.layout.document.models.freeze() if self.layout.document else nullcontext()

    def _equip(self, plot: figure) -> None:
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False, speed=1 / 400)
        plot.add_tools(wheel)
        plot.toolbar.update(active_scroll=wheel, active_drag=self._drag_tool(plot))
        plot.add_layout(self._band)
        self._hover.attach(plot)
        plot.on_change("inner_width", self._resized)
        plot.on_change("inner_height", self._resized)

    def _drag_tool(self, plot: figure) -> object:
        """The plot's tool for the current kind of drag. The tool is made when it is first asked for."""
        for existing in plot.tools:
            if isinstance(existing, DRAG_TOOLS[self._drag]):
                return existing
        if self._drag == "select":
            tool = box_select("width")
            plot.on_event(SelectionGeometry, partial(self._boxed, plot.name))
        else:
            tool = DRAG_TOOLS[self._drag](dimensions="width")
        if self._drag == "zoom":
            tool.overlay.update(fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_width=1)
        plot.add_tools(tool)
        return tool

    def _boxed(self, plot_name: str, event: SelectionGeometry) -> None:
        if event.final:
            start, end = sorted([event.geometry["x0"], event.geometry["x1"]])
            self._selected((start / 1000, end / 1000), plot_name)
