"""Small HoloViews charts in the dashboard's look. Screens and the report share them."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.document import Document
from bokeh.models import Column, DatetimeTickFormatter, HoverTool, PanTool, Range1d, Row, Tool, WheelZoomTool
from bokeh.models.tools import Drag
from bokeh.plotting import figure

from dashboard.plots import raster
from dashboard.plots.style import FIGURE_CSS, INK, TIME_FORMATS, keep_slow_drags, legend, legend_line
from engine.model.time import IN_UTC, Zone

LEFT = 54
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()

# An element and its options. They are joined under the lock, because HoloViews keeps options in one global store.
Layer = tuple[hv.Element, dict[str, Any]]
HOLOVIEWS_LOCK = threading.RLock()
Shape = tuple[Any, Any]  # x and y


def moments(seconds: Any, zone: Zone = IN_UTC) -> np.ndarray:
    """Seconds since 1970 as the times that HoloViews puts on a time axis."""
    return np.round((np.asarray(seconds, float) + zone.offset) * 1000).astype("datetime64[ms]")


def unrolled(start: float, end: float) -> list[tuple[float, float]]:
    """A sector as stretches of an axis from 0 to 360 degrees: two if it passes north."""
    return [(start, end)] if start < end else [(start, 360), (0, end)]


def line(x: Any, y: Any, colour: str, *, dashed: bool = False, width: float = 1.8) -> list[Layer]:
    style = {"color": colour, "line_width": width, "line_dash": "dashed" if dashed else "solid"}
    return [(hv.Curve((np.asarray(x), np.asarray(y, float))), style)]


def dots(x: Any, y: Any, colour: str, tips: Sequence[str], size: float = 5) -> list[Layer]:
    points = hv.Scatter((np.asarray(x), np.asarray(y, float), list(tips)), "x", ["y", "tip"])
    return [(points, {"color": colour, "size": size, "tools": [HoverTool(tooltips="@tip")]})]


def markers(x: Any, y: Any, **look: Any) -> list[Layer]:
    """Dots without tooltips."""
    return [(hv.Scatter((np.asarray(x), np.asarray(y, float))), look)]


def paths(shapes: Sequence[Shape], colour: str, *, width: float = 1, alpha: float = 1) -> list[Layer]:
    return [(hv.Path(list(shapes)), {"color": colour, "line_width": width, "alpha": alpha})]


def areas(shapes: Sequence[Shape], colour: str, alpha: float) -> list[Layer]:
    outlines = hv.Polygons([{"x": x, "y": y} for x, y in shapes])
    return [(outlines, {"fill_color": colour, "fill_alpha": alpha, "line_alpha": 0})]


def strips(sectors: Iterable[tuple[float, float]], **look: Any) -> list[Layer]:
    """Sectors as upright bands on an axis of degrees."""
    spans = np.array([span for sector in sectors for span in unrolled(*sector)], float).reshape(-1, 2)
    return [(hv.VSpans((spans[:, 0], spans[:, 1])), {"line_alpha": 0} | look)]


def dotted_line(x: Any, y: Any, colour: str, tips: Sequence[str]) -> list[Layer]:
    return line(x, y, colour) + dots(x, y, colour, tips, 5 if len(tips) < 60 else 3)


def boxes(edges: Sequence[Any], colour: Any, tips: Sequence[str] = (), alpha: float = 0.85) -> list[Layer]:
    """Rectangles. `edges` is left, bottom, right and top; each is one number for all boxes, or one per box."""
    columns = np.broadcast_arrays(*map(np.atleast_1d, edges))
    size = columns[0].size
    colours = [colour] * size if isinstance(colour, str) else list(colour)
    element = hv.Rectangles((*columns, colours, list(tips) or [""] * size), vdims=["colour", "tip"])
    look = {"color": colour if isinstance(colour, str) else "colour", "alpha": alpha, "line_color": None}
    return [(element, look | {"tools": ["hover"] if len(tips) else []})]


def level(value: float, *, upright: bool = False) -> list[Layer]:
    return [((hv.VLine if upright else hv.HLine)(value), {"color": INK, "line_width": 1})]


def labels(x: Any, y: Any, texts: Sequence[str], **look: Any) -> list[Layer]:
    return [(hv.Labels((x, y, list(texts)), vdims="text"), {"text_color": INK, "text_font_size": "11px"} | look)]


def heat(values: Any, across: raster.Limits, limits: raster.Limits, unit: str) -> list[Layer]:
    """A heat map with a colour bar. The first row of `values` is drawn at the bottom."""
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


def picture(image: raster.Image, across: Sequence[Any], limits: raster.Limits) -> list[Layer]:
    """An image as a layer. `across` gives its left and right edges, as two numbers or two `moments`."""
    channels = np.moveaxis(image.view(np.uint8).reshape(*image.shape, 4), -1, 0)
    rows, columns = image.shape
    return [(hv.RGB((centres(across, columns), centres(limits, rows), *channels), vdims=list("RGBA")), {})]


def centres(ends: Sequence[Any], cells: int) -> np.ndarray:
    """The middles of equal cells. An image over years is placed by these, since HoloViews refuses its bounds."""
    start, end = ends
    if isinstance(start, np.datetime64):
        start = start.astype("datetime64[us]")
    return start + (end - start) * ((np.arange(cells) + 0.5) / cells)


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
    plot = render(title, layers, xlabel=x, ylabel=y, **options)
    for tool in plot.select(HoverTool):
        tool.tooltips = tips
    return across(legend_line(legend(title, names or {}, key), LEFT), plot, kind=Column, share=share)


def time_lane(name: str, layers: Sequence[Layer], window: Range1d, share: float = 1, **options: Any) -> figure:
    """One of several figures over time that zoom and move together, because they share the `window`."""
    plot = render(name, layers, xlabel="", **options)
    plot.update(x_range=window, min_height=48, styles={"flex": f"{share} 1 0px"})
    equip(plot, [PanTool(dimensions="width"), WheelZoomTool(dimensions="width", maintain_focus=False)])
    return plot


def render(name: str, layers: Sequence[Layer], **options: Any) -> figure:
    with HOLOVIEWS_LOCK:
        # Without a document of its own, HoloViews would reach into that of whichever tab is being served just now.
        plot = hv.renderer("bokeh").get_plot(overlay(styled(layers), **options), doc=Document()).state
    apply_look(plot, name, LEFT)
    plot.stylesheets = [FIGURE_CSS]
    plot.toolbar.active_drag = None
    return plot


def styled(layers: Sequence[Layer]) -> list[hv.Element]:
    return [element.opts(default_tools=[], backend="bokeh", **look) for element, look in layers]


def overlay(elements: Sequence[hv.Element], **options: Any) -> hv.Overlay:
    frame = {"show_grid": True, "show_legend": False, "responsive": True, "padding": 0.06, "toolbar": None, "title": ""}
    return hv.Overlay(elements).opts(backend="bokeh", **frame | options)


def apply_look(plot: figure, name: str, left: int) -> None:
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None, name=name)
    plot.output_backend = "canvas"  # WebGL gains nothing at this size, and warns where there is no GPU
    plot.update(min_border_left=left, min_border_right=14, min_border_top=4, min_border_bottom=4, min_height=110)
    plot.update(lod_threshold=None)
    for axis in plot.axis:
        axis.update(major_tick_out=0, minor_tick_out=0, axis_label_standoff=3)
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_font_size = "12px"
    if isinstance(plot.xaxis[0].formatter, DatetimeTickFormatter):
        plot.xaxis[0].formatter.update(context=None, **TIME_FORMATS)


def equip(plot: figure, tools: Sequence[Tool]) -> None:
    """Add tools to a figure. Dragging uses the first one. A wheel tool is active from the start."""
    plot.add_tools(*tools)
    plot.toolbar.update(logo=None, active_drag=tools[0] if tools and isinstance(tools[0], Drag) else None)
    keep_slow_drags(plot)
    for tool in tools:
        if isinstance(tool, WheelZoomTool):
            plot.toolbar.active_scroll = tool


def across(*parts: Any, kind: Any = Row, share: float = 1) -> Any:
    return kind(*parts, sizing_mode="stretch_both", styles={"flex": f"{share} 1 0px", "min-width": "0"})


def down(*parts: Any, share: float = 1) -> Column:
    return across(*parts, kind=Column, share=share)
