"""A HoloViews chart that changes in place, and whose streams report what the mouse does on it."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any
from weakref import WeakMethod

import holoviews as hv
import numpy as np
from bokeh.models import Range1d, Tool
from bokeh.plotting import figure

from dashboard.plots import charts
from dashboard.plots.style import legend_line
from engine.model.arrays import Values

CLICK_REACH = 9  # pixels


class LiveChart:
    """Pass the same layers to each `show`, even if empty, so that HoloViews sends only the data that have changed.

    Give each layer one colour: HoloViews fails on a column of colours that turns empty.
    """

    def __init__(self, name: str, left: int = charts.LEFT, tools: Sequence[Tool] = (), **options: Any) -> None:
        """The first tool is the one that dragging uses. `options` are those of a HoloViews overlay."""
        self.legend = legend_line(left=left)
        self.figure: figure | None = None  # once it is on a page
        self._name = name
        self._left = left
        self._tools = tools
        self._options = options
        self._layers: dict[str, list[hv.Element]] = {}
        self.deliver: Callable[[Callable[[], None]], None] = lambda callback: callback()  # A page may queue them.
        self._streams: list[hv.streams.Stream] = []
        self._frames = hv.streams.Pipe()
        # The mouse's streams listen to an input of the DynamicMap. On the map itself, each click would redraw it.
        self._source = hv.Curve([])
        frame = hv.Callable(lambda data: data, inputs=[self._source])
        self.plot = hv.DynamicMap(frame, streams=[self._frames])

    def on(self, stream: type[hv.streams.Stream], callback: Callable[..., None]) -> None:
        """The callback gets the stream's values by name. Call this before the chart is shown."""
        self._streams.append(stream(source=self._source))  # HoloViews forgets a stream that nobody keeps.
        self._streams[-1].add_subscriber(lambda **values: self.deliver(partial(callback, **values)))

    def show(self, layers: Mapping[str, Sequence[charts.Layer]], **options: Any) -> None:
        """Replace these layers and options, and keep the others. The zoom stays, unless `xlim` or `ylim` is given."""
        self._options |= options
        with charts.HOLOVIEWS_LOCK:
            self._layers |= {name: charts.styled(parts) for name, parts in layers.items()}
            elements = [element for part in self._layers.values() for element in part]
            hooks = [_weakly(self._set_up), *self._options.get("hooks", [])]
            self._frames.send(charts.overlay(elements, **self._options | {"hooks": hooks}))

        if self.figure and "xlim" in options:
            _reset(self.figure.x_range, options["xlim"])
        if self.figure and "ylim" in options:
            _reset(self.figure.y_range, options["ylim"])

    def point_at(self, x: float, y: float, xs: Values, ys: Values) -> int | None:
        """Which of these points a click at x and y meant, if any."""
        plot = self.figure
        if plot is None or not xs.size:
            return None
        across = (xs - x) / (plot.x_range.end - plot.x_range.start) * plot.inner_width
        up = (ys - y) / (plot.y_range.end - plot.y_range.start) * plot.inner_height
        distance = np.hypot(across, up)
        return int(distance.argmin()) if distance.min() <= CLICK_REACH else None

    def _set_up(self, plot: Any, overlay: hv.Overlay) -> None:
        """HoloViews calls this for each frame, after it has set the axes anew."""
        charts.apply_look(plot.state, self._name, self._left)
        if plot.state is not self.figure:
            self.figure = plot.state
            charts.equip(self.figure, self._tools)


def _weakly(method: Callable[..., None]) -> Callable[..., None]:
    """HoloViews keeps a hook in its global store, where a bound method would keep its screen in memory for good."""
    reference = WeakMethod(method)

    def hook(plot: Any, overlay: hv.Overlay) -> None:
        live_method = reference()
        if live_method:
            live_method(plot, overlay)

    return hook


def _reset(axis: Range1d, limits: Sequence[Any]) -> None:
    start, end = np.array(limits).astype(float).tolist()  # Times become milliseconds, as Bokeh has them.
    axis.update(start=start, end=end, reset_start=start, reset_end=end)
