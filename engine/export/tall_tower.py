"""The layout of the Tall Tower Dataset: a file for each sensor and month, stamped at the middle of each interval."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from engine.export.choice import ExportChoice
from engine.model import netcdf
from engine.model.arrays import Flags, Values
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.remedies import Remedy
from engine.model.sensor import Sensor
from engine.model.time import HOUR, MINUTE, TimeGrid, format_iso, now
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity
from engine.model.wording import listed
from engine.readers.formats.tall_tower import PREFIXES
from engine.review.final import final_flags

FILL = -9999.0


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    names = _names(tower)
    records = choice.records(tower)
    if not names:
        raise MastQCError(
            "The Tall Tower layout needs heights, and no sensor has one.", Remedy("Give them {with_facts}.")
        )
    grid = TimeGrid(tower.grid.time(records.start), tower.grid.step, records.stop - records.start)
    for sensor, name in names.items():
        values, flags = tower.values(sensor.id)[records], final_flags(tower, sensor.id, records)
        folder = path / _sampling(grid.step) / name
        folder.mkdir(parents=True)
        for month, _ in grid.months():
            if month.stop > month.start:
                month_grid = TimeGrid(grid.time(month.start), grid.step, month.stop - month.start)
                _write_month(folder, tower, sensor, month_grid, values[month], flags[month])
    left_out = [sensor.id for sensor in tower.sensors.values() if sensor not in names]
    notes = ["The layout holds means only."]
    if left_out:
        notes.append(f"The layout has no place for plain channels and unknown heights: {listed(left_out)}.")
    renamed = [f"{sensor.id} is {name}" for sensor, name in names.items() if sensor.id != name]
    if renamed:
        notes.append(f"{listed(renamed, 12)}.")
    return notes


def _names(tower: Tower) -> dict[Sensor, str]:
    """Name each sensor as the dataset does. A sensor that already has such a name keeps it."""
    prefixes = {quantity: prefix for prefix, quantity in PREFIXES.items()}
    stems = {
        sensor: f"{prefixes[sensor.quantity]}agl{sensor.height:g}S"
        for sensor in tower.sensors.values()
        if sensor.quantity in prefixes and sensor.height is not None and sensor.height >= 0
    }
    names = {sensor: sensor.id for sensor, stem in stems.items() if re.fullmatch(rf"{re.escape(stem)}\d+", sensor.id)}
    numbers = Counter[str]()
    for sensor, stem in stems.items():
        while sensor not in names:
            numbers[stem] += 1
            if f"{stem}{numbers[stem]}" not in names.values():
                names[sensor] = f"{stem}{numbers[stem]}"
    return names


def _sampling(step: int) -> str:
    return "hourly" if step == HOUR else f"{step}secondly" if step % MINUTE else f"{step // MINUTE}minutely"


def _write_month(folder: Path, tower: Tower, sensor: Sensor, grid: TimeGrid, values: Values, flags: Flags) -> None:
    name = folder.name
    info = QUANTITIES[sensor.quantity]
    month = np.datetime64(grid.start, "s").astype("datetime64[M]")
    hours = (grid.seconds + grid.step / 2 - month.astype("datetime64[s]").astype(np.int64)) / HOUR
    with netcdf.LOCK, netcdf.opened(folder / f"{name}_{str(month).replace('-', '')}.nc", "w") as dataset:
        dataset.setncatts(
            {
                "tower_name": tower.name,
                "institution": tower.institution,
                "boom_directions": "Not available" if sensor.boom_direction is None else f"{sensor.boom_direction:g}",
                "creation_time": format_iso(now()),
                "source": "synthetic: made by MastQC's generator" if tower.synthetic else "tower observation",
                "history": f"Exported by MastQC from {sensor.id}",
            }
        )
        axes = {"time": (hours, f"hours since {month}-01 00:00:00"), "height": (np.array([sensor.height]), "m")}
        for axis, degrees, way in zip(("latitude", "longitude"), tower.position or (), ("north", "east"), strict=False):
            axes[axis] = np.array([degrees]), f"degrees_{way}"
        for axis, (coordinates, units) in axes.items():
            dataset.createDimension(axis, coordinates.size)
            variable = dataset.createVariable(axis, "f8", (axis,))
            variable.setncatts({"standard_name": axis, "units": units})
            variable[:] = coordinates
        is_wind = sensor.quantity in (Quantity.SPEED, Quantity.DIRECTION)
        checked = np.where(flags == Flag.FAIL, np.nan, values)
        variables = {name: checked, f"{name}_raw": values} if is_wind else {name: values}
        for variable_name, series in variables.items():
            variable = dataset.createVariable(
                variable_name, values.dtype, ("time",), fill_value=FILL, compression="zlib"
            )
            variable.setncatts(
                {"standard_name": info.standard_name, "units": info.stored_units, "cell_methods": "time: mean"}
            )
            variable[:] = np.where(np.isnan(series), FILL, series)
        variable = dataset.createVariable(f"f_{name}", "i1", ("time",), compression="zlib")
        variable.setncatts(
            {"flag_values": np.array(list(Flag), np.int8), "flag_meanings": " ".join(f.word for f in Flag)}
        )
        variable[:] = flags
