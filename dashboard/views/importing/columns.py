"""The table of what each column was taken for, and the analyst's corrections of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.views.grid import Grid, as_number, column
from dashboard.views.parts import SCROLL
from engine.edits.mapping import shown_roles
from engine.model.origin import Certainty, Role
from engine.model.sensor import STATISTICS, Sensor, corrected, usual_unit
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity
from engine.readers.columns.ids import legal_name
from engine.readers.metadata import Metadata

SPARK_POINTS = 80
_COLUMNS = [
    column("use", "Use", "check"),
    column("id", "Column", "name"),
    column("sensor", "Sensor", "text", 170),
    column("quantity", "Quantity", "choice", 106, list(Quantity)),
    column("statistic", "Statistic", "choice", 66, STATISTICS),
    column("unit", "Unit", "text", 60),
    column("height", "Height (m)", width=64),
    column("boom_direction", "Boom (°)", width=56),
    column("spark", "Preview", "spark"),
    column("range", "", "note"),
]


class Columns:
    def __init__(self, on_change: Callable[[], None]) -> None:
        self._on_change = on_change
        self.grid = Grid(self._set, columns=_COLUMNS, **SCROLL)
        self.forget()

    def forget(self) -> None:
        self._chosen: dict[str, Role] = {}  # by column
        self._shown: dict[str, Role] = {}  # by column
        self._facts: dict[str, dict[str, Any]] = {}  # by column, so that they follow a sensor that is renamed
        self._unused: set[str] = set()
        self.grid.rows = []

    def over(self, metadata: Metadata) -> Metadata:
        """The metadata with the corrections."""
        roles = self._chosen | {name: Role(column=name) for name in self._unused}
        sensors = dict(metadata.sensors)
        for given in metadata.columns:
            if given.statistic != "mean" or given.column not in roles:
                continue
            # What the metadata say of a sensor follows it when it is renamed, and goes when it is left out.
            renamed = roles[given.column].sensor
            if renamed != given.sensor and given.sensor in sensors:
                facts = sensors.pop(given.sensor)
                if renamed and roles[given.column].statistic == "mean":
                    sensors[renamed] = facts
        for name, facts in self._facts.items():
            if name not in self._unused:
                sensor_id = self._chosen.get(name, self._shown[name]).sensor
                sensors[sensor_id] = sensors.get(sensor_id, {}) | facts
        columns = [*(role for role in metadata.columns if role.column not in roles), *roles.values()]
        return replace(metadata, columns=columns, sensors=sensors)

    def show(self, tower: Tower) -> None:
        roles = {role.column: role for role in shown_roles(tower)}
        fixed = not tower.origin.columns  # a format whose variables are not columns
        if fixed:
            roles = {s.id: Role(column=s.id, sensor=s.id, quantity=s.quantity) for s in tower.sensors.values()}
        self._shown = {
            name: role for name, role in self._shown.items() if name in self._unused or name in roles
        } | roles
        self.grid.about = "Each column, as it was read. Correct what is wrong; the preview follows."
        locked = {"use": None, "fixed": ["sensor", "quantity", "statistic", "unit"]} if fixed else {}
        self.grid.rows = [
            {"id": name, "use": False} if name in self._unused else self._row(tower, role) | locked
            for name, role in self._shown.items()
        ]

    def _row(self, tower: Tower, role: Role) -> dict[str, Any]:
        sensor = tower.sensors[role.sensor]
        is_mean = role.statistic == "mean"
        is_wind = sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION)
        numbers = {}
        if is_mean:
            numbers["height"] = sensor.height
            if is_wind:
                numbers["boom_direction"] = sensor.boom_direction
        return {
            "id": role.column,
            "use": True,
            "sensor": sensor.id,
            "quantity": str(sensor.quantity) if is_mean else None,
            "statistic": role.statistic,
            "unit": role.unit if is_mean else None,
            **{key: "" if number is None else f"{number:g}" for key, number in numbers.items()},
            "remark": _remark(role),
            **_preview(tower, sensor, role.statistic),
        }

    def _set(self, name: str, key: str, value: Any) -> None:
        roles = self._shown | self._chosen
        role = roles[name]
        together = (
            [other for other in roles.values() if other.sensor == role.sensor] if role.statistic == "mean" else [role]
        )
        if key == "use":
            columns = {other.column for other in together}
            if value:
                self._unused -= columns
            else:
                self._unused |= columns
        elif key in ("height", "boom_direction"):
            fact = {key: as_number(value) if value.strip() else None}
            corrected(Sensor(id=role.sensor, quantity=Quantity.OTHER), fact)
            self._facts.setdefault(name, {}).update(fact)
        else:
            changes: dict[str, Any] = {key: value.strip()}
            if key == "quantity":
                info = QUANTITIES.get(Quantity(value))
                changes = {key: Quantity(value), "unit": info.usual_unit.symbol if info else role.unit}
            elif key == "sensor":
                changes = {key: legal_name(value or name)}
                means = [
                    other for other in roles.values() if other.sensor == changes[key] and other.statistic == "mean"
                ]
                if means:
                    # The column joins that sensor, as the first statistic that is free.
                    mean = means[0]
                    taken = {other.statistic for other in roles.values() if other.sensor == mean.sensor}
                    free = [statistic for statistic in (role.statistic, "std", "max", "min") if statistic not in taken]
                    statistic = free[0] if free else role.statistic
                    changes |= {"quantity": mean.quantity, "unit": mean.unit, "statistic": statistic}
                    together = [role]
            changed = [replace(other, chosen=True, **changes) for other in ([role] if key == "statistic" else together)]
            self._chosen |= {other.column: other for other in changed}
        self._on_change()


def _remark(role: Role) -> str | None:
    if role.reason:
        return f"Inferred, because {role.reason}."
    if role.certainty is Certainty.UNKNOWN and role.statistic == "mean":
        return "Not understood. It stays a plain channel, unless you choose its quantity."
    return None


def _preview(tower: Tower, sensor: Sensor, statistic: str) -> dict[str, Any]:
    unit = usual_unit(sensor)
    values = tower.series.get((sensor.id, statistic), np.array([np.nan]))
    if np.isnan(values).all():
        return {"range": "empty"}
    low, high = unit.from_stored(np.array([np.nanmin(values), np.nanmax(values)]), spread=statistic == "std")
    starts = np.unique(np.linspace(0, values.size - 1, SPARK_POINTS, endpoint=False).astype(int))
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=int)
    means = np.add.reduceat(np.nan_to_num(values), starts, dtype=float) / np.where(counts, counts, np.nan)
    heights = (means - np.nanmin(means)) / (np.nanmax(means) - np.nanmin(means) or np.inf)
    spark = [None if np.isnan(height) else round(height, 2) for height in heights.tolist()]
    # Adding 0 turns -0.0 into 0.0.
    return {"spark": spark, "range": f"{round(low, 2) + 0:.4g} to {round(high, 2) + 0:.4g}{unit.suffix[:10]}"}
