"""The Timeline's figures as one: linked plots and lanes, flag strips and the overview."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.events import PanStart, SelectionGeometry
from bokeh.models import BoxSelectTool, BoxZoomTool, Column, PanTool, WheelZoomTool
from bokeh.plotting import figure

from dashboard.plots.frame import TimeFrame
from dashboard.plots.heights import HeightsPlot
from dashboard.plots.hover import Hover
from dashboard.plots.lanes import LanePlot
from dashboard.plots.overview import Overview
from dashboard.plots.series import Look, SeriesPlot, plot_key
from dashboard.plots.strips import FlagStrips
from dashboard.plots.style import ACCENT, box_select, sensor_colours
from dashboard.plots.time_axis import Period, TimeAxis
from engine.analysis.records.heights import height_image, sensors_in_rows
from engine.analysis.records.lanes import Lane, lane_data
from engine.analysis.records.milestones import milestones
from engine.analysis.records.trace import Trace, cell_edges, records_left, trace
from engine.model.arrays import Indices
from engine.model.sensor import Sensor, top_down
from engine.model.tower import Tower
from engine.model.units import Quantity

RECORDS_DRAWN_UP_TO = 2500
OVERVIEW_CELLS = 500
DRAG_TOOLS = {"select": BoxSelectTool, "zoom": BoxZoomTool, "pan": PanTool}
# Each plot's share of the height, by its quantity or its kind of lane. The others have the least.
_SHARES = {
    Quantity.SPEED: 9,
    Quantity.DIRECTION: 6,
    "ratio": 9,
    "difference": 9,
    "heights": 13,
    "std": 5,
    "atlas": 7,
    "filled": 9,
    "logged": 7,
}
_LEAST_SHARE = 4


@dataclass(frozen=True)
class View:
    """What the Timeline is to show."""

    shown: Sequence[str]
    lanes: Sequence[Lane]
    window: Period
    drop: str = "none"
    dark: bool = False
    suspect: str = ""  # This sensor is stressed.
    focus: Period | None = None  # The scales fit this period, and not the whole window.


@dataclass(frozen=True)
class Drag:
    period: Period
    sensors: list[str]  # those that it went over
    place: str  # "plot"; "strip" for one sensor's flags; or "heights" for the rows of an image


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
        self, tower: Tower, axis: TimeAxis, on_drag: Callable[[Drag], None], on_resize: Callable[[], None]
    ) -> None:
        self._tower, self._axis = tower, axis
        self._on_drag, self._on_resize = on_drag, on_resize
        self._drag = "select"
        self._hover = Hover()
        # A plot that leaves the page is kept, since the next event in the queue often needs it again.
        self._made: dict[str, Any] = {}
        self._plots: dict[str, TimeFrame] = {}
        self._lanes: dict[str, Lane] = {}
        self._strips = FlagStrips(axis.range, tower.zone)
        self._overview = Overview(self._strips.figure, *axis.range.bounds)
        self._stack = Column(sizing_mode="stretch_both")
        self._equip(self._strips.figure)
        self.layout = Column(self._stack, self._overview.figure, sizing_mode="stretch_both")
        self._strips.figure.on_event(PanStart, lambda event: setattr(self, "_row", event.y))
        self._row = 0.0
        self._sensors: list[Sensor] = []
        self._traces, self._overview_traces = _TraceCache(), _TraceCache()
        self._drawn_at: tuple[int, ...] = ()

    def set_drag(self, name: str) -> None:
        self._drag = name
        with self._at_once():
            for plot in (self._strips.figure, *(made.figure for made in self._made.values())):
                plot.toolbar.active_drag = self._drag_tool(plot)

    def show(self, tower: Tower, view: View) -> None:
        grid = tower.grid
        self._sensors = top_down(tower.sensors[sensor_id] for sensor_id in view.shown)
        self._arrange(view)
        self._axis.set_theme(dark=view.dark)
        self._drawn_at = self._sizes()
        width, *heights = self._drawn_at
        # One more record is drawn beyond each edge, so that lines run out of the frame instead of stopping short.
        records = grid.records(view.window[0] - 2 * grid.step, view.window[1] + grid.step)
        count = records.stop - records.start
        edges = cell_edges(records, count if count <= max(RECORDS_DRAWN_UP_TO, width) else width)
        records = slice(int(edges[0]), int(edges[-1]))
        bounds = self._axis.of_records(edges)
        span = (bounds[0], bounds[-1])
        focus = view.focus and grid.records(*view.focus)
        focus_cells = slice(*np.searchsorted(edges, [focus.start, focus.stop])) if focus else None
        focus_records = slice(max(focus.start - records.start, 0), focus.stop - records.start) if focus else None
        colours = sensor_colours([tower.sensors[sensor_id] for sensor_id in view.shown])
        traces = self._traces.of(tower, self._sensors, edges, view.drop)
        records_of = partial(records_left, tower, records=records, drop=view.drop)
        for (name, plot), height in zip(self._plots.items(), heights, strict=True):
            if isinstance(plot, SeriesPlot):
                group = [traces[sensor.id] for sensor in self._sensors if plot_key(sensor) == name]
                look = Look(colours, tower.labels, height, view.dark, view.suspect, focus_cells)
                plot.show(group, bounds, records_of, look)
            elif isinstance(plot, LanePlot):
                plot.figure.tags = [str(self._plot_above(self._lanes[name]))]  # The tooltip is that plot's.
                data = lane_data(tower, self._lanes[name], records, view.drop)
                plot.show(data, colours, span, (width, height), focus_records, dark=view.dark)
            elif isinstance(plot, HeightsPlot):
                what = self._lanes[name].of[0]
                plot.show(what, height_image(tower, what, edges, view.drop), span, height)
        self._strips.show(list(traces.values()), tower.labels, bounds, np.diff(edges).astype(float), width)
        marks = [
            [((time + tower.zone.offset) * 1000.0, text) for time, text in milestones(tower, sensor_id)]
            for sensor_id in traces
        ]
        self._strips.mark([[time for time, _ in of_sensor] for of_sensor in marks])
        self._hover.show(tower, list(traces.values()), colours, bounds, marks)
        self._attach_what_is_new()

    def show_overview(self, tower: Tower, shown: Sequence[str]) -> None:
        edges = cell_edges(slice(0, tower.grid.size), OVERVIEW_CELLS)
        sensors = top_down(tower.sensors[s] for s in shown)
        traces = list(self._overview_traces.of(tower, sensors, edges, "none").values())
        failing = np.any([sensor_trace.counts["fail"] for sensor_trace in traces], axis=0)
        self._overview.show(traces[0], failing, self._axis.of_records(edges))

    def _arrange(self, view: View) -> None:
        """The images come first. Any other lane follows the plot of its sensors, or else comes last."""
        self._lanes = {}
        for lane in view.lanes:
            alike = sum(other.kind == lane.kind for other in self._lanes.values())
            self._lanes[f"{lane.kind} {alike + 1}" if alike else lane.kind] = lane
        names = [name for name, lane in self._lanes.items() if lane.kind == "heights"]
        first_of_plot = {plot_key(sensor): sensor for sensor in reversed(self._sensors)}
        for key in dict.fromkeys(map(plot_key, self._sensors)):
            names += [key, *(name for name, lane in self._lanes.items() if self._plot_above(lane) == key)]
        names = list(dict.fromkeys([*names, *self._lanes]))
        for name in names:
            if name not in self._made:
                self._made[name] = self._new_plot(name, first_of_plot.get(name))
        self._plots = {name: self._made[name] for name in names}

    def _plot_above(self, lane: Lane) -> str:
        sensor = self._tower.sensors.get(lane.of[0]) if lane.kind not in ("atlas", "heights", "filled") else None
        return plot_key(sensor) if sensor else Quantity.SPEED

    def _new_plot(self, name: str, sensor: Sensor | None) -> TimeFrame:
        plot: TimeFrame
        if sensor:
            plot = SeriesPlot(sensor, self._strips.figure)
        elif self._lanes[name].kind == "heights":
            plot = HeightsPlot(name, self._strips.figure)
        else:
            plot = LanePlot(name, self._strips.figure)
        self._equip(plot.figure)
        share = _SHARES.get(sensor.quantity if sensor else self._lanes[name].kind, _LEAST_SHARE)
        plot.figure.styles = {"flex": f"{share} 0 0px"}
        return plot

    def _is_image(self, name: str) -> bool:
        return name in self._lanes and self._lanes[name].kind == "heights"

    def _boxed(self, name: str, event: SelectionGeometry) -> None:
        if not event.final:
            return
        box = event.geometry
        period = self._axis.period(box["x0"], box["x1"])
        if name == self._strips.figure.name:
            row = min(max(int(self._row), 0), len(self._sensors) - 1)
            self._on_drag(Drag(period, [self._sensors[-1 - row].id], "strip"))
        elif self._is_image(name):
            sensors = sensors_in_rows(self._tower, self._lanes[name].of[0], *sorted([box["y0"], box["y1"]]))
            self._on_drag(Drag(period, sensors, "heights"))
        elif name in self._lanes:
            self._on_drag(Drag(period, [part for part in self._lanes[name].of if part in self._tower.sensors], "plot"))
        else:
            self._on_drag(Drag(period, [sensor.id for sensor in self._sensors if plot_key(sensor) == name], "plot"))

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
        plot.add_layout(self._axis.band)
        plot.add_layout(self._axis.grips)
        self._hover.attach(plot)
        plot.on_change("inner_width", self._resized)
        plot.on_change("inner_height", self._resized)

    def _drag_tool(self, plot: figure) -> object:
        """The plot's tool for the current kind of drag. The tool is made when it is first asked for."""
        for existing in plot.tools:
            if isinstance(existing, DRAG_TOOLS[self._drag]):
                return existing
        if self._drag == "select":
            tool = box_select("both" if self._is_image(plot.name) else "width")
            plot.on_event(SelectionGeometry, partial(self._boxed, plot.name))
        else:
            tool = DRAG_TOOLS[self._drag](dimensions="width")
        if self._drag == "zoom":
            tool.overlay.update(fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_width=1)
        plot.add_tools(tool)
        return tool
