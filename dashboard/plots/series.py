"""One plot of the Timeline: the sensors of one quantity. It is built once, and then only its data change."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, FixedTicker, GlyphRenderer, ImageRGBA, MultiLine, Patches, PlainText, Scatter
from bokeh.plotting import figure

from dashboard.plots import raster
from dashboard.plots.style import FLAG_COLOURS, layer, legend, legend_line, standing_out, time_figure
from engine.analysis.records.trace import Trace
from engine.model.arrays import Values, runs
from engine.model.flags import Flag
from engine.model.sensor import Sensor, usual_unit
from engine.model.units import QUANTITIES, Quantity

DOTS_UP_TO = 400  # With more records than this, their dots would run together.
SUSPECT_MARKERS_UP_TO = 120  # More markers would bury the data, and the flag strips show them anyway.
FINE_DOTS_FROM = 30_000  # Fewer records than this are drawn two pixels wide, or they would hardly show.
SMOOTHED_OVER = 7  # pixel columns; a line through every column's own mean would hide the dots under it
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


def plot_key(sensor: Sensor) -> str:
    """Sensors with the same key share a plot: a quantity, or plain channels with the same unit."""
    return sensor.quantity.value if sensor.quantity in QUANTITIES else f"other {sensor.source_units or sensor.id}"


class SeriesPlot:
    def __init__(self, sensor: Sensor, axis: figure) -> None:
        """`axis` is the figure that has the time axis."""
        info = QUANTITIES.get(sensor.quantity)
        self._label = info.label if info else "Other channels"
        self._circular = sensor.quantity is Quantity.DIRECTION
        self.legend = legend_line()
        self.figure = plot = time_figure(
            axis.x_range, ticks_of=axis, sizing_mode="stretch_both", min_height=48, name=plot_key(sensor)
        )
        plot.yaxis.axis_label = PlainText(
            usual_unit(sensor).symbol.replace("°", "degrees" if self._circular else "°") or "unit unknown"
        )
        plot.yaxis.ticker.desired_num_ticks = 4
        if self._circular:
            plot.yaxis.ticker = plot.ygrid.ticker = FixedTicker(ticks=[0, 90, 180, 270, 360])
            plot.yaxis.major_label_overrides = {0: "N 0", 90: "E 90", 180: "S 180", 270: "W 270", 360: "N 360"}
        self._layers: dict[str, GlyphRenderer] = {}
        self._drawn: tuple[Sequence[Trace], int, bool] = [], 0, False

    @property
    def layers(self) -> list[GlyphRenderer]:
        """What the figure's renderers should be, after `show`."""
        return [self._layers[name] for name in _GLYPHS if name in self._layers]

    def show(
        self,
        traces: Sequence[Trace],
        colours: Mapping[str, str],
        edges: Values,
        height: int,
        records_of: Callable[[str], Values],
        *,
        dark: bool,
    ) -> None:
        """`edges` are the cells' bounds in milliseconds. A record is drawn at the middle of its interval.

        `records_of` gives all of a sensor's records between those edges, in the stored unit.
        """
        if self._drawn == (traces, height, dark):
            return
        self._drawn = traces, height, dark
        x = (edges[:-1] + edges[1:]) / 2
        exact = traces[0].exact
        limits = self._limits(traces, exact)
        data = _empty_layers()
        if exact:
            for trace in traces:
                self._add_records(data, trace, colours[trace.sensor.id], x)
        else:
            image = _density([trace.sensor for trace in traces], records_of, colours, (x.size, height), limits)
            data["image"] = raster.placed(image, (edges[0], edges[-1]), limits)
            if not self._circular:
                for trace in traces:
                    colour = standing_out(colours[trace.sensor.id], dark=dark)
                    _append_row(data["lines"], xs=x, ys=_smoothed(trace.mean), colour=colour, alpha=1, width=1.2)
        margin = 0.03 * (limits[1] - limits[0])
        for flag in (Flag.SUSPECT, Flag.FAIL):
            # A marker beyond the scale sits at its edge, so that no failed record is out of sight.
            marked = [(trace, (trace.notable_flag == flag) & ~np.isnan(trace.notable_value)) for trace in traces]
            at = np.concatenate([x[cells] for _, cells in marked])
            levels = np.concatenate([trace.notable_value[cells] for trace, cells in marked])
            if flag is Flag.FAIL or x.size <= DOTS_UP_TO or at.size <= SUSPECT_MARKERS_UP_TO:
                data[flag.word] = {"x": at, "y": levels.clip(limits[0] + margin / 2, limits[1] - margin / 2)}
        self.figure.y_range.update(start=limits[0], end=limits[1])
        self._draw(data)
        self.legend.text = self._legend(traces, colours, exact)

    def _draw(self, data: dict[str, dict[str, Any]]) -> None:
        """A layer is made when it first has something to show."""
        for name, columns in data.items():
            if name in self._layers:
                source = self._layers[name].data_source
                if any(map(len, (*columns.values(), *source.data.values()))):
                    source.data = columns
            elif any(map(len, columns.values())):
                self._layers[name] = layer(_GLYPHS[name](), ColumnDataSource(columns, name=name))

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

    def _add_records(self, data: dict[str, Any], trace: Trace, colour: str, x: Values) -> None:
        few = x.size <= DOTS_UP_TO
        present = ~np.isnan(trace.mean)
        dotted = present
        if self._circular:
            if few:
                xs, ys = _whiskers(x, trace.mean, trace.std)
                _append_row(data["lines"], xs=xs, ys=ys, colour=colour, alpha=0.35, width=1.5)
        else:
            for start, end in zip(*runs(~np.isnan(trace.mean + trace.std)), strict=True):
                at, mean, std = x[start:end], trace.mean[start:end], trace.std[start:end]
                _append_row(
                    data["bands"], xs=np.r_[at, at[::-1]], ys=np.r_[mean + std, (mean - std)[::-1]], colour=colour
                )
            for extreme in (trace.low, trace.high):
                if not np.isnan(extreme).all():
                    _append_row(data["lines"], xs=x, ys=extreme, colour=colour, alpha=0.45 if few else 0.3, width=0.8)
            _append_row(data["lines"], xs=x, ys=trace.mean, colour=colour, alpha=1, width=1.6 if few else 1.1)
            if not few:  # a record between two gaps has no line
                dotted = present & ~np.r_[False, present[:-1]] & ~np.r_[present[1:], False]
        dots = data["dots"]
        count = int(dotted.sum())
        dots["x"], dots["y"] = np.r_[dots["x"], x[dotted]], np.r_[dots["y"], trace.mean[dotted]]
        dots["size"] = np.r_[dots["size"], np.full(count, 4.5 if few else 2.6)]
        dots["colour"] += [colour] * count

    def _legend(self, traces: Sequence[Trace], colours: Mapping[str, str], exact: bool) -> str:
        statistics = {statistic for trace in traces for statistic in trace.sensor.statistics}
        if self._circular:
            key = "bar: ± std" if exact and "std" in statistics and traces[0].mean.size <= DOTS_UP_TO else ""
        elif exact:
            thin = " and ".join(statistic for statistic in ("min", "max") if statistic in statistics)
            key = "line: mean"
            if "std" in statistics:
                key += " · band: ± std"
            if thin:
                key += f" · thin: {thin}"
        else:
            key = "dots: records, stronger where more · line: average"
        return legend(self._label, {trace.sensor.id: colours[trace.sensor.id] for trace in traces}, key)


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


def _empty_layers() -> dict[str, dict[str, Any]]:
    columns = {
        "image": "image x y dw dh",
        "bands": "xs ys colour",
        "lines": "xs ys colour alpha width",
        "dots": "x y colour size",
        "suspect": "x y",
        "fail": "x y",
    }
    return {name: {column: [] for column in names.split()} for name, names in columns.items()}


def _append_row(columns: dict[str, list[Any]], **row: Any) -> None:
    for name, value in row.items():
        columns[name].append(value)


def _whiskers(x: Values, mean: Values, std: Values) -> tuple[Values, Values]:
    """A bar of ± std at each direction. What passes north continues from the other edge."""
    low, high = (np.concatenate([mean + sign * std + turn for turn in (0, -360, 360)]) for sign in (-1, 1))
    inside = (high > 0) & (low < 360)
    at = np.tile(x, 3)[inside]
    gap = np.full(inside.sum(), np.nan)
    xs = np.column_stack([at, at, gap]).ravel()
    ys = np.column_stack([low[inside], high[inside], gap]).clip(0, 360).ravel()
    return xs, ys
