"""The one door to the netCDF library, which crashes when two threads are in it, even to read."""

import mmap
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4

from engine.model.errors import MastQCError

LOCK = threading.RLock()
IS_WINDOWS = sys.platform == "win32"


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def fingerprint(path: Path) -> tuple[int, ...]:
    """Changes whenever the file does; empty if there is none."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


@dataclass
class _SharedDataset:
    dataset: netCDF4.Dataset
    closing: ExitStack
    readers: int = 0


# The files that are open for reading, by their path and their fingerprint. LOCK guards this.
_BEING_READ: dict[tuple[Path, tuple[int, ...]], _SharedDataset] = {}


def opened(path: Path, mode: Any = "r") -> AbstractContextManager[netCDF4.Dataset]:
    """An open dataset that gives plain arrays. Hold LOCK for each use of it, and do not close it yourself."""
    return _shared(path) if mode == "r" else _own(path, mode)


@contextmanager
def _shared(path: Path) -> Iterator[netCDF4.Dataset]:
    """Readers share one dataset, since HDF5 can crash if a file with text variables is open twice (netcdf-c 2510)."""
    with LOCK:
        key = path.resolve(), fingerprint(path)
        if key not in _BEING_READ:
            closing = ExitStack()
            _BEING_READ[key] = _SharedDataset(closing.enter_context(_own(path, "r")), closing)
        shared = _BEING_READ[key]
        shared.readers += 1
    try:
        yield shared.dataset
    finally:
        with LOCK:
            shared.readers -= 1
            if shared.readers:
                _give_plain_arrays(shared.dataset)  # This reader may have had xarray change that.
            else:
                del _BEING_READ[key]
                shared.closing.close()


def _give_plain_arrays(dataset: netCDF4.Dataset) -> None:
    dataset.set_auto_mask(False)
    dataset.set_auto_scale(True)
    dataset.set_auto_chartostring(True)


@contextmanager
def _own(path: Path, mode: Any) -> Iterator[netCDF4.Dataset]:
    with ExitStack() as detours:
        with LOCK:
            dataset = _dataset(path, mode, detours)
            _give_plain_arrays(dataset)
        try:
            yield dataset
        finally:
            with LOCK:
                if dataset.isopen():
                    dataset.close()


def _dataset(path: Path, mode: Any, detours: ExitStack) -> netCDF4.Dataset:
    """On Windows the library fails on a path that is not ASCII, or garbles it (netcdf4-python 941 and 1482).

    Python then opens the file for it. Elsewhere that is only needed if the library does not find the file.
    """
    is_plain = str(path).isascii()
    if is_plain or not IS_WINDOWS:
        try:
            return netCDF4.Dataset(path, mode)
        except (FileNotFoundError, PermissionError, UnicodeError):
            if is_plain:
                raise
    if mode == "r":
        with path.open("rb") as file:
            content = detours.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        return netCDF4.Dataset("mapped.nc", memory=content)
    return netCDF4.Dataset(detours.enter_context(_plainly_named_copy(path, mode)), mode)


@contextmanager
def _plainly_named_copy(path: Path, mode: str) -> Iterator[Path]:
    # The temporary folder is in the user's own on Windows, so it may have the same accent.
    places = (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA"))
    place = next((place for place in places if place and place.isascii()), None)
    with tempfile.TemporaryDirectory(prefix="mastqc-", dir=place) as scratch:
        copy = Path(scratch, "draft.nc")
        if mode == "a":
            shutil.copyfile(path, copy)
        yield copy
        shutil.copyfile(copy, path)


def is_being_written(path: Path) -> bool:
    """Whether a program has the file open for writing. The library locks it for that long."""
    try:
        with path.open("rb") as file:
            if sys.platform == "win32":  # Its locks make a read fail.
                file.read(1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError) or (IS_WINDOWS and isinstance(error, PermissionError))
    return False


def in_use(path: Path) -> MastQCError:
    return MastQCError(f"{path} is open in another program. Close it there, and try again.")


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn the library's complaints while reading into a message for the user."""
    try:
        yield
    except (OSError, RuntimeError, AttributeError, KeyError, IndexError, ValueError) as error:
        if is_being_written(path):
            raise in_use(path) from error
        if isinstance(error, FileNotFoundError | PermissionError):
            raise MastQCError(f"Cannot open {path}: {error.strerror}.") from error
        cause = getattr(error, "strerror", None) or error
        raise MastQCError(
            f"{path} is damaged or truncated ({cause}). Copy it again from where it came, or from a backup."
        ) from error
