"""CSV in the units that analysts read: cleaned, or with every value and a column of flags."""

import csv
import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from engine.analysis.records.series import cleaned
from engine.export import derived
from engine.export.choice import ExportChoice
from engine.export.digits import decimals_for
from engine.model.origin import format_zone
from engine.model.sensor import Sensor, usual_unit
from engine.model.tower import Tower
from engine.model.wording import for_spreadsheet
from engine.review.final import final_flags
from engine.store.layout import variable_name

ROWS_AT_ONCE = 200_000
_LEFT_OUT = {"none": "", "fail": " Failed records are empty.", "suspect": " Suspect and failed records are empty."}


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    if choice.derived:
        return derived.write_table(tower, path, choice)
    drop = choice.drop or ("none" if choice.flags else "suspect")
    whole, clock = choice.records(tower), tower.origin.clock
    ahead = clock.ahead(tower.grid.step) if choice.logger_clock else 0
    sensors = list(tower.sensors.values())
    decimals = {(s.id, statistic): decimals_for(tower, s, statistic) for s in sensors for statistic in s.statistics}
    with path.open("wb") as file:
        file.write(_header(tower, choice))
        for start in range(whole.start, whole.stop, ROWS_AT_ONCE):
            records = slice(start, min(start + ROWS_AT_ONCE, whole.stop))
            times = tower.grid.start + ahead + tower.grid.step * np.arange(records.start, records.stop)
            columns = [pa.array(times.astype("datetime64[s]"))]
            for sensor in sensors:
                for statistic in sensor.statistics:
                    values = cleaned(tower, sensor.id, drop, statistic, records)
                    values = usual_unit(sensor).from_stored(values, spread=statistic == "std")
                    if (count := decimals[sensor.id, statistic]) is not None:
                        values = values.astype(float).round(count) + 0  # Adding 0 turns -0 into 0.
                    columns.append(pa.array(values, from_pandas=True))
                if choice.flags:
                    columns.append(pa.array(final_flags(tower, sensor.id, records)))
            if tower.synthetic:
                columns.append(pa.repeat("synthetic data", times.size))
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns, names=list(map(str, range(len(columns))))), file, options)
    stamps = f"The clock is {clock}" if choice.logger_clock else "Stamps start their interval"
    return [f"{stamps}. Units are m/s, degrees, °C, % and hPa.{_LEFT_OUT[drop]}"]


def _header(tower: Tower, choice: ExportChoice) -> bytes:
    clock = tower.origin.clock
    names = ["Timestamp (UTC)"]
    if choice.logger_clock:
        stamp = "" if clock.stamp == "start" else f" {clock.stamp} of interval"
        names = [f"Timestamp ({format_zone(clock.utc_offset)}){stamp}"]
    for sensor in tower.sensors.values():
        unit = usual_unit(sensor).symbol or sensor.source_units
        for statistic in sensor.statistics:
            name = (
                _source_name(tower, sensor, statistic) if choice.source_names else variable_name(sensor.id, statistic)
            )
            names.append(f"{name} [{unit}]" if choice.units and unit else name)
        if choice.flags:
            names.append(variable_name(sensor.id, "flag"))
    if tower.synthetic:
        names.append("note")
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(for_spreadsheet, names))
    # Excel takes a file for UTF-8 only if it starts with the mark.
    return line.getvalue().encode("utf-8" if line.getvalue().isascii() else "utf-8-sig")


def _source_name(tower: Tower, sensor: Sensor, statistic: str) -> str:
    """The column that it was last read from. A name that states another unit than ours would mislead."""
    roles = [role for role in tower.origin.columns if (role.sensor, role.statistic) == (sensor.id, statistic)]
    name = roles[-1].column if roles else ""
    if not name or sum(role.column == name and role.sensor != sensor.id for role in tower.origin.columns):
        return variable_name(sensor.id, statistic)
    unit = usual_unit(sensor).symbol
    is_converted = unit and sensor.source_units and sensor.source_units != unit
    return f"{name} in {unit}" if is_converted else name
