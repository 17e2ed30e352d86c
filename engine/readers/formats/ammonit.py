"""Ammonit Meteo-40 CSV: columns are `label;quantity;statistic`, and a trailer gives the zone, units and heights."""

import re
from dataclasses import replace

from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning, statistic_named
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "Ammonit"
_QUANTITIES = {
    "wind_speed": Quantity.SPEED,
    "wind_direction": Quantity.DIRECTION,
    "temperature": Quantity.TEMPERATURE,
    "humidity": Quantity.HUMIDITY,
    "air_pressure": Quantity.PRESSURE,
}
_SECTION = re.compile(r'[\s",;]*\[([^\]]+)\]')


def recognises(head: str) -> bool:
    return bool(re.search(r"date/time.* wind_(speed|direction) avg\b", head))


def read(text: Text, options: ImportOptions) -> Recording:
    lines = text.all_lines()
    end = next((i for i, line in enumerate(lines) if _SECTION.match(line)), len(lines))
    text.lines = lines[:end]
    if end < len(lines):
        text.lines.append("")  # The last row did have a line end.
    text.data = b""
    sections: dict[str, list[str]] = {}
    for line in lines[end:]:
        if match := _SECTION.match(line):
            section = sections[match[1].lower()] = []
        section.append(line)

    def describe(name: str, meaning: Meaning) -> Meaning:
        channel, _, part = name.rpartition(";")
        facts = sections.get(channel.lower(), [])
        statistic = statistic_named(part)
        quantity = _QUANTITIES.get(channel.rpartition(";")[2].lower(), Quantity.OTHER)
        unit = value(facts, "unit")
        if not statistic:  # such as the number of samples
            return replace(meaning, stem=name, quantity=Quantity.OTHER, statistic="mean")
        found = find_unit(unit)
        if unit and not (found and found[0] is quantity):
            quantity = Quantity.OTHER
        height = number(value(facts, "sensor_height")) or meaning.height
        return replace(meaning, stem=channel, quantity=quantity, statistic=statistic, unit=unit, height=height)

    system = sections.get("system", [])
    recording = to_recording(text, read_table(text), options, stated_in(system), describe)
    return replace(recording, station=value(system, "serial").lower())
