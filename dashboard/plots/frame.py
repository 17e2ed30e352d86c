"""What all plots of the Timeline share: a figure under a legend line, with layers that are made on first use."""

from collections.abc import Callable, Mapping
from typing import Any

from bokeh.models import ColumnDataSource, FixedTicker, GlyphRenderer, HSpan
from bokeh.plotting import figure

from dashboard.plots import raster
from dashboard.plots.style import INK, layer, legend_line, time_figure

LOW_PLOT = 75  # pixels
Layers = dict[str, dict[str, Any]]  # the columns of each layer


class TimeFrame:
    def __init__(self, name: str, axis: figure, glyphs: Mapping[str, Callable[[], Any]]) -> None:
        """`axis` is the figure that has the time axis. The glyphs are in the order in which they are drawn."""
        self.legend = legend_line()
        self.figure = time_figure(axis.x_range, ticks_of=axis, sizing_mode="stretch_both", min_height=48, name=name)
        self.figure.yaxis.ticker.desired_num_ticks = 4
        self._glyphs = {**glyphs, "level": lambda: HSpan(y="y", line_color=INK, line_dash="dashed", line_width=1.2)}
        self._layers: dict[str, GlyphRenderer] = {}

    @property
    def layers(self) -> list[GlyphRenderer]:
        """What the figure's renderers should be, after `draw`."""
        return [self._layers[name] for name in self._glyphs if name in self._layers]

    def set_scale(self, limits: raster.Limits, unit: str, level: float | None = None) -> None:
        """A dashed line marks the `level`."""
        self.figure.y_range.update(start=limits[0], end=limits[1])
        # A unit can be a user's text, and Bokeh would take these two signs for the start of a formula.
        self.figure.yaxis.axis_label = unit.replace("$", "＄").replace("\\", "⧵") or "unit unknown"
        levels = [] if level is None else [level]
        if "level" not in self._layers or self._layers["level"].data_source.data["y"] != levels:
            self.draw({"level": {"y": levels}})

    def fit_ticks(self, height: int) -> None:
        """A low plot has room for only a few labels."""
        ticker = self.figure.yaxis[0].ticker
        if isinstance(ticker, FixedTicker):
            ticker.ticks = [0, 90, 180, 270, 360] if height >= LOW_PLOT else [0, 180, 360]
        else:
            ticker.desired_num_ticks = 4 if height >= LOW_PLOT else 2

    def draw(self, data: Layers) -> None:
        for name, columns in data.items():
            if name in self._layers:
                source = self._layers[name].data_source
                if any(map(len, (*columns.values(), *source.data.values()))):
                    source.data = columns
            elif any(map(len, columns.values())):
                self._layers[name] = layer(self._glyphs[name](), ColumnDataSource(columns, name=name))


def empty_columns(names: Mapping[str, str]) -> Layers:
    """From each layer's column names, separated by spaces."""
    return {layer_name: {column: [] for column in columns.split()} for layer_name, columns in names.items()}


def append_row(columns: dict[str, list[Any]], **row: Any) -> None:
    for name, value in row.items():
        columns[name].append(value)
