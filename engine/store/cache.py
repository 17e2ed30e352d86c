"""Arrays read from tower files, shared by everything in the process that has the tower open."""

import ctypes
import gc
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Key = tuple[Hashable, ...]


@dataclass
class _Held:
    item: Any
    size: int
    worth: float  # seconds that it took to make, for each byte
    credit: float = 0.0


class Cache:
    """Keeps within a budget in bytes. What is cheap for its size, and long unused, goes first (GreedyDual-Size).

    Going by use alone would drop the small results of slow work, such as a cup's wakes, between two sensors.
    """

    def __init__(self, budget: int, clock: Callable[[], float] = time.perf_counter) -> None:
        self._budget, self._clock, self._held = budget, clock, 0
        self._floor = 0.0  # the credit of the last to go, which ages all the others
        self._items: dict[Key, _Held] = {}
        self._lock = threading.Lock()

    def get(self, key: Key, load: Callable[[], T], size: Callable[[T], int]) -> T:
        with self._lock:
            if held := self._items.get(key):
                held.credit = self._floor + held.worth
                return held.item
        started, item = self._clock(), load()
        held = _Held(item, size(item), (self._clock() - started) / max(size(item), 1))
        with self._lock:
            if key not in self._items:
                self._items[key], held.credit = held, self._floor + held.worth
                self._held += held.size
            while self._held > self._budget:
                gone = self._items.pop(min(self._items, key=lambda name: self._items[name].credit))
                self._held, self._floor = self._held - gone.size, gone.credit
        return item

    def forget(self, path: Path) -> None:
        """All of one file, with which each key starts."""
        with self._lock:
            for key in [key for key in self._items if key[0] == path]:
                self._held -= self._items.pop(key).size
        gc.collect()
        with suppress(OSError, AttributeError, TypeError):  # glibc keeps what is freed unless it is asked
            ctypes.CDLL(None).malloc_trim(0)


ARRAYS = Cache(1400 * 10**6)
