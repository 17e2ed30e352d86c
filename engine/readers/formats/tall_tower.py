"""The Tall Tower Dataset (Ramon and Lledó 2019): one netCDF file for each sensor and month."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from engine.model import units
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.sensor import Sensor
from engine.model.tower import SOURCE_FLAG
from engine.model.units import QUANTITIES, Quantity, find_unit
from engine.readers import cf
from engine.readers.columns.gap_codes import CODES, without_gap_codes
from engine.readers.recording import ImportOptions, Recording

NAME = "Tall Tower Dataset"
_VARIABLE = re.compile(r"(wind|wdir|ta|ps|hur)agl(\d+(?:\.\d+)?)(S\d+)")
# The quantity is taken from the variable's name, because the dataset labels raw directions as speeds.
PREFIXES = {
    "wind": Quantity.SPEED,
    "wdir": Quantity.DIRECTION,
    "ta": Quantity.TEMPERATURE,
    "ps": Quantity.PRESSURE,
    "hur": Quantity.HUMIDITY,
}


def recognises(file: cf.ForeignFile) -> bool:
    is_ours = "mastqc_format" in file.attrs or "mastqc_export" in file.attrs
    sensors = [name for name in file.variables if _VARIABLE.fullmatch(name)]
    return not is_ours and "time" in file.variables and len(sensors) == 1


def read(file: cf.ForeignFile, options: ImportOptions) -> Recording:
    match = next(filter(None, map(_VARIABLE.fullmatch, file.variables)))
    name, quantity = match[0], PREFIXES[match[1]]
    sensor = Sensor(
        id=name.replace(".", "_"), quantity=quantity, height=float(match[2]), boom=match[3], source_name=name
    )
    recording = Recording(
        source=file.path.name,
        seconds=cf.seconds(file.path, file.variables["time"]),
        stamp="middle",
        sensors=[sensor],
        certain=("utc_offset", "stamp"),
        station=cf.attribute(file, "tower_name"),
        synthetic=cf.is_synthetic(file),
        tower_name=str(file.attrs.get("tower_name", "")),
        institution=str(file.attrs.get("institution", "")),
        position=cf.position(file),
    )
    variable = file.variables.get(f"{name}_raw", file.variables[name])
    size = recording.seconds.size
    recording.series[sensor.id, "mean"] = _values(file.path, variable, quantity, recording).reshape(size)
    if f"f_{name}" in file.variables:
        flags = cf.values(file.variables[f"f_{name}"]).reshape(size)
        flags = np.where(np.isin(flags, list(Flag)), flags, Flag.MISSING)
        recording.series[sensor.id, SOURCE_FLAG] = flags.astype(np.int8)
    if options.sets_zone or options.stamp is not None:
        recording.notes.append("Tall Tower files are in UTC and stamp the middle, so no other clock was used.")
    return recording


def _values(path: Path, variable: Any, quantity: Quantity, recording: Recording) -> Values:
    values = cf.values(variable)
    stated = cf.attribute(variable, "units") or QUANTITIES[quantity].stored_units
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
