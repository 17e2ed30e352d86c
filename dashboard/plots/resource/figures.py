"""The charts of the resource chain."""

from typing import Any

import numpy as np

from dashboard.plots import charts, raster
from dashboard.plots.charts import MONTHS, chart
from dashboard.plots.markup import number
from dashboard.plots.style import ACCENT, INK, SENSOR_COLOURS
from engine.analysis.resource.air import Turbulence
from engine.analysis.resource.chain import Resource
from engine.analysis.resource.reference import Reference
from engine.analysis.resource.shear import ShearFit
from engine.analysis.wind.climate import IEC_CLASSES, normal_turbulence
from engine.model.arrays import Values
from engine.model.resource import METHODS

SECTOR_CENTRES = np.arange(0, 360, 30)
MOST_DOTS = 1500  # More pairs than this are drawn by datashader.
_DEGREES: dict[str, Any] = {"xticks": [0, 90, 180, 270], "xlim": (-20, 350)}


def shear_by_sector(fit: ShearFit) -> Any:
    if np.isnan(fit.by_sector).all():
        return "The shear by sector needs a vane."
    tips = [
        f"{centre}°: {number(exponent, '.3f')}" for centre, exponent in zip(SECTOR_CENTRES, fit.by_sector, strict=True)
    ]
    bars = charts.boxes((SECTOR_CENTRES - 13, 0, SECTOR_CENTRES + 13, np.nan_to_num(fit.by_sector)), ACCENT, tips, 0.6)
    layers = bars + charts.line([-20, 350], [fit.overall] * 2, INK, dashed=True)
    return chart("Shear by sector", layers, "Wind direction (°)", "Exponent", {"overall": INK}, **_DEGREES)


def shear_by_month_and_hour(fit: ShearFit) -> Any:
    if np.isnan(fit.by_month_and_hour).all():
        return "No month has enough records in each hour, so the overall exponent is used."
    layers = charts.heat(fit.by_month_and_hour.T, (0.5, 12.5), (0, 24), "exponent")
    ticks: dict[str, Any] = {"xticks": list(enumerate(MONTHS, 1))[::2], "yticks": [0, 6, 12, 18, 24], "padding": 0}
    return chart(
        "Shear by month and hour", layers, "Month", "Hour (UTC)", tips=[("Exponent", "@image{0.000}")], **ticks
    )


def pairs_with_line(x: Values, y: Values, slope: float, intercept: float) -> tuple[list[charts.Layer], dict[str, Any]]:
    """The layers, and the limits to draw them in."""
    top = 1.05 * float(max(x.max(initial=1), y.max(initial=1)))
    if x.size > MOST_DOTS:
        layers = charts.picture(raster.scatter(x, y, ACCENT, (220, 130), (0, top), (0, top)), (0, top), (0, top))
    else:
        layers = charts.markers(x, y, color=ACCENT, size=4 if x.size > 60 else 7, alpha=0.55, line_alpha=0)
    layers += charts.line([0, top], [intercept, intercept + slope * top], SENSOR_COLOURS[2])
    return layers, {"xlim": (0, top), "ylim": (0, top)}


def long_term_fit(resource: Resource) -> Any:
    fit = resource.prediction
    pairs = resource.long_term.pairs(fit.period)
    layers, limits = pairs_with_line(pairs.x, pairs.y, fit.slope, fit.intercept)
    names = {METHODS[fit.method].lower() + (", all sectors" if fit.by_sector else ""): SENSOR_COLOURS[2]}
    return chart(f"Means of each {fit.period}", layers, "Reference (m/s)", "Site (m/s)", names, **limits)


def annual_means(reference: Reference, years: int | str) -> Any:
    if len(reference.annual_means) < 2:
        return f"{reference.name} has under two whole years, so it shows no trend."
    x, y = (np.array(list(part)) for part in (reference.annual_means, reference.annual_means.values()))
    layers = charts.dotted_line(x, y, ACCENT, [f"{year}: {mean:.2f} m/s" for year, mean in zip(x, y, strict=True)])
    names = {}
    if trend := reference.trend(years):
        used = np.isin(x, reference.whole_years(years))
        line = y[used].mean() * (1 + trend.percent_a_decade / 1000 * (x[used] - x[used].mean()))
        layers += charts.line(x[used], line, SENSOR_COLOURS[2], dashed=True)
        names = {f"{number(trend.percent_a_decade, '+.1f')} % a decade": SENSOR_COLOURS[2]}
    return chart("The reference's years", layers, "Year", "Mean speed (m/s)", names, xticks=_year_ticks(x))


def yearly_ratio(reference: Reference, other: Reference) -> Any:
    """A step in it shows that one of the two has changed its ways."""
    years = np.array([year for year in reference.annual_means if year in other.annual_means])
    ratio = [reference.annual_means[year] / other.annual_means[year] for year in years]
    layers = charts.dotted_line(
        years, ratio, ACCENT, [f"{year}: {r:.3f}" for year, r in zip(years, ratio, strict=True)]
    )
    return chart(
        f"{reference.name} ÷ {other.name}",
        layers,
        "Year",
        "Ratio",
        key="a step is a fault in one",
        xticks=_year_ticks(years),
    )


def _year_ticks(years: np.ndarray) -> list[tuple[int, str]]:
    return [(year, str(year)) for year in years[:: 1 + years.size // 6].tolist()]


def turbulence(found: Turbulence, name: str) -> Any:
    speeds = np.array([row.speed for row in found.bins])
    at = np.linspace(2, speeds.max() + 0.5, 60)
    layers = []
    for intensity in IEC_CLASSES.values():
        layers += charts.line(at, normal_turbulence(at, intensity), INK, dashed=True, width=1)
    # The curves lie too close together for each to carry its name.
    layers += charts.labels([0.7 * at[-1]], [0.37], [f"dashed, from the top: IEC classes {', '.join(IEC_CLASSES)}"])
    colours = dict(zip(("representative", "p90", "mean"), SENSOR_COLOURS, strict=False))
    words = {"representative": "representative", "p90": "90th percentile", "mean": "mean"}
    for key, colour in colours.items():
        values = [getattr(row, key) for row in found.bins]
        tips = [
            f"{row.speed} m/s, {words[key]}: {getattr(row, key):.3f}, {row.records:,} records" for row in found.bins
        ]
        layers += charts.dotted_line(speeds, values, colour, tips)
    names = {words[key]: colour for key, colour in colours.items()}
    return chart(
        f"Turbulence, {name}", layers, "Wind speed (m/s)", "Intensity", names, ylim=(0, 0.4), xlim=(0, at[-1] + 2)
    )


def turbulence_by_sector(found: Turbulence) -> Any:
    """At 15 m/s, or at the nearest speed at which most sectors have enough records."""
    full = [row for row in found.bins if sum(value is not None for value in row.by_sector) >= 6]
    if not full:
        return "The turbulence by sector needs a vane, and records from most sides."
    row = min(full, key=lambda row: abs(row.speed - 15))
    tips = [f"{centre}°: {number(value, '.3f')}" for centre, value in zip(SECTOR_CENTRES, row.by_sector, strict=True)]
    values = [value or 0 for value in row.by_sector]
    bars = charts.boxes((SECTOR_CENTRES - 13, 0, SECTOR_CENTRES + 13, values), ACCENT, tips, 0.6)
    return chart(f"Representative turbulence at {row.speed} m/s", bars, "Wind direction (°)", "Intensity", **_DEGREES)
