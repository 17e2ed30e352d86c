"""The Towers screen: which of my towers needs attention?"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import tower_files
from dashboard.plots.positions import Positions
from dashboard.terms import on_screen
from dashboard.views.chart_pane import ChartPane
from dashboard.views.parts import CENTRED, FILL, field, html, message, share_of, toolbar
from dashboard.views.scheduling import Background, Later
from dashboard.views.tower_table import Known, TowerTable
from engine.model.errors import MastQCError
from engine.model.wording import counted
from engine.store.digest import Digest, read_digest

SHOW_EVERY = 1.0  # seconds, while a large folder is first read


class TowersScreen(pn.viewable.Viewer):
    def __init__(self, folder: Path, on_open: Callable[[str], None]) -> None:
        super().__init__()
        self._folder = folder
        self._known: dict[str, Known] = dict.fromkeys(tower_files(folder))
        self._find = field(pmui.TextInput, "Find a tower", width=220, **CENTRED)
        self._count = html(align="center", margin=(0, 12))
        self._table = TowerTable(self._known, on_open)
        self._positions = Positions(on_open)
        self._map = ChartPane(self._positions.chart)
        self._work = Background(lambda text: self._count.param.update(object=message(text, "error")))
        soon = Later(lambda due: self._list()).soon
        self._find.param.watch(lambda event: soon("list"), "value_input")
        self._read_more()

    def __panel__(self) -> Any:
        if not self._known:
            text = f"There is no tower in {self._folder.name} yet. Add one under Import."
            return html(message(text, "empty"), **FILL)
        listing = pn.Column(toolbar(self._find, self._count), self._table, **share_of(1))
        return pn.Row(listing, pn.Column(self._map, width=330, height=420, margin=(14, 10, 0, 0)), **FILL)

    def _read_more(self) -> None:
        def work(progress: object) -> dict[str, Known]:
            towers = dict(self._known)
            until = time.monotonic() + SHOW_EVERY
            for name in [name for name, known in towers.items() if known is None]:
                try:
                    towers[name] = read_digest(self._folder / name)
                except MastQCError as error:
                    towers[name] = on_screen(error).replace(str(self._folder / name), "It")
                if time.monotonic() > until:
                    break
            return towers

        self._work.run(work, self._show)

    def _show(self, towers: dict[str, Known]) -> None:
        self._known = towers
        self._list()
        self._positions.show({name: known for name, known in towers.items() if isinstance(known, Digest)})
        self._map.reveal()
        if None in towers.values():
            self._read_more()

    def _list(self) -> None:
        wanted = (self._find.value_input or "").lower()
        matching = {
            name: known
            for name, known in self._known.items()
            if wanted in name.lower() or (isinstance(known, Digest) and wanted in known.name.lower())
        }
        self._table.show(matching)
        count = counted(len(self._known), "tower")
        if wanted:
            count = f"{len(matching)} of {count}"
        self._count.object = message(f"{count}. Coverage and flags are those of the cups and vanes.")
