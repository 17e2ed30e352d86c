"""Many records to one image, with datashader. Column names are fixed, or it would compile for each new one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dashboard.plots.style import rgb
from engine.model.arrays import Values

Image = NDArray[np.uint32]
Limits = tuple[float, float]


def _canvas(width: int, height: int, limits: Limits) -> Any:
    import datashader  # slow to load; see warm_up

    return datashader.Canvas(width, height, x_range=(0.0, float(width)), y_range=(float(limits[0]), float(limits[1])))


def _frame(**columns: Values) -> Any:
    import pandas as pd

    return pd.DataFrame({name: np.asarray(values, np.float32) for name, values in columns.items()}, copy=False)


def _envelope(low: Values, high: Values, height: int, limits: Limits) -> NDArray[np.bool_]:
    x = np.arange(low.size) + 0.5
    ends = _frame(x0=x, x1=x, y0=low.clip(*limits), y1=high.clip(*limits))
    return _canvas(low.size, height, limits).line(ends, x=["x0", "x1"], y=["y0", "y1"], axis=1).to_numpy()


def _density(values: Values, width: int, height: int, limits: Limits) -> NDArray[np.uint32]:
    x = np.linspace(0, width, values.size, endpoint=False, dtype=np.float32)
    return _canvas(width, height, limits).points(_frame(x=x, y=values), "x", "y").to_numpy()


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


def _blend(layers: NDArray[np.float32], colours: Sequence[str], alpha: NDArray[Any]) -> Image:
    pixels = np.empty((*alpha.shape, 4), np.uint8)
    weights = layers / np.maximum(layers.sum(axis=0), 1)
    for channel, levels in enumerate(np.array([rgb(colour) for colour in colours], np.float32).T):
        pixels[..., channel] = np.einsum("s,syx->yx", levels, weights) + 0.5
    pixels[..., 3] = alpha * 255
    return pixels.view(np.uint32)[..., 0]


def warm_up() -> None:
    """Load and compile datashader, which takes seconds, before the first visitor needs it."""
    values = np.array([0.0, 1.0])
    _envelope(values, values, 2, (0, 1))
    _density(values, 2, 2, (0, 1))
