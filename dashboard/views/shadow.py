"""The Shadow screen: from which directions does the mast disturb each cup?"""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.shadow import ShadowCharts
from dashboard.state import Period, State
from dashboard.terms import on_screen
from dashboard.views.chart_pane import ChartPane
from dashboard.views.parts import CENTRED, FILL, ROW, action, field, html, message, saved, share_of, side_panel, toolbar
from dashboard.views.period import PeriodFields
from dashboard.views.scheduling import Later
from dashboard.views.screen import Screen
from engine.analysis.flags.shadow import Ratios, pairs, ratios, wakes
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import counted
from engine.review.final import touched_records
from engine.review.wakes import adjusted_wake


def shadow_screen(state: State) -> Any:
    has_vane = any(sensor.quantity is Quantity.DIRECTION for sensor in state.tower.sensors.values())
    if has_vane and pairs(state.tower):
        return ShadowScreen(state)
    lacks = "two cups at one height" if has_vane else "a vane"
    text = f"A shadow rose needs {lacks}, which this tower lacks. Heights and quantities can be mended under Setup."
    button = action("Go to Setup", lambda: state.param.update(screen="Setup"), align="center")
    return pn.Column(html(message(text, "empty"), sizing_mode="stretch_width"), button, **FILL)


class ShadowScreen(Screen):
    title = "Shadow"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._soon = Later(lambda due: self._preview()).soon
        self._pairs = {f"{cup} / {twin}": (cup, twin) for cup, twin in pairs(state.tower)}
        waked = (name for name, cups in self._pairs.items() if any(wakes(state.tower, cup) for cup in cups))
        first = next(waked, next(iter(self._pairs)))
        self._pair = field(pmui.Select, "Pair of cups", options=list(self._pairs), value=first, width=260, **CENTRED)
        self._period = PeriodFields(state.tower, self.refresh)
        self._speed = field(
            pmui.FloatInput, "Least speed (m/s)", value=4.0, start=0.1, end=50, step=0.5, width=136, **CENTRED
        )
        self._count = html(align="center", margin=(0, 12))
        self._charts = ShadowCharts(self._set_sector, self._period.set, state.tower.zone)
        self._rose = ChartPane(self._charts.rose, 9)
        self._lanes = [ChartPane(chart) for chart in (self._charts.unrolled, self._charts.over_time, self._charts.map)]
        self._wake_list = html(sizing_mode="stretch_width", margin=(0, 0, 0, -6))
        self._cup = field(pmui.Select, "Cup", **ROW)
        self._start, self._end = (
            field(pmui.FloatInput, label, start=0, end=360, step=1, **ROW)
            for label in ("From (°)", "To (°), clockwise")
        )
        self._effect = html(sizing_mode="stretch_width", margin=(2, 6), min_height=56)
        self._apply = action("Fail this sector", self._submit, **ROW)
        self._offer_cups()
        self._offer_sector()
        self._pair.param.watch(self._offer_cups, "value")
        self._cup.param.watch(self._offer_sector, "value")
        for widget in (self._pair, self._speed):
            widget.param.watch(self.refresh, "value")
        for widget in (self._cup, self._start, self._end):
            widget.param.watch(lambda event: self._soon("sector"), "value")
        self.refresh()

    def __panel__(self) -> pn.Column:
        side = side_panel(
            self._wake_list,
            html("<h3>Adjust a sector</h3>", margin=(0, 6)),
            self._cup,
            pn.Row(self._start, self._end, sizing_mode="stretch_width"),
            self._effect,
            self._apply,
        )
        lanes = pn.Column(*self._lanes, **share_of(10))
        plots = pn.Row(self._rose, lanes, **FILL | {"margin": (0, 4, 4, 0)})
        return pn.Column(
            toolbar(self._pair, *self._period.widgets, self._speed, self._count),
            pn.Row(plots, side, **FILL),
            **FILL,
        )

    def _set_sector(self, start: float, end: float) -> None:
        self._start.value, self._end.value = (min(max(degrees, 0), 360) for degrees in (start, end))

    def _offer_cups(self, *events: Any) -> None:
        cups = self._pairs[self._pair.value]
        self._cup.param.update(options=list(cups), value=cups[0])

    def _offer_sector(self, *events: Any) -> None:
        cup_wakes = wakes(self._state.tower, self._cup.value)
        deepest = min(cup_wakes, key=lambda wake: wake.ratio or 1, default=None)
        self._set_sector(*((deepest.start, deepest.end) if deepest else (0, 0)))

    def tower_changed(self, event: Any) -> None:
        if event.new.revision != event.old.revision:  # An override changes no ratio and no wake.
            self.refresh()

    def draw(self) -> None:
        cups = self._pairs[self._pair.value]
        least_speed = self._speed.value or 0.1

        def work(tower: Tower) -> tuple[Tower, Period, Ratios]:
            chosen = self._period.chosen(tower)
            return tower, chosen, ratios(tower, *cups, chosen, least_speed)

        self._work.run(lambda progress: self._state.read(work), lambda result: self._show(cups, *result))

    def show_error(self, text: str) -> None:
        self._count.object = message(text, "error")
        self._preview()

    def _show(self, cups: tuple[str, str], tower: Tower, chosen: Period, cup_ratios: Ratios) -> None:
        self._preview()
        self._charts.show(
            cup_ratios, chosen, [tower.sensors[cup] for cup in cups], {cup: wakes(tower, cup) for cup in cups}
        )
        for pane in (self._rose, *self._lanes):
            pane.reveal()
        self._count.object = message(
            counted(cup_ratios.ratio.size, "record")
            if cup_ratios.ratio.size
            else "No record has that much wind in this period."
        )
        items = []
        for cup in cups:
            results = tower.results[cup]
            notes = [wake.why for wake in wakes(tower, cup)][:6] + [
                remark for remark in results.remarks if "its wake" in remark
            ]
            none = "no wake found" if "tower_shadow" in results.applied else "the check for mast shadow is switched off"
            items += [f"<li><b>{escape(cup)}</b>: {escape(note)}.</li>" for note in notes or [none]]
        self._wake_list.object = f'<div class="about"><h3>Wakes in the whole record</h3><ul>{"".join(items)}</ul></div>'

    def _entries(self, tower: Tower) -> list[Override]:
        sector = (self._start.value or 0, self._end.value or 0)
        return adjusted_wake(
            tower, self._cup.value, sector, self._period.start.value, self._period.end.value, self._state.author
        )

    def _preview(self) -> None:
        sector = (self._start.value or 0, self._end.value or 0)
        self._apply.disabled = True
        self._charts.mark(sector if sector[0] != sector[1] else None)
        if sector[0] == sector[1]:
            self._effect.object = message("Drag over the plot by direction, or type a sector.")
            return
        try:
            entries = self._state.read(self._entries)
            records = self._state.read(lambda tower: touched_records(tower, entries[-1]))
        except MastQCError as error:
            self._effect.object = message(on_screen(error), "error")
            return
        instead = " It takes the place of the wake that was found." if len(entries) > 1 else ""
        self._effect.object = message(
            f"{counted(records, 'record')} of {self._cup.value} in the period above will fail.{instead}", "plain"
        )
        self._apply.disabled = False

    def _submit(self) -> None:
        if self._apply.disabled:
            return
        try:
            self._effect.object = message(
                f"{saved(self._state.add(self._entries))} The Timeline's log can undo it.", "good"
            )
            self._apply.disabled = True
        except MastQCError as error:
            self._effect.object = message(on_screen(error), "error")
