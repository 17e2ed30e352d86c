"""One tab's open tower, and the link that it was opened with."""

from contextlib import ExitStack
from pathlib import Path

import panel as pn

from dashboard.folders import tower_files
from dashboard.links import LOGGER_CLOCK, Query, follow
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.screens import screens_of
from engine.api.paths import current_user
from engine.model.errors import MastQCError


class Visit:
    def __init__(self, folder: Path, read_only: bool) -> None:
        self.folder = folder
        self.read_only = read_only
        self.author = pn.state.user or current_user()
        self.state: State | None = None
        self.name: str | None = None
        self.unopened = ""  # why there is no state
        query = {key: values[0].decode(errors="replace") for key, values in pn.state.session_args.items()}
        self.logger_clock = query.get("clock") == LOGGER_CLOCK
        self.first_screen, self.remarks = self._follow(query)
        pn.state.on_session_destroyed(lambda context: self._close())

    @property
    def screens(self) -> list[str]:
        screens = ["Towers", *screens_of(self.state and self.state.tower)]
        return screens if self.read_only else [*screens, "Import"]

    def open(self, name: str | None, query: Query) -> list[str]:
        """Open a tower at the query's view. Return a sentence for each part that could not be followed."""
        state, problems = None, []
        self.unopened = "There is no tower in this folder yet."
        if name and name not in tower_files(self.folder):
            # A name can come from the browser, so only one from the folder's own list is ever opened.
            self.unopened = f"There is no tower '{name[:80]}' here."
            name = None
        if name:
            try:
                with ExitStack() as on_error:
                    opened = State(self.folder / name, self.author, self.read_only, self.logger_clock)
                    on_error.callback(opened.close)
                    state, problems = opened, follow(opened, query)
                    on_error.pop_all()
            except MastQCError as error:
                self.unopened = on_screen(error)
        # The old state is closed only now, so that the arrays of a tower that is opened again stay in memory.
        self._close()
        self.name, self.state = name, state
        return problems

    def _follow(self, query: Query) -> tuple[str, list[str]]:
        names = tower_files(self.folder)
        asked = query.get("tower")
        if asked is not None and asked not in names:
            self.open(next(iter(names), None), {})
            screen = "Towers" if names else "Timeline" if self.read_only else "Import"
            return screen, ["The link could not be followed.", f"There is no tower '{asked[:80]}' here."]
        problems = self.open(asked or next(iter(names), None), query)
        screen = query.get("screen", "Timeline" if names else "Import").capitalize()
        if screen not in self.screens:
            if "screen" in query:
                problems.append(f"There is no screen '{screen[:40]}' here.")
            screen = "Timeline"
        if problems:
            return screen, ["The link was followed in part.", *problems]
        return screen, []

    def _close(self) -> None:
        state, self.state = self.state, None
        if state:
            state.close()
