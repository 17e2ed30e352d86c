"""Lays the forms out, previews what they would change, and applies it."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.markup import table
from dashboard.state import State
from dashboard.views.parts import FILL, ROW, TABS, action, html, message, progress_bar, side_panel
from dashboard.views.scheduling import Background
from dashboard.views.screen import Screen
from dashboard.views.setup.checks import ChecksForm
from dashboard.views.setup.draft import Draft
from dashboard.views.setup.earlier import EarlierWork
from dashboard.views.setup.facts import FactsForm
from dashboard.views.setup.history import HistoryForm
from dashboard.views.setup.instruments import TABLES, Instruments
from dashboard.views.setup.mend import MendForm
from dashboard.views.setup.merge import MergeForm
from dashboard.views.setup.rules import RulesForm
from engine.api.open_towers import Setup
from engine.model.time import format_duration
from engine.model.wording import counted
from engine.pipeline.preview import Change

_IDLE = "Change a fact, a setting or a rule. This panel then shows what it would do, before anything is saved."


class SetupScreen(Screen):
    title = "Setup"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._draft = Draft(setup=Setup.of(state.tower), stored=Setup.of(state.tower))
        self._saves = Background(self.show_error)
        self._effect = html(self._idle(), sizing_mode="stretch_width", margin=(2, 6))
        self._apply = action("Apply and check again", self._save, disabled=True, **ROW)
        self._discard = action("Discard", self._start_over, variant="outlined", disabled=True, width=80, margin=(5, 4))
        self._draft.param.watch(self._preview, "setup")

    def __panel__(self) -> pn.Row:
        tabs = pmui.Tabs(
            ("Tower", FactsForm(self._state, self._draft)),
            *((name, Instruments(self._state, self._draft, name).grid) for name in TABLES),
            ("History", HistoryForm(self._state, self._draft)),
            ("Mend", MendForm(self._state)),
            ("Checks", ChecksForm(self._draft, self._state.tower.kind)),
            ("Rules and sectors", RulesForm(self._state, self._draft)),
            ("Earlier work", EarlierWork(self._state)),
            ("Merge", MergeForm(self._state)),
            sx=TABS,
            **FILL,
        )
        side = side_panel(
            html("<h3>What would change</h3>", margin=(6, 6, 0, 6)),
            pn.Row(self._apply, self._discard, sizing_mode="stretch_width"),
            self._effect,
        )
        return pn.Row(tabs, side, **FILL | {"margin": (6, 0, 0, 0)})

    def _idle(self) -> str:
        tower = self._state.tower
        return message(f"The tower's flags come from profile {tower.profile['name']}.", "plain") + message(_IDLE)

    def draw(self) -> None:
        """Show what is stored now, unless that would throw the analyst's changes away."""
        if self._draft.setup in (self._draft.stored, Setup.of(self._state.tower)):
            self._start_over()

    def _start_over(self) -> None:
        stored = Setup.of(self._state.tower)
        if (self._draft.setup, self._draft.stored) != (stored, stored):
            self._draft.param.update(stored=stored, setup=stored)

    def show_error(self, text: str) -> None:
        self._effect.object = message(text, "error")
        self._discard.disabled = False

    def _preview(self, *events: Any) -> None:
        setup = self._draft.setup
        self._apply.disabled = True
        self._discard.disabled = setup == self._draft.stored
        if setup == self._draft.stored:
            self._work.cancel()
            self._effect.object = self._idle()
        else:
            self._work.run(
                lambda progress: self._state.file.preview(setup, progress),
                self._previewed,
                progress_bar(self._effect, "Trying it out…"),
            )

    def _previewed(self, changes: list[Change]) -> None:
        def difference(counts: tuple[int, int]) -> str:
            return f"{counts[1] - counts[0]:+,}" if counts[0] != counts[1] else "–"

        rows = [
            (change.sensor, f"{change.changed:,}", difference(change.suspect), difference(change.fail))
            for change in changes
        ]
        text = f"{counted(sum(change.changed for change in changes), 'record')} would change flag."
        step = self._state.tower.grid.step
        old, new = self._draft.stored.clock, self._draft.setup.clock
        if shift := old.ahead(step) - new.ahead(step):
            text = (
                f"Every record would move {format_duration(abs(shift))} {'later' if shift > 0 else 'earlier'}. {text}"
            )
        if cause := self._state.file.why_read_only():
            text += f" It cannot be saved: {cause}."
        by_sensor = table(("Sensor", "Changed", "Suspect", "Fail"), rows) if rows else ""
        self._effect.object = message(text, "plain") + by_sensor
        self._apply.disabled = bool(cause)

    def _save(self) -> None:
        if self._apply.disabled:
            return
        self._apply.disabled = self._discard.disabled = True
        setup, stored = self._draft.setup, self._draft.stored

        def done(result: None) -> None:
            with self._state.reporting():
                self._state.reload()
            self._draft.stored = setup
            if self._draft.setup == setup:
                self._effect.object = message("Saved, and the tower was checked again. Its overrides stay.", "good")
            else:  # the analyst went on changing things meanwhile
                self._preview()

        self._saves.run(
            lambda progress: self._state.file.configure(setup, stored, self._state.author, progress),
            done,
            progress_bar(self._effect, "Checking and saving…"),
        )
