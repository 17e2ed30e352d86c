"""The part of the Scatter screen that compares this tower, as a lidar, with a mast in the same folder."""

import re
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import tower_files
from dashboard.plots.resource.verification import verification_sheet
from dashboard.plots.summary.sheet import Band
from dashboard.state import State
from dashboard.views.parts import CENTRED, FILL, SCROLL, field, html, message, toolbar
from dashboard.views.scheduling import Background
from dashboard.views.sheet import band_panes
from engine.analysis.resource.verification import Filters, Verification
from engine.model.circular import parse_sectors
from engine.model.tower import Tower
from engine.store.file import Store

NONE = "Choose one"
_HINT = "Choose the mast that this lidar stood beside. Both towers must be in this folder."


class VerifyPanel(pn.viewable.Viewer):
    def __init__(self, state: State, *leading: Any) -> None:
        """The `leading` widgets come first in its toolbar."""
        super().__init__()
        self._state, self._leading = state, leading
        self._work = Background(self._say)
        self._mast = field(pmui.Select, "Mast", options=[NONE], value=NONE, width=240, **CENTRED)
        self._sectors = field(pmui.TextInput, "Only these sectors, as 45-135, 225-315", width=300, **CENTRED)
        self._cold = pmui.Checkbox(label="Leave out 2 °C and below", value=True, size="small", **CENTRED)
        self._nothing = html(message(_HINT, "empty"), sizing_mode="stretch_width")
        self._sheet = pn.Column(sizing_mode="stretch_width", margin=(0, 14, 14, 14))
        for widget in (self._mast, self._sectors, self._cold):
            widget.param.watch(lambda event: self.draw(), "value")

    def __panel__(self) -> pn.Column:
        bar = toolbar(*self._leading, self._mast, self._sectors, self._cold)
        return pn.Column(bar, pn.Column(self._nothing, self._sheet, **SCROLL), **FILL)

    def draw(self) -> None:
        path = self._state.file.path
        others = [name for name in tower_files(path.parent) if name != path.name]
        self._mast.options = [NONE, *others]
        name = self._mast.value
        if name not in others:  # A name comes from the browser, so only one of the folder's own is ever opened.
            self._work.cancel()
            self._say(_HINT)
            return

        def work(lidar: Tower) -> list[Band]:
            sectors = parse_sectors(re.findall(r"[^,;]+", self._sectors.value.strip()))
            filters = Filters(sectors=sectors) if self._cold.value else Filters(sectors=sectors, least_temperature=None)
            return Store(path.parent / name).read(lambda mast: verification_sheet(Verification(lidar, mast, filters)))

        self._work.run(lambda progress: self._state.read(work), self._show)

    def _show(self, bands: list[Band]) -> None:
        self._nothing.visible = False
        self._sheet.objects = band_panes(bands)

    def _say(self, text: str) -> None:
        self._nothing.param.update(object=message(text, "empty"), visible=True)
        self._sheet.objects = []
