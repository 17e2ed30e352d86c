"""The shadow rose: the ratio of two cups by wind direction. North is up, and directions run clockwise."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import DataRange1d
from numpy.typing import NDArray

from dashboard.plots import charts, raster
from dashboard.plots.charts import Layer
from dashboard.plots.style import ACCENT, INK
from engine.analysis.flags.shadow import Ratios
from engine.model.arrays import Values, runs
from engine.model.flags import Sector
from engine.model.sensor import Sensor

HUB = 0.15  # the radius of the lowest ratio, so that it is a ring and not a point
CUP_COLOURS = ("#17a589", "#b0619e")  # These differ from the ratio's blue and from the flags' colours.
WHOLE = (-1.0, 1.0)


def _keep_round(plot: Any, overlay: Any) -> None:
    """Bokeh keeps a circle round in any frame, if it may choose the ranges itself."""
    if not plot.state.match_aspect:
        ranges = {name: DataRange1d(range_padding=0.02) for name in ("x_range", "y_range")}
        plot.state.update(match_aspect=True, **ranges)


ROSE_OPTIONS: dict[str, Any] = {"xaxis": None, "yaxis": None, "show_grid": False, "hooks": [_keep_round]}


def on_rose(direction: NDArray[Any], radius: Values | float) -> tuple[Values, Values]:
    return radius * np.sin(np.radians(direction)), radius * np.cos(np.radians(direction))


def bands(x: Values, low: Values, high: Values) -> list[tuple[Values, Values]]:
    """The outline of the band from low to high, in pieces that stop at each gap."""
    pieces = zip(*runs(~np.isnan(low)), strict=True)
    return [(np.r_[x[a:b], x[a:b][::-1]], np.r_[high[a:b], low[a:b][::-1]]) for a, b in pieces]


def ratio_limits(ratios: Ratios) -> raster.Limits:
    low, high = np.quantile(ratios.ratio, [0.002, 0.998]) if ratios.ratio.size else (1, 1)
    return max(min(float(low) - 0.08, 0.78), 0), min(max(float(high) + 0.08, 1.22), 3)


def rose_layers(
    ratios: Ratios, cups: Sequence[Sensor], sectors: Mapping[str, Sequence[Sector]], pixels: int
) -> list[Layer]:
    limits = ratio_limits(ratios)
    inside = (ratios.ratio >= limits[0]) & (ratios.ratio <= limits[1])
    points = on_rose(ratios.direction[inside], _radius(ratios.ratio[inside], limits))
    cloud = raster.scatter(*points, INK, (pixels, pixels), WHOLE, WHOLE)

    around = np.r_[ratios.centres, ratios.centres[0] + 360]
    low, median, high = _radius(np.c_[ratios.quantiles, ratios.quantiles[:, 0]], limits)
    layers = charts.picture(cloud, WHOLE, WHOLE)
    layers += charts.areas([on_rose(*band) for band in bands(around, low, high)], ACCENT, alpha=0.28)
    layers += _grid(limits) + charts.line(*on_rose(around, median), ACCENT, width=2)
    for cup, colour in zip(cups, CUP_COLOURS, strict=True):
        layers += charts.areas([_wedge(wake.start, wake.end) for wake in sectors[cup.id]], colour, alpha=0.16)
        booms = [] if cup.boom_direction is None else [on_rose(np.full(2, cup.boom_direction), np.array([0, 0.25]))]
        layers += charts.paths(booms, colour, width=5)
    return layers


def _radius(ratio: Any, limits: raster.Limits) -> Values:
    return HUB + (1 - HUB) * (np.clip(ratio, *limits) - limits[0]) / (limits[1] - limits[0])


def _wedge(start: float, end: float) -> tuple[Values, Values]:
    arc = np.linspace(start, start + (end - start) % 360, 30)
    return on_rose(np.r_[arc, 0], np.r_[np.ones(arc.size), 0])


def _grid(limits: raster.Limits) -> list[Layer]:
    """Rings at round ratios and spokes every 30 degrees, with their labels."""
    circle = np.arange(361.0)
    spokes = np.arange(0, 360, 30)
    span = limits[1] - limits[0]
    step = 0.1 if span < 0.75 else 0.2 if span < 1.7 else 0.5
    rings = np.array([ring for ring in 1 + step * np.arange(-9, 10) if limits[0] <= ring <= limits[1]])
    lines = [on_rose(circle, _radius(ring, limits)) for ring in rings]
    lines += [on_rose(np.full(2, spoke), np.array([HUB, 1])) for spoke in spokes]
    compass = [{0: "N", 90: "E", 180: "S", 270: "W"}.get(spoke, f"{spoke}°") for spoke in spokes.tolist()]
    ring_labels = on_rose(np.full(rings.size, 75), _radius(rings + step / 4, limits))
    return [
        *charts.paths(lines, INK, alpha=0.3),
        *charts.line(*on_rose(circle, _radius(1, limits)), INK, width=1.6),
        *charts.labels(*on_rose(spokes, 1.07), compass),
        *charts.labels(*ring_labels, [f"{ring:.1f}" for ring in rings]),
        *charts.markers([-1.14, 1.14], [-1.14, 1.14], alpha=0),  # These leave room for the compass points.
    ]
