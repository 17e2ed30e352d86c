"""The Towers screen: which of my towers needs attention?"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from dashboard.folders import asset, script, tower_files
from dashboard.plots.positions import Positions
from dashboard.views.chart_pane import ChartPane
from dashboard.views.parts import FILL, SCROLL, html, message
from dashboard.views.scheduling import Background
from engine.model.errors import MastQCError
from engine.model.time import format_time
from engine.store.digest import Digest, read_digest

SHOW_EVERY = 0.4  # seconds, while a large folder is first read


class TowerList(JSComponent):
    rows = param.List()

    _esm = script("towers.mjs")
    _stylesheets = [asset("lists.css"), asset("towers.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, on_open: Callable[[str], None], **options: Any) -> None:
        super().__init__(**options)
        self._on_open = on_open

    def _handle_msg(self, request: dict[str, Any]) -> None:
        self._on_open(request["file"])


class TowersScreen(pn.viewable.Viewer):
    def __init__(self, folder: Path, on_open: Callable[[str], None]) -> None:
        super().__init__()
        self._folder, self._names, self._on_open = folder, tower_files(folder), on_open
        self._read: dict[str, Digest | str] = {}
        self._list = TowerList(self._open, rows=[{"file": name} for name in self._names], **SCROLL)
        self._positions = Positions(self._open)
        self._map = ChartPane(self._positions.chart)
        self._work = Background(lambda text: None)
        self._read_more()

    def __panel__(self) -> Any:
        if not self._names:
            return html(
                message(f"There is no tower in {self._folder.name} yet. Add one under Import.", "empty"), **FILL
            )
        places = pn.Column(self._map, width=330, height=420, margin=(14, 10, 0, 0))
        return pn.Row(self._list, places, **FILL)

    def _open(self, name: str) -> None:
        if name in self._names:  # and not whatever a browser may send
            self._on_open(name)

    def _read_more(self) -> None:
        def work(progress: object) -> dict[str, Digest | str]:
            found, until = dict(self._read), time.monotonic() + SHOW_EVERY
            for name in self._names[len(found) :]:
                try:
                    found[name] = read_digest(self._folder / name)
                except MastQCError as error:
                    found[name] = str(error).replace(str(self._folder / name), "It")
                if time.monotonic() > until:
                    break
            return found

        self._work.run(work, self._show)

    def _show(self, read: dict[str, Digest | str]) -> None:
        self._read = read
        self._list.rows = [{"file": name} | _row(name, read.get(name)) for name in self._names]
        self._positions.show({name: own for name, own in read.items() if isinstance(own, Digest)})
        self._map.reveal()
        if len(read) < len(self._names):
            self._read_more()


def _row(name: str, digest: Digest | str | None) -> dict[str, Any]:
    if not isinstance(digest, Digest):
        return {"error": digest}
    heights = [f"{height:g}" for height in digest.heights]
    title = "" if digest.name == Path(name).stem else digest.name
    return {
        "name": title if "synthetic" in title or not digest.synthetic else f"{title} (synthetic)",
        "start": digest.start,
        "end": digest.end,
        "top": max(digest.heights, default=None),
        "heights": (", ".join(heights) if len(heights) < 4 else f"{heights[0]} to {heights[-1]}") or "unknown",
        "coverage": digest.coverage,
        "flagged": digest.flagged,
        "events": digest.events,
        "open": digest.open_events,
        "edited": digest.edited,
        "when": format_time(digest.edited // 60 * 60),
        "editor": digest.editor,
    }
