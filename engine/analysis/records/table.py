"""The records of a period as rows of text, to read or to paste into a spreadsheet."""

from collections.abc import Sequence

import numpy as np

from engine.model.flags import Flag
from engine.model.sensor import usual_unit
from engine.model.tower import Tower
from engine.model.wording import for_spreadsheet
from engine.review.final import final_flags


def record_rows(tower: Tower, sensor_ids: Sequence[str], records: slice) -> list[list[str]]:
    """The first row has the headings. A missing value is an empty cell."""
    times = [tower.zone.format(tower.grid.time(record)) for record in range(records.start, records.stop)]
    columns = [[f"Start ({tower.zone})", *times]]
    for sensor_id in sensor_ids:
        sensor, label = tower.sensors[sensor_id], for_spreadsheet(tower.labels[sensor_id])
        unit = usual_unit(sensor)
        for statistic in sensor.statistics:
            values = unit.from_stored(tower.values(sensor_id, statistic)[records], spread=statistic == "std")
            heading = label if statistic == "mean" else f"{label}, {statistic}"
            if unit.symbol:
                heading += f" ({unit.symbol})"
            # Four decimals keep what a logger writes, and drop the noise of converting kelvin.
            columns.append([heading, *("" if np.isnan(v) else f"{round(v, 4) + 0:.7g}" for v in values.tolist())])
        flags = final_flags(tower, sensor_id, records).tolist()
        columns.append([f"{label}, flag", *(Flag(flag).word.replace("_", " ") for flag in flags)])
    return [list(row) for row in zip(*columns, strict=True)]
