"""Colours, and the look that all figures share. Every colour reads on both a light and a dark page."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from bokeh.events import Press
from bokeh.models import (
    BoxSelectTool,
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    DatetimeTickFormatter,
    Div,
    FixedTicker,
    Glyph,
    GlyphRenderer,
    Grid,
    Range1d,
    RangeTool,
)
from bokeh.plotting import figure

from dashboard.folders import asset
from engine.model.sensor import Sensor

# Fail and suspect differ in lightness and in marker too, so that they need no colour vision.
FLAG_COLOURS = {
    "fail": "#dc2f3c",
    "suspect": "#f2b01e",
    "overridden": "#9a5fd6",
    "pass": "#3d9a7b",
    "missing": "#8a949e",
}
# Sensors have no reds or yellows, because the flags use those. Neighbours in this list differ in hue and in lightness.
SENSOR_COLOURS = (
    "#1f6fd6",
    "#5fa81f",
    "#d95fb8",
    "#14b5c4",
    "#9a6a3a",
    "#66707c",
    "#7a5fd8",
    "#2f7a5c",
    "#7fb2f0",
    "#a3ad3a",
    "#9c3f7d",
    "#17457f",
)
UNTIED_COLOUR = "#9a6a3a"  # for a series that is no sensor on the plots
ACCENT, INK = "#2b7fd4", "#7d8792"
LEFT_BORDER, RIGHT_BORDER = 96, 12
# While a figure shrinks, its old canvas sticks out. Unclipped, that brings up a scrollbar for just the moment in which
# Bokeh measures the new canvas, which then stays too small and cuts the axis titles off.
FIGURE_CSS = ":host { overflow: clip; outline: none !important; }"
TIME_FORMATS = {
    "seconds": "%H:%M:%S",
    "minsec": "%H:%M:%S",
    "minutes": "%H:%M",
    "hourmin": "%H:%M",
    "hours": "%d %b %H:%M",
    "days": "%d %b %Y",
    "months": "%b %Y",
    "years": "%Y",
    "boundary_scaling": False,
}
_AXIS = {
    "major_tick_out": 0,
    "minor_tick_out": 0,
    "axis_line_alpha": 0,
    "major_tick_line_alpha": 0,
    "major_label_text_color": INK,
    "axis_label_text_color": INK,
    "axis_label_text_font_style": "normal",
}
_GRID = {"grid_line_color": INK, "grid_line_alpha": 0.2}


def sensor_colours(sensors: Iterable[Sensor]) -> dict[str, str]:
    """The sensors of each quantity take the colours in turn, so that those on one plot differ as much as can be."""
    colours: dict[str, str] = {}
    used: dict[str, int] = {}
    for sensor in sensors:
        used[sensor.quantity] = used.get(sensor.quantity, -1) + 1
        colours[sensor.id] = SENSOR_COLOURS[used[sensor.quantity] % len(SENSOR_COLOURS)]
    return colours


def standing_out(colour: str, *, dark: bool) -> str:
    """For a line on dots of this colour: darker on a light page, and lighter on a dark one."""
    levels = bytes.fromhex(colour[1:])
    return "#" + bytes(round(0.45 * level + 140 if dark else 0.68 * level) for level in levels).hex()


def keep_slow_drags(plot: figure) -> None:
    """Let a drag start with a pause. `assets/gestures.mjs` has the other half."""
    plot.js_on_event(Press, CustomJS(code='document.dispatchEvent(new Event("long-press"))'))


def plain_figure(**options: Any) -> figure:
    """Its axes and grid are in neutral colours until the page's theme reaches them."""
    defaults = {
        "x_range": Range1d(0, 1),
        "y_range": Range1d(0, 1),
        "tools": [],
        "toolbar_location": None,
        "title": None,
    }
    plot = figure(
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        lod_threshold=None,
        stylesheets=[FIGURE_CSS],
        **defaults | options,
    )
    for axis in plot.axis:
        axis.update(**_AXIS)
    for grid in plot.grid:
        grid.update(**_GRID)
    keep_slow_drags(plot)
    return plot


def time_figure(x_range: Range1d, ticks_of: figure | None = None, **options: Any) -> figure:
    """A figure over time whose frame lines up with the others. With `ticks_of` it has a grid by those, and no axis."""
    borders = {
        "min_border_left": LEFT_BORDER,
        "min_border_right": RIGHT_BORDER,
        "min_border_top": 5,
        "min_border_bottom": 5,
    }
    plot = plain_figure(x_range=x_range, x_axis_type=None if ticks_of else "datetime", **borders, **options)
    if ticks_of:
        plot.add_layout(Grid(dimension=0, ticker=ticks_of.xaxis[0].ticker, **_GRID))
        return plot
    plot.xaxis.ticker.desired_num_ticks = 7
    plot.xaxis.formatter = DatetimeTickFormatter(**TIME_FORMATS)
    return plot


def layer(glyph: Glyph, source: ColumnDataSource) -> GlyphRenderer:
    """A renderer without the glyphs for selecting and muting that Bokeh adds, since each model slows every visit."""
    return GlyphRenderer(
        glyph=glyph, data_source=source, selection_glyph=None, nonselection_glyph=None, muted_glyph=None
    )


def label_rows(plot: figure, labels: Mapping[float, str]) -> None:
    """Puts these texts on the y axis. Bokeh's own label overrides complain once one of them has been taken away."""
    axis = plot.yaxis[0]
    if not isinstance(axis.formatter, CustomJSTickFormatter):
        axis.update(
            ticker=FixedTicker(ticks=[]), formatter=CustomJSTickFormatter(code="return texts[places.indexOf(tick)]")
        )
    named = {"places": list(labels), "texts": list(labels.values())}
    if named != axis.formatter.args:
        axis.formatter.args = named
        axis.ticker.ticks = list(labels)


def legend_line(text: str = "", left: int = LEFT_BORDER) -> Div:
    """The line above a figure that names what it shows."""
    margin = (3, RIGHT_BORDER, 0, left)
    return Div(
        text=text,
        min_height=18,
        margin=margin,
        sizing_mode="stretch_width",
        disable_math=True,
        stylesheets=[asset("legend.css")],
    )


def legend(title: str, colours: Mapping[str, str], key: str = "", scale: str = "", stressed: str = "") -> str:
    """The text of a legend line: a title, a swatch for each name or the markup of a `scale`, and a key on the right."""
    names = ""
    for name, colour in colours.items():
        opening = '<span class="stressed">' if name == stressed else "<span>"
        names += f'{opening}<i style="background:{colour}"></i>{escape(name)}</span>'
    return f'<div class="legend"><b>{escape(title)}</b>{names}{scale}<span class="key">{escape(key)}</span></div>'


def box_select(dimensions: str) -> BoxSelectTool:
    """A tool that draws the dragged box and selects nothing itself."""
    tool = BoxSelectTool(dimensions=dimensions, renderers=[])
    tool.overlay.update(fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_width=1)
    return tool


def window_tool(window: Range1d) -> RangeTool:
    """A box on a strip of the whole record, which moves the window when it is dragged."""
    tool = RangeTool(x_range=window, start_gesture="pan")
    tool.overlay.update(fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_dash="solid", line_width=1.2)
    return tool
