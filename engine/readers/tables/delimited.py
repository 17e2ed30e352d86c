"""Any delimited table: title lines, a line of names, perhaps units and statistics, then rows."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.errors import MastQCError
from engine.model.units import Quantity, find_unit
from engine.model.wording import counted, listed
from engine.readers.columns.names import COMPASS_POINTS, FOOT, Meaning, read_name, statistic_named
from engine.readers.recording import UNREADABLE_CELLS, UNTIMED_ROWS, Column, ImportOptions, Recording
from engine.readers.tables.numbers import as_written, decimal_mark, to_numbers
from engine.readers.tables.preamble import Stated, description, stated_in
from engine.readers.tables.rows import on_lines
from engine.readers.tables.table import Table, read_table
from engine.readers.tables.text import Text
from engine.readers.times.time_columns import read_times

NAME = "table"

# What a format knows of a column, given its name and what the name alone says. None leaves the column out.
Describe = Callable[[str, Meaning], Meaning | None]


def recognises(head: str) -> bool:
    return True


def read(text: Text, options: ImportOptions) -> Recording:
    table = read_table(text)
    stated = stated_in(table.preamble)
    if table.preamble and (stated.utc_offset is None or stated.stamp is None):
        text.notes.append(
            f"Did not fully read {counted(len(table.preamble), 'line')} above the column names. "
            "Look there for a time zone, and for whether stamps start or end their interval."
        )
    return to_recording(text, table, options, stated)


def to_recording(
    text: Text, table: Table, options: ImportOptions, stated: Stated, describe: Describe | None = None
) -> Recording:
    path, notes = text.path, text.notes
    for cells in table.subheaders:
        is_known = any(find_unit(cell) or statistic_named(cell) or cell in ("Smp", "Tot", "WVc") for cell in cells)
        if not (_is_heights(cells) or is_known):
            notes.append(f"Did not understand a line under the names: {listed(cells, 4)}.")
    times = read_times(table, options, str(path), notes, stated)
    seconds, time_columns = times.seconds, times.columns
    timed = ~np.isnan(seconds)
    if 2 * np.count_nonzero(timed) <= timed.size:
        row = int(np.flatnonzero(~timed)[0])
        cell = " ".join(str(table.columns[i][row].as_py()) for i in time_columns)
        raise MastQCError(f"{path}: most times cannot be read, such as '{cell}' on line {table.lines[row]}.")
    if not timed.all():
        untimed = table.lines[~timed]
        notes.append(f"Left out {counted(untimed.size, 'row')} without a readable time ({on_lines(untimed)}).")
    recording = Recording(
        source=path.name,
        seconds=np.rint(seconds[timed]).astype(np.int64),
        lines=table.lines[timed],
        offsets=times.offsets[timed] if isinstance(times.offsets, np.ndarray) else times.offsets,
        may_be_cut=table.may_be_cut and bool(timed[-1]),
        preamble=table.preamble,
        encoding=text.encoding,
        left_out=text.left_out,
        certain=("utc_offset",) if times.zoned else (),
        position=stated.position,
        synthetic=any("synthetic data" in line.lower() for line in table.preamble),
        stamp=times.stamp,
        dayfirst=times.dayfirst,
        notes=notes,
    )
    names = {i: name or f"column {i + 1}" for i, name in enumerate(table.names) if i not in time_columns}
    meanings = {i: _meaning(table, i, name) for i, name in names.items()}
    wanted = {}
    for i, meaning in meanings.items():
        described = describe(names[i], meaning) if describe else meaning
        if described:
            wanted[i] = described
    recording.columns = _columns(text, table, wanted, timed)
    if not recording.columns:
        raise MastQCError(f"{path} has times, but no column of numbers.")
    return recording


def _is_heights(cells: list[str]) -> bool:
    return bool(re.fullmatch(r"(?i)(height|höhe|hoogte|altitude)s?( *[(\[](m|ft)[)\]])?:?", cells[0]))


def _columns(text: Text, table: Table, wanted: dict[int, Meaning], rows: np.ndarray) -> list[Column]:
    path, notes = text.path, text.notes
    mark = decimal_mark([table.columns[i] for i in wanted])
    if mark is None:
        raise MastQCError(
            f"{path}: every comma in its numbers has three digits after it, so it may mark decimals or thousands. "
            "Save the table with decimal points."
        )
    columns = []
    texts = []
    kept = slice(None) if rows.all() else rows
    for i, meaning in wanted.items():
        name = table.names[i] or f"column {i + 1}"
        values, unreadable = to_numbers(table.columns[i], mark)
        if not rows.all():
            text.left_out[UNTIMED_ROWS] += int(np.count_nonzero(~np.isnan(values[~rows])))
        values, unreadable = values[kept], unreadable[kept]
        empty = bool(np.isnan(values).all())
        if empty and unreadable.any() and (degrees := _compass_points(table.columns[i])) is not None:
            reason = "it holds points of the compass, which became degrees"
            meaning = replace(meaning, quantity=Quantity.DIRECTION, unit="°", reason=reason)
            values = degrees[kept]
            unreadable = unreadable & np.isnan(degrees[kept])
            empty = False
        if empty and unreadable.any():
            texts.append(name)
        elif table.names[i] or not empty:
            columns.append(Column(name, meaning, values))
            if unreadable.any():
                lines = table.lines[rows][unreadable]
                # A word such as M or ERR stands for no value, and is no loss.
                has_digits = pc.match_substring_regex(as_written(table.columns[i]), r"\d").to_numpy(
                    zero_copy_only=False
                )
                text.left_out[UNREADABLE_CELLS] += int(np.count_nonzero(has_digits[kept] & unreadable))
                example = str(table.columns[i][int(np.flatnonzero(rows)[unreadable][0])].as_py())[:20]
                notes.append(
                    f"{name}: {counted(lines.size, 'unreadable cell')}, such as '{example}', "
                    f"became missing ({on_lines(lines)})."
                )
    if texts:
        notes.append(f"Left out, because they hold text and no numbers: {listed(texts, 20)}.")
    return columns


def _compass_points(cells: pa.Array) -> np.ndarray | None:
    """A column of N, NNE and so on, in degrees. A few letters alone may be a status, so it needs one such as NW."""
    if cells.type != pa.string():
        return None
    places = pc.index_in(pc.utf8_lower(cells), pa.array(COMPASS_POINTS)).to_numpy(zero_copy_only=False).astype(float)
    filled = pc.sum(pc.not_equal(cells, "")).as_py()
    is_compass = np.count_nonzero(~np.isnan(places)) > 0.7 * filled and np.any(places % 4 > 0)
    return places * 22.5 if is_compass else None


def _with_upper_name(meaning: Meaning, upper: str, name: str) -> Meaning:
    """Adds what the line above the name says, such as "80 m" or "Hi" above "Speed"."""
    upper = {"hi": "Peak", "high": "Peak", "low": "Min"}.get(upper.lower(), upper)
    both = read_name(f"{upper} {name}", meaning.unit)
    if both.statistic != meaning.statistic or both.quantity is not meaning.quantity:
        return both
    return replace(meaning, height=meaning.height or both.height)


def _meaning(table: Table, i: int, name: str) -> Meaning:
    """The name's meaning, with what the rows under it add: a unit, a statistic."""
    unit, statistic, height = "", None, None
    for row in table.subheaders:
        if _is_heights(row):
            if match := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?(m|ft)?", row[i]):
                height = round(float(match[1].replace(",", ".")) * (FOOT if "ft" in row[0] + row[i] else 1), 2)
        elif any(map(statistic_named, row)) and not any(map(find_unit, row)):
            statistic = statistic_named(row[i])
        elif any(map(find_unit, row)):
            unit = row[i].strip("[]()- ")
    meaning = replace(read_name(name, unit), description=description(table.preamble[-200:], name))
    if table.upper_names:
        meaning = _with_upper_name(meaning, table.upper_names[i], name)
    if height is not None:
        meaning = replace(meaning, height=height)
    return replace(meaning, statistic=statistic) if statistic and meaning.statistic == "mean" else meaning
