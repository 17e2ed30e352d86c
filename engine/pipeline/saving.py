"""The three ways in which a tower reaches the disk. The pipeline works out the content, and the store writes it."""

from collections.abc import Callable

from engine.model.progress import Progress
from engine.model.tower import Tower
from engine.pipeline.overrides import write_overrides
from engine.pipeline.qc import QcRun
from engine.store.file import Store
from engine.store.saving import LOCK_PATIENCE


def save_new(store: Store, tower: Tower, progress: Progress) -> None:
    store.create(tower, QcRun(progress).write)


def save_change(store: Store, change: Callable[[Tower], Tower], progress: Progress) -> None:
    """Saves what `change` makes of the newest tower. Nothing is saved if it gives the same tower back."""
    store.update(change, QcRun(progress).write)


def fold_journal(store: Store, patience: float = LOCK_PATIENCE) -> None:
    """Moves the overrides that are only in the journal into the netCDF file."""
    store.fold(write_overrides, patience)
