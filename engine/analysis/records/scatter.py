"""One series against another: the records that both have, their fit, and those that a lasso encloses."""

from dataclasses import dataclass

import numpy as np

from engine.analysis.records.heights import CLEAR, FAIL, SUSPECT
from engine.analysis.records.lanes import atlas_speeds, speed_ratio
from engine.analysis.records.series import cleaned, directions, find_series, speed_series, speeds
from engine.model.arrays import Indices, Mask, Values
from engine.model.circular import in_sector, mean_direction, wrapped
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.sensor import Sensor, nearest, top_down, usual_unit
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.final import EVERYTHING, final_flags

COLOURINGS = {
    "density": "Density",
    "time": "Time",
    "direction": "Direction",
    "temperature": "Temperature",
    "flag": "Flag",
}
FEWEST_FOR_A_FIT = 3


@dataclass(frozen=True)
class Axis:
    """A series that can be put on an axis."""

    name: str
    unit: str
    sensors: tuple[Sensor, ...]  # those that measured it; none for an atlas
    statistic: str = "mean"
    atlas: str = ""

    @property
    def quantity(self) -> Quantity | None:
        """None for a std, a min or a max."""
        if self.statistic != "mean":
            return None
        return self.sensors[0].quantity if self.sensors else Quantity.SPEED


@dataclass(frozen=True, kw_only=True)
class ScatterChoice:
    x: str
    y: str
    by_direction: bool = False  # It shows the ratio or difference of the two against the wind's direction.
    colouring: str = "density"
    period: tuple[int, int] | None = None
    sector: tuple[float, float] | None = None
    least_speed: float | None = None
    most_speed: float | None = None
    drop: str = "none"


@dataclass(frozen=True)
class Fit:
    slope: float
    intercept: float
    r2: float | None  # Directions have none.
    residuals: Values


@dataclass(frozen=True)
class Cloud:
    """Each array has one item for each record that is shown."""

    records: Indices
    x: Values
    y: Values
    x_label: str
    y_label: str
    y_unit: str
    colour: Values | None
    fit: Fit | None


def axes(tower: Tower) -> dict[str, Axis]:
    """By key: the sensors' means, the combined speeds, the atlases, and then the other statistics."""
    sensors = top_down(tower.sensors.values())
    offered = {s.id: Axis(tower.labels[s.id], usual_unit(s).symbol, (s,)) for s in sensors}
    for series in speed_series(tower):
        if len(series.sensors) > 1:
            offered[series.id] = Axis(series.name(tower), "m/s", series.sensors)
    for name, atlas in tower.atlases.items():
        offered[f"atlas {name}"] = Axis(
            f"{name}, {'synthetic ' if atlas.synthetic else ''}atlas", "m/s", (), atlas=name
        )
    for sensor in sensors:
        for statistic in sensor.statistics[1:]:
            name = f"{tower.labels[sensor.id]}, {statistic}"
            offered[f"{sensor.id} {statistic}"] = Axis(name, usual_unit(sensor).symbol, (sensor,), statistic)
    return offered


def cloud(tower: Tower, choice: ScatterChoice) -> Cloud:
    offered = axes(tower)
    x_axis, y_axis = offered[choice.x], offered[choice.y]
    # The wind and the weather of a record are those near this sensor.
    near = next(iter(y_axis.sensors + x_axis.sensors), next(iter(tower.sensors.values())))
    x, y = (_values(tower, key, offered[key], near, choice.drop) for key in (choice.x, choice.y))
    shown = ~np.isnan(x + y) & _filtered(tower, choice, near, [(x_axis, x), (y_axis, y)])
    x_label, y_label = (f"{axis.name} ({axis.unit})" if axis.unit else axis.name for axis in (x_axis, y_axis))
    y_unit = y_axis.unit
    if choice.by_direction:
        y, y_label, y_unit = _compared(x_axis, y_axis, x, y)
        x, x_label = _wind_direction(tower, near), "Wind direction (°)"
        shown &= ~np.isnan(x + y)
    records = np.flatnonzero(shown)
    if not records.size:
        raise MastQCError("No record has both series with these choices. Widen the period, the sector or the speeds.")
    x, y = x[records].astype(float), y[records].astype(float)
    colour = _colour(tower, choice.colouring, near, records, x_axis.sensors + y_axis.sensors)
    directions_shown = [axis.quantity for axis in (x_axis, y_axis)].count(Quantity.DIRECTION)
    if choice.by_direction:
        fit: Fit | None = Fit(0, float(np.median(y)), None, y - np.median(y))
    elif directions_shown == 2:
        fit = turn_between(x, y)
    else:
        fit = None if directions_shown else least_squares(x, y)
    return Cloud(records, x, y, x_label, y_label, y_unit, colour, fit)


def least_squares(x: Values, y: Values) -> Fit | None:
    if x.size < FEWEST_FOR_A_FIT or np.ptp(x) == 0:
        return None
    across, up = x - x.mean(), y - y.mean()
    slope = float(across @ up / (across @ across))
    residuals = up - slope * across
    r2 = float(1 - residuals @ residuals / (up @ up)) if np.ptp(y) else None
    return Fit(slope, float(y.mean() - slope * x.mean()), r2, residuals)


def turn_between(x: Values, y: Values) -> Fit:
    """Two directions differ by one angle, whichever side of north they lie."""
    turn = float(np.nan_to_num(wrapped(mean_direction(y - x, np.ones(x.size, bool)))))
    return Fit(1, turn, None, wrapped(y - x - turn))


def enclosed(x: Values, y: Values, outline: Values) -> Mask:
    """Which points lie in a lasso, whose corners are the rows of `outline`. It is closed by a straight line."""
    (left, bottom), (right, top) = outline.min(axis=0), outline.max(axis=0)
    inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    near_x, near_y = x[inside], y[inside]
    # A point is inside if a ray from it to the right crosses the outline an odd number of times.
    is_odd = np.zeros(near_x.size, bool)
    for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        beside = np.flatnonzero((y0 > near_y) != (y1 > near_y))
        if beside.size:
            is_odd[beside] ^= near_x[beside] < x0 + (near_y[beside] - y0) * (x1 - x0) / (y1 - y0)
    inside[inside] = is_odd
    return inside


def _values(tower: Tower, key: str, axis: Axis, near: Sensor, drop: str) -> Values:
    if axis.atlas:
        return atlas_speeds(tower, axis.atlas, near.height, slice(0, tower.grid.size))
    if len(axis.sensors) > 1:
        return speeds(tower, find_series(tower, key, 0), drop)
    sensor = axis.sensors[0]
    stored = cleaned(tower, sensor.id, drop, axis.statistic)
    return usual_unit(sensor).from_stored(stored, spread=axis.statistic == "std")


def _filtered(tower: Tower, choice: ScatterChoice, near: Sensor, series: list[tuple[Axis, Values]]) -> Mask:
    kept = np.zeros(tower.grid.size, bool)
    kept[tower.grid.records(*choice.period) if choice.period else EVERYTHING] = True
    if choice.sector:
        kept &= in_sector(_wind_direction(tower, near), *choice.sector)
    if choice.least_speed is not None or choice.most_speed is not None:
        # The speed is that on an axis, with x first. Failing that it is the nearest cup's.
        speed = next((values for axis, values in series if axis.quantity is Quantity.SPEED), None)
        if speed is None:
            speed = speeds(tower, find_series(tower, None, near.height or 0), "fail")
        if choice.least_speed is not None:
            kept &= speed >= choice.least_speed
        if choice.most_speed is not None:
            kept &= speed < choice.most_speed
    return kept


def _compared(x_axis: Axis, y_axis: Axis, x: Values, y: Values) -> tuple[Values, str, str]:
    if x_axis.quantity is Quantity.SPEED and y_axis.quantity is Quantity.SPEED:
        return speed_ratio(y, x), f"{y_axis.name} ÷ {x_axis.name}", "ratio"
    if x_axis.unit != y_axis.unit:
        raise MastQCError("To compare two series by direction, choose two with the same unit.")
    difference = wrapped(y - x) if y_axis.quantity is Quantity.DIRECTION else y - x
    return difference, f"{y_axis.name} − {x_axis.name} ({y_axis.unit})", y_axis.unit


def _wind_direction(tower: Tower, near: Sensor) -> Values:
    if not any(sensor.quantity is Quantity.DIRECTION for sensor in tower.sensors.values()):
        raise MastQCError("This tower has no vane, so the wind's direction is not known.")
    return directions(tower, find_series(tower, None, near.height or 0), "fail")


def _colour(tower: Tower, colouring: str, near: Sensor, records: Indices, shown: tuple[Sensor, ...]) -> Values | None:
    if colouring == "time":
        return (tower.grid.start + records * tower.grid.step).astype(float)
    if colouring == "direction":
        return _wind_direction(tower, near)[records]
    if colouring == "temperature":
        thermometers = [near] if near.quantity is Quantity.TEMPERATURE else []
        thermometers += nearest(tower.sensors.values(), Quantity.TEMPERATURE, near)
        if not thermometers:
            raise MastQCError("This tower has no thermometer to colour by.")
        return usual_unit(thermometers[0]).from_stored(cleaned(tower, thermometers[0].id, "fail")[records])
    if colouring == "flag":
        gravity = np.zeros(records.size)
        for sensor in shown:
            flags = final_flags(tower, sensor.id)[records]
            gravity = np.maximum(
                gravity, np.select([flags == Flag.FAIL, flags == Flag.SUSPECT], [FAIL, SUSPECT], CLEAR)
            )
        return gravity
    return None
