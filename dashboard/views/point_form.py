"""The form that flags records which were picked in a plot."""

from collections.abc import Callable

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import ROW, action, field, html, message, row, saved, switch
from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.wording import counted, listed
from engine.review.selection import periods_of, verdicts_on_records

MOST_PERIODS = 2000  # Each becomes an entry of the log, and a long log slows every plot.


class PointForm(pn.viewable.Viewer):
    def __init__(self, state: State, reason: str, hint: str, on_saved: Callable[[], None]) -> None:
        """The `hint` says how to pick records. `on_saved` should clear the choice."""
        super().__init__()
        self._state, self._hint, self._on_saved = state, hint, on_saved
        self._last: int | None = None
        self._verdict = switch({"Fail": "fail", "Suspect": "suspect", "Pass": "pass"}, **ROW)
        self._reason = field(pmui.TextInput, "Reason for these points", value=reason, **ROW)
        self._effect = html(sizing_mode="stretch_width", margin=(2, 6), min_height=38)
        self._apply = action("Flag points", self._flag, **ROW)
        self._undo = action("Undo", self._undo_last, variant="outlined", disabled=True, width=80, margin=(5, 4))
        self.choose([], np.zeros(0, np.int64))

    def __panel__(self) -> pn.Column:
        parts = (self._verdict, self._reason, self._effect, row(self._apply, self._undo))
        return pn.Column(*parts, sizing_mode="stretch_width")

    def choose(self, sensor_ids: list[str], records: Indices) -> None:
        self._sensor_ids, self._records = sensor_ids, records
        periods = len(periods_of(records))
        self._apply.disabled = not (sensor_ids and 0 < periods <= MOST_PERIODS)
        if periods > MOST_PERIODS:
            advice = (
                f"Choose at most {MOST_PERIODS:,}, flag the whole period on the Timeline, or write a rule under Setup."
            )
            self._effect.object = message(f"That is {periods:,} separate periods. {advice}", "error")
        elif periods and sensor_ids:
            names = listed([self._state.tower.labels[sensor_id] for sensor_id in sensor_ids])
            text = f"{counted(records.size, 'record')} of {names}, in {counted(periods, 'period')}."
            self._effect.object = message(text, "plain")
        else:
            self._effect.object = message(self._hint)

    def _flag(self) -> None:
        if self._apply.disabled:
            return
        details = {"verdict": self._verdict.value, "reason": self._reason.value, "author": self._state.author}
        self._edit(
            lambda: self._state.add(
                lambda tower: verdicts_on_records(tower, self._sensor_ids, self._records, **details)
            ),
            undoable=True,
        )

    def _undo_last(self) -> None:
        last = self._last
        if last is not None:
            self._edit(lambda: self._state.undo(last), undoable=False)

    def _edit(self, edit: Callable[[], list[Override]], *, undoable: bool) -> None:
        try:
            entries = edit()
        except MastQCError as error:
            self._effect.object = message(on_screen(error), "error")
            return
        self._last = entries[0].id if undoable else None
        self._undo.disabled = not undoable
        self._on_saved()
        self._effect.object = message(saved(entries) if undoable else f"Undone. {saved(entries)}", "good")
