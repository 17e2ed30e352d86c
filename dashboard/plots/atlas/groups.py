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


def _series_by_source(
    comparison: Comparison, table: pd.DataFrame, column: str
) -> Iterator[tuple[str, str, pd.DataFrame, pd.Series]]:
    """Yield the name, colour, rows and values of each atlas.

    A column like '{}_mean' exists for the measurement too, which is then yielded first.
    """
    colour = colours(comparison.tower)
    atlases = [(str(name), rows) for name, rows in table.groupby("atlas", sort=False)]
    if "{}" in column and atlases:
        fullest = max((rows for _, rows in atlases), key=lambda rows: rows[column.format("measured")].count())
        yield MEASURED, colour[MEASURED], fullest, fullest[column.format("measured")].astype(float)
    for name, rows in atlases:
        yield name, colour[name], rows, rows[column.format("atlas")].astype(float)


def _legend_colours(comparison: Comparison, measured: bool = True) -> dict[str, str]:
    colour = colours(comparison.tower)
    names = [pair.atlas.name for pair in comparison.pairs]
    if measured:
        names.insert(0, MEASURED)
    return {name: colour[name] for name in names}


def _lines_along(
    comparison: Comparison, table: pd.DataFrame, by: str, column: str, unit: str, label: Callable[[Any], str]
) -> list[Layer]:
    layers = []
    for name, colour, rows, values in _series_by_source(comparison, table, column):
        tips = [
            f"{name}, {label(at)}: {number(value, '.2f', unit)}" for at, value in zip(rows[by], values, strict=True)
        ]
        layers += charts.dotted_line(rows[by], values, colour, tips)
    return layers


def _by_height(
    comparison: Comparison, table: pd.DataFrame, column: str, title: str, x: str, *more: Layer, **options: Any
) -> Any:
    layers = list(more)
    heights = table.height.astype(float).fillna(0)
    for name, colour, rows, values in _series_by_source(comparison, table.assign(height=heights), column):
        # A reference with few levels is drawn where it was compared, and says which level that is.
        elsewhere = rows.atlas_height.notna() & (rows.atlas_height != rows.height) & (name != MEASURED)
        tips = [
            f"{name}{f' ({level:g} m)' if other else ''}, {sensor}: {number(value, '.3f')}"
            for sensor, other, level, value in zip(rows.sensor, elsewhere, rows.atlas_height, values, strict=True)
        ]
        layers += charts.dotted_line(values, rows.height, colour, tips)
    names = _legend_colours(comparison, "{}" in column)
    return chart(
        title, layers, x, HEIGHT, names, ylim=(0, 1.1 * max(heights.max(), 10)), xticks=4, padding=0.12, **options
    )


def correlation(comparison: Comparison) -> Any:
    top = float(np.ceil(max(np.nanquantile(np.fmax(p.measured, p.modelled), 0.9999) for p in comparison.pairs) + 1))
    limits = (0.0, top)
    scores = {row["atlas"]: row for row in comparison.scores}
    scatters = []
    for pair in comparison.pairs:
        name, row = pair.atlas.name, scores[pair.atlas.name]
        colour = colours(comparison.tower)[name]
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
    heights = comparison.table("heights")
    slope = _by_height(comparison, heights, "slope", "Slope by height", "Slope", *charts.level(1, upright=True))
    return across(*scatters, down(slope, _by_height(comparison, heights, "r2", "R² by height", "R²"), share=0.9))


def hours(comparison: Comparison) -> Any:
    layers = charts.level(0, upright=True) + _lines_along(
        comparison, comparison.table("shifts"), "shift_hours", "correlation", "", "{:+} h".format
    )
    shifted = chart(
        "Clock check", layers, "Hours added to the tower's times", "Correlation", _legend_colours(comparison, False)
    )
    return across(hourly_series(comparison), shifted)


def _cycle_charts(
    comparison: Comparison, by: str, title: str, x: str, label: Callable[[Any], str], **ticks: Any
) -> Any:
    table = comparison.table(by)
    first = table[table.atlas == table.atlas.iloc[0]]
    tips = [
        f"{label(at)}: {share:.0f} %, {n:,} hours"
        for at, share, n in zip(first[by], first.availability, first.hours, strict=True)
    ]
    bars = charts.boxes((first[by] - 0.4, 0, first[by] + 0.4, first.availability), INK, tips, 0.5)
    return across(
        chart(
            title,
            _lines_along(comparison, table, by, "{}_mean", " m/s", label),
            x,
            SPEED,
            _legend_colours(comparison),
            share=1.3,
            **ticks,
        ),
        chart(
            "Bias, mean", charts.level(0) + _lines_along(comparison, table, by, "bias", " m/s", label), x, BIAS, **ticks
        ),
        chart(
            "Bias, σ",
            _lines_along(comparison, table, by, "bias_std", " m/s", label),
            x,
            "σ (m/s)",
            ylim=(0, None),
            **ticks,
        ),
        chart("Availability", bars, x, "Hours compared (%)", ylim=(0, 103), **ticks),
    )


def cycles(comparison: Comparison) -> Any:
    months = [(number, MONTHS[number - 1]) for number in range(1, 13, 2)]
    return down(
        _cycle_charts(
            comparison, "calendar_month", "Seasons", "Month", lambda m: MONTHS[m - 1], xticks=months, xlim=(0.4, 12.6)
        ),
        _cycle_charts(
            comparison,
            "hour_utc",
            "Day",
            f"Hour ({comparison.tower.zone})",
            "{:02} h".format,
            xticks=[0, 6, 12, 18],
            xlim=(-0.8, 23.8),
        ),
    )


def distribution(comparison: Comparison) -> Any:
    table = comparison.table("histogram")
    layers: list[Layer] = []
    scores = {row["atlas"]: row for row in comparison.scores if row["n"]}
    for name, colour, rows, shares in _series_by_source(comparison, table, "{}_share"):
        tips = [
            f"{name}, {at - 0.25:g}–{at + 0.25:g} m/s: {share:.2f} %"
            for at, share in zip(rows.speed, shares, strict=True)
        ]
        row = scores[rows.atlas.iloc[0]]
        whose = "measured" if name == MEASURED else "atlas"
        if name == MEASURED:
            layers += charts.boxes((rows.speed - 0.23, 0, rows.speed + 0.23, shares), colour, tips, 0.3)
        else:
            layers += charts.dots(rows.speed, shares, colour, tips)
        if row[f"{whose}_a"] is not None:
            speeds = np.linspace(0.1, rows.speed.max(), 150)
            layers += charts.line(
                speeds, 100 * weibull.BIN * weibull.density(speeds, row[f"{whose}_a"], row[f"{whose}_k"]), colour
            )
    heights = comparison.table("heights")
    key = "lines: least squares, 4–16 m/s"
    return across(
        chart(
            "Distribution",
            layers,
            SPEED,
            "Hours in a 0.5 m/s bin (%)",
            _legend_colours(comparison),
            key,
            share=2,
            xlim=(0, None),
            ylim=(0, None),
        ),
        _by_height(comparison, heights, "{}_a", "A", "Weibull scale A (m/s)"),
        _by_height(comparison, heights, "{}_k", "k", "Weibull shape k"),
    )


def means(comparison: Comparison) -> Any:
    months, years = comparison.table("month"), comparison.table("year")
    month_label = "{:%b %Y}".format
    hours_by_year = dict(zip(years.year, years.hours, strict=True))
    ticks: dict[str, Any] = {
        "xticks": [(y, str(y)) for y in list(hours_by_year)[:: 1 + len(hours_by_year) // 6]],
        "xlim": (min(hours_by_year) - 0.5, max(hours_by_year) + 0.5),
    }

    def with_hours(at: int) -> str:
        return f"{at} ({hours_by_year[at]:,} hours)"

    return across(
        down(
            chart(
                "Monthly mean",
                _lines_along(comparison, months, "month", "{}_mean", " m/s", month_label),
                "",
                SPEED,
                _legend_colours(comparison),
            ),
            chart(
                "Monthly bias",
                charts.level(0) + _lines_along(comparison, months, "month", "bias", " m/s", month_label),
                f"Month ({comparison.tower.zone})",
                BIAS,
            ),
            share=3,
        ),
        down(
            chart(
                "Annual mean",
                _lines_along(comparison, years, "year", "{}_mean", " m/s", with_hours),
                "",
                SPEED,
                **ticks,
            ),
            chart(
                "Annual bias",
                charts.level(0) + _lines_along(comparison, years, "year", "bias", " m/s", with_hours),
                "Year",
                BIAS,
                **ticks,
            ),
        ),
    )


def profile(comparison: Comparison) -> Any:
    table = comparison.table("profile")
    limit = next(row["uncertainty"] for row in comparison.scores if row["n"])
    band = charts.boxes((-limit, 0, limit, 1e4), INK, alpha=0.13) + charts.level(0, upright=True)
    return across(
        _by_height(comparison, table, "{}_mean", "Mean", SPEED, key=f"{table.hours.min():,} hours"),
        _by_height(comparison, table, "bias", "Bias, mean", BIAS, *band, key="grey: uncertainty"),
        _by_height(comparison, table, "bias_std", "Bias, σ", "σ (m/s)", xlim=(0, None)),
    )


def direction(comparison: Comparison) -> Any:
    table = comparison.table("sectors")
    if not table.measured_hours.sum():
        return "No hour has a direction from both a vane and the atlas, at 4 m/s and up."
    spans = [span for wake in comparison.wakes for span in charts.unrolled(wake.start, wake.end)]
    figures = []
    for column, title, y, unit in (
        ("{}_share", "Frequency", "Hours (%)", " %"),
        ("{}_mean", "Sector mean speed", SPEED, " m/s"),
    ):
        sources = list(_series_by_source(comparison, table, column))
        top = 1.08 * max(values.max() for *_, values in sources)
        width = (SECTOR - 6) / len(sources)
        layers = [layer for start, end in spans for layer in charts.boxes((start, 0, end, top), INK, alpha=0.18)]
        for place, (name, colour, rows, values) in enumerate(sources):
            left = rows.sector_from + 3 + place * width
            tips = [
                f"{name}, {at}–{at + SECTOR}°: {number(v, '.1f', unit)}"
                for at, v in zip(rows.sector_from, values, strict=True)
            ]
            layers += charts.boxes((left, 0, left + width * 0.92, values.fillna(0)), colour, tips)
        key = "4 m/s and up · grey: wake, left out" if spans else "4 m/s and up"
        ticks: dict[str, Any] = {"xticks": list(range(0, 361, SECTOR)), "xlim": (0, 360), "ylim": (0, top)}
        figures.append(chart(title, layers, "Wind direction (°)", y, _legend_colours(comparison), key, **ticks))
    return across(*figures)


# Each function returns a Bokeh layout, or the sentence that says why there is none.
GROUPS: dict[str, Callable[[Comparison], Any]] = {
    "Correlation": correlation,
    "Hours": hours,
    "Cycles": cycles,
    "Weibull": distribution,
    "Months and years": means,
    "Profile": profile,
    "Direction": direction,
}
