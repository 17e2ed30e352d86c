"""Triton sodars: `<height>m Wind Speed`, with a quality in percent for each height."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "Triton"


def recognises(head: str) -> bool:
    return "quality (station height" in head or bool(re.search(r"\d+m wind vert\b.*quality", head))


def read(text: Text, options: ImportOptions) -> Recording:
    table = read_table(text)
    return to_recording(text, table, options, stated_in(table.preamble), _describe)


def _describe(name: str, meaning: Meaning) -> Meaning:
    if re.match(r"(?i)(\d+m )?(wind )?quality", name) and meaning.height:
        return replace(meaning, signal="quality")
    if meaning.quantity in (Quantity.SPEED, Quantity.DIRECTION) and meaning.height:
        return replace(meaning, instrument="sodar")
    return meaning
