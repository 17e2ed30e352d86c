"""How far a sensor reads from what its neighbours imply, hour by hour.

Each neighbour gives a difference, less the part that goes with the wind's direction. The differences are averaged with
the weights that leave the least noise. So a twin counts most, and cups above and below cancel each other's shear.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.checks.tools.ranks import block_medians, group_medians
from engine.model.arrays import Values

MOST_NEIGHBOURS = 5
SAMPLE = 12_000  # hours: enough for a pattern or a covariance
LEVEL_HOURS, LAG_HOURS = 15 * 24, 24
FEWEST_HOURS = 30


@dataclass(frozen=True)
class Residual:
    values: Values  # NaN where no neighbour can be compared
    noise: Values  # their standard deviation, which depends on which neighbours were there


def local_level(values: Values) -> Values:
    """For each hour, the median of its half month."""
    return np.repeat(block_medians(values, LEVEL_HOURS, least=12), LEVEL_HOURS)[: values.size].astype(np.float32)


def without_pattern(difference: Values, sectors: np.ndarray) -> Values:
    """Each half month's own level is taken off first, so that a lasting change does not pass for a pattern."""
    result = difference
    for _ in range(2):  # The second round corrects the levels for the directions that they were made of.
        unexplained = result - local_level(result)
        known = np.flatnonzero(~np.isnan(unexplained))
        known = known[:: 1 + known.size // SAMPLE]
        pattern = group_medians(sectors[known], unexplained[known], int(sectors.max()) + 1, least=5)
        result = result - np.nan_to_num(pattern).astype(np.float32)[sectors]
    return result


class NeighbourComparison:
    def __init__(
        self, differences: Mapping[str, Values], sectors: np.ndarray | None = None, teams: Sequence[Sequence[str]] = ()
    ) -> None:
        """The differences are the sensor less each neighbour, by the neighbour's name.

        The neighbours of one team, such as the cups at one height, may be wrong together.
        """
        kept = {name: values for name, values in differences.items() if np.count_nonzero(~np.isnan(values)) >= 12}
        self.neighbours = list(kept)
        present = (tuple(name for name in team if name in kept) for team in teams)
        self.teams = [team for team in present if len(team) > 1]
        self.size = next(iter(differences.values()), np.empty(0)).size
        # How the sensor reads against each neighbour, and the same around its usual level.
        self.offsets = {name: v if sectors is None else without_pattern(v, sectors) for name, v in kept.items()}
        self.centred = np.array(_centred(list(self.offsets.values())), np.float32).reshape(len(kept), self.size)
        self._present = (~np.isnan(self.centred) << np.arange(len(kept), dtype=np.uint8)[:, None]).sum(0, np.uint8)
        changes = self.centred[:, LAG_HOURS:] - self.centred[:, :-LAG_HOURS]
        changes = changes[:, ~np.isnan(changes).all(axis=0)]
        self._changes = changes[:, :: 1 + changes.shape[1] // SAMPLE] / np.sqrt(2)
        self._fits: dict[int, tuple[Values, float]] = {}
        self._residuals: dict[tuple[str, ...], Residual] = {}

    def residual(self, *without: str) -> Residual:
        if without not in self._residuals:
            count = len(self.neighbours)
            present = self._present
            for name in without:
                present = present & ~np.uint8(1 << self.neighbours.index(name))
            weights, noise = np.zeros((count, 1 << count), np.float32), np.full(1 << count, np.nan, np.float32)
            for group in np.flatnonzero(np.bincount(present)).tolist():
                if group:
                    weights[:, group], noise[group] = self._fit(group)
            values = np.einsum("ij,ij->j", weights[:, present], np.nan_to_num(self.centred))
            self._residuals[without] = Residual(np.where(present, values, np.nan), noise[present])
        return self._residuals[without]

    def _fit(self, group: int) -> tuple[Values, float]:
        """The weights for the neighbours whose bits are set, and the noise that they leave."""
        if group not in self._fits:
            members = [place for place in range(len(self.neighbours)) if group >> place & 1]
            changes = self._changes[members]
            changes = changes[:, ~np.isnan(changes).any(axis=0)].astype(float)
            weights = np.zeros(len(self.neighbours))
            if changes.shape[1] < FEWEST_HOURS:
                weights[members[0]] = 1
                noise = 1.48 * _usual(np.abs(self.centred[members[0]]))
            else:
                sizes = np.abs(changes)
                ordinary = changes[:, (sizes <= 6 * np.median(sizes, axis=1, keepdims=True)).all(axis=0)]
                covariance = ordinary @ ordinary.T / max(ordinary.shape[1], 1)
                ridge = np.diag(0.002 * np.diag(covariance) + 1e-12)
                shares = np.linalg.solve(covariance + ridge, np.ones(len(members)))
                weights[members] = shares / shares.sum()
                noise = 1.48 * float(np.median(np.abs(weights[members] @ changes)))
            self._fits[group] = weights, max(noise, 1e-4)
        return self._fits[group]


def median_of(values: Values, least: int = 6) -> float:
    """Of the values that are known; NaN if they are too few."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if known.size >= least else np.nan


def _centred(differences: list[Values]) -> list[Values]:
    """Around 0, and in line with each other, so that the level stays when a neighbour dies after a change."""
    if not differences:
        return []
    fullest = min(differences, key=lambda values: int(np.count_nonzero(np.isnan(values))))
    anchor = fullest - _usual(fullest)
    gaps = [values - anchor for values in differences]
    return [
        values - _usual(gap if np.count_nonzero(~np.isnan(gap)) >= FEWEST_HOURS else values)
        for values, gap in zip(differences, gaps, strict=True)
    ]


def _usual(values: Values) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known[:: 1 + known.size // SAMPLE]))
