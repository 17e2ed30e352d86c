"""Draws many records as one image, with datashader.

Every call uses the same column names and types, because datashader compiles its loop again for each new one.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import datashader
import numpy as np
import pandas as pd
import xarray as xr
from datashader.transfer_functions import shade
from numpy.typing import NDArray

from engine.model.arrays import Values

Image = NDArray[np.uint32]  # RGBA; the first row is the lowest
Limits = tuple[float, float]
Size = tuple[int, int]  # width and height, in pixels

FAINTEST = 105  # the opacity, of 255, of a pixel with one record
CROWDED = 4  # A pixel is darkest from this many times the average count, so one stuck level cannot pale all the rest.


def _count(x: Values, y: Values, size: Size, across: Limits, limits: Limits) -> xr.DataArray:
    """How many points lie in each pixel. Those beyond the limits, and NaN, are left out."""
    points = pd.DataFrame({"x": np.asarray(x, np.float32), "y": np.asarray(y, np.float32)}, copy=False)
    x_range, y_range = (tuple(map(float, ends)) for ends in (across, limits))
    return datashader.Canvas(*size, x_range=x_range, y_range=y_range).points(points, "x", "y")


def series_density(series: Sequence[Values], colours: Sequence[str], size: Size, limits: Sequence[Limits]) -> Image:
    """A dot for each record of evenly spaced series, darker where there are more. Each series has its own limits.

    Nothing joins the dots, so a gap stays empty and no direction is drawn across north.
    """
    records = series[0].size
    places = np.arange(records, dtype=np.float32)
    across = (-0.5, records - 0.5)
    counts = [_count(places, y, size, across, ends) for y, ends in zip(series, limits, strict=True)]
    total = np.sum([count.data for count in counts], axis=0)
    darkest = round(CROWDED * max(total.sum() / max(np.count_nonzero(total), 1), 1))
    scale = {"how": "linear", "span": (0, darkest), "min_alpha": FAINTEST}
    if len(counts) == 1:  # One colour is shaded several times as fast as a mix.
        return shade(counts[0], cmap=colours[0], **scale).data
    layers = xr.concat(counts, pd.RangeIndex(len(counts), name="series"), join="override").transpose("y", "x", "series")
    return shade(layers, color_key=list(colours), color_baseline=0, **scale).data


def scatter(x: Values, y: Values, colour: str, size: Size, across: Limits, limits: Limits) -> Image:
    """A cloud of points, darker with the logarithm of their number."""
    # Counted from the left edge, because float32 is too coarse for seconds since 1970.
    counts = _count(x - across[0], y, size, (0, across[1] - across[0]), limits)
    darkest = max(int(counts.max()), 8)
    return shade(counts, cmap=colour, how="log", span=(0, darkest), min_alpha=FAINTEST, alpha=240).data


def coloured(values: Values, colours: Sequence[str], limits: Limits) -> Image:
    """A pixel for each value, which is clear where the value is NaN."""
    if np.isnan(values).all():
        return np.zeros(values.shape, np.uint32)
    rows, columns = values.shape
    cells = xr.DataArray(values, coords={"y": np.arange(rows), "x": np.arange(columns)})
    return shade(cells, cmap=list(colours), how="linear", span=limits).data


def faded(image: Image) -> Image:
    """At half its opacity, as a background for a line."""
    channels = image.copy().view(np.uint8)
    channels[..., 3::4] //= 2
    return channels.view(np.uint32)


def placed(image: Image, across: Limits, limits: Limits) -> dict[str, list[Any]]:
    """The data of an image glyph."""
    return {
        "image": [image],
        "x": [across[0]],
        "y": [limits[0]],
        "dw": [across[1] - across[0]],
        "dh": [limits[1] - limits[0]],
    }


@cache
def warm_up() -> None:
    """Have datashader compile its loops, which takes seconds, before the first visitor waits for them."""
    values = np.array([0.0, 1.0])
    series_density([values, values], ["#000000"] * 2, (2, 2), [(0, 1)] * 2)
    scatter(values, values, "#000000", (2, 2), (0, 1), (0, 1))
