"""The Atlas screen's groups of charts. Each answers one question."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from dashboard.plots import charts, raster
from dashboard.plots.atlas.hourly import hourly_series
from dashboard.plots.atlas.scores import MEASURED, colours
from dashboard.plots.charts import MONTHS, Layer, across, chart, down
from dashboard.plots.markup import number
from dashboard.plots.style import INK
from engine.analysis.atlas.breakdown import SECTOR
from engine.analysis.atlas.comparison import Comparison
from engine.analysis.wind import weibull

SPEED, HEIGHT, BIAS = "Wind speed (m/s)", "Height (m)", "Bias (m/s)"
CLOUD = (190, 190)


def _each(found: Comparison, table: pd.DataFrame, column: str) -> Iterator[tuple[str, str, pd.DataFrame, pd.Series]]:
    """Name, colour, rows and values. A column like '{}_mean' is there for the measurement too, which comes first."""
    colour, atlases = colours(found.tower), [(str(name), own) for name, own in table.groupby("atlas", sort=False)]
    if "{}" in column and atlases:
        fullest = max((own for _, own in atlases), key=lambda own: own[column.format("measured")].count())
        yield MEASURED, colour[MEASURED], fullest, fullest[column.format("measured")].astype(float)
    for name, own in atlases:
        yield name, colour[name], own, own[column.format("atlas")].astype(float)


def _names(found: Comparison, measured: bool = True) -> dict[str, str]:
    colour = colours(found.tower)
    return {name: colour[name] for name in [MEASURED] * measured + [pair.atlas.name for pair in found.pairs]}


def _along(
    found: Comparison, table: pd.DataFrame, by: str, column: str, unit: str, label: Callable[[Any], str]
) -> list[Layer]:
    layers = []
    for name, colour, rows, values in _each(found, table, column):
        tips = [
            f"{name}, {label(at)}: {number(value, '.2f', unit)}" for at, value in zip(rows[by], values, strict=True)
        ]
        layers += charts.dotted_line(rows[by], values, colour, tips)
    return layers


def _by_height(
    found: Comparison, table: pd.DataFrame, column: str, title: str, x: str, *more: Layer, **options: Any
) -> Any:
    layers, heights = list(more), table.height.astype(float).fillna(0)
    for name, colour, rows, values in _each(found, table.assign(height=heights), column):
        # A reference with few levels is drawn where it was compared, and says which level that is.
        elsewhere = rows.atlas_height.notna() & (rows.atlas_height != rows.height) & (name != MEASURED)
        tips = [
            f"{name}{f' ({level:g} m)' if other else ''}, {sensor}: {number(value, '.3f')}"
            for sensor, other, level, value in zip(rows.sensor, elsewhere, rows.atlas_height, values, strict=True)
        ]
        layers += charts.dotted_line(values, rows.height, colour, tips)
    names = _names(found, "{}" in column)
    return chart(
        title, layers, x, HEIGHT, names, ylim=(0, 1.1 * max(heights.max(), 10)), xticks=4, padding=0.12, **options
    )


def correlation(found: Comparison) -> Any:
    top = float(np.ceil(max(np.nanquantile(np.fmax(p.measured, p.modelled), 0.9999) for p in found.pairs) + 1))
    limits, scores, scatters = (0.0, top), {row["atlas"]: row for row in found.scores}, []
    for pair in found.pairs:
        name, row = pair.atlas.name, scores[pair.atlas.name]
        colour = colours(found.tower)[name]
        size = CLOUD if pair.hours.size > 1500 else (CLOUD[0] // 2, CLOUD[1] // 2)
        cloud = raster.scatter(pair.measured[pair.valid], pair.modelled[pair.valid], colour, size, limits, limits)
        layers = charts.picture(cloud, limits, limits) + charts.line(limits, limits, INK, dashed=True, width=1.3)
        fit = {}
        if row["slope"] is not None:
            layers += charts.line(limits, row["intercept"] + row["slope"] * np.array(limits), colour, width=2.2)
            fit = {f"{row['slope']:.3f} x {number(row['intercept'], '+.2f')}": colour}
        scatters.append(
            chart(name, layers, "Measured (m/s)", f"{name} (m/s)", fit, "dashed: 1:1", xlim=limits, ylim=limits)
        )
    heights = found.table("heights")
    slope = _by_height(found, heights, "slope", "Slope by height", "Slope", *charts.level(1, upright=True))
    return across(*scatters, down(slope, _by_height(found, heights, "r2", "R² by height", "R²"), share=0.9))


def hours(found: Comparison) -> Any:
    layers = charts.level(0, upright=True) + _along(
        found, found.table("shifts"), "shift_hours", "correlation", "", "{:+} h".format
    )
    shifted = chart("Clock check", layers, "Hours added to the tower's times", "Correlation", _names(found, False))
    return across(hourly_series(found), shifted)


def _four(found: Comparison, by: str, title: str, x: str, label: Callable[[Any], str], **ticks: Any) -> Any:
    table = found.table(by)
    first = table[table.atlas == table.atlas.iloc[0]]
    tips = [
        f"{label(at)}: {share:.0f} %, {n:,} hours"
        for at, share, n in zip(first[by], first.availability, first.hours, strict=True)
    ]
    bars = charts.boxes((first[by] - 0.4, 0, first[by] + 0.4, first.availability), INK, tips, 0.5)
    return across(
        chart(title, _along(found, table, by, "{}_mean", " m/s", label), x, SPEED, _names(found), share=1.3, **ticks),
        chart("Bias, mean", charts.level(0) + _along(found, table, by, "bias", " m/s", label), x, BIAS, **ticks),
        chart("Bias, σ", _along(found, table, by, "bias_std", " m/s", label), x, "σ (m/s)", ylim=(0, None), **ticks),
        chart("Availability", bars, x, "Hours compared (%)", ylim=(0, 103), **ticks),
    )


def cycles(found: Comparison) -> Any:
    months = [(number, MONTHS[number - 1]) for number in range(1, 13, 2)]
    return down(
        _four(found, "calendar_month", "Seasons", "Month", lambda m: MONTHS[m - 1], xticks=months, xlim=(0.4, 12.6)),
        _four(found, "hour_utc", "Day", "Hour (UTC)", "{:02} h".format, xticks=[0, 6, 12, 18], xlim=(-0.8, 23.8)),
    )


def distribution(found: Comparison) -> Any:
    table, layers = found.table("histogram"), list[Layer]()
    scores = {row["atlas"]: row for row in found.scores if row["n"]}
    for name, colour, rows, shares in _each(found, table, "{}_share"):
        tips = [
            f"{name}, {at - 0.25:g}–{at + 0.25:g} m/s: {share:.2f} %"
            for at, share in zip(rows.speed, shares, strict=True)
        ]
        row, whose = scores[rows.atlas.iloc[0]], "measured" if name == MEASURED else "atlas"
        if name == MEASURED:
            layers += charts.boxes((rows.speed - 0.23, 0, rows.speed + 0.23, shares), colour, tips, 0.3)
        else:
            layers += charts.dots(rows.speed, shares, colour, tips)
        if row[f"{whose}_a"] is not None:
            speeds = np.linspace(0.1, rows.speed.max(), 150)
            layers += charts.line(
                speeds, 100 * weibull.BIN * weibull.density(speeds, row[f"{whose}_a"], row[f"{whose}_k"]), colour
            )
    heights, key = found.table("heights"), "lines: least squares, 4–16 m/s"
    return across(
        chart(
            "Distribution",
            layers,
            SPEED,
            "Hours in a 0.5 m/s bin (%)",
            _names(found),
            key,
            share=2,
            xlim=(0, None),
            ylim=(0, None),
        ),
        _by_height(found, heights, "{}_a", "A", "Weibull scale A (m/s)"),
        _by_height(found, heights, "{}_k", "k", "Weibull shape k"),
    )


def means(found: Comparison) -> Any:
    months, years = found.table("month"), found.table("year")
    month, year = "{:%b %Y}".format, dict(zip(years.year, years.hours, strict=True))
    ticks: dict[str, Any] = {
        "xticks": [(y, str(y)) for y in list(year)[:: 1 + len(year) // 6]],
        "xlim": (min(year) - 0.5, max(year) + 0.5),
    }

    def with_hours(at: int) -> str:
        return f"{at} ({year[at]:,} hours)"

    return across(
        down(
            chart("Monthly mean", _along(found, months, "month", "{}_mean", " m/s", month), "", SPEED, _names(found)),
            chart(
                "Monthly bias",
                charts.level(0) + _along(found, months, "month", "bias", " m/s", month),
                "Month (UTC)",
                BIAS,
            ),
            share=3,
        ),
        down(
            chart("Annual mean", _along(found, years, "year", "{}_mean", " m/s", with_hours), "", SPEED, **ticks),
            chart(
                "Annual bias",
                charts.level(0) + _along(found, years, "year", "bias", " m/s", with_hours),
                "Year",
                BIAS,
                **ticks,
            ),
        ),
    )


def profile(found: Comparison) -> Any:
    table = found.table("profile")
    limit = next(row["uncertainty"] for row in found.scores if row["n"])
    band = charts.boxes((-limit, 0, limit, 1e4), INK, alpha=0.13) + charts.level(0, upright=True)
    return across(
        _by_height(found, table, "{}_mean", "Mean", SPEED, key=f"{table.hours.min():,} hours"),
        _by_height(found, table, "bias", "Bias, mean", BIAS, *band, key="grey: uncertainty"),
        _by_height(found, table, "bias_std", "Bias, σ", "σ (m/s)", xlim=(0, None)),
    )


def direction(found: Comparison) -> Any:
    table = found.table("sectors")
    if not table.measured_hours.sum():
        return "No hour has a direction from both a vane and the atlas, at 4 m/s and up."
    spans = [span for wake in found.wakes for span in charts.unrolled(wake.start, wake.end)]
    figures = []
    for column, title, y, unit in (
        ("{}_share", "Frequency", "Hours (%)", " %"),
        ("{}_mean", "Sector mean speed", SPEED, " m/s"),
    ):
        each = list(_each(found, table, column))
        top, width = 1.08 * max(values.max() for *_, values in each), (SECTOR - 6) / len(each)
        layers = [layer for start, end in spans for layer in charts.boxes((start, 0, end, top), INK, alpha=0.18)]
        for place, (name, colour, rows, values) in enumerate(each):
            left = rows.sector_from + 3 + place * width
            tips = [
                f"{name}, {at}–{at + SECTOR}°: {number(v, '.1f', unit)}"
                for at, v in zip(rows.sector_from, values, strict=True)
            ]
            layers += charts.boxes((left, 0, left + width * 0.92, values.fillna(0)), colour, tips)
        key = "4 m/s and up" + " · grey: wake, left out" * bool(spans)
        ticks: dict[str, Any] = {"xticks": list(range(0, 361, SECTOR)), "xlim": (0, 360), "ylim": (0, top)}
        figures.append(chart(title, layers, "Wind direction (°)", y, _names(found), key, **ticks))
    return across(*figures)


# Each gives a Bokeh layout, or the sentence that says why there is none.
GROUPS: dict[str, Callable[[Comparison], Any]] = {
    "Correlation": correlation,
    "Hours": hours,
    "Cycles": cycles,
    "Weibull": distribution,
    "Months and years": means,
    "Profile": profile,
    "Direction": direction,
}
