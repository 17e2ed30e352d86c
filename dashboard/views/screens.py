"""Which screens a tower has."""

from collections.abc import Callable
from typing import Any

from dashboard.state import State
from dashboard.views.atlas import AtlasScreen
from dashboard.views.outliers import OutliersScreen
from dashboard.views.resource import ResourceScreen
from dashboard.views.scatter import ScatterScreen
from dashboard.views.setup.screen import SetupScreen
from dashboard.views.shadow import shadow_screen
from dashboard.views.sonic import SonicScreen
from dashboard.views.summary import SummaryScreen
from dashboard.views.timeline import TimelineScreen
from dashboard.views.vessel import VesselScreen
from engine.model.tower import Tower

TOWER_SCREENS: dict[str, Callable[[State], Any]] = {
    "Timeline": TimelineScreen,
    "Sonic": SonicScreen,
    "Vessel": VesselScreen,
    "Scatter": ScatterScreen,
    "Outliers": OutliersScreen,
    "Shadow": shadow_screen,
    "Atlas": AtlasScreen,
    "Resource": ResourceScreen,
    "Summary": SummaryScreen,
    "Setup": SetupScreen,
}
_BY_KIND = {
    "mast": "Timeline Scatter Outliers Shadow Atlas Resource Summary Setup",
    "sonic": "Timeline Sonic Scatter Outliers Atlas Summary Setup",
    "vessel": "Timeline Vessel Scatter Outliers Summary Setup",
}


def screens_of(tower: Tower | None) -> list[str]:
    return _BY_KIND[tower.kind if tower else "mast"].split()
