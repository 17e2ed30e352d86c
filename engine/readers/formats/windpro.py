"""windPRO's meteo export: names such as `MeanWindSpeedUID_100.0m_1|Mean wind speed`, and a status for each."""

import re
from dataclasses import replace

import numpy as np

from engine.model.flags import Flag
from engine.model.units import Quantity
from engine.model.wording import counted
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, plain, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "windPRO"
_COLUMN = re.compile(r"([A-Za-z]+)UID_(\d+(?:[.,]\d+)?)m([^|]*)(\|.*)?")
_STATUS = "DataStatus_"
_KINDS = {
    "windspeed": ("Spd", Quantity.SPEED),
    "direction": ("Dir", Quantity.DIRECTION),
    "temperature": ("T", Quantity.TEMPERATURE),
    "pressure": ("P", Quantity.PRESSURE),
    "relativehumidity": ("RH", Quantity.HUMIDITY),
}
_STATISTICS = {"mean": "mean", "max": "max", "min": "min", "stddev": "std", "std": "std"}


def recognises(head: str) -> bool:
    return bool(re.search(r"(windspeed|direction)uid_\d", head))


def read(text: Text, options: ImportOptions) -> Recording:
    names = next((i for i, line in enumerate(text.lines) if plain(line[:100]).lower().startswith("timestamp ")), None)
    if names is None:
        raise NoRowsError(f"{text.path} has windPRO's names, but no column TimeStamp.")
    header = text.take_header(names)
    minutes = number(value(header, r"utc offset.*?"))
    dates = value(header, "date time format")
    stated = replace(
        stated_in(header),
        utc_offset=None if minutes is None or not -720 <= minutes <= 840 else minutes / 60,
        dayfirst=dates.lower().startswith("d") if dates else None,
    )
    recording = to_recording(text, read_table(text), options, stated, _describe)
    _take_statuses(recording)
    return replace(recording, preamble=header)


def _describe(name: str, meaning: Meaning) -> Meaning:
    match = _COLUMN.fullmatch(name)
    if not match:
        return replace(meaning, quantity=Quantity.OTHER)
    kind = match[1].lower()
    height = number(match[2])
    word = next((word for word in _STATISTICS if kind.startswith(word) or kind.endswith(word)), "")
    prefix, quantity = _KINDS.get(kind.replace(word, ""), (match[1], Quantity.OTHER))
    statistic = "mean" if quantity is Quantity.OTHER else _STATISTICS.get(word, "mean")
    return Meaning(f"{prefix}{height:g}m{match[3]}", quantity, statistic, meaning.unit, height, None, None)


def _take_statuses(recording: Recording) -> None:
    """A status other than 0 marks a value that was disabled or out of range in windPRO."""
    statuses = {c.name.removeprefix(_STATUS): c.values for c in recording.columns if c.name.startswith(_STATUS)}
    columns, marked = [], 0
    for column in recording.columns:
        if column.name.startswith(_STATUS):
            continue
        status = statuses.get(column.name.partition("|")[0])
        if status is not None:
            flags = np.select([np.isnan(column.values + status), status == 0], [Flag.MISSING, Flag.PASS], Flag.FAIL)
            column = replace(column, flags=flags.astype(np.int8))
            marked += int(np.count_nonzero(flags == Flag.FAIL))
        columns.append(column)
    recording.columns = columns
    if marked:
        recording.notes.append(
            f"windPRO had marked {counted(marked, 'value')} as not to be used. They were imported, and its marks are "
            "kept as source flags, which the checks do not use."
        )
