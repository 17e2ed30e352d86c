"""Lets the analyst choose the kind of data, and shows the form for it."""

from collections.abc import Callable
from pathlib import Path

import panel as pn

from dashboard.views.importing.mast import MastForm
from dashboard.views.importing.raw import RawForm
from dashboard.views.importing.sonic import SonicForm
from dashboard.views.importing.vessel import VesselForm
from dashboard.views.parts import FILL, ROW, SCROLL, share_of, switch
from dashboard.views.scheduling import Changes, Later

WIDTH = 380
KINDS = {"Mast or lidar": "mast", "Raw sonic": "sonic", "Vessel logs": "vessel"}
_SIDE_STYLES = SCROLL["styles"] | {
    "border-right": "1px solid var(--mui-palette-divider)",
    "padding": "8px",
    "flex": "none",
}


class ImportScreen(pn.viewable.Viewer):
    def __init__(self, folder: Path, author: str, on_imported: Callable[[str, list[str]], None]) -> None:
        super().__init__()
        self._make_form: dict[str, Callable[[], MastForm | RawForm]] = {
            "mast": lambda: MastForm(folder, author, on_imported),
            "sonic": lambda: SonicForm(folder, on_imported),
            "vessel": lambda: VesselForm(folder, on_imported),
        }
        self._kind = switch(KINDS, **ROW)
        self._side = pn.Column(self._kind, sizing_mode="stretch_height", width=WIDTH, margin=0, styles=_SIDE_STYLES)
        self._main = pn.Column(**share_of(1))
        self._layouts: dict[str, tuple[pn.Column, pn.Column]] = {}
        self._changes = Changes.of_this_tab()
        self._add_form(self._kind.value)
        soon = Later(lambda due: self._show_form()).soon
        self._kind.param.watch(lambda event: soon("form"), "value")

    def __panel__(self) -> pn.Row:
        return pn.Row(self._side, self._main, **FILL)

    def _add_form(self, kind: str) -> pn.Column:
        """Gives the column of the form's controls."""
        form = self._make_form[kind]()
        controls = pn.Column(*form.controls(), sizing_mode="stretch_width", margin=0)
        preview = pn.Column(*form.preview(), **share_of(1))
        self._layouts[kind] = controls, preview
        self._side.append(controls)
        self._main.append(preview)
        return controls

    def _show_form(self) -> None:
        """A form is built when it is first chosen, and then kept with its files and what was typed."""
        chosen = self._kind.value
        if chosen not in self._layouts:
            self._add_form(chosen).append(self._changes.pause_until_built())
        for kind, layouts in self._layouts.items():
            for layout in layouts:
                layout.visible = kind == chosen
