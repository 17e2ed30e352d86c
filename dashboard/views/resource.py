"""The Resource screen: what is the long-term wind at hub height, and what did each step add to it?"""

from collections.abc import Callable
from functools import partial

import panel as pn

from dashboard.plots.markup import Markup
from dashboard.plots.resource.sheet import details, headline
from dashboard.plots.summary.sheet import Band
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import CENTRED, FILL, ROW, action, html, menu, message, row, side_panel
from dashboard.views.resource_form import ResourceForm
from dashboard.views.scheduling import Background
from dashboard.views.screen import Screen
from dashboard.views.sheet import Sheet
from dashboard.views.summary import exported, report_file
from dashboard.views.transfer import Download, File
from engine.analysis.records.lanes import Lane
from engine.analysis.records.series import find_series
from engine.analysis.resource.chain import HIGHEST, Resource
from engine.export import ExportChoice
from engine.model.errors import MastQCError
from engine.model.resource import ResourceSettings
from engine.model.tower import Tower

SERIES = {"filled": "Filled series", "hub": "Hub-height series", "long-term": "Long-term series"}
FORMATS = {"csv": "CSV", "netcdf": "netCDF", "tab": "WAsP .tab"}
WIDEST = 1300


class ResourceScreen(Screen):
    title = "Resource"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._saves = Background(partial(self._say, kind="error"))
        self._form = ResourceForm(state.tower, self._settings_changed)
        self._headline = html(sizing_mode="stretch_width", margin=(8, 14, 0, 14), min_height=230)
        self._next = html(sizing_mode="stretch_width", margin=(0, 14))
        self._sheet = Sheet(self._headline, self._next, widest=WIDEST)
        self._said = html(sizing_mode="stretch_width", margin=(2, 6))
        self._save = action("Save with the tower", self._store, **ROW)
        self._see_filled = action("See the filled records", self._open_timeline, variant="text", **ROW)
        self._download = Download(partial(self._say, kind="error"))
        self._is_mistyped = False
        self.refresh()

    def __panel__(self) -> pn.Row:
        exports = {
            f"{series}, {name}": partial(self._export, kind, format_name)
            for kind, series in SERIES.items()
            for format_name, name in FORMATS.items()
        }
        report = action("Download report", self._report, variant="outlined", **ROW)
        side = side_panel(
            self._form,
            row(self._save, self._see_filled),
            row(report, menu("Export", exports, **CENTRED), self._download),
            self._said,
        )
        return pn.Row(self._sheet, side, **FILL)

    @property
    def _settings(self) -> ResourceSettings:
        return self._state.tower.resource or ResourceSettings()

    def _settings_changed(self) -> None:
        self._said.object = ""
        try:
            settings = self._form.settings()
        except MastQCError as error:
            self._is_mistyped = self._save.disabled = True
            self._work.cancel()
            self.show_error(on_screen(error))
            return
        was_mistyped, self._is_mistyped = self._is_mistyped, False
        if settings != self._settings:
            self._state.try_resource(settings)
        elif was_mistyped:
            self.refresh()

    def draw(self) -> None:
        """The waterfall is quick, so it comes first. Until then the old figures are covered, since they are stale."""
        if self._is_mistyped:
            return
        state, settings = self._state, self._settings
        self._form.show(state.tower)
        self._save.disabled = state.read_only or settings == (state.stored_resource or ResourceSettings())
        self._see_filled.disabled = not settings.fill
        self._next.object = message(_next_step(state.tower, settings), "plain")
        self._headline.loading = True
        self._sheet.cover()

        def first(tower: Tower) -> tuple[Resource, Markup]:
            resource = Resource(tower, settings)
            return resource, headline(resource)

        self._work.run(lambda progress: state.read(first), lambda result: self._show_headline(*result))

    def _show_headline(self, resource: Resource, text: Markup) -> None:
        self._headline.param.update(object=text, loading=False)

        def rest(tower: Tower) -> list[Band]:
            is_current = (tower.revision, tower.log) == (resource.tower.revision, resource.tower.log)
            return details(resource if is_current else Resource(tower, resource.settings))

        self._work.run(lambda progress: self._state.read(rest), self._sheet.show)

    def show_error(self, text: str) -> None:
        self._headline.param.update(object=message(text, "empty"), loading=False)
        self._sheet.show([])
        self._next.object = ""

    def _say(self, text: str, kind: str = "quiet") -> None:
        self._said.object = message(text, kind)

    def _store(self) -> None:
        def done(result: None) -> None:
            with self._state.reporting():
                self._state.reload()
            self._say("The settings are saved with the tower.", "good")

        self._save.disabled = True
        self._saves.run(partial(self._state.file.store_settings, self._settings), done)

    def _open_timeline(self) -> None:
        state, settings = self._state, self._settings
        with state.reporting():
            series = find_series(state.tower, settings.sensor, settings.hub or HIGHEST)
            state.look_at([sensor.id for sensor in series.sensors], state.tower.grid.start, state.tower.grid.end)
            state.lanes = list(dict.fromkeys([*state.lanes, Lane("filled", ("speed",))]))

    def _send(self, make: Callable[[Tower], File]) -> None:
        def sent(file: File) -> None:
            self._say(" ".join([f"{file.name} is downloaded.", *file.notes]))

        self._say("Writing the file…")
        self._download.send(lambda: self._state.read(make), sent)

    def _report(self) -> None:
        settings, stem = self._settings, self._state.file.path.stem
        self._send(
            lambda tower: report_file(tower, stem, (tower.grid.start, tower.grid.end), settings.drop, settings.sensor)
        )

    def _export(self, kind: str, format_name: str) -> None:
        stem = f"{self._state.file.path.stem}_{kind}"
        self._send(lambda tower: exported(tower, stem, format_name, ExportChoice(derived=kind)))


def _next_step(tower: Tower, settings: ResourceSettings) -> str:
    if settings.reference:
        return ""
    hub = "To go on, give a hub height on the right. " if settings.hub is None else ""
    if tower.atlases:
        return f"{hub}For the long term, choose a reference on the right."
    return f"{hub}For the long term, attach ten years or more of ERA5, MERRA-2 or the like on the Atlas screen."
