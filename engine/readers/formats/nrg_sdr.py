"""NRG Symphonie loggers, as the Symphonie Data Retriever exports them: channel blocks, then CH1Avg, CH1SD and so on."""

import re
from dataclasses import replace

import numpy as np

from engine.model.units import Quantity
from engine.model.wording import listed
from engine.readers.columns.names import Meaning, statistic_named
from engine.readers.formats.nrg_channels import channels, field, other_settings
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import plain, stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "NRG Symphonie SDR"
_COLUMN = re.compile(r"(?i)(ch ?(\d+)) ?(avg|sd|max|min)")


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^-+ ?(logger|sensor) information|^channel # \d", head))


def read(text: Text, options: ImportOptions) -> Recording:
    names = next((i for i, line in enumerate(text.lines) if _COLUMN.search(plain(line[:4000]))), None)
    if names is None:
        raise NoRowsError(f"{text.path} has an NRG header, but no columns such as CH1Avg.")
    header = text.take_header(names)
    blocks = channels(header, r"channel # ?(\d+)")
    unused = []

    def describe(name: str, meaning: Meaning) -> Meaning:
        match = _COLUMN.fullmatch(name)
        if not match or not (channel := blocks.get(int(match[2]))):
            return meaning
        if channel.is_unused:
            unused.append(name)
        statistic = statistic_named(match[3]) or "mean"
        # A vane's Max is the direction of the highest gust, and its Min is no bound either.
        if channel.quantity is Quantity.DIRECTION and statistic in ("min", "max"):
            return Meaning(name, Quantity.OTHER, "mean", channel.unit, channel.height, None, None)
        return Meaning(match[1], channel.quantity, statistic, channel.unit, channel.height, None, None)

    recording = to_recording(text, read_table(text), options, replace(stated_in(header), stamp="start"), describe)
    # A channel without a sensor is blank or constant. One that varies has something on it after all.
    empty = [
        c.name
        for c in recording.columns
        if c.name in unused and not np.fmax.reduce(c.values) > np.fmin.reduce(c.values)
    ]
    if empty:
        recording.columns = [column for column in recording.columns if column.name not in empty]
        recording.notes.append(f"Left out, because no sensor is installed: {listed(empty, 12)}.")
    matches = [match for column in recording.columns if (match := _COLUMN.fullmatch(column.name))]
    recording.dated_facts = {m[0]: [(None, blocks[int(m[2])].facts)] for m in matches if int(m[2]) in blocks}
    return replace(recording, settings=other_settings(header), station=field(header, "site #").lstrip("0"))
