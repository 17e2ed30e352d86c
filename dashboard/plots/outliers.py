"""The outlier plot: each record's value against its change, with the bulk of the records as a backdrop."""

from collections.abc import Callable

import numpy as np
from bokeh.events import RangesUpdate, Tap
from bokeh.models import BoxZoomTool, Column, FixedTicker, HoverTool, PanTool, PlainText, ResetTool, WheelZoomTool

from dashboard.plots import raster
from dashboard.plots.style import (
    ACCENT,
    FLAG_COLOURS,
    INK,
    empty_source,
    legend,
    legend_line,
    plain_figure,
    select_tool,
)
from engine.analysis.outliers import FRACTILES, Outliers
from engine.model.arrays import Indices, Values
from engine.model.flags import Flag
from engine.model.time import TimeGrid
from engine.model.units import Unit

LEFT = 70
BACKDROP = (480, 320)
TAP_REACH = 9  # pixels


def height_of(change: Values, knee: float) -> Values:
    """Linear up to the knee, which lies at 1, and logarithmic above it, without a kink."""
    return np.where(change <= knee, change / knee, 1 + np.log(np.maximum(change, knee) / knee))


class OutlierPlot:
    def __init__(self, on_tap: Callable[[int], None], on_select: Callable[[Indices], None]) -> None:
        """Both callbacks get records."""
        self._on_tap, self._on_select = on_tap, on_select
        self._all = self._x = self._y = np.zeros((2, 0))
        self._records = np.zeros(0, np.int64)
        self._legend = legend_line(left=LEFT)
        self._figure = plot = plain_figure(
            sizing_mode="stretch_both", name="outliers", toolbar_location="right", min_border_left=LEFT
        )
        plot.grid.visible = False
        plot.toolbar.logo = None
        plot.yaxis.ticker = FixedTicker(ticks=[])
        self._backdrop, self._joins = empty_source("backdrop", "image x y dw dh"), empty_source("joins", "x0 y0 x1 y1")
        self._across, self._up = (empty_source("guides", "at colour width dash alpha") for _ in range(2))
        self._points = empty_source("points", "x y time value change flag colour marker")
        self._chosen = empty_source("chosen", "x y")
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._backdrop)
        for draw, source in ((plot.vspan, self._up), (plot.hspan, self._across)):
            draw("at", line_color="colour", line_width="width", line_dash="dash", line_alpha="alpha", source=source)
        plot.segment("x0", "y0", "x1", "y1", color=INK, alpha=0.4, source=self._joins)
        points = plot.scatter(
            "x", "y", color="colour", marker="marker", size=6, line_width=1.4, alpha=0.85, source=self._points
        )
        plot.scatter(
            "x",
            "y",
            size=13,
            fill_color=None,
            line_color=FLAG_COLOURS["overridden"],
            line_width=1.5,
            source=self._chosen,
        )
        tips = [
            ("UTC", "@time{%Y-%m-%d %H:%M}"),
            ("Value", "@value{0.[0000]}"),
            ("Change", "@change{0.[000]}"),
            ("Flag", "@flag"),
        ]
        wheel = WheelZoomTool(zoom_on_axis=True)
        select_tool(plot, "both", self._boxed)
        hover = HoverTool(renderers=[points], tooltips=tips, formatters={"@time": "datetime"}, limit=1, visible=False)
        plot.add_tools(BoxZoomTool(), PanTool(), wheel, ResetTool(), hover)
        plot.toolbar.active_scroll = wheel
        plot.on_event(Tap, self._tapped)
        plot.on_event(RangesUpdate, lambda event: self._shade((event.x0, event.x1), (event.y0, event.y1)))
        self.layout = Column(self._legend, plot, sizing_mode="stretch_both")

    def show(self, found: Outliers, grid: TimeGrid, title: str, unit: Unit, *, keep_zoom: bool = False) -> None:
        knee = found.knee or float(np.nanmax(found.change)) / 10 or 1.0
        self._all = np.array([found.value, height_of(found.change, knee)])
        self._records = records = found.records
        # A record beside a gap has no change, and sits on the axis.
        self._x, self._y = self._all[0, records], np.nan_to_num(self._all[1, records])
        words = [Flag(flag).word for flag in found.flags[records].tolist()]
        self._points.data = {
            "x": self._x,
            "y": self._y,
            "time": (grid.start + records * grid.step) * 1000.0,
            "value": found.value[records],
            "change": found.change[records],
            "flag": words,
            "colour": [FLAG_COLOURS[word] if word in ("fail", "suspect") else ACCENT for word in words],
            "marker": [{"fail": "x", "suspect": "triangle"}.get(word, "circle") for word in words],
        }
        joined = np.flatnonzero(np.diff(records) == 1)
        self._joins.data = {
            "x0": self._x[joined],
            "y0": self._y[joined],
            "x1": self._x[joined + 1],
            "y1": self._y[joined + 1],
        }
        self._up.data = _guides(found.value_fractiles, found.bounds)
        self._across.data = _guides(height_of(found.change_fractiles, knee), ())
        self.mark(records[:0])

        plot, top = self._figure, max(float(np.nanmax(self._all[1])), 1.2)
        if not keep_zoom:
            low, high = float(np.nanmin(found.value)), float(np.nanmax(found.value))
            margin = 0.04 * (high - low) or 1
            for axis, start, end in (
                (plot.x_range, low - margin, high + margin),
                (plot.y_range, -0.02 * top, 1.05 * top),
            ):
                axis.update(start=start, end=end, reset_start=start, reset_end=end)
        ticks = _ticks(knee, top)
        plot.yaxis.ticker.ticks, plot.yaxis.major_label_overrides = list(ticks), ticks
        symbol = f" ({unit.symbol})" if unit.symbol else ""
        plot.xaxis.axis_label, plot.yaxis.axis_label = (
            PlainText(f"Value{symbol}"),
            PlainText(f"Mean step to and from the record{symbol}"),
        )
        colours = {"not flagged": ACCENT, "suspect": FLAG_COLOURS["suspect"], "fail": FLAG_COLOURS["fail"]}
        self._legend.text = legend(title, colours, f"linear up to {knee:.3g}{unit.suffix}, logarithmic above")
        self._shade((plot.x_range.start, plot.x_range.end), (plot.y_range.start, plot.y_range.end))

    def mark(self, records: Indices) -> None:
        chosen = np.isin(self._records, records)
        self._chosen.data = {"x": self._x[chosen], "y": self._y[chosen]}

    def _shade(self, across: raster.Limits, limits: raster.Limits) -> None:
        self._backdrop.data = raster.placed(
            raster.scatter(self._all[0], self._all[1], INK, BACKDROP, across, limits), across, limits
        )

    def _boxed(self, box: dict[str, float]) -> None:
        inside = (self._x >= box["x0"]) & (self._x <= box["x1"]) & (self._y >= box["y0"]) & (self._y <= box["y1"])
        self._on_select(self._records[inside])

    def _tapped(self, event: Tap) -> None:
        plot = self._figure
        across = (self._x - event.x) / (plot.x_range.end - plot.x_range.start) * plot.inner_width
        up = (self._y - event.y) / (plot.y_range.end - plot.y_range.start) * plot.inner_height
        distance = np.hypot(across, up)
        if distance.size and distance.min() <= TAP_REACH:
            self._on_tap(int(self._records[distance.argmin()]))


def _guides(fractiles: Values, bounds: tuple[float, ...]) -> dict[str, list[object]]:
    styles = [(ACCENT, 1.6, "dashed", 0.7) if share == 0.5 else (ACCENT, 1, "dotted", 0.45) for share in FRACTILES]
    styles += [(FLAG_COLOURS["fail"], 1.6, "solid", 0.9)] * len(bounds)
    columns = dict(zip(("colour", "width", "dash", "alpha"), map(list, zip(*styles, strict=True)), strict=True))
    return {"at": [*fractiles.tolist(), *bounds], **columns}


def _ticks(knee: float, top: float) -> dict[float, str]:
    """Round changes, far enough apart to read, by their height."""
    rounds = np.outer(10.0 ** (np.floor(np.log10(knee)) + np.arange(-1, 40)), [1, 2, 3, 5, 7]).ravel()
    ticks = {0.0: "0"}
    for change, height in zip(rounds.tolist(), height_of(rounds, knee).tolist(), strict=True):
        if max(ticks) + top / 14 <= height <= 1.05 * top:
            ticks[height] = f"{change:g}"
    return ticks
