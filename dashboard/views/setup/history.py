"""The tab that shows what changed on the mast, and takes a change with its date."""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.plots.history import change_table, history_drawing
from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.grid import as_number
from dashboard.views.parts import ROW, SCROLL, action, field, heading, html, message, row
from dashboard.views.setup.draft import Draft
from engine.model.errors import MastQCError
from engine.model.history import FACTS, changed_at, changes_of, steps, value_at, with_steps
from engine.model.sensor import Sensor, corrected, top_down
from engine.model.units import Quantity

_ABOUT = (
    "Leave one of the two values empty to keep what the tower has there. The same value in both takes a change back. "
    "Records from another height become a sensor of their own. To make a slope count, correct it on the Timeline."
)
_YES_OR_NO = {"yes": True, "no": False}


class HistoryForm(pn.viewable.Viewer):
    def __init__(self, state: State, draft: Draft) -> None:
        super().__init__()
        self._state, self._draft = state, draft
        tower = state.tower
        names = {tower.labels[sensor.id]: sensor.id for sensor in top_down(tower.sensors.values())}
        facts = {f"{name}, yes or no" if fact == "mounted" else name: fact for fact, name in FACTS.items()}
        self._sensor = field(pmui.Select, "Sensor that changed", options=names, value=next(iter(names.values())), **ROW)
        self._fact = field(pmui.Select, "What changed", options=facts, value="boom_direction", **ROW)
        self._date, self._before, self._after = (
            field(pmui.TextInput, label, **ROW) for label in (f"When ({tower.zone})", "Before", "After")
        )
        self._complaint = html(sizing_mode="stretch_width", margin=(0, 6))
        self._drawing = html(sizing_mode="stretch_width", margin=(10, 6))
        draft.param.watch(self._show, "setup")
        self._show()

    def __panel__(self) -> pn.Column:
        add = action("Add change", self._add, width=110, align="center", margin=(5, 4))
        parts = (
            heading("Add a change", _ABOUT),
            row(self._sensor, self._fact, self._date, self._before, self._after, add),
            self._complaint,
            self._drawing,
        )
        return pn.Column(pn.Column(*parts, sizing_mode="stretch_width", max_width=1000, margin=(0, 8)), **SCROLL)

    def _show(self, *events: Any) -> None:
        sensors = [
            s for s in top_down(self._draft.setup.sensors.values()) if s.quantity is not Quantity.OTHER or changes_of(s)
        ]
        changes = change_table(self._state.tower, sensors) or message("No change is known.")
        self._drawing.object = history_drawing(self._state.tower, sensors) + changes

    def _add(self) -> None:
        sensors = self._draft.setup.sensors
        try:
            sensor = self._changed(sensors[self._sensor.value], self._fact.value)
        except MastQCError as error:
            self._complaint.object = message(on_screen(error), "error")
            return
        self._complaint.object = ""
        self._draft.change(sensors={**sensors, sensor.id: sensor})

    def _changed(self, sensor: Sensor, fact: str) -> Sensor:
        time = self._state.tower.zone.read(self._date.value)
        if not (self._before.value.strip() or self._after.value.strip()):
            raise MastQCError("Give the value before the change, or after it, or both.")
        before = self._value(sensor, fact, self._before.value, value_at(sensor, fact, time - 1))
        after = self._value(sensor, fact, self._after.value, value_at(sensor, fact, time))
        held = steps(changed_at(sensor, fact, time, after), fact)
        earlier = [step for step in held if step[0] is None or step[0] < time]
        later = [step for step in held if step[0] is not None and step[0] > time]
        return with_steps(sensor, fact, [*earlier[:-1], (earlier[-1][0], before), (time, after), *later])

    def _value(self, sensor: Sensor, fact: str, text: str, otherwise: Any) -> Any:
        text = text.strip()
        if not text:
            return otherwise
        if fact == "mounted":
            value = _YES_OR_NO.get(text.lower(), text)
        else:
            value = text if isinstance(getattr(sensor, fact), str) else as_number(text)
        corrected(sensor, {fact: value})  # This refuses a value that the fact cannot have.
        return value
