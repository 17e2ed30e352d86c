"""The filled, the hub-height or the long-term series, as CSV or as netCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from engine.analysis.resource.chain import Resource
from engine.analysis.resource.series import DerivedSeries, derived_series, origin_attributes
from engine.export.choice import ExportChoice
from engine.export.coordinates import put_height
from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.resource import ResourceSettings
from engine.model.time import TimeGrid
from engine.model.tower import Tower
from engine.model.wording import for_spreadsheet
from engine.store.variables import put
from engine.store.writer import write_axes


def chosen_resource(tower: Tower) -> Resource:
    return Resource(tower, tower.resource or ResourceSettings())


def _chosen(tower: Tower, choice: ExportChoice) -> tuple[DerivedSeries, slice]:
    series = derived_series(chosen_resource(tower), choice.derived or "")
    records = series.grid.records(*choice.period or (None, None))
    if records.start == records.stop:
        raise MastQCError(f"The series has no record in that period. It covers {series.grid.describe()}.")
    return series, records


def write_table(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    series, records = _chosen(tower, choice)
    columns = {"Timestamp (UTC)": pa.array(series.grid.times[records])}
    for name, values in ((series.name, series.speed), ("direction", series.direction), ("std", series.std)):
        if values is not None and not np.isnan(values).all():
            columns[name] = pa.array(values[records].astype(float).round(3), from_pandas=True)
    if series.origins is not None:
        names = np.array(["", "measured", *map(for_spreadsheet, series.sources)], object)
        columns["source"] = pa.array(names[series.origins[records] + 1])
    if series.synthetic:
        columns["note"] = pa.repeat("synthetic data", records.stop - records.start)
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False))
    return [f"{series.about}, in m/s. Stamps start their interval.", *series.notes]


def write_netcdf(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    series, records = _chosen(tower, choice)
    grid = TimeGrid(series.grid.time(records.start), series.grid.step, records.stop - records.start)
    with netcdf.opened(path, "w") as dataset:
        write_axes(dataset, grid, tower.position)
        shared: dict[str, Any] = {"coverage_content_type": "modelResult", **put_height(dataset, tower, series.height)}
        variables = {
            series.name: (series.speed, {"long_name": series.about, "standard_name": "wind_speed", "units": "m s-1"}),
            "direction": (
                series.direction,
                {"long_name": "Wind direction", "standard_name": "wind_from_direction", "units": "degree"},
            ),
            "std": (
                series.std,
                {"long_name": "Standard deviation of the speed at the measured height", "units": "m s-1"},
            ),
        }
        for name, (values, described) in variables.items():
            if values is not None:
                put(dataset, name, values[records].astype(np.float32), described | shared)
        if series.origins is not None:
            put(dataset, f"{series.name}_from", series.origins[records], origin_attributes(series.sources))
        source = "synthetic: made from MastQC's generator" if series.synthetic else "derived from tower observations"
        about = {"Conventions": "CF-1.11", "title": tower.name, "source": source, "history": "\n".join(tower.history)}
        with netcdf.LOCK:
            dataset.setncatts(about | {"summary": " ".join([f"{series.about}.", *series.notes])})
    return [f"{series.about}.", *series.notes]
