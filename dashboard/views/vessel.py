"""The Vessel screen: where has it been, which apparent directions are disturbed, and do others agree?"""

import re
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.vessel import vessel_figures
from dashboard.state import State
from dashboard.views.atlas.attach import AtlasList
from dashboard.views.later import Background
from dashboard.views.parts import CENTRED, FILL, action, field, html, message, progress_bar, switch, toolbar
from engine.checks.profiles import with_sectors
from engine.model.circular import parse_sectors
from engine.shared import Setup


class VesselScreen(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state, self._stale = state, True
        self._work, self._saves = Background(self._failed), Background(self._failed)
        self._view = switch({"Wind": "wind", "References": "references"}, **CENTRED)
        self._sectors = field(pmui.TextInput, "Excluded apparent sectors, as 155-205, 325-35", width=340, **CENTRED)
        self._apply = action("Apply and check again", self._save, disabled=state.read_only, **CENTRED)
        self._said = html(sizing_mode="stretch_width", margin=(2, 14))
        self._plots = pn.pane.Bokeh(**FILL | {"margin": (0, 4, 4, 4)})
        self._references = pn.Column(AtlasList(state), visible=False, **FILL)
        self._view.param.watch(self._refresh, "value")
        state.param.watch(self._refresh, "tower")
        state.param.watch(lambda event: self._refresh() if self._stale else None, "screen")
        self._refresh()

    def __panel__(self) -> pn.Column:
        return pn.Column(
            toolbar(self._view, self._sectors, self._apply), self._said, self._plots, self._references, **FILL
        )

    def _refresh(self, *events: Any) -> None:
        self._stale = self._state.screen != "Vessel"
        if self._stale:
            return
        wind, ends = self._view.value == "wind", self._state.tower.profile["in_effect"]["apparent_sector"]["sectors"]
        self._plots.visible = self._sectors.visible = self._apply.visible = wind
        self._references.visible, sectors = not wind, list(zip(ends[::2], ends[1::2], strict=True))
        self._sectors.value = ", ".join(f"{start:g}-{end:g}" for start, end in sectors)
        if wind:
            self._work.run(
                lambda progress: self._state.file.read(lambda tower: vessel_figures(tower, sectors, self._dragged)),
                lambda figures: self._plots.param.update(object=figures),
            )

    def _dragged(self, start: float, end: float) -> None:
        first, last = (min(max(round(degrees), 0), 360) for degrees in (start, end))
        if first != last:
            self._sectors.value = ", ".join(filter(None, [self._sectors.value.strip(), f"{first}-{last}"]))

    def _failed(self, text: str) -> None:
        self._said.object = message(text, "error")

    def _save(self) -> None:
        stored, texts = Setup.of(self._state.tower), re.findall(r"[^,;]+", self._sectors.value.strip())

        def work(progress: Any) -> None:
            setup = replace(stored, profile=with_sectors(stored.profile, parse_sectors(texts)))
            self._state.file.configure(setup, stored, self._state.author, progress)

        def done(result: None) -> None:
            self._said.object = message("Saved, and the vessel was checked again.", "good")
            with self._state.reporting():
                self._state.reload()

        self._saves.run(work, done, progress_bar(self._said, "Checking and saving…"))
