"""Campbell Scientific TOA5: four header lines, with the logger, names, units and statistics."""

import re
from dataclasses import replace

from engine.model.units import Quantity
from engine.readers.delimited import to_recording
from engine.readers.names import Meaning, read_name
from engine.readers.preamble import Stated, plain
from engine.readers.recording import ImportOptions, Recording
from engine.readers.table import read_table
from engine.readers.text import Text

NAME = "Campbell TOA5"


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^toa5\b", head))


def read(text: Text, options: ImportOptions) -> Recording:
    place = next(i for i, line in enumerate(text.lines) if plain(line).lower().startswith("toa5"))
    logger = [cell.strip('" ') for cell in re.split(r"[,;\t|]", text.lines[place])]
    text.lines[: place + 1] = [""] * (place + 1)  # a padded first line could pass for the names
    recording = to_recording(text, read_table(text), options, Stated(stamp="end"), _describe)
    return replace(recording, station="".join(logger[1:2]).lower())


def _describe(name: str, meaning: Meaning) -> Meaning | None:
    if name.lower() in ("record", "loggerid"):
        return None
    # The columns of the WindVector instruction: WS_S_WVT, WD_D1_WVT and WD_SD1_WVT.
    if match := re.fullmatch(r"(?i)(.*?)_(S|U|D1|DU|SD1|SDU)_WVT", name):
        named, part = read_name(match[1], meaning.unit), match[2].upper()
        quantity = Quantity.SPEED if part in ("S", "U") else Quantity.DIRECTION
        stem = match[1] + "_" + part.removeprefix("S" * (len(part) == 3))
        return replace(named, stem=stem, quantity=quantity, statistic="std" if len(part) == 3 else "mean")
    return meaning
