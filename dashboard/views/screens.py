"""The screens, each loaded when it is first needed."""

from importlib import import_module
from typing import Any

# A page knows only the components that were defined before it was made, so their modules cannot wait.
import dashboard.views.grid
import dashboard.views.setup.checks
import dashboard.views.timeline
import dashboard.views.towers
import dashboard.views.transfer  # noqa: F401
from engine.model.tower import Tower

TOWER_SCREENS = {
    "Timeline": "timeline.Timeline",
    "Sonic": "sonic.SonicScreen",
    "Vessel": "vessel.VesselScreen",
    "Outliers": "outliers.OutliersScreen",
    "Shadow": "shadow.shadow_screen",
    "Atlas": "atlas.AtlasScreen",
    "Summary": "summary.SummaryScreen",
    "Setup": "setup.screen.SetupScreen",
}
_PLACES = TOWER_SCREENS | {"Towers": "towers.TowersScreen", "Import": "importing.ImportScreen"}
_BY_KIND = {
    "mast": "Timeline Outliers Shadow Atlas Summary Setup",
    "sonic": "Timeline Sonic Outliers Atlas Summary Setup",
    "vessel": "Timeline Vessel Outliers Summary Setup",
}


def loaded(screen: str) -> Any:
    module, _, name = _PLACES[screen].rpartition(".")
    return getattr(import_module(f"dashboard.views.{module}"), name)


def screens_of(tower: Tower | None) -> list[str]:
    return _BY_KIND[tower.kind if tower else "mast"].split()


def load_all() -> None:
    """HoloViews is slow to load, and the first plot does not need it."""
    for screen in _PLACES:
        loaded(screen)
