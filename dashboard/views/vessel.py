"""The Vessel screen: where has it been, which apparent directions are disturbed, and do others agree?"""

import re
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.vessel import ApparentChart, Sectors, component_charts, track_chart
from dashboard.state import State
from dashboard.views.atlas.attach import AtlasList
from dashboard.views.chart_pane import ChartPane
from dashboard.views.parts import CENTRED, FILL, action, field, html, message, progress_bar, share_of, switch, toolbar
from dashboard.views.scheduling import Background
from dashboard.views.screen import Screen
from engine.analysis.atlas.track import by_apparent_direction
from engine.api.open_towers import Setup
from engine.checks.profiles import with_sectors
from engine.model.circular import parse_sectors
from engine.model.tower import Tower


class VesselScreen(Screen):
    title = "Vessel"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._saves = Background(self.show_error)
        self._view = switch({"Wind": "wind", "References": "references"}, **CENTRED)
        self._sectors = field(pmui.TextInput, "Excluded apparent sectors, as 155-205, 325-35", width=340, **CENTRED)
        self._apply = action("Apply and check again", self._save, disabled=state.read_only, **CENTRED)
        self._said = html(sizing_mode="stretch_width", margin=(2, 14))
        self._apparent = ApparentChart(self._dragged)
        self._apparent_pane = ChartPane(self._apparent.chart)
        self._track, self._components = pn.pane.Bokeh(**FILL), pn.pane.Bokeh(**FILL)
        upper = pn.Row(pn.Column(self._track, **share_of(0.8)), self._apparent_pane, **share_of(1))
        self._plots = pn.Column(upper, pn.Column(self._components, **share_of(1)), **FILL | {"margin": (0, 4, 4, 4)})
        self._references = pn.Column(AtlasList(state), visible=False, **FILL)
        self._view.param.watch(self.refresh, "value")
        self.refresh()

    def __panel__(self) -> pn.Column:
        return pn.Column(
            toolbar(self._view, self._sectors, self._apply), self._said, self._plots, self._references, **FILL
        )

    def draw(self) -> None:
        shows_wind = self._view.value == "wind"
        ends = self._state.tower.profile["in_effect"]["apparent_sector"]["sectors"]
        self._plots.visible = self._sectors.visible = self._apply.visible = shows_wind
        self._references.visible = not shows_wind
        sectors = list(zip(ends[::2], ends[1::2], strict=True))
        self._sectors.value = ", ".join(f"{start:g}-{end:g}" for start, end in sectors)

        def work(tower: Tower) -> tuple[Any, ...]:
            return by_apparent_direction(tower), track_chart(tower), component_charts(tower)

        if shows_wind:
            self._work.run(lambda progress: self._state.read(work), lambda found: self._show(sectors, *found))

    def _show(self, sectors: Sectors, by_direction: Any, track: Any, components: Any) -> None:
        self._track.object, self._components.object = track, components
        self._apparent.show(by_direction, sectors)
        self._apparent_pane.reveal()

    def _dragged(self, start: float, end: float) -> None:
        first, last = (min(max(round(degrees), 0), 360) for degrees in (start, end))
        if first != last:
            self._sectors.value = ", ".join(filter(None, [self._sectors.value.strip(), f"{first}-{last}"]))

    def show_error(self, text: str) -> None:
        self._said.object = message(text, "error")

    def _save(self) -> None:
        stored = Setup.of(self._state.tower)
        texts = re.findall(r"[^,;]+", self._sectors.value.strip())

        def work(progress: Any) -> None:
            setup = replace(stored, profile=with_sectors(stored.profile, parse_sectors(texts)))
            self._state.file.configure(setup, stored, self._state.author, progress)

        def done(result: None) -> None:
            self._said.object = message("Saved, and the vessel was checked again.", "good")
            with self._state.reporting():
                self._state.reload()

        self._saves.run(work, done, progress_bar(self._said, "Checking and saving…"))
