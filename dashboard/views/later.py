"""Work that cannot be done in the callback that asks for it.

Both kinds wait for the page to load: until then, Panel drops the changes that they would make.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TypeVar

import panel as pn
import panel.io.document

from engine.model.errors import MastQCError

T = TypeVar("T")

MOMENT = 5  # milliseconds
_WORKERS = ThreadPoolExecutor(4, "mastqc-work")


def send_what_waits() -> None:
    """Panel 1.9 can leave a message unsent until the next one, if it was queued while another was being written."""
    with suppress(AttributeError, TypeError):  # a later Panel may do without this function
        panel.io.document.schedule_write_events(pn.state.curdoc, [], [])


class Later:
    """Bokeh models may only change under the document's lock, which Panel's callbacks do not hold.

    Waiting a moment gets the lock, and paints once for all that has come meanwhile, so that no backlog builds up.
    """

    def __init__(self, paint: Callable[[set[str]], None]) -> None:
        self._paint, self._document = paint, pn.state.curdoc
        self._due: set[str] = set()

    def soon(self, *parts: str) -> None:
        if not self._due:
            pn.state.onload(lambda: self._document.add_timeout_callback(self._run, MOMENT))
        self._due.update(parts)

    def _run(self) -> None:
        try:
            with pn.io.hold():
                self._paint(self._due)
        finally:
            self._due = set()


class Background:
    """Runs slow work on a thread, so that no tab freezes. Only the latest request's answer is used."""

    def __init__(self, on_error: Callable[[str], None]) -> None:
        self._document, self._on_error = pn.state.curdoc, on_error
        self._latest = 0

    def cancel(self) -> None:
        self._latest += 1

    def run(
        self,
        work: Callable[[Callable[[str, float], None]], T],
        on_done: Callable[[T], None],
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """`work` gets a progress report, which stops it once a newer request has come."""
        self.cancel()
        request = self._latest

        def on_page(callback: Callable[[], object]) -> None:
            def held() -> None:
                if request == self._latest:
                    with pn.io.hold():  # or its changes could overtake the message that brings their models
                        callback()

            if self._document.session_context:  # the tab may have closed
                self._document.add_next_tick_callback(held)

        def progress(stage: str, share: float) -> None:
            if request != self._latest:
                raise MastQCError("A newer request took its place.")
            if on_progress:
                on_page(partial(on_progress, share))

        def finish(future: Future[T]) -> None:
            try:
                result = future.result()
            except MastQCError as error:
                self._on_error(str(error))
            except Exception as error:  # a blank screen would leave the analyst waiting
                self._on_error(f"This is a fault in MastQC: {error!r}. The server's log has the details.")
                raise
            else:
                on_done(result)

        pn.state.onload(
            lambda: _WORKERS.submit(work, progress).add_done_callback(lambda future: on_page(partial(finish, future)))
        )
