"""The side panel's lists. Their scripts set text, never markup, and act on ids, never on positions."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.plots.style import FLAG_COLOURS, sensor_colours
from dashboard.state import State
from engine.model.errors import MastQCError
from engine.model.override import describe_period
from engine.model.sensor import top_down
from engine.model.time import format_time
from engine.model.units import QUANTITIES
from engine.model.wording import listed
from engine.review.log import undone_by


class LogList(JSComponent):
    """The override log, newest first, with undo and jump-to."""

    entries = param.List()

    _esm = script("log.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, say: Callable[[str, str], None], **options: Any) -> None:
        super().__init__(**options)
        self._state, self._say = state, say
        state.param.watch(self._show, "tower")
        self._show()

    def _show(self, *events: Any) -> None:
        log = self._state.tower.log
        undone = undone_by(log)
        self.entries = [
            {
                "id": entry.id,
                "verdict": entry.verdict,
                "colour": FLAG_COLOURS.get(entry.verdict, FLAG_COLOURS["missing"]),
                "reason": entry.reason,
                "comment": entry.comment,
                "sensors": listed(entry.sensors, 3),
                "all_sensors": ", ".join(entry.sensors),
                "period": describe_period(entry),
                "made": f"{entry.author}, {format_time(entry.time.replace(second=0))} UTC",
                "undone_by": undone.get(entry.id),
            }
            for entry in reversed(log)
        ]

    def _handle_msg(self, request: dict[str, Any]) -> None:
        entry = next((entry for entry in self._state.tower.log if entry.id == request["id"]), None)
        if entry and request["action"] == "show":
            self._state.jump_to(entry)
        elif entry:
            try:
                self._say(f"Entry {entry.id} is undone. Saved as entry {self._state.undo(entry.id).id}.", "good")
            except MastQCError as error:
                self._say(str(error), "error")


class SensorList(JSComponent):
    """A box to tick for each sensor."""

    sensors = param.List()
    shown = param.List()

    _esm = script("sensors.mjs")
    _stylesheets = [asset("lists.css")]  # noqa: RUF012

    def __init__(self, state: State, **options: Any) -> None:
        colours = sensor_colours(state.tower.sensors.values())
        sensors = [
            {
                "id": sensor.id,
                "group": QUANTITIES[sensor.quantity].label if sensor.quantity in QUANTITIES else "Other channels",
                "colour": colours[sensor.id],
                "boom": "" if sensor.boom_direction is None else f"boom {sensor.boom_direction:g}°",
                "height": "" if sensor.height is None else f"{sensor.height:g} m",
            }
            for sensor in top_down(state.tower.sensors.values())
        ]
        super().__init__(sensors=sensors, shown=state.shown, **options)
        self._state = state
        state.param.watch(lambda event: self.param.update(shown=event.new), "shown")

    def _handle_msg(self, request: dict[str, Any]) -> None:
        others = [sensor for sensor in self._state.shown if sensor not in request["ids"]]
        added = [sensor for sensor in request["ids"] if request["show"] and sensor in self._state.tower.sensors]
        self._state.shown = others + added
