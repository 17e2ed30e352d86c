"""The one door to the netCDF library, which crashes when two threads are in it, even to read."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4

from engine.model.errors import MastQCError

LOCK = threading.RLock()


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


@contextmanager
def opened(path: Path, mode: Any = "r") -> Iterator[netCDF4.Dataset]:
    """An open dataset that gives plain arrays. Hold LOCK for each use of it."""
    with LOCK:
        dataset = netCDF4.Dataset(path, mode)
        dataset.set_auto_mask(False)
    try:
        yield dataset
    finally:
        with LOCK:
            dataset.close()


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn the library's complaints while reading into a message for the user."""
    try:
        yield
    except (FileNotFoundError, PermissionError) as error:
        raise MastQCError(f"Cannot open {path}: {error.strerror}.") from error
    except (OSError, RuntimeError, AttributeError, KeyError, IndexError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise MastQCError(
            f"{path} is damaged or truncated ({cause}). Copy it again from where it came, or from a backup."
        ) from error
