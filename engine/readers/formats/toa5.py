"""Campbell Scientific TOA5: four header lines, with the logger, names, units and statistics."""

import re
from dataclasses import replace
from functools import partial

from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning, read_name
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import Stated, plain
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "Campbell TOA5"
_LOGGER_FIELDS = ("the logger's model", "its serial number", "its system", "its program", "the program's signature")
_WIND_VECTOR = re.compile(r"(.*)_WVc\(([1-4])\)")
_SPEED, _DIRECTION = ("speed", Quantity.SPEED, "mean"), ("direction", Quantity.DIRECTION, "mean")
_SIGMA, _RESULTANT = ("direction", Quantity.DIRECTION, "std"), ("resultant", Quantity.OTHER, "mean")
# By the number of columns, which shows the instruction's output option.
_VECTOR_PARTS = {2: (_SPEED, _DIRECTION), 3: (_SPEED, _DIRECTION, _SIGMA), 4: (_SPEED, _RESULTANT, _DIRECTION, _SIGMA)}


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^toa5\b", head))


def read(text: Text, options: ImportOptions) -> Recording:
    place = next(i for i, line in enumerate(text.lines) if plain(line).lower().startswith("toa5"))
    logger = [cell.strip('" ') for cell in re.split(r"[,;\t|]", text.lines[place])]
    text.take_header(place + 1)  # a padded first line could pass for the names
    table = read_table(text)
    recording = to_recording(text, table, options, Stated(stamp="end"), partial(_describe, names=table.names))
    settings = dict(zip(_LOGGER_FIELDS, logger[2:], strict=False))
    return replace(recording, station="".join(logger[1:2]).lower(), settings=settings)


def _describe(name: str, meaning: Meaning, names: list[str]) -> Meaning | None:
    if name.lower() in ("record", "loggerid"):
        return None
    if match := _WIND_VECTOR.fullmatch(name):
        count = sum(other.startswith(f"{match[1]}_WVc(") for other in names)
        return _wind_vector(match[1], meaning, _VECTOR_PARTS.get(count, _VECTOR_PARTS[3]), int(match[2]))
    # The columns of the WindVector instruction: WS_S_WVT, WD_D1_WVT and WD_SD1_WVT.
    if match := re.fullmatch(r"(?i)(.*?)_(S|U|D1|DU|SD1|SDU)_WVT", name):
        named = read_name(match[1], meaning.unit)
        part = match[2].upper()
        quantity = Quantity.SPEED if part in ("S", "U") else Quantity.DIRECTION
        is_std = part in ("SD1", "SDU")
        stem = f"{match[1]}_{part.removeprefix('S') if is_std else part}"
        return replace(named, stem=stem, quantity=quantity, statistic="std" if is_std else "mean")
    return meaning


def _wind_vector(name: str, meaning: Meaning, parts: tuple[tuple[str, Quantity, str], ...], place: int) -> Meaning:
    """The logger repeats one unit for all the columns, which is the speed's at best."""
    word, quantity, statistic = parts[min(place, len(parts)) - 1]
    named = read_name(name)
    stated = find_unit(meaning.unit)
    unit = meaning.unit if stated and stated[0] is Quantity.SPEED else named.unit
    unit = "°" if quantity is Quantity.DIRECTION else unit
    return replace(named, stem=f"{named.stem} {word}", quantity=quantity, statistic=statistic, unit=unit, is_open=False)
