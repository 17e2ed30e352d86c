"""The place of a live HoloViews chart on a screen."""

import panel as pn

from dashboard.plots.charts import HOLOVIEWS_LOCK
from dashboard.plots.live import LiveChart
from dashboard.plots.style import FIGURE_CSS
from dashboard.views.parts import FILL, share_of
from dashboard.views.scheduling import Changes


class ChartPane(pn.viewable.Viewer):
    """A chart under its legend line. It is empty until `reveal` is called, after the chart's first `show`."""

    def __init__(self, chart: LiveChart, share: float = 1) -> None:
        """`share` is its part of the room in a row or column."""
        super().__init__()
        self._chart = chart
        chart.deliver = Changes.of_this_tab().add  # HoloViews reports a click without the document's lock.
        self._pane = pn.pane.HoloViews(linked_axes=False, stylesheets=[FIGURE_CSS], **FILL)
        legend = pn.pane.Bokeh(chart.legend)
        self._layout = pn.Column(legend, self._pane, **share_of(share))

    def __panel__(self) -> pn.Column:
        return self._layout

    def reveal(self) -> None:
        if self._pane.object is None:
            with HOLOVIEWS_LOCK:
                self._pane.object = self._chart.plot
