"""Locks and safe replacement. A live file is never opened for writing."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from engine.model.errors import MastQCError
from engine.store.access import copy_rights, remove_others_lock

LOCK_PATIENCE = 600  # seconds; QC of a very long record holds the lock for minutes
RENAME_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)  # seconds


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


@contextmanager
def locked(path: Path, name: str, patience: float = LOCK_PATIENCE) -> Iterator[None]:
    """Held against other threads and other processes alike."""
    remove_others_lock(beside(path, name))
    lock = FileLock(beside(path, name), mode=0o666)  # It is empty, and every account that can save must open it.
    try:
        lock.acquire(timeout=patience, poll_interval=0.01)
    except Timeout:
        raise MastQCError(f"Another program is saving {path.name}. Try again when it has finished.") from None
    except OSError as error:
        raise MastQCError(f"Cannot lock {path.name}: {error.strerror}. Nothing was changed.") from error
    try:
        yield
    finally:
        lock.release()


@contextmanager
def replacing(path: Path, *, copy: bool = False, check: Callable[[], None] | None = None) -> Iterator[Path]:
    """Gives a file to write, then syncs it and renames it over `path`. The caller holds the lock.

    The `check` comes just before the rename, and raises an error to stop it.
    """
    # One fixed name is safe under the lock, and what a crash leaves is cleared by the next save.
    draft = beside(path, "tmp")
    try:
        draft.unlink(missing_ok=True)
        if copy:
            shutil.copyfile(path, draft)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        copy_rights(path, draft)
        rename(draft, path, check)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or f"{error}; the disk may be full"
        raise MastQCError(f"Cannot save {path.name}: {cause}. The file is as it was.") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def rename(draft: Path, path: Path, check: Callable[[], None] | None = None) -> None:
    """Windows refuses while a reader or a virus scanner has either file open, which is mostly a moment."""
    for pause in (*RENAME_PAUSES, None):
        if check:
            check()
        try:
            draft.replace(path)
        except PermissionError:
            if pause is None:
                raise
            time.sleep(pause)
        else:
            return


def sync_folder(folder: Path) -> None:
    """Makes a rename or a new file last. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
