"""The fields that choose the period of an analysis."""

import math
from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from dashboard.state import Period
from dashboard.views.parts import CENTRED, action, field
from engine.model.tower import Tower
from engine.review.log import period


class PeriodFields:
    def __init__(self, tower: Tower, on_change: Callable[[], None]) -> None:
        grid = tower.grid
        self._zone = tower.zone
        self.start = field(pmui.TextInput, f"Period from ({tower.zone})", width=146, **CENTRED)
        self.end = field(pmui.TextInput, f"Period to ({tower.zone})", width=146, **CENTRED)
        whole = action("Whole record", lambda: self.set((grid.start, grid.end)), variant="text", **CENTRED)
        self.widgets = (self.start, self.end, whole)
        self.set((grid.start, grid.end))
        for widget in (self.start, self.end):
            widget.param.watch(lambda event: on_change(), "value")

    def set(self, chosen: Period) -> None:
        with pn.io.hold():
            # The period is rounded outward to whole minutes.
            self.start.value = self._zone.format(math.floor(chosen[0] / 60) * 60)
            self.end.value = self._zone.format(math.ceil(chosen[1] / 60) * 60)

    def chosen(self, tower: Tower) -> tuple[int, int]:
        return period(tower, self.start.value, self.end.value)
