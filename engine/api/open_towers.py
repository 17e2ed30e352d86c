"""The use cases of a server, which keeps a tower open for its visitors. Not part of the Python API."""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, TypeVar

from engine.api.tower_file import TowerFile
from engine.checks.profiles import Profile, stored_profile
from engine.checks.registry import checks_for
from engine.edits.correcting import require_once
from engine.edits.facts import apply_metadata, stated_clock, with_clock, with_sensors, with_units
from engine.edits.history import for_new_qc
from engine.edits.remapping import remapped
from engine.model.errors import MastQCError
from engine.model.geo import Position
from engine.model.origin import Clock
from engine.model.override import Override
from engine.model.progress import Progress
from engine.model.remedies import Note
from engine.model.resource import ResourceSettings
from engine.model.rule import Rule
from engine.model.sensor import Sensor
from engine.model.tower import Tower
from engine.pipeline.preview import Change, changes
from engine.pipeline.saving import save_change
from engine.readers.metadata import Metadata
from engine.review.queue import Item, review_queue
from engine.review.undoing import undo_with_its_batch
from engine.store.cache import ARRAYS
from engine.store.file import Store
from engine.store.journal import stray_note

T = TypeVar("T")
log = logging.getLogger(__name__)

# Folding waits for a pause between overrides: the plots are repainted first, and one copy of the file serves several.
PAUSE, LONGEST_WAIT = 1.0, 4.0  # seconds
RETRY = 5.0  # seconds after a fold that failed, as when another program had the file open


@dataclass(frozen=True)
class Setup:
    """All that an analyst can set of a tower, apart from its overrides."""

    profile: Profile
    rules: tuple[Rule, ...]
    sensors: Mapping[str, Sensor]
    name: str
    position: Position | None
    surroundings: str
    clock: Clock

    @classmethod
    def of(cls, tower: Tower) -> "Setup":
        facts = (tower.name, tower.position, tower.surroundings, tower.origin.clock)
        return cls(stored_profile(tower.profile), tower.rules, tower.sensors, *facts)

    def applied_to(self, tower: Tower, author: str = "") -> Tower:
        return for_new_qc(self._with_facts(tower, author), self.profile)

    def _with_facts(self, tower: Tower, author: str) -> Tower:
        tower = with_clock(with_sensors(tower, self.sensors), self.clock, author)
        facts = {key: getattr(self, key) for key in ("rules", "name", "position", "surroundings")}
        return replace(tower, **facts, profile=self.profile.to_json(checks_for(tower.kind)))

    def with_metadata(self, tower: Tower, metadata: Metadata) -> "Setup":
        tower = self._with_facts(tower, "")
        if remapped(tower, metadata, "") is not tower:
            raise MastQCError(f"{metadata.source} gives some columns to other sensors. Apply it under Mend instead.")
        return replace(
            Setup.of(apply_metadata(with_units(tower, metadata), metadata)), clock=stated_clock(tower, metadata)
        )


class SharedTower(TowerFile):
    _open: ClassVar[dict[tuple[Path, bool], "SharedTower"]] = {}
    _open_lock = threading.Lock()

    @classmethod
    def borrow(cls, path: Path, read_only: bool) -> "SharedTower":
        """One for each file, however many tabs have it open."""
        with cls._open_lock:
            tower = cls._open[path, read_only] = cls._open.get((path, read_only)) or cls(path, read_only)
            tower._borrowers += 1
            return tower

    def give_back(self) -> None:
        """After the last tab, its arrays are forgotten."""
        with self._open_lock:
            self._borrowers -= 1
            if self._borrowers:
                return
            del self._open[next(key for key, tower in self._open.items() if tower is self)]
        self._saver.submit(ARRAYS.forget, self.path)

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self._store = Store(path, read_only)
        self._store.load()
        self._borrowers = 0
        self._retry: threading.Timer | None = None
        self.save_error, self._quiet_from = "", 0.0
        self._saver = ThreadPoolExecutor(1, "mastqc-save")
        self._queue: tuple[str, list[Item]] = ("", [])
        self._queue_lock = threading.Lock()
        self.save_soon()

    def read(self, use: Callable[[Tower], T]) -> T:
        return self._store.read(use)

    def version(self) -> object:
        return self._store.version()

    def unsaved(self) -> int:
        return self._store.unsaved()

    def stray_notes(self) -> list[Note]:
        return [stray_note(path) for path in self._store.stray_journals()]

    def why_read_only(self) -> str:
        return self._store.why_read_only()

    def queue(self) -> list[Item]:
        """The review queue, worked out once for each run of QC."""

        def current(tower: Tower) -> list[Item]:
            if self.known_queue(tower) is None:
                self._queue = tower.revision, review_queue(tower)
            return self._queue[1]

        with self._queue_lock:
            return self.read(current)

    def known_queue(self, tower: Tower) -> list[Item] | None:
        """The review queue if it has been worked out already. This never waits."""
        revision, items = self._queue
        return items if revision == tower.revision else None

    def add(self, make_entries: Callable[[Tower], Sequence[Override]]) -> list[Override]:
        """Add entries to the journal, all or none, and fold them in soon."""
        entries = self._store.append(make_entries)
        self._quiet_from = time.monotonic() + PAUSE
        self.save_soon()
        return entries

    def add_correction(self, entry: Override, progress: Progress) -> Override:
        def entries(tower: Tower) -> list[Override]:
            require_once(tower, entry)  # Someone else may have been quicker.
            return [entry]

        return self._save_with_checks(entries, progress)[0]

    def store_settings(self, settings: ResourceSettings, progress: Progress) -> None:
        self._store_settings(settings, progress)

    def regroup(self, change: Callable[[Tower], Tower], progress: Progress) -> None:
        self._regroup(change, progress)

    def undo_batch(self, entry_id: int, author: str) -> list[Override]:
        """Undoing a correction runs the checks again, so that belongs on another thread."""

        def undos(tower: Tower) -> list[Override]:
            return undo_with_its_batch(tower, entry_id, author)

        if any(entry.changes_values for entry in self.read(undos)):
            return self._save_with_checks(undos)
        return self.add(undos)

    def preview(self, setup: Setup, progress: Progress) -> list[Change]:
        return self.read(lambda tower: changes(tower, setup.applied_to(tower), progress))

    def configure(self, setup: Setup, instead_of: Setup, author: str, progress: Progress) -> None:
        def change(tower: Tower) -> Tower:
            if Setup.of(tower) != instead_of:
                raise MastQCError(
                    "Someone else has changed this tower's settings meanwhile. Discard yours to see them."
                )
            return setup.applied_to(tower, author)

        save_change(self._store, change, progress)

    def save_soon(self) -> None:
        """Fold the journal in on another thread. Python waits for that thread before it exits."""
        self._saver.submit(self._save_quietly)

    def _save_quietly(self) -> None:
        latest = time.monotonic() + LONGEST_WAIT
        while (wait := min(self._quiet_from, latest) - time.monotonic()) > 0:
            time.sleep(wait)
        try:
            self.save()
            self.save_error = ""
        except MastQCError as error:
            log.warning("%s", error)
            self.save_error = str(error)
            if self._borrowers and not (self._retry and self._retry.is_alive()):
                self._retry = threading.Timer(RETRY, self._save_again)
                self._retry.daemon = True  # The journal is safe, so this need not hold up the end of the server.
                self._retry.start()

    def _save_again(self) -> None:
        self._retry = None
        with suppress(RuntimeError):  # Python is ending.
            self.save_soon()
