"""The resource chain as bands of blocks, from the top down. A step that lacks its input says what to supply."""

from collections.abc import Callable
from dataclasses import asdict
from html import escape
from typing import Any

from dashboard.plots.markup import Markup, table, titled
from dashboard.plots.resource import figures
from dashboard.plots.resource.waterfall import waterfall
from dashboard.plots.summary.sheet import Band
from dashboard.terms import on_screen
from engine.analysis.resource import summary, tables
from engine.analysis.resource.chain import Resource, Step
from engine.analysis.resource.reference import Reference
from engine.model.errors import MastQCError


def as_markup(text_table: tables.TextTable, words: tuple[int, ...] = ()) -> Markup:
    rows = [[cell.replace("-", "−") if cell[1:2].isdigit() else cell for cell in row] for row in text_table.rows]
    about = f'<p class="quiet">{escape(text_table.about)}</p>' if text_table.about else ""
    return titled(text_table.title, table(text_table.headings, rows, "dense", words), about)


def result_line(resource: Resource, steps: list[Step]) -> Markup:
    done, settings = [step.name for step in steps], resource.settings
    height = settings.hub if "hub height" in done else resource.series.height
    what = "Long-term mean" if "long term" in done else "Mean of the campaign"
    where = "" if height is None else f" at {height:g} m"
    figure, about = f"{steps[-1].mean:.2f} m/s", f"from {resource.series.name(resource.tower)}"
    if "long term" in done and (percent := resource.long_term.uncertainty(resource.prediction)):
        figure += f" ± {percent:.1f} %"
        about += f" and {settings.reference}; one standard deviation, without instruments, shear or future climate"
    if summary.is_synthetic(resource):
        about += "; synthetic data"
    return Markup(f'<div class="result">{what}{where} <b>{figure}</b> <span class="quiet">{escape(about)}</span></div>')


def headline(resource: Resource) -> Markup:
    """The result, the waterfall that leads to it, and what to beware of."""
    steps, error = resource.steps()
    done = [step.name for step in steps]
    parts: list[str] = [result_line(resource, steps), waterfall(steps, "Result")]
    if error:
        parts.append(f'<div class="error" role="alert">The next step cannot be taken. {escape(on_screen(error))}</div>')
    parts += [f'<div class="warning">{escape(warning)}</div>' for warning in summary.warnings(resource, done)]
    if "corrections" in done:
        parts.append(f'<p class="quiet">{escape(tables.measured_sentence(summary.measured(resource)))}</p>')
    return Markup("".join(parts))


def details(resource: Resource) -> list[Band]:
    settings = resource.settings
    sections: list[tuple[str, object, Callable[[Resource], list[Band]]]] = [
        ("Gap filling", settings.fill, _filling),
        ("Shear and hub height", settings.hub is not None and settings.exponent is None, _shear),
        ("Long-term correction", settings.reference, _long_term),
        ("Air density", True, _density),
        ("Turbulence", True, _turbulence),
    ]
    bands = []
    for title, is_on, make in sections:
        if not is_on:
            continue
        try:
            section = make(resource)
        except MastQCError as error:
            section = [Band([(1, on_screen(error))])]
        section[0].title = title
        bands += section
    return bands


def _filling(resource: Resource) -> list[Band]:
    fill = summary.fill(resource)
    sentence = (
        f"{fill['records']:,} records are filled, which is {fill['percent']:.1f} % of the period. None feeds a fit."
    )
    hiding = tables.hiding_table(fill)
    tested = as_markup(hiding) if hiding.rows else "The hiding test needs a source that can be used."
    return [Band([(1, Markup(as_markup(tables.sources_table(fill)) + _sentence(sentence))), (1.15, tested)])]


def _shear(resource: Resource) -> list[Band]:
    fit = resource.shear
    kinds = as_markup(tables.shear_table(summary.hub(resource)))
    return [Band([(1, kinds), (1, figures.shear_by_sector(fit)), (1.2, figures.shear_by_month_and_hour(fit))], 240)]


def _long_term(resource: Resource) -> list[Band]:
    long_term, reference = summary.plain(summary.long_term(resource)), resource.long_term.reference
    plots: list[Any] = [figures.long_term_fit(resource), figures.annual_means(reference, resource.settings.years)]
    others = (
        Reference(resource.tower, name, resource.series.height)
        for name in resource.tower.atlases
        if name != reference.name
    )
    if other := next((o for o in others if len(o.annual_means.keys() & reference.annual_means.keys()) > 2), None):
        plots.append(figures.yearly_ratio(reference, other))
    return [
        Band([(1, as_markup(tables.methods_table(long_term), (1,)))]),
        Band([(1, plot) for plot in plots], 260),
        Band([(1, _sentence(tables.reference_sentence(long_term)))]),
    ]


def _density(resource: Resource) -> list[Band]:
    return [Band([(1, _sentence(tables.density_sentence(asdict(resource.density))))])]


def _turbulence(resource: Resource) -> list[Band]:
    found = resource.turbulence
    name = resource.tower.labels[found.sensor.id]
    sentence = tables.turbulence_sentence(summary.turbulence(resource) | {"sensor": name})
    return [
        Band([(1, _sentence(sentence))]),
        Band([(1.3, figures.turbulence(found, name)), (1, figures.turbulence_by_sector(found))], 260),
    ]


def _sentence(text: str) -> Markup:
    return Markup(f"<p>{escape(text)}</p>")
