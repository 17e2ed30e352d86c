"""The Tall Tower Dataset (Ramon and Lledó 2019): one netCDF file for each sensor and month."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from engine.model import netcdf, units
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.sensor import Sensor
from engine.model.tower import SOURCE_FLAG
from engine.model.units import QUANTITIES, Quantity, find_unit
from engine.readers import cf
from engine.readers.gap_codes import CODES, without_gap_codes
from engine.readers.recording import ImportOptions, Recording

NAME = "Tall Tower Dataset"
_VARIABLE = re.compile(r"(wind|wdir|ta|ps|hur)agl(\d+(?:\.\d+)?)(S\d+)")
# By the variable's name, because the dataset labels raw directions as speeds.
PREFIXES = {
    "wind": Quantity.SPEED,
    "wdir": Quantity.DIRECTION,
    "ta": Quantity.TEMPERATURE,
    "ps": Quantity.PRESSURE,
    "hur": Quantity.HUMIDITY,
}


def recognises(path: Path) -> bool:
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        ours = {"mastqc_format", "mastqc_export"} & set(dataset.ncattrs())
        return (
            not ours
            and "time" in dataset.variables
            and sum(map(bool, map(_VARIABLE.fullmatch, dataset.variables))) == 1
        )


def read(path: Path, options: ImportOptions) -> Recording:
    with netcdf.reporting_damage(path), netcdf.LOCK, netcdf.opened(path) as dataset:
        match = next(filter(None, map(_VARIABLE.fullmatch, dataset.variables)))
        name, quantity = match[0], PREFIXES[match[1]]
        sensor = Sensor(
            id=name.replace(".", "_"), quantity=quantity, height=float(match[2]), boom=match[3], source_name=name
        )
        recording = Recording(
            source=path.name,
            seconds=cf.seconds(path, dataset["time"]),
            stamp="middle",
            sensors=[sensor],
            certain=("utc_offset", "stamp"),
            station=cf.attribute(dataset, "tower_name"),
            synthetic=cf.is_synthetic(dataset),
            tower_name=str(getattr(dataset, "tower_name", "")),
            institution=str(getattr(dataset, "institution", "")),
            position=cf.position(dataset),
        )
        variable = dataset.variables.get(f"{name}_raw", dataset[name])
        recording.series[sensor.id, "mean"] = _values(path, variable, quantity, recording).reshape(
            recording.seconds.size
        )
        if f"f_{name}" in dataset.variables:
            flags = dataset[f"f_{name}"][:].reshape(recording.seconds.size)
            recording.series[sensor.id, SOURCE_FLAG] = np.where(np.isin(flags, list(Flag)), flags, Flag.MISSING).astype(
                np.int8
            )
    if options.utc_offset is not None or options.stamp is not None:
        recording.notes.append(
            "Tall Tower files are in UTC and stamp the middle, so --utc-offset and --stamp were not used."
        )
    return recording


def _values(path: Path, variable: Any, quantity: Quantity, recording: Recording) -> Values:
    values = variable[:].astype(np.result_type(variable.dtype, np.float32))
    values[values == getattr(variable, "_FillValue", np.nan)] = np.nan
    stated = getattr(variable, "units", QUANTITIES[quantity].stored_units)
    found = find_unit(stated)
    if not found or (found[0] is not quantity and quantity is not Quantity.DIRECTION):
        raise MastQCError(f"{path}: '{stated}' is not a unit of {quantity} that MastQC knows.")
    unit = found[1] if found[0] is quantity else units.DEGREES
    # The publisher converted its sources' gap codes along with their values: -99999 °C became -99725.85 K.
    source = QUANTITIES[quantity].usual_unit
    if source is not unit:
        converted = source.to_stored(CODES[np.abs(CODES) >= (999 if quantity is Quantity.TEMPERATURE else 0)])
        low, high = QUANTITIES[quantity].possible
        for value in np.unique(values[(values < low) | (values > high)]):
            if np.isclose(converted, value, rtol=1e-6).any():
                label = f"{value:.7g}"
                recording.gap_codes[label] = recording.gap_codes.get(label, 0) + int(np.sum(values == value))
                values[values == value] = np.nan
    return unit.to_stored(without_gap_codes(values, quantity, unit, recording.gap_codes))
