"""The mast, the roses and the coverage strips, as SVG: it is small, prints sharply and needs no script."""

import math
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from dashboard.plots.markup import Markup
from dashboard.plots.style import ACCENT, INK, sensor_colours
from engine.analysis.wind.climate import ROSE_SECTORS, ROSE_SPEEDS, Rose
from engine.model.arrays import Values
from engine.model.sensor import Sensor, top_down
from engine.model.units import QUANTITIES, Quantity
from engine.model.wording import listed

SPEED_COLOURS = ("#bfe0f5", "#7dbbe8", "#3b8dd6", "#1f5f9e", "#b0619e")
POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()
_CLASSES = [f"{low}–{high}" for low, high in zip((0, *ROSE_SPEEDS), ROSE_SPEEDS, strict=False)] + [
    f"{ROSE_SPEEDS[-1]}+"
]
_SYMBOLS = {
    Quantity.SPEED: '<path d="M0 0v-6M-4-6h8"/><circle cx="-5" cy="-7" r="2.3"/><circle cx="5" cy="-7" r="2.3"/>',
    Quantity.DIRECTION: '<path d="M0 0v-6M-7-6h9l5-4v8l-5-4"/>',
}
MOST_LEVELS = 22


def _text(x: float, y: float, text: str, anchor: str = "middle", kind: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" class="{kind}">{escape(text)}</text>'


def mast(sensors: Iterable[Sensor], height: int = 300) -> Markup:
    """Sensors at their heights; a boom to the west of north goes left. A lidar has a cone in place of a mast."""
    placed = [s for s in top_down(sensors) if s.quantity in QUANTITIES and s.height is not None and s.height >= 0]
    if not placed:
        return Markup(
            '<div class="quiet">No height is known, so the mast cannot be drawn. Give them under Setup.</div>'
        )
    colours = sensor_colours(top_down(placed))
    ground = height - 8
    middle = 62
    heights = sorted({s.height or 0 for s in placed}, reverse=True)
    heights = heights[:: 1 + (len(heights) - 1) // MOST_LEVELS]
    scale = (ground - 22) / max(heights[0], 1)
    zigzag = "".join(f"L{middle + (4 if i % 2 else -4)} {y}" for i, y in enumerate(range(ground, 18, -9)))
    shape = f'<path d="M{middle - 4} {ground}V18h8V{ground}{zigzag}" fill="none" stroke="{INK}"/>'
    if all(s.is_remote for s in placed if s.quantity is Quantity.SPEED) and placed[0].is_remote:
        shape = f'<path d="M{middle} {ground}L{middle - 46} 18h92z" fill="{ACCENT}" opacity="0.12"/>'
    parts = [shape, f'<path d="M8 {ground}h108" stroke="{INK}" stroke-width="2"/>']
    # The labels keep their order, and move apart where levels are close.
    rows = [ground - level * scale for level in heights]
    for i in range(1, len(rows)):
        rows[i] = max(rows[i], rows[i - 1] + 13)
    for i in reversed(range(len(rows))):
        rows[i] = min(rows[i], rows[i + 1] - 13 if i + 1 < len(rows) else ground)
    for level, row in zip(heights, rows, strict=True):
        at_level = [sensor for sensor in placed if sensor.height == level]
        y = ground - level * scale
        sides = {-1: 0, 1: 0}  # how many sensors are drawn to the left and to the right
        for sensor in at_level:
            way = 1 if sensor.boom_direction is None or sensor.boom_direction % 360 < 180 else -1
            way = -way if sides[way] > sides[-way] else way
            reach = 0 if sensor.is_remote else way * min(22 + 14 * sides[way], 52)
            sides[way] += 1
            symbol = (
                '<circle r="3"/>'
                if not reach
                else _SYMBOLS.get(sensor.quantity, '<rect x="-2" y="-7" width="4" height="7"/>')
            )
            boom = "" if sensor.boom_direction is None else f", boom {sensor.boom_direction:g}°"
            colour = colours[sensor.id]
            place = f"translate({middle + reach} {y:.1f})"
            shapes = f'<title>{escape(sensor.id)}, {level:g} m{boom}</title><path d="M0 0h{-reach}" stroke="{INK}"/>'
            parts.append(f'<g transform="{place}" stroke="{colour}" fill="{colour}">{shapes}{symbol}</g>')
        for most in (3, 2, 1):  # The label names as many sensors as fit.
            names = listed([sensor.id for sensor in at_level], most)
            if len(names) <= 40:
                break
        parts.append(f'<path d="M118 {y:.1f}L128 {row:.1f}" stroke="{INK}" opacity="0.5"/>')
        parts += [_text(166, row + 4, f"{level:g} m", "end", "strong"), _text(173, row + 4, names[:44], "start")]
    return Markup(f'<svg width="400" height="{height}" role="img" aria-label="The mast">{"".join(parts)}</svg>')


def rose_reach(roses: Sequence[Rose]) -> float:
    """The outer ring, in percent, that holds them all."""
    most = max((100 * rose.counts.sum(axis=1).max() / rose.total for rose in roses if rose.total), default=5)
    return float(5 * math.ceil(most / 5) or 5)


def wind_rose(rose: Rose, reach: float, size: int, *, labelled: bool) -> Markup:
    radius = size / 2 - (16 if labelled else 2)
    parts = []

    def at(degrees: float, length: float) -> tuple[float, float]:
        return length * math.sin(math.radians(degrees)), -length * math.cos(math.radians(degrees))

    rings = np.arange(reach, 0, -5 * math.ceil(reach / 25)) if labelled else (reach, reach / 2)
    parts += [f'<circle r="{radius * ring / reach:.1f}" fill="none" stroke="{INK}" opacity="0.3"/>' for ring in rings]
    parts.append(f'<path d="M{-radius} 0H{radius}M0 {-radius}V{radius}" stroke="{INK}" opacity="0.3"/>')
    for sector, shares in enumerate(100 * rose.counts / max(rose.total, 1)):
        for place in reversed(np.flatnonzero(shares)):  # the longest first, under the others
            length = radius * shares[: place + 1].sum() / reach
            (x0, y0), (x1, y1) = (at((sector + side * 0.44) * 360 / ROSE_SECTORS, length) for side in (-1, 1))
            tip = f"{POINTS[sector]}: {shares.sum():.1f} %, of which {_CLASSES[place]} m/s {shares[place]:.1f} %"
            wedge = f"M0 0L{x0:.1f} {y0:.1f}A{length:.1f} {length:.1f} 0 0 1 {x1:.1f} {y1:.1f}z"
            parts.append(f'<path d="{wedge}" fill="{SPEED_COLOURS[place]}"><title>{tip}</title></path>')
    if labelled:
        for quarter in range(4):
            x, y = at(90 * quarter, radius + 9)
            parts.append(_text(x, y + 4, POINTS[4 * quarter], kind="strong"))
        parts += [_text(*at(45, radius * ring / reach), f"{ring:g} %", "start") for ring in rings]
    box = f"{-size / 2} {-size / 2} {size} {size}"
    style = f"max-width: {size}px; margin: auto"
    return Markup(f'<svg viewBox="{box}" style="{style}" role="img" aria-label="Wind rose">{"".join(parts)}</svg>')


def rose_key(rose: Rose) -> Markup:
    items = [f'<i style="background:{colour}"></i>{name}' for colour, name in zip(SPEED_COLOURS, _CLASSES, strict=True)]
    items += ["m/s", f"calm {100 * rose.calms / max(rose.total, 1):.1f} %"]
    return Markup(f'<div class="key">{"".join(f"<span>{item}</span>" for item in items)}</div>')


def coverage_strip(months: Sequence[np.datetime64], shares: Values) -> Markup:
    """A bar for each month, as tall as its coverage."""
    bars = "".join(
        f"<g><title>{month}: {100 * share:.0f} %</title>"
        f'<rect x="{i}" width="0.9" height="1" fill="{INK}" opacity="0.15"/>'
        f'<rect x="{i}" y="{1 - share:.2f}" width="0.9" height="{share:.2f}" fill="{ACCENT}"/></g>'
        for i, (month, share) in enumerate(zip(months, shares, strict=True))
    )
    return Markup(f'<svg viewBox="0 0 {len(months)} 1" preserveAspectRatio="none">{bars}</svg>')
