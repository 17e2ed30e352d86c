"""The form for the tower itself: its name, place, surroundings and clock, typed or from a file of metadata."""

from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.grid import as_number
from dashboard.views.parts import ROW, SCROLL, STAMP_CHOICES, field, heading, html, message, row
from dashboard.views.scheduling import Background
from dashboard.views.setup.draft import Draft
from dashboard.views.transfer import Upload
from engine.api.open_towers import Setup
from engine.model.errors import MastQCError
from engine.model.geo import parse_position, write_position
from engine.model.origin import Clock
from engine.readers.metadata import read_metadata

_CLOCK = (
    "If the import took the logger's clock wrongly, say here what it is. "
    "The records then move, their overrides move with them, and the log says so."
)


class FactsForm(pn.viewable.Viewer):
    def __init__(self, state: State, draft: Draft) -> None:
        super().__init__()
        self._state, self._draft = state, draft
        self._showing = False
        self._name = field(pmui.TextInput, "Name of the tower", **ROW)
        self._position = field(pmui.TextInput, "Latitude, longitude", **ROW)
        self._surroundings = field(pmui.TextAreaInput, "Surroundings: obstacles, forest, other masts", rows=2, **ROW)
        self._offset = field(pmui.TextInput, "Hours ahead of UTC", **ROW)
        self._stamp = field(pmui.Select, "A stamp marks", options=STAMP_CHOICES, **ROW)
        self._complaint = html(sizing_mode="stretch_width", margin=(0, 6))
        self._outcome = html(sizing_mode="stretch_width", margin=(0, 6))
        label = "Drop an IEA Task 43 JSON or a TOML file here, or click to choose it"
        self._upload = Upload(self._dropped, label=label, height=64, refusal=state.file.why_read_only(), **ROW)
        self._work = Background(lambda text: self._say(self._upload.in_own_words(text), "error"))
        self._show()
        for widget in (self._name, self._position, self._surroundings, self._offset, self._stamp):
            widget.param.watch(self._typed, "value")
        draft.param.watch(self._show, "setup")

    def __panel__(self) -> pn.Column:
        parts = (
            heading("The site"),
            row(self._name, self._position),
            self._surroundings,
            heading("The logger's clock", _CLOCK),
            row(self._offset, self._stamp),
            self._complaint,
            heading("From a file of metadata", "It fills in these fields, and the sensors' tables."),
            self._upload,
            self._outcome,
        )
        return pn.Column(pn.Column(*parts, sizing_mode="stretch_width", max_width=760, margin=(0, 8)), **SCROLL)

    def _show(self, *events: Any) -> None:
        setup = self._draft.setup
        self._showing = True
        self._name.value = setup.name
        self._position.value = write_position(setup.position)
        self._surroundings.value = setup.surroundings
        self._offset.value = f"{setup.clock.utc_offset:.10g}"
        self._stamp.value = setup.clock.stamp
        self._complaint.object = ""
        self._showing = False

    def _typed(self, event: Any) -> None:
        if self._showing:
            return
        try:
            self._complaint.object = ""
            self._draft.change(
                name=" ".join(self._name.value.split()) or self._draft.stored.name,
                position=parse_position(self._position.value),
                surroundings=self._surroundings.value.strip(),
                clock=Clock(as_number(self._offset.value or "0"), self._stamp.value),
            )
        except MastQCError as error:
            self._complaint.object = message(on_screen(error), "error")

    def _say(self, text: str, kind: str) -> None:
        self._outcome.object = message(text, kind)

    def _dropped(self, files: list[Path]) -> None:
        def work(progress: object) -> tuple[Setup, list[str]]:
            metadata = read_metadata(files[0], self._state.file.path.stem)
            return self._state.read(lambda tower: self._draft.setup.with_metadata(tower, metadata)), metadata.notes

        def done(found: tuple[Setup, list[str]]) -> None:
            setup, notes = found
            self._draft.setup = setup
            self._say(" ".join([f"{files[0].name} is read. Look it over, and apply it on the right.", *notes]), "plain")

        self._work.run(work, done)
