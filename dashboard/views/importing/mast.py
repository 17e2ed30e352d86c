"""The form for a mast or lidar. It reads the files again at each correction, and saves what was last shown."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import tower_files
from dashboard.plots.markup import facts
from dashboard.terms import on_screen
from dashboard.views.grid import as_number
from dashboard.views.importing.columns import Columns
from dashboard.views.importing.first_lines import first_lines_markup, raw_data_advice
from dashboard.views.importing.naming import NEW, new_tower_path, unused_name
from dashboard.views.parts import (
    CENTRED,
    DATE_ORDERS,
    ROW,
    SCROLL,
    STAMP_CHOICES,
    action,
    field,
    html,
    message,
    progress_bar,
    row,
)
from dashboard.views.scheduling import Background
from dashboard.views.transfer import Download, File, Upload
from engine.api.tower_file import destination, save_import
from engine.edits.importing import Import
from engine.edits.mapping import as_toml
from engine.model.errors import MastQCError
from engine.model.geo import format_position, parse_position
from engine.model.progress import Progress
from engine.model.time import format_duration, parse_step
from engine.model.tower import Tower
from engine.model.wording import INFERRED, WARNING, listed
from engine.readers.metadata import Metadata, read_metadata
from engine.readers.recording import ImportOptions

MOST_WARNINGS = 3
_MAPPING = "Drop a saved mapping or Task 43 file here"
_FORMATS = (
    "Drop the files of one tower on the left: tables, workbooks, exports of Campbell, NRG, Ammonit or "
    "Windographer, lidar or sodar files, netCDF, or a zip of them. Metadata in Task 43 JSON or TOML can go with them."
)


@dataclass(frozen=True)
class Trial:
    job: Import
    path: Path
    extends: bool
    read: Tower
    shown: Tower
    notes: list[str]
    refusal: str = ""


class MastForm:
    def __init__(self, folder: Path, author: str, on_imported: Callable[[str, list[str]], None]) -> None:
        self._folder, self._author, self._on_imported = folder, author, on_imported
        self._files: list[Path] = []
        self._trial: Trial | None = None
        self._reading = self._submit_wanted = False
        self._peek = Background(lambda error: None)  # Reading the files says what is wrong with them.
        self._work = Background(self._failed)
        self._columns = Columns(self._read_again)
        self._upload = Upload(self._dropped, label="Drop files or a folder here, or click to choose", height=76, **ROW)
        self._into = field(pmui.Select, "Import into", options=[NEW, *tower_files(folder)], value=NEW, **ROW)
        self._file = field(pmui.TextInput, "File name", **ROW)
        self._replace = pmui.Checkbox(
            label="Replace stored values", size="small", visible=False, **ROW | {"margin": (0, 4)}
        )
        self._name = field(pmui.TextInput, "Name of the tower", **ROW)
        self._position = field(pmui.TextInput, "Latitude, longitude", **ROW)
        self._offset = field(pmui.TextInput, "Hours ahead of UTC", **ROW)
        self._stamp = field(
            pmui.Select, "A stamp marks", options={"As the file says": "auto"} | STAMP_CHOICES, value="auto", **ROW
        )
        self._order = field(pmui.Select, "Dates", options=DATE_ORDERS, value="auto", **ROW)
        self._step = field(pmui.TextInput, "Time step, as 10min", **ROW)
        self._zone = field(pmui.TextInput, "Or zone, as Europe/Oslo", **ROW)
        self._encoding = field(pmui.TextInput, "Encoding, as cp1250", **ROW)
        self._mapping: Path | None = None
        self._mapping_upload = Upload(lambda files: self._use_mapping(files[0]), label=_MAPPING, height=40, **ROW)
        self._unmap = action("Remove", lambda: self._use_mapping(None), variant="text", visible=False, **CENTRED)
        self._download = Download(self._failed)
        self._keep = action("Save the mapping", self._save_mapping, disabled=True, variant="outlined", **ROW)
        self._warnings = html(sizing_mode="stretch_width", margin=(8, 18, 0, 18))
        self._lines = html(sizing_mode="stretch_width", margin=(8, 18, 0, 18))
        self._save = action("Import and check", self._submit, disabled=True, **ROW)
        self._outcome = html(sizing_mode="stretch_width", margin=(0, 6))
        self._notes = html(sizing_mode="stretch_width", margin=(0, 6))
        self._nothing = html(message(_FORMATS, "empty"), **SCROLL)
        self._columns.grid.visible = False
        self._fields = (
            self._name,
            self._position,
            self._offset,
            self._zone,
            self._stamp,
            self._order,
            self._step,
            self._encoding,
        )
        for widget in (self._into, self._file, self._replace, *self._fields):
            widget.param.watch(self._read_again, "value")

    def controls(self) -> list[Any]:
        pairs = [row(*self._fields[i : i + 2]) for i in range(0, len(self._fields), 2)]
        return [
            self._upload,
            row(self._mapping_upload, self._unmap),
            row(self._into, self._file),
            self._replace,
            *pairs,
            row(self._keep, self._save),
            self._download,
            self._outcome,
            self._notes,
        ]

    def preview(self) -> list[Any]:
        return [self._warnings, self._lines, self._columns.grid, self._nothing]

    def _dropped(self, files: list[Path]) -> None:
        self._files = []
        self._trial = None
        self._save.disabled = True
        self._columns.forget()
        self._notes.object = self._warnings.object = self._lines.object = ""
        data = [file for file in files if not _is_metadata(file)]
        if not data:
            self._failed("Drop the measurements here, and their mapping or metadata with them or in the box below.")
            return
        self._into.options = [NEW, *tower_files(self._folder)]
        self._file.value = unused_name(self._folder, data[0])
        self._files = files
        self._read_again()

    def _use_mapping(self, file: Path | None) -> None:
        self._mapping = file
        self._unmap.visible = file is not None
        self._mapping_upload.label = f"Using {file.name[:30]}" if file else _MAPPING
        self._columns.forget()
        self._read_again()

    def _save_mapping(self) -> None:
        if trial := self._trial:
            self._download.send(lambda: File(f"{trial.path.stem}.toml", as_toml(trial.shown).encode()))

    def _read_again(self, *events: Any) -> None:
        extends = self._into.value != NEW
        self._file.disabled = extends
        self._replace.visible = extends
        if self._files:
            self._trial = None
            self._reading = True
            self._peek.run(self._look_at_lines, self._show_lines)
            self._work.run(self._read, self._show, progress_bar(self._outcome, "Reading…"))

    @property
    def _data(self) -> list[Path]:
        return [file for file in self._files if not _is_metadata(file)]

    @property
    def _text_encoding(self) -> str | None:
        return self._encoding.value.strip() or None

    def _look_at_lines(self, progress: Progress) -> str:
        files, encoding = self._data, self._text_encoding
        return message(raw_data_advice(files, encoding), "warning") + first_lines_markup(files, encoding)

    def _show_lines(self, markup: str) -> None:
        self._lines.object = markup
        self._nothing.visible = not self._files

    def _read(self, progress: Progress) -> Trial:
        extends = self._into.value in tower_files(self._folder)
        path = self._folder / self._into.value if extends else new_tower_path(self._folder, self._file.value)
        job = self._job(path)
        into = destination(path)
        read = job.read(path.stem, into, progress)
        if into is None:
            return Trial(job, path, extends, read, *job.trial(read, None))
        try:
            return Trial(job, path, extends, read, *job.trial(read, into))
        except MastQCError as error:  # the table is shown all the same, as it may be what needs correcting
            return Trial(job, path, extends, read, read, list(read.notes), on_screen(error))

    def _job(self, path: Path) -> Import:
        source = self._mapping or next(filter(_is_metadata, self._files), None)
        metadata = read_metadata(source, path.stem, self._text_encoding) if source else Metadata()
        position = parse_position(self._position.value) or metadata.position
        return Import(
            sources=self._data,
            options=ImportOptions(
                utc_offset=as_number(self._offset.value) if self._offset.value.strip() else None,
                zone=self._zone.value.strip() or None,
                encoding=self._text_encoding,
                stamp=None if self._stamp.value == "auto" else self._stamp.value,
                dayfirst={"day": True, "month": False}.get(self._order.value),
                step=parse_step(self._step.value) if self._step.value.strip() else None,
            ),
            metadata=replace(
                self._columns.over(metadata), name=self._name.value.strip() or metadata.name, position=position
            ),
            replacing=self._replace.value,
            author=self._author,
        )

    def _show(self, trial: Trial) -> None:
        tower = trial.shown
        zone, clock = tower.origin.zone, tower.origin.clock
        known = {
            "Files": listed(tower.sources, 2),
            "Format": ", ".join(tower.origin.formats),
            "Period": tower.grid.describe(),
            "Records": f"{tower.grid.size:,} of {format_duration(tower.grid.step)}",
            "Clock": f"{zone}, stamps at the {clock.stamp}" if zone else str(clock),
            "Position": tower.position and format_position(tower.position),
        }
        worded_notes = [self._in_own_words(note) for note in trial.notes]
        warnings = [note.removeprefix(WARNING) for note in worded_notes if note.startswith(WARNING)]
        # The table shows what was inferred of each column.
        rest = [note for note in worded_notes if note.removeprefix(WARNING) not in warnings[:MOST_WARNINGS]]
        notes = "".join(f"<li>{escape(note)}</li>" for note in rest if not note.startswith(INFERRED))
        with pn.io.hold():
            self._columns.show(tower)
            self._warnings.object = "".join(message(text, "warning") for text in warnings[:MOST_WARNINGS])
            self._columns.grid.visible, self._nothing.visible = True, False
            assumed = f"<h3>Assumed or repaired</h3><ul>{notes}</ul>" if notes else ""
            self._notes.object = f'<div class="about flush"><h3>Recognised</h3>{facts(known)}{assumed}</div>'
            self._outcome.object = message(self._upload.in_own_words(trial.refusal), "error")
            self._trial = trial
            self._save.disabled = bool(trial.refusal)
            self._keep.disabled = False
        wanted = self._submit_wanted
        self._reading = self._submit_wanted = False
        if wanted:
            self._submit()

    def _in_own_words(self, text: str) -> str:
        return self._mapping_upload.in_own_words(self._upload.in_own_words(text))

    def _failed(self, text: str) -> None:
        self._outcome.object = message(self._in_own_words(text), "error")
        self._keep.disabled = self._trial is None
        self._columns.grid.visible = bool(self._columns.grid.rows)
        self._save.disabled = self._trial is None
        self._reading = self._submit_wanted = False

    def _submit(self) -> None:
        # A click that leaves a field arrives while the files are being read with that field's new value.
        self._submit_wanted = self._reading
        trial = self._trial
        if self._save.disabled or not trial:
            return
        self._save.disabled = True

        def work(progress: Progress) -> tuple[str, ...]:
            if trial.path.exists() != trial.extends:
                raise MastQCError(f"{trial.path.name} was made or removed meanwhile. Choose again where to import.")
            return save_import(trial.job, trial.read, trial.path, progress).import_notes

        def done(notes: tuple[str, ...]) -> None:
            self._files = []
            self._trial = None
            self._keep.disabled = True
            self._use_mapping(None)
            self._columns.grid.visible, self._nothing.visible = False, True
            self._outcome.object = self._notes.object = self._warnings.object = self._lines.object = ""
            self._into.options = [NEW, *tower_files(self._folder)]
            worded_notes = [self._upload.in_own_words(note) for note in notes[:2]] if trial.extends else []
            self._on_imported(trial.path.name, worded_notes)

        self._work.run(work, done, progress_bar(self._outcome, "Checking and saving…"))


def _is_metadata(file: Path) -> bool:
    return file.suffix.lower() in (".json", ".toml")
