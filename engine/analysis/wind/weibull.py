"""Weibull fits. Each gives the scale A in m/s and the shape k, or NaN where the speeds are too few or all alike."""

import numpy as np

from engine.model.arrays import Values

BIN = 0.5
FITTED = (4.0, 16.0)
FEWEST = 10
_NO_FIT = (float("nan"), float("nan"))


def least_squares(speeds: Values) -> tuple[float, float]:
    """The line through ln(-ln(1 - F)) against ln U, where F is the chance of not exceeding U at each bin's edge."""
    speeds = np.sort(speeds[~np.isnan(speeds)])
    edges = np.arange(FITTED[0], FITTED[1] + BIN / 2, BIN)
    shares = np.searchsorted(speeds, edges, side="right") / max(speeds.size, 1)
    inside = (shares > 0) & (shares < 1)
    if speeds.size < FEWEST or np.unique(shares[inside]).size < 3:
        return _NO_FIT
    shape, intercept = np.polyfit(np.log(edges[inside]), np.log(-np.log1p(-shares[inside])), 1)
    return float(np.exp(-intercept / shape)), float(shape)


def most_likely(speeds: Values) -> tuple[float, float]:
    """Maximum likelihood, on the speeds above zero."""
    logs = np.log(speeds[speeds > 0].astype(float))
    if logs.size < FEWEST or logs.std() < 1e-3:
        return _NO_FIT
    top, shape = logs.max(), 1.28 / logs.std()
    logs = logs - top
    for _ in range(50):  # Newton's method, on an equation that rises with k
        weights = np.exp(shape * logs)
        first, second = (np.dot(weights, logs**power) / weights.sum() for power in (1, 2))
        step = (first - logs.mean() - 1 / shape) / (second - first**2 + shape**-2)
        shape = max(shape - step, shape / 2)
        if abs(step) < 1e-7:
            break
    return float(np.exp(top) * np.mean(np.exp(shape * logs)) ** (1 / shape)), float(shape)


def density(speeds: Values, scale: float, shape: float) -> Values:
    return shape / scale * (speeds / scale) ** (shape - 1) * np.exp(-((speeds / scale) ** shape))


def histogram(speeds: Values, top: float) -> tuple[Values, Values]:
    """The middle of each bin up to `top`, and the percentage of all speeds in it."""
    speeds = speeds[~np.isnan(speeds)]
    edges = np.arange(0, top // BIN + 2) * BIN
    return edges[:-1] + BIN / 2, 100 * np.histogram(speeds, edges)[0] / max(speeds.size, 1)
