"""The Shadow screen's figures: the rose, the same unrolled, and the ratio over time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import Column, FixedTicker, LinearColorMapper, Range1d, Row, Span

from dashboard.plots import raster
from dashboard.plots.rose import CUP_COLOURS, Rose, bands, ratio_limits, shaded
from dashboard.plots.style import ACCENT, INK, empty_source, legend, legend_line, plain_figure, select_tool, time_figure
from engine.analysis.shadow import Ratios
from engine.model.flags import Sector
from engine.model.sensor import Sensor

LEFT = 62
CLOUD = (520, 170)
Period = tuple[float, float]


class ShadowFigures:
    def __init__(self, on_sector: Callable[[float, float], None], on_period: Callable[[Period], None]) -> None:
        self._rose = Rose()
        self._legends = [legend_line(left=left) for left in (16, LEFT, LEFT, LEFT)]

        self._flat = flat = plain_figure(
            x_range=Range1d(0, 360),
            sizing_mode="stretch_both",
            name="unrolled",
            min_border_left=LEFT,
            min_border_right=16,
        )
        flat.xaxis.ticker = flat.xgrid.ticker = FixedTicker(ticks=list(range(0, 361, 45)))
        flat.xaxis.major_label_overrides = {degrees: f"{degrees}°" for degrees in range(0, 361, 45)}
        self._cloud, self._band = empty_source("cloud", "image x y dw dh"), empty_source("band", "xs ys")
        self._median, self._wakes = empty_source("median", "x y"), empty_source("wakes", "left right colour")
        self._chosen = empty_source("chosen", "left right")
        flat.vstrip("left", "right", fill_color="colour", fill_alpha=0.16, line_color=None, source=self._wakes)
        flat.vstrip("left", "right", fill_color=None, line_color=ACCENT, line_dash="dashed", source=self._chosen)
        flat.image_rgba("image", "x", "y", "dw", "dh", source=self._cloud)
        flat.patches("xs", "ys", fill_color=ACCENT, fill_alpha=0.28, line_color=None, source=self._band)
        flat.line("x", "y", color=ACCENT, line_width=2, source=self._median)
        select_tool(flat, "width", lambda box: on_sector(round(box["x0"]), round(box["x1"])))

        self._period = Range1d(0, 1)
        self._over_time, self._map = (
            time_figure(self._period, LEFT, sizing_mode="stretch_both", name=name) for name in ("over time", "map")
        )
        self._time_cloud, self._daily = empty_source("cloud", "image x y dw dh"), empty_source("daily", "x y")
        self._over_time.image_rgba("image", "x", "y", "dw", "dh", source=self._time_cloud)
        self._over_time.scatter("x", "y", color=ACCENT, size=3, line_color=None, source=self._daily)
        self._over_time.y_range = flat.y_range
        self._cells = empty_source("cells", "image x y dw dh")
        self._colours = LinearColorMapper(_diverging(), low=-0.25, high=0.25, nan_color=(0, 0, 0, 0))
        self._map.image("image", "x", "y", "dw", "dh", color_mapper=self._colours, source=self._cells)
        self._map.y_range = Range1d(0, 360)
        self._map.yaxis.ticker = self._map.ygrid.ticker = FixedTicker(ticks=[0, 90, 180, 270, 360])
        self._map.yaxis.axis_label = "degrees"
        for plot in (flat, self._over_time):
            plot.add_layout(Span(location=1, dimension="width", line_color=INK, line_width=1.6))
            plot.yaxis.axis_label = "ratio"
            plot.yaxis.ticker.desired_num_ticks = 4
        for plot in (self._over_time, self._map):
            plot.xaxis.ticker.desired_num_ticks = 5
            select_tool(plot, "width", lambda box: on_period((box["x0"] / 1000, box["x1"] / 1000)))

        first, *others = self._legends
        stack = [part for pair in zip(others, (flat, self._over_time, self._map), strict=True) for part in pair]
        left = Column(first, self._rose.figure, sizing_mode="stretch_both", styles={"flex": "9 1 0px"})
        self.layout = Row(
            left, Column(*stack, sizing_mode="stretch_both", styles={"flex": "10 1 0px"}), sizing_mode="stretch_both"
        )

    def show(
        self, found: Ratios, period: Period, cups: Sequence[Sensor], wakes: Mapping[str, Sequence[Sector]]
    ) -> None:
        colours = {cup.id: colour for cup, colour in zip(cups, CUP_COLOURS, strict=True)}
        limits = ratio_limits(found)
        self._rose.show(found, cups, wakes)

        self._flat.y_range.update(start=limits[0], end=limits[1])
        self._cloud.data = raster.placed(
            raster.scatter(found.direction, found.ratio, INK, CLOUD, (0, 360), limits), (0, 360), limits
        )
        pieces = bands(found.centres, found.quantiles[0], found.quantiles[2])
        self._band.data = {"xs": [xs for xs, _ in pieces], "ys": [ys for _, ys in pieces]}
        self._median.data = {"x": found.centres, "y": found.quantiles[1]}
        strips = [(*ends, colour) for start, end, colour in shaded(cups, wakes) for ends in _unrolled(start, end)]
        self._wakes.data = {name: [strip[i] for strip in strips] for i, name in enumerate(self._wakes.data)}

        span = (period[0] * 1000.0, period[1] * 1000.0)
        self._period.update(start=span[0], end=span[1])
        self._time_cloud.data = raster.placed(
            raster.scatter(found.seconds, found.ratio, INK, CLOUD, period, limits), span, limits
        )
        self._daily.data = {"x": found.days * 1000, "y": found.daily}
        self._cells.data = raster.placed(_mean_log_ratio(found, period), span, (0, 360))

        texts = (
            legend("Ratio", colours, "bar: boom · shade: wake"),
            legend("By direction", {"median, with 10 to 90 %": ACCENT}, "drag to choose a sector"),
            legend("Over time (UTC)", {"daily median outside the wakes": ACCENT}, "drag to choose a period"),
            legend("Slower cup", colours, "a moved boom shifts its band"),
        )
        for line, text in zip(self._legends, texts, strict=True):
            line.text = text

    def mark(self, sector: tuple[float, float] | None) -> None:
        strips = _unrolled(*sector) if sector else []
        self._chosen.data = {"left": [left for left, _ in strips], "right": [right for _, right in strips]}


def _unrolled(start: float, end: float) -> list[tuple[float, float]]:
    return [(start, end)] if start < end else [(start, 360), (0, end)]


def _mean_log_ratio(found: Ratios, period: Period, shape: tuple[int, int] = (45, 40)) -> np.ndarray:
    bins: dict[str, Any] = {"bins": shape, "range": ((0, 360), period)}
    counts, totals = (
        np.histogram2d(found.direction, found.seconds, weights=weights, **bins)[0]
        for weights in (None, np.log(found.ratio.clip(0.1, 10)))
    )
    return totals / np.where(counts, counts, np.nan)


def _diverging() -> list[str]:
    """From the first cup's colour, through a faint grey, to the second's."""
    ramp = [f"{round(255 * strength):02x}" for strength in np.linspace(0.12, 1, 8)]
    return (
        [CUP_COLOURS[0] + alpha for alpha in ramp[::-1]] + [f"{INK}22"] * 2 + [CUP_COLOURS[1] + alpha for alpha in ramp]
    )
