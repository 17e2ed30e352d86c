"""The analyst's rules, wake sectors and excluded sectors."""

from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.state import State
from dashboard.terms import on_screen
from dashboard.views.flag_form import SHOWN, sensor_choices
from dashboard.views.parts import ROW, SCROLL, action, field, heading, html, message, row
from dashboard.views.scheduling import Later
from dashboard.views.setup.draft import Draft
from engine.analysis.atlas.wind_farms import farm_sectors
from engine.checks.rules.own_rules import require_valid
from engine.model.errors import MastQCError
from engine.model.geo import parse_positions, write_position
from engine.model.rule import Rule
from engine.model.time import format_time
from engine.model.wording import listed

WIND = "Every cup and vane"
KINDS = {"Wake of a wind farm (suspect)": "wake_sector", "Excluded (fail)": "excluded_sector"}
_EXAMPLES = """<div class="quiet">For example <code>temperature below 1 °C and vane std below 0.5 for 30 minutes</code>,
or <code>direction from 120 to 150 since 2017-03-01</code>. Name a sensor by its id, or say speed, vane, temperature,
humidity or pressure for the nearest one.</div>"""


class RulesForm(pn.viewable.Viewer):
    def __init__(self, state: State, draft: Draft) -> None:
        super().__init__()
        self._state, self._draft = state, draft
        groups = sensor_choices(state.tower)
        groups["Several"] = {WIND: []} | {label: ids for label, ids in groups["Several"].items() if label != SHOWN}
        self._choices = {label: tuple(ids) for group in groups.values() for label, ids in group.items()}

        def text(label: str, **options: Any) -> pmui.TextInput:
            return field(pmui.TextInput, label, **ROW | options)

        self._list = pn.Column(sizing_mode="stretch_width")
        self._name, self._text = text("Name of the rule"), text("When")
        self._sensors = field(
            pmui.Select, "Flag", groups={key: list(group) for key, group in groups.items()}, value=WIND, **ROW
        )
        self._verdict = field(pmui.Select, "As", options=["suspect", "fail"], value="suspect", **ROW)
        self._sector_name, self._since = text("Name of the sector"), text(f"Since ({state.tower.zone}), if not always")
        self._kind = field(pmui.Select, "Kind", options=KINDS, value="wake_sector", **ROW)
        self._start, self._end = text("Sector from (°)"), text("Sector to (°), clockwise")
        self._position = text("Tower's latitude, longitude", value=write_position(state.tower.position))
        self._farm = field(
            pmui.TextAreaInput, "Farm's turbines or corners: latitude, longitude on each line", rows=3, **ROW
        )
        self._notes = [html(sizing_mode="stretch_width", margin=(0, 6)) for _ in range(2)]
        self._soon = Later(lambda due: self._show()).soon
        draft.param.watch(self._setup_changed, "setup")
        self._show()

    def __panel__(self) -> pn.Column:
        def button(label: str, note: int, work: Callable[[], None], **options: Any) -> pmui.Button:
            return action(label, lambda: self._trying(work, self._notes[note]), width=150, margin=(6, 4), **options)

        parts = (
            heading("Rules and sectors of this tower"),
            self._list,
            heading("Add a rule"),
            row(self._name, self._sensors, self._verdict),
            row(self._text, button("Add rule", 0, self._add_rule)),
            self._notes[0],
            html(_EXAMPLES, sizing_mode="stretch_width", margin=(0, 6)),
            heading("Add a sector"),
            row(self._sector_name, self._kind, self._since),
            row(self._start, self._end, button("Add sector", 1, self._add_sector)),
            self._notes[1],
            html('<div class="quiet">Or work the sector out from a wind farm within 20 km:</div>', margin=(4, 6)),
            row(self._position, self._farm, button("Work out sector", 1, self._work_out, variant="outlined")),
        )
        return pn.Column(pn.Column(*parts, sizing_mode="stretch_width", max_width=1000, margin=(0, 8)), **SCROLL)

    def _setup_changed(self, event: Any) -> None:
        if event.old.rules != event.new.rules:
            self._soon("list")

    def _show(self) -> None:
        def line(rule: Rule) -> pn.Row:
            whom = listed(rule.sensors, 4) or WIND.lower()
            text = f"<b>{escape(rule.name or rule.kind)}</b>: {escape(whom)}, {rule.verdict} when "
            text += f"<code>{escape(rule.text)}</code>"
            remove = action("Remove", lambda: self._remove(rule), variant="text", align="center", margin=0)
            return pn.Row(
                html(text, sizing_mode="stretch_width", align="center", margin=(2, 6)),
                remove,
                sizing_mode="stretch_width",
            )

        self._list[:] = [line(rule) for rule in self._draft.setup.rules] or [html(message("None yet."), margin=(2, 6))]

    def _trying(self, work: Callable[[], None], note: pn.pane.HTML) -> None:
        try:
            note.object = ""
            work()
        except MastQCError as error:
            note.object = message(on_screen(error), "error")

    def _remove(self, rule: Rule) -> None:
        self._draft.change(rules=tuple(other for other in self._draft.setup.rules if other != rule))

    def _add(self, rule: Rule) -> None:
        require_valid(rule, self._state.tower)
        self._draft.change(rules=tuple(dict.fromkeys([*self._draft.setup.rules, rule])))

    def _add_rule(self) -> None:
        sensors = self._choices[self._sensors.value]
        self._add(
            Rule(
                name=self._name.value.strip(),
                text=self._text.value.strip(),
                verdict=self._verdict.value,
                sensors=sensors,
            )
        )
        self._name.value = self._text.value = ""

    def _add_sector(self) -> None:
        start, end, since = (box.value.strip() for box in (self._start, self._end, self._since))
        if not (start and end):
            raise MastQCError("Give both ends of the sector, or work them out from a wind farm.")
        text = f"direction from {start} to {end}"
        if since:
            # A rule's text is stored, so its time is in UTC.
            text += f" since {format_time(self._state.tower.zone.read(since)).removesuffix(' 00:00')}"
        verdict = "suspect" if self._kind.value == "wake_sector" else "fail"
        self._add(Rule(name=self._sector_name.value.strip(), text=text, verdict=verdict, kind=self._kind.value))
        self._sector_name.value = self._start.value = self._end.value = ""

    def _work_out(self) -> None:
        tower, farm = parse_positions(self._position.value), parse_positions(self._farm.value_input or self._farm.value)
        if not (tower and farm):
            raise MastQCError("Give the tower's position, and at least one of the farm.")
        sectors = farm_sectors(tower[0], farm)
        if not sectors:
            raise MastQCError("No part of that farm is within 20 km of the tower, so it needs no sector.")
        self._start.value, self._end.value = map(str, sectors[0])
