"""The summary as bands of blocks, from the top down."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from dashboard.plots.charts import MONTHS
from dashboard.plots.markup import Markup, facts, number, table, titled
from dashboard.plots.summary import drawings, wind
from engine.analysis.flags.effects import Effects, effects
from engine.analysis.records.series import speed_series
from engine.analysis.wind import weibull
from engine.analysis.wind.climate import Climate
from engine.model.geo import format_position
from engine.model.labels import check_title
from engine.model.time import TimeGrid, format_duration
from engine.model.tower import Tower
from engine.model.units import QUANTITIES
from engine.model.wording import listed

_CLEANING = {
    "none": "nothing is left out",
    "fail": "failed records are left out",
    "suspect": "suspect and failed records are left out",
}


@dataclass
class Band:
    blocks: list[tuple[float, Any]]  # each one's share of the width, and Markup or a Bokeh layout
    height: int | None = None  # for figures; markup is as tall as it needs
    title: str = ""

    def __post_init__(self) -> None:
        self.blocks = [(share, _block(block)) for share, block in self.blocks]
        if all(isinstance(block, Markup) for _, block in self.blocks):
            self.height = None


def _block(block: Any) -> Any:
    is_sentence = isinstance(block, str) and not isinstance(block, Markup)
    return Markup(f'<p class="quiet">{escape(block)}</p>') if is_sentence else block


def summary_sheet(tower: Tower, period: tuple[float, float], drop: str, series_id: str | None) -> list[Band]:
    records = tower.grid.records(*period)
    climate = Climate(tower, records, drop, series_id) if speed_series(tower) else None
    qc_effects = effects(tower, records, drop)
    if climate is None or np.isnan(climate.speed).all():
        why = (
            f"{climate.series.id} has no valid record in this period." if climate else "This tower has no speed sensor."
        )
        return [_head(tower, records, drop, None), Band([(1, why)], title="Wind climate"), *_quality(qc_effects)]
    return [
        _head(tower, records, drop, climate),
        Band([(7, wind.speed_series(climate)), (3, wind.monthly_means(climate))], 250, "Wind climate"),
        _roses(climate),
        Band([(1, wind.heat_map(climate)), (1, wind.histograms(climate))], 290),
        Band([(1, wind.shear(climate)), (1, wind.turbulence(climate))], 290),
        *_quality(qc_effects),
    ]


def _head(tower: Tower, records: slice, drop: str, climate: Climate | None) -> Band:
    period = TimeGrid(tower.grid.time(records.start), tower.grid.step, records.stop - records.start)
    known = {
        "Tower": tower.name,
        "Data": "Synthetic: nothing here was measured" if tower.synthetic else "",
        "Position": format_position(tower.position) if tower.position else "unknown",
        "Period": f"{period.describe(tower.zone)}, in steps of {format_duration(period.step)}",
        "Series": climate and climate.series.label,
        "Cleaning": f"Profile {tower.profile['name']}; {_CLEANING[drop]}",
        "Surroundings": tower.surroundings,
        "Owner": tower.institution,
    }
    text = f'<div class="about flush">{facts(known)}</div>{_figures(climate) if climate else ""}'
    return Band([(3, Markup(text)), (2, drawings.mast(tower.sensors.values(), 290))])


def _figures(climate: Climate) -> str:
    speed = climate.speed
    shear = climate.shear()
    turbulence = climate.turbulence()
    rose = climate.roses()[0]
    scale, shape = weibull.most_likely(speed)
    at_15 = turbulence[1].p90[turbulence[1].speed == 15] if turbulence else ()
    prevailing = drawings.POINTS[rose.counts.sum(axis=1).argmax()] if rose.counts.any() else "–"
    figures = {
        "Mean speed": f"{np.nanmean(speed, dtype=float):.2f} m/s",
        "Weibull A, k": "–" if np.isnan(scale) else f"{scale:.2f} m/s, {shape:.2f}",
        "Prevailing wind": prevailing,
        "Shear exponent": number(shear.exponent if shear else None, ".3f"),
        "Turbulence at 15 m/s, 90th percentile": number(next(iter(at_15), None), ".3f"),
        "Coverage after cleaning": f"{100 * np.mean(~np.isnan(speed)):.1f} %",
    }
    cells = "".join(f'<div><b>{value}</b><span class="quiet">{name}</span></div>' for name, value in figures.items())
    return f'<div class="figures">{cells}</div>'


def _roses(climate: Climate) -> Band:
    whole, *months = climate.roses()
    if not whole.counts.any():
        return Band([(1, "Wind roses need a vane with valid records at the same times as the speed.")])
    large = drawings.wind_rose(whole, drawings.rose_reach([whole]), 270, labelled=True)
    reach = drawings.rose_reach(months)
    small = "".join(
        f"<div>{drawings.wind_rose(rose, reach, 118, labelled=False)}{name}{'' if rose.total else ', no data'}</div>"
        for name, rose in zip(MONTHS, months, strict=True)
    )
    return Band(
        [
            (3, titled("Wind rose", large, drawings.rose_key(whole), about=f"{whole.total:,} records")),
            (7, titled("By month", f'<div class="months">{small}</div>', about=f"outer ring {reach:g} %")),
        ]
    )


def _quality(qc_effects: Effects) -> list[Band]:
    shown = [effect for effect in qc_effects.sensors if effect.sensor.quantity in QUANTITIES] or qc_effects.sensors
    headings = ("Sensor", "Height", "Coverage", "After QC", "Mean (m/s)", "After QC", "Change")
    rows = [
        (
            effect.sensor.id,
            number(effect.sensor.height, "g", " m"),
            *(f"{100 * share:.1f} %" for share in effect.coverage),
            *("" if np.isnan(effect.mean[0]) else number(mean, ".3f") for mean in effect.mean),
            number(100 * (effect.mean[1] / effect.mean[0] - 1), "+.2f", " %") if effect.mean[0] > 0 else "",
            drawings.coverage_strip(qc_effects.months, effect.monthly),
        )
        for effect in shown
    ]
    monthly = f"Coverage after QC by month, {qc_effects.months[0]} to {qc_effects.months[-1]}"
    checks = [
        (
            check_title(check),
            *(f"{flagged.records[verdict]:,}" for verdict in ("suspect", "fail")),
            listed(list(flagged.sensors), 3),
        )
        for check, flagged in sorted(qc_effects.checks.items(), key=lambda item: -item[1].records.total())
    ]
    analysts = [
        (
            Markup(f'<span class="breaking note">{escape(name)}</span>'),
            len(flagged.entries),
            *(f"{flagged.records[verdict]:,}" for verdict in ("pass", "suspect", "fail")),
        )
        for name, flagged in qc_effects.analysts.items()
    ]
    nothing = '<p class="quiet">Nothing, in this period.</p>'
    by_check = table(("Check", "Suspect", "Fail", "Sensors"), checks, "dense", [3]) if checks else nothing
    by_hand = table(("Analyst", "Entries", "Pass", "Suspect", "Fail"), analysts, "dense") if analysts else nothing
    return [
        Band([(1, table((*headings, monthly), rows, "dense", [7]))], title="What quality control changed"),
        Band(
            [
                (3, titled("Flagged by each check", by_check, about="records")),
                (2, titled("Flagged by each analyst", by_hand, about="records")),
            ]
        ),
    ]
