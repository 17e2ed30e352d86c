"""The table of a folder's towers. A column sorts by a plain value, and shows the markup in its `_cell` twin."""

import math
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn
from bokeh.models import HTMLTemplateFormatter

from dashboard.folders import asset
from dashboard.views.parts import FILL, message
from engine.model.time import DAY, format_time
from engine.store.digest import Digest

# What is known of a file: its digest, the reason why it cannot be read, or nothing yet.
Known = Digest | str | None

TITLES = {
    "file": "Tower",
    "start": "Period of record",
    "top": "Heights (m)",
    "coverage": "Coverage",
    "flagged": "Flagged",
    "open": "To review",
    "edited": "Last edit (UTC)",
}
MEANINGS = {
    "file": "The tower's file and name",
    "start": "From its first record to its last",
    "top": "The heights of its speeds",
    "coverage": "The share of its cups' and vanes' records that are present",
    "flagged": "The share of those that are suspect or failed",
    "open": "Events in its queue that have no verdict",
    "edited": "When it was last saved, and who made its last override",
}
_WIDTHS = {"top": 112, "coverage": 96, "flagged": 88, "open": 98, "edited": 130}
_YEAR = 365.2425 * DAY
MOST_YEAR_LABELS = 6


class TowerTable(pn.viewable.Viewer):
    def __init__(self, towers: Mapping[str, Known], on_open: Callable[[str], None]) -> None:
        super().__init__()
        self._table = pn.widgets.Tabulator(
            **_contents(towers),
            formatters={name: HTMLTemplateFormatter(template=f"<div><%= {name}_cell %></div>") for name in TITLES},
            hidden_columns=[f"{name}_cell" for name in TITLES],
            widths=_WIDTHS,
            text_align={name: "right" if name in _WIDTHS else "left" for name in TITLES},
            header_align=dict.fromkeys(_WIDTHS, "right"),
            layout="fit_columns",
            pagination=None,
            show_index=False,
            disabled=True,
            selectable=False,
            theme="simple",
            header_tooltips=MEANINGS,
            configuration={"columnDefaults": {"vertAlign": "middle"}},
            stylesheets=[asset("towers.css")],
            **FILL | {"margin": (0, 14, 8, 14)},
        )
        self._table.on_click(lambda click: on_open(self._table.value.file.iloc[click.row]))

    def __panel__(self) -> pn.widgets.Tabulator:
        return self._table

    def show(self, towers: Mapping[str, Known]) -> None:
        self._table.param.update(**_contents(towers))


def _contents(towers: Mapping[str, Known]) -> dict[str, Any]:
    """The table's rows, and its titles, one of which carries the axis of years."""
    digests = [known for known in towers.values() if isinstance(known, Digest)]
    # The hundredths keep a record that just touches a year from adding that year to the axis.
    first = math.floor(min((_year(digest.start) for digest in digests), default=0) + 0.01)
    last = max(math.ceil(max((_year(digest.end) for digest in digests), default=0) - 0.01), first + 1)

    def place(year: float) -> float:
        return 100 * min(max((year - first) / (last - first), 0), 1)

    every = next((step for step in (1, 2, 5, 10, 25) if (last - first) / step <= MOST_YEAR_LABELS), 50)
    years = range(-(-first // every) * every, last, every) if digests else ()
    axis = "".join(f'<span style="left: {place(year):.1f}%">{year}</span>' for year in years)
    rows = [_row(name, known, place) for name, known in towers.items()]
    cells = [f"{name}_cell" for name in TITLES]
    table = pd.DataFrame(rows, columns=[*TITLES, *cells]).fillna(dict.fromkeys(cells, ""))
    return {
        "value": table.astype(dict.fromkeys(list(TITLES)[1:], float)),
        "titles": TITLES | {"start": f'{TITLES["start"]}<div class="axis">{axis}</div>'},
    }


def _row(name: str, known: Known, place: Callable[[float], float]) -> dict[str, Any]:
    button = f"<button>{escape(name)}</button>"
    if not isinstance(known, Digest):
        why = message("Reading…") if known is None else f'<div class="problem">{escape(known)}</div>'
        return {"file": name, "file_cell": button, "start_cell": why}
    title = "" if known.name == Path(name).stem else known.name
    if known.synthetic and "synthetic" not in title:
        title += " (synthetic)"
    left, right = place(_year(known.start)), place(_year(known.end))
    track = f'<div class="track"><i style="left: {left:.1f}%; width: {right - left:.1f}%"></i></div>'
    heights = [f"{height:g}" for height in known.heights]
    to_review = f"<b>{known.open_events}</b>" if known.open_events else "0"
    return {
        "file": name,
        "file_cell": button + message(title),
        "start": known.start,
        "start_cell": track + message(f"{format_time(known.start)[:10]} to {format_time(known.end - 1)[:10]}"),
        "top": max(known.heights, default=None),
        "top_cell": (", ".join(heights) if len(heights) < 4 else f"{heights[0]} to {heights[-1]}") or "unknown",
        "coverage": known.coverage,
        "coverage_cell": f"{100 * known.coverage:.1f} %",
        "flagged": known.flagged,
        "flagged_cell": f"{100 * known.flagged:.1f} %",
        "open": known.open_events,
        "open_cell": f'{to_review} <span class="quiet">of {known.events}</span>',
        "edited": known.edited,
        "edited_cell": format_time(known.edited // 60 * 60) + message(known.editor),
    }


def _year(seconds: float) -> float:
    return 1970 + seconds / _YEAR
