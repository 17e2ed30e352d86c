"""A tower on disk: its netCDF file and its journal, safe for several threads and processes.

Two locks, always taken in this order: "lock" for replacing the file, which can take long, and
"journal.lock" for the journal, which is brief. So an override never waits for a save.

Overrides are written into a copy of the file; every other change makes a new one. HDF5 can crash when an attribute
of an existing file changes its size, so none does.
"""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.netcdf import fingerprint
from engine.model.override import Override
from engine.model.time import now
from engine.model.tower import Tower
from engine.store import journal
from engine.store.access import copy_rights, require_writable, why_read_only
from engine.store.foreign import carry_over
from engine.store.reader import OutdatedError, Reader
from engine.store.saving import LOCK_PATIENCE, beside, locked, replacing
from engine.store.writer import OverrideWriter, TowerWriter

T = TypeVar("T")
log = logging.getLogger(__name__)

# The store works nothing out. The pipeline gives it these, which hand their results to a writer.
FillTower = Callable[[Tower, TowerWriter], None]
FillOverrides = Callable[[Tower, Sequence[Override], OverrideWriter], None]


class Store:
    def __init__(self, path: Path, read_only: bool = False) -> None:
        self._read_only = read_only
        # A rename would replace a link instead of the file that it points to.
        self.path = path.resolve() if path.is_symlink() else path.absolute()
        self._journal = journal.journal_path(self.path)
        self._reader: Reader | None = None

    def version(self) -> object:
        """Changes whenever the tower may have."""
        return fingerprint(self.path), fingerprint(self._journal)

    def load(self) -> Tower:
        """The tower as it is now, with the journal's entries. Its series load when they are used."""
        return self._load()[1]

    def unsaved(self) -> int:
        """How many entries are only in the journal."""
        reader, tower = self._load()
        return max(len(tower.log) - len(reader.tower.log), 0)

    def read(self, use: Callable[[Tower], T]) -> T:
        """Work on one consistent state of the tower, starting over if QC replaces the file meanwhile."""

        def attempt() -> T:
            reader, tower = self._load()
            with reader.held_open():
                return use(tower)

        for _ in range(3):
            with suppress(OutdatedError):
                return attempt()
        return attempt()

    def stray_journals(self) -> list[Path]:
        """Journals in its folder with overrides that this tower lacks, as a rename leaves them."""
        return journal.strays(self.path.parent, self.load())

    def why_read_only(self) -> str:
        return "this server is read-only" if self._read_only else why_read_only(self.path)

    def require_writable(self) -> None:
        if self._read_only:
            raise MastQCError(f"Cannot save {self.path.name}: {self.why_read_only()}.")
        require_writable(self.path)

    def require_new(self) -> None:
        if self.path.exists():
            raise MastQCError(f"{self.path} exists already, and was left as it is. Import to another name.")
        if self._journal.exists():
            raise MastQCError(f"{self._journal} holds overrides of an earlier {self.path.name}. Move it away first.")
        self.require_writable()

    def create(self, tower: Tower, fill: FillTower) -> None:
        self.require_new()
        with locked(self.path, "lock"):
            self.require_new()
            with replacing(self.path) as draft, netcdf.opened(draft, "w") as dataset:
                fill(tower, TowerWriter(dataset, tower))
        log.info("Made %s", self.path)

    def append(self, make_entries: Callable[[Tower], Sequence[Override]]) -> list[Override]:
        """Make entries from the newest log, and return once they would survive a crash."""
        make_entries(self.load())  # bad input is refused before anything is touched
        self.require_writable()
        with locked(self.path, "journal.lock"):
            tower = self.load()
            if entries := _numbered(tower, make_entries(tower)):
                journal.append(self._journal, tower.id, entries)
                copy_rights(self.path, self._journal)
        return entries

    def fold(self, fill: FillOverrides, patience: float = LOCK_PATIENCE) -> None:
        """Move the journal's entries into the netCDF file, and clear what a crash left behind."""
        if not (self._journal.exists() or beside(self.path, "tmp").exists()):
            return
        self.require_writable()
        with locked(self.path, "lock", patience):
            reader, tower = self._load()
            if new := tower.log[len(reader.tower.log) :]:
                with replacing(self.path, copy=True, check=reader.require_unchanged) as draft:
                    with reader.held_open(), netcdf.opened(draft, "a") as dataset:
                        fill(tower, new, OverrideWriter(dataset, tower, self.path))
                    reader.expect(draft, tower.log)
                log.info("Folded %d entries into %s", len(new), self.path)
            with suppress(OSError):
                beside(self.path, "tmp").unlink()
            self._folded(tower)

    def update(self, change: Callable[[Tower], Tower], fill: FillTower) -> None:
        """Save what `change` makes of the newest tower: new results, and perhaps new facts, records or atlases."""
        first, before = self._load()
        if (tower := change(before)) is before:  # and bad input is refused before anything is touched
            return
        self.require_writable()
        with locked(self.path, "lock"):
            with ExitStack() as held:
                if len(tower.log) > len(before.log):  # no override may take the id of its entry meanwhile
                    held.enter_context(locked(self.path, "journal.lock"))
                reader, newest = self._load()
                if (reader is not first or newest.log != before.log) and (tower := change(newest)) is newest:
                    return
                with (
                    replacing(self.path, check=reader.require_unchanged) as draft,
                    reader.held_open(),
                    netcdf.opened(draft, "w") as dataset,
                ):
                    fill(tower, TowerWriter(dataset, tower))
                    with netcdf.opened(self.path) as old:
                        carry_over(old, reader.tower, dataset, tower)
            self._folded(tower)
        log.info("Saved a new revision of %s", self.path)

    def _load(self) -> tuple[Reader, Tower]:
        # The journal first: an entry leaves it only after the file has it, so none is missed in between.
        lines = journal.read(self._journal)
        reader = self._reader
        if reader is None or not reader.is_current():
            reader = self._reader = Reader(self.path)
        stored = reader.tower
        return reader, replace(stored, log=stored.log + journal.pending(self._journal, lines, stored))

    def _folded(self, tower: Tower) -> None:
        with locked(self.path, "journal.lock"):
            journal.drop_through(self._journal, len(tower.log))


def _numbered(tower: Tower, entries: Sequence[Override]) -> list[Override]:
    """Entries that are made at once get the log's next ids, and one time."""
    first_id, time = tower.log[-1].id + 1 if tower.log else 1, now()
    return [replace(entry, id=number, time=time) for number, entry in enumerate(entries, first_id)]
