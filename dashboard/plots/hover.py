"""The Timeline's tooltip. The browser holds the numbers of each cell, so hovering needs no server."""

from collections.abc import Mapping, Sequence

import numpy as np
from bokeh.events import MouseLeave, MouseMove, MouseWheel, PanStart
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.plotting import figure

from dashboard.folders import script
from dashboard.plots.series import plot_key
from dashboard.plots.style import FLAG_COLOURS
from engine.analysis.records.trace import Trace
from engine.model.arrays import Values
from engine.model.flags import Flag
from engine.model.sensor import usual_unit
from engine.model.tower import Tower

# The numbers that each cell has. They are joined into one array per sensor, since each array costs two socket frames.
_NUMBERS = "at mean low high std notable_value notable_flag why missing suspect fail overridden".split()


class Hover:
    def __init__(self) -> None:
        self._cells = ColumnDataSource(name="cells")  # one row per sensor
        self._edges = ColumnDataSource({"edge": []})
        words = {str(flag.value): flag.word.replace("_", " ") for flag in Flag}
        self._script = CustomJS(
            args={
                "cells": self._cells,
                "edges": self._edges,
                "names": _NUMBERS,
                "words": words,
                "colours": FLAG_COLOURS,
            },
            code=script("hover.mjs"),
            module=True,
        )

    def attach(self, plot: figure) -> None:
        for event in (MouseMove, MouseLeave, MouseWheel, PanStart):
            plot.js_on_event(event, self._script)

    def show(
        self,
        tower: Tower,
        traces: Sequence[Trace],
        colours: Mapping[str, str],
        edges: Values,
        milestones: Sequence[Sequence[tuple[float, str]]],
    ) -> None:
        """Each sensor's `milestones` are times in milliseconds, with what changed then."""
        grid = tower.grid

        def numbers(trace: Trace) -> np.ndarray:
            known = (
                vars(trace)
                | trace.counts
                | {"at": (grid.start + tower.zone.offset + trace.notable * grid.step) * 1000.0}
            )
            return np.concatenate([known[name] for name in _NUMBERS], dtype=float)

        self._edges.data = {"edge": edges}
        self._cells.data = {
            "sensor": [trace.sensor.id for trace in traces],
            "label": [tower.labels[trace.sensor.id] for trace in traces],
            "zone": [str(tower.zone)] * len(traces),
            "plot": [str(plot_key(trace.sensor)) for trace in traces],
            "colour": [colours[trace.sensor.id] for trace in traces],
            "unit": [usual_unit(trace.sensor).symbol for trace in traces],
            "offset": [usual_unit(trace.sensor).offset for trace in traces],
            "step": [grid.step * 1000] * len(traces),
            "milestones": [[list(milestone) for milestone in of_sensor] for of_sensor in milestones],
            "whys": [trace.whys for trace in traces],
            "numbers": [numbers(trace) for trace in traces],
        }
