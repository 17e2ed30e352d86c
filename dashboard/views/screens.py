"""The screens of one tower."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

# A page knows only the components that were defined before it was made, so their modules cannot wait.
import dashboard.views.grid
import dashboard.views.setup.checks
import dashboard.views.transfer  # noqa: F401
from dashboard.state import State
from dashboard.views.timeline import Timeline
from engine.model.tower import Tower

_LATER = {
    "Sonic": "sonic.SonicScreen",
    "Vessel": "vessel.VesselScreen",
    "Outliers": "outliers.OutliersScreen",
    "Shadow": "shadow.shadow_screen",
    "Atlas": "atlas.AtlasScreen",
    "Summary": "summary.SummaryScreen",
    "Setup": "setup.screen.SetupScreen",
}
_BY_KIND = {
    "mast": "Timeline Outliers Shadow Atlas Summary Setup",
    "sonic": "Timeline Sonic Outliers Atlas Summary Setup",
    "vessel": "Timeline Vessel Outliers Summary Setup",
}


def _loaded(place: str) -> Any:
    module, _, name = place.rpartition(".")
    return getattr(import_module(f"dashboard.views.{module}"), name)


def _when_needed(place: str) -> Callable[[State], Any]:
    return lambda state: _loaded(place)(state)


TOWER_SCREENS: dict[str, Callable[[State], Any]] = {"Timeline": Timeline} | {
    name: _when_needed(place) for name, place in _LATER.items()
}


def screens_of(tower: Tower | None) -> list[str]:
    return _BY_KIND[tower.kind if tower else "mast"].split()


def load_all() -> None:
    """HoloViews is slow to load, and the first plot does not need it."""
    for place in _LATER.values():
        _loaded(place)
