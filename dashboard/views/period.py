"""The fields that choose the period of an analysis."""

from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from dashboard.state import Period
from dashboard.views.parts import CENTRED, action, field
from engine.model.time import TimeGrid, format_time
from engine.model.tower import Tower
from engine.review.log import period


class PeriodFields:
    def __init__(self, grid: TimeGrid, on_change: Callable[[], None]) -> None:
        self.start = field(pmui.TextInput, "Period from (UTC)", width=146, **CENTRED)
        self.end = field(pmui.TextInput, "Period to (UTC)", width=146, **CENTRED)
        whole = action("Whole record", lambda: self.set((grid.start, grid.end)), variant="text", **CENTRED)
        self.widgets = (self.start, self.end, whole)
        self.set((grid.start, grid.end))
        for widget in (self.start, self.end):
            widget.param.watch(lambda event: on_change(), "value")

    def set(self, chosen: Period) -> None:
        with pn.io.hold():
            # The period is rounded outward to whole minutes.
            self.start.value, self.end.value = format_time(chosen[0] // 60 * 60), format_time(-(-chosen[1] // 60) * 60)

    def chosen(self, tower: Tower) -> tuple[int, int]:
        return period(tower, self.start.value, self.end.value)
