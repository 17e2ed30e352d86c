"""The attached atlases as witnesses."""

import numpy as np

from engine.checks.subject import Subject
from engine.checks.tools.hourly import hours_of
from engine.model.arrays import Values


def atlas_hours(x: Subject) -> dict[str, Values]:
    """By the atlas's name, what it gives for the sensor's quantity in each of the tower's hours, or NaN."""
    quantity, hours, found = x.sensor.quantity, hours_of(x.grid), {}
    for atlas in x.tower.atlases.values():
        places = atlas.hour_of(hours.seconds + hours.step // 2)
        inside = (places >= 0) & (places < atlas.grid.size)
        if quantity in atlas.series and inside.any():
            # Only changes are compared, so the nearest level will do.
            level = np.abs(np.array(atlas.heights or [0]) - (x.sensor.height or 100)).argmin()
            table = atlas.series[quantity]
            values = table[:, level] if table.ndim == 2 else table
            found[f"the atlas {atlas.name}"] = np.where(inside, values[places.clip(0, atlas.grid.size - 1)], np.nan)
    return found
