"""NRG SymphoniePRO and LOGR: `key: value` lines for the site and each channel, then Data."""

import re
from dataclasses import replace
from typing import Any

from engine.model.errors import MastQCError
from engine.model.time import to_seconds
from engine.model.units import Quantity, find_unit
from engine.readers.columns.names import Meaning, read_name, statistic_named
from engine.readers.formats.nrg_channels import other_settings, stated_facts
from engine.readers.recording import ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import number, plain, stated_in, value
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

NAME = "NRG"
_COLUMN = re.compile(r"(?i)(ch(\d+).*?)_(avg|sd|min|max|gust_?dir|gust|sum|total|samples?|notused)(?:_(.*))?")
# An instrument that measures sunlight also reports on its own inside.
_NOT_THE_AIR = re.compile(r"(?i)body|internal|\bpv\b|module|cell|soil|dew|pyra|vert|tilt|roll|quality")


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^(nrg export|nrg systems|symphoniepro)", head))


def read(text: Text, options: ImportOptions) -> Recording:
    data = next((i for i, line in enumerate(text.lines) if plain(line[:4000]).lower() == "data"), None)
    if data is None:
        raise NoRowsError(f"{text.path} has an NRG header, but no line 'Data' with rows after it.")
    header = text.take_header(data + 1)[:-1]
    table = read_table(text)
    stated = stated_in(header)
    blocks = _blocks(header)
    channels = {channel: dated[-1] for channel, dated in blocks.items()}
    is_logr = any("notused" in name.lower() for name in table.names) or "data logger" in plain(header[0]).lower()
    # A LOGR's own solar angles show that its stamps are UTC, whatever its header says, and end the interval.
    stated = replace(stated, utc_offset=0, stamp="end") if is_logr else replace(stated, stamp="start")
    columns = [match for name in table.names if (match := _COLUMN.fullmatch(name))]
    vanes = {int(match[2]) for match in columns if "dir" in match[3].lower()}
    solar = {value(lines, "sensor type") for lines in channels.values() if "w/" in value(lines, "units").lower()} - {""}

    def describe(name: str, meaning: Meaning) -> Meaning | None:
        match = _COLUMN.fullmatch(name)
        if not match:
            return meaning
        channel = int(match[2])
        part = match[3].lower()
        unit = match[4] or ""
        lines = channels.get(channel, [])
        said = " ".join([match[1], *(value(lines, key) for key in ("type", "description", "measurand"))])
        quantity = (
            _quantity(unit, said, channel in vanes) if value(lines, "sensor type") not in solar else Quantity.OTHER
        )
        dummy = is_logr and quantity is Quantity.DIRECTION and part in ("min", "max")
        if part == "notused" or dummy:
            return None
        statistic = None if part.startswith("gust") else statistic_named(part)
        wind = statistic and quantity in (Quantity.SPEED, Quantity.DIRECTION)
        return Meaning(
            stem=match[1] if statistic else f"{match[1]}_{match[3]}",
            quantity=quantity if statistic else Quantity.OTHER,
            statistic=statistic or "mean",
            unit=unit,
            height=read_name(match[1]).height or number(value(lines, "height")) or None,  # 0 is the logger's default
            boom=None,
            boom_direction=number(value(lines, "bearing")) if wind else None,
        )

    recording = to_recording(text, table, options, stated, describe)
    station = value(header, "site number").lstrip("0") or value(header, "site").lower()
    for match in columns:
        recording.dated_facts[match[0]] = [_dated_facts(lines) for lines in blocks.get(int(match[2]), [])]
    return replace(recording, station=station, settings=other_settings(header))


def _blocks(header: list[str]) -> dict[int, list[list[str]]]:
    """Each channel has a block of lines for each of its settings, here with the latest last."""
    blocks: dict[int, list[list[str]]] = {}
    lines: list[str] = []
    for line in header:
        if match := re.fullmatch(r"(?i)channel:? ?(\d+)", plain(line)):
            lines = []
            blocks.setdefault(int(match[1]), []).append(lines)
        lines.append(line)
    for channel, of_channel in blocks.items():
        if all(map(_effective_date, of_channel)):
            of_channel.sort(key=lambda block: _effective_date(block) or 0)
        else:  # Without dates, only the last can be used.
            blocks[channel] = of_channel[-1:]
    return blocks


def _effective_date(lines: list[str]) -> int | None:
    try:
        return to_seconds(value(lines, "effective date"))
    except MastQCError:
        return None


def _dated_facts(lines: list[str]) -> tuple[int | None, dict[str, Any]]:
    place = {"height": number(value(lines, "height")) or None, "boom_direction": number(value(lines, "bearing"))}
    return _effective_date(lines), stated_facts(lines) | {
        name: fact for name, fact in place.items() if fact is not None
    }


def _quantity(unit: str, said: str, has_gust_direction: bool) -> Quantity:
    found = find_unit(unit)
    if not found or _NOT_THE_AIR.search(said):
        return Quantity.OTHER
    if found[0] is Quantity.DIRECTION and not (has_gust_direction or re.search("(?i)vane|wind dir", said)):
        return Quantity.OTHER
    if found[0] is Quantity.HUMIDITY and not re.search("(?i)rh|hum", f"{unit} {said}"):
        return Quantity.OTHER
    return found[0]
