"""Where the towers stand, on a plain grid of degrees: a map would need the network."""

from collections.abc import Callable, Mapping

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import HoverTool, PanTool, WheelZoomTool

from dashboard.plots import charts
from dashboard.plots.live import LiveChart
from dashboard.plots.style import ACCENT, FLAG_COLOURS, legend
from engine.model.arrays import Values
from engine.model.geo import format_position
from engine.store.digest import Digest

MOST_LABELS = 8
LEAST_SPAN = 2.0  # degrees


class Positions:
    def __init__(self, on_open: Callable[[str], None]) -> None:
        self._on_open = on_open
        self._files: list[str] = []
        self._places = np.zeros((2, 0))
        tools = [PanTool(), WheelZoomTool()]
        self.chart = LiveChart("positions", 44, tools, xlabel="Longitude (°)", ylabel="Latitude (°)", xticks=4)
        self.chart.on(hv.streams.Tap, self._tapped)

    def show(self, towers: Mapping[str, Digest]) -> None:
        placed = {name: (tower.position[0], tower.position[1]) for name, tower in towers.items() if tower.position}
        latitudes, longitudes = np.array(list(placed.values())).reshape(-1, 2).T
        self._files = list(placed)
        self._places = np.array([longitudes, latitudes])
        places = [format_position(position) for position in placed.values()]
        table = pd.DataFrame({"x": longitudes, "y": latitudes, "file": self._files, "place": places})
        to_review = np.array([towers[name].open_events > 0 for name in placed], bool)
        look = {"size": 9, "fill_alpha": 0.75, "tools": [HoverTool(tooltips=[("Tower", "@file"), ("At", "@place")])]}
        dots = [
            (hv.Points(table[chosen], ["x", "y"]), look | {"color": colour})
            for chosen, colour in ((~to_review, ACCENT), (to_review, FLAG_COLOURS["suspect"]))
        ]
        names = [name.removesuffix(".nc")[:20] if len(placed) <= MOST_LABELS else "" for name in placed]
        # A label stands on its tower's dot, and the line break lifts it clear.
        labels = charts.labels(longitudes, latitudes, [f"{name}\n" for name in names], text_baseline="bottom")
        self.chart.show({"towers": dots + labels}, xlim=_around(longitudes, 180), ylim=_around(latitudes, 90))
        unknown = len(towers) - len(placed)
        key = f"{unknown} unknown" if unknown else ""
        self.chart.legend.text = legend("Positions", {"to review": FLAG_COLOURS["suspect"]}, key)

    def _tapped(self, x: float, y: float) -> None:
        place = self.chart.point_at(x, y, *self._places)
        if place is not None:
            self._on_open(self._files[place])


def _around(degrees: Values, most: float) -> tuple[float, float]:
    low, high = (float(degrees.min()), float(degrees.max())) if degrees.size else (-most, most)
    margin = max(0.3 * (high - low), LEAST_SPAN / 2)
    return max(low - margin, -most), min(high + margin, most)
