"""Colours, and the look that all figures share. Every colour reads on both a light and a dark page."""

from collections.abc import Iterable
from typing import Any

from bokeh.models import BoxAnnotation, DatetimeTickFormatter, Div, Range1d
from bokeh.plotting import figure

from dashboard.folders import asset
from engine.model.sensor import Sensor, top_down

# Fail and suspect differ in lightness and in marker too, so that they need no colour vision.
FLAG_COLOURS = {
    "fail": "#dc2f3c",
    "suspect": "#f2b01e",
    "overridden": "#9a5fd6",
    "pass": "#3d9a7b",
    "missing": "#8a949e",
}
# No reds or yellows: those are the flags'.
SENSOR_COLOURS = ("#2b7fd4", "#17a589", "#b0619e", "#5fb8e8", "#8a9a3a", "#7a74d8", "#a4794f", "#66808f", "#58bf6b")
ACCENT, INK = "#2b7fd4", "#7d8792"
LEFT_BORDER, RIGHT_BORDER = 96, 12


def sensor_colours(sensors: Iterable[Sensor]) -> dict[str, str]:
    """A colour for each sensor that does not depend on which others are shown."""
    colours: dict[str, str] = {}
    used: dict[str, int] = {}
    for sensor in top_down(sensors):
        used[sensor.quantity] = used.get(sensor.quantity, -1) + 1
        colours[sensor.id] = SENSOR_COLOURS[used[sensor.quantity] % len(SENSOR_COLOURS)]
    return colours


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def time_figure(x_range: Range1d, **options: Any) -> figure:
    """A figure over time whose frame lines up with the others. The page's theme colours its axes and grid."""
    plot = figure(
        x_range=x_range,
        y_range=Range1d(0, 1),
        x_axis_type="datetime",
        tools=[],
        toolbar_location=None,
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        min_border_left=LEFT_BORDER,
        min_border_right=RIGHT_BORDER,
        min_border_top=5,
        min_border_bottom=5,
        lod_threshold=None,
        stylesheets=[":host(:focus), :host(:focus-visible) { outline: none; }"],
        **options,
    )
    plot.axis.major_tick_out = plot.axis.minor_tick_out = 0
    plot.xaxis.ticker.desired_num_ticks = 9
    plot.xaxis.formatter = DatetimeTickFormatter(
        seconds="%H:%M:%S",
        minsec="%H:%M:%S",
        minutes="%H:%M",
        hourmin="%H:%M",
        hours="%d %b %H:%M",
        days="%d %b %Y",
        months="%b %Y",
        years="%Y",
        boundary_scaling=False,
    )
    return plot


def selection_band() -> BoxAnnotation:
    return BoxAnnotation(visible=False, fill_color=ACCENT, fill_alpha=0.14, line_color=ACCENT, line_alpha=0.9)


def legend_line(text: str = "") -> Div:
    """The line above a figure that names what it shows."""
    margin = (3, RIGHT_BORDER, 0, LEFT_BORDER)
    return Div(
        text=text,
        height=18,
        margin=margin,
        sizing_mode="stretch_width",
        disable_math=True,
        stylesheets=[asset("legend.css")],
    )
