"""The records of the selected period, as a table to read and to copy."""

from typing import Any

import param
from panel.custom import JSComponent

from dashboard.folders import asset, script
from dashboard.state import State
from dashboard.views.messages import InOrder
from engine.analysis.records.table import record_rows
from engine.model.sensor import top_down
from engine.model.wording import counted

MOST_CELLS = 200_000  # that can be copied
MOST_CELLS_SHOWN = 15_000  # A browser is slow to lay out more.


class RecordsTable(InOrder, JSComponent):
    enabled = param.Boolean()

    _esm = script("records.mjs")
    _stylesheets = [asset("records.css")]  # noqa: RUF012 (Panel's own convention)

    def __init__(self, state: State, **options: Any) -> None:
        super().__init__(enabled=state.selection is not None, **options)
        self._state = state
        state.param.watch(lambda event: self.param.update(enabled=event.new is not None), "selection")

    def receive(self, request: dict[str, Any]) -> None:
        state = self._state
        if state.selection is None:
            return
        sensors = top_down(state.tower.sensors[sensor_id] for sensor_id in dict.fromkeys(state.shown + state.target))
        columns = 1 + sum(len(sensor.statistics) + 1 for sensor in sensors)
        selected = state.tower.grid.records(*state.selection)
        count = selected.stop - selected.start
        copied, shown = (min(count, cells // columns) for cells in (MOST_CELLS, MOST_CELLS_SHOWN))
        about = f"{counted(count, 'record')}."
        if shown < count:
            about += f" The first {shown:,} are shown."
        if copied < count:
            about += f" Copy takes the first {copied:,}; export the rest under Summary."
        with state.reporting():
            records = slice(selected.start, selected.start + copied)
            rows = state.read(lambda tower: record_rows(tower, [sensor.id for sensor in sensors], records))
            self._send_msg({"rows": rows, "shown": shown, "about": about})
