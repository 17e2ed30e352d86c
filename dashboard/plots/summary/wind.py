"""The summary's charts of the wind climate. Each gives a Bokeh layout, or the sentence that says why there is none."""

from typing import Any

import numpy as np
import pandas as pd

from dashboard.plots import charts
from dashboard.plots.charts import MONTHS, Layer, chart
from dashboard.plots.markup import number
from dashboard.plots.style import ACCENT, INK, SENSOR_COLOURS
from engine.analysis.records.series import Series
from engine.analysis.wind import weibull
from engine.analysis.wind.climate import IEC_CLASSES, SHEAR_FROM, Climate, normal_turbulence
from engine.model.time import format_duration, format_time

SPEED = "Wind speed (m/s)"
MOST_LEVELS, MOST_MEANS = 5, 800


def levels(climate: Climate) -> dict[Series, str]:
    """A colour for each height that is drawn. If there are many, a few that span them join the chosen one."""
    with_data = [series for series, speeds in climate.levels.items() if not np.isnan(speeds).all()]
    spread = {with_data[round(i)] for i in np.linspace(0, len(with_data) - 1, MOST_LEVELS - 1)} | {climate.series}
    drawn = with_data if len(with_data) <= MOST_LEVELS else [series for series in with_data if series in spread]
    others = iter(SENSOR_COLOURS[1:3] + SENSOR_COLOURS[4:])
    return {series: ACCENT if series == climate.series else next(others) for series in drawn}


def _name(series: Series) -> str:
    return series.id if series.height is None else f"{series.height:g} m"


def _names(climate: Climate) -> dict[str, str]:
    return {_name(series): colour for series, colour in levels(climate).items()}


def speed_series(climate: Climate) -> Any:
    span, seconds, means = climate.running(MOST_MEANS)
    times = seconds.astype("datetime64[s]").astype("datetime64[ms]")
    drawn = levels(climate)
    layers = []
    for series, colour in reversed(drawn.items()):
        layers += charts.line(times, means[series], colour, width=1)
    tips = [
        f"{format_time(at - span // 2)}: "
        + ", ".join(f"{_name(series)} {number(means[series][i], '.1f')}" for series in drawn)
        for i, at in enumerate(seconds)
    ]
    layers += charts.dots(times, means[climate.series], ACCENT, tips, 1.5 if len(tips) > 60 else 4)
    key = f"means of {format_duration(span)}"
    return chart(
        "Wind speed",
        layers,
        f"Time ({climate.tower.zone})",
        SPEED,
        _names(climate),
        key,
        ylim=(0, None),
        padding=(0.005, 0.06),
    )


def monthly_means(climate: Climate) -> Any:
    layers = []
    for series, colour in reversed(levels(climate).items()):
        means, counts = climate.by_calendar_month(series)
        tips = [
            f"{_name(series)}, {month}: {number(mean, '.2f')} m/s, {count:,} records"
            for month, mean, count in zip(MONTHS, means, counts, strict=True)
        ]
        layers += charts.dotted_line(np.arange(1, 13), means, colour, tips)
    ticks = [(number, MONTHS[number - 1]) for number in range(1, 13, 2)]
    names = {_name(series): colour for series, colour in levels(climate).items()}
    return chart("Monthly mean", layers, "Month", SPEED, names, xticks=ticks, xlim=(0.5, 12.5), ylim=(0, None))


def heat_map(climate: Climate) -> Any:
    firsts = pd.date_range("2020", periods=12, freq="MS").dayofyear
    tips = [("Day of the year", "$x{0}"), (f"Hour ({climate.tower.zone})", "$y{0.0}"), ("Mean", "@image{0.0} m/s")]
    layers = charts.heat(climate.by_hour_and_day(), (1, 367), (0, 24), "m/s")
    ticks: dict[str, Any] = {
        "xticks": list(zip(firsts.tolist(), MONTHS, strict=True)),
        "yticks": [0, 6, 12, 18, 24],
        "padding": 0,
    }
    return chart(
        f"Mean speed by hour and day, {_name(climate.series)}",
        layers,
        "Day of the year",
        f"Hour ({climate.tower.zone})",
        tips=tips,
        **ticks,
    )


def histograms(climate: Climate) -> Any:
    layers: list[Layer] = []
    names = {}
    top = min(float(np.nanquantile(climate.speed, 0.9995)) + 1, 60)
    for series, colour in levels(climate).items():
        middles, shares = weibull.histogram(climate.levels[series], top)
        tips = [
            f"{_name(series)}, {m - 0.25:g}–{m + 0.25:g} m/s: {share:.2f} %"
            for m, share in zip(middles, shares, strict=True)
        ]
        if series == climate.series:
            layers = charts.boxes((middles - 0.23, 0, middles + 0.23, shares), colour, tips, 0.3) + layers
        else:
            layers += charts.dots(middles, shares, colour, tips, 3)
        scale, shape = weibull.most_likely(climate.levels[series])
        if not np.isnan(scale):
            at = np.linspace(0.1, top, 120)
            layers += charts.line(at, 100 * weibull.BIN * weibull.density(at, scale, shape), colour)
            names[f"{_name(series)}: A {scale:.2f}, k {shape:.2f}"] = colour
    return chart("Distribution", layers, SPEED, "Records in a 0.5 m/s bin (%)", names, xlim=(0, top), ylim=(0, None))


def shear(climate: Climate) -> Any:
    fit = climate.shear()
    if not fit:
        return "A shear profile needs speeds at two known heights."
    top = 1.1 * fit.heights.max()
    heights = np.linspace(top / 30, top, 60)
    tips = [f"{height:g} m: {mean:.2f} m/s" for height, mean in zip(fit.heights, fit.means, strict=True)]
    layers = charts.line(fit.at_one_metre * heights**fit.exponent, heights, INK, dashed=True)
    layers += charts.dots(fit.means, fit.heights, ACCENT, tips, 8)
    key = f"{fit.records:,} records of {SHEAR_FROM:g} m/s and up"
    return chart("Shear", layers, SPEED, "Height (m)", {f"exponent {fit.exponent:.3f}": INK}, key, ylim=(0, top))


def turbulence(climate: Climate) -> Any:
    found = climate.turbulence()
    if not found:
        return f"Turbulence intensity needs the standard deviation of {climate.series.id}, in enough records."
    sensor, table = found
    return intensity_chart(table, sensor.id)


def intensity_chart(table: pd.DataFrame, whose: str, *under: Layer) -> Any:
    """A table of `intensity_by_speed`, against the IEC classes."""
    layers = list(under)
    names = {"mean": ACCENT, "90th percentile": SENSOR_COLOURS[2]}
    top = float(np.clip(1.15 * table.p90.to_numpy().max(initial=0), 0.3, 0.8))
    right = table.speed.to_numpy().max(initial=15) + 2
    at = np.linspace(2, right - 1.6, 80)
    for name, reference in IEC_CLASSES.items():
        curve = normal_turbulence(at, reference)
        layers += charts.line(at, curve, INK, dashed=True, width=1) + charts.labels([right - 0.9], [curve[-1]], [name])
    for (name, colour), values in zip(names.items(), (table.average, table.p90), strict=True):
        tips = [
            f"{speed} m/s, {name}: {intensity:.3f}, {count:,} records"
            for speed, intensity, count in zip(table.speed, values, table.records, strict=True)
        ]
        layers += charts.dotted_line(table.speed, values, colour, tips)
    key = f"{whose} · dashed: IEC classes"
    return chart("Turbulence", layers, SPEED, "Intensity", names, key, xlim=(0, right), ylim=(0, top))
