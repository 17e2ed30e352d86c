"""Small HoloViews charts in the dashboard's look. Screens and the report share them."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.models import Column, DatetimeTickFormatter, HoverTool, Row

from dashboard.plots import raster
from dashboard.plots.style import INK, legend, legend_line

LEFT = 54
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()

# An element and its options. They are joined under a lock, because HoloViews keeps options in one global store.
Layer = tuple[hv.Element, dict[str, Any]]
_RENDERING = threading.Lock()


def line(x: Any, y: Any, colour: str, *, dashed: bool = False, width: float = 1.8) -> list[Layer]:
    style = {"color": colour, "line_width": width, "line_dash": "dashed" if dashed else "solid"}
    return [(hv.Curve((np.asarray(x), np.asarray(y, float))), style)]


def dots(x: Any, y: Any, colour: str, tips: Sequence[str], size: float = 5) -> list[Layer]:
    points = hv.Scatter((np.asarray(x), np.asarray(y, float), list(tips)), "x", ["y", "tip"])
    return [(points, {"color": colour, "size": size, "tools": ["hover"]})]


def dotted_line(x: Any, y: Any, colour: str, tips: Sequence[str]) -> list[Layer]:
    return line(x, y, colour) + dots(x, y, colour, tips, 5 if len(tips) < 60 else 3)


def boxes(edges: Sequence[Any], colour: Any, tips: Sequence[str] = (), alpha: float = 0.85) -> list[Layer]:
    """`edges` is left, bottom, right and top, each one number or one for each box."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, edges))
    size = columns[0].size
    colours = [colour] * size if isinstance(colour, str) else list(colour)
    element = hv.Rectangles((*columns, colours, list(tips) or [""] * size), vdims=["colour", "tip"])
    return [(element, {"color": "colour", "alpha": alpha, "line_color": None, "tools": ["hover"] * bool(len(tips))})]


def level(value: float, *, upright: bool = False) -> list[Layer]:
    return [((hv.VLine if upright else hv.HLine)(value), {"color": INK, "line_width": 1})]


def label(x: float, y: float, text: str) -> list[Layer]:
    return [(hv.Text(x, y, text), {"text_color": INK, "text_font_size": "11px"})]


def heat(values: Any, across: raster.Limits, limits: raster.Limits, unit: str) -> list[Layer]:
    """The first row is the lowest."""
    image = hv.Image(np.asarray(values, np.float32)[::-1], bounds=(across[0], limits[0], across[1], limits[1]))
    bar = {"width": 10, "background_fill_color": None, "title_text_font_style": "normal", "padding": 6}
    bar |= {"major_label_text_color": INK, "title_text_color": INK, "bar_line_color": None}
    clim = (0, float(np.nanquantile(values, 0.99)) or 1)
    return [
        (
            image,
            {
                "cmap": "viridis",
                "clim": clim,
                "colorbar": True,
                "clabel": unit,
                "colorbar_opts": bar,
                "tools": ["hover"],
            },
        )
    ]


def picture(image: raster.Image, across: raster.Limits, limits: raster.Limits) -> list[Layer]:
    pixels = image.view(np.uint8).reshape(*image.shape, 4)[::-1]
    return [(hv.RGB(pixels, bounds=(across[0], limits[0], across[1], limits[1]), vdims=list("RGBA")), {})]


def chart(
    title: str,
    layers: Sequence[Layer],
    x: str,
    y: str,
    names: Mapping[str, str] | None = None,
    key: str = "",
    *,
    share: float = 1,
    tips: Any = "@tip",
    **options: Any,
) -> Column:
    """A figure under its legend line. `x` and `y` label the axes; `options` are those of a HoloViews overlay."""
    frame = {"xlabel": x, "ylabel": y, "show_grid": True, "show_legend": False, "responsive": True, "padding": 0.06}
    with _RENDERING:
        overlay = hv.Overlay([element.opts(default_tools=[], backend="bokeh", **own) for element, own in layers])
        plot = hv.render(overlay.opts(toolbar=None, title="", backend="bokeh", **frame | options), backend="bokeh")
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None, name=title)
    plot.output_backend = "canvas"  # WebGL gains nothing at this size, and warns where there is no GPU
    plot.update(min_border_left=LEFT, min_border_right=14, min_border_top=4, min_border_bottom=4, min_height=110)
    for axis in plot.axis:
        axis.update(major_tick_out=0, minor_tick_out=0, axis_label_standoff=3)
    plot.axis.axis_label_text_font_style, plot.axis.axis_label_text_font_size = "normal", "12px"
    if isinstance(plot.xaxis[0].formatter, DatetimeTickFormatter):
        plot.xaxis.formatter = DatetimeTickFormatter(
            hours="%d %b %H:%M",
            hourmin="%H:%M",
            minutes="%H:%M",
            days="%d %b %Y",
            months="%b %Y",
            boundary_scaling=False,
        )
    for tool in plot.select(HoverTool):
        tool.tooltips = tips
    plot.toolbar.active_drag = None
    return across(legend_line(legend(title, names or {}, key), LEFT), plot, kind=Column, share=share)


def across(*parts: Any, kind: Any = Row, share: float = 1) -> Any:
    return kind(*parts, sizing_mode="stretch_both", styles={"flex": f"{share} 1 0px", "min-width": "0"})


def down(*parts: Any, share: float = 1) -> Column:
    return across(*parts, kind=Column, share=share)
