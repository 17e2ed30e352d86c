"""What can remove a ten-minute block of sonic data, and how a tower keeps that."""

from enum import IntEnum

import numpy as np

from engine.model.arrays import Indices, Values

BLOCK, PERIOD = 600, 1800  # seconds
BLOCKS_A_PERIOD = PERIOD // BLOCK


class Step(IntEnum):
    """In the order of the procedure; a block counts under the first that removes it."""

    KEPT = 0
    MISSING = 1
    CORRUPT = 2
    SPIKES = 3
    RAIN = 4
    TEMPERATURE = 5
    SECTOR = 6

    @property
    def word(self) -> str:
        return self.name.lower()


def suffix(height: float | None) -> str:
    """The ending of the names of a height's variables, such as _80m."""
    return "" if height is None else f"_{height:g}m".replace(".", "_")


def packed(steps: Indices) -> Indices:
    """Each period's three blocks as three digits."""
    return steps.reshape(-1, BLOCKS_A_PERIOD) @ np.array([100, 10, 1])


def unpacked(digits: Values) -> Indices:
    """The steps from their digits, by period and block. A period without data counts as missing."""
    return np.nan_to_num(digits, nan=111 * Step.MISSING).astype(np.int64)[:, None] // np.array([100, 10, 1]) % 10


def first_step(steps: Indices, axis: int) -> Indices:
    """The earliest step along an axis, or KEPT if there is none."""
    return np.where(steps, steps, len(Step)).min(axis=axis) % len(Step)
