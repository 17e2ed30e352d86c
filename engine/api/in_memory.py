"""Checks data that are in memory, without a tower file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.api.paths import AnyPath
from engine.checks.profiles import load_profile
from engine.checks.runner import checked
from engine.model.errors import MastQCError
from engine.model.flags import OUTCOMES
from engine.model.remedies import Note
from engine.model.time import parse_step
from engine.model.tower import Tower
from engine.review.final import final_flags
from engine.store.attributes import bit_attributes, flag_attributes

if TYPE_CHECKING:
    import pandas
    import xarray

NAME = "the data"


def check_data(
    data: "pandas.DataFrame | xarray.Dataset",
    *,
    units: Mapping[str, str] | None = None,
    meta: AnyPath | None = None,
    step: str | None = None,
    profile: AnyPath = "default",
) -> "xarray.Dataset":
    """Run the checks on a table in memory. Nothing is saved, and the table is not changed.

    Columns are understood as at import: by their names, such as Spd80m and Spd80mStd, their units and their values.

    Parameters
    ----------
    data : DataFrame or Dataset
        A DataFrame needs a time index, or one column of times. A Dataset needs variables on time, or on time and
        height. Each time is the start of its interval, and is UTC unless it has a zone.
    units : mapping, optional
        The unit by column, such as {"Spd80m": "mph"}. A Dataset's `units` attributes count too.
    meta : path, optional
        A Task 43 JSON or TOML file with heights, booms and the roles of the columns. Its clock is not used.
    step : str, optional
        The time step, such as "10min". By default it is the commonest.
    profile : str or path
        "default", "tall-tower", "dowa", "none" or a TOML file.

    Returns
    -------
    xarray.Dataset
        On a regular `time`. For each sensor it has `<id>` and its statistics, in m/s, degrees, °C, % and hPa, with
        nothing left out; `<id>_flag`, the `Flag` of each record; and the bit fields `<id>_fail`, `<id>_suspect` and
        `<id>_untested`, whose attributes name the checks. The attribute `notes` lists what was assumed.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.read_csv("mast.csv", index_col=0, parse_dates=True)
    >>> result = check_data(table)
    >>> int((result.Spd40m_flag == Flag.FAIL).sum())
    10
    """
    from engine.api import labelled

    tower = checked(_as_tower(data, units or {}, meta, step), load_profile(Path(profile)))
    dataset = labelled.cleaned_dataset(tower, labelled.chosen_sensors(tower, None), "none")
    for sensor_id, results in tower.results.items():
        described = flag_attributes(f"Flag of {sensor_id}")
        dataset[f"{sensor_id}_flag"] = ("time", final_flags(tower, sensor_id), described)
        for outcome in OUTCOMES:
            described = bit_attributes(sensor_id, results, outcome)
            dataset[f"{sensor_id}_{outcome}"] = ("time", results.bits[outcome], described)
    dataset.attrs = {"profile": tower.profile["name"], "notes": _notes(tower)}
    return dataset


def _notes(tower: Tower) -> list[str]:
    # The remedies are for files, and name options that this function does not have.
    return [note.finding if isinstance(note, Note) else note for note in tower.notes]


def _as_tower(
    data: "pandas.DataFrame | xarray.Dataset", units: Mapping[str, str], meta: AnyPath | None, step: str | None
) -> Tower:
    # These load pyarrow and pandas, which are slow to load and which a saved tower does without.
    import pandas
    import xarray

    from engine.edits.facts import apply_metadata
    from engine.readers import frames
    from engine.readers.assemble import assemble
    from engine.readers.metadata import Metadata, read_metadata
    from engine.readers.recording import ImportOptions

    if isinstance(data, xarray.Dataset):
        recording = frames.from_dataset(data, units, NAME)
    elif isinstance(data, pandas.DataFrame):
        recording = frames.from_frame(data, units, NAME)
    else:
        raise MastQCError(f"The data must be a pandas DataFrame or an xarray Dataset, not a {type(data).__name__}.")
    if not recording.columns or not np.size(recording.seconds):
        raise MastQCError("The data have no column of numbers, or no rows.")
    metadata = Metadata() if meta is None else read_metadata(Path(meta))
    options = ImportOptions(step=None if step is None else parse_step(step), columns=tuple(metadata.columns))
    return apply_metadata(assemble([recording], options, NAME), metadata)
