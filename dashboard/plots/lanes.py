"""A lane of the Timeline that shows a derived series, such as the ratio of two cups."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from bokeh.models import ImageRGBA, MultiLine, Scatter
from bokeh.plotting import figure

from dashboard.plots import raster
from dashboard.plots.frame import TimeFrame, append_row, empty_columns
from dashboard.plots.series import DOTS_UP_TO, FINE_DOTS_FROM
from dashboard.plots.style import UNTIED_COLOUR, legend, standing_out
from engine.analysis.records.lanes import LaneData, Line
from engine.checks.tools.ranks import block_medians
from engine.model.arrays import Values

MEDIANS = 130  # So many medians span the window. Each then has enough records to show a step of a few percent.
MOST_IN_A_MEDIAN = 400
LINES_UP_TO = 1000  # With more records than this, the noise of a line through each would hide their level.
MOST_DOTS = 3000
# Measured records are grey here, so that the filled ones stand out.
_SHADES = ("#8d97a3", "#1f6fd6", "#e0249a", "#14b5c4", "#5fa81f", "#9a6a3a")

_GLYPHS = {
    "image": lambda: ImageRGBA(image="image", x="x", y="y", dw="dw", dh="dh"),
    "lines": lambda: MultiLine(xs="xs", ys="ys", line_color="colour", line_width="width"),
    "dots": lambda: Scatter(x="x", y="y", fill_color="colour", line_color=None, size=3.5),
}
_COLUMNS = {"image": "image x y dw dh", "lines": "xs ys colour width", "dots": "x y colour"}


class LanePlot(TimeFrame):
    def __init__(self, name: str, axis: figure) -> None:
        super().__init__(name, axis, _GLYPHS)

    def show(
        self,
        lane: LaneData,
        colours: Mapping[str, str],
        span: raster.Limits,
        size: raster.Size,
        focus: slice | None,
        *,
        dark: bool,
    ) -> None:
        """`span` is in milliseconds, and covers all the records. The scale fits the `focus`."""
        self.fit_ticks(size[1])
        records = lane.lines[0].values.size
        tints = [_colour(line, colours) for line in lane.lines]
        data = empty_columns(_COLUMNS)
        if records <= LINES_UP_TO:
            limits = _limits(lane, [line.values[_with_surroundings(focus)] for line in lane.lines], 0.01)
            x = span[0] + (np.arange(records) + 0.5) * (span[1] - span[0]) / records
            for place, (line, colour) in reversed(list(enumerate(zip(lane.lines, tints, strict=True)))):
                append_row(data["lines"], xs=x, ys=line.values, colour=colour, width=1.2 if place else 1.8)
                _add_dots(data["dots"], x, line.values, colour)
            key = ""
        elif not lane.has_medians:
            # The first line is the background. The others are few, and would be lost in an image.
            limits = _limits(lane, [line.values for line in lane.lines], 0)
            image = raster.series_density([lane.lines[0].values], tints[:1], size, [limits])
            data["image"] = raster.placed(image, span, limits)
            for line, colour in zip(lane.lines[1:], tints[1:], strict=True):
                places = np.flatnonzero(~np.isnan(line.values))
                places = places[:: 1 + places.size // MOST_DOTS]
                x = span[0] + (places + 0.5) * (span[1] - span[0]) / records
                _append_dots(data["dots"], x, line.values[places], colour)
            key = "dots: records"
        else:
            medians = [
                _medians(line.values if line.undisturbed is None else line.undisturbed, span) for line in lane.lines
            ]
            limits = _limits(lane, [line.values for line in lane.lines], 0.04, [levels for _, levels in medians])
            if records < FINE_DOTS_FROM:
                size = (size[0] // 2, size[1] // 2)
            series = [line.values for line in lane.lines]
            image = raster.series_density(series, tints, size, [limits] * len(series))
            data["image"] = raster.placed(raster.faded(image), span, limits)
            for (middles, levels), colour in reversed(list(zip(medians, tints, strict=True))):
                append_row(data["lines"], xs=middles, ys=levels, colour=standing_out(colour, dark=dark), width=2.2)
            key = "dots: records · line: median"
            if lane.lines[0].undisturbed is not None:
                key += " outside the wakes"
        self.set_scale(limits, "degrees" if lane.unit == "°" else lane.unit, lane.level)
        self.draw(data)
        self.legend.text = legend(lane.title, {line.name: c for line, c in zip(lane.lines, tints, strict=True)}, key)


def _colour(line: Line, colours: Mapping[str, str]) -> str:
    if line.shade is None:
        return colours.get(line.sensor, UNTIED_COLOUR)
    return _SHADES[line.shade % len(_SHADES)]


def _with_surroundings(focus: slice | None) -> slice:
    if focus is None:
        return slice(None)
    around = (focus.stop - focus.start) // 3
    return slice(max(focus.start - around, 0), focus.stop + around)


def _add_dots(dots: dict[str, Any], x: Values, values: Values, colour: str) -> None:
    dotted = ~np.isnan(values)
    if x.size > DOTS_UP_TO // 2:  # Only a record between two gaps needs a dot, since it has no line.
        dotted = dotted & ~np.r_[False, dotted[:-1]] & ~np.r_[dotted[1:], False]
    _append_dots(dots, x[dotted], values[dotted], colour)


def _append_dots(dots: dict[str, Any], x: Values, y: Values, colour: str) -> None:
    dots["x"], dots["y"] = np.r_[dots["x"], x], np.r_[dots["y"], y]
    dots["colour"] += [colour] * x.size


def _medians(values: Values, span: raster.Limits) -> tuple[Values, Values]:
    stride = max(values.size // (MEDIANS * MOST_IN_A_MEDIAN), 1)
    block = max(values.size // stride // MEDIANS, 1)
    levels = block_medians(values[::stride], block, least=max(block // 10, 1))
    middles = np.minimum((np.arange(levels.size) + 0.5) * block * stride / values.size, 1)
    return span[0] + middles * (span[1] - span[0]), levels


def _limits(lane: LaneData, series: list[Values], tail: float, medians: list[Values] | None = None) -> raster.Limits:
    """The bulk of the records, the medians and the healthy level. The `tail` at each end may lie beyond the scale."""
    sample = np.concatenate([values[:: 1 + values.size // 20_000] for values in series])
    sample = sample[np.isfinite(sample)]
    if not sample.size:
        return (lane.level or 0) - 0.5, (lane.level or 0) + 0.5
    wanted = [*np.quantile(sample, [tail, 1 - tail]), np.nan if lane.level is None else lane.level]
    levels = np.concatenate([[np.nan], *(medians or [])])
    if np.isfinite(levels).any():
        wanted += np.nanquantile(levels, [0.01, 0.99]).tolist()
    low, high = float(np.nanmin(wanted)), float(np.nanmax(wanted))
    margin = max(0.1 * (high - low), (lane.least_span - (high - low)) / 2) or 0.5
    return low - margin, high + margin
