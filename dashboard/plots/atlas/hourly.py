"""The hourly series and their bias, with a strip of daily means to move through them."""

from dataclasses import replace

import holoviews as hv
import numpy as np
from bokeh.models import Column, Range1d
from bokeh.plotting import figure

from dashboard.plots import charts
from dashboard.plots.atlas.scores import MEASURED, colours
from dashboard.plots.charts import LEFT, Layer, down
from dashboard.plots.style import INK, legend, legend_line, window_tool
from engine.analysis.atlas.collocation import Pair
from engine.analysis.atlas.comparison import Comparison
from engine.model.time import DAY, HOUR

FIRST_DAYS = 21


def hourly_series(comparison: Comparison) -> Column:
    colour = colours(comparison.tower)
    zone = comparison.tower.zone
    pairs = [replace(pair, seconds=pair.seconds + zone.offset) for pair in comparison.pairs]
    lead = pairs[0]
    start = min(pair.seconds[0] for pair in pairs) - HOUR
    end = max(pair.seconds[-1] for pair in pairs) + HOUR
    first = lead.seconds[lead.valid][0]
    window = Range1d(first * 1e3, min(first + FIRST_DAYS * DAY, end) * 1e3, bounds=(start * 1e3, end * 1e3))
    top = max(np.nanquantile(np.fmax(pair.measured, pair.modelled), 0.9995) for pair in pairs) + 1
    widest = max(np.nanquantile(np.abs(pair.measured - pair.modelled), 0.999) for pair in pairs) + 0.2

    speeds: list[Layer] = []
    biases: list[Layer] = []
    for pair in pairs:
        if pair is lead or not np.array_equal(pair.hours, lead.hours):
            speeds += charts.line(charts.moments(pair.seconds), pair.measured, colour[MEASURED])
        speeds.append(_curve(pair, "atlas", colour[pair.atlas.name]))
        biases.append(_curve(pair, "bias", colour[pair.atlas.name]))
    speed = charts.time_lane("hourly", speeds, window, share=2, ylabel="", ylim=(0, top), xaxis=None)
    bias = charts.time_lane("hourly bias", biases + charts.level(0), window, ylabel="", ylim=(-widest, widest))
    names = {name: colour[name] for name in (MEASURED, *(pair.atlas.name for pair in pairs))}
    return down(
        legend_line(legend("Hourly wind speed (m/s)", names, f"times are {zone} · wheel to zoom, drag to move"), LEFT),
        speed,
        legend_line(legend("Bias (m/s)", {}, "measurement minus atlas"), LEFT),
        bias,
        _daily_means(lead, window, (start, end), 0.8 * top),
        share=3,
    )


def _curve(pair: Pair, column: str, colour: str) -> Layer:
    values = {"measured": pair.measured, "atlas": pair.modelled, "bias": pair.measured - pair.modelled}
    table = {"x": charts.moments(pair.seconds)} | {name: hourly.astype(np.float32) for name, hourly in values.items()}
    curve = hv.Curve(table, "x", [column, *(name for name in values if name != column)])
    tips = [("Time", "@x{%F %H:%M}"), (MEASURED, "@measured{0.00} m/s"), (pair.atlas.name, "@atlas{0.00} m/s")]
    return curve, {"color": colour, "line_width": 1.2, "hover_tooltips": tips, "hover_formatters": {"@x": "datetime"}}


def _daily_means(pair: Pair, window: Range1d, period: tuple[float, float], top: float) -> figure:
    days, places = np.unique(pair.seconds[pair.valid] // DAY, return_inverse=True)
    means = np.bincount(places, pair.measured[pair.valid]) / np.bincount(places)
    bars = charts.boxes((charts.moments(days * DAY), 0, charts.moments((days + 1) * DAY), means), INK, alpha=0.45)
    limits = {"xlim": tuple(charts.moments(period)), "ylim": (0, top)}
    strip = charts.render("daily means", bars, xlabel="", yaxis=None, show_grid=False, **limits)
    strip.update(sizing_mode="stretch_width", height=62, min_height=None)
    charts.equip(strip, [window_tool(window)])
    return strip
