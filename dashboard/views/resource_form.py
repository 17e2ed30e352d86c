"""The fields of the Resource screen, step by step."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.views.grid import as_number
from dashboard.views.parts import CLEANING, ROW, field, html, row, switch
from engine.analysis.records.series import speed_series
from engine.model.resource import METHODS, PERIODS, SHEAR_KINDS, ResourceSettings
from engine.model.sensor import top_down
from engine.model.tower import Tower
from engine.model.units import Quantity

NONE = "-"  # A menu takes an empty value for no choice at all.
BY_SECTOR = "sector"


def _by_name(words: dict[str, str]) -> dict[str, str]:
    return {name: key for key, name in words.items()}


class ResourceForm(pn.viewable.Viewer):
    def __init__(self, tower: Tower, on_change: Callable[[], None]) -> None:
        super().__init__()
        self._on_change = on_change
        self._is_showing = False
        self._shown = ResourceSettings()
        series = {one.name(tower): one.id for one in speed_series(tower)}
        vanes = {tower.labels[s.id]: s.id for s in top_down(tower.sensors.values()) if s.quantity is Quantity.DIRECTION}
        periods = _by_name(PERIODS) | {"Hour, by sector": BY_SECTOR}
        self._fields: dict[str, Any] = {
            "sensor": field(pmui.Select, "Speed", options={"Nearest the hub": NONE} | series, **ROW),
            "vane": field(pmui.Select, "Vane", options={"Nearest valid": NONE} | vanes, **ROW),
            "drop": switch(CLEANING, **ROW),
            "fill": field(pmui.Select, "Fill gaps", **ROW),
            "hub": field(pmui.TextInput, "Hub height (m)", **ROW),
            "shear": field(pmui.Select, "Shear", options=_by_name(SHEAR_KINDS), **ROW),
            "shear_from": field(pmui.MultiChoice, "Heights for the shear, if not all", options=series, **ROW),
            "exponent": field(pmui.TextInput, "Or a fixed exponent", **ROW),
            "displacement": field(pmui.TextInput, "Displacement (m)", **ROW),
            "reference": field(pmui.Select, "Reference", **ROW),
            "years": field(pmui.TextInput, "Last years, or all", **ROW),
            "method": field(pmui.Select, "Method", options=_by_name(METHODS), **ROW),
            "period": field(pmui.Select, "Means of each", options=periods, **ROW),
        }
        self.show(tower)
        for widget in self._fields.values():
            widget.param.watch(self._changed, "value")

    def __panel__(self) -> pn.Column:
        def step(title: str) -> pn.pane.HTML:
            return html(f"<h3>{title}</h3>", margin=(2, 6, 0, 6))

        def pair(*names: str) -> pn.Row:
            return row(*(self._fields[name] for name in names))

        return pn.Column(
            *(step("Measurement"), pair("sensor", "vane"), pair("drop"), pair("fill")),
            *(step("Hub height"), pair("hub", "displacement"), pair("shear"), pair("shear_from"), pair("exponent")),
            *(step("Long term"), pair("reference", "years"), pair("method", "period")),
            sizing_mode="stretch_width",
        )

    def show(self, tower: Tower) -> None:
        settings = self._shown = tower.resource or ResourceSettings()
        values = vars(settings) | {
            "fill": f"atlas {settings.fill_from}" if settings.fill_from else "mast" if settings.fill else NONE,
            "period": BY_SECTOR if settings.by_sector else settings.period,
            "shear_from": list(settings.shear_from),
            "displacement": settings.displacement or None,
        }
        options = {
            "fill": {"Do not fill": NONE, "From the mast": "mast"}
            | {f"From the mast, then {n}": f"atlas {n}" for n in tower.atlases},
            "reference": {"None": NONE} | {name: name for name in tower.atlases},
        }
        self._is_showing = True
        for name, widget in self._fields.items():
            value = values[name]
            if isinstance(widget, pmui.TextInput):
                widget.value = "" if value is None else value if isinstance(value, str) else f"{value:g}"
                continue
            offered = options.get(name, widget.options)
            # A stored choice may name a sensor or an atlas that has gone. It stays in view, with its error.
            wanted = value if isinstance(value, list) else [value or NONE]
            offered = offered | {gone: gone for gone in wanted if gone not in offered.values()}
            widget.param.update(options=offered, value=value if isinstance(value, list) else wanted[0])
        self._enable()
        self._is_showing = False

    def settings(self) -> ResourceSettings:
        """What the fields say. It raises an error that names a wrong one."""
        values: dict[str, Any] = {name: widget.value for name, widget in self._fields.items()}
        values |= {name: None for name, value in values.items() if value == NONE}
        for name in ("hub", "exponent", "displacement"):
            values[name] = as_number(values[name]) if values[name].strip() else None
        years, fill = values["years"].strip().lower(), values["fill"] or ""
        values |= {
            "displacement": values["displacement"] or 0.0,
            "fill": bool(fill),
            "fill_from": fill.removeprefix("atlas ") if fill.startswith("atlas ") else None,
            "shear_from": tuple(values["shear_from"]),
            "years": as_number(years, int) if years else ResourceSettings.years,
            "by_sector": values["period"] == BY_SECTOR,
            "period": "hour" if values["period"] == BY_SECTOR else values["period"],
        }
        return replace(self._shown, **values)

    def _changed(self, event: Any) -> None:
        if not self._is_showing:
            self._enable()
            self._on_change()

    def _enable(self) -> None:
        for name in ("years", "method", "period"):
            self._fields[name].disabled = self._fields["reference"].value == NONE
