"""One run of QC over a whole tower: checks, final flags, combined series and events, in that order.

A long record does not fit in memory with all its results. So each sensor is handed to the writer as soon as it is
checked, and only its final flags, sectors and episodes are kept.
"""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, TypeVar

from engine.analysis.flags.tally import sensor_tally
from engine.checks.profiles import stored_profile
from engine.checks.runner import check_sensor
from engine.model.arrays import Flags, Values
from engine.model.flags import CheckResults, Sector
from engine.model.levels import Level, levels
from engine.model.progress import Progress
from engine.model.tower import Tower
from engine.pipeline.derived import derived_variables
from engine.review.combined import combined
from engine.review.conflicts import conflict_events
from engine.review.episodes import Episode, episodes_of
from engine.review.events import to_json
from engine.review.final import EVERYTHING, final_flags
from engine.review.grouping import events_of
from engine.review.verdicts import outline, statuses
from engine.store.digest import StoredEvents
from engine.store.writer import TowerWriter

T = TypeVar("T")
AHEAD = 2  # So many sensors are checked while one is written. Each takes some 60 bytes a record.
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckedSensor:
    results: CheckResults
    flags: Flags
    episodes: list[Episode]


class QcRun:
    def __init__(self, progress: Progress, *, tallied: bool = False) -> None:
        """A `tallied` run counts each sensor's flags on the way, which spares a summary from reading them back."""
        self._progress, self._is_tallied = progress, tallied
        self.tallies: dict[str, dict[str, Any]] = {}

    def write(self, tower: Tower, writer: TowerWriter) -> None:
        """Checks each sensor that has no results yet, with the tower's profile, and fills the new file."""
        flags: dict[str, Flags] = {}
        sectors: dict[str, Sequence[Sector]] = {}
        episodes: list[Episode] = []
        with _worked_ahead(lambda sensor_id: self._check(tower, sensor_id), tower.sensors) as checked_sensors:
            writer.begin()
            for done, sensor in enumerate(tower.sensors.values()):
                self._progress("Checking", done / len(tower.sensors))
                writer.write_logged_values(sensor)
                writer.write_working_values(sensor)
                checked = next(checked_sensors)
                writer.write_flags(sensor, checked.results, checked.flags)
                flags[sensor.id], sectors[sensor.id] = checked.flags, checked.results.sectors
                episodes += checked.episodes

        def combine(level: Level) -> Values:
            return combined(tower, level, EVERYTHING, flags.__getitem__, sectors.__getitem__)

        shared_heights = levels(tower.sensors.values())
        with _worked_ahead(combine, shared_heights) as combined_series:
            writer.write_atlases()
            for level, values in zip(shared_heights, combined_series, strict=True):
                writer.write_combined(level, values)
        for name, variable in derived_variables(tower, flags.__getitem__, sectors.__getitem__).items():
            writer.write_derived(name, *variable)
        writer.finish(_stored_events(tower, episodes))

    def _check(self, tower: Tower, sensor_id: str) -> CheckedSensor:
        started = time.perf_counter()
        if sensor_id in tower.results:
            results = tower.results[sensor_id]
        else:
            results = check_sensor(tower, sensor_id, stored_profile(tower.profile))
            log.info("Checked %s in %.2f s", sensor_id, time.perf_counter() - started)
        with_results = replace(tower, results={sensor_id: results})
        if self._is_tallied:
            self.tallies[sensor_id] = sensor_tally(with_results, sensor_id)
        return CheckedSensor(results, final_flags(with_results, sensor_id), episodes_of(with_results, sensor_id))


def _stored_events(tower: Tower, episodes: list[Episode]) -> StoredEvents:
    events = conflict_events(tower) + events_of(tower, episodes)
    still_open = statuses(tower, [outline(event, tower.grid) for event in events]).count("open")
    log.info("Found %d events in %s, of which %d are open", len(events), tower.name, still_open)
    events_json, diagnoses_json = to_json(events)
    return StoredEvents(events_json, diagnoses_json, len(events), still_open)


@contextmanager
def _worked_ahead(work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[Iterator[T]]:
    """Gives the results in turn. From now on, the next few are worked out on other threads."""
    with ThreadPoolExecutor(AHEAD, "mastqc-check") as pool:
        submitted = (pool.submit(work, item) for item in items)
        waiting = deque(islice(submitted, AHEAD))

        def results() -> Iterator[T]:
            while waiting:
                waiting.extend(islice(submitted, 1))
                yield waiting.popleft().result()

        yield results()
