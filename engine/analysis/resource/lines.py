"""Straight lines through pairs of speeds, overall and by sector.

A line needs only six sums over its pairs. Sums can be added and taken away, so a fit without one month, or without one
hidden stretch, costs next to nothing.
"""

import numpy as np

from engine.model.arrays import Indices, Values

FEWEST_IN_A_SECTOR = 50  # A sector with fewer pairs takes the overall line.


def sectors_of(directions: Values, count: int) -> Indices:
    """The first sector is centred on north. A record without a direction gets the number `count`."""
    is_known = ~np.isnan(directions)
    turned = np.where(is_known, directions.astype(float) + 180 / count, 0) % 360
    return np.where(is_known, (turned * (count / 360)).astype(np.int64) % count, count)


def sums_of(x: Values, y: Values, groups: Indices, size: int) -> Values:
    """For each group of pairs: n, and the sums of x, y, x², y² and xy. Pairs with a NaN are left out."""
    both = ~np.isnan(x + y)
    x, y, groups = x[both].astype(float), y[both].astype(float), groups[both]
    terms = (None, x, y, x * x, y * y, x * y)
    return np.stack([np.bincount(groups, weights, size) for weights in terms], axis=-1).astype(float)


def _spreads(sums: Values) -> tuple[Values, Values, Values]:
    """Sxx, Syy and Sxy."""
    n, x, y, xx, yy, xy = np.moveaxis(sums, -1, 0)
    n = np.where(n > 0, n, np.nan)
    return xx - x * x / n, yy - y * y / n, xy - x * y / n


def line_of(sums: Values, method: str = "ols") -> tuple[Values, Values]:
    """The slope and the intercept, for each row of sums. They are NaN where the pairs give no line."""
    sxx, syy, sxy = _spreads(sums)
    with np.errstate(divide="ignore", invalid="ignore"):
        if method == "ols":
            slope = sxy / sxx
        elif method == "orthogonal":
            slope = (syy - sxx + np.sqrt((syy - sxx) ** 2 + 4 * sxy**2)) / (2 * sxy)
        else:
            slope = np.sqrt(syy / sxx)
        slope = np.where((sxx > 1e-9) & np.isfinite(slope), slope, np.nan)
        return slope, (sums[..., 2] - slope * sums[..., 1]) / sums[..., 0]


def r_squared(sums: Values) -> float:
    """The squared correlation of one set of pairs."""
    sxx, syy, sxy = map(float, _spreads(sums))
    return sxy**2 / (sxx * syy) if sxx > 0 and syy > 0 else np.nan


def sector_lines(sums: Values, method: str = "ols") -> tuple[Values, Values]:
    """From a row of sums for each sector, and a last one for the pairs without a direction."""
    slopes, intercepts = line_of(sums, method)
    is_thin = (sums[:, 0] < FEWEST_IN_A_SECTOR) | np.isnan(slopes)
    is_thin[-1] = True
    slope, intercept = line_of(sums.sum(axis=0), method)
    return np.where(is_thin, slope, slopes), np.where(is_thin, intercept, intercepts)
