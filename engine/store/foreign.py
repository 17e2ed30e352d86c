"""What other programs have added to a tower file. It is kept when the file is written anew."""

import re

import netCDF4
import numpy as np

from engine.model.errors import MastQCError
from engine.model.flags import OUTCOMES
from engine.model.netcdf import LOCK
from engine.model.sensor import STATISTICS
from engine.model.tower import SOURCE_FLAG, Tower, corrected_name
from engine.store.layout import variable_name

_ATLAS = re.compile(r"atlas_\d+_(time|height|speed|direction|temperature|pressure)")


def carry_over(old: netCDF4.Dataset, was: Tower, new: netCDF4.Dataset, tower: Tower) -> None:
    parts = (*STATISTICS, *OUTCOMES, SOURCE_FLAG, "flag")
    ours = {variable_name(sensor_id, part) for sensor_id in was.sensors for part in parts} | {"latitude", "longitude"}
    ours |= {variable_name(corrected_name(sensor_id), part) for sensor_id, part in was.working}
    # Appending puts the old records somewhere in a longer grid; correcting the clock moves all alike.
    first = (was.grid.start - tower.grid.start) // tower.grid.step * (was.grid.size != tower.grid.size)
    with LOCK:
        taken = {*new.ncattrs(), "institution"}
        new.setncatts({name: old.getncattr(name) for name in old.ncattrs() if name not in taken})
        for name, variable in old.variables.items():
            is_derived = not {"combined_from", "derived_from"}.isdisjoint(vars(variable))
            if not (name in ours or name in new.variables or _ATLAS.fullmatch(name) or is_derived):
                _copy(variable, new, first)


def _copy(variable: netCDF4.Variable, new: netCDF4.Dataset, first: int) -> None:
    described = dict(vars(variable))
    for dimension in variable.get_dims():
        if dimension.name not in new.dimensions:
            new.createDimension(dimension.name, dimension.size)
    try:
        fill = described.pop("_FillValue", np.nan if np.dtype(variable.dtype).kind == "f" else None)
        copy = new.createVariable(variable.name, variable.datatype, variable.dimensions, fill_value=fill)
        copy.setncatts(described)
        for either in (variable, copy):
            either.set_auto_maskandscale(False)
        starts = [first * (name == "time") for name in variable.dimensions]
        places = tuple(slice(start, start + size) for start, size in zip(starts, variable.shape, strict=True))
        copy[places or ...] = variable[...]
    except (TypeError, ValueError, IndexError) as error:
        raise MastQCError(
            f"Another program added '{variable.name}', which cannot be kept ({error}). Nothing was changed."
        ) from error
