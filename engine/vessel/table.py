"""A table of time, apparent wind and navigation."""

import re
from pathlib import Path

import numpy as np

from engine.model.errors import MastQCError
from engine.model.units import Quantity, find_unit
from engine.model.wording import listed
from engine.readers.columns.names import read_name
from engine.readers.recording import ImportOptions
from engine.readers.tables.numbers import decimal_mark, to_numbers
from engine.readers.tables.preamble import stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import read_texts
from engine.readers.times.time_columns import read_times
from engine.vessel.streams import HEADING, MOTION, POSITION, Streams, wind_stream

# The first pattern that a column's name fits, in lower case and with underscores.
_DIRECTION, _SPEED = "(wind_?)?(dir|angle|wd)", "(wind_?)?(speed|spd|ws)"
_NAMES = {
    "direction": (
        f"rel(ative)?_?{_DIRECTION}",
        "awa|rwd",
        f"app(arent)?_?{_DIRECTION}",
        f"{_DIRECTION}[a-z]*_(rel|app)",
    ),
    "speed": (f"rel(ative)?_?{_SPEED}", "aws|rws", f"app(arent)?_?{_SPEED}", f"{_SPEED}_(rel|app)"),
    "heading": ("(true_|ship_|vessel_)?(heading|hdg|hdt|gyro)",),
    "course": ("(ship_|vessel_)?(cog|course)",),
    "sog": ("sog|speed_over_ground|(ship|vessel|boat|gps)_?speed",),
    "latitude": ("(gps_)?lat",),
    "longitude": ("(gps_)?lon",),
}


def read(path: Path, streams: Streams, options: ImportOptions, notes: list[str]) -> None:
    text = read_texts(path)[0]
    table = read_table(text)
    if text.sections:
        raise MastQCError(f"{path} has more than one header. Split the file there, and give the parts.")
    names = [re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_") for name in table.names]
    places = {
        what: next((i for pattern in patterns for i, name in enumerate(names) if re.match(pattern, name)), None)
        for what, patterns in _NAMES.items()
    }
    if all(place is None for place in places.values()):
        raise MastQCError(
            f"{path} is neither a log of stamped NMEA or Gill messages, nor a table with columns such as "
            f"apparent_speed, apparent_direction, heading, course and sog. It has {listed(table.names, 8)}."
        )
    seconds = read_times(table, options, str(path), text.notes, stated_in(table.preamble)).seconds
    units = next((row for row in table.subheaders if any(map(find_unit, row))), [""] * len(names))
    mark = decimal_mark([table.columns[place] for place in places.values() if place is not None]) or "."
    columns = {what: np.full(seconds.size, np.nan) for what in places}
    for what, place in places.items():
        if place is not None:
            spellings = (units[place], read_name(table.names[place]).unit, names[place].rpartition("_")[2])
            wanted = Quantity.SPEED if what in ("speed", "sog") else Quantity.DIRECTION
            unit = next((found[1] for found in map(find_unit, spellings) if found and found[0] is wanted), None)
            if unit is None and wanted is Quantity.SPEED:
                text.notes.append(f"No unit was read for {table.names[place]}, so m/s was assumed.")
            values = to_numbers(table.columns[place], mark)[0]
            columns[what] = np.where(np.abs(values) >= 999, np.nan, values) * (unit.scale if unit else 1)
    if np.nanmin(columns["direction"], initial=0) < 0 and np.nanmax(np.abs(columns["direction"]), initial=0) <= 180:
        columns["direction"] %= 360
        text.notes.append("Negative apparent directions were read as to port.")
    if np.nanmin(columns["longitude"], initial=0) >= 0:  # from 0 to 360
        columns["longitude"] -= 360 * ((columns["longitude"] > 180) & (columns["longitude"] <= 360))
    streams.add(wind_stream("table", path), seconds, columns["direction"], columns["speed"])
    streams.add(HEADING, seconds, columns["heading"], seconds * 0)
    streams.add(MOTION, seconds, columns["course"], columns["sog"])
    streams.add(POSITION, seconds, columns["latitude"], columns["longitude"])
    streams.synthetic |= any("synthetic" in line.lower() for line in table.preamble)
    notes += text.notes
