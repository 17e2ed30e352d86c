"""ZephIR and ZX ten-minute CSV: one line of facts, then `<quantity> (<unit>) at <height>m`."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, plain, position, stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "ZephIR"
ERROR_CODES = (9998.0, 9999.0)
_WEATHER_STATION = ("met ", "air temp", "pressure", "humidity")
_BOOKKEEPING = ("reference", "timestamp", "info", "status", "gps", "checksum")


def recognises(head: str) -> bool:
    return bool(re.search(r"csv converter|horizontal wind speed \(m/s\) at \d", head))


def read(text: Text, options: ImportOptions) -> Recording:
    names = next((i for i, line in enumerate(text.lines[:100]) if "time and date" in plain(line[:4000]).lower()), 0)
    header = text.take_header(names)
    table = read_table(text)
    places = next(
        (column for name, column in zip(table.names, table.columns, strict=True) if name.lower() == "gps"), None
    )
    fixes = [] if places is None else [cell.replace("，", ",").split() for cell in map(str, places[:200].to_pylist())]
    place = next((position(*map(number, fix)) for fix in fixes if len(fix) == 2), None)
    stated = stated_in(header)
    stated = replace(stated, stamp=stated.stamp or "start", dayfirst=True, position=place)
    unit = re.search(r"(?i)\bunit: ?(\w+)", " ".join(header))
    return replace(to_recording(text, table, options, stated, _describe), station=f"unit {unit[1]}" if unit else "")


def _describe(name: str, meaning: Meaning) -> Meaning | None:
    name = plain(name).lower()
    meaning = replace(meaning, codes=ERROR_CODES)
    if name.startswith(_BOOKKEEPING):
        return None
    if name.startswith(("horizontal wind speed", "wind direction")):
        return replace(meaning, instrument="lidar")
    if name.startswith("packets in average"):
        return replace(meaning, stem=f"Packets at {meaning.height or 0:g}m", signal="packets")
    # Only its weather station measures the air; the other temperatures are the lidar's own.
    return meaning if name.startswith(_WEATHER_STATION) else replace(meaning, quantity=Quantity.OTHER)
