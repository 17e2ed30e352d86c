"""Runs one function over many tasks: here, on several cores, or on a Dask cluster."""

import ctypes
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from engine.model.errors import MastQCError
from engine.model.remedies import Remedy

T = TypeVar("T")
CONNECT_SECONDS = 10
M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD = -1, -2, -3


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1 or (self.scheduler and self.jobs > 1):
            raise MastQCError(
                "The work cannot be spread in that way.",
                Remedy("Give {jobs}, of 1 or more, or {scheduler}, but not both."),
            )

    def run(
        self, work: Callable[[Any], T], tasks: Sequence[Any], progress: Callable[[float], None]
    ) -> list[T | MastQCError]:
        """Each task's result or error, in their order. A cluster may run a task twice, so that must do no harm."""
        results: dict[int, T | MastQCError] = {}
        progress(0)
        if not self.scheduler and min(self.jobs, len(tasks)) < 2:
            for place, task in enumerate(tasks):
                results[place] = _guarded(work, task)
                progress(len(results) / len(tasks))
        else:
            with self._pool(len(tasks)) as pool:
                futures = {pool.submit(_guarded, work, task): place for place, task in enumerate(tasks)}
                for future in as_completed(futures):
                    try:
                        results[futures[future]] = future.result()
                    except Exception as error:  # its worker died, time and again
                        results[futures[future]] = MastQCError(
                            f"{tasks[futures[future]]}: the worker failed ({error!r})."
                        )
                    progress(len(results) / len(tasks))
        return [results[place] for place in range(len(tasks))]

    @contextmanager
    def _pool(self, tasks: int) -> Iterator[Executor]:
        if not self.scheduler:
            import multiprocessing
            from concurrent.futures import ProcessPoolExecutor

            # A forked process would inherit the netCDF library's state and locks.
            pool = ProcessPoolExecutor(min(self.jobs, tasks), multiprocessing.get_context("spawn"), tune_process)
            try:
                yield pool
            finally:
                pool.shutdown(cancel_futures=True)
            return
        try:
            from distributed import Client
        except ImportError:
            raise MastQCError('A cluster needs Dask. Install it with: pip install "dask[distributed]"') from None
        try:
            client = Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise MastQCError(f"Cannot reach a Dask scheduler at {self.scheduler}: {error}.") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
            except TimeoutError:
                raise MastQCError(f"The Dask scheduler at {self.scheduler} has no worker.") from None
            yield client.get_executor(pure=False)


def tune_process() -> None:
    """For a process that runs nothing but our tasks."""
    sys.setswitchinterval(0.0005)  # the thread that compresses must not wait long for those that check
    # glibc hands large arrays back at once, and fetching them again costs a quarter of QC.
    with suppress(OSError, AttributeError, TypeError):  # other systems
        for option, size in ((M_MMAP_THRESHOLD, 12), (M_TRIM_THRESHOLD, 128), (M_TOP_PAD, 16)):
            ctypes.CDLL(None).mallopt(option, size << 20)


def _guarded(work: Callable[[Any], T], task: Any) -> T | MastQCError:
    try:
        return work(task)
    except MastQCError as error:
        return MastQCError(error.finding, error.remedy)  # Its cause may not travel between processes.
