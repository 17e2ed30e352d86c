"""Vortex time series: the position, height and zone in the first line, then M(m/s), D(deg) and the weather."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, plain, stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "Vortex"
_COLUMNS = {
    "M": ("Spd", Quantity.SPEED, "mean"),
    "SD": ("Spd", Quantity.SPEED, "std"),
    "VMAX": ("Spd", Quantity.SPEED, "max"),
    "D": ("Dir", Quantity.DIRECTION, "mean"),
    "DSD": ("Dir", Quantity.DIRECTION, "std"),
    "T": ("T", Quantity.TEMPERATURE, "mean"),
    "PRE": ("P", Quantity.PRESSURE, "mean"),
    "RH": ("RH", Quantity.HUMIDITY, "mean"),
}


def recognises(head: str) -> bool:
    return "hub-height=" in head and "yyyymmdd hhmm" in head


def read(text: Text, options: ImportOptions) -> Recording:
    names = next((i for i, line in enumerate(text.lines) if plain(line[:4000]).upper().startswith("YYYYMMDD")), None)
    if names is None:
        raise NoRowsError(f"{text.path} has a Vortex header, but no line of names that starts with YYYYMMDD.")
    header = text.take_header(names)
    stated_height = re.search(r"(?i)hub-height= ?([\d.]+)", " ".join(header))
    height = number(stated_height[1]) if stated_height else None

    def describe(name: str, meaning: Meaning) -> Meaning:
        known = _COLUMNS.get(name.partition("(")[0].strip().upper())
        if not known:
            return replace(meaning, quantity=Quantity.OTHER)
        prefix, quantity, statistic = known
        return Meaning(
            f"{prefix}{height:g}m" if height else prefix, quantity, statistic, meaning.unit, height, None, None
        )

    return replace(to_recording(text, read_table(text), options, stated_in(header), describe), preamble=header)
