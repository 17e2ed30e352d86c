"""The filled and the hub-height series that a tower file keeps. They are worked out again at every save."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from engine.analysis.records.series import Cleaning
from engine.analysis.resource.chain import Resource
from engine.analysis.resource.series import stored_series
from engine.model.arrays import Flags
from engine.model.errors import MastQCError
from engine.model.flags import Sector
from engine.model.tower import Tower


def derived_variables(
    tower: Tower, flags: Callable[[str], Flags] | None = None, sectors: Callable[[str], Sequence[Sector]] | None = None
) -> dict[str, tuple[NDArray[Any], dict[str, Any]]]:
    """During QC the tower has no results yet, so the `flags` and the `sectors` are handed in."""
    if tower.resource is None:
        return {}
    try:
        resource = Resource(tower, tower.resource, Cleaning(tower, tower.resource.drop, flags=flags, sectors=sectors))
    except MastQCError:  # Its sensor has been joined into another. The Resource screen says so.
        return {}
    # A file's own column may have such a name, and a measurement always comes first.
    taken = {sensor_id.lower() for sensor_id in tower.sensors}
    return {name: variable for name, variable in stored_series(resource).items() if name.lower() not in taken}
