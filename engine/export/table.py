"""CSV in the units that analysts read: cleaned, or with every value and a column of flags."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from engine.analysis.records.series import cleaned
from engine.export import derived
from engine.export.choice import ExportChoice
from engine.model.arrays import Values
from engine.model.sensor import usual_unit
from engine.model.tower import Tower
from engine.model.units import Unit
from engine.review.final import final_flags
from engine.store.layout import variable_name

ROWS_AT_ONCE = 200_000


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    if choice.derived:
        return derived.write_table(tower, path, choice)
    drop = choice.drop or ("none" if choice.flags else "suspect")
    whole = choice.records(tower)
    with path.open("wb") as file:
        for start in range(whole.start, whole.stop, ROWS_AT_ONCE):
            records = slice(start, min(start + ROWS_AT_ONCE, whole.stop))
            times = tower.grid.start + tower.grid.step * np.arange(records.start, records.stop)
            columns = {"Timestamp (UTC)": pa.array(times.astype("datetime64[s]"))}
            for sensor in tower.sensors.values():
                for statistic in sensor.statistics:
                    values = _readable(
                        cleaned(tower, sensor.id, drop, statistic, records), usual_unit(sensor), statistic
                    )
                    columns[variable_name(sensor.id, statistic)] = pa.array(values, from_pandas=True)
                if choice.flags:
                    columns[variable_name(sensor.id, "flag")] = pa.array(final_flags(tower, sensor.id, records))
            if tower.synthetic:
                columns["note"] = pa.repeat("synthetic data", times.size)
            if start == whole.start:
                file.write(",".join(columns).encode() + b"\n")
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns), file, options)
    left_out = {"none": "", "fail": " Failed records are empty.", "suspect": " Suspect and failed records are empty."}
    return [f"Stamps start their interval. Units are m/s, degrees, °C, % and hPa.{left_out[drop]}"]


def _readable(values: Values, unit: Unit, statistic: str) -> Values:
    """Convert to the analysts' unit, without the digits that converting from K adds: 5.5 °C, and not 5.499994."""
    shown = unit.from_stored(values, spread=statistic == "std")
    return shown if shown is values else shown.round(4 if values.dtype == np.float32 else 10)
