"""The Scatter screen's charts: a cloud of records with its fit, and the fit's residuals over time."""

from collections.abc import Callable
from typing import Any

import datashader
import holoviews as hv
import numpy as np
from bokeh.models import BoxZoomTool, LassoSelectTool, PanTool, ResetTool, WheelZoomTool
from holoviews.operation.datashader import rasterize, shade

from dashboard.plots import charts, colour_scales, raster
from dashboard.plots.charts import Layer
from dashboard.plots.colour_scales import ColourScale
from dashboard.plots.live import LiveChart
from dashboard.plots.markup import number
from dashboard.plots.style import ACCENT, legend
from engine.analysis.records.scatter import Cloud, Fit
from engine.checks.tools.ranks import group_medians
from engine.model.arrays import Mask, Values
from engine.model.time import Zone
from engine.model.tower import Tower

LEFT = 70
CHOSEN = "#e0249a"
FIT = "#ff7a1a"
MEDIANS = 120
Area = tuple[raster.Limits, raster.Limits]


class ScatterCharts:
    def __init__(self, on_lasso: Callable[[Values], None], on_zoom: Callable[[], None]) -> None:
        """`on_lasso` gets the corners of the outline. After `on_zoom`, call `redraw`, once for a quick run of zooms."""
        self._on_zoom = on_zoom
        lasso = LassoSelectTool(renderers=[], continuous=False)
        lasso.overlay.update(fill_color=CHOSEN, fill_alpha=0.1, line_color=CHOSEN, line_width=1.5)
        tools = [lasso, BoxZoomTool(), PanTool(), WheelZoomTool(zoom_on_axis=True), ResetTool()]
        self.points = LiveChart("scatter", LEFT, tools, toolbar="right")
        self.points.on(hv.streams.Lasso, lambda geometry: on_lasso(np.asarray(geometry, float)))
        self.points.on(hv.streams.RangeXY, self._zoomed)
        self.over_time = LiveChart("residuals", LEFT, xlabel="", yticks=4)
        self._view: Area = (0, 1), (0, 1)

    def show(self, tower: Tower, cloud: Cloud, colouring: str, chosen: Mask, *, keep_zoom: bool) -> None:
        self._cloud, self._colouring, self._zone = cloud, colouring, tower.zone
        self._scale = _scale(cloud, colouring, tower.zone)
        self._seconds = tower.grid.start + (cloud.records + 0.5) * tower.grid.step
        self._period = (self._seconds[0] - tower.grid.step, self._seconds[-1] + tower.grid.step)
        self._residuals = cloud.fit.residuals if cloud.fit else cloud.y
        self._residual_limits = _with_margin(*_bulk(self._residuals))
        limits = {}
        if not keep_zoom:
            self._view = _extent(cloud.x), _extent(cloud.y)
            limits = {"xlim": self._view[0], "ylim": self._view[1]}
        self.points.show(self._point_layers(chosen), xlabel=cloud.x_label, ylabel=cloud.y_label, **limits)
        self.over_time.show(
            self._time_layers(chosen),
            xlim=tuple(charts.moments(self._period, tower.zone)),
            ylim=self._residual_limits,
            ylabel=cloud.y_unit,
        )
        names = {_equation(cloud.fit): FIT} if cloud.fit else {}
        key = self._scale.key() if self._scale else ""
        self.points.legend.text = legend(
            f"{cloud.records.size:,} records", names, "draw around points to choose them", key
        )
        title = "Residuals" if cloud.fit else cloud.y_label
        self.over_time.legend.text = legend(
            f"{title} over time", {"median": FIT, "chosen": CHOSEN}, f"time in {tower.zone}"
        )

    def redraw(self, chosen: Mask) -> None:
        """For the part that is in view, and with these records marked."""
        self.points.show(self._point_layers(chosen))
        self.over_time.show({"chosen": self._chosen_in_time(chosen)})

    def _point_layers(self, chosen: Mask) -> dict[str, list[Layer]]:
        cloud, size = self._cloud, _size(self._cloud.records.size, (900, 430))
        ends = np.array(self._view[0])
        line = (ends, cloud.fit.slope * ends + cloud.fit.intercept) if cloud.fit else ([], [])
        return {
            "cloud": charts.picture(self._coloured(cloud.x, cloud.y, size, self._view), *self._view),
            "chosen": charts.picture(_marked(cloud.x[chosen], cloud.y[chosen], (300, 145), self._view), *self._view),
            "fit": charts.line(*line, FIT, width=1.4),
        }

    def _time_layers(self, chosen: Mask) -> dict[str, list[Layer]]:
        start, end = self._period
        area = (self._period, self._residual_limits)
        image = self._coloured(self._seconds, self._residuals, _size(self._seconds.size, (900, 130)), area)
        groups = ((self._seconds - start) / (end - start) * MEDIANS).astype(int)
        medians = group_medians(groups, self._residuals, MEDIANS, least=max(self._seconds.size // MEDIANS // 20, 1))
        return {
            "cloud": charts.picture(image, tuple(charts.moments(self._period, self._zone)), self._residual_limits),
            "chosen": self._chosen_in_time(chosen),
            "median": charts.line(charts.moments(charts.centres(self._period, MEDIANS), self._zone), medians, FIT),
        }

    def _chosen_in_time(self, chosen: Mask) -> list[Layer]:
        # A chosen record is often far off the fit. It then sits at the edge of the scale, so that its time still shows.
        low, high = self._residual_limits
        levels = self._residuals[chosen].clip(low + 0.04 * (high - low), high - 0.04 * (high - low))
        image = _marked(self._seconds[chosen], levels, (230, 32), (self._period, self._residual_limits))
        return charts.picture(image, tuple(charts.moments(self._period, self._zone)), self._residual_limits)

    def _coloured(self, x: Values, y: Values, size: raster.Size, area: Area) -> raster.Image:
        scale = self._scale
        if scale is None:
            return _shaded(x, y, y, size, area, datashader.count(), cmap=ACCENT, cnorm="log", min_alpha=110)
        # A mean would hide a flag, and would turn two directions around north into south.
        aggregator = datashader.max("colour") if self._colouring in ("flag", "direction") else datashader.mean("colour")
        look = {"cmap": list(scale.colours), "cnorm": "linear", "clims": scale.limits}
        return _shaded(x, y, self._cloud.colour, size, area, aggregator, **look)

    def _zoomed(self, x_range: raster.Limits, y_range: raster.Limits) -> None:
        if x_range and y_range and (x_range, y_range) != self._view:
            self._view = x_range, y_range
            self._on_zoom()


def _shaded(
    x: Values, y: Values, colour: Any, size: raster.Size, area: Area, aggregator: Any, **look: Any
) -> raster.Image:
    (left, right), (bottom, top) = area
    inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    if not inside.any():
        return np.zeros(size[::-1], np.uint32)
    columns = [np.asarray(values[inside], float) for values in (x, y, colour)]
    points = hv.Points(tuple(columns), ["x", "y"], "colour")
    ranges = {"x_range": (left, right), "y_range": (bottom, top)}
    with charts.HOLOVIEWS_LOCK:
        cells = rasterize(points, aggregator=aggregator, width=size[0], height=size[1], dynamic=False, **ranges)
        picture = shade(cells, dynamic=False, **look)
    channels = np.dstack([picture.dimension_values(channel, flat=False) for channel in "RGBA"])
    image = np.ascontiguousarray(channels, np.uint8).view(np.uint32)[..., 0]
    if isinstance(aggregator, datashader.count):  # If all counts are equal, the empty cells are shaded too.
        image[np.nan_to_num(cells.dimension_values(2, flat=False)) == 0] = 0
    return image


def _marked(x: Values, y: Values, size: raster.Size, area: Area) -> raster.Image:
    return _shaded(x, y, y, size, area, datashader.count(), cmap=CHOSEN, min_alpha=255)


def _size(records: int, pixels: raster.Size) -> raster.Size:
    """Each record takes several pixels, or a lone one could not be seen."""
    dot = 4 if records < 3000 else 3 if records < 30_000 else 2
    return pixels[0] // dot, pixels[1] // dot


def _bulk(values: Values) -> raster.Limits:
    low, high = np.quantile(values[:: 1 + values.size // 50_000], [0.002, 0.998])
    return float(low), float(high)


def _extent(values: Values) -> raster.Limits:
    """All values, but for wild ones that would squeeze the others into a line. The wheel zooms out to those."""
    low, high = _bulk(values)
    tame = values[(values >= low - (high - low)) & (values <= high + (high - low))]
    return _with_margin(float(tame.min()), float(tame.max())) if tame.size else _with_margin(low, high)


def _with_margin(low: float, high: float) -> raster.Limits:
    margin = 0.04 * (high - low) or 1
    return low - margin, high + margin


def _scale(cloud: Cloud, colouring: str, zone: Zone) -> ColourScale | None:
    if cloud.colour is None or np.isnan(cloud.colour).all():
        return None
    if colouring == "time":
        first, last = cloud.colour[[0, -1]]
        return colour_scales.rising(first, last, (zone.format(first)[:10], zone.format(last)[:10]))
    if colouring == "temperature":
        low, high = np.nanquantile(cloud.colour, [0.005, 0.995]).round().tolist()
        return colour_scales.rising(low, high, (number(low + 0, "g"), number(high + 0, "g", " °C")))
    return colour_scales.FLAGS if colouring == "flag" else colour_scales.DIRECTIONS


def _equation(fit: Fit) -> str:
    if fit.slope == 0:
        return f"median {number(fit.intercept, '.3f')}"
    offset = f"{'−' if fit.intercept < 0 else '+'} {abs(fit.intercept):.3f}"
    if fit.r2 is None:
        return f"y = x {offset}"
    return f"y = {number(fit.slope, '.4f')} x {offset}, R² {fit.r2:.4f}"
