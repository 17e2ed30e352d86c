"""Work that cannot be done in the callback that asks for it: repainting, and slow work on a thread.

Bokeh's models may change only under the document's lock, which not every callback of Panel's holds. And they must not
change while the browser is building a screen: a view that is being built does not yet listen to its model, so it
would miss the change and stay blank for good. `Changes` makes every change here wait for both.
"""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import ClassVar, TypeVar

import panel as pn
import param
from bokeh.document import Document
from panel.custom import JSComponent

from dashboard.terms import on_screen
from engine.model.errors import MastQCError
from engine.model.progress import Progress

T = TypeVar("T")

# In this pause the messages that have piled up are read, so that a quick turn of the wheel is painted once.
PAUSE_MILLISECONDS = 5
# If a screen fails to build, the others must not stay frozen.
LONGEST_BUILD_MILLISECONDS = 60_000
_WORKERS = ThreadPoolExecutor(4, "mastqc-work")


class Arrival(JSComponent):
    """An invisible part of a screen, which tells the server when the browser has built that screen."""

    arrived = param.Boolean()

    _esm = "export function render({model}) { model.arrived = true }"


class Activity(param.Parameterized):
    """Whether the analyst is waiting for anything in this tab."""

    busy = param.Boolean()

    def __init__(self) -> None:
        super().__init__()
        self._jobs: set[object] = set()

    def start(self, job: object) -> None:
        self._jobs.add(job)
        self.busy = True

    def end(self, job: object) -> None:
        self._jobs.discard(job)
        self.busy = bool(self._jobs)


class Changes:
    """One tab's queue of changes to its page. They are made in order, once the browser is ready for them."""

    _of_tab: ClassVar[dict[Document, "Changes"]] = {}

    @classmethod
    def of_this_tab(cls) -> "Changes":
        document = pn.state.curdoc
        if document not in cls._of_tab:
            cls._of_tab[document] = cls(document)
            pn.state.on_session_destroyed(lambda context: cls._of_tab.pop(document, None))
        return cls._of_tab[document]

    def __init__(self, document: Document) -> None:
        self._document = document
        self._waiting: deque[Callable[[], object]] = deque()
        self._browser_ready = False
        self.activity = Activity()
        pn.state.onload(self._resume)

    def add(self, change: Callable[[], object]) -> None:
        """Queue a change. Any thread may call this."""
        self._waiting.append(change)
        self._schedule()

    def pause_until_built(self) -> Arrival:
        """Hold back all further changes until the browser has built the component that this gives."""
        self._browser_ready = False
        self.activity.start(self)
        marker = Arrival(visible=False)
        marker.param.watch(lambda event: self._resume(), "arrived")
        self._document.add_timeout_callback(lambda: marker.param.update(arrived=True), LONGEST_BUILD_MILLISECONDS)
        return marker

    def _resume(self) -> None:
        self._browser_ready = True
        self.activity.end(self)
        self._schedule()

    def _schedule(self) -> None:
        tab_is_open = self._document.session_context is not None
        if self._browser_ready and self._waiting and tab_is_open:
            # Only the next tick can be asked for from another thread.
            pause = partial(self._document.add_timeout_callback, self._make_changes, PAUSE_MILLISECONDS)
            self._document.add_next_tick_callback(pause)

    def _make_changes(self) -> None:
        try:
            # Held changes leave in one message. Others could overtake the message that brings their models.
            with pn.io.hold():
                while self._browser_ready and self._waiting:
                    change = self._waiting.popleft()
                    change()
        finally:
            self._schedule()  # After an error, the other changes are still due.


class Later:
    """Collects the names of the parts that need painting, and paints once for all of them."""

    def __init__(self, paint: Callable[[set[str]], None]) -> None:
        self._paint = paint
        self._changes = Changes.of_this_tab()
        self._due: set[str] = set()
        self._lock = threading.Lock()  # From Bokeh 3.10 on, a tab's callbacks run on several threads.

    def soon(self, *parts: str) -> None:
        with self._lock:
            is_scheduled = bool(self._due)
            self._due.update(parts)
        if not is_scheduled:
            self._changes.add(self._run)

    def _run(self) -> None:
        with self._lock:
            due, self._due = self._due, set()
        self._paint(due)


class Background:
    """Runs slow work on a thread, so that no tab freezes. Only the latest request's answer is used."""

    def __init__(self, on_error: Callable[[str], None], *, is_waited_for: bool = True) -> None:
        """While work runs that is waited for, the page shows that it is busy."""
        self._is_waited_for = is_waited_for
        self._changes = Changes.of_this_tab()
        self._on_error = on_error
        self._latest = 0

    def cancel(self) -> None:
        self._latest += 1
        self._changes.activity.end(self)

    def run(
        self,
        work: Callable[[Progress], T],
        on_done: Callable[[T], None],
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """`work` gets a progress report, which stops it once a newer request has come."""
        self._latest += 1
        request = self._latest
        if self._is_waited_for:
            self._changes.activity.start(self)

        def on_page(callback: Callable[[], object]) -> None:
            self._changes.add(lambda: callback() if request == self._latest else None)

        def progress(stage: str, share: float) -> None:
            if request != self._latest:
                raise MastQCError("A newer request took its place.")
            if on_progress:
                on_page(partial(on_progress, share))

        def finish(future: Future[T]) -> None:
            try:
                on_done(future.result())
            except MastQCError as error:
                self._on_error(on_screen(error))
            except Exception as error:  # A blank screen would leave the analyst waiting.
                self._on_error(f"This is a fault in MastQC: {error!r}. The server's log has the details.")
                raise
            finally:
                if request == self._latest:  # `on_done` may have started more work.
                    self._changes.activity.end(self)

        _WORKERS.submit(work, progress).add_done_callback(lambda future: on_page(partial(finish, future)))
