"""A pandas DataFrame or an xarray Dataset as a recording."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from engine.model.errors import MastQCError
from engine.model.wording import choices, listed
from engine.readers.cf import ForeignFile
from engine.readers.columns.names import read_name
from engine.readers.formats import cf_mast
from engine.readers.recording import Column, Recording


def from_frame(frame: pd.DataFrame, units: Mapping[str, str], source: str) -> Recording:
    if not isinstance(frame.index, pd.DatetimeIndex):
        timed = frame.select_dtypes(["datetime", "datetimetz"]).columns
        if len(timed) != 1:
            raise MastQCError("The DataFrame needs a DatetimeIndex, or exactly one column of times.")
        frame = frame.set_index(timed[0])
    _require_columns(units, [str(name) for name in frame.columns])
    recording = _timed(frame.index, source)
    skipped = []
    for label, series in frame.items():
        name = str(label)
        if pd.api.types.is_numeric_dtype(series):
            values = series.to_numpy(float, na_value=np.nan)
            values = np.where(np.isinf(values), np.nan, values)
            recording.columns.append(Column(name, read_name(name, units.get(name, "")), values))
        else:
            skipped.append(name)
    if skipped:
        recording.notes.append(f"Left out, because they are not numbers: {listed(skipped, 20)}.")
    return recording


def from_dataset(dataset: xr.Dataset, units: Mapping[str, str], source: str) -> Recording:
    timed = [name for name, index in dataset.indexes.items() if isinstance(index, pd.DatetimeIndex)]
    if len(timed) != 1:
        raise MastQCError("The Dataset needs exactly one dimension of decoded times.")
    variables = {str(name): dataset[name] for name in dataset.variables}
    _require_columns(units, variables)
    for name, unit in units.items():
        variables[name] = variables[name].assign_attrs(units=unit)
    recording = _timed(dataset.indexes[timed[0]], source)
    skipped: list[str] = []
    file = ForeignFile(Path(source), dataset.attrs, variables)
    recording.columns = list(cf_mast.columns_of(file.path, file, dataset[timed[0]], skipped))
    if skipped:
        recording.notes.append(f"Left out, because they are on other dimensions: {listed(skipped, 12)}.")
    return recording


def _timed(times: pd.DatetimeIndex, source: str) -> Recording:
    if times.hasnans:
        raise MastQCError("Some of the times are missing. Leave those rows out first.")
    if times.tz is not None:
        times = times.tz_convert(None)
    seconds = times.round("s").to_numpy("datetime64[s]").astype(np.int64)
    return Recording(source=source, seconds=seconds, stamp="start", names_are_free=True)


def _require_columns(units: Mapping[str, str], names: Collection[str]) -> None:
    for name in units:
        if name not in names:
            raise MastQCError(f"A unit is given for '{name}', which is no column. {choices(str(name), names)}")
