"""Meteomast IJmuiden's CSV: MMIJ_H<level>[B<boom>]_<signal>_Q<n>_<statistic>, with start stamps."""

import re
from dataclasses import replace

from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning, statistic_named
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "MMIJ"
POSITION = (52.848, 3.436)
BOOM_ZERO = 46.5  # the true bearing of the boom labelled 0
_COLUMN = re.compile(r"(?i)(mmij_h(\d+)(?:b(\d+))?_([a-z]+).*?)_(avg|min|max|std)")
_QUANTITIES = {
    "ws": Quantity.SPEED,
    "wshor": Quantity.SPEED,
    "wd": Quantity.DIRECTION,
    "tair": Quantity.TEMPERATURE,
    "rh": Quantity.HUMIDITY,
    "pair": Quantity.PRESSURE,
}


def recognises(head: str) -> bool:
    return bool(re.search(r"mmij_h\d+", head))


def read(text: Text, options: ImportOptions) -> Recording:
    table = read_table(text)
    stated = replace(stated_in(table.preamble), stamp="start", position=POSITION)
    return replace(to_recording(text, table, options, stated, _describe), station="mmij")


def _describe(name: str, meaning: Meaning) -> Meaning:
    match = _COLUMN.fullmatch(name)
    if not match:
        return meaning
    quantity = _QUANTITIES.get(match[4].lower(), Quantity.OTHER)
    found = find_unit(meaning.unit)
    return Meaning(
        stem=match[1],
        quantity=quantity if not found or found[0] is quantity else Quantity.OTHER,
        statistic=statistic_named(match[5]) or "mean",
        unit=meaning.unit,
        height=58.5 if match[2] == "58" else float(match[2]),
        boom=match[3] and f"B{match[3]}",
        boom_direction=(int(match[3]) + BOOM_ZERO) % 360 if match[3] else None,
    )
