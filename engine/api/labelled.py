"""A tower's data and results as xarray and pandas objects, in the units that analysts read."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from engine.analysis.records.series import cleaned, require_drop
from engine.analysis.resource.series import DerivedSeries
from engine.model.flags import Flag
from engine.model.sensor import Sensor, top_down, usual_unit
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity
from engine.review.final import final_flags

FLAG_WORDS = [flag.word for flag in Flag]


def chosen_sensors(tower: Tower, sensor_ids: str | Iterable[str] | None) -> list[Sensor]:
    if sensor_ids is None:
        return top_down(tower.sensors.values())
    if isinstance(sensor_ids, str):
        return [tower.sensor(sensor_ids)]
    return [tower.sensor(sensor_id) for sensor_id in sensor_ids]


def time_index(tower: Tower) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(tower.grid.times, name="time")


def cleaned_dataset(tower: Tower, sensors: list[Sensor], drop: str) -> xr.Dataset:
    require_drop(drop)
    variables = {}
    for sensor in sensors:
        unit = usual_unit(sensor)
        for statistic in sensor.statistics:
            values = unit.from_stored(cleaned(tower, sensor.id, drop, statistic), spread=statistic == "std")
            name = sensor.id if statistic == "mean" else f"{sensor.id}_{statistic}"
            variables[name] = ("time", values, _attributes(sensor, statistic))
    dataset = xr.Dataset(variables, {"time": time_index(tower)}, {"title": tower.name, "drop": drop})
    dataset["time"].attrs["long_name"] = "start of the interval, UTC"
    if tower.synthetic:
        dataset.attrs["source"] = "synthetic data"
    return dataset


def _attributes(sensor: Sensor, statistic: str) -> dict[str, Any]:
    what = QUANTITIES[sensor.quantity].label if sensor.quantity in QUANTITIES else sensor.source_name
    attributes = {
        "long_name": f"{what} ({sensor.id})" if statistic == "mean" else f"{what} ({sensor.id}), {statistic}",
        "units": usual_unit(sensor).symbol,
        "quantity": sensor.quantity.value,
        "height": sensor.height,
        "boom_direction": sensor.boom_direction,
    }
    return {name: value for name, value in attributes.items() if value is not None}


def flag_table(tower: Tower, sensors: list[Sensor]) -> pd.DataFrame:
    columns = {}
    for sensor in sensors:
        places = np.searchsorted(list(Flag), final_flags(tower, sensor.id))
        columns[sensor.id] = pd.Categorical.from_codes(places, FLAG_WORDS)
    return pd.DataFrame(columns, time_index(tower))


def sensor_table(tower: Tower) -> pd.DataFrame:
    rows = {}
    for sensor in top_down(tower.sensors.values()):
        flags, unit = final_flags(tower, sensor.id), usual_unit(sensor)
        valid = int(np.count_nonzero(flags != Flag.MISSING))
        kept = cleaned(tower, sensor.id, "suspect")
        rows[sensor.id] = {
            "quantity": sensor.quantity.value,
            "height": np.nan if sensor.height is None else sensor.height,
            "unit": unit.symbol,
            "mean": _mean(unit.from_stored(kept[~np.isnan(kept)]), sensor),
            "valid_percent": 100 * valid / flags.size,
            "suspect_percent": 100 * np.count_nonzero(flags == Flag.SUSPECT) / max(valid, 1),
            "fail_percent": 100 * np.count_nonzero(flags == Flag.FAIL) / max(valid, 1),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("sensor")


def _mean(values: np.ndarray, sensor: Sensor) -> float:
    if not values.size:
        return np.nan
    if sensor.quantity is Quantity.DIRECTION:
        return float(np.angle(np.exp(1j * np.radians(values)).mean(), deg=True) % 360)
    return float(values.mean(dtype=float))


def monthly_means(tower: Tower, drop: str) -> pd.DataFrame:
    require_drop(drop)
    times, columns = time_index(tower), {}
    for sensor in top_down(tower.sensors.values()):
        if sensor.quantity is Quantity.SPEED:
            columns[sensor.id] = cleaned(tower, sensor.id, drop).astype(float)
    return pd.DataFrame(columns, times).groupby(times.to_period("M").rename("month")).mean()


def event_table(events: list[dict[str, Any]]) -> pd.DataFrame:
    """From the rows of `TowerFile.events`."""
    columns = ["rank", "kind", "status", "start", "end", "sensors", "size", "size_unit", "records"]
    columns += ["mean_speed_change_percent", "why"]
    table = pd.DataFrame(events, columns=columns).set_index("rank")
    for name in ("start", "end"):
        table[name] = pd.to_datetime(table[name], utc=True).dt.tz_localize(None)
    return table


def derived_dataset(series: DerivedSeries) -> xr.Dataset:
    height = {} if series.height is None else {"height": series.height}
    variables: dict[str, Any] = {
        "speed": ("time", series.speed, {"long_name": series.about, "units": "m/s", **height}),
        "direction": ("time", series.direction, {"units": "°"}),
    }
    if series.std is not None:
        variables["std"] = ("time", series.std, {"units": "m/s"})
    if series.origins is not None:
        variables["source"] = ("time", np.array(["", "measured", *series.sources], object)[series.origins + 1])
    about = {"notes": series.notes} | ({"source": "synthetic data"} if series.synthetic else {})
    return xr.Dataset(variables, {"time": pd.DatetimeIndex(series.grid.times)}, about)
