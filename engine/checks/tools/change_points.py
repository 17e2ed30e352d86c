"""Splits a noisy series into stretches of steady level, by binary segmentation and then merging."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.model.arrays import Values

SIGMAS = 4.0  # Two levels must differ by so many standard errors.
LONGEST_UNSPLIT = 120  # values; a short change would drown in a longer stretch


@dataclass(frozen=True)
class Stretch:
    start: int
    end: int
    level: float


def scatter(values: Values) -> float:
    """The standard deviation of the noise, from changes between near values, so that a step does not count."""
    if values.size < 4:
        return 0.0
    return float(1.48 * np.median(np.abs(values[2:] - values[:-2])) / np.sqrt(2))


def wander(values: Values, noise: Values, length: int) -> float:
    """How much the level of `length` values differs from that of the next as many, in units of their noise."""
    if values.size < 5 * length:  # One step would be most of what is measured.
        return 0.0
    levels = running_median(values, length)
    changes = (levels[length:] - levels[:-length]) / np.maximum(noise[length:], noise[:-length])
    # Weather goes up and down. A drift goes one way, and must not count.
    fall, rise = np.quantile(changes, [0.2, 0.8])
    return float(max(min(-fall, rise), 0) / 0.84 / np.sqrt(2))


def running_median(values: Values, length: int) -> Values:
    """`length` is odd. It takes out brief outliers, and leaves a step where it is."""
    return np.median(sliding_window_view(np.pad(values, length // 2, mode="reflect"), length), axis=1)


def stretches(values: Values, noise: Values, least_step: float) -> list[Stretch]:
    """The values have no gaps, and `noise` is the standard deviation of each."""
    weights = 1 / noise.astype(float) ** 2
    weight, total = (np.r_[0, np.cumsum(part)] for part in (weights, weights * running_median(values, 5)))

    def contrast(start: np.ndarray, cut: np.ndarray, end: np.ndarray) -> tuple[Values, Values]:
        """The difference between the levels on the two sides of each cut, and its standard error."""
        left, right = weight[cut] - weight[start], weight[end] - weight[cut]
        step = (total[end] - total[cut]) / right - (total[cut] - total[start]) / left
        return np.abs(step), np.sqrt(1 / left + 1 / right)

    cuts, unsplit = [0, values.size], [(0, values.size)]
    while unsplit:
        start, end = unsplit.pop()
        margin = (end - start) // 8 if end - start > LONGEST_UNSPLIT else 2
        places = np.arange(start + margin, end - margin + 1)
        if places.size:
            step, error = contrast(np.array(start), places, np.array(end))
            best = int(np.argmax(step / error))
            if end - start > LONGEST_UNSPLIT or step[best] / error[best] > SIGMAS / 2:
                cuts.append(int(places[best]))
                unsplit += [(start, cuts[-1]), (cuts[-1], end)]
    edges = np.sort(cuts)
    while edges.size > 2:
        step, error = contrast(edges[:-2], edges[1:-1], edges[2:])
        strength = step / np.maximum(least_step, SIGMAS * error)
        if strength.min() >= 1:
            break
        # Of the cuts that do not hold, the least significant goes first, so that the best placed one stays.
        edges = np.delete(edges, 1 + np.argmin(np.where(strength < 1, step / error, np.inf)))
    return [Stretch(start, end, float(np.median(values[start:end]))) for start, end in pairwise(edges.tolist())]


def best_split(values: Values, before: float, after: float) -> int:
    """The place where a series goes from one level to another. Each value votes for the nearer level."""
    for_before = np.clip((np.abs(values - after) - np.abs(values - before)) / abs(after - before), -1, 1)
    return int(np.argmax(np.r_[0, np.cumsum(np.nan_to_num(for_before))]))


def best_stretch(votes: Values) -> tuple[int, int]:
    """The stretch with the highest sum."""
    totals = np.r_[0, np.cumsum(votes, dtype=float)]
    end = max(int(np.argmax(totals - np.minimum.accumulate(totals))), 1)
    return int(np.argmin(totals[:end])), end
