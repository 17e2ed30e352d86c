"""The FINO platforms' .dat files from BSH: one channel a file, in UTC, with the provider's quality."""

import re
from dataclasses import replace

import numpy as np

from engine.model.flags import Flag
from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning, read_name
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.numbers import to_numbers
from engine.readers.tables.preamble import plain, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "FINO"
_STATISTICS = {"value": "mean", "minimum": "min", "maximum": "max", "deviation": "std", "variance": "std"}
_QUALITIES = {0: Flag.NOT_EVALUATED, 1: Flag.SUSPECT, 2: Flag.PASS}


def recognises(head: str) -> bool:
    return all(re.search(rf"(?m)^# ?{key} ?:", head) for key in ("station", "parameter"))


def read(text: Text, options: ImportOptions) -> Recording:
    header = [line for line in text.lines[:200] if plain(line).startswith("#")]
    text.lines[:200] = ["" if line in header else line for line in text.lines[:200]]
    parameter = value(header, "parameter")
    unit = value(header, "unit").strip("[]")
    named = read_name(re.sub(r"(?i)_U_Anemometer", "_Anemometer", parameter), unit)
    if named.quantity is Quantity.OTHER and not find_unit(unit):  # the parameter outranks a unit's odd spelling
        named = replace(read_name(re.sub(r"(?i)_U_Anemometer", "_Anemometer", parameter)), unit="")
    table = read_table(text)
    names = [name.lower() for name in table.names]
    if "variance" in names:
        text.notes.append("The column Variance was read as a standard deviation, which it is in FINO's files.")

    def describe(name: str, meaning: Meaning) -> Meaning | None:
        statistic = _STATISTICS.get(name.lower())
        return replace(named, stem=parameter, statistic=statistic, boom=None) if statistic else None

    # Every file has the same column names, so the channel's name is put before them.
    table.names = [f"{parameter} {name}" if name.lower() in _STATISTICS else name for name in table.names]
    stated = replace(stated_in(header), utc_offset=0, stamp="end")
    recording = to_recording(text, table, options, stated, lambda name, meaning: describe(name.split()[-1], meaning))
    if "quality" in names and recording.lines is not None:
        quality = to_numbers(table.columns[names.index("quality")], ".")[0][np.isin(table.lines, recording.lines)]
        for place, column in enumerate(recording.columns):
            is_value = ~np.isnan(column.values) & (column.values > -999)
            flags = np.select(
                [is_value & (quality == code) for code in _QUALITIES], list(_QUALITIES.values()), Flag.MISSING
            )
            recording.columns[place] = replace(column, flags=flags.astype(np.int8))
    station = value(header, "station")
    return replace(recording, tower_name=station, station=station.lower())
