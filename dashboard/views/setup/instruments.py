"""The table of what is known of each instrument. It shows and takes the units that analysts read."""

from dataclasses import replace
from typing import Any

import numpy as np
import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.state import State
from dashboard.views.setup.checks import as_number
from dashboard.views.setup.draft import Draft
from engine.analysis.scorecard import speed_uncertainty
from engine.analysis.uncertainty import uncertainty
from engine.model.errors import MastQCError
from engine.model.sensor import Sensor, corrected, top_down, usual_unit
from engine.model.units import Quantity, Unit

COLUMNS = {
    "height": "Height (m)",
    "boom_direction": "Boom (°)",
    "range_min": "Range from",
    "range_max": "Range to",
    "accuracy_absolute": "Accuracy ±",
    "accuracy_relative": "Accuracy (%)",
    "sampling_rate": "Sampling (Hz)",
}
UNCERTAINTY = {
    "uncertainty": "Total (%)",
    "uncertainty_calibration": "Calibration (m/s)",
    "uncertainty_class": "Class",
    "uncertainty_mounting": "Mounting (%)",
    "uncertainty_acquisition": "Acquisition (%)",
}
_ABOUT_INSTRUMENTS = (
    "An empty cell is unknown. The range and the accuracy are in the sensor's unit. "
    "An accuracy and a sampling rate give the uncertainty, and correct the std for noise."
)
_ABOUT_UNCERTAINTY = (
    "The Atlas screen judges a bias against this. Give one total, or the parts, which add in quadrature. "
    "The class is its number: 0.9 for class 0.9A."
)


def _unit(sensor: Sensor, name: str) -> Unit:
    unit = usual_unit(sensor)
    units = {"range_min": unit, "range_max": unit, "accuracy_absolute": Unit("", unit.scale)}
    return units.get(name, Unit("%", 0.01) if (COLUMNS | UNCERTAINTY)[name].endswith("(%)") else Unit(""))


class Instruments(JSComponent):
    columns = param.Dict(default=COLUMNS)
    rows = param.List()
    about = param.String()

    _esm = script("instruments.mjs")
    _stylesheets = [asset("lists.css"), asset("forms.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, draft: Draft, **options: Any) -> None:
        super().__init__(**options)
        self._state, self._draft = state, draft
        self._speeds_only = self.columns == UNCERTAINTY
        self.about = _ABOUT_UNCERTAINTY if self._speeds_only else _ABOUT_INSTRUMENTS
        draft.param.watch(self._show, "setup")
        self._show()

    def _show(self, *events: Any) -> None:
        def shown(sensor: Sensor, name: str) -> str:
            value = getattr(sensor, name)
            return (
                "" if value is None else f"{round(float(_unit(sensor, name).from_stored(np.array(value, float))), 9):g}"
            )

        order = top_down(self._draft.stored.sensors.values())
        self.rows = [
            {
                "id": sensor.id,
                "typical": self._typical(sensor),
                "unit": usual_unit(sensor).symbol,
                "lidar": sensor.instrument == "lidar"
                if sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION)
                else None,
                **{name: shown(sensor, name) for name in self.columns},
            }
            for sensor in (self._draft.setup.sensors[stored.id] for stored in order)
            if sensor.quantity is Quantity.SPEED or not self._speeds_only
        ]

    def _typical(self, sensor: Sensor) -> str:
        """The median uncertainty of the mean, and how much the correction for noise takes off the std."""
        if self._speeds_only:
            limit, assumed = speed_uncertainty(sensor, 10)
            return f"± {limit:.2f} m/s at 10 m/s{', assumed' * assumed}"
        if sensor.accuracy_absolute is None and sensor.accuracy_relative is None:
            return ""
        found, std = self._state.file.read(
            lambda tower: (
                uncertainty(replace(tower, sensors={sensor.id: sensor}), sensor.id),
                tower.series.get((sensor.id, "std")),
            )
        )
        unit, parts = usual_unit(sensor), []
        if "mean" in found and not np.isnan(found["mean"]).all():
            parts.append(f"mean ± {np.nanmedian(found['mean']) / unit.scale:.2g}{unit.suffix}")
        if std is not None and np.nansum(std):
            parts.append(f"std {100 * (np.nansum(found['corrected_std']) / np.nansum(std) - 1):+.1f} %")
        return ", ".join(parts)

    def _handle_msg(self, request: dict[str, Any]) -> None:
        sensors, name, value = self._draft.setup.sensors, request["field"], request["value"]
        sensor, error = sensors[request["id"]], ""
        if name == "instrument":
            value = "lidar" if value else ""
        elif isinstance(value := as_number(value) if value.strip() else None, float):
            value = float(_unit(sensor, name).to_stored(np.array(value)))
        try:
            self._draft.change(sensors={**sensors, sensor.id: corrected(sensor, {name: value})})
        except MastQCError as mistake:
            error = str(mistake)
        self._send_msg(request | {"error": error})
