"""The Summary screen: what is the wind climate, and what did QC change? The report and the exports leave from here."""

import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.summary.sheet import Band, summary_sheet
from dashboard.report import report_html
from dashboard.state import State
from dashboard.views.parts import CENTRED, CLEANING, FILL, action, field, html, menu, message, switch, toolbar
from dashboard.views.period import PeriodFields
from dashboard.views.screen import Screen
from dashboard.views.sheet import Sheet
from dashboard.views.transfer import Download, File
from engine.analysis.records.series import speed_series
from engine.export import FORMATS, ExportChoice, export
from engine.model.tower import Tower

# Each menu item has a format, and the fields of `ExportChoice` that it sets whatever the screen says.
EXPORTS: dict[str, tuple[str, dict[str, Any]]] = {
    "CSV, cleaned": ("csv", {}),
    "CSV, with units and the logger's names and clock": (
        "csv",
        {"units": True, "source_names": True, "logger_clock": True},
    ),
    "CSV, with flags": ("csv", {"flags": True, "drop": None}),
    "netCDF, with flags and uncertainties": ("netcdf", {"drop": None}),
    "netCDF, rounded to the uncertainties": ("netcdf", {"drop": None, "rounded": True}),
    "Tall Tower layout (zip)": ("tall-tower", {}),
    "WAsP .tab": ("tab", {}),
    "Task 43 metadata": ("task43", {}),
    "Override log": ("log", {}),
}
WIDEST = 1500


class SummaryScreen(Screen):
    title = "Summary"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        options = {series.label: series.id for series in speed_series(state.tower)}
        first = next(iter(options.values()), None)
        self._series = field(
            pmui.Select, "Height", options=options, value=first, width=220, visible=bool(options), **CENTRED
        )
        self._period = PeriodFields(state.tower, self.refresh)
        self._drop = switch(CLEANING, **CENTRED)
        self._drop.value = "suspect"
        self._said = html(sizing_mode="stretch_width", margin=(0, 14))
        self._sheet = Sheet(widest=WIDEST)
        self._download = Download(self.show_error)
        for widget in (self._series, self._drop):
            widget.param.watch(self.refresh, "value")
        self.refresh()

    def __panel__(self) -> pn.Column:
        exports = menu("Export", {label: partial(self._export, *how) for label, how in EXPORTS.items()}, **CENTRED)
        report = action("Download report", self._report, **CENTRED)
        tools = toolbar(self._series, *self._period.widgets, self._drop, pn.HSpacer(), exports, report, self._download)
        return pn.Column(tools, self._said, self._sheet, **FILL)

    def _chosen(self, tower: Tower) -> tuple[tuple[int, int], str, str | None]:
        return self._period.chosen(tower), self._drop.value, self._series.value

    def draw(self) -> None:
        def work(tower: Tower) -> list[Band]:
            return summary_sheet(tower, *self._chosen(tower))

        self._sheet.cover()
        self._work.run(lambda progress: self._state.read(work), self._show)

    def _show(self, bands: list[Band]) -> None:
        with pn.io.hold():
            self._sheet.show(bands)
            self._said.object = ""

    def show_error(self, text: str) -> None:
        self._said.object = message(text, "error")
        self._sheet.cover(False)

    def _send(self, make: Callable[[Tower], File]) -> None:
        def sent(file: File) -> None:
            self._said.object = message(" ".join([f"{file.name} is downloaded.", *file.notes]))

        self._said.object = message("Writing the file…")
        self._download.send(lambda: self._state.read(make), sent)

    def _report(self) -> None:
        self._send(lambda tower: report_file(tower, self._state.file.path.stem, *self._chosen(tower)))

    def _export(self, name: str, fixed: dict[str, Any]) -> None:
        def make(tower: Tower) -> File:
            chosen: dict[str, Any] = dict(zip(("period", "drop", "series"), self._chosen(tower), strict=True)) | fixed
            choice = ExportChoice(**{key: value for key, value in chosen.items() if key in FORMATS[name].options})
            return exported(tower, self._state.file.path.stem, name, choice)

        self._send(make)


def report_file(tower: Tower, stem: str, period: tuple[int, int], drop: str, series_id: str | None) -> File:
    return File(f"{stem}_report.html", report_html(tower, period, drop, series_id).encode())


def exported(tower: Tower, stem: str, format_name: str, choice: ExportChoice) -> File:
    with tempfile.TemporaryDirectory(prefix="mastqc-") as scratch:
        file = Path(scratch, stem + FORMATS[format_name].ending)
        notes = export(tower, format_name, file, choice)
        if file.is_dir():
            file = Path(shutil.make_archive(str(file), "zip", scratch, file.name))
        return File(file.name, file.read_bytes(), notes)
