"""The page's address, which is a link to the view on it."""

from urllib.parse import urlencode

import panel as pn

from dashboard.links import Query

_WINDOW = ("from", "to")


def search_of(query: Query) -> str:
    return "?" + urlencode(query, safe=",:")


class Address:
    """Writes the page's address. It does so seldom, since each address becomes a step for the Back button."""

    def __init__(self, opened: Query) -> None:
        """The view that the page opened with is not written, or Back could never leave the page."""
        self._location = pn.state.location
        self._written = self._wanted = self._at_last_poll = opened

    def show(self, query: Query) -> None:
        """A new window waits until it is at rest, since one turn of the wheel passes through many."""
        self._wanted = query
        changed = {key for key in {*query, *self._written} if query.get(key) != self._written.get(key)}
        if changed.difference(_WINDOW):
            self._write()

    def poll(self) -> None:
        is_at_rest = self._wanted == self._at_last_poll
        if is_at_rest and self._wanted != self._written:
            self._write()
        self._at_last_poll = self._wanted

    def _write(self) -> None:
        self._written = self._wanted
        self._location.search = search_of(self._written)
