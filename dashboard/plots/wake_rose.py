"""A small rose of the ratio of two cups, as SVG, for beside the Timeline. The Shadow screen has the full one."""

from html import escape

import numpy as np

from dashboard.plots.rose import bands, on_rose
from dashboard.plots.style import ACCENT, FLAG_COLOURS, INK, SENSOR_COLOURS
from engine.analysis.flags.shadow import Ratios
from engine.model.arrays import Values
from engine.model.flags import Sector

RADIUS, HUB = 100, 14  # pixels


def wake_rose(ratios: Ratios, title: str, sector: Sector | None, usual: Ratios | None) -> str:
    """With `usual`, it also draws the median of another period, so that a turn of the wakes shows."""
    heading = f'<h3>Ratio by wind direction</h3><div class="quiet">{escape(title)}</div>'
    if np.isnan(ratios.quantiles).all():
        return f"{heading}<p>Too few records have both cups and a vane.</p>"
    lowest = np.floor(10 * min(np.nanmin(ratios.quantiles[1]) - 0.03, 0.9)) / 10
    highest = np.ceil(10 * max(np.nanmax(ratios.quantiles[1]), 1.05)) / 10

    def radius(ratio: Values | float) -> Values:
        return HUB + (RADIUS - HUB) * (np.clip(ratio, lowest, highest) - lowest) / (highest - lowest)

    parts = []
    if sector:
        arc = np.linspace(sector.start, sector.start + (sector.end - sector.start) % 360, 30)
        wedge = _points(np.r_[arc, 0], np.r_[np.full(arc.size, RADIUS), 0])
        parts.append(f'<polygon points="{wedge}" fill="{FLAG_COLOURS["suspect"]}" opacity="0.35"/>')
    for ring in (lowest, 1, highest):
        look = 'stroke-dasharray="4 3"' if ring == 1 else 'opacity="0.35"'
        parts.append(f'<circle r="{radius(ring):.1f}" fill="none" stroke="{INK}" {look}/>')
        parts.append(f'<text x="{0.7 * radius(ring) + 2:.1f}" y="{-0.7 * radius(ring) - 2:.1f}">{ring:.1f}</text>')
    around = np.r_[ratios.centres, ratios.centres[0] + 360]
    low, median, high = radius(np.c_[ratios.quantiles, ratios.quantiles[:, 0]])
    for band in bands(around, low, high):
        parts.append(f'<polygon points="{_points(*band)}" fill="{ACCENT}" opacity="0.25"/>')
    for line in bands(around, median, median):
        parts.append(f'<polyline points="{_points(*line)}" fill="none" stroke="{ACCENT}" stroke-width="2"/>')
    if usual:
        usual_median = radius(np.r_[usual.quantiles[1], usual.quantiles[1, 0]])
        for line in bands(around, usual_median, usual_median):
            parts.append(
                f'<polyline points="{_points(*line)}" fill="none" stroke="{SENSOR_COLOURS[1]}" stroke-width="2"/>'
            )
    for letter, x, y in zip("NESW", *on_rose(np.arange(0, 360, 90), RADIUS + 10), strict=True):
        parts.append(f'<text x="{x:.0f}" y="{4 - y:.0f}" text-anchor="middle" class="strong">{letter}</text>')
    reach = RADIUS + 18
    box = f"{-reach} {-reach} {2 * reach} {2 * reach}"
    picture = f'<svg role="img" aria-label="Wake rose" viewBox="{box}">{"".join(parts)}</svg>'
    key = "The line is the median. A wake is a dent inside the dashed ring."
    if sector:
        key += " The flagged sector is yellow."
    if usual:
        key += " Blue is this period, and green is the rest. The mast has not moved, so the dents should coincide."
    return f'{heading}{picture}<p class="quiet">{key}</p>'


def _points(directions: Values, radii: Values) -> str:
    return " ".join(f"{x:.1f},{-y:.1f}" for x, y in zip(*on_rose(directions, radii), strict=True))
