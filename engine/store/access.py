"""Who may write where, on Windows and in folders that several accounts share."""

import os
import stat
import sys
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from uuid import uuid4

from engine.model.errors import MastQCError

TRIAL_SECONDS = 10  # A trial write to a folder is believed for this long.


def why_read_only(path: Path) -> str:
    """What stands in the way of saving to this path; empty if nothing does."""
    folder = path.parent
    if not folder.is_dir():
        return f"there is no folder {folder}"
    if not _takes_new_files(folder, folder.stat().st_mode, time.monotonic() // TRIAL_SECONDS):
        return f"the folder {folder} is read-only"
    # A file's mode is asked too, so that an administrator cannot write over what was marked read-only.
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        return "the file is read-only"
    return ""


@lru_cache(maxsize=64)
def _takes_new_files(folder: Path, mode: int, moment: float) -> bool:
    """Only trying tells, since Windows marks ordinary folders such as Documents read-only."""
    trial = folder / f".mastqc-{uuid4().hex[:8]}"
    try:
        trial.touch(exist_ok=False)
    except PermissionError:
        return False
    except OSError as error:  # A full disk is not read-only, and the save itself will name that cause.
        return "read-only" not in (error.strerror or "").lower()
    with suppress(OSError):
        trial.unlink()
    return True


def require_writable(path: Path) -> None:
    if cause := why_read_only(path):
        raise MastQCError(
            f"Cannot save {path.name}: {cause}. Nothing was changed; work in a folder that you can write to."
        )


def copy_rights(model: Path, path: Path) -> None:
    """Give a new file the group and the mode of another, as far as the drive and this account allow."""
    try:
        status = model.stat()
    except OSError:
        return
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(path, -1, status.st_gid)
        with suppress(OSError):  # Only an administrator can keep the owner too.
            os.chown(path, status.st_uid, -1)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(status.st_mode))


def remove_others_lock(lock: Path) -> None:
    """Release 0.1.0 left lock files that only their owner can open. One that nobody holds is safe to remove."""
    if sys.platform == "win32" or not lock.exists() or os.access(lock, os.W_OK):
        return
    import fcntl

    with suppress(OSError), lock.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.fstat(file.fileno()).st_ino == lock.stat().st_ino:
            lock.unlink()
