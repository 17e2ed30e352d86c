"""WindCube .sta files, in the layout of version 2 and the older one with columns by level number."""

import re
from dataclasses import replace

from engine.model.errors import MastQCError
from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import plain, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "WindCube"
_OLDER = {
    "vhm": "Wind Speed (m/s)",
    "dvh": "Wind Speed Dispersion (m/s)",
    "vhmax": "Wind Speed max (m/s)",
    "vhmin": "Wind Speed min (m/s)",
    "azim": "Wind Direction (°)",
    "cnrm": "CNR (dB)",
    "dcnr": "CNR Dispersion (dB)",
    "cnrmax": "CNR max (dB)",
    "cnrmin": "CNR min (dB)",
    "avail.": "Data Availability (%)",
}
_OUTSIDE = ("ext temp", "pressure", "rel humidity")


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^header(size|length) ?=", head))


def read(text: Text, options: ImportOptions) -> Recording:
    # The names are found by their first word, because the header's line of heights could pass for a short row,
    # and the header's stated length is wrong once a row is inserted.
    names = next(
        (i for i, line in enumerate(text.lines[:500]) if re.match(r'(?i)"?(timestamp|date)\b[^=]*$', line)), None
    )
    if names is None:
        raise NoRowsError(f"{text.path} has a WindCube header, but no rows of data.")
    header = text.take_header(names)
    table = read_table(text)
    if any(name.lower() == "vhm1" for name in table.names):
        heights = re.findall(r"\d+(?:\.\d+)?", value(header, r"altitudes ?(?:\(m\))?"))
        table.names = _by_height(table.names, heights, text)
    recording = to_recording(text, table, options, replace(stated_in(header), stamp="end", dayfirst=True), _describe)
    return replace(
        recording, tower_name=value(header, "location|localisation"), station=value(header, "id system").lower()
    )


def _by_height(names: list[str], heights: list[str], text: Text) -> list[str]:
    """A column belongs to the last level number before it, since CNRm has none of its own."""
    found, level = [], 0
    for name in names:
        part = re.sub(r"\d+$", "", name)
        level = int(name[3:]) if part.lower() == "vhm" and name[3:] else level
        if level > len(heights):
            raise MastQCError(f"{text.path} has a level {level}, but only {len(heights)} heights under Altitudes.")
        found.append(f"{heights[level - 1]}m {_OLDER.get(part.lower(), part)}" if level and name else name)
    return found


def _describe(name: str, meaning: Meaning) -> Meaning:
    match = re.fullmatch(r"(?i)(\d+m) (.*)", meaning.stem.strip())
    if not match:
        return meaning if plain(name).lower().startswith(_OUTSIDE) else replace(meaning, quantity=Quantity.OTHER)
    meaning = replace(meaning, stem=f"{match[2]} {match[1]}", boom=None, boom_direction=None)
    if match[2].lower().startswith(("wind speed", "wind direction")):
        return replace(meaning, instrument="lidar")
    return replace(meaning, quantity=Quantity.OTHER)
