"""What the readers give: stamped values by kind. They wait on disk by day, so that memory stays flat."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from engine.model.arrays import Values
from engine.model.time import DAY, now, to_seconds

# Each stream's rows are a time and two values: direction and speed, heading and nothing, course and speed over
# ground, latitude and longitude. A wind stream's name goes on with its instrument.
WIND, HEADING, MAGNETIC, MOTION, POSITION = "wind", "heading", "corrected heading", "motion", "position"
EARLIEST = to_seconds("1980")


@dataclass
class Streams:
    scratch: Path
    counts: Counter[str] = field(default_factory=Counter)  # of what was skipped, by the reason
    files: dict[tuple[str, int], list[Path]] = field(default_factory=dict)  # by stream and day
    spans: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    synthetic: bool = False
    _written: int = 0

    def add(self, name: str, seconds: Values, first: Values, second: Values) -> None:
        rows = np.column_stack([seconds, first, second])
        rows = rows[~np.isnan(rows[:, 1:]).any(axis=1)]
        real = (rows[:, 0] >= EARLIEST) & (rows[:, 0] <= now().timestamp() + DAY)
        self.counts["with an unrealistic time (F1)"] += int(np.count_nonzero(~real))
        rows = rows[real]
        if not rows.size:
            return
        self.spans.setdefault(name, []).append(tuple(np.quantile(rows[:, 0], [0.01, 0.99], method="nearest")))
        days = (rows[:, 0] // DAY).astype(int)
        for day in np.unique(days).tolist():
            self._written += 1
            self.files.setdefault((name, day), []).append(self.scratch / f"{self._written}.npy")
            np.save(self.files[name, day][-1], rows[days == day])

    def rows(self, names: list[str], day: int) -> Values:
        """The streams' rows of one day, in time order. Of rows with the same time, only the last is kept (F1)."""
        rows = np.concatenate(
            [np.empty((0, 3)), *(np.load(file) for name in names for file in self.files.get((name, day), ()))]
        )
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        last = np.r_[np.diff(rows[:, 0]) > 0, True][: len(rows)]
        if names[0].startswith(WIND):
            self.counts["with the time of a later one (F1)"] += int(np.count_nonzero(~last))
        return rows[last]

    def anemometers(self) -> list[list[str]]:
        """Wind streams by instrument, the longest record first. Two of a kind differ if they run at the same time."""
        groups: list[list[str]] = []
        for name in sorted(
            (name for name in self.spans if name.startswith(WIND)), key=lambda stream: (-self._length([stream]), stream)
        ):
            alike = (group for group in groups if group[0].split("|")[1] == name.split("|")[1])
            apart = (
                group
                for group in alike
                if self._length([*group, name]) >= self._length(group) + self._length([name]) / 2
            )
            group = next(apart, None)
            if group is None:
                groups.append([name])
            else:
                group.append(name)
        # Within an instrument, files keep the order in which they were read, so that "the first" means the same.
        ordered = sorted(groups, key=self._length, reverse=True)
        return [[name for name in self.spans if name in group] for group in ordered]

    def _length(self, names: list[str]) -> float:
        total = 0.0
        reached = -np.inf
        for start, end in sorted(span for name in names for span in self.spans[name]):
            total = total + max(end + 1 - max(start, reached), 0)
            reached = max(reached, end + 1)
        return total


def wind_stream(kind: str, path: Path, label: str = "") -> str:
    """Files of one instrument differ in their dates alone."""
    source = re.sub(r"[-_.T]*[0-9]{4}[-_0-9T]*", "", path.name)
    return f"{WIND}|{kind} {label}|{label} in {source}" if label else f"{WIND}|{kind}|{source}"
