"""A tower's main plots, for a notebook. Each function gives an object that shows itself at the end of a cell."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from holoviews.operation.datashader import rasterize, spread

from dashboard.folders import asset
from dashboard.plots.style import FLAG_COLOURS, SENSOR_COLOURS
from dashboard.plots.summary import drawings, wind
from engine.analysis.wind.climate import Climate
from engine.api.tower_file import TowerFile
from engine.model.errors import MastQCError
from engine.model.tower import Tower
from engine.store.file import Store

__all__ = ["distribution", "monthly_means", "shear", "timeline", "turbulence", "wind_rose"]

HEIGHT, ROSE_SIZE = 320, 320  # pixels

# This loads the browser's half of the libraries into the notebook. Elsewhere it shows nothing.
hv.extension("bokeh", logo=False)


def timeline(tower: TowerFile, sensors: str | Iterable[str] | None = None) -> hv.Layout:
    """The records of some sensors over time, with the suspect ones in yellow and the failed ones in red.

    datashader draws it again at each zoom, for as long as the notebook's kernel runs.

    Parameters
    ----------
    tower : TowerFile
    sensors : str or list of str, optional
        The ids of the sensors. By default they are the four highest speed sensors.

    Returns
    -------
    holoviews.Layout
        A lane for each sensor. The lanes zoom together.

    Examples
    --------
    >>> len(plots.timeline(tower, ["Spd40m", "Dir40m"]))
    2
    """
    if sensors is None:
        speeds = [sensor for sensor in tower.sensors.values() if sensor.quantity == "speed"]
        sensors = [sensor.id for sensor in sorted(speeds, key=lambda sensor: -(sensor.height or 0))[:4]]
    ids = [sensors] if isinstance(sensors, str) else list(sensors)
    if not ids:
        raise MastQCError("There is no sensor to draw. Name one.")
    data, flags = tower.cleaned(ids, drop="none"), tower.flag_table(ids)
    time = hv.Dimension("time", label="Time (UTC)")
    lanes: list[hv.DynamicMap] = []
    for sensor_id in ids:
        series = data[sensor_id]
        dimensions = [time, hv.Dimension(sensor_id, unit=series.units or None)]
        everything = np.isfinite(series.to_numpy())
        layers: list[hv.DynamicMap] = []
        for records, colour in (
            (everything, SENSOR_COLOURS[0]),
            ((flags[sensor_id] == "suspect").to_numpy(), FLAG_COLOURS["suspect"]),
            ((flags[sensor_id] == "fail").to_numpy(), FLAG_COLOURS["fail"]),
        ):
            if records.any() or not layers:
                points = hv.Points((data.time.to_numpy()[records], series.to_numpy()[records]), dimensions)
                layers.append(_as_dots(points, colour))
        title = "" if lanes else "Yellow records are suspect, and red ones have failed"
        lanes.append(hv.Overlay(layers).collate().opts(title=title))
    return hv.Layout(lanes).cols(1).opts(sizing_mode="stretch_width")


def _as_dots(points: hv.Points, colour: str) -> hv.DynamicMap:
    """Each dot takes several pixels, so that a single record can be seen."""
    # The size holds until the browser reports its own, and for good in a saved page.
    image = spread(rasterize(points, width=900, height=140), px=1, shape="square")
    empty = {"min": "transparent", "NaN": "transparent"}
    image = image.opts(cmap=[colour], clim=(1, 2), clipping_colors=empty)
    return image.opts(height=200, responsive=True, padding=(0, 0.05))


def monthly_means(tower: TowerFile, sensor: str | None = None, *, drop: str = "suspect") -> pn.viewable.Viewable:
    """The mean speed of each calendar month, at each height.

    Parameters
    ----------
    tower : TowerFile
    sensor : str, optional
        The speed series that stands for its height. By default it is the highest.
    drop : str
        What to leave out: "none", "fail", or "suspect" for failed and suspect records.

    Returns
    -------
    A Panel pane.

    Examples
    --------
    >>> pane = plots.monthly_means(tower)
    """
    return _chart(wind.monthly_means, tower, sensor, drop)


def distribution(tower: TowerFile, sensor: str | None = None, *, drop: str = "suspect") -> pn.viewable.Viewable:
    """The histogram of the speed at each height, with its Weibull fit.

    Parameters
    ----------
    tower, sensor, drop
        As for `monthly_means`.

    Returns
    -------
    A Panel pane.

    Examples
    --------
    >>> pane = plots.distribution(tower, "Spd40m")
    """
    return _chart(wind.histograms, tower, sensor, drop)


def shear(tower: TowerFile, sensor: str | None = None, *, drop: str = "suspect") -> pn.viewable.Viewable:
    """The mean speed by height, with its power law.

    Parameters
    ----------
    tower, sensor, drop
        As for `monthly_means`.

    Returns
    -------
    A Panel pane.

    Examples
    --------
    >>> pane = plots.shear(tower)
    """
    return _chart(wind.shear, tower, sensor, drop)


def turbulence(tower: TowerFile, sensor: str | None = None, *, drop: str = "suspect") -> pn.viewable.Viewable:
    """The turbulence intensity by speed, beside the IEC classes.

    Parameters
    ----------
    tower, sensor, drop
        As for `monthly_means`. The sensor needs a std.

    Returns
    -------
    A Panel pane.

    Examples
    --------
    >>> pane = plots.turbulence(tower, "Spd40m")
    """
    return _chart(wind.turbulence, tower, sensor, drop)


def wind_rose(tower: TowerFile, sensor: str | None = None, *, drop: str = "suspect") -> pn.viewable.Viewable:
    """The wind rose of one speed series, with the nearest healthy vane.

    Parameters
    ----------
    tower, sensor, drop
        As for `monthly_means`.

    Returns
    -------
    A Panel pane.

    Examples
    --------
    >>> pane = plots.wind_rose(tower)
    """
    rose = _with_climate(lambda climate: climate.roses()[0], tower.path, sensor, drop)
    if not rose.counts.any():
        raise MastQCError("A wind rose needs a vane with valid records at the same times as the speed.")
    drawing = drawings.wind_rose(rose, drawings.rose_reach([rose]), ROSE_SIZE, labelled=True)
    return pn.pane.HTML(drawing + drawings.rose_key(rose), stylesheets=[asset("text.css")], disable_math=True)


def _chart(draw: Callable[[Climate], Any], tower: TowerFile, sensor: str | None, drop: str) -> pn.viewable.Viewable:
    figure = _with_climate(draw, tower.path, sensor, drop)
    if isinstance(figure, str):  # It is a sentence that says what the plot lacks.
        raise MastQCError(figure)
    return pn.pane.Bokeh(figure, height=HEIGHT, sizing_mode="stretch_width")


def _with_climate(use: Callable[[Climate], Any], path: Path, sensor: str | None, drop: str) -> Any:
    def read(tower: Tower) -> Any:
        climate = Climate(tower, slice(0, tower.grid.size), drop, sensor)
        if np.isnan(climate.speed).all():
            raise MastQCError(f"{climate.series.id} has no valid record.")
        return use(climate)

    return Store(path).read(read)
