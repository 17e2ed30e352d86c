"""The form that corrects a calibration, a vane or the clock, with a preview of what that does to the mean."""

from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.views.grid import as_number
from dashboard.views.parts import ROW, SCROLL, action, field, html, message, progress_bar, row
from dashboard.views.scheduling import Background
from engine.analysis.events.remedy import Suggestion
from engine.analysis.records.lanes import Lane
from engine.edits.correcting import Effect, effects, new_correction, requested_correction
from engine.model.errors import MastQCError
from engine.model.override import Override
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import WARNING, listed

KINDS = {
    "Scale, or add an offset": "scale",
    "From the logger's slope to the certificate's": "calibration",
    "Turn a vane": "turn",
    "Magnetic declination, for all vanes and booms": "declination",
    "Shift the clock, for all sensors": "shift",
}
# For each kind, its fields by row.
_FIELDS = {
    "scale": [["Multiply by", "Then add"]],
    "calibration": [["Logger's slope", "Logger's offset"], ["Certificate's slope", "Certificate's offset"]],
    "turn": [["Degrees to add"]],
    "declination": [["Degrees east"]],
    "shift": [["Later by, as 1h or -10min"]],
}
MOST_EFFECTS = 4
_HINT = "Fill in the amount to see what it would do. An empty start or end is open. Logged values are always kept."


class CorrectForm(pn.viewable.Viewer):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._previews, self._saves = Background(self._refused), Background(self._refused)
        self._is_filling = self._is_saving = False
        self._kind = field(pmui.Select, "Correction", options=KINDS, value="scale", **ROW)
        self._sensor = field(pmui.Select, "Sensor to correct", **ROW)
        self._start, self._end = (
            field(pmui.TextInput, f"{end} ({state.tower.zone})", **ROW) for end in ("Since", "Until")
        )
        labels = [label for rows in _FIELDS.values() for pair in rows for label in pair]
        self._amounts = {label: field(pmui.TextInput, label, **ROW) for label in labels}
        self._rows = {
            kind: pn.Column(*(row(*map(self._amounts.get, pair)) for pair in rows), sizing_mode="stretch_width")
            for kind, rows in _FIELDS.items()
        }
        self._reason = field(pmui.TextInput, "Reason for the correction", **ROW)
        self._effect = html(message(_HINT), sizing_mode="stretch_width", margin=(6, 6), min_height=76)
        self._apply = action("Correct and check again", self._save, disabled=True, **ROW)
        self._offer(state.target[:1])
        self._kind.param.watch(self._kind_chosen, "value")
        for widget in (self._kind, self._sensor, self._start, self._end, *self._amounts.values()):
            widget.param.watch(self._preview, "value")
        state.param.watch(self._follow_selection, "selection")
        self._follow_selection()

    def __panel__(self) -> pn.Column:
        parts = (self._kind, self._sensor, row(self._start, self._end), *self._rows.values(), self._reason)
        return pn.Column(*parts, self._apply, self._effect, **SCROLL | {"margin": (8, 4, 0, 4)})

    def suggest(self, suggestion: Suggestion) -> None:
        correction, zone = suggestion.correction, self._state.tower.zone
        self._is_filling = True
        self._kind.value = "turn" if correction.turn else "scale"
        self._offer(suggestion.sensors)
        self._start.value, self._end.value = (
            "" if t is None else zone.format(t) for t in (suggestion.start, suggestion.end)
        )
        amounts = {"Multiply by": correction.scale, "Then add": correction.add, "Degrees to add": correction.turn}
        for label, amount in amounts.items():
            self._amounts[label].value = f"{amount:g}" if amount else ""
        self._reason.value = suggestion.reason
        self._is_filling = False
        self._preview()

    @property
    def _sensor_ids(self) -> list[str]:
        return (self._sensor.value or "").split()

    def _kind_chosen(self, event: Any) -> None:
        if not self._is_filling:
            self._offer(self._sensor_ids)

    def _offer(self, wanted: list[str]) -> None:
        """Shows the fields of the chosen kind, and the sensors that it can be for."""
        kind, tower = self._kind.value, self._state.tower
        for name, fields in self._rows.items():
            fields.visible = name == kind
        fitting = [
            s.id for s in top_down(tower.sensors.values()) if (s.quantity is Quantity.DIRECTION) == (kind == "turn")
        ]
        options = {tower.labels[sensor_id]: sensor_id for sensor_id in fitting}
        wanted = [sensor_id for sensor_id in wanted if sensor_id in fitting] or fitting[:1]
        if len(wanted) > 1:
            options[listed([tower.labels[sensor_id] for sensor_id in wanted], 2)] = " ".join(wanted)
        is_for_all = kind in ("declination", "shift")
        self._sensor.param.update(options=options, value=" ".join(wanted) or None, visible=not is_for_all)

    def _follow_selection(self, *events: Any) -> None:
        if self._state.selection and not self._is_saving:
            self._is_filling = True
            self._start.value, self._end.value = map(self._state.tower.zone.format, self._state.selection)
            self._is_filling = False
            self._preview()

    def _typed(self) -> list[str]:
        return [self._amounts[label].value.strip() for pair in _FIELDS[self._kind.value] for label in pair]

    def _entry(self, tower: Tower, reason: str) -> Override:
        kind, typed = self._kind.value, self._typed()
        numbers = [as_number(text) if text else None for text in typed]
        amounts: dict[str, Any] = {
            "scale": dict(zip(("scale", "add"), numbers, strict=False)),
            "calibration": {"logger": numbers[:2], "certificate": numbers[2:]},
            "shift": {"shift": typed[0]},
        }.get(kind, {kind: numbers[0]})  # type: ignore[assignment]
        start, end = (box.value.strip() or None for box in (self._start, self._end))
        sensors = self._sensor_ids if self._sensor.visible else []
        correction = requested_correction(**amounts)
        return new_correction(tower, correction, sensors, start, end, reason=reason, author=self._state.author)

    def _preview(self, *events: Any) -> None:
        if self._is_filling or self._is_saving:
            return
        self._apply.disabled = True
        is_filled = all(self._typed()) if self._kind.value == "calibration" else any(self._typed())
        if not is_filled:
            self._previews.cancel()
            self._effect.object = message(_HINT)
            return

        def work(tower: Tower) -> tuple[Override, list[Effect], list[str]]:
            entry = self._entry(tower, "Preview")
            return entry, *effects(tower, entry)

        self._previews.run(lambda progress: self._state.read(work), lambda result: self._previewed(*result))

    def _previewed(self, entry: Override, found: list[Effect], notes: list[str]) -> None:
        labels = self._state.tower.labels
        lines = [str(replace(effect, sensor=labels[effect.sensor])) for effect in found[:MOST_EFFECTS]]
        text = "".join(message(line, "plain") for line in lines or [f"The records would be {entry.correction}."])
        text += "".join(message(note.removeprefix(WARNING), "warning") for note in notes)
        if cause := self._state.file.why_read_only():
            text += message(f"It cannot be saved: {cause}.", "error")
        self._effect.object = text
        self._apply.disabled = bool(cause)

    def _refused(self, text: str) -> None:
        self._is_saving = False
        self._effect.object = message(text, "error")

    def _save(self) -> None:
        if self._apply.disabled:
            return
        reason = self._reason.value_input or self._reason.value or ""
        self._reason.error_state = not reason.strip()
        if self._reason.error_state:
            return
        self._apply.disabled = self._is_saving = True
        state = self._state
        try:
            entry = state.read(lambda tower: self._entry(tower, reason))
        except MastQCError as error:
            self._refused(error.finding)
            return
        self._saves.run(
            lambda progress: state.file.add_correction(entry, progress),
            self._saved,
            progress_bar(self._effect, "Correcting, and checking again…"),
        )

    def _saved(self, entry: Override) -> None:
        state = self._state
        for box in self._amounts.values():
            box.value = ""
        self._is_saving = False
        with state.reporting():
            state.reload()
        if (entry.sensors[0], "mean") in state.tower.working:
            state.show_for_now(Lane("logged", (entry.sensors[0],)))
        self._effect.object = message(f"Saved as entry {entry.id}. The log under Flag can undo it.", "good")
