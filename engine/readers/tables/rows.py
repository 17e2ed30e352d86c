"""Cuts a table's lines into cells, and mends the rows that have too few."""

import csv
import re

from engine.model.arrays import Indices
from engine.model.wording import WARNING, counted, listed
from engine.readers.recording import CUT_ROWS, UNEVEN_ROWS
from engine.readers.tables.numbers import MISSING_WORDS
from engine.readers.tables.text import Text
from engine.readers.times.stamps import looks_like_stamp

MOST_HEADER_ROWS = 4
NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
NEAR_ROWS = 30  # on each side of a short row, to compare it with


def on_lines(lines: Indices | list[int]) -> str:
    return f"line{'s' if len(lines) > 1 else ''} {listed(list(lines))}"


def tabbed(line: str) -> str:
    """Space-separated text as tabs. A clock time stays with its date, and a unit with its name."""
    line = re.sub(r"(?<=\d) +(?=\d\d?:\d\d)|(?<=\d) (?=[AP]M\b)|(?<=\w) (?=[(\[])", "\0", line.strip())
    return "\t".join(re.findall(r'"[^"]*"|\S+', line)).replace("\0", " ")


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = tabbed(line)
        separator = "\t"
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))] or [""]
    except csv.Error:
        return [line]


def is_row(cells: list[str]) -> bool:
    """A row of data starts with a time, or has one among numbers, or is nearly all numbers."""
    filled = [cell for cell in cells if cell]
    if len(cells) < 2 or not filled:
        return False
    if looks_like_stamp(filled[0]):
        return True
    values = sum(
        bool(NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell)) or cell.lower() in MISSING_WORDS for cell in filled
    )
    return values >= max(2, 0.7 * len(filled)) or (values > 0 and any(map(looks_like_stamp, filled)))


def is_time_name(cell: str) -> bool:
    return bool(re.match(r"(?i)(time|date|datum)\S*( ?\w+)?$", cell))


def even_rows(
    text: Text, lines: list[str], first_row: int, separator: str, names: list[str], *, is_spaced: bool
) -> dict[int, str]:
    """The rows by line number, each with one cell per name and no quotes. The result is empty if few rows fit."""
    width = len(names)
    rows: dict[int, str] = {}
    short: dict[int, list[str]] = {}
    uneven: dict[int, list[str]] = {}
    for number, line in enumerate(lines[first_row:], text.skipped + first_row + 1):
        if line.count(separator) == width - 1 and '"' not in line and line.strip(separator):
            rows[number] = line
            continue
        # A separator inside quotes is a decimal comma or text; the stand-in keeps it in its cell.
        cells = [cell.replace(separator, "，" if separator == "," else " ") for cell in split(line, separator)]
        if any(cells[width:]) or line.count('"') % 2:
            uneven[number] = cells
        elif any(cells) and len(cells) < width:
            short[number] = cells
        elif any(cells):
            rows[number] = separator.join(cells[:width])
    # Some programs leave off the empty cells at the end of a row. A rare short row may have been cut instead.
    # Between spaces, an empty cell anywhere makes the row short.
    are_usual = len(short) > max(2, len(rows) // 10) and not is_spaced
    # With no whole row, it may be the names that have a cell too many, as Date and Time above one stamp.
    if not rows and (sum(map(is_time_name, names)) != 1 or not is_time_name(names[0])):
        return {}
    mended = {}
    for number, cells in short.items():
        kept = cells if are_usual and is_row(cells) else _sound_cells(cells, number, rows, separator)
        if number == text.skipped + len(lines):  # The file ends in the middle of this row.
            kept = kept[: len(cells) - 1]
        if is_row(kept):
            mended[number] = separator.join([*kept, *[""] * (width - len(kept))])
            text.left_out[CUT_ROWS] += len(cells) - len(kept)
        else:
            uneven[number] = cells
    if len(uneven) > max(len(rows) + len(mended), 10) or not (rows or mended):
        return {}
    if not rows:
        text.notes.append(f"{WARNING}No row has a cell for each name. The names were matched with them from the left.")
    if mended:
        text.notes.append(
            f"{counted(len(mended), 'row')} ended early; the last cells count as empty ({on_lines(list(mended))})."
        )
    if uneven:
        numbers = (NUMBER.fullmatch(cell) for cells in uneven.values() if is_row(cells) for cell in cells[1:])
        text.left_out[UNEVEN_ROWS] += sum(map(bool, numbers))
        text.notes.append(
            f"Left out {counted(len(uneven), 'row')} cut short or without {width} fields ({on_lines(sorted(uneven))})."
        )
    return dict(sorted((rows | mended).items())) if mended else rows


def _sound_cells(cells: list[str], number: int, rows: dict[int, str], separator: str) -> list[str]:
    """The cells of a short row, without a last one that is cut. It is empty if they look moved to other columns."""
    near = [rows[i].split(separator) for i in range(number - NEAR_ROWS, number + NEAR_ROWS) if i in rows]
    if not near:
        return []
    columns = [[cell.strip() for cell in column if cell.strip()] for column in zip(*near, strict=True)]
    if len(cells[-1]) < min(map(len, columns[len(cells) - 1]), default=0):
        cells = cells[:-1]
    for cell, column in zip(cells, columns, strict=False):
        value = _number(cell)
        usual = [found for found in map(_number, column) if found is not None]
        if value is not None and usual:
            margin = max(usual) - min(usual) + 0.01 * abs(max(usual))
            if not min(usual) - margin <= value <= max(usual) + margin:
                return []
    return cells


def _number(cell: str) -> float | None:
    try:
        return float(re.sub("[,，]", ".", cell)) if NUMBER.fullmatch(cell.replace("，", ",")) else None
    except ValueError:
        return None
