"""What the forms for raw sonic and vessel files share: the files, the tower they go into, and the slow import."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui

from dashboard.folders import tower_files
from dashboard.plots.markup import facts
from dashboard.terms import SCREEN_TERMS, on_screen
from dashboard.views.importing.fields import typed_number
from dashboard.views.importing.first_lines import first_lines_markup
from dashboard.views.importing.naming import NEW, new_tower_path, unused_name
from dashboard.views.parts import DATE_ORDERS, ROW, SCROLL, action, field, html, message, progress_bar, row
from dashboard.views.scheduling import Background
from dashboard.views.transfer import Upload
from engine.api.tower_file import TowerFile
from engine.model.errors import MastQCError
from engine.model.progress import Progress
from engine.model.wording import counted, listed
from engine.store.file import Store

# This is an import that has its settings, and still takes the files, the tower's path and `progress`.
ImportJob = Callable[..., TowerFile]

MOST_NOTES = 2
_LOSSES = ("Not read", "Skipped")
_FORM_TERMS = {**SCREEN_TERMS, "rate": "'Rate (Hz)'", "importing": "'Mast or lidar' above"}
_SAME_SETTINGS = "Give the same settings as for this tower's earlier files."


class RawForm(ABC):
    kind: ClassVar[str]  # of the towers that it makes
    invitation: ClassVar[str]  # which files to drop
    explanations: ClassVar[dict[str, str]]  # of its settings

    def __init__(self, folder: Path, on_imported: Callable[[str, list[str]], None]) -> None:
        self._folder, self._on_imported = folder, on_imported
        self._files: list[Path] = []
        self._upload = Upload(self._dropped, label="Drop files or a folder here, or click to choose", height=76, **ROW)
        self._uploads = [self._upload]
        self._into = field(pmui.Select, "Import into", options=[NEW], value=NEW, **ROW)
        self._file = field(pmui.TextInput, "File name", **ROW)
        self._reminder = html(message(_SAME_SETTINGS), visible=False, sizing_mode="stretch_width", margin=(0, 6, 4, 6))
        self._offset = field(pmui.TextInput, "Hours ahead of UTC", **ROW)
        self._order = field(pmui.Select, "Dates", options=DATE_ORDERS, value="auto", **ROW)
        self._save = action("Import and check", self._submit, disabled=True, **ROW)
        self._outcome = html(sizing_mode="stretch_width", margin=(0, 6))
        self._about = html("", **SCROLL | {"margin": (0, 6)})
        self._work = Background(self._failed)
        # The import itself says what is wrong with a file, so these two keep quiet.
        self._peek, self._listing = Background(lambda error: None), Background(lambda error: None)
        self._into.param.watch(self._chose_tower, "value")
        # The dropped files go when the tab closes, and a tower must not be made from a part of them.
        pn.state.on_session_destroyed(lambda context: self._work.cancel())
        self._describe()
        self._offer_towers()

    @abstractmethod
    def _settings(self) -> list[Any]:
        """The rows of this kind's own settings."""

    @abstractmethod
    def _job(self) -> ImportJob:
        """The import with the settings as they stand. It raises MastQCError if one is mistyped."""

    def _clock(self) -> dict[str, Any]:
        return {
            "utc_offset": typed_number(self._offset),
            "dayfirst": {"day": True, "month": False}.get(self._order.value),
        }

    def controls(self) -> list[Any]:
        tower = row(self._into, self._file)
        clock = row(self._offset, self._order)
        return [self._upload, tower, self._reminder, clock, *self._settings(), self._save, self._outcome]

    def preview(self) -> list[Any]:
        return [self._about]

    def _describe(self, first_lines: str = "") -> None:
        if self._files:
            megabytes = sum(file.stat().st_size for file in self._files) / 1e6
            title = f"{counted(len(self._files), 'file')}, {max(megabytes, 0.1):,.1f} MB"
            text = listed([file.name for file in self._files], 8)
        else:
            title, text = "Files", self.invitation
        self._about.object = (
            f'<div class="about" style="max-width: 860px"><h3>{title}</h3><p>{escape(text)}</p>{first_lines}'
            f"<h3>Settings</h3>{facts(self.explanations)}</div>"
        )

    def _offer_towers(self) -> None:
        def offer(names: list[str]) -> None:
            self._into.options = [NEW, *names]

        self._listing.run(lambda progress: towers_of_kind(self._folder, self.kind), offer)

    def _chose_tower(self, *events: Any) -> None:
        self._file.disabled = self._reminder.visible = self._into.value != NEW

    def _dropped(self, files: list[Path]) -> None:
        self._files = files
        self._outcome.object = ""
        self._save.disabled = False
        self._file.value = unused_name(self._folder, files[0])
        self._describe()
        self._offer_towers()
        self._peek.run(lambda progress: first_lines_markup(files), self._describe)

    def _submit(self) -> None:
        if self._save.disabled:
            return
        try:
            job, files, path = self._job(), self._files, self._destination()
        except MastQCError as error:
            self._failed(on_screen(error))
            return
        extends = self._into.value != NEW
        self._set_busy(True)

        def work(progress: Progress) -> TowerFile:
            if path.exists() != extends:
                raise MastQCError(f"{path.name} was made or removed meanwhile. Choose again where to import.")
            try:
                return job(files, path, progress=progress)
            except MastQCError as error:
                raise MastQCError(error.worded(_FORM_TERMS)) from error

        self._work.run(work, self._done, progress_bar(self._outcome, "Processing and checking. Keep this tab open…"))

    def _destination(self) -> Path:
        if self._into.value in tower_files(self._folder):
            return self._folder / self._into.value
        if self._into.value != NEW:
            raise MastQCError(f"{self._into.value} was removed meanwhile. Choose again where to import.")
        return new_tower_path(self._folder, self._file.value)

    def _set_busy(self, is_busy: bool) -> None:
        self._save.disabled = is_busy or not self._files
        for upload in self._uploads:  # A new drop would delete the files that are being read.
            upload.refusal = "wait until this import is done" if is_busy else ""

    def _done(self, tower: TowerFile) -> None:
        # The tower keeps all its notes. Those that tell of lost data must not wait until they are looked up.
        losses = [self._in_own_words(note) for note in tower.import_notes if note.startswith(_LOSSES)]
        self._files = []
        self._peek.cancel()
        self._set_busy(False)
        self._outcome.object = self._file.value = ""
        self._describe()
        self._offer_towers()
        self._on_imported(tower.path.name, losses[:MOST_NOTES])

    def _failed(self, text: str) -> None:
        self._set_busy(False)
        self._outcome.object = message(self._in_own_words(text), "error")

    def _in_own_words(self, text: str) -> str:
        for upload in self._uploads:
            text = upload.in_own_words(text)
        return text


def towers_of_kind(folder: Path, kind: str) -> list[str]:
    names = []
    for name in tower_files(folder):
        try:
            if Store(folder / name, read_only=True).load().kind == kind:
                names.append(name)
        except MastQCError:
            continue  # The Towers screen says why a file cannot be opened.
    return names
