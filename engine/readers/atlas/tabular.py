"""Atlases as text: KNW's CSV, and any table of time, speed and direction."""

import re
from dataclasses import replace

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.geo import Position, dowa_cell
from engine.model.units import Quantity
from engine.model.wording import listed
from engine.readers.assemble import inferences
from engine.readers.atlas.piece import AtlasPiece, from_components
from engine.readers.columns.names import Meaning
from engine.readers.columns.understanding import understand
from engine.readers.formats import vortex, windpro
from engine.readers.recording import ImportOptions, Recording
from engine.readers.sources import format_of
from engine.readers.tables import delimited
from engine.readers.tables.preamble import stated_in
from engine.readers.tables.table import read_table
from engine.readers.tables.text import Text

_KNW_NAMES = re.compile(r"(?i)\bF(\d{3})\b.*\bD\1\b")
_COMPONENT = re.compile(r"(?i)([uv])_?(\d*)m?")
_KINDS = {"Vortex": "vortex", "WINS50": "wins50", "DOWA": "dowa", "MERRA-2": "merra", "ERA5": "era5"}
_WEATHER = (Quantity.TEMPERATURE, Quantity.PRESSURE)
Levels = dict[float | None, tuple[Values, Values]]


def read(text: Text, options: ImportOptions) -> AtlasPiece:
    head = text.lines
    knw = next((i for i in reversed(range(len(head))) if _KNW_NAMES.search(head[i])), None)
    if knw is not None:
        text = _as_plain_table(text, knw)
        options = replace(options, utc_offset=options.utc_offset or 0)
    # With a stamp given, none is read from the heading: a reference is taken as it is stamped.
    options = replace(options, stamp="start")
    reader = format_of(text)
    recording = reader.read(text, options) if reader in (vortex, windpro) else _read_table(text, options)
    if text.sections:
        raise MastQCError(f"{text.path} has more than one header. Split the file there, and give the parts.")
    no_wind = MastQCError(
        f"{text.path} has no column that is named like a wind speed, such as WS100m or wspeed. "
        f"It has {listed([column.name for column in recording.columns], 12)}."
    )
    understand([recording], options)
    notes = recording.notes
    notes += inferences([recording])
    levels = _speeds(recording, notes) or _components(recording)
    if not levels:
        raise no_wind
    name = text.path.name
    preamble = "\n".join(recording.preamble)
    if None in levels and len(levels) > 1:
        del levels[None]
        notes.append("Left out a speed whose height is not known.")
    if None in levels and len(named := set(re.findall(r"(?<![\d.a-z])(\d{1,3}) ?m(?![a-z])", name.lower()))) == 1:
        levels = {float(*named): levels[None]}
        notes.append(f"Its height, {named.pop()} m, was taken from the file's name.")
    kind = next((kind for kind, word in _KINDS.items() if word in f"{name} {preamble}".lower()), "table")
    return AtlasPiece(
        source=name,
        kind=kind if knw is None else "KNW",
        seconds=recording.seconds,
        heights=tuple(height for height in levels if height is not None),
        speed=np.column_stack([speed for speed, _ in levels.values()]),
        direction=np.column_stack([direction for _, direction in levels.values()]),
        weather=_weather(recording),
        position=recording.position or _cell_in(name, kind),
        synthetic="synthetic" in preamble.lower(),
        notes=notes,
    )


def _read_table(text: Text, options: ImportOptions) -> Recording:
    table = read_table(text)
    stated = stated_in(table.preamble)
    return replace(delimited.to_recording(text, table, options, stated, _wind_and_weather), names_are_free=True)


def _wind_and_weather(name: str, meaning: Meaning) -> Meaning | None:
    may_count = meaning.quantity is not Quantity.HUMIDITY and (
        meaning.quantity is not Quantity.OTHER or meaning.is_open
    )
    return meaning if may_count and meaning.statistic == "mean" else None


def _weather(recording: Recording) -> dict[Quantity, Values]:
    """The first column of temperature, and the first of pressure."""
    return {s.quantity: recording.series[s.id, "mean"] for s in reversed(recording.sensors) if s.quantity in _WEATHER}


def _as_plain_table(text: Text, header: int) -> Text:
    """Renames KNW's columns such as F100 and D100 to say what they are, and names a separate column of hours."""
    row = next((line for line in text.lines[header + 1 :] if line.strip()[:1].isdigit()), "")
    separator = next((mark for mark in "\t;," if mark in row), " ")
    names = re.findall(r"[^\s,;#\"]+", text.lines[header])
    names = [re.sub(r"(?i)^F(\d{3})$", r"WS_\1m_m/s", re.sub(r"(?i)^D(\d{3})$", r"WD_\1m_deg", n)) for n in names]
    names = names[next(i for i, name in enumerate(names) if name.startswith("WS_")) :]
    if separator == " ":
        names = ["date", *names]
    else:
        width = len(row.strip(f" {separator}").split(separator))
        names = ["date", "hour", *names] if width - len(names) == 2 else ["date", *names]
    lines = [
        line.rstrip(f" {separator}") if line.endswith(separator) else line for line in text.all_lines()[header + 1 :]
    ]
    return replace(text, lines=[*text.lines[:header], separator.join(names), *lines], data=b"")


def _speeds(recording: Recording, notes: list[str]) -> Levels:
    vanes = {s.height: s.id for s in reversed(recording.sensors) if s.quantity is Quantity.DIRECTION}
    levels: Levels = {}
    for cup in (sensor for sensor in recording.sensors if sensor.quantity is Quantity.SPEED):
        if cup.height in levels:
            notes.append(f"Left out {cup.source_name}, a second speed at its height.")
            continue
        vane = min(vanes, key=lambda height: abs((height or 0) - (cup.height or 0)), default=None)
        speed = recording.series[cup.id, "mean"]
        levels[cup.height] = speed, recording.series[vanes[vane], "mean"] if vanes else speed * np.nan
    return levels


def _components(recording: Recording) -> Levels:
    found = {sensor.id.lower(): recording.series[sensor.id, "mean"] for sensor in recording.sensors}
    named = (_COMPONENT.fullmatch(name) for name in found)
    return {
        float(match[2]) if match[2] else None: from_components(found[match[0]], found[f"v{match[0][1:]}"])
        for match in named
        if match and match[1] == "u" and f"v{match[0][1:]}" in found
    }


def _cell_in(name: str, kind: str) -> Position | None:
    cell = re.search(r"ix(\d{3})_iy(\d{3})", name)
    return dowa_cell(int(cell[1]), int(cell[2])) if cell and kind in ("DOWA", "WINS50") else None
