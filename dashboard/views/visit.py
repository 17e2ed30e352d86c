"""One tab's open tower, and what is shown of it before the page with its widgets has come."""

import base64
from contextlib import ExitStack
from pathlib import Path

import panel as pn
from bokeh.models import Column
from panel_material_ui.theme import FAVICON_VAR, THEME_MANAGED_VAR, MaterialDesign

from dashboard.folders import ASSETS, asset, tower_files
from dashboard.links import Query, follow
from dashboard.state import State
from dashboard.views.later import Later
from dashboard.views.parts import SIDE_WIDTH
from dashboard.views.screens import screens_of
from dashboard.views.timeline_plots import TimelinePlots
from engine.model.errors import MastQCError
from engine.workspace import current_user

# Milliseconds in which the browser fetches its scripts. The plots are then made while it runs them.
HEAD_START = 170


class Visit:
    def __init__(self, folder: Path, read_only: bool) -> None:
        self.folder, self.read_only, self.author = folder, read_only, pn.state.user or current_user()
        self.state: State | None = None
        self.name: str | None = None
        self.unopened = ""  # why there is no state
        # The Timeline's plots are a root of their own, which the page takes in when it comes.
        self._stage = Column(sizing_mode="stretch_both", margin=(0, 4, 4, 0), styles={"min-height": "0"})
        self._plots: TimelinePlots | None = None
        self._plots_wanted = False
        self._soon = Later(lambda due: self._set_stage()).soon
        query = {key: values[0].decode(errors="replace") for key, values in pn.state.session_args.items()}
        self.first_screen, self.remarks = self._follow(query)
        if self.first_screen == "Timeline":
            self.show_plots()
        document = pn.state.curdoc
        document.add_root(self._stage)
        document.add_next_tick_callback(lambda: document.add_timeout_callback(self._set_stage, HEAD_START))
        self._use_template()
        pn.state.on_session_destroyed(lambda context: self._close())

    @property
    def screens(self) -> list[str]:
        return ["Towers", *screens_of(self.state and self.state.tower), *["Import"] * (not self.read_only)]

    def open(self, name: str | None, query: Query) -> list[str]:
        """Gives what could not be followed."""
        state, problems = None, []
        self.unopened = "There is no tower in this folder yet."
        if name:
            try:
                with ExitStack() as on_error:
                    opened = State(self.folder / name, self.author, self.read_only)
                    on_error.callback(opened.close)
                    state, problems = opened, follow(opened, query)
                    on_error.pop_all()
            except MastQCError as error:
                self.unopened = str(error)
        self._close()  # only now, so that the arrays of a tower that is opened again stay in memory
        self.name, self.state, self._plots, self._plots_wanted = name, state, None, False
        self._soon("stage")
        return problems

    def show_plots(self) -> None:
        self._plots_wanted = self.state is not None
        self._soon("stage")

    def _set_stage(self) -> None:
        if self.state and self._plots_wanted and not self._plots:
            self._plots = TimelinePlots(self.state)
        self._stage.children = [self._plots.layout] if self._plots else []

    def _follow(self, query: Query) -> tuple[str, list[str]]:
        # Only a name from the folder's own list is ever opened.
        names, asked = tower_files(self.folder), query.get("tower")
        if asked is not None and asked not in names:
            self.open(next(iter(names), None), {})
            screen = "Towers" if names else "Timeline" if self.read_only else "Import"
            return screen, ["The link could not be followed.", f"There is no tower '{asked[:80]}' here."]
        problems = self.open(asked or next(iter(names), None), query)
        screen = query.get("screen", "Timeline" if names else "Import").capitalize()
        if screen not in self.screens:
            problems += [f"There is no screen '{screen[:40]}' here."] * ("screen" in query)
            screen = "Timeline"
        return screen, problems and ["The link was followed in part.", *problems]

    def _use_template(self) -> None:
        logo = "data:image/svg+xml;base64," + base64.b64encode((ASSETS / "logo.svg").read_bytes()).decode()
        pn.state.curdoc.template = asset("page.html")
        pn.state.curdoc.template_variables.update(
            {THEME_MANAGED_VAR: True, FAVICON_VAR: logo},
            logo=logo,
            resources=MaterialDesign(theme=pn.config.theme).resolve_resources(),
            side_width=SIDE_WIDTH,
            has_plots=self._plots_wanted,
        )

    def _close(self) -> None:
        state, self.state = self.state, None
        if state:
            state.close()
