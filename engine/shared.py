"""The use cases of a server, which keeps a tower open for its visitors. Not part of the Python API."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from engine.analysis.preview import Change, changes
from engine.checks.profiles import Profile, stored_profile
from engine.edits.history import rechecked
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.rule import Rule
from engine.model.sensor import Sensor
from engine.model.tower import Tower
from engine.review.log import batch_of, new_undo, undone_by
from engine.review.queue import Item, review_queue
from engine.store.saving import why_read_only
from engine.workspace import Progress, TowerFile

T = TypeVar("T")


@dataclass(frozen=True)
class Setup:
    """All that decides a tower's flags, apart from its values and overrides."""

    profile: Profile
    rules: tuple[Rule, ...]
    sensors: Mapping[str, Sensor]

    @classmethod
    def of(cls, tower: Tower) -> "Setup":
        return cls(stored_profile(tower.profile), tower.rules, tower.sensors)

    def applied_to(self, tower: Tower) -> Tower:
        return rechecked(replace(tower, rules=self.rules, sensors=self.sensors), self.profile)


class SharedTower(TowerFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.save_error = ""
        self._saver = ThreadPoolExecutor(1, "mastqc-save")
        self._queue: tuple[object, list[Item]] = (None, [])
        self._queue_lock = threading.Lock()
        self.save_soon()

    def read(self, use: Callable[[Tower], T]) -> T:
        return self._store.read(use)

    def version(self) -> object:
        return self._store.version()

    def unsaved(self) -> int:
        return self._store.unsaved()

    def why_read_only(self) -> str:
        return why_read_only(self.path)

    def queue(self) -> list[Item]:
        """The review queue, worked out once for each run of QC."""

        def current(tower: Tower) -> list[Item]:
            if self._queue[0] != (tower.id, tower.history):
                self._queue = (tower.id, tower.history), review_queue(tower)
            return self._queue[1]

        with self._queue_lock:
            return self.read(current)

    def add(self, make_entries: Callable[[Tower], Sequence[Override]]) -> list[Override]:
        """Add entries to the journal, all or none, and fold them in soon."""
        entries = self._store.append(make_entries)
        self.save_soon()
        return entries

    def undo_batch(self, entry_id: int, author: str) -> list[Override]:
        """Revoke an entry, and those that were made at once with it."""

        def undos(tower: Tower) -> list[Override]:
            first = new_undo(tower, entry_id, comment="", author=author)
            revoked = undone_by(tower.log)
            batch = [entry for entry in batch_of(tower.log, tower.log[entry_id - 1]) if entry.id not in revoked]
            return [new_undo(tower, entry.id, comment="", author=author) for entry in batch] or [first]

        return self.add(undos)

    def preview(self, setup: Setup, progress: Progress) -> list[Change]:
        return self.read(lambda tower: changes(tower, setup.applied_to(tower), progress))

    def configure(self, setup: Setup, instead_of: Setup, progress: Progress) -> None:
        def change(tower: Tower) -> Tower:
            if Setup.of(tower) != instead_of:
                raise MastQCError(
                    "Someone else has changed this tower's settings meanwhile. Discard yours to see them."
                )
            return setup.applied_to(tower)

        self._store.update(change, progress)

    def save_soon(self) -> None:
        """Fold the journal in on another thread. Python waits for that thread before it exits."""
        self._saver.submit(self._save_quietly)

    def _save_quietly(self) -> None:
        try:
            self.save()
            self.save_error = ""
        except MastQCError as error:
            self.save_error = str(error)
