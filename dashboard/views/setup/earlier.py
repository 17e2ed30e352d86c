"""Loads the periods that were flagged in another program."""

from pathlib import Path

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.markup import table
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import DATE_ORDERS, ROW, SCROLL, action, field, heading, html, message, row, saved
from dashboard.views.transfer import Upload
from engine.edits.flag_logs import Loaded, from_log
from engine.model.errors import MastQCError
from engine.model.tower import Tower
from engine.model.wording import counted
from engine.readers.flag_logs import read_flag_log

_ABOUT = (
    "A brightwind cleaning file, a Windographer flag log, or a log that MastQC exported. Its rows become overrides."
)
MOST_ROWS = 200


class EarlierWork(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._files: list[Path] = []
        self._notes: list[str] = []
        label = "Drop a flag log here, or click to choose it"
        self._upload = Upload(self._dropped, label=label, height=64, refusal=state.file.why_read_only(), **ROW)
        self._order = field(pmui.Select, "Dates", options=DATE_ORDERS, value="auto", width=190, margin=(5, 4))
        self._encoding = field(pmui.TextInput, "Encoding, as cp1250", width=190, margin=(5, 4))
        self._add = action("Add the overrides", self._submit, disabled=True, width=160, margin=(7, 4))
        self._outcome = html(sizing_mode="stretch_width", margin=(4, 6))
        for widget in (self._order, self._encoding):
            widget.param.watch(lambda event: self._dropped(self._files), "value")

    def __panel__(self) -> pn.Column:
        parts = (
            heading("Periods that were flagged elsewhere", _ABOUT),
            self._upload,
            row(self._order, self._encoding, self._add),
        )
        inner = pn.Column(*parts, self._outcome, sizing_mode="stretch_width", max_width=760, margin=(0, 8))
        return pn.Column(inner, **SCROLL)

    def _loaded(self, tower: Tower) -> Loaded:
        dayfirst = {"day": True, "month": False}.get(self._order.value)
        encoding = self._encoding.value.strip() or None
        layout, rows, self._notes = read_flag_log(self._files[0], dayfirst, tower.origin.dayfirst, encoding)
        return from_log(tower, layout, rows, self._files[0].name, self._state.author)

    def _dropped(self, files: list[Path]) -> None:
        self._files = files
        self._add.disabled = True
        if not files:
            return
        try:
            loaded = self._loaded(self._state.tower)
        except MastQCError as error:
            self._outcome.object = message(self._upload.in_own_words(on_screen(error)), "error")
            return
        known = f" The tower has {counted(loaded.known, 'row')} already." if loaded.known else ""
        text = message(f"{files[0].name} gives {counted(len(loaded.entries), 'new override')}.{known}", "plain")
        text += "".join(message(self._upload.in_own_words(note), "warning") for note in self._notes)
        wide = [(name, ", ".join(ids)) for name, ids in loaded.matches.items() if len(ids) > 1]
        if wide:
            text += table(("In the log", "Stands for"), wide[:MOST_ROWS], "dense", [1])
        if loaded.unmatched:
            text += table(("Line", "Not used", "Why"), loaded.unmatched[:MOST_ROWS], "dense", [1, 2])
        self._outcome.object = text
        self._add.disabled = not loaded.entries

    def _submit(self) -> None:
        self._add.disabled = True
        try:
            entries = self._state.add(lambda tower: self._loaded(tower).entries)
        except MastQCError as error:
            self._outcome.object = message(self._upload.in_own_words(on_screen(error)), "error")
        else:
            self._outcome.object = message(saved(entries) if entries else "The tower has them all.", "good")
