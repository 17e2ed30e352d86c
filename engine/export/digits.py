"""Values with the digits that their source had, and none that converting a unit has added."""

import math

import numpy as np

from engine.model.arrays import Values
from engine.model.sensor import Sensor, usual_unit
from engine.model.tower import Tower
from engine.model.units import Quantity, find_unit

MOST_DECIMALS = 6
SPARE = 2  # A converted or corrected value gets so many more, so that rounding it again adds no error to speak of.
SAMPLE = 20_000


def decimals_for(tower: Tower, sensor: Sensor, statistic: str) -> int | None:
    """How many to write in the analysts' unit. None leaves the values as they are stored."""
    shown = usual_unit(sensor)
    found = find_unit(sensor.source_units) if sensor.quantity is not Quantity.OTHER else None
    source = found[1] if found and found[0] is sensor.quantity else shown
    is_corrected = (sensor.id, statistic) in tower.working
    if not is_corrected and (source.scale, source.offset, shown.scale, shown.offset) == (1, 0, 1, 0):
        return None
    logged = tower.logged(sensor.id, statistic)
    logged = logged[np.isfinite(logged)]
    logged = logged[:: 1 + logged.size // SAMPLE]
    # Storing has moved each value by up to half its spacing, and converting by a little more.
    noise = 2 * np.spacing(np.abs(logged)).astype(float) / source.scale + 1e-9
    decimals = _decimals(source.from_stored(logged, spread=statistic == "std").astype(float), noise)
    ratio = math.log10(shown.scale / source.scale)
    if abs(ratio - round(ratio)) < 1e-9 and (source.offset == shown.offset or statistic == "std") and not is_corrected:
        return max(decimals + round(ratio), 0)
    return max(decimals + round(ratio), 0) + SPARE


def _decimals(values: Values, noise: Values) -> int:
    fitting = (count for count in range(MOST_DECIMALS) if (np.abs(values - values.round(count)) <= noise).all())
    return next(fitting, MOST_DECIMALS)
