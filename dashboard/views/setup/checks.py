"""The form for the checks' settings, built from the checks' own descriptions."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.views.grid import as_number
from dashboard.views.messages import InOrder
from dashboard.views.parts import CENTRED, FILL, SCROLL, field, toolbar
from dashboard.views.setup.draft import BASES, Draft
from engine.checks.registry import CHECKS
from engine.model.errors import MastQCError
from engine.model.labels import check_title
from engine.model.sensor import top_down

WHOLE_TOWER = "The whole tower"
COMBINATIONS = {"Mean of the best two booms": "mean", "Least disturbed boom": "least_disturbed"}


class CheckList(InOrder, JSComponent):
    checks = param.List()

    _esm = script("checks.mjs")
    _stylesheets = [asset("lists.css"), asset("forms.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, on_change: Callable[[str, str, Any], str], **options: Any) -> None:
        super().__init__(**options)
        self._on_change = on_change

    def receive(self, request: dict[str, Any]) -> None:
        self._send_msg(request | {"error": self._on_change(request["check"], request["setting"], request["value"])})


class ChecksForm(pn.viewable.Viewer):
    def __init__(self, draft: Draft, kind: str) -> None:
        super().__init__()
        self._draft, self._kind = draft, kind
        ids = [sensor.id for sensor in top_down(draft.setup.sensors.values())]
        self._scope = field(
            pmui.Select, "Settings for", options=[WHOLE_TOWER, *ids], value=WHOLE_TOWER, width=200, **CENTRED
        )
        self._tower_wide = {
            "base": field(pmui.Select, "Profile", options=BASES, width=140, **CENTRED),
            "combine": field(pmui.Select, "Combined series", options=COMBINATIONS, width=240, **CENTRED),
            "calm_below": field(pmui.FloatInput, "Calm below (m/s)", start=0, end=10, step=0.1, width=140, **CENTRED),
        }
        self._list = CheckList(self._set, **SCROLL)
        self._show()
        for name, widget in self._tower_wide.items():
            widget.param.watch(lambda event, name=name: self._set_tower_wide(name, event.new), "value")
        self._scope.param.watch(self._show, "value")
        draft.param.watch(self._show, "setup")

    def __panel__(self) -> pn.Column:
        return pn.Column(toolbar(self._scope, *self._tower_wide.values()), self._list, **FILL)

    @property
    def _sensor(self) -> str:
        return "" if self._scope.value == WHOLE_TOWER else self._scope.value

    def _show(self, *events: Any) -> None:
        setup = self._draft.setup
        rows = []
        for name, widget in self._tower_wide.items():
            widget.value = getattr(setup.profile, name)
        for check in sorted(CHECKS, key=lambda check: [other.source for other in CHECKS].index(check.source)):
            if self._kind not in check.towers or (
                self._sensor and setup.sensors[self._sensor].quantity not in check.on
            ):
                continue
            values = setup.profile.settings(check, self._sensor)
            inherited = self._draft.inherited(check, self._sensor)
            settings = [
                {"name": name, "value": _shown(values[name]), "usual": _shown(inherited[name])}
                | vars(check.setting(name))
                for name in check.defaults
            ]
            adjusted = [sensor_id for sensor_id, changes in setup.profile.sensors.items() if check.name in changes]
            rows.append(
                {
                    "name": check.name,
                    "title": check_title(check.name),
                    "source": check.source,
                    "summary": check.summary,
                    "enabled": values["enabled"],
                    "changed": values != inherited,
                    "adjusted": [] if self._sensor else adjusted,
                    "settings": settings,
                }
            )
        self._list.checks = rows

    def _set_tower_wide(self, name: str, value: Any) -> None:
        if value is not None and value != getattr(self._draft.setup.profile, name):
            self._draft.change_profile(**{name: value})

    def _set(self, check_name: str, name: str, value: Any) -> str:
        check = next(check for check in CHECKS if check.name == check_name)
        default = check.defaults.get(name)
        if isinstance(value, str) and not value.strip():
            value = None
        elif isinstance(default, tuple):
            kind = type(default[0]) if default else float
            value = tuple(as_number(part, kind) for part in value.replace(",", " ").split())
        elif isinstance(value, str):
            value = as_number(value, type(default))
        try:
            self._draft.set(check, self._sensor, name, value)
        except MastQCError as error:
            return error.finding.partition(": ")[2] or error.finding
        return ""


def _shown(value: Any) -> Any:
    if isinstance(value, bool):
        return value
    return ", ".join(f"{item:g}" for item in (value if isinstance(value, tuple) else (value,)))
