"""The hourly series and their bias, with a strip of daily means to move through them."""

import numpy as np
from bokeh.models import Column, ColumnDataSource, HoverTool, PanTool, Range1d, RangeTool, WheelZoomTool

from dashboard.plots.atlas.scores import MEASURED, colours
from dashboard.plots.charts import LEFT, down
from dashboard.plots.style import ACCENT, INK, legend, legend_line, time_figure
from engine.analysis.comparison import Comparison
from engine.model.time import DAY, HOUR

FIRST_DAYS = 21


def hourly_series(found: Comparison) -> Column:
    colour, lead = colours(found.tower), found.pairs[0]
    whole = (
        min(pair.seconds[0] for pair in found.pairs) * 1e3 - HOUR * 1e3,
        max(pair.seconds[-1] for pair in found.pairs) * 1e3 + HOUR * 1e3,
    )
    first = lead.seconds[lead.valid][0] * 1e3
    window = Range1d(first, min(first + FIRST_DAYS * DAY * 1e3, whole[1]), bounds=whole)
    top = max(np.nanquantile(np.fmax(pair.measured, pair.modelled), 0.9995) for pair in found.pairs) + 1
    widest = max(np.nanquantile(np.abs(pair.measured - pair.modelled), 0.999) for pair in found.pairs) + 0.2
    speed, bias = (
        time_figure(
            window,
            LEFT,
            y_range=Range1d(*limits),
            sizing_mode="stretch_both",
            name=name,
            styles={"flex": f"{share} 1 0px"},
        )
        for name, limits, share in (("hourly", (0, top), 2), ("hourly bias", (-widest, widest), 1))
    )
    bias.hspan(y=[0], color=INK)
    for pair in found.pairs:
        values = {"measured": pair.measured, "atlas": pair.modelled, "bias": pair.measured - pair.modelled}
        source = ColumnDataSource(
            {"x": pair.seconds * 1e3} | {k: v.astype(np.float32) for k, v in values.items()}, name=pair.atlas.name
        )
        if pair is lead or not np.array_equal(pair.hours, lead.hours):
            speed.line("x", "measured", color=colour[MEASURED], line_width=1.8, source=source)
        tips = [("UTC", "@x{%F %H:%M}"), (MEASURED, "@measured{0.00} m/s"), (pair.atlas.name, "@atlas{0.00} m/s")]
        for plot, column in ((speed, "atlas"), (bias, "bias")):
            drawn = plot.line("x", column, color=colour[pair.atlas.name], line_width=1.2, source=source)
            plot.add_tools(HoverTool(renderers=[drawn], tooltips=tips, formatters={"@x": "datetime"}))
    for plot in (speed, bias):
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False)
        plot.add_tools(wheel, PanTool(dimensions="width"))
        plot.toolbar.active_scroll = wheel
    speed.xaxis.visible = False

    strip = time_figure(Range1d(*whole), LEFT, y_range=Range1d(0, top * 0.8), sizing_mode="stretch_width", height=62)
    strip.grid.visible = strip.yaxis.visible = False
    days, places = np.unique(lead.seconds[lead.valid] // DAY, return_inverse=True)
    means = np.bincount(places, lead.measured[lead.valid]) / np.bincount(places)
    strip.vbar((days + 0.5) * DAY * 1e3, DAY * 1e3, means, color=INK, fill_alpha=0.45, line_color=None)
    tool = RangeTool(x_range=window, start_gesture="pan")
    tool.overlay.update(fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_dash="solid", line_width=1.2)
    strip.add_tools(tool)
    names = {name: colour[name] for name in (MEASURED, *(pair.atlas.name for pair in found.pairs))}
    return down(
        legend_line(legend("Hourly wind speed (m/s)", names, "times are UTC · wheel to zoom, drag to move"), LEFT),
        speed,
        legend_line(legend("Bias (m/s)", {}, "measurement minus atlas"), LEFT),
        bias,
        strip,
        share=3,
    )
