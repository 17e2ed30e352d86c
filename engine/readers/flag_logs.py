"""Lists of flagged periods: brightwind's cleaning file, Windographer's flag log, and MastQC's own export."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from engine.model.errors import MastQCError
from engine.model.remedies import Note, Remedy
from engine.model.time import DAY
from engine.model.wording import WARNING
from engine.readers.files import reading
from engine.readers.tables.text import read_texts
from engine.readers.times.stamps import AmbiguousDatesError, parse_stamps

# The headings of the sensor, the start, the end and the reason.
LAYOUTS = {
    "MastQC": ("sensors", "start_utc", "end_utc", "reason"),
    "brightwind": ("sensor", "start", "stop", "reason"),
    "Windographer": ("data column", "start time", "end time", "flag name"),
}


@dataclass(frozen=True, kw_only=True)
class Row:
    line: int
    name: str
    start: int | None  # seconds; None is an open end
    end: int | None
    in_utc: bool  # or else as the logger stamps
    reason: str
    cells: dict[str, str]  # by heading, in lower case


def read_flag_log(
    path: Path, dayfirst: bool | None, usual_dayfirst: bool | None, encoding: str | None = None
) -> tuple[str, list[Row], list[str]]:
    """The layout's name, its rows, and what was assumed."""
    with reading(path):
        source = read_texts(path, encoding)[0]
    lines = source.all_lines()
    notes = source.notes
    layout, header, separator, names = _header(path, lines)
    sensor, start, end, reason = LAYOUTS[layout]
    reader = csv.reader((f"{line}\n" for line in lines[header + 1 :]), delimiter=separator)
    rows = {}
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and [cell.strip().lower() for cell in cells] != names:
                padded = [cell.strip() for cell in cells] + [""] * len(names)
                rows[header + 1 + reader.line_num] = dict(zip(names, padded, strict=False))
    except csv.Error as error:
        raise MastQCError(f"{path}: line {header + 1 + reader.line_num} cannot be read ({error}).") from None
    texts = [_with_date(row[key]) for row in rows.values() for key in (start, end)]
    if not any(texts):
        seconds = zoned = np.full(len(texts), np.nan)
    else:
        seconds, zoned = _times(path, texts, dayfirst, usual_dayfirst, notes)
    found = []
    for place, (line, row) in enumerate(rows.items()):
        ends = []
        for text, moment in zip(texts[2 * place : 2 * place + 2], seconds[2 * place :], strict=False):
            if text and np.isnan(moment):
                raise MastQCError(f"{path}: '{text}' on line {line} is not a time.")
            ends.append(int(moment) if text else None)
        in_utc = layout == "MastQC" or not np.isnan(zoned[2 * place : 2 * place + 2]).all()
        found.append(
            Row(
                line=line,
                name=row[sensor],
                start=ends[0],
                end=ends[1],
                in_utc=in_utc,
                reason=row.get(reason, ""),
                cells=row,
            )
        )
    return layout, found, notes


def _header(path: Path, lines: list[str]) -> tuple[str, int, str, list[str]]:
    for place, line in enumerate(lines[:50]):
        for separator in "\t;,|":
            names = [name.strip('" ').lower() for name in line.split(separator)]
            for layout, wanted in LAYOUTS.items():
                if set(wanted[:3]) <= set(names):
                    return layout, place, separator, names
    raise MastQCError(
        f"{path} is no flag log that MastQC knows. It needs the columns Sensor, Start, Stop and Reason, "
        "or Windographer's Data Column, Flag Name, Start Time and End Time."
    )


def _with_date(text: str) -> str:
    """Turns one of Excel's day numbers into a stamp, and leaves other text as it is."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return str(np.datetime64("1899-12-30") + np.timedelta64(round(float(text.replace(",", ".")) * DAY), "s"))
    return text


def _times(
    path: Path, texts: list[str], dayfirst: bool | None, usual: bool | None, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    cells = pa.array(texts, pa.string())
    try:
        stamps = parse_stamps(cells, dayfirst, str(path), continuous=False)
    except AmbiguousDatesError:
        if usual is None:
            raise
        stamps = parse_stamps(cells, usual, str(path))
        finding = (
            f"{WARNING}The log's dates can be day first or month first. "
            f"They were read {'day' if usual else 'month'} first, as in the tower's files."
        )
        notes.append(
            Note(finding, Remedy("The other order is {monthfirst}." if usual else "The other order is {dayfirst}."))
        )
    return stamps.seconds, stamps.zoned
