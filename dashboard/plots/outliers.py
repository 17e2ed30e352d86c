"""The outlier plot: each record's value against its change, with the bulk of the records as a backdrop."""

from collections.abc import Callable

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import BoxZoomTool, HoverTool, PanTool, ResetTool, WheelZoomTool

from dashboard.plots import charts, raster
from dashboard.plots.charts import Layer
from dashboard.plots.live import LiveChart
from dashboard.plots.style import ACCENT, FLAG_COLOURS, INK, box_select, legend
from engine.analysis.flags.outliers import FRACTILES, Outliers
from engine.model.arrays import Indices, Values
from engine.model.flags import Flag
from engine.model.tower import Tower
from engine.model.units import Unit

LEFT = 70
BACKDROP = (480, 320)
_MARKERS = {
    "not flagged": (ACCENT, "circle"),
    "suspect": (FLAG_COLOURS["suspect"], "triangle"),
    "fail": (FLAG_COLOURS["fail"], "x"),
}
_TIPS = [
    ("Time", "@time{%Y-%m-%d %H:%M} @zone"),
    ("Value", "@value{0.[0000]}"),
    ("Change", "@change{0.[000]}"),
    ("Flag", "@flag"),
]


def height_of(change: Values, knee: float) -> Values:
    """Linear up to the knee, which lies at 1, and logarithmic above it, without a kink."""
    return np.where(change <= knee, change / knee, 1 + np.log(np.maximum(change, knee) / knee))


class OutlierPlot:
    def __init__(
        self, on_tap: Callable[[int], None], on_select: Callable[[Indices], None], on_zoom: Callable[[], None]
    ) -> None:
        """`on_tap` and `on_select` get records. After `on_zoom`, call `shade`, once for a quick run of zooms."""
        self._on_tap, self._on_select, self._on_zoom = on_tap, on_select, on_zoom
        self._all = np.zeros((2, 0))
        self._x = self._y = np.zeros(0)
        self._records = np.zeros(0, np.int64)
        self._view: tuple[raster.Limits, raster.Limits] = (0, 1), (0, 1)
        tools = [box_select("both"), BoxZoomTool(), PanTool(), WheelZoomTool(zoom_on_axis=True), ResetTool()]
        self.chart = LiveChart("outliers", LEFT, tools, toolbar="right", show_grid=False)
        self.chart.on(hv.streams.BoundsXY, self._boxed)
        self.chart.on(hv.streams.Tap, self._tapped)
        self.chart.on(hv.streams.RangeXY, self._zoomed)

    def show(
        self, outliers: Outliers, tower: Tower, title: str, unit: Unit, chosen: Indices, *, keep_zoom: bool = False
    ) -> None:
        knee = outliers.knee or float(np.nanmax(outliers.change)) / 10 or 1.0
        self._all = np.array([outliers.value, height_of(outliers.change, knee)])
        self._records = outliers.records
        # A record beside a gap has no change, and sits on the axis.
        self._x, self._y = self._all[0, outliers.records], np.nan_to_num(self._all[1, outliers.records])
        top = max(float(np.nanmax(self._all[1])), 1.2)
        low, high = float(np.nanmin(outliers.value)), float(np.nanmax(outliers.value))
        margin = 0.04 * (high - low) or 1
        whole = (low - margin, high + margin), (-0.02 * top, 1.05 * top)
        if not keep_zoom:
            self._view = whole
        layers = {
            "backdrop": self._backdrop(),
            "guides": _guides(outliers, knee),
            "points": self._joins() + self._points(outliers, tower),
            "chosen": self._rings(chosen),
        }
        limits = {} if keep_zoom else {"xlim": whole[0], "ylim": whole[1]}
        symbol = f" ({unit.symbol})" if unit.symbol else ""
        self.chart.show(
            layers,
            **limits,
            yticks=list(_ticks(knee, top).items()),
            xlabel=f"Value{symbol}",
            ylabel=f"Mean step to and from the record{symbol}",
        )
        colours = {kind: colour for kind, (colour, _) in _MARKERS.items()}
        self.chart.legend.text = legend(title, colours, f"linear up to {knee:.3g}{unit.suffix}, logarithmic above")

    def mark(self, records: Indices) -> None:
        self.chart.show({"chosen": self._rings(records)})

    def shade(self) -> None:
        """Draw the cloud of all records again, for the part that is in view."""
        self.chart.show({"backdrop": self._backdrop()})

    def _backdrop(self) -> list[Layer]:
        return charts.picture(raster.scatter(self._all[0], self._all[1], INK, BACKDROP, *self._view), *self._view)

    def _joins(self) -> list[Layer]:
        first = np.flatnonzero(np.diff(self._records) == 1)
        segments = hv.Segments((self._x[first], self._y[first], self._x[first + 1], self._y[first + 1]))
        return [(segments, {"color": INK, "alpha": 0.4})]

    def _points(self, outliers: Outliers, tower: Tower) -> list[Layer]:
        words = np.array([Flag(flag).word for flag in outliers.flags[self._records].tolist()], object)
        table = pd.DataFrame(
            {
                "x": self._x,
                "y": self._y,
                "time": (tower.grid.start + tower.zone.offset + self._records * tower.grid.step) * 1000.0,
                "zone": str(tower.zone),
                "value": outliers.value[self._records],
                "change": outliers.change[self._records],
                "flag": words,
            }
        )
        kinds = np.where(np.isin(words, list(_MARKERS)), words, "not flagged")
        hover = HoverTool(tooltips=_TIPS, formatters={"@time": "datetime"}, limit=1, visible=False)
        look = {"size": 6, "line_width": 1.4, "alpha": 0.85, "tools": [hover]}
        return [
            (hv.Points(table[kinds == kind], ["x", "y"]), look | {"color": colour, "marker": marker})
            for kind, (colour, marker) in _MARKERS.items()
        ]

    def _rings(self, records: Indices) -> list[Layer]:
        chosen = np.isin(self._records, records)
        look = {"size": 13, "fill_alpha": 0, "line_color": FLAG_COLOURS["overridden"], "line_width": 1.5}
        return charts.markers(self._x[chosen], self._y[chosen], **look)

    def _zoomed(self, x_range: raster.Limits, y_range: raster.Limits) -> None:
        if x_range and y_range and (x_range, y_range) != self._view:
            self._view = x_range, y_range
            self._on_zoom()

    def _boxed(self, bounds: tuple[float, float, float, float]) -> None:
        (left, right), (bottom, top) = sorted(bounds[::2]), sorted(bounds[1::2])
        inside = (self._x >= left) & (self._x <= right) & (self._y >= bottom) & (self._y <= top)
        self._on_select(self._records[inside])

    def _tapped(self, x: float, y: float) -> None:
        place = self.chart.point_at(x, y, self._x, self._y)
        if place is not None:
            self._on_tap(int(self._records[place]))


def _guides(outliers: Outliers, knee: float) -> list[Layer]:
    """Dashed medians, dotted fractiles, and the bounds of the measuring range."""
    is_median = np.array(FRACTILES) == 0.5
    median = {"color": ACCENT, "line_width": 1.6, "line_dash": "dashed", "alpha": 0.7}
    fractile = {"color": ACCENT, "line_width": 1, "line_dash": "dotted", "alpha": 0.45}
    layers = [(hv.VLines(np.array(outliers.bounds, float)), {"color": FLAG_COLOURS["fail"], "line_width": 1.6})]
    for lines, levels in (
        (hv.VLines, outliers.value_fractiles),
        (hv.HLines, height_of(outliers.change_fractiles, knee)),
    ):
        layers += [(lines(levels[is_median]), median), (lines(levels[~is_median]), fractile)]
    return layers


def _ticks(knee: float, top: float) -> dict[float, str]:
    """Label the y axis at round values of the change, far enough apart to read. The keys are their heights."""
    rounds = np.outer(10.0 ** (np.floor(np.log10(knee)) + np.arange(-1, 40)), [1, 2, 3, 5, 7]).ravel()
    ticks = {0.0: "0"}
    for change, height in zip(rounds.tolist(), height_of(rounds, knee).tolist(), strict=True):
        if max(ticks) + top / 14 <= height <= 1.05 * top:
            ticks[height] = f"{change:g}"
    return ticks
