"""The tab that mends an import: it joins, splits and regroups sensors, and takes what a metadata file says."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.views.parts import ROW, SCROLL, action, field, heading, html, message, progress_bar, row
from dashboard.views.scheduling import Background
from dashboard.views.transfer import Upload
from engine.edits import regrouping
from engine.edits.correcting import Effect
from engine.model.progress import Progress
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.model.wording import WARNING

_ABOUT = "Each of these is saved at once. No logged value changes, and overrides follow their records."
_BUTTON: dict[str, Any] = {"width": 150, "align": "center", "margin": (5, 4)}


class MendForm(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._work = Background(self._failed)
        self._metadata: Path | None = None
        self._is_busy = False
        ids = [sensor.id for sensor in top_down(state.tower.sensors.values())]

        def sensor(label: str, place: int = 0) -> pmui.Select:
            return field(pmui.Select, label, options=ids, value=ids[min(place, len(ids) - 1)], **ROW)

        self._kept, self._other = sensor("Sensor that stays"), sensor("Sensor to join to it", 1)
        self._whole = sensor("Sensor to split")
        self._date, self._name = (
            field(pmui.TextInput, t, **ROW) for t in (f"At ({state.tower.zone})", "Id of the later part")
        )
        self._channel, self._owner = sensor("Column", len(ids)), sensor("Of this sensor")
        self._statistic = field(pmui.Select, "Is the", options=["std", "min", "max"], value="std", **ROW)
        label = "Drop a Task 43 JSON or a TOML file here, or click to choose it"
        self._upload = Upload(self._dropped, label=label, height=44, refusal=state.file.why_read_only(), **ROW)
        self._implied = html(sizing_mode="stretch_width", margin=(0, 6))
        self._take = action("Apply its columns", self._take_columns, disabled=True, **_BUTTON)
        self._correct = action("Apply corrections", self._take_corrections, disabled=True, **_BUTTON)
        self._outcome = html(sizing_mode="stretch_width", margin=(6, 6, 0, 6), min_height=22)

    def __panel__(self) -> pn.Column:
        def button(label: str, change: Callable[[Tower], Tower]) -> pmui.Button:
            def regroup() -> None:
                self._save(lambda progress: self._state.file.regroup(change, progress))

            return action(label, regroup, disabled=self._state.read_only, **_BUTTON)

        parts = (
            html(message(_ABOUT), sizing_mode="stretch_width", margin=(10, 6, 0, 6)),
            self._outcome,
            heading("Join two sensors", "For a column that was renamed, or moved to another channel."),
            row(self._kept, self._other, button("Join", self._joined)),
            heading("Split a sensor at a date"),
            row(self._whole, self._date, self._name, button("Split", self._split)),
            heading("Give a column to its sensor"),
            row(self._channel, self._statistic, self._owner, button("Regroup", self._regrouped)),
            heading("From a file of metadata", "It can say whose each column was by date, and imply corrections."),
            row(self._upload, self._take, self._correct),
            self._implied,
        )
        return pn.Column(pn.Column(*parts, sizing_mode="stretch_width", max_width=1000, margin=(0, 8)), **SCROLL)

    def _joined(self, tower: Tower) -> Tower:
        return regrouping.joined(tower, self._kept.value, self._other.value, self._state.author)

    def _split(self, tower: Tower) -> Tower:
        time = self._state.tower.zone.read(self._date.value)
        return regrouping.split(tower, self._whole.value, time, self._name.value.strip() or None, self._state.author)

    def _regrouped(self, tower: Tower) -> Tower:
        chosen = (self._channel.value, self._owner.value, self._statistic.value)
        return regrouping.as_statistic(tower, *chosen, self._state.author)

    def _dropped(self, files: list[Path]) -> None:
        self._metadata = files[0]
        self._take.disabled, self._correct.disabled = False, True
        self._implied.object = message(f"{files[0].name} is here.")
        if files[0].suffix.lower() == ".json":
            self._work.run(lambda progress: self._state.file.correct_from_metadata(files[0]), self._show_implied)

    def _show_implied(self, outcomes: list[dict[str, Any]]) -> None:
        lines = []
        for outcome in outcomes:
            effects = [str(replace(Effect(**effect), sensor="")) for effect in outcome["effects"]]
            notes = [note.removeprefix(WARNING) for note in outcome["notes"]]
            lines.append(" ".join([f"{outcome['entry']['sensors'][0]}, {outcome['description']}.", *effects, *notes]))
        self._implied.object = "".join(message(line, "plain") for line in lines) or message("It implies no correction.")
        self._correct.disabled = all(outcome["applied"] for outcome in outcomes)

    def _take_columns(self) -> None:
        file, author = self._state.file, self._state.author
        if path := self._metadata:
            self._save(lambda progress: file.apply_metadata(path, author=author, progress=progress))

    def _take_corrections(self) -> None:
        file, author = self._state.file, self._state.author
        if path := self._metadata:
            self._correct.disabled = True
            self._save(lambda progress: file.correct_from_metadata(path, apply=True, author=author, progress=progress))

    def _save(self, work: Callable[[Progress], object]) -> None:
        if not self._is_busy:  # A double click must not split a sensor twice.
            self._is_busy = True
            self._work.run(work, self._saved, progress_bar(self._outcome, "Checking and saving…"))

    def _saved(self, result: object) -> None:
        self._is_busy = False
        self._outcome.object = message("Saved, and the tower was checked again.", "good")
        with self._state.reporting():
            self._state.reload()

    def _failed(self, text: str) -> None:
        self._is_busy = False
        self._outcome.object = message(self._upload.in_own_words(text), "error")
