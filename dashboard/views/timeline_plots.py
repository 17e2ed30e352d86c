"""The Timeline's plots, kept in step with a tab's state."""

from dashboard.plots.timeline import TimelineFigures
from dashboard.state import Drag, Period, State
from dashboard.views.scheduling import Later


class TimelinePlots:
    def __init__(self, state: State) -> None:
        self._state = state
        self._soon = Later(self._repaint).soon
        self._in_browser: Period = (state.tower.grid.start, state.tower.grid.end)
        self._follow_browser = False
        self._figures = TimelineFigures(state.tower, self._zoomed, self._dragged, lambda: self._soon("plots"))
        self.layout = self._figures.layout
        state.param.watch(lambda event: self._soon("drag"), "drag_to")
        state.param.watch(lambda event: self._soon("selection"), "selection")
        # A button pressed just after the wheel has the last word.
        state.param.watch(lambda event: setattr(self, "_follow_browser", False), "window")
        state.param.watch(lambda *events: self._soon("plots"), ["window", "drop", "dark"])
        state.param.watch(lambda event: self.repaint_all(), "shown")
        self._repaint({"plots", "overview", "selection"})

    def repaint_all(self) -> None:
        self._soon("plots", "overview")

    def _zoomed(self, window: Period) -> None:
        self._in_browser = window
        self._follow_browser = True
        self._soon("zoomed")

    def _dragged(self, period: Period, sensor_ids: list[str], on_strip: bool) -> None:
        self._state.select(*period)
        self._state.dragged = Drag(sensor_ids, on_strip)

    def _repaint(self, due: set[str]) -> None:
        state = self._state
        with state.reporting():
            if "zoomed" in due and self._follow_browser:
                state.window = self._in_browser  # This asks for the plots to be painted next.
            if "drag" in due:
                self._figures.set_drag(state.drag_to)
            if "selection" in due:
                self._figures.set_selection(state.selection)
            # Echoing the browser's own window would pull it back while the wheel is still turning.
            if state.window != self._in_browser:
                self._figures.set_window(state.window)
                self._in_browser = state.window
            if "plots" in due and state.shown:
                view = (state.shown, state.window, state.drop)
                state.file.read(lambda tower: self._figures.show(tower, *view, dark=state.dark))
            if "overview" in due and state.shown:
                state.file.read(lambda tower: self._figures.show_overview(tower, state.shown))
