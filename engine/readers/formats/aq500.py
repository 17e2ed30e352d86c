"""AQ500 sodars: a header that numbers the fields, then rows without names, with the same fields for each level."""

import re
from dataclasses import replace

from engine.model.errors import MastQCError
from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, plain, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "AQ500"
_FIELD = re.compile(r"(?i)data field (\d+)[^:]*: ?(.*?)(?:=(true|false))?")
# By how a field's description starts: its stem, quantity, statistic, unit and signal.
_KNOWN = {
    "speed": ("Spd", Quantity.SPEED, "mean", "m/s", ""),
    "std-speed": ("Spd", Quantity.SPEED, "std", "m/s", ""),
    "dir": ("Dir", Quantity.DIRECTION, "mean", "°", ""),
    "vertical": ("Vertical", Quantity.OTHER, "mean", "m/s", ""),
    "std-w": ("Vertical", Quantity.OTHER, "std", "m/s", ""),
    "quality": ("Quality", Quantity.OTHER, "mean", "S/N x 10", "snr"),
    "temperature": ("Temperature", Quantity.TEMPERATURE, "mean", "°C", ""),
    "humidity": ("Humidity", Quantity.HUMIDITY, "mean", "%", ""),
    "pressure": ("Pressure", Quantity.PRESSURE, "mean", "hPa", ""),
}


def recognises(head: str) -> bool:
    return "[boh]" in head and "data field" in head


def read(text: Text, options: ImportOptions) -> Recording:
    marks = [plain(line[:100]).upper() for line in text.lines[:500]]
    if "[BOD]" not in marks:
        raise NoRowsError(f"{text.path} has an AQ500 header, but no line [BOD] with rows after it.")
    header = text.take_header(marks.index("[BOD]") + 1)
    columns = _columns(text, header)
    lines = ["" if line[:2].count("[") else line for line in text.all_lines()]
    separator = next((mark for mark in "\t;" if mark in "".join(lines[len(header) : len(header) + 2])), ",")
    lines[len(header) - 1] = separator.join(["Time", *columns])
    text.lines = lines
    text.data = b""
    absent = [name for name, meaning in columns.items() if meaning is None]
    if absent:
        text.notes.append(f"Left out, because the header says that there is no such sensor: {', '.join(absent)}.")
    recording = to_recording(text, read_table(text), options, stated_in(header), lambda name, _: columns.get(name))
    return replace(recording, station=value(header, "station site name").lower())


def _columns(text: Text, header: list[str]) -> dict[str, Meaning | None]:
    """The columns after the time, in their order. None stands for a sensor that the header says is absent."""
    keys = ("number of levels", r"lowest level.*?", r"interval ?\(m\)")
    count, lowest, interval = (number(value(header, key)) for key in keys)
    if not (count and lowest and interval is not None and count < 200):
        raise MastQCError(f"{text.path}: its header does not give the number of levels, the lowest, and the interval.")
    code = number(value(header, "no data"))
    fields = [match for line in header if (match := _FIELD.fullmatch(plain(line)))][1:]
    by_level = [field for field in fields if "ll to hl" in field[2].lower()]
    places = [(field, None) for field in fields if field not in by_level]
    heights = [lowest + interval * level for level in range(int(count))]
    columns: dict[str, Meaning | None] = {}
    for field, height in [*places, *((field, height) for height in heights for field in by_level)]:
        said = field[2].lower()
        other = (re.sub(r"\(.*", "", field[2]).strip(), Quantity.OTHER, "mean", "", "")
        stem, quantity, statistic, unit, signal = next(
            (known for key, known in _KNOWN.items() if said.startswith(key)), other
        )
        if quantity is Quantity.TEMPERATURE and re.search(r"\* ?10\b", said):
            unit = "0.1 °C"
        stem += f"{height:g}m" if height else ""
        meaning = Meaning(stem, quantity, statistic, unit, height, None, None, signal, codes=(code or 9999,))
        if quantity in (Quantity.SPEED, Quantity.DIRECTION):
            meaning = replace(meaning, instrument="sodar")
        is_absent = (field[3] or "").lower() == "false"
        columns[stem if statistic == "mean" else f"{stem} {statistic}"] = None if is_absent else meaning
    return columns
