"""How a series' variance is spread over frequency."""

import numpy as np

from engine.model.arrays import Values

BANDS = 60


def spectrum(samples: Values, rate: float) -> tuple[Values, Values]:
    """Frequencies, and the one-sided density averaged in bands of equal logarithmic width. Gaps are cut out."""
    from scipy.signal import periodogram

    samples = samples[~np.isnan(samples)].astype(float)
    if samples.size < 16:
        return np.empty(0), np.empty(0)
    frequencies, density = periodogram(samples, rate, "hann", detrend="linear")
    frequencies, density = frequencies[1:], density[1:]  # A logarithmic band cannot hold frequency zero.
    bands = np.digitize(frequencies, np.geomspace(frequencies[0], frequencies[-1], BANDS)[1:-1])
    counts = np.bincount(bands)
    at, mean = (np.bincount(bands, values)[counts > 0] / counts[counts > 0] for values in (frequencies, density))
    return at, mean
