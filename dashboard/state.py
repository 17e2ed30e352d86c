"""What one browser tab is looking at, and the edits that it can make."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import param

from dashboard.terms import SCREEN_TERMS, on_screen
from engine.analysis.events.evidence import Evidence
from engine.analysis.records.heights import sensors_by_height
from engine.analysis.records.lanes import Lane, is_possible
from engine.api.open_towers import SharedTower
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.remedies import worded
from engine.model.resource import ResourceSettings
from engine.model.sensor import top_down
from engine.model.time import IN_UTC
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.selection import dragged_period

T = TypeVar("T")
Period = tuple[float, float]  # seconds

MOST_CUPS_AT_FIRST = 3


@dataclass(frozen=True)
class Spotlight:
    """The event that the Timeline is showing."""

    evidence: Evidence
    period: Period | None
    window: Period  # that it was opened with


def first_lanes(tower: Tower) -> list[Lane]:
    """Lines cannot show a lidar's many heights at once, so it starts with an image of them."""
    rows = sensors_by_height(tower, "speed")
    is_remote = any(sensor.is_remote for sensors in rows.values() for sensor in sensors)
    return [Lane("heights", ("speed",))] if is_remote and len(rows) > MOST_CUPS_AT_FIRST else []


def first_sensors(tower: Tower) -> list[str]:
    """The top cups, the top vane and a thermometer: what an analyst looks at first."""
    ordered = top_down(tower.sensors.values())
    chosen = []
    for quantity, most in ((Quantity.SPEED, MOST_CUPS_AT_FIRST), (Quantity.DIRECTION, 1), (Quantity.TEMPERATURE, 1)):
        of_quantity = [sensor for sensor in ordered if sensor.quantity is quantity]
        top = [sensor.id for sensor in of_quantity if sensor.height == of_quantity[0].height]
        if quantity is not Quantity.SPEED:  # The fullest sensor comes first, and an empty one is left out.
            valid = {sensor_id: np.count_nonzero(~np.isnan(tower.values(sensor_id))) for sensor_id in top}
            top = sorted(filter(valid.get, top), key=lambda sensor_id: -round(valid[sensor_id] / tower.grid.size, 1))
        chosen += top[:most]
    if tower.kind == "vessel":
        chosen += ["apparent_direction", "sog"]
    return chosen or [ordered[0].id]


class State(param.Parameterized):
    tower = param.Parameter(doc="The Tower as last read; replaced whenever its file or log changes")
    screen = param.String(default="Timeline")
    shown = param.List(item_type=str, doc="Ids of the sensors on the Timeline")
    lanes = param.List(item_type=Lane, doc="The derived series and the images on the Timeline")
    spotlight = param.Parameter(doc="The Spotlight of the event in view, or None")
    window = param.Parameter(doc="The period in view")
    selection = param.Parameter(doc="The period chosen for an override, or None")
    target = param.List(item_type=str, doc="Ids of the sensors chosen for an override")
    subject = param.String(doc="The sensor that the analyst was last sent to look at")
    drop = param.Selector(objects=["none", "fail", "suspect"], doc="What the plots leave out")
    drag_to = param.Selector(objects=["select", "zoom", "pan"], doc="What dragging on the Timeline does")
    dark = param.Boolean(doc="The page has its dark theme")
    dragged = param.Parameter(doc="The last Drag that selected a period, or None")
    ends_moved = param.Parameter(doc="The selection before and after one of its ends was last dragged")
    unsaved = param.Integer(doc="Entries that are in the journal, and not yet in the netCDF file")
    problem = param.String(doc="What is wrong with the file, for the analyst to read")
    flagging = param.Event(doc="The analyst wants the override form")
    suggestion = param.Parameter(doc="The last correction that the queue has handed to its form, or None")
    outdated = param.Boolean(doc="The tower has other sensors or times now, so the screens must be built anew")

    def __init__(self, path: Path, author: str, read_only: bool = False, logger_clock: bool = False) -> None:
        """With `logger_clock`, times are shown and typed in the logger's zone, and not in UTC."""
        self.logger_clock = logger_clock
        self.file = SharedTower.borrow(path, read_only)
        self.author = author
        self.is_closed = False
        self.stored_resource: ResourceSettings | None = None
        self._tried_resource: ResourceSettings | None = None
        self._event_lanes: list[Lane] = []
        self._version: object = None
        super().__init__()
        self.reload()
        self.window = (self.tower.grid.start, self.tower.grid.end)

    def close(self) -> None:
        self.is_closed = True
        self.file.give_back()

    @property
    def read_only(self) -> bool:
        return bool(self.file.why_read_only())

    def read(self, use: Callable[[Tower], T]) -> T:
        """Work on the tower as it is now, with this tab's zone and its settings for the resource."""
        return self.file.read(lambda tower: use(self._for_this_tab(tower)))

    def _for_this_tab(self, tower: Tower) -> Tower:
        zone = tower.logger_zone if self.logger_clock else IN_UTC
        return replace(tower, zone=zone, resource=self._tried_resource or tower.resource)

    def try_resource(self, settings: ResourceSettings) -> None:
        """These hold for this tab's screens, report and exports, until others are saved with the tower."""
        self._tried_resource = settings
        self._show(replace(self.tower, resource=settings))

    def zoom(self, start: float, end: float) -> None:
        """Show this period, or the nearest one of its length that the record has."""
        grid = self.tower.grid
        length = min(max(end - start, 3 * grid.step), grid.end - grid.start)
        start = min(max((start + end - length) / 2, grid.start), grid.end - length)
        self.window = (start, start + length)

    def move(self, way: int) -> None:
        start, end = self.window
        self.zoom(start + way * 0.8 * (end - start), end + way * 0.8 * (end - start))

    def span(self, seconds: float) -> None:
        """Show a period of this length, centred on the selection or else on the middle of the window."""
        grid = self.tower.grid
        centre = sum(self.selection or self.window) / 2
        half = min(seconds, grid.end - grid.start) / 2
        self.zoom(centre - half, centre + half)

    def select(self, start: float, end: float) -> None:
        self.selection = dragged_period(self.tower.grid, start, end)

    def move_ends(self, start: float, end: float) -> None:
        before = self.selection
        self.select(start, end)
        self.ends_moved = before, self.selection

    def show_event(self, evidence: Evidence, period: Period | None) -> None:
        """The lanes that an event opens give way to the next event's. Those that the analyst added stay."""
        added_by_hand = [lane for lane in self.lanes if lane not in self._event_lanes]
        self._event_lanes = [lane for lane in evidence.lanes if lane not in added_by_hand]
        self.zoom(*evidence.window)
        self.param.update(
            shown=evidence.sensors,
            lanes=self._event_lanes + added_by_hand,
            subject=evidence.sensors[0],
            selection=period,
            spotlight=Spotlight(evidence, period, self.window),
        )

    def show_for_now(self, lane: Lane) -> None:
        """Add a lane, which goes when the next event is opened."""
        if lane not in self.lanes:
            self._event_lanes.append(lane)
            self.lanes = [*self.lanes, lane]

    def leave_event(self) -> None:
        self.param.update(lanes=[lane for lane in self.lanes if lane not in self._event_lanes], spotlight=None)
        self._event_lanes = []

    def jump_to(self, entry: Override) -> None:
        grid = self.tower.grid
        start, end = max(entry.start.timestamp(), grid.start), min(entry.end.timestamp(), grid.end)
        still_there = [sensor_id for sensor_id in entry.sensors if sensor_id in self.tower.sensors]
        self.look_at(
            list(dict.fromkeys([*still_there[:1], *self.shown])) or [next(iter(self.tower.sensors))], start, end
        )

    def look_at(self, sensor_ids: list[str], start: float, end: float) -> None:
        """Open a period on the Timeline, with room around it."""
        margin = max((end - start) / 2, 12 * self.tower.grid.step)
        self.leave_event()
        self.shown = sensor_ids
        self.subject = sensor_ids[0]
        self.zoom(start - margin, end + margin)
        self.screen = "Timeline"

    def add(self, make_entries: Callable[[Tower], Sequence[Override]]) -> list[Override]:
        entries = self.file.add(lambda tower: make_entries(self._for_this_tab(tower)))
        self.reload()
        return entries

    def undo(self, entry_id: int) -> list[Override]:
        entries = self.file.undo_batch(entry_id, self.author)
        self.reload()
        return entries

    def poll(self) -> None:
        """Pick up what other tabs and programs have done, and how saving has gone."""
        with self.reporting():
            if self.file.version() != self._version:
                self.reload()
            if self.unsaved and self.file.save_error:
                self.problem = f"{self.file.save_error} Your overrides are safe in the journal beside it."

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except MastQCError as error:
            self.problem = on_screen(error)

    def reload(self) -> None:
        version = self.file.version()
        stored = self.file.read(lambda tower: tower)
        if stored.resource != self.stored_resource:
            self.stored_resource, self._tried_resource = stored.resource, None
        tower = self._for_this_tab(stored)
        old = self.tower
        if old is not None and any(
            getattr(tower, key) != getattr(old, key) for key in ("id", "grid", "sensors", "zone")
        ):
            self.outdated = True
            return
        self._version = version
        strays = " ".join(worded(note, SCREEN_TERMS) for note in self.file.stray_notes())
        self.param.update(unsaved=self.file.unsaved(), problem=strays)
        # Folding the journal in changes the file, but nothing that is drawn.
        if old is None or (tower.log, tower.revision) != (old.log, old.revision):
            self._show(tower)

    def _show(self, tower: Tower) -> None:
        # A lane goes with what it shows, as when its atlas is taken out of the tower or its correction is undone.
        self.param.update(tower=tower, lanes=[lane for lane in self.lanes if is_possible(tower, lane)])
