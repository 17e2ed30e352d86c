"""One plot of the Timeline: the sensors of one quantity. It is built once, and then only its data change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import FixedTicker, ImageRGBA, MultiLine, Patches, Scatter
from bokeh.plotting import figure

from dashboard.plots import raster
from dashboard.plots.frame import TimeFrame, append_row, empty_columns
from dashboard.plots.style import FLAG_COLOURS, legend, standing_out
from engine.analysis.records.trace import Trace
from engine.model.arrays import Values, runs
from engine.model.flags import Flag
from engine.model.sensor import Sensor, usual_unit
from engine.model.units import QUANTITIES, Quantity

DOTS_UP_TO = 400  # With more records than this, their dots would run together.
SUSPECT_MARKERS_UP_TO = 120  # More markers would bury the data, and the flag strips show them anyway.
FINE_DOTS_FROM = 30_000  # Fewer records than this are drawn two pixels wide, or they would hardly show.
SMOOTHED_OVER = 7  # pixel columns; a line through every column's own mean would hide the dots under it
EVENT_MARKERS_UP_TO = 12
STRESSED_WIDTH = 2.6
NEAR_FREEZING = 6  # °C; within this, an event's scale of temperature includes 0 °C
_COMPASS_LIMITS = (-8.0, 368.0)


def _marker(flag: str, **look: Any) -> Scatter:
    return Scatter(size=7, fill_color=FLAG_COLOURS[flag], line_color=FLAG_COLOURS[flag], **look)


_GLYPHS: dict[str, Callable[[], Any]] = {
    "image": lambda: ImageRGBA(image="image", x="x", y="y", dw="dw", dh="dh"),
    "bands": lambda: Patches(xs="xs", ys="ys", fill_color="colour", fill_alpha=0.18, line_color=None),
    "lines": lambda: MultiLine(xs="xs", ys="ys", line_color="colour", line_alpha="alpha", line_width="width"),
    "dots": lambda: Scatter(x="x", y="y", fill_color="colour", line_color=None, size="size"),
    "suspect": lambda: _marker("suspect", x="x", y="y", marker="triangle"),
    "fail": lambda: _marker("fail", x="x", y="y", marker="x", line_width=1.8),
}
_COLUMNS = {
    "image": "image x y dw dh",
    "bands": "xs ys colour",
    "lines": "xs ys colour alpha width",
    "dots": "x y colour size",
    "suspect": "x y",
    "fail": "x y",
}


def plot_key(sensor: Sensor) -> str:
    """Sensors with the same key share a plot: a quantity, or plain channels with the same unit."""
    return sensor.quantity.value if sensor.quantity in QUANTITIES else f"other {sensor.source_units or sensor.id}"


@dataclass(frozen=True)
class Look:
    colours: Mapping[str, str]
    labels: Mapping[str, str]
    height: int  # pixels
    dark: bool = False
    suspect: str = ""  # This sensor is stressed.
    focus: slice | None = None  # The scale fits these cells.


class SeriesPlot(TimeFrame):
    def __init__(self, sensor: Sensor, axis: figure) -> None:
        """`axis` is the figure that has the time axis."""
        super().__init__(plot_key(sensor), axis, _GLYPHS)
        info = QUANTITIES.get(sensor.quantity)
        self._label = info.label if info else "Other channels"
        self._circular = sensor.quantity is Quantity.DIRECTION
        self._symbol = "degrees" if self._circular else usual_unit(sensor).symbol
        self._freezing = 0 if sensor.quantity is Quantity.TEMPERATURE else None
        if self._circular:
            plot = self.figure
            plot.yaxis.ticker = plot.ygrid.ticker = FixedTicker(ticks=[0, 90, 180, 270, 360])
            plot.yaxis.major_label_overrides = {0: "N 0", 90: "E 90", 180: "S 180", 270: "W 270", 360: "N 360"}
        self._drawn: tuple[Sequence[Trace], Look] | None = None

    def show(self, traces: Sequence[Trace], edges: Values, records_of: Callable[[str], Values], look: Look) -> None:
        """`edges` are the cells' bounds in milliseconds. A record is drawn at the middle of its interval.

        `records_of` gives all of a sensor's records between those edges, in the stored unit.
        """
        if self._drawn == (traces, look):
            return
        self._drawn = traces, look
        colours = look.colours
        x = (edges[:-1] + edges[1:]) / 2
        exact = traces[0].exact
        limits = self._fitted(traces, look.focus) or self._limits(traces, exact)
        data = empty_columns(_COLUMNS)
        suspect_last = sorted(traces, key=lambda trace: trace.sensor.id == look.suspect)
        if exact:
            for trace in suspect_last:
                self._add_records(data, trace, x, look)
        else:
            image = _density([trace.sensor for trace in traces], records_of, colours, (x.size, look.height), limits)
            data["image"] = raster.placed(image, (edges[0], edges[-1]), limits)
            for trace in [] if self._circular else suspect_last:
                colour = standing_out(colours[trace.sensor.id], dark=look.dark)
                width = STRESSED_WIDTH if trace.sensor.id == look.suspect else 1.2
                append_row(data["lines"], xs=x, ys=_smoothed(trace.mean), colour=colour, alpha=1, width=width)
        margin = 0.03 * (limits[1] - limits[0])
        for flag in (Flag.SUSPECT, Flag.FAIL):
            # A marker beyond the scale sits at its edge, so that no failed record is out of sight.
            marked = [(trace, (trace.notable_flag == flag) & ~np.isnan(trace.notable_value)) for trace in traces]
            at = np.concatenate([x[cells] for _, cells in marked])
            levels = np.concatenate([trace.notable_value[cells] for trace, cells in marked])
            if look.suspect:  # An event is judged by its lines, so markers must not bury them.
                is_marked = at.size <= EVENT_MARKERS_UP_TO
            else:
                is_marked = flag is Flag.FAIL or x.size <= DOTS_UP_TO or at.size <= SUSPECT_MARKERS_UP_TO
            if is_marked:
                data[flag.word] = {"x": at, "y": levels.clip(limits[0] + margin / 2, limits[1] - margin / 2)}
        self.fit_ticks(look.height)
        self.set_scale(limits, self._symbol, self._freezing)
        self.draw(data)
        self.legend.text = self._legend(traces, look, exact)

    def _fitted(self, traces: Sequence[Trace], focus: slice | None) -> raster.Limits | None:
        """The scale for the means of an event and of the records just around it, whatever a storm nearby does."""
        if focus is None or self._circular:
            return None
        around = max((focus.stop - focus.start) // 5, 3)
        cells = slice(max(focus.start - around, 0), focus.stop + around)
        means = np.concatenate([part[cells] for t in traces for part in ([t.mean] if t.exact else [t.low, t.high])])
        means = means[~np.isnan(means)]
        if not means.size:
            return None
        low, high = (means.min(), means.max()) if traces[0].exact else np.quantile(means, [0.002, 0.998])
        if self._freezing is not None and low - NEAR_FREEZING < self._freezing < high + NEAR_FREEZING:
            low, high = min(low, self._freezing), max(high, self._freezing)
        margin = max(0.12 * (high - low), 0.3)
        return float(low - margin), float(high + margin)

    def _limits(self, traces: Sequence[Trace], exact: bool) -> raster.Limits:
        def extent(arrays: Sequence[Any]) -> tuple[float, float]:
            joined = np.concatenate(arrays)
            return float(np.fmin.reduce(joined)), float(np.fmax.reduce(joined))

        low, high = extent([a for t in traces for a in (t.mean, t.low, t.high)])
        if self._circular:
            return _COMPASS_LIMITS
        if np.isnan(low):
            return 0.0, 1.0
        if exact:
            low, high = extent([[low, high], *(t.mean + sign * t.std for t in traces for sign in (-1, 1))])
        # When zoomed far out, one failed spike must not flatten everything else.
        sound_low, sound_high = extent([t.sound for t in traces])
        if not exact and sound_high > sound_low:
            reach = 0.5 * (sound_high - sound_low)
            low, high = (
                low if low > sound_low - reach else sound_low,
                high if high < sound_high + reach else sound_high,
            )
        margin = 0.06 * (high - low) or max(0.5, abs(high) * 1e-3)
        return low - margin, high + margin

    def _add_records(self, data: dict[str, Any], trace: Trace, x: Values, look: Look) -> None:
        colour = look.colours[trace.sensor.id]
        is_suspect = trace.sensor.id == look.suspect
        few = x.size <= DOTS_UP_TO
        present = ~np.isnan(trace.mean)
        dotted = present
        if self._circular:
            if few and not look.suspect:
                xs, ys = _whiskers(x, trace.mean, trace.std)
                append_row(data["lines"], xs=xs, ys=ys, colour=colour, alpha=0.35, width=1.5)
        else:
            if is_suspect or not look.suspect:  # Beside a suspect, the others show only their means.
                _add_spread(data, trace, x, colour)
            width = (STRESSED_WIDTH if is_suspect else 1.6) * (1 if few else 0.7)
            append_row(data["lines"], xs=x, ys=trace.mean, colour=colour, alpha=1, width=width)
            if not few:  # a record between two gaps has no line
                dotted = present & ~np.r_[False, present[:-1]] & ~np.r_[present[1:], False]
        dots = data["dots"]
        count = int(dotted.sum())
        dots["x"], dots["y"] = np.r_[dots["x"], x[dotted]], np.r_[dots["y"], trace.mean[dotted]]
        dots["size"] = np.r_[dots["size"], np.full(count, (4.5 if few else 2.6) * (1.3 if is_suspect else 1))]
        dots["colour"] += [colour] * count

    def _legend(self, traces: Sequence[Trace], look: Look, exact: bool) -> str:
        spread = [trace for trace in traces if look.suspect in ("", trace.sensor.id)]
        statistics = {statistic for trace in spread for statistic in trace.sensor.statistics}
        if self._circular:
            has_bars = exact and "std" in statistics and traces[0].mean.size <= DOTS_UP_TO and not look.suspect
            key = "bar: ± std" if has_bars else ""
        elif exact:
            thin = " and ".join(statistic for statistic in ("min", "max") if statistic in statistics)
            key = "line: mean"
            if "std" in statistics:
                key += " · band: ± std"
            if thin:
                key += f" · thin: {thin}"
        else:
            key = "dots: records, stronger where more · line: average"
        if self._freezing is not None and self.figure.y_range.start < self._freezing < self.figure.y_range.end:
            key += " · dashed: 0 °C"
        names = {look.labels[trace.sensor.id]: look.colours[trace.sensor.id] for trace in traces}
        return legend(self._label, names, key, stressed=look.labels.get(look.suspect, ""))


def _add_spread(data: dict[str, Any], trace: Trace, x: Values, colour: str) -> None:
    """A band of ± std, and thin lines for the min and the max."""
    for start, end in zip(*runs(~np.isnan(trace.mean + trace.std)), strict=True):
        at, mean, std = x[start:end], trace.mean[start:end], trace.std[start:end]
        append_row(data["bands"], xs=np.r_[at, at[::-1]], ys=np.r_[mean + std, (mean - std)[::-1]], colour=colour)
    alpha = 0.45 if x.size <= DOTS_UP_TO else 0.3
    for extreme in (trace.low, trace.high):
        if not np.isnan(extreme).all():
            append_row(data["lines"], xs=x, ys=extreme, colour=colour, alpha=alpha, width=0.8)


def _density(
    sensors: Sequence[Sensor],
    records_of: Callable[[str], Values],
    colours: Mapping[str, str],
    size: raster.Size,
    limits: raster.Limits,
) -> raster.Image:
    series = [records_of(sensor.id) for sensor in sensors]
    if series[0].size < FINE_DOTS_FROM:
        size = (size[0] // 2, size[1] // 2)
    # Converting the two limits is much quicker than converting millions of records.
    stored_limits = [tuple(usual_unit(sensor).to_stored(np.array(limits))) for sensor in sensors]
    return raster.series_density(series, [colours[sensor.id] for sensor in sensors], size, stored_limits)


def _smoothed(means: Values) -> Values:
    """The running mean of the columns that have records. The others stay empty, so the line breaks at each gap."""
    present = ~np.isnan(means)
    window = np.ones(SMOOTHED_OVER)
    totals = np.convolve(np.nan_to_num(means), window, "same")
    counts = np.convolve(present, window, "same")
    return np.where(present, totals / np.maximum(counts, 1), np.nan).astype(means.dtype)


def _whiskers(x: Values, mean: Values, std: Values) -> tuple[Values, Values]:
    """A bar of ± std at each direction. What passes north continues from the other edge."""
    low, high = (np.concatenate([mean + sign * std + turn for turn in (0, -360, 360)]) for sign in (-1, 1))
    inside = (high > 0) & (low < 360)
    at = np.tile(x, 3)[inside]
    gap = np.full(inside.sum(), np.nan)
    xs = np.column_stack([at, at, gap]).ravel()
    ys = np.column_stack([low[inside], high[inside], gap]).clip(0, 360).ravel()
    return xs, ys
