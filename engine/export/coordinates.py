"""Heights as CF coordinates, which other programs look for."""

import netCDF4

from engine.model.netcdf import LOCK
from engine.model.tower import Tower


def put_height(dataset: netCDF4.Dataset, tower: Tower, height: float | None) -> dict[str, str]:
    """Adds a scalar coordinate for this height, and gives the attribute that ties a variable to it."""
    coordinates = ["latitude", "longitude"] if tower.position else []
    if height is not None:
        name = f"height_{height:g}m".replace(".", "_").replace("-", "minus")
        while name.lower() in map(str.lower, tower.sensors):
            name += "_level"
        coordinates.append(name)
        with LOCK:
            if name not in dataset.variables:
                variable = dataset.createVariable(name, "f8")
                variable.setncatts({"standard_name": "height", "long_name": "height", "units": "m", "positive": "up"})
                variable.assignValue(height)
    return {"coordinates": " ".join(coordinates)} if coordinates else {}
