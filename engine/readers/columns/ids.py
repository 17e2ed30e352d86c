"""Sensor ids: the names that analysts know, made legal in netCDF."""

import re
import unicodedata

from engine.model.flags import OUTCOMES
from engine.model.sensor import STATISTICS
from engine.model.tower import SOURCE_FLAG

RESERVED = ("time", "time_bnds", "nv", "latitude", "longitude", "override")
_SUFFIXES = ("", *(f"_{part}" for part in (*STATISTICS[1:], "flag", *OUTCOMES, SOURCE_FLAG)))


def legal_name(name: str) -> str:
    """Letters, digits and underscores, starting with a letter, as CF asks."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:100]
    if plain[:1].isalpha() and not plain.startswith(("override_", "combined_", "atlas_")):
        return plain
    return f"channel_{plain}".rstrip("_")


def variables_of(sensor_id: str) -> set[str]:
    return {sensor_id.lower() + suffix for suffix in _SUFFIXES}


def free_id(name: str, taken: set[str]) -> str:
    """An id whose variable names are not yet in `taken`, in any letter case. Adds those names to `taken`."""
    sensor_id = legal_name(name)
    number = 1
    while taken & variables_of(sensor_id):
        number += 1
        sensor_id = f"{legal_name(name)}_{number}"
    taken |= variables_of(sensor_id)
    return sensor_id
