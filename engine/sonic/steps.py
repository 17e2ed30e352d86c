"""The procedure's arithmetic. Samples are on channel (u, v, w, T) and time."""

import math

import numpy as np

from engine.model.arrays import Mask, Values
from engine.sonic.settings import Settings

# The limits of equations 1 and 2: a trend of 20 % an hour, and 40 % for ten-minute means and deviations.
MOST_TREND, MOST_SWING = 0.1, 0.4


def fill_gaps(block: Values, missing: Mask) -> None:
    """Fills the missing samples in place: mirrored at the block's ends, and interpolated between."""
    present = np.flatnonzero(~missing)
    first = present[0]
    last = present[-1]
    places = np.flatnonzero(missing)
    mirrored = np.where(places < first, 2 * first - places, np.where(places > last, 2 * last - places, places))
    for channel in block:
        channel[places] = np.interp(mirrored, present, channel[present])


def find_spikes(block: Values, settings: Settings) -> Mask:
    """Samples between two opposite extreme differences, or between one and the block's edge, in any channel."""
    spiked = np.zeros(block.shape[1], bool)
    width = settings.spike_width
    changes = np.diff(block, axis=1)
    for values, change, size in zip(block, changes, np.abs(changes), strict=True):
        if not size.max() > settings.spike_floor:
            continue
        ordinary = max(round(settings.spike_share * size.size), 1)
        limit = settings.spike_sigmas * change[size <= np.partition(size, ordinary - 1)[ordinary - 1]].std()
        limit += settings.spike_floor
        extremes = np.flatnonzero(size > limit).tolist()
        place = 0
        while place < len(extremes):
            start = extremes[place]
            near = [end for end in extremes[place + 1 : place + 1 + width] if end - start <= width]
            opposite = [end for end in near if change[end] * change[start] < 0]
            if opposite:
                # The spike ends where the series is back at its level. One that overshoots needs more than one return.
                off = {end: abs(values[end + 1] - values[start]) for end in near if end >= opposite[0]}
                end = min(off, key=lambda candidate: max(off[candidate], limit))
                spiked[start + 1 : end + 1] = True
                place += near.index(end) + 1
            elif start < width:
                spiked[: start + 1] = True
            elif start >= size.size - width:
                spiked[start + 1 :] = True
            place += 1
    return spiked


def bridge(block: Values, spiked: Mask) -> None:
    """Interpolates over the spikes in place, in all four channels. At an edge, the nearest good value is taken."""
    good, places = np.flatnonzero(~spiked), np.flatnonzero(spiked)
    if not good.size:
        return
    for channel in block:
        channel[places] = np.interp(places, good, channel[good])


def direction_of(u: Values | float, v: Values | float, bearing: float) -> Values:
    """Where the wind comes from."""
    return (bearing - np.degrees(np.arctan2(v, u)) + 180) % 360


def rotation(means: Values) -> Values:
    """The double rotation: the matrix after which the means of v and w are zero."""
    yaw = np.arctan2(means[1], means[0])
    pitch = np.arctan2(means[2], np.hypot(means[0], means[1]))
    upright = np.array([[np.cos(pitch), 0, np.sin(pitch)], [0, 1, 0], [-np.sin(pitch), 0, np.cos(pitch)]])
    return upright @ turn(yaw)


def turn(angle: float) -> Values:
    """The matrix that turns the axes anticlockwise about the vertical."""
    return np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]])


def is_stationary(u: Values) -> bool:
    """Whether a whole period is stationary, judged with moving windows of a third of its length."""
    mean = u.mean(dtype=float)
    window = u.size // 3
    gusts = u.astype(float) - mean
    times = np.linspace(-0.5, 0.5, u.size)
    trend = np.einsum("i,i", times, gusts) / np.einsum("i,i", times, times)  # np.dot would start threads
    # The windows move in steps of a few seconds.
    hop = math.gcd(window, u.size, max(window // 100, 1))
    parts = gusts.reshape(-1, hop)
    window = window // hop
    sums, squares = (
        np.r_[0, np.cumsum(terms) / hop] for terms in (parts.sum(axis=1), np.einsum("ij,ij->i", parts, parts))
    )
    means = (sums[window:] - sums[:-window]) / window
    deviations = np.sqrt(np.maximum((squares[window:] - squares[:-window]) / window - means**2, 0))
    steady = np.abs(deviations - deviations.mean()).max() <= MOST_SWING * deviations.mean()
    return bool(abs(trend) <= MOST_TREND * mean and np.abs(means).max() <= MOST_SWING * mean and steady)


def around_rain(raining: Mask, before: int, after: int) -> Mask:
    """Blocks with rain, so many before each, and so many after."""
    counts = np.convolve(raining.astype(int), np.ones(before + after + 1, int))
    return counts[before : before + raining.size] > 0
