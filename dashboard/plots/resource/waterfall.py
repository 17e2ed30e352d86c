"""The waterfall of the mean speed, as SVG, so that it can be drawn before the slower charts below it."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from dashboard.plots.markup import Markup, number
from dashboard.plots.style import ACCENT, INK
from engine.analysis.resource.chain import Step

WIDTH, HEIGHT, TOP, BOTTOM = 980, 202, 36, 44  # pixels
UP, DOWN = "#2f9e73", "#b0619e"
NAMES = {"verdicts": "Your verdicts", "checks": "Checks"}


class _Bar(NamedTuple):
    name: str
    start: float
    end: float
    colour: str
    text: str
    after: str = ""  # the mean after the step
    percent: str = ""


def waterfall(steps: Sequence[Step], result: str) -> Markup:
    """The first and the last bar are means, and each one between is what a step added. `result` names the last."""
    steps = [step for step in steps if not np.isnan(step.mean)]
    if not steps:
        return Markup("")
    means = [step.mean for step in steps]
    reach = max(max(means) - min(means), 0.02 * max(means), 0.01)
    floor = min(means) - 0.5 * reach  # The scale does not start at 0, or no step could be seen.

    def up(mean: float) -> float:
        return HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * (mean - floor) / (1.5 * reach)

    bars = [_Bar("As logged", floor, means[0], INK, f"{means[0]:.3f} m/s")]
    for before, step in zip(means, steps[1:], strict=False):
        change = step.mean - before
        name, after = NAMES.get(step.name, step.name.capitalize()), f"{step.mean:.3f}"
        if abs(change) < 0.0005:
            bars.append(_Bar(name, before, step.mean, INK, "no change", after))
        else:
            colour, percent = UP if change > 0 else DOWN, number(100 * change / before, "+.2f", " %")
            bars.append(_Bar(name, before, step.mean, colour, number(change, "+.3f", " m/s"), after, percent))
    bars.append(_Bar(result, floor, means[-1], ACCENT, f"{means[-1]:.3f} m/s"))
    slot, parts = WIDTH / len(bars), []
    for place, (name, start, end, colour, text, after, percent) in enumerate(bars):
        left, middle, top = slot * (place + 0.2), slot * (place + 0.5), min(up(start), up(end))
        size = f'width="{0.6 * slot:.1f}" height="{max(abs(up(start) - up(end)), 1.5):.1f}"'
        parts.append(
            f'<g class="step" aria-label="{escape(name)}"><rect x="{left:.1f}" y="{top:.1f}" {size} fill="{colour}"/>'
        )
        if place < len(bars) - 1:
            to_next = f"M{left + 0.6 * slot:.1f} {up(end):.1f}h{0.4 * slot:.1f}"
            parts.append(f'<path d="{to_next}" stroke="{INK}" stroke-dasharray="2 2"/>')
        for y, words, kind in (
            (top - 21, percent, ""),
            (top - 6, text, "strong"),
            (HEIGHT - BOTTOM + 17, name, "strong"),
            (HEIGHT - BOTTOM + 32, after, ""),
        ):
            parts.append(
                f'<text x="{middle:.1f}" y="{y:.1f}" text-anchor="middle" class="{kind}">{escape(words)}</text>'
            )
        parts.append("</g>")
    opening = (
        f'<svg class="waterfall" role="img" aria-label="Waterfall of the mean speed" viewBox="0 0 {WIDTH} {HEIGHT}">'
    )
    return Markup(f"{opening}{''.join(parts)}</svg>")
