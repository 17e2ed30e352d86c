"""What one browser tab is looking at, and the edits that it can make."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import param

from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.workspace import SharedTower

Period = tuple[float, float]  # seconds

MOST_CUPS_AT_FIRST = 3


@cache
def shared_tower(path: Path) -> SharedTower:
    """One for each file, whichever tabs have it open."""
    return SharedTower(path)


def first_sensors(tower: Tower) -> list[str]:
    """The top cups, the top vane and a thermometer: what an analyst looks at first."""
    ordered = top_down(tower.sensors.values())
    chosen = []
    for quantity, most in ((Quantity.SPEED, MOST_CUPS_AT_FIRST), (Quantity.DIRECTION, 1), (Quantity.TEMPERATURE, 1)):
        own = [sensor for sensor in ordered if sensor.quantity is quantity]
        chosen += [sensor.id for sensor in own if sensor.height == own[0].height][:most]
    return chosen or [ordered[0].id]


class State(param.Parameterized):
    tower = param.Parameter(doc="The Tower as last read; replaced whenever its file or log changes")
    shown = param.List(item_type=str, doc="Ids of the sensors on the Timeline")
    window = param.Parameter(doc="The period in view")
    selection = param.Parameter(doc="The period chosen for an override, or None")
    target = param.List(item_type=str, doc="Ids of the sensors chosen for an override")
    drop = param.Selector(objects=["none", "fail", "suspect"], doc="What the plots leave out")
    unsaved = param.Integer(doc="Entries that are in the journal, and not yet in the netCDF file")
    problem = param.String(doc="What is wrong with the file, for the analyst to read")

    def __init__(self, path: Path, author: str | None = None) -> None:
        self.file, self._author = shared_tower(path), author
        self._version: object = None
        super().__init__()
        self._reload()
        self.shown = first_sensors(self.tower)
        self.target = self.shown[:1]
        self.window = (self.tower.grid.start, self.tower.grid.end)

    def zoom(self, start: float, end: float) -> None:
        """Show this period, or the nearest one of its length that the record has."""
        grid = self.tower.grid
        length = min(max(end - start, 3 * grid.step), grid.end - grid.start)
        start = min(max((start + end - length) / 2, grid.start), grid.end - length)
        self.window = (start, start + length)

    def select(self, start: float, end: float) -> None:
        """Choose the records whose middles lie in a dragged period, or else the one under it."""
        grid = self.tower.grid
        records = grid.records(start - grid.step / 2, end - grid.step / 2)
        if records.start == records.stop:
            first = min(max(int(((start + end) / 2 - grid.start) // grid.step), 0), grid.size - 1)
            records = slice(first, first + 1)
        self.selection = (grid.time(records.start), grid.time(records.stop))

    def jump_to(self, entry: Override) -> None:
        start, end = entry.start.timestamp(), entry.end.timestamp()
        if not set(entry.sensors) & set(self.shown):
            self.shown = [*self.shown, *entry.sensors[:MOST_CUPS_AT_FIRST]]
        margin = max((end - start) / 2, 12 * self.tower.grid.step)
        self.zoom(start - margin, end + margin)

    def flag(self, start: str, end: str, **details: Any) -> Override:
        return self._edit(lambda: self.file.flag(self.target, start, end, author=self._author, save=False, **details))

    def undo(self, entry: int) -> Override:
        return self._edit(lambda: self.file.undo(entry, author=self._author, save=False))

    def poll(self) -> None:
        """Pick up what other tabs and programs have done, and how saving has gone."""
        with self.reporting():
            if self.file.version() != self._version:
                self._reload()
            if self.unsaved and self.file.save_error:
                self.problem = f"{self.file.save_error} Your overrides are safe in the journal beside it."

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except MastQCError as error:
            self.problem = str(error)

    def _edit(self, edit: Callable[[], Override]) -> Override:
        entry = edit()
        self._reload()
        self.file.save_soon()
        return entry

    def _reload(self) -> None:
        version = self.file.version()
        tower, old = self.file.read(lambda tower: tower), self.tower
        if old is not None and (tower.id, tower.grid) != (old.id, old.grid):
            raise MastQCError(f"{self.file.path.name} was replaced by another tower. Reload this page.")
        self._version = version
        self.param.update(unsaved=self.file.unsaved(), problem="")
        # Folding the journal in changes the file, but nothing that is drawn.
        if old is None or (tower.log, tower.history) != (old.log, old.history):
            self.tower = tower
