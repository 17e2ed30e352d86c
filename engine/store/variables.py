"""How every series is stored: compressed, in chunks, with a checksum."""

from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from engine.model.netcdf import LOCK
from engine.store.layout import TIME_UNITS

CHUNK = 1 << 16
TIME = {"units": TIME_UNITS, "calendar": "proleptic_gregorian", "units_metadata": "leap_seconds: none"}


def put(
    dataset: netCDF4.Dataset,
    name: str,
    values: NDArray[Any],
    described: dict[str, Any],
    dimensions: tuple[str, str] = ("time", "nv"),
) -> None:
    """Write a variable, or write over it."""
    with LOCK:
        if name not in dataset.variables:
            is_coordinate = name == dimensions[0]
            dataset.createVariable(
                name,
                values.dtype,
                dimensions[: values.ndim],
                compression="zlib",
                complevel=1,
                shuffle=True,
                fletcher32=True,
                chunksizes=(min(len(values), CHUNK), *values.shape[1:]),
                # Without a fill value, flags load as integers.
                fill_value=np.nan if values.dtype.kind == "f" and not is_coordinate else False,
            )
        variable = dataset[name]
        variable.set_var_chunk_cache(size=1)  # or every variable stays in memory until the file closes
        variable.setncatts(described)
        variable[:] = values
