"""Finds the dates at which the mast's pattern moves round the compass, as it does when the vanes are turned.

The ratio of two cups depends on the wind's true direction, so it is a compass that no vane's north can change.
"""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from engine.checks.tools import hourly
from engine.checks.tools.residuals import local_level
from engine.model.arrays import Indices, Values
from engine.model.circular import wrapped
from engine.model.sensor import Sensor
from engine.model.tower import Tower

STEADY_WIND, MOST_PAIRS = 4.0, 4
WIDTH = 5  # degrees
SECTORS = 360 // WIDTH
BLOCK, BLOCKS_A_SIDE, FEWEST_BLOCKS = 100, 12, 3  # A block is so many hours of steady wind.
LEAST_TURN = 20.0
# A misfit of 0 is the same pattern, and one of 1 an unrelated one.
BROKEN, RESTORED = 0.5, 0.25
UNEXPLAINED = 0.9  # of the variance of the hourly ratios


@dataclass(frozen=True)
class Frame:
    """A period in which the directions have one north."""

    start: int  # hours
    end: int
    turn: float  # how much higher its directions read than those of the first frame


def frames(tower: Tower, sensor: Sensor) -> list[Frame]:
    """Of the directions at this sensor."""
    return tower.remembered(("frames", hourly.leading_vane(tower, sensor)), lambda: _frames(tower, sensor))


def aligned_direction(tower: Tower, sensor: Sensor) -> Values:
    """The hourly direction, with the north of the first frame throughout."""
    direction = hourly.direction(tower, sensor).copy()
    for frame in frames(tower, sensor)[1:]:
        direction[frame.start : frame.end] -= frame.turn
    return direction % 360


def cup_ratios(tower: Tower) -> Values:
    """For a few pairs of cups, twins if there are any, the hourly log ratio around its level in steady wind."""

    def work_out() -> Values:
        cups, steady = hourly.cups_of(tower), hourly.mast_wind(tower) >= STEADY_WIND
        twins = [(a, b) for a, b in combinations(cups, 2) if a.height is not None and a.height == b.height]
        rows = []
        for one, other in (twins or list(pairwise(cups)))[:MOST_PAIRS]:
            ratio = np.where(steady, hourly.readings(tower, one) - hourly.readings(tower, other), np.nan)
            rows.append(np.clip(ratio - local_level(ratio), -0.3, 0.3))
        return np.array(rows, np.float32).reshape(len(rows), steady.size)

    return tower.remembered("cup ratios", work_out)


def misfit(ratios: Values, direction: Values, learn: Indices, test: Indices, turn: float) -> Values:
    """For each test hour, how far the ratios are from the pattern of the other hours, with directions less `turn`."""
    errors = np.full((len(ratios), test.size), np.nan)
    for row, ratio in zip(errors, ratios, strict=True):
        known = learn[~np.isnan(ratio[learn] + direction[learn])]
        sectors = hourly.sectors(direction[known], WIDTH)
        counts, totals = (np.bincount(sectors, weights, SECTORS) for weights in (None, ratio[known]))
        if (seen := np.flatnonzero(counts >= 2)).size >= SECTORS // 4:
            expected = np.interp(direction[test] - turn, (seen + 0.5) * WIDTH, totals[seen] / counts[seen], period=360)
            row[:] = np.abs(ratio[test] - expected)
    return np.where(np.isnan(errors).all(axis=0), np.nan, np.nansum(errors, axis=0))


def _frames(tower: Tower, sensor: Sensor) -> list[Frame]:
    ratios, direction = cup_ratios(tower), hourly.direction(tower, sensor)
    hours = np.flatnonzero(~np.isnan(direction) & ~np.isnan(ratios).all(axis=0))
    starts, turns = [0], [0.0]
    for block, turn in _turns(ratios[:, hours], direction[hours]):
        learn = hours[max(block - BLOCKS_A_SIDE, 0) * BLOCK : (block - 1) * BLOCK]
        if not _predicts(ratios, direction, learn, hours[(block + 1) * BLOCK : (block + BLOCKS_A_SIDE) * BLOCK], turn):
            continue
        # Each hour near the block's edge votes for the north that explains it better.
        near = hours[(block - 3) * BLOCK : (block + 3) * BLOCK]
        votes = misfit(ratios, direction, learn, near, turn) - misfit(ratios, direction, learn, near, 0)
        split = np.argmax(np.r_[0, np.cumsum(np.nan_to_num(votes))][:-1]) if np.any(votes > 0) else 3 * BLOCK
        starts.append(max(int(near[split]), starts[-1] + 1))
        total = float(wrapped(np.array(turns[-1] + turn)))
        turns.append(next((known for known in turns if abs(wrapped(np.array(total - known))) < LEAST_TURN), total))
    return [Frame(*frame) for frame in zip(starts, [*starts[1:], direction.size], turns, strict=True)]


def _predicts(ratios: Values, direction: Values, learn: Indices, test: Indices, turn: float) -> bool:
    """Two patterns of noise can match at some turn. A real one also explains the single hours, better than none."""
    turned, without_a_pattern = misfit(ratios, direction, learn, test, turn), np.nansum(np.abs(ratios[:, test]), axis=0)
    return bool(np.sum(turned**2) < UNEXPLAINED * np.sum(without_a_pattern**2))


def _turns(ratios: Values, direction: Values) -> list[tuple[int, float]]:
    """The blocks at whose start the pattern moves, and by how many degrees."""
    blocks = direction.size // BLOCK + 1
    if blocks <= 2 * FEWEST_BLOCKS:
        return []
    cells = np.arange(direction.size) // BLOCK * SECTORS + hourly.sectors(direction, WIDTH)
    counts, totals = (_running_totals(cells, part, blocks) for part in (~np.isnan(ratios), np.nan_to_num(ratios)))
    candidates = []
    for block in range(FEWEST_BLOCKS, blocks - FEWEST_BLOCKS):
        first, last = max(block - BLOCKS_A_SIDE, 0), min(block + BLOCKS_A_SIDE, blocks)
        before = counts[block] - counts[first], totals[block] - totals[first]
        after = counts[last] - counts[block], totals[last] - totals[block]
        as_it_is = _mismatch(before, after, np.zeros(1, int))[0]
        if as_it_is > BROKEN:
            turned = _mismatch(before, after, np.arange(SECTORS))
            turn = float(wrapped(np.array(WIDTH * float(turned.argmin()))))
            # Two swapped twins look like half a turn, and only another pair can tell.
            could_be_a_swap = len(ratios) == 1 and abs(turn) > 150
            if turned.min() < RESTORED and abs(turn) >= LEAST_TURN and not could_be_a_swap:
                candidates.append((as_it_is - turned.min(), block, turn))
    found: list[tuple[int, float]] = []
    for _, block, turn in sorted(candidates, reverse=True):
        if not any(
            abs(block - other) < BLOCKS_A_SIDE and abs(wrapped(np.array(turn - by))) < 30 for other, by in found
        ):
            found.append((block, turn))
    return sorted(found)


def _running_totals(cells: Indices, parts: np.ndarray, blocks: int) -> Values:
    """By block, pair and sector: the sum over all earlier blocks, of that sector and the two beside it."""
    table = np.array([np.bincount(cells, part, blocks * SECTORS).reshape(blocks, SECTORS) for part in parts])
    pooled = table + np.roll(table, 1, axis=2) + np.roll(table, -1, axis=2)
    return np.pad(pooled.cumsum(axis=1), ((0, 0), (1, 0), (0, 0))).transpose(1, 0, 2)


def _mismatch(before: tuple[Values, Values], after: tuple[Values, Values], shifts: Indices) -> Values:
    """How unlike two patterns are when the second is turned back by each number of sectors."""
    places = (np.arange(SECTORS) + shifts[:, None]) % SECTORS
    counts = before[0][:, None], after[0][:, places]
    means = before[1][:, None] / np.maximum(counts[0], 1), after[1][:, places] / np.maximum(counts[1], 1)
    weights = np.where(np.minimum(*counts) >= 3, np.minimum(np.minimum(*counts), 15), 0)
    unlike = (weights * (means[0] - means[1]) ** 2).sum(axis=(0, 2))
    strength = (weights * (means[0] ** 2 + means[1] ** 2)).sum(axis=(0, 2))
    overlap = np.count_nonzero(weights.any(axis=0), axis=1)
    return np.where(overlap >= SECTORS // 2, unlike / np.maximum(strength, 1e-12), 1.0 if shifts.size > 1 else 0.0)
