"""The shadow rose: the ratio of two cups by wind direction. North is up, and directions run clockwise."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.models import DataRange1d

from dashboard.plots import raster
from dashboard.plots.style import ACCENT, INK, empty_source, plain_figure
from engine.analysis.shadow import Ratios
from engine.model.arrays import Values, runs
from engine.model.flags import Sector
from engine.model.sensor import Sensor

HUB = 0.15  # the radius of the lowest ratio, so that it is a ring and not a point
CUP_COLOURS = ("#17a589", "#b0619e")  # apart from the ratio's own blue, and from the flags' colours
Wake = tuple[float, float, str]  # start, end and colour


def on_rose(direction: Values, radius: Values | float) -> tuple[Values, Values]:
    return radius * np.sin(np.radians(direction)), radius * np.cos(np.radians(direction))


def bands(x: Values, low: Values, high: Values) -> list[tuple[Values, Values]]:
    """The outline of the band from low to high, in pieces that stop at each gap."""
    pieces = zip(*runs(~np.isnan(low)), strict=True)
    return [(np.r_[x[a:b], x[a:b][::-1]], np.r_[high[a:b], low[a:b][::-1]]) for a, b in pieces]


def ratio_limits(found: Ratios) -> raster.Limits:
    low, high = np.quantile(found.ratio, [0.002, 0.998]) if found.ratio.size else (1, 1)
    return max(min(float(low) - 0.08, 0.78), 0), min(max(float(high) + 0.08, 1.22), 3)


def shaded(cups: Sequence[Sensor], sectors: Mapping[str, Sequence[Sector]]) -> list[Wake]:
    return [
        (own.start, own.end, colour) for cup, colour in zip(cups, CUP_COLOURS, strict=True) for own in sectors[cup.id]
    ]


class Rose:
    def __init__(self, pixels: int = 440) -> None:
        self._pixels = pixels
        ranges = {f"{axis}_range": DataRange1d(range_padding=0.02) for axis in "xy"}
        self.figure = plot = plain_figure(
            sizing_mode="stretch_both", match_aspect=True, min_border=2, name="rose", **ranges
        )
        plot.grid.visible = plot.axis.visible = False
        self._cloud, self._areas = empty_source("cloud", "image x y dw dh"), empty_source("areas", "xs ys colour alpha")
        self._lines, self._labels = (
            empty_source("lines", "xs ys colour width alpha"),
            empty_source("labels", "x y text colour"),
        )
        plot.scatter([-1.14, 1.14], [-1.14, 1.14], alpha=0)  # room for the compass points
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._cloud)
        plot.patches("xs", "ys", fill_color="colour", fill_alpha="alpha", line_color=None, source=self._areas)
        plot.multi_line("xs", "ys", color="colour", line_width="width", alpha="alpha", source=self._lines)
        plot.text(
            "x",
            "y",
            "text",
            color="colour",
            text_align="center",
            text_baseline="middle",
            text_font_size="12px",
            source=self._labels,
        )

    def show(self, found: Ratios, cups: Sequence[Sensor], sectors: Mapping[str, Sequence[Sector]]) -> None:
        limits, wakes = ratio_limits(found), shaded(cups, sectors)
        booms = [
            (cup.boom_direction, own)
            for cup, own in zip(cups, CUP_COLOURS, strict=True)
            if cup.boom_direction is not None
        ]

        def radius(ratio: Values) -> Values:
            return HUB + (1 - HUB) * (np.clip(ratio, *limits) - limits[0]) / (limits[1] - limits[0])

        inside = (found.ratio >= limits[0]) & (found.ratio <= limits[1])
        cloud = raster.scatter(
            *on_rose(found.direction[inside], radius(found.ratio[inside])), INK, (self._pixels,) * 2, (-1, 1), (-1, 1)
        )
        self._cloud.data = raster.placed(cloud, (-1, 1), (-1, 1))

        around = np.r_[found.centres, found.centres[0] + 360]
        low, median, high = radius(np.c_[found.quantiles, found.quantiles[:, 0]])
        areas = [(*on_rose(*band), ACCENT, 0.28) for band in bands(around, low, high)]
        for start, end, colour in wakes:
            arc = np.linspace(start, start + (end - start) % 360, 30)
            areas.append((*on_rose(np.r_[arc, 0], np.r_[np.ones(30), 0]), colour, 0.16))

        circle = np.arange(361.0)
        step = 0.1 if limits[1] - limits[0] < 0.75 else 0.2 if limits[1] - limits[0] < 1.7 else 0.5
        rings = [ring for ring in 1 + step * np.arange(-9, 10) if limits[0] <= ring <= limits[1]]
        lines = [(*on_rose(circle, radius(ring)), INK, *((1.6, 1) if ring == 1 else (1, 0.3))) for ring in rings]
        lines += [(*on_rose(np.array([d, d]), np.array([HUB, 1])), INK, 1, 0.3) for d in range(0, 360, 30)]
        lines.append((*on_rose(around, median), ACCENT, 2, 1))
        points = {0: "N", 90: "E", 180: "S", 270: "W"}
        labels = [(*on_rose(np.array(d), 1.07), points.get(d, f"{d}°"), INK) for d in range(0, 360, 30)]
        labels += [(*on_rose(np.array(75), radius(ring + step / 4)), f"{ring:.1f}", INK) for ring in rings]
        for boom, colour in booms:
            lines.append((*on_rose(np.array([boom, boom]), np.array([0, 0.25])), colour, 5, 1))
        for source, rows in ((self._areas, areas), (self._lines, lines), (self._labels, labels)):
            source.data = {name: [row[i] for row in rows] for i, name in enumerate(source.data)}
