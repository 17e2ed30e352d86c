"""The Timeline's plots, kept in step with a tab's state."""

from dashboard.plots.time_axis import TimeAxis
from dashboard.plots.timeline import Drag, TimelineFigures, View
from dashboard.state import Period, State
from dashboard.views.scheduling import Later


class TimelinePlots:
    def __init__(self, state: State) -> None:
        self._state = state
        self._soon = Later(self._repaint).soon
        self._in_browser: Period = (state.tower.grid.start, state.tower.grid.end)
        self._follow_browser = False
        self._is_band_dragged = False
        self._axis = TimeAxis(state.tower.grid, state.tower.zone, self._zoomed, self._ends_dragged)
        self._figures = TimelineFigures(state.tower, self._axis, self._dragged, lambda: self._soon("plots"))
        self.layout = self._figures.layout
        state.param.watch(lambda event: self._soon("drag"), "drag_to")
        state.param.watch(self._selected, "selection")
        # A button pressed just after the wheel has the last word.
        state.param.watch(lambda event: setattr(self, "_follow_browser", False), "window")
        state.param.watch(lambda *events: self._soon("plots"), ["window", "drop", "dark", "lanes", "spotlight"])
        state.param.watch(lambda event: self.repaint_all(), "shown")
        self._repaint({"plots", "overview", "selection"})

    def repaint_all(self) -> None:
        self._soon("plots", "overview")

    def _zoomed(self, window: Period) -> None:
        self._in_browser = window
        self._follow_browser = True
        self._soon("zoomed")

    def _dragged(self, drag: Drag) -> None:
        self._state.select(*drag.period)
        self._state.dragged = drag

    def _ends_dragged(self, period: Period) -> None:
        self._is_band_dragged = True
        try:
            self._state.move_ends(*period)
        finally:
            self._is_band_dragged = False

    def _selected(self, *events: object) -> None:
        if not self._is_band_dragged:  # An echo would pull the band back from under the mouse.
            self._soon("selection")

    def _view(self) -> View:
        state, spotlight = self._state, self._state.spotlight
        # Once the analyst zooms or moves, the scales fit the window again.
        focus = spotlight.period if spotlight and spotlight.window == state.window else None
        suspect = spotlight.evidence.sensors[0] if spotlight else ""
        return View(state.shown, state.lanes, state.window, state.drop, state.dark, suspect, focus)

    def _repaint(self, due: set[str]) -> None:
        state = self._state
        with state.reporting():
            if "zoomed" in due and self._follow_browser:
                state.window = self._in_browser  # This asks for the plots to be painted next.
            if "drag" in due:
                self._figures.set_drag(state.drag_to)
            if "selection" in due:
                self._axis.set_selection(state.selection)
            # Echoing the browser's own window would pull it back while the wheel is still turning.
            if state.window != self._in_browser:
                self._axis.set_window(state.window)
                self._in_browser = state.window
            if "plots" in due and state.shown:
                state.read(lambda tower: self._figures.show(tower, self._view()))
            if "overview" in due and state.shown:
                state.read(lambda tower: self._figures.show_overview(tower, state.shown))
