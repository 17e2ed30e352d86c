"""The summary, with the shadow roses, the atlas scorecard, the log and the settings, as one HTML file."""

from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import jinja2
from bokeh.embed import components
from bokeh.resources import Resources
from bokeh.themes import Theme

from dashboard.folders import asset
from dashboard.plots.markup import Markup
from dashboard.plots.resource.sheet import details, headline, result_line
from dashboard.plots.summary.sheet import Band, summary_sheet
from dashboard.report.appendices import appendices
from dashboard.terms import on_screen
from engine.analysis.resource.chain import Resource
from engine.export.delivery import delivering
from engine.model.errors import MastQCError
from engine.model.time import now
from engine.model.tower import Tower
from engine.review.log import period
from engine.store.file import Store

_INK = {"axis_line_color": "#aab3bd", "major_label_text_color": "#44505c", "axis_label_text_color": "#44505c"}
_THEME = Theme(json={"attrs": {"Axis": _INK, "Grid": {"grid_line_color": "#e6eaee"}}})


def report_html(tower: Tower, chosen: tuple[float, float], drop: str, series_id: str | None) -> str:
    result, resource_page = _resource_parts(tower)
    bands = [*result, *summary_sheet(tower, chosen, drop, series_id), *resource_page, *appendices(tower, chosen, drop)]
    figures = [block for band in bands for _, block in band.blocks if not isinstance(block, Markup)]
    script, places = components(figures, theme=_THEME) if figures else ("", ())
    places = iter(places)
    for band in bands:
        band.blocks = [
            (share, block if isinstance(block, Markup) else Markup(next(places))) for share, block in band.blocks
        ]
    # The parts are named, since Bokeh would also pack every extension that this process has loaded.
    libraries = Resources("inline", components=["bokeh", "bokeh-widgets"], log_level="warn")
    made = f"MastQC {version('mastqc')} · {tower.zone.format(now().replace(second=0))} {tower.zone}"
    return (
        jinja2.Environment(autoescape=True)
        .from_string(asset("report.html"))
        .render(
            title=tower.name,
            made=f"Synthetic data · {made}" if tower.synthetic else made,
            style=Markup(asset("text.css")),
            bokeh=Markup("".join(f"<script>{library}</script>" for library in libraries.js_raw)),
            bands=bands,
            script=Markup(script),
        )
    )


def _resource_parts(tower: Tower) -> tuple[list[Band], list[Band]]:
    """The long-term mean, for the top of the report, and the page that leads to it.

    They are always of the whole record, and have their own settings.
    """
    if tower.resource is None:
        return [], []
    try:
        resource = Resource(tower, tower.resource)
    except MastQCError as error:
        return [], [Band([(1, on_screen(error))], title="Wind resource")]
    page = [Band([(1, headline(resource))], title="Wind resource, from the whole record"), *details(resource)]
    steps, _ = resource.steps()
    if steps[-1].name != "long term":
        return [], page
    return [Band([(1, result_line(resource, steps))])], page


def write_report(
    path: Path,
    output: Path,
    start: str | None,
    end: str | None,
    drop: str,
    series_id: str | None,
    logger_clock: bool = False,
) -> None:
    def report(tower: Tower) -> None:
        chosen = period(tower, start, end)  # As in every command, the period is in UTC.
        if logger_clock:
            tower = replace(tower, zone=tower.logger_zone)
        with delivering(output, tower) as draft:
            draft.write_text(report_html(tower, chosen, drop, series_id), encoding="utf-8")

    Store(path).read(report)
