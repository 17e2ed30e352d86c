"""The OWEZ mast's monthly workbooks: six time columns, then Channel, Max, Min, Mean and StdDev for each channel."""

import re
from dataclasses import replace

from engine.model.errors import MastQCError
from engine.model.units import Quantity
from engine.readers.columns.names import Meaning
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import Stated, number, plain
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "OWEZ"
POSITION = (52.6064, 4.3896)
_TIME = ["year", "month", "day", "hour", "minute", "second"]
_BLOCK = ("channel", "max", "min", "mean", "std")
_LEVELS, _BOOMS = (116, 70, 21), {"NW": 300.0, "NE": 60.0, "S": 180.0}
_SONIC = (("SonicDir", Quantity.DIRECTION), ("SonicSpd", Quantity.SPEED), ("SonicVertical", Quantity.OTHER))

# By channel number: name, quantity, height and boom.
_CHANNELS = dict(
    enumerate(
        [(*part, height, "NW") for height in (21, 116, 70) for part in _SONIC]
        + [("Spd", Quantity.SPEED, height, boom) for height in _LEVELS for boom in _BOOMS]
        + [
            (*part, height, "")
            for part in (("T", Quantity.TEMPERATURE), ("RH", Quantity.HUMIDITY))
            for height in _LEVELS
        ]
        + [("P", Quantity.PRESSURE, 20, "")]
    )
) | dict(enumerate([("Dir", Quantity.DIRECTION, height, boom) for height in _LEVELS for boom in _BOOMS], 30))


def recognises(head: str) -> bool:
    return "channel max min mean stddev channel" in head


def read(text: Text, options: ImportOptions) -> Recording:
    names = next(i for i, line in enumerate(text.lines) if recognises(plain(line).lower()))
    text.take_header(names)
    table = read_table(text)
    starts = [i for i, name in enumerate(table.names) if name.lower() == "channel"]
    if starts[0] != len(_TIME):
        raise MastQCError(f"{text.path} has OWEZ's channels, but not its six time columns before them.")
    table.names[: len(_TIME)] = _TIME
    for place, start in enumerate(starts):
        stated = number(str(table.columns[start][0].as_py()))
        by_place = place + 11 if place > 38 else place
        channel = int(stated) if stated is not None and stated >= 0 else by_place
        for i, part in zip(range(start, len(table.names)), _BLOCK, strict=False):
            table.names[i] = f"Channel {channel} {part}"
    return replace(to_recording(text, table, options, Stated(position=POSITION), _describe), station="owez")


def _describe(name: str, meaning: Meaning) -> Meaning | None:
    match = re.fullmatch(r"Channel (\d+) (max|min|mean|std)", name)
    if not match:
        return None
    if int(match[1]) not in _CHANNELS:
        return Meaning(f"Channel {match[1]}", Quantity.OTHER, match[2], "", None, None, None)
    prefix, quantity, height, boom = _CHANNELS[int(match[1])]
    return Meaning(f"{prefix}{height}m{boom}", quantity, match[2], "", float(height), boom or None, _BOOMS.get(boom))
