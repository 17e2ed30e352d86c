"""The Sonic screen: what did each step remove, and what does a period look like?"""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.plots.markup import number
from dashboard.plots.sonic import overview, period_figures
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import CENTRED, FILL, SCROLL, action, field, html, message, saved, switch, toolbar
from dashboard.views.screen import Screen
from dashboard.views.sheet import band_panes
from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.sonic import PERIOD
from engine.model.time import to_datetime
from engine.model.tower import Tower
from engine.review.log import new_verdict
from engine.sonic import daily
from engine.sonic.periods import FATES, removed, suffixes
from engine.sonic.samples import periods_with_samples, read_samples


class SonicScreen(Screen):
    title = "Sonic"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        heights = {
            number(state.tower.sensors[f"speed{suffix}"].height, "g", " m").replace("–", "Unknown"): suffix or "-"
            for suffix in suffixes(state.tower)
        }
        self._view = switch({"Overview": "overview", "One period": "period"}, **CENTRED)
        self._height = field(
            pmui.Select, "Height", options=heights, value=next(iter(heights.values())), width=110, **CENTRED
        )
        self._together = switch({"Kept at all heights": "all", "Kept at this height": "own"}, **CENTRED)
        first = state.tower.grid.time(next(iter(self._with_samples()), 0))
        self._start = field(
            pmui.TextInput, f"Period ({state.tower.zone})", value=state.tower.zone.format(first), width=146, **CENTRED
        )
        self._reason = field(pmui.TextInput, "Why reject it", width=170, **CENTRED)
        self._for_period = [
            self._start,
            *(
                action(label, partial(self._step, way), variant="text", **CENTRED)
                for label, way in (("Previous", -1), ("Next", 1))
            ),
            self._reason,
            action("Reject period", self._reject, disabled=state.read_only, **CENTRED),
        ]
        self._said = html(sizing_mode="stretch_width", margin=(2, 14))
        self._sheet = pn.Column(**SCROLL | {"margin": (0, 8, 0, 14)})
        self._plots = pn.pane.Bokeh(visible=False, **FILL)
        for widget in (self._view, self._height, self._together, self._start):
            widget.param.watch(self.refresh, "value")
        state.param.watch(self._follow, "selection")
        self._follow()
        self.refresh()

    def __panel__(self) -> pn.Column:
        tools = toolbar(self._view, self._height, self._together, *self._for_period)
        return pn.Column(tools, self._said, self._sheet, self._plots, **FILL)

    @property
    def _suffix(self) -> str:
        return self._height.value.removeprefix("-")

    def _follow(self, *events: Any) -> None:
        """A period that is chosen on the Timeline is the one to look at here."""
        if self._state.selection:
            self._start.value = self._state.tower.zone.format(self._state.selection[0])

    def _record(self, tower: Tower) -> int:
        place = (tower.zone.read(self._start.value) - tower.grid.start) // PERIOD
        if not 0 <= place < tower.grid.size:
            raise MastQCError(f"That is outside the record, {tower.grid.describe(tower.zone)}.")
        return place

    def _with_samples(self) -> Indices:
        folder = daily.folder_of(self._state.file.path)
        return self._state.read(lambda tower: periods_with_samples(tower, folder, self._suffix))

    def _step(self, way: int) -> None:
        """Go to the next period that has samples, or with a `way` of -1 to the previous one."""
        tower = self._state.tower
        try:
            place = self._record(tower)
        except MastQCError:
            place = -way
        with_samples = self._with_samples()
        beyond = with_samples[with_samples * way > place * way][::way]
        if beyond.size:
            self._start.value = tower.zone.format(tower.grid.time(beyond[0]))

    def draw(self) -> None:
        is_one_period = self._view.value == "period"
        self._together.visible = not is_one_period and len(self._height.options) > 1
        for widget in self._for_period:
            widget.visible = is_one_period

        def work(tower: Tower) -> tuple[str, Any]:
            if is_one_period:
                return self._period(tower)
            return "", overview(tower, self._suffix, self._together.value == "all")

        self._work.run(lambda progress: self._state.read(work), lambda found: self._show(*found))

    def _period(self, tower: Tower) -> tuple[str, Any]:
        place = self._record(tower)
        suffix = self._suffix
        try:
            samples = read_samples(tower, daily.folder_of(self._state.file.path), place, suffix)
        except MastQCError as error:
            figures = on_screen(error)
        else:
            figures = period_figures(tower.grid.time(place), *samples, tower.zone)
        speed, direction, intensity, steady = (
            tower.values(name + suffix)[place] for name in ("speed", "direction", "ti", "stationary")
        )
        fate = FATES[removed(tower, [suffix]).periods[place]]
        facts = ["Kept" if fate == "kept" else f"Removed by: {fate}"]
        if not np.isnan(speed):
            facts += [f"{speed:.2f} m/s from {direction:.0f}°", f"intensity {intensity:.3f}"]
        if not np.isnan(steady):
            facts.append("stationary" if steady else "not stationary")
        return " · ".join(facts), figures

    def _show(self, said: str, drawn: Any) -> None:
        is_sheet = isinstance(drawn, list)
        is_absent = isinstance(drawn, str)  # It then says why there are no samples to draw.
        has_plots = not is_sheet and not is_absent
        with pn.io.hold():
            self._said.object = message(said, "plain") + (message(drawn, "empty") if is_absent else "")
            self._sheet.param.update(objects=band_panes(drawn) if is_sheet else [], visible=is_sheet)
            self._plots.param.update(object=drawn if has_plots else None, visible=has_plots)

    def show_error(self, text: str) -> None:
        self._said.object = message(text, "error")
        self._plots.visible = False

    def _reject(self) -> None:
        def entries(tower: Tower) -> list[Any]:
            start = tower.grid.time(self._record(tower))
            boom = tower.sensors[f"speed{self._suffix}"].boom
            ids = [
                sensor.id for sensor in tower.sensors.values() if sensor.boom == boom and sensor.instrument == "sonic"
            ]
            reason = self._reason.value_input or self._reason.value or "Rejected on inspection"
            return [
                new_verdict(
                    tower,
                    ids,
                    to_datetime(start),
                    to_datetime(start + PERIOD),
                    verdict="fail",
                    reason=reason,
                    author=self._state.author,
                )
            ]

        try:
            self._said.object = message(saved(self._state.add(entries)), "good")
        except MastQCError as error:
            self._said.object = message(on_screen(error), "error")
