"""Finds the column, or columns, that hold a table's time."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.time import DAY, HOUR
from engine.readers.numbers import decimal_mark, to_numbers
from engine.readers.recording import ImportOptions
from engine.readers.stamps import Stamps, from_parts, looks_like_stamp, parse_stamps
from engine.readers.table import Table

_CLOCK = re.compile(r"(?i)\d\d?:\d\d(:\d\d([.,]\d+)?)? *([ap]\.?m\.?)? *(z|utc|[-+]\d\d:?(\d\d)?)?")
_TIME_NAME = re.compile(r"(?i)time|date|datum|zeit|tijd|epoch")
_PARTS = (
    "year yy yyyy yr jahr jaar",
    "month mm mo mon monat maand",
    "day dd dy tag dag",
    "hour hours hh hr stunde uur",
    "minute minutes mm mn min minuut",
    "second seconds ss sec sekunde",
)
_EXCEL_1970 = 25569


def read_times(table: Table, options: ImportOptions, source: str, notes: list[str]) -> tuple[Values, list[int]]:
    """UTC seconds for each row, NaN where unreadable, and the columns that gave them."""
    found = _from_text(table, options, source) or _from_parts(table) or _from_count(table)
    if not found:
        raise MastQCError(
            f"{source} has no column of times that MastQC can read. "
            "It needs stamps such as 2016-01-09 15:30, or columns for year, month, day and hour."
        )
    stamps, used = found
    notes += [stamps.note] * bool(stamps.note)
    plain = np.isnan(stamps.zoned) & ~np.isnan(stamps.seconds)
    if not plain.any():
        if options.utc_offset is not None:
            notes.append("The stamps state their own UTC offset, so --utc-offset was not used.")
        return stamps.seconds, used
    offset = options.utc_offset
    if offset is None:
        own = np.unique(stamps.zoned[~np.isnan(stamps.zoned)])
        if own.any():
            raise MastQCError(
                f"{source}: some stamps state a UTC offset and some do not. Give the latter's with --utc-offset."
            )
        offset = _zone_in(" ".join(row[i] for i in used for row in (table.names, *table.subheaders)), notes)
    return stamps.seconds - plain * offset * HOUR, used


def _zone_in(heading: str, notes: list[str]) -> float:
    match = re.search(r"(?i)(?<![a-z])(?:utc|gmt) *(?:([-+])(\d\d?)(?::?(\d\d)|([.,]\d+))?)?", heading)
    if not match:
        notes.append(
            "No time zone was read from the file, so times were taken as UTC. If they are not, give --utc-offset."
        )
        return 0
    hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float((match[4] or "0").replace(",", "."))
    notes.append(f"Times were taken as {match[0].strip()}, as the time column's heading says.")
    return -hours if match[1] == "-" else hours


def _sample(column: pa.Array) -> list[str]:
    filled = column.filter(pc.not_equal(column, ""))
    return [filled[i].as_py().replace("，", ",") for i in range(0, len(filled), 1 + len(filled) // 30)]


def _mostly(matches: list[bool]) -> bool:
    return 2 * sum(matches) > len(matches)


def _from_text(table: Table, options: ImportOptions, source: str) -> tuple[Stamps, list[int]] | None:
    samples = [_sample(column) for column in table.columns]
    dated = [i for i, cells in enumerate(samples) if _mostly([looks_like_stamp(cell) for cell in cells])]
    if not dated:
        return None
    date = next((i for i in dated if _TIME_NAME.search(table.names[i])), dated[0])
    cells, used = table.columns[date], [date]
    if not any(re.search(r"\d:\d\d", cell) and not re.search(r"[ T]0?0:00(:00)?$", cell) for cell in samples[date]):
        for i, column in enumerate(table.columns):
            clock = _clock(table.names[i], column, samples[i]) if i != date else None
            if clock is not None:
                day = pc.replace_substring_regex(cells, r"[ T]0?0:00(:00)?$", "")
                cells, used = pc.binary_join_element_wise(day, clock, " "), [date, i]
                break
    return parse_stamps(cells, options.dayfirst, source), used


def _clock(name: str, column: pa.Array, sample: list[str]) -> pa.Array | None:
    """The column as times of day, if it holds them: 15:30, 1530 or an hour. An empty cell stays unreadable."""
    column = pc.if_else(pc.equal(column, ""), "?", column)
    if _mostly([bool(_CLOCK.fullmatch(cell)) for cell in sample]):
        return column
    if re.fullmatch(r"(?i)time|hh:?mm(:?ss)?|hh|hour|hr|zeit|uhrzeit|tijd|uur", name) and _mostly(
        [c.isdigit() for c in sample]
    ):
        digits = pc.max(pc.utf8_length(column)).as_py()
        if digits <= 2:
            return pc.binary_join_element_wise(column, "00", ":")
        return pc.utf8_lpad(column, 4 if digits <= 4 else 6, "0")
    return None


def _from_parts(table: Table) -> tuple[Stamps, list[int]] | None:
    names = [re.sub(r"\W.*", "", name.lstrip("#").lower()) for name in table.names]
    used: list[int] = []
    for spellings in _PARTS:
        column = next((i for i, name in enumerate(names) if name in spellings.split() and i not in used), None)
        if column is None:
            break
        used.append(column)
    if len(used) < 3:
        return None
    parts = [to_numbers(table.columns[i], ".")[0] for i in used]
    seconds = from_parts(*parts, *[np.zeros(table.lines.size)] * (6 - len(parts)))
    return Stamps(seconds, seconds * np.nan), used


def _from_count(table: Table) -> tuple[Stamps, list[int]] | None:
    """Excel's day numbers, or Unix seconds or milliseconds: their ranges for 1954 to 2119 do not overlap."""
    for i, name in enumerate(table.names):
        if not _TIME_NAME.search(name):
            continue
        counts = to_numbers(table.columns[i], decimal_mark([table.columns[i]]) or ".")[0]
        for what, low, high, seconds in (
            ("Excel day numbers", 2e4, 8e4, (counts - _EXCEL_1970) * DAY),
            ("seconds since 1970", 1e8, 4e9, counts),
            ("milliseconds since 1970", 1e11, 4e12, counts / 1000),
        ):
            inside = (counts >= low) & (counts <= high)
            if inside.mean() > 0.5:
                return Stamps(np.where(inside, seconds, np.nan), counts * np.nan, f"'{name}' was read as {what}."), [i]
    return None
