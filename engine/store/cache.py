"""Arrays read from tower files, shared by everything in the process that has the tower open."""

import ctypes
import gc
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
Key = tuple[Hashable, ...]


class Cache:
    """Forgets what was used longest ago once it holds more than its budget in bytes."""

    def __init__(self, budget: int) -> None:
        self._budget, self._held = budget, 0
        self._items: OrderedDict[Key, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Key, load: Callable[[], T], size: Callable[[T], int]) -> T:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key][0]
        item = load()
        with self._lock:
            if key not in self._items:
                self._items[key] = item, size(item)
                self._held += size(item)
            while self._held > self._budget:
                self._held -= self._items.popitem(last=False)[1][1]
        return item

    def forget(self, path: Path) -> None:
        """All of one file, with which each key starts."""
        with self._lock:
            for key in [key for key in self._items if key[0] == path]:
                self._held -= self._items.pop(key)[1]
        gc.collect()
        with suppress(OSError, AttributeError, TypeError):  # glibc keeps what is freed unless it is asked
            ctypes.CDLL(None).malloc_trim(0)


ARRAYS = Cache(1 << 30)
