"""The tables of what is known of each instrument. They show and take the units that analysts read."""

from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.state import State
from dashboard.views.grid import Grid, as_number, column
from dashboard.views.parts import SCROLL
from dashboard.views.setup.draft import Draft
from engine.analysis.atlas.scorecard import speed_uncertainty
from engine.analysis.wind.uncertainty import uncertainty
from engine.edits.facts import measuring
from engine.model.errors import MastQCError
from engine.model.labels import short_labels
from engine.model.sensor import EDITABLE, Sensor, corrected, top_down, usual_unit
from engine.model.time import format_time
from engine.model.units import Quantity, Unit

_SENSOR, _UNIT = column("id", "Sensor", "name"), column("unit", "Unit", "note")
TABLES = {
    "Sensors": (
        "An empty cell is unknown. A corrected quantity or unit converts the file's numbers anew. "
        "For a boom that was moved, write its earlier directions as: 90 until 2017-03-01; 120 until 2018-01-15.",
        _SENSOR,
        column("label", "Label", "text", 150),
        column("quantity", "Quantity", "choice", 110, list(Quantity)),
        column("source_units", "Unit in the file", "text", 90),
        column("height", "Height (m)", width=76),
        column("boom_direction", "Boom (°)", width=70),
        column("earlier_booms", "Earlier booms", "text", 190),
        column("instrument", "Lidar", "check"),
    ),
    "Accuracy": (
        "An empty cell is unknown. An accuracy and a sampling rate give the uncertainty, and take noise off the std.",
        _SENSOR,
        _UNIT,
        column("range_min", "Range from", width=95),
        column("range_max", "Range to", width=95),
        column("accuracy_absolute", "Accuracy ±", width=95),
        column("accuracy_relative", "Accuracy (%)", width=95),
        column("sampling_rate", "Sampling (Hz)", width=95),
        column("typical", "Typical uncertainty", "note"),
    ),
    "Speed uncertainty": (
        "The Atlas screen judges a bias against this. Give one total, or the parts, which add in quadrature. "
        "The class is its number: 0.9 for class 0.9A.",
        _SENSOR,
        column("uncertainty", "Total (%)", width=100),
        column("uncertainty_calibration", "Calibration (m/s)", width=100),
        column("uncertainty_class", "Class", width=100),
        column("uncertainty_mounting", "Mounting (%)", width=100),
        column("uncertainty_acquisition", "Acquisition (%)", width=100),
        column("at_ten", "At 10 m/s", "note"),
    ),
}
_FRACTIONS = ("accuracy_relative", "uncertainty", "uncertainty_mounting", "uncertainty_acquisition")


def _unit(sensor: Sensor, name: str) -> Unit:
    unit = usual_unit(sensor)
    units = {"range_min": unit, "range_max": unit, "accuracy_absolute": Unit("", unit.scale)}
    return units.get(name, Unit("%", 0.01) if name in _FRACTIONS else Unit(""))


class Instruments:
    def __init__(self, state: State, draft: Draft, table: str) -> None:
        self._state, self._draft = state, draft
        about, *columns = TABLES[table]
        self._keys = [spec["key"] for spec in columns if isinstance(spec, dict)]
        self.grid = Grid(self._set, about=about, columns=columns, **SCROLL)
        draft.param.watch(self._show, "setup")
        self._show()

    def _show(self, *events: Any) -> None:
        sensors = [self._draft.setup.sensors[stored.id] for stored in top_down(self._draft.stored.sensors.values())]
        self.grid.rows = [
            {key: self._cell(sensor, key) for key in self._keys}
            for sensor in sensors
            if sensor.quantity is Quantity.SPEED or "at_ten" not in self._keys
        ]

    def _cell(self, sensor: Sensor, key: str) -> Any:
        if key in ("instrument", "boom_direction", "earlier_booms") and sensor.quantity not in ("speed", "direction"):
            return None
        if key in EDITABLE:
            value = getattr(sensor, key)
            return (
                "" if value is None else f"{round(float(_unit(sensor, key).from_stored(np.array(value, float))), 9):g}"
            )
        if key == "at_ten":
            limit, assumed = speed_uncertainty(sensor, 10)
            return f"± {limit:.2f} m/s{', assumed' if assumed else ''}"
        if key == "label":
            return sensor.label or short_labels(self._draft.setup.sensors.values())[sensor.id]
        if key == "typical":
            return self._typical(sensor)
        booms = (f"{to:g} until {format_time(until).removesuffix(' 00:00')}" for until, to in sensor.earlier_booms)
        made = {
            "instrument": sensor.is_remote,
            "unit": usual_unit(sensor).symbol,
            "earlier_booms": "; ".join(booms),
        }
        return made[key] if key in made else str(getattr(sensor, key))

    def _typical(self, sensor: Sensor) -> str:
        """The median uncertainty of the mean, and how much the correction for noise takes off the std."""
        if sensor.accuracy_absolute is None and sensor.accuracy_relative is None:
            return ""
        limits, std = self._state.read(
            lambda tower: (
                uncertainty(replace(tower, sensors={sensor.id: sensor}), sensor.id),
                tower.values(sensor.id, "std") if "std" in sensor.statistics else None,
            )
        )
        unit = usual_unit(sensor)
        parts = []
        if "mean" in limits and not np.isnan(limits["mean"]).all():
            parts.append(f"mean ± {np.nanmedian(limits['mean']) / unit.scale:.2g}{unit.suffix}")
        if std is not None and np.nansum(std):
            parts.append(f"std {100 * (np.nansum(limits['corrected_std']) / np.nansum(std) - 1):+.1f} %")
        return ", ".join(parts)

    def _set(self, sensor_id: str, key: str, value: Any) -> None:
        sensors = self._draft.setup.sensors
        sensor = sensors[sensor_id]
        if key == "quantity":
            sensor = measuring(sensor, Quantity(value), sensor.source_units if value == Quantity.OTHER else "")
        elif key == "source_units":
            sensor = measuring(sensor, sensor.quantity, value.strip())
        elif key == "label":
            # The label that is made from the facts is not stored, so that it follows them.
            is_made = not sensor.label and value == short_labels(sensors.values())[sensor_id]
            sensor = corrected(sensor, {key: "" if is_made else value.strip()})
        elif key == "instrument":
            sensor = corrected(sensor, {key: "lidar" if value else ""})
        elif key == "earlier_booms":
            booms = [part.lower().replace("°", "").split(" until ")[::-1] for part in value.split(";") if part.strip()]
            if any(len(boom) != 2 for boom in booms):
                raise MastQCError(f"{sensor_id}: write an earlier boom as 90 until 2017-03-01, with ; between several.")
            sensor = corrected(sensor, {key: booms})
        else:
            number = as_number(value) if value.strip() else None
            if isinstance(number, float):
                number = float(_unit(sensor, key).to_stored(np.array(number)))
            sensor = corrected(sensor, {key: number})
        self._draft.change(sensors={**sensors, sensor_id: sensor})
