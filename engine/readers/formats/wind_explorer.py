"""NRG Wind Explorer: a [Channel01] block for the cup and a [Channel02] block for the vane give units and heights."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.formats.nrg_channels import channels, other_settings
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import plain, stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "NRG Wind Explorer"


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^\[channel\d\d\]", head))


def read(text: Text, options: ImportOptions) -> Recording:
    names = next((i for i, line in enumerate(text.lines) if re.search(r"(?i)average speed", plain(line[:4000]))), None)
    if names is None:
        raise NoRowsError(f"{text.path} has a Wind Explorer's header, but no column 'Average Speed'.")
    header = text.take_header(names)
    by_quantity = {c.quantity: c for c in reversed(channels(header, r"\[channel(\d+)\]").values())}

    def describe(name: str, meaning: Meaning) -> Meaning:
        if plain(name).lower() == "standard deviation":
            meaning = replace(meaning, stem="Speed", quantity=Quantity.SPEED)
        if meaning.quantity is Quantity.OTHER or not (channel := by_quantity.get(meaning.quantity)):
            return meaning
        return replace(meaning, unit=meaning.unit or channel.unit, height=channel.height)

    recording = to_recording(text, read_table(text), options, stated_in(header), describe)
    for column in recording.columns:
        if column.meaning.quantity is not Quantity.OTHER and (channel := by_quantity.get(column.meaning.quantity)):
            recording.dated_facts[column.name] = [(None, channel.facts)]
    return replace(recording, settings=other_settings(header))
