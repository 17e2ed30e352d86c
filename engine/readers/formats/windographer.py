"""Windographer's text export: a preamble with the position and the stamp convention, then Date/Time."""

import re
from dataclasses import replace

from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "Windographer"
MISSING = (9999.0,)


def recognises(head: str) -> bool:
    return bool(re.search(r"by windographer|^calm threshold", head, re.MULTILINE))


def read(text: Text, options: ImportOptions) -> Recording:
    table = read_table(text)
    # Older exports name the unit of speed nowhere else.
    unit = re.sub(r"^[\d.,]+ ?", "", value(table.preamble, "calm threshold"))
    excluded = value(table.preamble, "excluded flags")
    if excluded and excluded.lower() not in ("none", "<none>"):
        text.notes.append(f"Windographer had already taken out the data flagged as: {excluded}.")

    def describe(name: str, meaning: Meaning) -> Meaning:
        unstated = meaning.quantity is Quantity.SPEED and not meaning.unit and find_unit(unit)
        return replace(meaning, codes=MISSING, unit=unit if unstated else meaning.unit)

    return to_recording(text, table, options, stated_in(table.preamble), describe)
