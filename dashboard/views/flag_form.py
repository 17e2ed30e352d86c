"""The override form: period, sensors, verdict and reason, with a count of what it will touch."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.parts import ROW, field, html, message, switch
from dashboard.views.records import RecordsTable
from engine.model.errors import MastQCError
from engine.model.sensor import top_down
from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.model.units import QUANTITIES
from engine.model.wording import counted, listed
from engine.review.final import effect_of
from engine.review.log import new_verdict, period

REASONS = ["Icing", "Sensor fault", "Mast shadow", "Wake", "Maintenance", "Logger fault", "Real weather"]
SHOWN, DRAGGED = "Those on the plots", "Those dragged over"


def sensor_choices(tower: Tower) -> dict[str, dict[str, list[str]]]:
    """What can be flagged at once, by heading and then by label."""
    sensors = top_down(tower.sensors.values())
    heights = sorted({sensor.height for sensor in sensors if sensor.height is not None}, reverse=True)
    several = {"All sensors": [sensor.id for sensor in sensors], SHOWN: []}
    several |= {f"All at {height:g} m": [s.id for s in sensors if s.height == height] for height in heights}
    for quantity, info in QUANTITIES.items():
        ids = [sensor.id for sensor in sensors if sensor.quantity is quantity]
        if len(ids) > 1:
            several[f"Every {info.label.lower()}"] = ids
    return {"Several": several, "One sensor": {sensor.id: [sensor.id] for sensor in sensors}}


class FlagForm(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        groups = sensor_choices(state.tower)
        self._choices = {label: ids for group in groups.values() for label, ids in group.items()}
        self._start = field(pmui.TextInput, f"Start ({state.tower.zone})", **ROW)
        self._end = field(pmui.TextInput, "End (excluded)", **ROW)
        self._choices[DRAGGED] = []
        labels = {"Several": {name: name for name in (*groups["Several"], DRAGGED)}}
        labels["One sensor"] = {state.tower.labels[sensor_id]: sensor_id for sensor_id in groups["One sensor"]}
        self._sensors = field(pmui.Select, "Sensors to flag", groups=labels, value=state.target[0], **ROW)
        self._verdict = switch({"Fail": "fail", "Suspect": "suspect", "Pass": "pass"}, **ROW)
        self._reason = field(
            pmui.AutocompleteInput,
            "Reason",
            options=REASONS,
            restrict=False,
            min_characters=0,
            case_sensitive=False,
            **ROW,
        )
        self._comment = field(pmui.TextInput, "Comment", **ROW)
        self._effect = html(sizing_mode="stretch_width", margin=(2, 6), min_height=38)
        self._apply = pmui.Button(label="Apply", size="small", disable_elevation=True, on_click=self._submit, **ROW)
        self._clear = pmui.Button(
            label="Clear", size="small", variant="outlined", width=80, margin=(5, 4), on_click=lambda _: self._reset()
        )
        self._filling = False
        self._submitting = False
        self._suggested = self._sensors.value
        for box in (self._start, self._end):
            box.param.watch(self._typed, "value")
        self._sensors.param.watch(self._chosen, "value")
        self._verdict.param.watch(self._preview, "value")
        state.param.watch(self._chosen, "shown")
        state.param.watch(lambda event: self.suggest([event.new], insist=True), "subject")
        state.param.watch(self._show_selection, "selection")
        state.param.watch(self._preview, ["target", "tower"])
        self._preview()
        self._show_selection()

    def __panel__(self) -> pn.Column:
        return pn.Column(
            pn.Row(self._start, self._end, sizing_mode="stretch_width"),
            self._sensors,
            self._verdict,
            self._reason,
            self._comment,
            self._effect,
            pn.Row(self._apply, self._clear, sizing_mode="stretch_width"),
            RecordsTable(self._state, margin=0),
            sizing_mode="stretch_width",
            margin=(8, 4, 0, 4),
        )

    def suggest(self, sensor_ids: list[str], *, insist: bool) -> None:
        """Choose the first of these sensors in the form.

        A drag over a plot does so only if the analyst has not chosen one. A drag over a flag strip insists.
        """
        picked = self._sensors.value != self._suggested
        if sensor_ids and (insist or not (picked or set(sensor_ids) & set(self._state.target))):
            self._sensors.value = self._suggested = sensor_ids[0]

    def take(self, sensor_ids: list[str]) -> None:
        """Choose all of these sensors."""
        self._choices[DRAGGED] = sensor_ids
        self._sensors.value = self._suggested = DRAGGED
        self._chosen()

    def say(self, text: str, kind: str) -> None:
        self._effect.object = message(text, kind)

    def _chosen(self, *events: Any) -> None:
        self._state.target = (
            list(self._state.shown) if self._sensors.value == SHOWN else self._choices[self._sensors.value]
        )

    def _show_selection(self, *events: Any) -> None:
        if self._state.selection:
            self._fill(*map(self._state.tower.zone.format, self._state.selection))

    def _fill(self, start: str, end: str) -> None:
        self._filling = True
        self._start.value, self._end.value = start, end
        self._filling = False
        self._preview()

    def _typed(self, event: Any) -> None:
        if not self._filling:
            self._state.selection = self._preview()

    def _reset(self) -> None:
        self._state.selection = None
        self._fill("", "")

    def _preview(self, *events: Any) -> tuple[int, int] | None:
        """Say what applying would do. Return the period, if the form has a valid one."""
        state = self._state
        start, end = self._start.value.strip(), self._end.value.strip()
        self._apply.disabled = True
        self._clear.disabled = not (start or end)
        if self._submitting:
            return None
        if cause := state.file.why_read_only():
            self.say(f"Overrides cannot be saved: {cause}.", "error")
        elif not (start and end):
            self.say("Drag over a period on a plot, or type its start and end.", "quiet")
        else:
            try:
                first, last = period(state.tower, start, end)
                touched, changed = state.read(
                    lambda tower: effect_of(tower, state.target, first, last, self._verdict.value)
                )
            except MastQCError as error:
                self.say(on_screen(error), "error")
                return None
            length = format_duration(last - first)
            names = [state.tower.labels[sensor_id] for sensor_id in state.target]
            sensors = listed(names) if len(state.target) < 3 else counted(len(state.target), "sensor")
            heights: set[Any] = {state.tower.sensors[sensor_id].height for sensor_id in state.target}
            if len(state.target) >= 3 and len(heights) > 1 and None not in heights:
                sensors += f" from {min(heights):g} to {max(heights):g} m"
            self.say(
                f"{counted(touched, 'record')} of {sensors} in {length}; {changed:,} will change flag.",
                "plain",
            )
            self._apply.disabled = not state.target
            return first, last
        return None

    def _submit(self, event: Any) -> None:
        if self._apply.disabled:  # This is the second click of a double click.
            return
        reason = self._reason.value_input or self._reason.value or ""
        self._reason.error_state = not reason.strip()
        state = self._state
        start, end = self._start.value, self._end.value
        details = {
            "verdict": self._verdict.value,
            "reason": reason,
            "comment": self._comment.value,
            "author": state.author,
        }
        with pn.io.hold():  # The changes go in one message, since the browser lays the page out after each.
            self._submitting = True
            try:
                (entry,) = state.add(lambda tower: [new_verdict(tower, state.target, start, end, **details)])
                self._comment.value = ""
                self._reset()
                self.say(f"Saved as entry {entry.id}.", "good")
            except MastQCError as error:
                self.say(on_screen(error), "error")
            finally:
                self._submitting = False
