"""The numbers behind the outlier plot of Quaeghebeur and Zaaijer (2020, section 2.2.1)."""

from dataclasses import dataclass

import numpy as np

from engine.model.arrays import Flags, Indices, Values
from engine.model.circular import wrapped
from engine.model.errors import MastQCError
from engine.model.flags import DROPPED
from engine.model.sensor import measuring_range, usual_unit
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.final import final_flags

FRACTILES = (*(2.0**-k for k in range(6, 1, -1)), 0.5, *(1 - 2.0**-k for k in range(2, 7)))


@dataclass(frozen=True)
class Outliers:
    """Values are in the unit that analysts read. A record without both neighbours has no change."""

    value: Values
    change: Values  # the mean size of the steps to and from each record
    flags: Flags
    records: Indices  # those that lie far out
    knee: float  # the 99th percentile of the change
    value_fractiles: Values
    change_fractiles: Values
    bounds: tuple[float, ...]  # of the measuring range


def outliers(tower: Tower, sensor_id: str, statistic: str = "mean", drop: str = "none") -> Outliers:
    sensor = tower.sensor(sensor_id)
    spread = statistic == "std"
    unit = usual_unit(sensor)
    flags = final_flags(tower, sensor_id)
    value = unit.from_stored(tower.values(sensor_id, statistic), spread=spread)
    value = np.where(np.isin(flags, DROPPED[drop]), np.nan, value)
    circular = sensor.quantity is Quantity.DIRECTION and not spread
    steps = np.abs(wrapped(np.diff(value)) if circular else np.diff(value))
    change = np.r_[np.nan, (steps[:-1] + steps[1:]) / 2, np.nan][: value.size]
    if np.isnan(change).all():
        raise MastQCError(f"{sensor_id} has no three records in a row, so nothing can be said of its changes.")
    low, high, *value_fractiles = np.nanquantile(value, (0.001, 0.999, *FRACTILES))
    knee, *change_fractiles = np.nanquantile(change, (0.99, *FRACTILES))
    if circular:  # A direction is far out only if it lies outside 0 to 360 degrees.
        low, high = 0, 360
    least, most = measuring_range(sensor)
    bounds = unit.from_stored(np.array([0, (most - least) / 2] if spread else [least, most], float), spread=spread)
    return Outliers(
        value=value,
        change=change,
        flags=flags,
        records=np.flatnonzero((value < low) | (value > high) | (change > knee)),
        knee=float(knee),
        value_fractiles=np.array(value_fractiles),
        change_fractiles=np.array(change_fractiles),
        bounds=tuple(bounds[np.isfinite(bounds)].tolist()),
    )
