"""Locks and safe replacement. A live file is never opened for writing."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from engine.model.errors import MastQCError

LOCK_PATIENCE = 600  # seconds; QC of a very long record holds the lock for minutes


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


def why_read_only(path: Path) -> str:
    """What stands in the way of saving to this path; empty if nothing does."""
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    for place, name in ((path.parent, f"the folder {path.parent}"), (path, "the file")):
        # The mode is asked too, so that an administrator cannot write over what was marked read-only.
        if place.exists() and not (os.access(place, os.W_OK) and place.stat().st_mode & 0o222):
            return f"{name} is read-only"
    return ""


def require_writable(path: Path) -> None:
    if cause := why_read_only(path):
        raise MastQCError(
            f"Cannot save {path.name}: {cause}. Nothing was changed; work in a folder that you can write to."
        )


@contextmanager
def locked(path: Path, name: str, patience: float = LOCK_PATIENCE) -> Iterator[None]:
    """Held against other threads and other processes alike."""
    lock = FileLock(beside(path, name))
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
def replacing(path: Path, *, copy: bool = False) -> Iterator[Path]:
    """Gives a file to write, then syncs it and renames it over `path`. The caller holds the lock."""
    # One fixed name is safe under the lock, and what a crash leaves is cleared by the next save.
    draft = beside(path, "tmp")
    try:
        draft.unlink(missing_ok=True)
        if copy:
            shutil.copyfile(path, draft)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or f"{error}; the disk may be full"
        raise MastQCError(f"Cannot save {path.name}: {cause}. The file is as it was.") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Makes a rename or a new file last. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
