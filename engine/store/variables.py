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
    with LOCK:
        variable = dataset.createVariable(
            name,
            values.dtype,
            dimensions[: values.ndim],
            compression="zlib",
            complevel=1,
            shuffle=True,
            fletcher32=True,
            chunksizes=(min(len(values), CHUNK), *values.shape[1:]),
            # Without a fill value, flags load as integers.
            fill_value=np.nan if values.dtype.kind == "f" and name != dimensions[0] else False,
            chunk_cache=1,  # or every variable stays in memory until the file closes
        )
        variable.setncatts(described)
    # In parts, since no other thread can read any file while one is compressed.
    for start in range(0, len(values), 2 * CHUNK):
        with LOCK:
            variable[start : start + 2 * CHUNK] = values[start : start + 2 * CHUNK]
