"""Brings in the work that was done on another copy of the tower."""

from pathlib import Path
from typing import Any

import panel as pn

from dashboard.plots.markup import table
from dashboard.state import State
from dashboard.views.parts import ROW, SCROLL, action, heading, html, message, progress_bar, row
from dashboard.views.scheduling import Background
from dashboard.views.transfer import Upload
from engine.api.tower_merger import conflict_row, merge_sentence

_ABOUT = (
    "A colleague's copy of this tower, or a journal that was left behind. Its overrides, undos, corrections and "
    "rules are added with their authors. The other file is not changed."
)
MOST_ROWS = 200


class MergeForm(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._other: Path | None = None
        self._work = Background(self._failed)
        label = "Drop the other copy here, or click to choose it"
        self._upload = Upload(self._dropped, label=label, height=64, refusal=state.file.why_read_only(), **ROW)
        self._merge = action("Merge it in", self._submit, disabled=True, width=160, margin=(7, 4))
        self._outcome = html(sizing_mode="stretch_width", margin=(4, 6))

    def __panel__(self) -> pn.Column:
        parts = (heading("Work that was done on another copy", _ABOUT), self._upload, row(self._merge), self._outcome)
        return pn.Column(pn.Column(*parts, sizing_mode="stretch_width", max_width=1000, margin=(0, 8)), **SCROLL)

    def _dropped(self, files: list[Path]) -> None:
        other = self._other = files[0]
        self._merge.disabled = True
        self._work.run(lambda progress: self._state.file.merge(other, preview=True), self._show)

    def _submit(self) -> None:
        if (other := self._other) and not self._merge.disabled:
            self._merge.disabled = True
            bar = progress_bar(self._outcome, "Merging, and checking again…")
            self._work.run(lambda progress: self._state.file.merge(other, progress=progress), self._show, bar)

    def _show(self, outcome: dict[str, Any]) -> None:
        text = message(merge_sentence(outcome), "good" if outcome["applied"] else "plain")
        text += "".join(message(note, "warning") for note in outcome["notes"])
        if rows := [conflict_row(conflict) for conflict in outcome["conflicts"][:MOST_ROWS]]:
            text += table(("Sensors", "From (UTC)", "Earlier", "Later, which counts"), rows, "dense", [1, 2, 3])
        self._outcome.object = text
        self._merge.disabled = outcome["applied"] or not (outcome["entries"] or outcome["rules"])
        with self._state.reporting():
            self._state.reload()

    def _failed(self, text: str) -> None:
        self._outcome.object = message(self._upload.in_own_words(text), "error")
