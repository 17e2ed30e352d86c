"""Reads a tower file piece by piece. It is not held open, so that a save can replace it, on Windows too."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import netCDF4
from numpy.typing import NDArray

from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.flags import CheckResults
from engine.model.netcdf import fingerprint
from engine.model.override import Override
from engine.model.remedies import Remedy
from engine.model.tower import Lazy, corrected_name
from engine.store import decode
from engine.store.cache import ARRAYS

T = TypeVar("T")

# By file, its fingerprint after this process last folded overrides in, and the key of its cached arrays.
_OUR_FOLDS: dict[Path, tuple[object, Hashable]] = {}


class OutdatedError(MastQCError):
    """The file was checked again, or replaced, after this reader read its header."""


def _size(item: object) -> int:
    return sum(map(_size, item)) if isinstance(item, tuple) else getattr(item, "nbytes", 1000)


def require_netcdf(path: Path) -> None:
    if not path.is_file():
        raise MastQCError(f"There is no tower file {path}.", Remedy("Make one with {importing}."))
    if not netcdf.is_netcdf(path):
        if not path.stat().st_size:
            raise MastQCError(f"{path} is empty.")
        raise MastQCError(f"{path} is not a MastQC tower file.", Remedy("Make one from it with {importing}."))


class Reader:
    """One revision of a tower file. Folding overrides in keeps the revision; QC makes a new one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._held: netCDF4.Dataset | None = None
        self._closing = ExitStack()
        self._holders, self._holders_lock = 0, threading.Lock()
        self._fingerprint = fingerprint(path)
        self._expected: tuple[object, tuple[Override, ...]] = None, ()
        with netcdf.reporting_damage(path):
            require_netcdf(path)
            with netcdf.LOCK, netcdf.opened(path) as dataset:
                decode.require_tower(dataset, path)
                self._revision = dataset.mastqc_revision
                header, keys, corrected = decode.read_header(dataset)
        # Another program can change values and keep the revision, so only our own folds keep the cached arrays.
        folded, content = _OUR_FOLDS.get(path, (None, None))
        self._content = content if folded == self._fingerprint else (self._revision, self._fingerprint)
        atlases = {
            name: replace(atlas, series=Lazy(list(atlas.series), partial(self._atlas_series, number)))
            for number, (name, atlas) in enumerate(header.atlases.items(), 1)
        }
        series, results = Lazy(set(keys), self._series), Lazy(header.sensors, self._results)
        working = Lazy(set(corrected), lambda key: self._series((corrected_name(key[0]), key[1])))
        self.tower = replace(
            header, series=series, working=working, results=results, atlases=atlases, memory=self._remembered
        )

    def expect(self, draft: Path, log: tuple[Override, ...]) -> None:
        """This copy, with more of the log folded in, will take the file's place. Its header need not be read."""
        self._expected = fingerprint(draft), log
        _OUR_FOLDS[self._path] = self._expected[0], self._content

    def require_unchanged(self) -> None:
        """A save that was worked out from this file must not take the place of another."""
        if netcdf.is_being_written(self._path):
            raise netcdf.in_use(self._path)
        if fingerprint(self._path) != self._fingerprint:
            raise MastQCError(f"{self._path} was changed or moved by another program meanwhile. Try again.")

    def is_current(self) -> bool:
        now, (expected, log) = fingerprint(self._path), self._expected
        if now == expected != self._fingerprint:
            self.tower, self._fingerprint = replace(self.tower, log=log), now
        return now == self._fingerprint

    @contextmanager
    def held_open(self) -> Iterator[None]:
        """Once something is read, keep the file open to the end: opening a large one costs more than a read."""
        with self._holders_lock:
            self._holders += 1
        try:
            yield
        finally:
            with self._holders_lock:
                self._holders -= 1
            if self._held is not None:
                with netcdf.LOCK:
                    if self._held is not None and not self._holders:
                        self._held = None
                        self._closing.close()

    def _open(self) -> netCDF4.Dataset:
        dataset = self._closing.enter_context(netcdf.opened(self._path))
        if getattr(dataset, "mastqc_revision", None) != self._revision:
            self._closing.close()
            raise OutdatedError(f"{self._path} was changed by someone else while it was being read. Try again.")
        return dataset

    def _read(self, read: Callable[[Any], T]) -> T:
        with netcdf.LOCK, self.held_open(), netcdf.reporting_damage(self._path):
            if self._held is None:
                self._held = self._open()
            return read(self._held)

    def _series(self, key: tuple[str, str]) -> NDArray[Any]:
        def cached(load: Callable[[], NDArray[Any]]) -> NDArray[Any]:
            return ARRAYS.get((self._path, self._content, key), load, lambda values: values.nbytes)

        # Asked for again under the library's lock, since another thread may have read it while this one waited.
        return cached(lambda: self._read(lambda dataset: cached(lambda: decode.read_series(dataset, *key))))

    def _remembered(self, key: Hashable, work_out: Callable[[], T]) -> T:
        return ARRAYS.get((self._path, self._content, "derived", key), work_out, _size)

    def _atlas_series(self, number: int, part: str) -> NDArray[Any]:
        return self._series((f"atlas_{number}", part))

    def _results(self, sensor_id: str) -> CheckResults:
        return ARRAYS.get(
            (self._path, self._content, sensor_id),
            lambda: self._read(lambda dataset: decode.read_results(dataset, sensor_id)),
            lambda results: sum(bits.nbytes for bits in results.bits.values()),
        )
