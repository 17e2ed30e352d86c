"""Lays out the scorecard and one group of charts, and works them out again when anything changes."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.atlas.groups import GROUPS
from dashboard.plots.atlas.scores import scorecard_table
from dashboard.state import State
from dashboard.views.atlas.attach import AtlasList
from dashboard.views.parts import CENTRED, CLEANING, FILL, field, html, menu, message, switch, toolbar
from dashboard.views.period import PeriodFields
from dashboard.views.screen import Screen
from dashboard.views.transfer import Download, File
from engine.analysis.atlas.collocation import Choice
from engine.analysis.atlas.comparison import TABLES, Comparison
from engine.analysis.atlas.scorecard import assumption
from engine.analysis.records.series import find_series, speed_series
from engine.model.errors import MastQCError
from engine.model.time import IN_UTC
from engine.model.tower import Tower

FIRST_HEIGHT = 100
ATLASES = "Atlases"


class AtlasScreen(Screen):
    title = "Atlas"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        tower = state.tower
        self._cached: tuple[object, Comparison] | None = None
        options = {series.label: series.id for series in speed_series(tower)}
        first = find_series(tower, None, FIRST_HEIGHT).id if options else None
        self._series = field(pmui.Select, "Height", options=options, value=first, width=220, **CENTRED)
        self._period = PeriodFields(tower, self.refresh)
        self._drop = switch(CLEANING, **CENTRED)
        self._drop.value = "suspect"
        self._interpolation = field(
            pmui.Select, "Between levels", options={"Cubic spline": "spline", "Linear": "linear"}, width=130, **CENTRED
        )
        self._chosen = pmui.CheckButtonGroup(size="small", sx=self._drop.sx, **CENTRED)
        self._group = switch({name: name for name in (*GROUPS, ATLASES)}, **CENTRED)
        self._scores = html(sizing_mode="stretch_width", margin=(0, 14))
        self._notes = html(sizing_mode="stretch_width", margin=(0, 14))
        self._plots = pn.pane.Bokeh(**FILL | {"margin": (0, 4, 4, 4)})
        self._nothing = html(visible=False, **FILL)
        self._list = pn.Column(AtlasList(state), visible=False, **FILL)
        self._download = Download(self.show_error)
        self._menu = menu(
            "Download CSV", {label: partial(self._send, name) for name, label in TABLES.items()}, **CENTRED
        )
        self._offer_atlases()
        for widget in (self._series, self._drop, self._interpolation, self._chosen, self._group):
            widget.param.watch(self.refresh, "value")
        self.refresh()

    def __panel__(self) -> pn.Column:
        return pn.Column(
            toolbar(self._series, *self._period.widgets, self._drop, self._interpolation, self._chosen),
            self._scores,
            self._notes,
            toolbar(self._group, pn.HSpacer(), self._menu, self._download),
            self._plots,
            self._nothing,
            self._list,
            **FILL,
        )

    def _offer_atlases(self) -> None:
        names = list(self._state.tower.atlases)
        if names != list(self._chosen.options) or not names:
            self._chosen.param.update(options=names, value=names, visible=len(names) > 1)
            self._group.value = next(iter(GROUPS)) if names else ATLASES

    def tower_changed(self, event: Any) -> None:
        self._offer_atlases()
        self.refresh()

    def _comparison(self, tower: Tower) -> Comparison:
        if not (self._chosen.value and tower.atlases):
            raise MastQCError("Choose an atlas above." if tower.atlases else "Attach an atlas first, under Atlases.")
        choice = Choice(
            atlases=tuple(self._chosen.value),
            period=self._period.chosen(tower),
            drop=self._drop.value,
            interpolation=self._interpolation.value,
        )
        series = find_series(tower, self._series.value, FIRST_HEIGHT)
        key = (series, choice, tower.log, tower.revision, tower.zone)
        cached = self._cached
        if cached is None or cached[0] != key:
            cached = self._cached = key, Comparison(tower, series, choice)
        return cached[1]

    def draw(self) -> None:
        group = self._group.value

        def work(tower: Tower) -> tuple[Comparison, Any]:
            comparison = self._comparison(tower)
            if group == ATLASES:
                return comparison, None
            if not comparison.pairs:
                return comparison, "No hour can be compared with these choices."
            return comparison, GROUPS[group](comparison)

        self._list.visible = group == ATLASES
        self._plots.loading = True
        if group == ATLASES:
            self._plots.visible = self._nothing.visible = False
        self._work.run(lambda progress: self._state.read(work), lambda result: self._show(*result))

    def _show(self, comparison: Comparison, plots: Any) -> None:
        notes = [f"{row['atlas']}: {row['note']}." for row in comparison.scores if row["note"]]
        if assumed := assumption(comparison.scores):
            notes.append(f"{assumed} Give it under Setup, Speed uncertainty.")
        with pn.io.hold():
            self._scores.object = scorecard_table(comparison.tower, comparison.scores)
            self._menu.disabled = not comparison.pairs
            warnings = "".join(message(row["warning"], "warning") for row in comparison.scores)
            self._notes.object = warnings + message(" ".join(["Bias is measurement minus atlas.", *notes]))
            self._place(plots)

    def show_error(self, text: str) -> None:
        self._scores.object = self._notes.object = ""
        self._menu.disabled = True
        self._place(None if self._group.value == ATLASES else text)

    def _place(self, plots: Any) -> None:
        is_sentence = isinstance(plots, str)
        self._nothing.param.update(object=message(plots, "empty") if is_sentence else "", visible=is_sentence)
        drawn = None if is_sentence else plots
        self._plots.param.update(object=drawn, visible=drawn is not None, loading=False)

    def _send(self, name: str) -> None:
        def work(tower: Tower) -> File:
            comparison = self._comparison(replace(tower, zone=IN_UTC))  # Its columns say that they are in UTC.
            synthetic = tower.synthetic or any(pair.atlas.synthetic for pair in comparison.pairs)
            table = comparison.table(name)
            if synthetic:
                table = table.assign(synthetic=True)
            text = table.to_csv(index=False, float_format="%.6g")
            return File(f"{self._state.file.path.stem}_{comparison.series.id}_{name}.csv", text.encode("utf-8-sig"))

        self._download.send(lambda: self._state.read(work))
