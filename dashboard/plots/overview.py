"""The strip that always shows the whole record, with the Timeline's window as a box to drag."""

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, Quad, Range1d, Segment
from bokeh.plotting import figure

from dashboard.plots.style import FLAG_COLOURS, INK, layer, time_figure, window_tool
from engine.analysis.records.trace import Trace
from engine.model.arrays import Values


class Overview:
    def __init__(self, axis: figure, start: float, end: float) -> None:
        """`axis` is the figure that has the window's time axis."""
        self.figure = plot = time_figure(Range1d(start, end), sizing_mode="stretch_width", height=66, name="overview")
        plot.center = []  # no grid
        plot.xaxis.update(ticker=axis.xaxis[0].ticker, formatter=axis.xaxis[0].formatter)
        plot.yaxis.ticker = FixedTicker(ticks=[0.5])
        plot.yaxis.major_label_overrides = {0.5: "Whole record"}
        self._shape = ColumnDataSource({"left": [], "right": [], "top": []})
        self._fails = ColumnDataSource({"x": []})
        shape = Quad(left="left", right="right", top="top", bottom=0, fill_color=INK, fill_alpha=0.45, line_color=None)
        fails = Segment(x0="x", y0=0, x1="x", y1=0.2, line_color=FLAG_COLOURS["fail"], line_width=2)
        plot.renderers = [layer(shape, self._shape), layer(fails, self._fails)]
        plot.add_tools(window_tool(axis.x_range))

    def show(self, lead: Trace, failing: np.ndarray, edges: Values) -> None:
        """The outline of one sensor, and a tick for each cell where any shown sensor fails."""
        present = ~np.isnan(lead.mean)
        low, high = lead.sound if lead.sound[1] > lead.sound[0] else (0, 1)
        level = (lead.mean[present] - low) / (high - low)
        top = 0.08 + 0.87 * (level / max(np.quantile(level, 0.995), 1e-9)).clip(0, 1) if level.size else level
        self._shape.data = {"left": edges[:-1][present], "right": edges[1:][present], "top": top}
        self._fails.data = {"x": ((edges[:-1] + edges[1:]) / 2)[failing]}
