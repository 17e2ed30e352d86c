"""The atlases that a tower has, and the form that attaches another."""

from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import ROW, SCROLL, action, field, html, message, progress_bar
from dashboard.views.scheduling import Background, Later
from dashboard.views.transfer import Upload
from engine.analysis.atlas.scorecard import describe, what_to_download
from engine.model.errors import MastQCError
from engine.model.geo import parse_position, write_position
from engine.model.wording import listed

_NAMES = {"wins50": "WINS50", "dowa": "DOWA", "knw": "KNW", "era5": "ERA5", "merra": "MERRA-2", "cmems": "CMEMS"}
_WIDTH = 560


class AtlasList(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._files: list[Path] = []
        self._work = Background(self._failed)
        self._attached = pn.Column(width=_WIDTH, margin=(0, 40, 0, 0))
        self._upload = Upload(
            self._dropped,
            label="Drop an atlas's files here, or click to choose them",
            height=96,
            refusal=state.file.why_read_only(),
            **ROW,
        )
        self._name = field(pmui.TextInput, "Name", width=170, margin=(5, 4))
        self._position = field(pmui.TextInput, "Tower's latitude, longitude", **ROW)
        self._hint = html(sizing_mode="stretch_width", margin=(4, 6))
        self._outcome = html(sizing_mode="stretch_width", margin=(4, 6))
        self._attach = action("Attach", self._submit, disabled=True, width=90, margin=(7, 4))
        self._position.param.watch(self._name_the_file, "value")
        soon = Later(lambda due: self._show()).soon
        state.param.watch(lambda event: soon("list"), "tower")
        self._show()

    def __panel__(self) -> pn.Row:
        formats = "DOWA, WINS50, ERA5 or MERRA-2 in netCDF, KNW's CSV, or any table of time, speed and direction. "
        if self._state.tower.kind == "vessel":
            formats = "ERA5, CMEMS or another grid of 10 m wind in netCDF. It is interpolated along the track. "
            self._position.visible = self._hint.visible = False
        form = pn.Column(
            html("<h3>Attach an atlas</h3>" + message(formats + "Several files are joined."), margin=(0, 6)),
            self._upload,
            pn.Row(self._name, self._position, self._attach, sizing_mode="stretch_width"),
            self._outcome,
            self._hint,
            width=_WIDTH,
        )
        return pn.Row(self._attached, form, **SCROLL | {"margin": (10, 8)})

    def _show(self) -> None:
        tower = self._state.tower
        rows: list[Any] = [html("<h3>Attached</h3>", margin=(0, 6))]
        for name, atlas in tower.atlases.items():
            about = message(" ".join([f"From {listed(atlas.sources, 2)}.", *atlas.notes]))
            text = html(
                f"<b>{escape(name)}</b>{message(describe(tower, atlas), 'plain')}{about}", **ROW | {"margin": 6}
            )
            remove = action("Detach", partial(self._detach, name), variant="text", disabled=self._state.read_only)
            rows.append(pn.Row(text, remove, sizing_mode="stretch_width"))
        none = "This tower has no atlas yet. One that you attach is stored in the tower file, for colleagues too."
        self._attached[:] = rows if tower.atlases else [*rows, html(message(none), margin=6)]
        self._position.value = write_position(tower.position)
        self._name_the_file()

    def _name_the_file(self, *events: Any) -> None:
        try:
            self._hint.object = message(what_to_download(parse_position(self._position.value)), "quiet breaking")
        except MastQCError as error:
            self._hint.object = message(on_screen(error), "error")

    def _dropped(self, files: list[Path]) -> None:
        self._files = files
        first = files[0].name.lower()
        self._name.value = next((name for word, name in _NAMES.items() if word in first), "Reference")
        self._outcome.object = message(f"Ready to attach: {listed([file.name for file in files], 3)}.", "plain")
        self._attach.disabled = False

    def _failed(self, text: str) -> None:
        text = self._upload.in_own_words(text)
        self._outcome.object = message(text, "error")
        self._attach.disabled = not self._files

    def _submit(self) -> None:
        name, files = self._name.value.strip(), self._files
        self._attach.disabled = True
        self._work.run(
            lambda progress: self._state.file.attach_atlases(
                {name: files}, position=parse_position(self._position.value), progress=progress
            ),
            lambda result: self._done(f"{name} is attached."),
            progress_bar(self._outcome, "Reading and saving…"),
        )

    def _detach(self, name: str) -> None:
        self._work.run(
            lambda progress: self._state.file.detach_atlas(name), lambda result: self._done(f"{name} is detached.")
        )

    def _done(self, text: str) -> None:
        self._outcome.object = message(text, "good")
        with self._state.reporting():
            self._state.reload()
