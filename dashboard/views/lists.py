"""The side panel's lists. Their scripts set text, never markup, and act on ids, never on positions."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.plots.style import FLAG_COLOURS, sensor_colours
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.messages import InOrder
from dashboard.views.parts import saved
from dashboard.views.scheduling import Background
from engine.model.errors import MastQCError
from engine.model.override import Override, describe_period
from engine.model.sensor import top_down
from engine.model.units import QUANTITIES
from engine.model.wording import listed
from engine.review.following import undone_by
from engine.review.log import batch_of, on_todays_clock

MOST_ROWS = 200


class LogList(InOrder, JSComponent):
    """The override log, newest first, with undo and jump-to."""

    entries = param.List()
    older = param.Integer()

    _esm = script("log.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, say: Callable[[str, str], None], **options: Any) -> None:
        super().__init__(**options)
        self._state, self._say = state, say
        self._work = Background(lambda text: say(text, "error"))
        state.param.watch(self._show, "tower")
        self._show()

    def _show(self, *events: Any) -> None:
        log = on_todays_clock(self._state.tower.log)
        zone = self._state.tower.zone
        rows: list[dict[str, Any]] = []
        undone = undone_by(log)
        last = len(log)
        while last and len(rows) < MOST_ROWS:
            batch = batch_of(log, log[last - 1])
            entry = batch[0]
            sensors = list(dict.fromkeys(sensor for member in batch for sensor in member.sensors))
            whole = replace(entry, start=min(member.start for member in batch), end=max(member.end for member in batch))
            rows.append(
                {
                    "id": next((member.id for member in batch if member.id not in undone), entry.id),
                    "number": f"{entry.id}–{last}" if len(batch) > 1 else str(entry.id),
                    "verdict": entry.verdict,
                    "colour": FLAG_COLOURS.get(entry.verdict, FLAG_COLOURS["missing"]),
                    "reason": entry.reason,
                    "comment": entry.comment,
                    "sensors": listed([self._state.tower.labels.get(sensor_id, sensor_id) for sensor_id in sensors], 3),
                    "all_sensors": ", ".join(sensors),
                    "period": ("parts of " if len(batch) > 1 else "") + describe_period(whole, zone),
                    "made": f"{entry.author}, {zone.format(entry.time.replace(second=0))} {zone}",
                    "can_undo": not entry.moves,
                    "undone_by": undone[entry.id] if all(member.id in undone for member in batch) else None,
                }
            )
            last = entry.id - 1
        self.param.update(entries=rows, older=last)

    def receive(self, request: dict[str, Any]) -> None:
        entry = next((entry for entry in on_todays_clock(self._state.tower.log) if entry.id == request["id"]), None)
        if entry and request["action"] == "show":
            self._state.jump_to(entry)
        elif entry and entry.changes_values:
            self._say("Undoing the correction, and checking again…", "plain")
            self._work.run(lambda progress: self._state.file.undo_batch(entry.id, self._state.author), self._undone)
        elif entry:
            try:
                self._say(f"Entry {entry.id} is undone. {saved(self._state.undo(entry.id))}", "good")
            except MastQCError as error:
                self._say(on_screen(error), "error")

    def _undone(self, entries: list[Override]) -> None:
        with self._state.reporting():
            self._state.reload()
        self._say(f"Entry {entries[0].revokes} is undone. {saved(entries)}", "good")


class SensorList(InOrder, JSComponent):
    """A box to tick for each sensor."""

    sensors = param.List()
    colours = param.Dict(default={}, doc="The colour of each sensor that is shown")

    _esm = script("sensors.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012

    def __init__(self, state: State, **options: Any) -> None:
        sensors = [
            {
                "id": sensor.id,
                "group": QUANTITIES[sensor.quantity].label if sensor.quantity in QUANTITIES else "Other channels",
                "label": state.tower.labels[sensor.id],
                "boom": "" if sensor.boom_direction is None else f"{sensor.boom_direction:g}°",
                "height": "" if sensor.height is None else f"{sensor.height:g} m",
            }
            for sensor in top_down(state.tower.sensors.values())
        ]
        super().__init__(sensors=sensors, **options)
        self._state = state
        state.param.watch(self._show, "shown")
        self._show()

    def _show(self, *events: Any) -> None:
        self.colours = sensor_colours(self._state.tower.sensors[sensor_id] for sensor_id in self._state.shown)

    def receive(self, request: dict[str, Any]) -> None:
        others = [sensor for sensor in self._state.shown if sensor not in request["ids"]]
        added = [sensor for sensor in request["ids"] if request["show"] and sensor in self._state.tower.sensors]
        self._state.shown = others + added
