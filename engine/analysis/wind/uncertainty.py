"""The uncertainty of a record's statistics (Quaeghebeur and Zaaijer 2020, section 2.2.5)."""

from statistics import NormalDist

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.sensor import usual_unit
from engine.model.tower import Tower
from engine.model.units import Quantity


def uncertainty(tower: Tower, sensor_id: str) -> dict[str, Values]:
    """The uncertainty of each statistic, in the file's units.

    A sensor with a std also gets `corrected_std`, and a speed sensor `corrected_ti`. The std's uncertainty is a
    lower bound. Without a sampling rate, the mean and the std get no uncertainty.
    """
    sensor = tower.sensor(sensor_id)
    if sensor.accuracy_absolute is None and sensor.accuracy_relative is None:
        raise MastQCError(f"The accuracy of {sensor_id} is not known. Give accuracy_absolute or accuracy_relative.")
    absolute, relative = (sensor.accuracy_absolute or 0) ** 2, (sensor.accuracy_relative or 0) ** 2
    readings = {statistic: tower.values(sensor_id, statistic).astype(float) for statistic in sensor.statistics}
    # A thermometer's relative accuracy is of its reading in °C, not in kelvin.
    offset = usual_unit(sensor).offset
    readings = {name: values if name == "std" else values - offset for name, values in readings.items()}
    mean, std = readings["mean"], np.nan_to_num(readings.get("std", 0.0))
    samples = max(sensor.sampling_rate * tower.grid.step, 2) if sensor.sampling_rate else None

    sampling: Values | float = 0.0  # what the finite number of samples adds
    if samples:
        half_range = NormalDist().inv_cdf(1 - 1 / samples) * std
        if "min" in readings and "max" in readings:
            width = readings["max"] - readings["min"]
            width = np.where(width < 0, width % 360, width) if sensor.quantity is Quantity.DIRECTION else width
            half_range = np.where(np.isnan(width), half_range, width / 2)
        sampling = (half_range / samples) ** 2

    result: dict[str, Values] = {
        name: np.sqrt(absolute + relative * readings[name] ** 2 + sampling)
        for name in ("min", "max")
        if name in readings
    }
    if samples:
        result["mean"] = np.sqrt((absolute + relative * (mean**2 + std**2)) / samples + sampling)
    if "std" in readings:
        if samples:
            result["std"] = np.sqrt((absolute + relative * (mean**2 + 3 * readings["std"] ** 2)) / samples + sampling)
        result["corrected_std"] = np.sqrt(np.maximum(readings["std"] ** 2 - (absolute + relative * mean**2), 0))
        if sensor.quantity is Quantity.SPEED:
            result["corrected_ti"] = result["corrected_std"] / np.where(mean > 0, mean, np.nan)
    return result


def binary_rounded(values: Values, limits: Values) -> Values:
    """Each value as the middle of its step of 2^floor(log2 uncertainty). It merges values, so it is for export only."""
    known = limits > 0
    step = 2.0 ** np.floor(np.log2(np.where(known, limits, 1)))
    return np.where(known, np.sign(values) * (np.floor(np.abs(values) / step) + 0.5) * step, values).astype(
        values.dtype
    )
