"""The flag strips: a row for each sensor, coloured by its flags, over the time axis."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Quad, Range1d, Scatter

from dashboard.plots.style import FLAG_COLOURS, label_rows, layer, legend_line, time_figure
from engine.analysis.records.trace import Trace
from engine.model.arrays import Values
from engine.model.time import Zone

MILESTONE = "#17457f"
ROW_HEIGHT = 14
AXIS_HEIGHT = 30
LONGEST_LABEL = 16
MOST_HEIGHT = 112
_ABBREVIATIONS = {"Direction ": "Dir. ", "Temperature ": "Temp. ", "Humidity ": "Hum. ", "Pressure ": "Press. "}
_SHADES = 4  # neighbouring cells of one shade merge into one rectangle
# The bottom and top of each mark within its row, and its opacity when few and when all records have it.
_MARKS = {
    "pass": (0.1, 0.9, 0.22, 0.22),
    "suspect": (0.1, 0.9, 0.45, 1.0),
    "fail": (0.1, 0.9, 1.0, 1.0),
    "overridden": (0.66, 0.94, 1.0, 1.0),
}


class FlagStrips:
    def __init__(self, x_range: Range1d, zone: Zone) -> None:
        keys = {"pass": "not flagged", "suspect": "▲ suspect", "fail": "✕ fail", "overridden": "override"}
        styles = {text: f"background:{FLAG_COLOURS[word]};opacity:{_MARKS[word][3]}" for word, text in keys.items()}
        styles["missing"] = f"border:1px solid {FLAG_COLOURS['missing']}"
        swatches = "".join(
            f'<span><i class="block" style="{style}"></i>{text}</span>' for text, style in styles.items()
        )
        swatches += "<span>◆ change</span>"
        self.legend = legend_line(
            f'<div class="legend"><b>Flags</b>{swatches}<span class="key">time in {zone}</span></div>'
        )
        self.figure = plot = time_figure(x_range, sizing_mode="stretch_width", height=60, name="flags")
        plot.center = []  # no grid
        label_rows(plot, {})
        self._source = ColumnDataSource(
            {key: [] for key in ("left", "right", "bottom", "top", "colour", "alpha")}, name="strips"
        )
        marks = Quad(
            left="left",
            right="right",
            top="top",
            bottom="bottom",
            fill_color="colour",
            fill_alpha="alpha",
            line_color=None,
        )
        self._milestones = ColumnDataSource({"x": [], "y": []}, name="milestones")
        diamonds = Scatter(x="x", y="y", marker="diamond", size=13, fill_color=MILESTONE, line_color="white")
        plot.renderers = [layer(marks, self._source), layer(diamonds, self._milestones)]

    def mark(self, times: Sequence[Sequence[float]]) -> None:
        """For each sensor from the top down, the milliseconds at which it changed."""
        marks = [(time, row + 0.5) for row, of_sensor in enumerate(reversed(times)) for time in of_sensor]
        data = {"x": [x for x, _ in marks], "y": [y for _, y in marks]}
        if data != self._milestones.data:
            self._milestones.data = data

    def show(self, traces: Sequence[Trace], names: Mapping[str, str], edges: Values, sizes: Values, width: int) -> None:
        """`edges` are the cells' bounds in milliseconds, and `sizes` their numbers of records."""
        parts: dict[str, list[np.ndarray]] = {key: [] for key in self._source.data}
        pixel = (edges[-1] - edges[0]) / width
        for word, (bottom, top, faint, full) in _MARKS.items():
            for row, trace in enumerate(reversed(traces)):
                share = (sizes - trace.counts["missing"] if word == "pass" else trace.counts[word]) / sizes
                shade = np.ceil(share * (_SHADES if faint < full else 1))
                starts = np.flatnonzero(np.diff(shade, prepend=-1))
                ends = np.r_[starts[1:], shade.size]
                drawn = shade[starts] > 0
                left, right = edges[starts[drawn]], edges[ends[drawn]]
                shade = shade[starts[drawn]]
                # One failed record stays three pixels wide, however long the record.
                extra = np.maximum(3 * pixel - (right - left), 0) / 2 if word in ("fail", "overridden") else 0
                columns: tuple[Any, ...] = (
                    left - extra,
                    right + extra,
                    row + bottom,
                    row + top,
                    FLAG_COLOURS[word],
                    faint + (full - faint) * (shade - 1) / (_SHADES - 1),
                )
                for key, column in zip(parts, columns, strict=True):
                    parts[key].append(np.broadcast_to(column, left.shape))
        data = {key: np.concatenate(arrays) for key, arrays in parts.items()}
        self._source.data = data | {"colour": data["colour"].tolist()}
        labels = {row + 0.5: _shortened(names[trace.sensor.id]) for row, trace in enumerate(reversed(traces))}
        # Many strips share the height, so that the time axis stays in view; hovering then names them.
        row_height = min(ROW_HEIGHT, max(MOST_HEIGHT / len(traces), 3))
        if row_height < 11:
            labels = {len(traces) / 2: f"{len(traces)} sensors"}
        label_rows(self.figure, labels)
        self.figure.y_range.end = len(traces)
        self.figure.height = round(row_height * len(traces)) + AXIS_HEIGHT


def _shortened(name: str) -> str:
    """The end of a long id tells sensors apart better than its start."""
    for word, short in _ABBREVIATIONS.items():
        name = name.replace(word, short)
    return name if len(name) < LONGEST_LABEL else f"{name[:3]}…{name[-(LONGEST_LABEL - 6) :]}"
