"""The base class of a tower's screens."""

from typing import Any, ClassVar

import panel as pn

from dashboard.state import State
from dashboard.views.scheduling import Background


class Screen(pn.viewable.Viewer):
    """A screen draws itself again when the tower changes. While it is hidden, that waits until it is shown.

    A subclass lays itself out in `__panel__`, fills itself in `draw`, and calls `refresh` when a choice changes.
    """

    title: ClassVar[str]  # its name in the top bar and in links

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._stale = False
        self._work = Background(self.show_error)
        state.param.watch(self.tower_changed, "tower")
        state.param.watch(self._screen_changed, "screen")

    def draw(self) -> None:
        """Bring the screen up to date. Slow work belongs on `self._work`."""
        raise NotImplementedError

    def show_error(self, text: str) -> None:
        """Say why the work on `self._work` failed. A screen with a better place for that overrides this."""
        self._state.problem = text

    def tower_changed(self, event: Any) -> None:
        self.refresh()

    def refresh(self, *events: Any) -> None:
        self._stale = self._state.screen != self.title
        if not self._stale:
            self.draw()

    def _screen_changed(self, event: Any) -> None:
        if self._stale:
            self.refresh()
