"""Where the towers stand, on a plain grid of degrees: a map would need the network."""

from collections.abc import Callable, Mapping

import numpy as np
from bokeh.models import Column, HoverTool, PanTool, TapTool, WheelZoomTool

from dashboard.plots.style import ACCENT, FLAG_COLOURS, INK, empty_source, legend, legend_line, plain_figure
from engine.model.geo import format_position
from engine.store.digest import Digest

MOST_LABELS = 8
LEAST_SPAN = 2.0  # degrees


class Positions:
    def __init__(self, on_open: Callable[[str], None]) -> None:
        self._legend, self._source = legend_line(left=44), empty_source("towers", "x y file place colour label")
        self._plot = plot = plain_figure(sizing_mode="stretch_both", name="positions", min_border_right=12)
        plot.xaxis.axis_label, plot.yaxis.axis_label = "Longitude (°)", "Latitude (°)"
        plot.xaxis.ticker.desired_num_ticks = 4
        dots = plot.scatter("x", "y", size=9, color="colour", fill_alpha=0.75, source=self._source)
        plot.text(
            "x", "y", "label", y_offset=-7, text_align="center", text_font_size="11px", color=INK, source=self._source
        )
        wheel = WheelZoomTool()
        tips = HoverTool(renderers=[dots], tooltips=[("Tower", "@file"), ("At", "@place")])
        plot.add_tools(tips, TapTool(renderers=[dots]), PanTool(), wheel)
        plot.toolbar.active_scroll = wheel
        self._source.selected.on_change(
            "indices", lambda attr, old, new: on_open(self._source.data["file"][new[0]]) if new else None
        )
        self.layout = Column(self._legend, plot, sizing_mode="stretch_both")

    def show(self, towers: Mapping[str, Digest]) -> None:
        placed = {name: (own.position[0], own.position[1]) for name, own in towers.items() if own.position}
        latitudes, longitudes = np.array(list(placed.values())).reshape(-1, 2).T
        self._source.data = {
            "x": longitudes,
            "y": latitudes,
            "file": list(placed),
            "place": [format_position(position) for position in placed.values()],
            "colour": [FLAG_COLOURS["suspect"] if towers[name].open_events else ACCENT for name in placed],
            "label": [name.removesuffix(".nc")[:20] * (len(placed) <= MOST_LABELS) for name in placed],
        }
        for axis, degrees, most in ((self._plot.x_range, longitudes, 180), (self._plot.y_range, latitudes, 90)):
            low, high = (degrees.min(), degrees.max()) if placed else (-most, most)
            margin = max(0.3 * (high - low), LEAST_SPAN / 2)
            axis.update(start=max(low - margin, -most), end=min(high + margin, most))
        unknown = len(towers) - len(placed)
        self._legend.text = legend(
            "Positions", {"to review": FLAG_COLOURS["suspect"]}, f"{unknown} unknown" * bool(unknown)
        )
