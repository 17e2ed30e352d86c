"""Finds a period's samples. They are in the daily files, and not all of those need be beside the tower."""

from pathlib import Path

import numpy as np

from engine.model.arrays import Indices, Mask, Values
from engine.model.errors import MastQCError
from engine.model.sonic import PERIOD
from engine.model.time import DAY, format_time
from engine.model.tower import Tower
from engine.sonic import daily
from engine.sonic.periods import NO_SAMPLES, suffixes


def recorded_days(tower: Tower) -> set[int]:
    """The start of each day that should have a daily file."""
    is_recorded = np.any([tower.values(f"blocks{ending}") != NO_SAMPLES for ending in suffixes(tower)], axis=0)
    starts = tower.grid.seconds[is_recorded] + _clock_correction_undone(tower)
    return set((starts - starts % DAY).tolist())


def periods_with_samples(tower: Tower, folder: Path, height_suffix: str) -> Indices:
    """The records at which this height measured, and whose daily file is in the folder."""
    days = (tower.grid.seconds + _clock_correction_undone(tower)).astype("datetime64[s]").astype("datetime64[D]")
    is_here = np.isin(days.astype(str), [path.stem for path in daily.paths_in(folder)])
    return np.flatnonzero(is_here & (tower.values(f"blocks{height_suffix}") != NO_SAMPLES))


def read_samples(tower: Tower, folder: Path, record: int, height_suffix: str) -> tuple[Values, Values, Mask]:
    """A record's raw and cleaned samples, and its spikes. The error says why there are none, and where some are."""
    start = tower.grid.time(record) + _clock_correction_undone(tower)
    path = daily.path_of(folder, start)
    reason = "No samples were recorded in this period."
    if path.is_file():
        raw, clean, spiked = daily.read_period(folder, start, height_suffix)
        if not np.isnan(raw).all():
            return raw, clean, spiked
    elif tower.values(f"blocks{height_suffix}")[record] != NO_SAMPLES:
        reason = (
            "The samples of this period are not here, only its statistics. "
            f"They belong in {folder.name}/{path.name}, beside the tower."
        )
    others = periods_with_samples(tower, folder, height_suffix)
    others = others[others != record]
    if others.size:
        nearest = others[np.abs(others - record).argmin()]
        reason += f" The nearest period with samples starts at {format_time(tower.grid.time(nearest))} UTC."
    raise MastQCError(reason)


def _clock_correction_undone(tower: Tower) -> int:
    """The seconds to add to a time of the tower, since the daily files keep the clock with which they were read."""
    return tower.origin.clock.ahead(PERIOD) - tower.origin.read_as.ahead(PERIOD)
