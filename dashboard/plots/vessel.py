"""The Vessel screen's figures (Manso-Narvarte et al. 2023, figures 2 to 4 and table 2)."""

from collections.abc import Callable, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter

from dashboard.plots import charts
from dashboard.plots.atlas.scores import MEASURED, colours
from dashboard.plots.charts import across, chart
from dashboard.plots.live import LiveChart
from dashboard.plots.markup import number
from dashboard.plots.style import ACCENT, FLAG_COLOURS, box_select, legend
from engine.analysis.atlas.track import SECTOR, Track, agreement, along_track, hourly_track, track
from engine.model.circular import unwrapped
from engine.model.geo import format_position
from engine.model.time import HOUR, Zone
from engine.model.tower import Tower

TRACK_POINTS = 1500
Sectors = Sequence[tuple[float, float]]


def track_chart(tower: Tower) -> Any:
    return _track_figure(track(tower, max((tower.grid.end - tower.grid.start) // TRACK_POINTS, 10)), tower.zone)


def component_charts(tower: Tower) -> Any:
    return across(*_components(tower, hourly_track(tower)))


class ApparentChart:
    """The true speed by apparent direction, on which sectors to exclude are dragged."""

    def __init__(self, on_sector: Callable[[float, float], None]) -> None:
        axes: dict[str, Any] = {"xlabel": "Apparent direction from the bow (°)", "ylabel": "Wind speed (m/s)"}
        axes |= {"xticks": list(range(0, 361, 45)), "xlim": (0, 360)}
        self.chart = LiveChart("True speed", tools=[box_select("width")], **axes)
        self.chart.on(hv.streams.BoundsX, lambda boundsx: on_sector(*sorted(boundsx)))

    def show(self, table: pd.DataFrame, sectors: Sectors) -> None:
        """The table is that of `by_apparent_direction`."""
        top = 1.1 * float(np.nan_to_num(table.average + table.sigma).max() or 1)
        seen = table[table.records > 0]
        edges = (
            seen.direction - SECTOR / 2,
            seen.average - seen.sigma,
            seen.direction + SECTOR / 2,
            seen.average + seen.sigma,
        )
        tips = [
            f"{row.direction:g}°: {row.average:.2f} ± {row.sigma:.2f} m/s, {row.records:,} records"
            for row in table.itertuples()
        ]
        layers = charts.strips(sectors, fill_color=FLAG_COLOURS["fail"], fill_alpha=0.15)
        layers += charts.boxes(edges, ACCENT, alpha=0.2) + charts.dotted_line(
            table.direction, table.average, ACCENT, tips
        )
        self.chart.show({"speeds": layers}, ylim=(0, top))
        names = {"mean ± σ": ACCENT} | ({"excluded": FLAG_COLOURS["fail"]} if sectors else {})
        self.chart.legend.text = legend("True speed", names, "drag to exclude a sector")


def _track_figure(route: Track, zone: Zone) -> Any:
    placed = ~np.isnan(route.latitude)
    latitude, longitude = route.latitude[placed], unwrapped(route.longitude[placed])
    tips = [
        f"{zone.format(at)} {zone}, {format_position(place)}: {number(speed, '.1f', ' m/s')}"
        for at, speed, place in zip(
            route.seconds[placed],
            np.hypot(route.east, route.north)[placed],
            zip(latitude, longitude, strict=True),
            strict=True,
        )
    ]
    layers = charts.line(longitude, latitude, ACCENT) + charts.dots(longitude, latitude, ACCENT, tips, 2)
    layers += charts.dots(longitude[:1], latitude[:1], FLAG_COLOURS["pass"], tips[:1], 10)
    names = {"start": FLAG_COLOURS["pass"]} if placed.any() else {}
    figure = chart(
        "Track",
        layers,
        "Longitude (°)",
        "Latitude (°)",
        names,
        "" if placed.any() else "the logs have no position",
    )
    # The line runs on past the date line; its labels do not.
    figure.children[1].xaxis.formatter = CustomJSTickFormatter(
        code="return `${+(((tick + 540) % 360 - 180).toFixed(4))}`"
    )
    return figure


def _components(tower: Tower, hours: Track) -> list[Any]:
    times = charts.moments(hours.seconds, tower.zone)
    colour = colours(tower)
    limits = ((times[0] - np.timedelta64(HOUR, "s")), (times[-1] + np.timedelta64(HOUR, "s")))
    series = {MEASURED: (hours.east, hours.north)}
    series |= {name: along_track(hours, atlas) for name, atlas in tower.atlases.items()}
    scores = {name: agreement(hours, atlas) for name, atlas in tower.atlases.items()}
    figures = []
    for place, (part, way) in enumerate((("u", "eastward"), ("v", "northward"))):
        layers = charts.level(0)
        names = {}
        for name, values in series.items():
            tips = [
                f"{name}, {tower.zone.format(at)}: {number(speed, '.2f')} m/s"
                for at, speed in zip(hours.seconds, values[place], strict=True)
            ]
            layers += charts.dotted_line(times, values[place], colour[name], tips)
            if score := scores.get(name):
                r, rmsd = (number(score[f"{part}_{key}"], ".2f") for key in ("correlation", "rmsd"))
                label = f"Synthetic {name}" if tower.atlases[name].synthetic else name
                names[f"{label}: r {r}, RMSD {rmsd} m/s"] = colour[name]
            else:
                names[name] = colour[name]
        key = "" if scores else "attach ERA5 or CMEMS under References"
        figures.append(
            chart(
                f"Hourly {part.upper()}",
                layers,
                f"Time ({tower.zone})",
                f"{way.capitalize()} wind (m/s)",
                names,
                key,
                xlim=limits,
            )
        )
        figures[-1].children[1].xaxis[0].ticker.desired_num_ticks = 4  # wide labels on half a screen
    return figures
