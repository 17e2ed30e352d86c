"""A lidar against a mast, as bands of blocks with one part for each height."""

from html import escape
from typing import Any

import numpy as np

from dashboard.plots import charts
from dashboard.plots.charts import chart
from dashboard.plots.markup import Markup
from dashboard.plots.resource.figures import pairs_with_line
from dashboard.plots.resource.sheet import as_markup
from dashboard.plots.style import ACCENT, INK, SENSOR_COLOURS
from dashboard.plots.summary.sheet import Band
from engine.analysis.resource import tables
from engine.analysis.resource.verification import HeightResult, Verification


def verification_sheet(verification: Verification) -> list[Band]:
    summary = verification.summary()
    warnings = "".join(f'<div class="warning">{escape(warning)}</div>' for warning in summary["warnings"])
    note = f"{'These are synthetic data. ' if summary['synthetic'] else ''}{summary['note']}"
    bands = [Band([(1, Markup(f'{warnings}<p class="quiet">{escape(note)}</p>'))])]
    for result, height in zip(verification.heights, summary["heights"], strict=True):
        filters, regressions, acceptance = tables.verification_tables(height)
        blocks = [(1, as_markup(filters)), (1.5, as_markup(regressions)), (1.4, as_markup(acceptance, (1, 2)))]
        bands.append(Band(blocks, title=f"At {height['height']:g} m"))
        if height["k"] is not None:
            bands.append(Band([(1, _pairs(result)), (1, _deviations(height))], 260))
    return bands


def _pairs(result: HeightResult) -> Any:
    figures = result.figures
    layers, limits = pairs_with_line(result.x, result.y, figures["k"], 0)
    names = {f"y = {figures['k']:.4f} x": SENSOR_COLOURS[2]}
    return chart(f"Speed at {figures['height']:g} m", layers, "Mast (m/s)", "Lidar (m/s)", names, **limits)


def _deviations(height: dict[str, Any]) -> Any:
    bins = [row for row in height["bins"] if row["n"]]
    speed, deviation, error, cup = (
        np.array([row[key] or 0 for row in bins])
        for key in ("speed", "deviation_percent", "standard_error_percent", "cup_uncertainty_percent")
    )
    tips = [
        f"{v:g} m/s: {d:+.2f} ± {e:.2f} %, {row['n']:,} pairs"
        for v, d, e, row in zip(speed, deviation, error, bins, strict=True)
    ]
    layers = charts.areas([(np.r_[speed, speed[::-1]], np.r_[cup, -cup[::-1]])], INK, 0.18) + charts.level(0)
    layers += charts.paths(
        [([v, v], [d - e, d + e]) for v, d, e in zip(speed, deviation, error, strict=True)], ACCENT, width=1.5
    )
    layers += charts.dots(speed, deviation, ACCENT, tips, 6)
    names = {"deviation ± standard error": ACCENT, "the cup's uncertainty": INK}
    return chart(f"Bins at {height['height']:g} m", layers, "Mast (m/s)", "Lidar less mast (%)", names)
