"""The Shadow screen's charts: the rose, the same unrolled, and the ratio over time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np

from dashboard.plots import charts, raster
from dashboard.plots.live import LiveChart
from dashboard.plots.rose import CUP_COLOURS, ROSE_OPTIONS, bands, ratio_limits, rose_layers
from dashboard.plots.style import ACCENT, INK, box_select, legend
from engine.analysis.flags.shadow import Ratios
from engine.model.flags import Sector
from engine.model.sensor import Sensor
from engine.model.time import Zone

LEFT = 62
CLOUD = (520, 170)
ROSE_PIXELS = 440
MAP_CELLS = (45, 40)  # of direction and of time
Period = tuple[float, float]


class ShadowCharts:
    def __init__(
        self, on_sector: Callable[[float, float], None], on_period: Callable[[Period], None], zone: Zone
    ) -> None:
        def chart(name: str, **options: Any) -> LiveChart:
            return LiveChart(name, LEFT, [box_select("width")], xlabel="", **options)

        self._sector: tuple[float, float] | None = None
        self._is_drawn = False
        self._zone = zone
        self.rose = LiveChart("rose", 16, **ROSE_OPTIONS)
        degrees = [(tick, f"{tick}°") for tick in range(0, 361, 45)]
        self.unrolled = chart("unrolled", ylabel="ratio", xticks=degrees, xlim=(0, 360), yticks=4)
        self.over_time = chart("over time", ylabel="ratio", xticks=5, yticks=4)
        self.map = chart("map", ylabel="degrees", xticks=5, yticks=[0, 90, 180, 270, 360], ylim=(0, 360))
        self.unrolled.on(hv.streams.BoundsX, lambda boundsx: on_sector(*sorted(map(round, boundsx))))
        for dated in (self.over_time, self.map):
            dated.on(hv.streams.BoundsX, lambda boundsx: on_period(_seconds(boundsx, zone)))

    def show(
        self, ratios: Ratios, period: Period, cups: Sequence[Sensor], wakes: Mapping[str, Sequence[Sector]]
    ) -> None:
        self._is_drawn = True
        limits = ratio_limits(ratios)
        span = tuple(charts.moments(period, self._zone))
        self.rose.show({"rose": rose_layers(ratios, cups, wakes, ROSE_PIXELS)})

        layers = []
        for cup, colour in zip(cups, CUP_COLOURS, strict=True):
            sectors = [(wake.start, wake.end) for wake in wakes[cup.id]]
            layers += charts.strips(sectors, fill_color=colour, fill_alpha=0.16)
        cloud = raster.scatter(ratios.direction, ratios.ratio, INK, CLOUD, (0, 360), limits)
        layers += charts.picture(cloud, (0, 360), limits) + charts.level(1)
        layers += charts.areas(bands(ratios.centres, ratios.quantiles[0], ratios.quantiles[2]), ACCENT, alpha=0.28)
        layers += charts.line(ratios.centres, ratios.quantiles[1], ACCENT, width=2)
        self.unrolled.show({"ratios": layers, "chosen": _outline(self._sector)}, ylim=limits)

        cloud = raster.scatter(ratios.seconds, ratios.ratio, INK, CLOUD, period, limits)
        layers = charts.picture(cloud, span, limits) + charts.level(1)
        layers += charts.markers(
            charts.moments(ratios.days, self._zone), ratios.daily, color=ACCENT, size=3, line_alpha=0
        )
        self.over_time.show({"ratios": layers}, xlim=span, ylim=limits)

        cells = hv.Image(
            (
                charts.centres(span, MAP_CELLS[1]),
                charts.centres((0, 360), MAP_CELLS[0]),
                _mean_log_ratio(ratios, period),
            )
        )
        look = {"cmap": _diverging(), "clim": (-0.25, 0.25), "clipping_colors": {"NaN": "transparent"}}
        self.map.show({"cells": [(cells, look)]}, xlim=span)

        colours = {cup.id: colour for cup, colour in zip(cups, CUP_COLOURS, strict=True)}
        self.rose.legend.text = legend("Ratio", colours, "bar: boom · shade: wake")
        self.unrolled.legend.text = legend(
            "By direction", {"median, with 10 to 90 %": ACCENT}, "drag to choose a sector"
        )
        daily = {"daily median outside the wakes": ACCENT}
        self.over_time.legend.text = legend(f"Over time ({self._zone})", daily, "drag to choose a period")
        self.map.legend.text = legend("Slower cup", colours, "a moved boom shifts its band")

    def mark(self, sector: tuple[float, float] | None) -> None:
        is_new = sector != self._sector
        self._sector = sector
        if is_new and self._is_drawn:
            self.unrolled.show({"chosen": _outline(sector)})


def _outline(sector: tuple[float, float] | None) -> list[charts.Layer]:
    look = {"fill_alpha": 0, "line_color": ACCENT, "line_alpha": 1, "line_width": 1.2, "line_dash": "dashed"}
    return charts.strips([sector] if sector else [], **look)


def _seconds(moments: Sequence[Any], zone: Zone) -> Period:
    start, end = np.sort(np.array(moments, "datetime64[s]").astype(float)).tolist()
    return start - zone.offset, end - zone.offset


def _mean_log_ratio(ratios: Ratios, period: Period) -> np.ndarray:
    if not ratios.ratio.size:  # HoloViews warns of an image that has no value at all.
        return np.zeros(MAP_CELLS)
    bins: dict[str, Any] = {"bins": MAP_CELLS, "range": ((0, 360), period)}
    log_ratio = np.log(ratios.ratio.clip(0.1, 10))
    counts = np.histogram2d(ratios.direction, ratios.seconds, **bins)[0]
    totals = np.histogram2d(ratios.direction, ratios.seconds, weights=log_ratio, **bins)[0]
    return totals / np.where(counts, counts, np.nan)


def _diverging() -> list[str]:
    """From the first cup's colour, through a faint grey, to the second's."""
    ramp = [f"{round(255 * strength):02x}" for strength in np.linspace(0.12, 1, 8)]
    return (
        [CUP_COLOURS[0] + alpha for alpha in ramp[::-1]] + [f"{INK}22"] * 2 + [CUP_COLOURS[1] + alpha for alpha in ramp]
    )
