"""The Timeline's window and its selected band, which all its plots share.

Outside this module times are seconds in UTC. Bokeh has milliseconds, in the zone that the analyst has chosen.
"""

from collections.abc import Callable

from bokeh.models import BoxAnnotation, CustomJS, Range1d

from dashboard.plots.style import INK
from engine.model.arrays import Indices, Values
from engine.model.time import TimeGrid, Zone

Period = tuple[float, float]  # seconds

FEWEST_RECORDS_IN_VIEW = 3
GRIP_WIDTH = 14  # pixels

# Bokeh's wheel can zoom past the range's least width, down to nothing, so that is undone here.
# The window is sent once both its ends have moved, and before the browser paints, so the server works meanwhile.
_REPORT_WINDOW = """
const least = range.min_interval, [low, high] = range.bounds
if (!(range.end - range.start >= 0.999 * least)) {
  const start = Math.min(Math.max((range.start + range.end - least) / 2 || low, low), high - least)
  range.setv({start, end: start + least})
}
range._due ||= Promise.resolve().then(() => {
  range._due = null
  range.tags = [range.start, range.end, performance.now()]
})
"""


class TimeAxis:
    def __init__(
        self, grid: TimeGrid, zone: Zone, on_window: Callable[[Period], None], on_ends: Callable[[Period], None]
    ) -> None:
        """The callbacks tell of a zoom, and of a dragged end of the band."""
        self._grid, self._zone = grid, zone
        self._on_window, self._on_ends = on_window, on_ends
        whole = self._milliseconds((grid.start, grid.end))
        shortest = min(FEWEST_RECORDS_IN_VIEW, grid.size) * grid.step * 1000
        self.range = Range1d(*whole, bounds=whole, min_interval=shortest, name="window")
        report = CustomJS(args={"range": self.range}, code=_REPORT_WINDOW)
        self.range.js_on_change("start", report)
        self.range.js_on_change("end", report)
        self.range.on_change("tags", self._reported)
        self._sent: list[tuple[float, float]] = []  # windows that were set here, and that the browser will echo
        look = {"fill_color": INK, "fill_alpha": 0.13, "line_alpha": 0.75, "line_width": 1.5}
        self.band = BoxAnnotation(name="band", level="overlay", visible=False, **look)
        # An edge can be grabbed only within its line's width. So an unseen twin with wide edges takes the drag.
        unseen = {"fill_alpha": 0, "line_alpha": 0, "line_width": GRIP_WIDTH}
        self.grips = BoxAnnotation(visible=False, editable=True, resizable="x", movable="none", **unseen)
        self.grips.js_link("left", self.band, "left")
        self.grips.js_link("right", self.band, "right")
        self._is_setting_band = False
        self.grips.on_change("left", self._end_dragged)
        self.grips.on_change("right", self._end_dragged)

    def of_records(self, records: Indices) -> Values:
        """Where these records start."""
        return (self._grid.start + self._zone.offset + records * self._grid.step) * 1000.0

    def period(self, one_end: float, other_end: float) -> Period:
        start, end = sorted(place / 1000 - self._zone.offset for place in (one_end, other_end))
        return start, end

    def set_window(self, window: Period) -> None:
        start, end = self._milliseconds(window)
        self._sent.append((start, end))
        self.range.update(start=start, end=end)

    def set_selection(self, period: Period | None) -> None:
        self._is_setting_band = True
        for box in (self.band, self.grips):
            if period:
                box.left, box.right = self._milliseconds(period)
            box.visible = period is not None
        self._is_setting_band = False

    def set_theme(self, *, dark: bool) -> None:
        """The band's ends must show on the coloured images too."""
        self.band.line_color = "#e8eef4" if dark else "#17293b"

    def _milliseconds(self, period: Period) -> tuple[float, float]:
        return (period[0] + self._zone.offset) * 1000.0, (period[1] + self._zone.offset) * 1000.0

    def _reported(self, attr: str, old: object, tags: list[float]) -> None:
        """The echo of a window must not count as a zoom, or it could undo a newer window that is yet to be drawn."""
        start, end = tags[:2]
        if (start, end) in self._sent:
            del self._sent[: self._sent.index((start, end)) + 1]
        else:
            self._sent.clear()
            self._on_window(self.period(start, end))

    def _end_dragged(self, attr: str, old: object, new: object) -> None:
        if not self._is_setting_band:
            self._on_ends(self.period(self.grips.left, self.grips.right))
