"""The Sonic screen's figures (Nybø, Nielsen and Reuder 2019, figures 5 to 9 and table 1)."""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import Range1d

from dashboard.plots import charts
from dashboard.plots.charts import LEFT, across, chart, down
from dashboard.plots.markup import table, titled
from dashboard.plots.style import ACCENT, FLAG_COLOURS, INK, SENSOR_COLOURS, legend, legend_line
from dashboard.plots.summary import drawings
from dashboard.plots.summary.sheet import Band
from dashboard.plots.summary.wind import SPEED, intensity_chart
from engine.analysis.wind.climate import (
    FEWEST_IN_A_BIN,
    ROSE_SECTORS,
    intensity_by_speed,
    means_in,
    offshore_turbulence,
    rose,
)
from engine.analysis.wind.spectrum import spectrum
from engine.model.arrays import Mask, Values
from engine.model.sonic import PERIOD
from engine.model.time import Zone
from engine.model.tower import Tower
from engine.model.units import FREEZING
from engine.sonic.periods import FATES, removed, shares_by_season, suffixes

_HEADINGS = ("Missing", "Corrupt", "Spikes", "Rain", "σ of T", "Sector", "30 min", "Analyst", "Kept")
_CHANNELS = ("u (m/s)", "v (m/s)", "w (m/s)", "T (°C)")
MOST_DOTS = 6000


def overview(tower: Tower, suffix: str, together: bool) -> list[Band]:
    """The overview of one height, on the periods that it keeps, or with `together` on those that all heights keep."""
    removals = removed(tower, suffixes(tower) if together else [suffix])
    shares = shares_by_season(tower, removals)
    whole = shares["All"][1]
    places = np.arange(len(FATES))
    tips = [f"{name}: {share:.1f} %" for name, share in zip(_HEADINGS, whole, strict=True)]
    colours = [INK] * (len(FATES) - 1) + [FLAG_COLOURS["pass"]]
    ticks: dict[str, Any] = {"xticks": list(enumerate(_HEADINGS)), "ylim": (0, 1.08 * whole.max())}
    bars = chart(
        "Removed by each step",
        charts.boxes((places - 0.4, 0, places + 0.4, whole), colours, tips),
        "",
        "Time (%)",
        **ticks,
    )
    rows = [
        (label, f"{count:,}", *(f"{share:.0f}" if share else "–" for share in season_shares))
        for label, (count, season_shares) in shares.items()
    ]
    about = '<p class="quiet">30 min: good blocks in a period that has a bad one.</p>'
    seasons = titled("By season", table(("Season", "Periods", *_HEADINGS), rows, "dense"), about, about="% of the time")
    first = Band([(1, bars), (1.1, seasons)], max(250, 90 + 22 * len(rows)))
    if not removals.kept.any():
        return [first, Band([(1, "No period is kept. Over land, import the files again with the onshore profile.")])]
    speed, direction, intensity = (
        tower.values(name + suffix)[removals.kept].astype(float) for name in ("speed", "direction", "ti")
    )
    winds = rose(speed, direction, tower.profile["calm_below"])
    drawn = titled(
        "Wind rose",
        drawings.wind_rose(winds, drawings.rose_reach([winds]), 230, labelled=True),
        drawings.rose_key(winds),
    )
    return [
        first,
        Band([(2, _turbulence(speed, intensity, tower.sensors[f"speed{suffix}"].height)), (1, drawn)], 300),
        Band(
            [
                (1, _histogram(speed, 1, "Speed", SPEED)),
                (1, _histogram(intensity, 0.01, "Intensity", "Turbulence intensity")),
                (1, _by_direction(direction, intensity)),
            ],
            230,
        ),
    ]


def _turbulence(speed: Values, intensity: Values, height: float | None) -> Any:
    thinned = slice(None, None, 1 + speed.size // MOST_DOTS)
    tips = [f"{v:.1f} m/s: {ti:.3f}" for v, ti in zip(speed[thinned], intensity[thinned], strict=True)]
    layers = charts.dots(speed[thinned], intensity[thinned], INK, tips, 2 if speed.size > 500 else 5)
    if height:
        at = np.linspace(2, max(float(speed.max()), 15), 60)
        curve = offshore_turbulence(at, height)
        layers += charts.line(at, curve, SENSOR_COLOURS[1], dashed=True)
        layers += charts.labels([at[-1] - 1], [curve[-1] - 0.012], ["offshore"], text_align="right")
    bins = intensity_by_speed(speed, intensity)
    return intensity_chart(bins[bins.records >= FEWEST_IN_A_BIN], f"{speed.size:,} periods", *layers)


def _histogram(values: Values, width: float, title: str, x: str) -> Any:
    values = values[~np.isnan(values)]
    counts = np.bincount((values / width).astype(int).clip(0, 60), minlength=10)
    left, shares = width * np.arange(counts.size), 100 * counts / max(values.size, 1)
    tips = [f"{at:.3g} to {at + width:.3g}: {share:.1f} %" for at, share in zip(left, shares, strict=True)]
    return chart(
        title, charts.boxes((left, 0, left + 0.92 * width, shares), ACCENT, tips), x, "Periods (%)", ylim=(0, None)
    )


def _by_direction(direction: Values, intensity: Values) -> Any:
    width = 360 / ROSE_SECTORS
    means, counts = means_in((direction / width + 0.5).astype(int) % ROSE_SECTORS, intensity, ROSE_SECTORS)
    at = width * np.arange(ROSE_SECTORS)
    tips = [
        f"{point}: {mean:.3f}, {count:,} periods"
        for point, mean, count in zip(drawings.POINTS, means, counts, strict=True)
    ]
    layers = charts.boxes((at - 10, 0, at + 10, np.nan_to_num(means)), ACCENT, tips)
    return chart(
        "Intensity by direction",
        layers,
        "Wind direction (°)",
        "Mean intensity",
        xticks=[0, 90, 180, 270],
        ylim=(0, None),
    )


def period_figures(start: int, raw: Values, clean: Values, spiked: Mask, zone: Zone) -> Any:
    """The four channels, raw and cleaned, beside the spectra."""
    start += zone.offset
    rate = raw.shape[1] / PERIOD
    window = Range1d(start * 1e3, (start + PERIOD) * 1e3, bounds="auto")
    times = charts.moments(start + np.arange(raw.shape[1]) / rate)
    to_celsius = np.array([0, 0, 0, FREEZING], np.float32)[:, None]
    raw, clean = raw - to_celsius, clean - to_celsius
    names = {
        "raw, on the sonic's axes": INK,
        "cleaned and rotated": ACCENT,
        f"{spiked.sum():,} samples of spikes": FLAG_COLOURS["fail"],
    }
    parts = [legend_line(legend(f"Samples ({zone})", names, "wheel to zoom, drag to move"), LEFT)]
    for i, label in enumerate(_CHANNELS):
        layers = [
            (hv.Curve((times, raw[i])), {"color": INK, "alpha": 0.6, "line_width": 1}),
            (hv.Curve((times, clean[i])), {"color": ACCENT, "line_width": 1}),
            *charts.markers(
                times[spiked], raw[i, spiked], marker="x", size=7, line_width=1.8, color=FLAG_COLOURS["fail"]
            ),
        ]
        is_lowest = i == len(_CHANNELS) - 1
        look: dict[str, Any] = {"ylabel": label, "yticks": 3, "xaxis": "bottom" if is_lowest else None}
        plot = charts.time_lane(f"sonic {label[0]}", layers, window, share=6 if is_lowest else 5, **look)
        plot.min_border_left = LEFT + 8
        parts.append(plot)
    return across(down(*parts, share=5), *_spectra(clean, rate))


def _spectra(clean: Values, rate: float) -> list[Any]:
    colours = dict(zip("uvw", SENSOR_COLOURS, strict=False))
    layers = []
    for (name, colour), samples in zip(colours.items(), clean, strict=False):
        at, density = spectrum(samples, rate)
        if not (at.size and density.min() > 0):
            return []
        layers += charts.dotted_line(
            at,
            at * density,
            colour,
            [f"{name}, {f:.3g} Hz: {f * s:.3g} m²/s²" for f, s in zip(at, density, strict=True)],
        )
    inertial = at[at > 0.3] if at[-1] > 0.5 else at[-8:]
    layers += charts.line(
        inertial, 3 * at[-8] * density[-8] * (inertial / at[-8]) ** (-2 / 3), INK, dashed=True, width=1.2
    )
    return [
        chart(
            "Spectrum",
            layers,
            "Frequency (Hz)",
            "f S(f) (m²/s²)",
            colours,
            "dashed: −2/3",
            share=2,
            logx=True,
            logy=True,
        )
    ]
