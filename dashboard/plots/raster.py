"""Many records to one image.

Clouds of points go through datashader, under fixed column names, or it would compile for each new one. The Timeline's
images do not: they are reduced already, and the first plot would wait seconds for the compiler.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dashboard.plots.style import rgb
from engine.model.arrays import Values

Image = NDArray[np.uint32]
Limits = tuple[float, float]


def _canvas(width: int, height: int, limits: Limits, across: Limits) -> Any:
    import datashader  # slow to load; see warm_up

    x_range, y_range = (tuple(map(float, ends)) for ends in (across, limits))
    return datashader.Canvas(width, height, x_range=x_range, y_range=y_range)


def _frame(**columns: Values) -> Any:
    import pandas as pd

    return pd.DataFrame({name: np.asarray(values, np.float32) for name, values in columns.items()}, copy=False)


def _envelope(low: Values, high: Values, height: int, limits: Limits) -> NDArray[np.bool_]:
    bottom, top = (((own - limits[0]) * height / (limits[1] - limits[0])).clip(0, height - 1) for own in (low, high))
    rows = np.arange(height, dtype=np.float32)[:, None]
    return (rows >= np.floor(bottom, dtype=np.float32)) & (rows <= top.astype(np.float32))


def _density(values: Values, width: int, height: int, limits: Limits) -> NDArray[np.int64]:
    rows = (values - limits[0]) * (height / (limits[1] - limits[0]))
    places = np.flatnonzero((rows >= 0) & (rows < height))
    pixels = rows[places].astype(np.int64) * width + places * width // max(values.size, 1)
    return np.bincount(pixels, minlength=width * height).reshape(height, width)


def envelopes(ranges: Sequence[tuple[Values, Values]], colours: Sequence[str], height: int, limits: Limits) -> Image:
    """A light band from each column's lowest to its highest value. A column without data stays empty."""
    layers = np.array([_envelope(low, high, height, limits) for low, high in ranges], np.float32)
    return _blend(layers, colours, np.where(layers.any(axis=0), 0.3, 0))


def densities(series: Sequence[Values], colours: Sequence[str], width: int, height: int, limits: Limits) -> Image:
    """A dot for each record, darker where there are more. Nothing joins them, so nothing crosses north."""
    layers = np.array([_density(values, width, height, limits) for values in series], np.float32)
    total = layers.sum(axis=0)
    crowded = max(float(total.sum()) / max(int(np.count_nonzero(total)), 1) * 3, 2)
    return _blend(layers, colours, np.where(total > 0, 0.4 + 0.6 * np.sqrt(np.minimum(total / crowded, 1)), 0))


def scatter(x: Values, y: Values, colour: str, size: tuple[int, int], across: Limits, limits: Limits) -> Image:
    """A cloud of points, darker with the logarithm of their number."""
    # Counted from the left edge, because float32 is too coarse for seconds since 1970.
    points = _frame(x=x - across[0], y=y)
    counts = _canvas(*size, limits, (0, across[1] - across[0])).points(points, "x", "y").to_numpy().astype(np.float32)
    alpha = np.where(counts > 0, 0.3 + 0.65 * np.log1p(counts) / np.log1p(max(counts.max(), 8)), 0)
    return _blend(counts[None], [colour], alpha)


def placed(image: Image, across: Limits, limits: Limits) -> dict[str, list[Any]]:
    """The data of an image glyph."""
    return {
        "image": [image],
        "x": [across[0]],
        "y": [limits[0]],
        "dw": [across[1] - across[0]],
        "dh": [limits[1] - limits[0]],
    }


def _blend(layers: NDArray[np.float32], colours: Sequence[str], alpha: NDArray[Any]) -> Image:
    pixels = np.empty((*alpha.shape, 4), np.uint8)
    weights = layers / np.maximum(layers.sum(axis=0), 1)
    for channel, levels in enumerate(np.array([rgb(colour) for colour in colours], np.float32).T):
        pixels[..., channel] = np.einsum("s,syx->yx", levels, weights) + 0.5
    pixels[..., 3] = alpha * 255
    return pixels.view(np.uint32)[..., 0]


def warm_up() -> None:
    """Load and compile datashader, which takes seconds, before a screen needs it."""
    values = np.array([0.0, 1.0])
    scatter(values, values, "#000000", (2, 2), (0, 1), (0, 1))
