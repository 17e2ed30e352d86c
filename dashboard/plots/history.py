"""Each sensor's history on one time axis, as SVG, with a list of the changes."""

from collections.abc import Sequence
from html import escape
from itertools import pairwise

from dashboard.plots.markup import table
from dashboard.plots.style import ACCENT, INK
from engine.model.history import changes_of, shown, value_at
from engine.model.sensor import Sensor
from engine.model.tower import Tower

WIDTH, LEFT, ROW, AXIS = 900, 130, 26, 22  # pixels
LETTER_WIDTH = 6
TICKS = 5


def history_drawing(tower: Tower, sensors: Sequence[Sensor]) -> str:
    """A bar for each sensor, which is cut at each change. The sensors may differ from the tower's, as in a draft."""
    grid = tower.grid

    def across(time: float) -> float:
        return LEFT + (WIDTH - LEFT) * min(max((time - grid.start) / (grid.end - grid.start), 0), 1)

    parts = []
    for place, sensor in enumerate(sensors):
        top = place * ROW
        name = escape(tower.labels.get(sensor.id, sensor.id)[:20])
        parts.append(f'<text x="{LEFT - 8}" y="{top + 16}" text-anchor="end" class="strong">{name}</text>')
        dates = sorted({change.time for change in changes_of(sensor) if grid.start < change.time < grid.end})
        for number, (start, end) in enumerate(pairwise([grid.start, *dates, grid.end])):
            text, left, width = _summary(sensor, start), across(start), across(end) - across(start)
            colour = ACCENT if value_at(sensor, "mounted", start) else INK
            look = f'fill="{colour}" opacity="{0.34 if number % 2 else 0.15}"'
            box = f'x="{left:.1f}" y="{top + 2}" width="{max(width - 2, 1):.1f}" height="{ROW - 5}" rx="3"'
            parts.append(f"<rect {box} {look}><title>{escape(text)}</title></rect>")
            fitting = escape(text[: max(int((width - 12) / LETTER_WIDTH), 0)])
            parts.append(f'<text x="{left + 6:.1f}" y="{top + 16}" pointer-events="none">{fitting}</text>')
    bottom = len(sensors) * ROW
    for tick in range(TICKS):
        time = grid.start + (grid.end - grid.start) * tick / (TICKS - 1)
        anchor = {0: "start", TICKS - 1: "end"}.get(tick, "middle")
        label = tower.zone.format(time // 60 * 60)[: 10 if grid.end - grid.start > 5 * 86400 else 16]
        parts.append(f'<text x="{across(time):.1f}" y="{bottom + 14}" text-anchor="{anchor}">{label}</text>')
    return f'<svg role="img" aria-label="History" viewBox="0 0 {WIDTH} {bottom + AXIS}">{"".join(parts)}</svg>'


def change_table(tower: Tower, sensors: Sequence[Sensor]) -> str:
    """It is empty if nothing has changed."""
    changes = sorted((change for sensor in sensors for change in changes_of(sensor)), key=lambda change: change.time)
    rows = [(tower.zone.format(c.time), tower.labels.get(c.sensor, c.sensor), str(c)) for c in changes]
    return table((f"From ({tower.zone})", "Sensor", "Change"), rows, "dense", [1, 2]) if rows else ""


def _summary(sensor: Sensor, time: int) -> str:
    if not value_at(sensor, "mounted", time):
        return "taken off"
    words = {
        "height": "",
        "boom_direction": "boom ",
        "serial": "no. ",
        "logger_slope": "slope ",
        "source_name": "column ",
    }
    known = {fact: value_at(sensor, fact, time) for fact in words}
    return " · ".join(words[fact] + shown(fact, value) for fact, value in known.items() if value not in (None, ""))
