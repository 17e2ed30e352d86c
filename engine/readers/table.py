"""The table parser under every text format: finds the separator and the header, and cuts rows into cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.wording import counted, listed
from engine.readers import limits
from engine.readers.cells import as_text, read_regular
from engine.readers.numbers import MISSING_WORDS
from engine.readers.recording import NoRowsError
from engine.readers.stamps import looks_like_stamp
from engine.readers.text import OPENING_LINES, Text

SEPARATORS = ("\t", ";", ",", "|", " ")
MOST_HEADER_ROWS = 4
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")


@dataclass
class Table:
    preamble: list[str]
    names: list[str]
    subheaders: list[list[str]]  # the rows between the names and the data: units, statistics
    columns: list[pa.Array]  # trimmed text, or numbers where the file allowed it
    lines: Indices
    separator: str  # a space stands for any run of blanks


def on_lines(lines: Indices | list[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {listed(list(lines))}"


def read_table(text: Text) -> Table:
    path, lines, notes = text.path, text.lines, text.notes
    if not any(line.strip() for line in lines):
        raise NoRowsError(f"{path} is empty.")
    # Before the slow search for the separator; half the commas may be decimal marks.
    limits.require_columns(path, max(line.count(mark) for line in lines[:50] for mark in SEPARATORS) // 4)
    separator, first_row = _find_rows(path, lines)
    if (stated := separator) == " ":
        text = Text(path, [_tabbed(line) for line in text.all_lines()], notes)
        lines, separator = text.lines, "\t"
    start, names, subheaders = _find_header(path, lines, first_row, separator)
    limits.require_columns(path, len(names))
    preamble = [line for line in lines[:start] if line.strip(f' \t"{separator}')]
    if columns := text.data and read_regular(text, first_row, separator, names):
        numbers, tail = (
            np.arange(len(columns[0])) + first_row + 1,
            text.data[-20_000:].decode(errors="ignore").split("\n"),
        )
    else:
        lines = text.all_lines()
        rows, kept = _even_rows(lines, first_row, set(lines[start:first_row]), separator, len(names), notes)
        if not rows:
            raise MastQCError(
                f"{path}: no row has the {len(names)} fields that the header on line {start + 1} has. "
                "Check the separator, and that numbers with a decimal comma are not split by it."
            )
        columns, numbers = as_text(rows, separator, len(names)), np.array(kept, np.int64)
        tail = [*rows[-50:], *[""] * (kept[-1] < len(lines))]
    ends = [line.rpartition(separator)[2].strip() for line in tail[-50:]]
    if 0 < len(ends[-1]) < np.median([len(end) for end in ends]):
        notes.append(
            f"The file ends without a line end, so its last value, '{ends[-1]}', may be cut short (line {numbers[-1]})."
        )
    return Table(preamble, names, subheaders, columns, numbers, stated)


def _tabbed(line: str) -> str:
    """Space-separated text as tabs. A clock time stays with its date, and a unit with its name."""
    line = re.sub(r"(?<=\d) +(?=\d\d?:\d\d)|(?<=\d) (?=[AP]M\b)|(?<=\w) (?=[(\[])", "\0", line.strip())
    return "\t".join(re.findall(r'"[^"]*"|\S+', line)).replace("\0", " ")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line, separator = _tabbed(line), "\t"
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _is_row(cells: list[str]) -> bool:
    """A row of data starts with a time, or has one among numbers, or is nearly all numbers."""
    filled = [cell for cell in cells if cell]
    if len(cells) < 2 or not filled:
        return False
    if looks_like_stamp(filled[0]):
        return True
    values = sum(bool(_NUMBER.fullmatch(cell)) or cell.lower() in MISSING_WORDS for cell in filled)
    return values >= max(2, 0.7 * len(filled)) or (values > 0 and any(map(looks_like_stamp, filled)))


def _find_rows(path: Path, lines: list[str]) -> tuple[str, int]:
    """The separator under which most of the opening lines are rows of one width, and the first such row."""
    head = [(i, line) for i, line in enumerate(lines[:OPENING_LINES]) if line.strip()]
    sample = [line for _, line in head[:: 1 + len(head) // 40] + head[-10:]]
    scores: dict[str, tuple[int, int]] = {}
    for separator in SEPARATORS:
        if any(count >= 0.9 * len(sample) for count, _ in scores.values()):
            break
        rows = [cells for line in sample if separator in line and _is_row(cells := _split(line, separator))]
        if rows:
            scores[separator] = (len(rows), Counter(map(len, rows)).most_common(1)[0][0])
    if not scores:
        if head and max(head[-1][1].count(separator) for separator in SEPARATORS[:3]) > 1:
            raise NoRowsError(f"{path} has a header, but no rows of data.")
        raise NoRowsError(
            f"{path} has no rows of data. A table needs a line of column names, then rows of a time and numbers."
        )
    # Commas and spaces also occur inside cells, so the first separator that explains the rows wins.
    best = max(count for count, _ in scores.values())
    separator = next(s for s, (count, _) in scores.items() if count >= 0.7 * best)
    width = scores[separator][1]
    stamped = any(map(looks_like_stamp, _split(head[-1][1], separator) + _split(head[len(head) // 2][1], separator)))
    for i in (i for i, line in head if line.count(separator) >= min(width - 1, 3)):
        cells = _split(lines[i], separator)
        # A title line may hold a date too, but it is mostly empty, or has the names after it.
        following = next((_split(line, separator) for j, line in head if j > i), cells)
        if stamped and not any(map(looks_like_stamp, cells)):  # such as a row of heights
            continue
        if _is_row(cells) and (2 * sum(map(bool, cells)) > width or _is_row(following)):
            return separator, i
    return separator, next(i for i, line in head if _is_row(_split(line, separator)))


def _find_header(
    path: Path, lines: list[str], first_row: int, separator: str
) -> tuple[int, list[str], list[list[str]]]:
    """The line of names: of the few lines above the data, the one with the most different labels."""
    above = [i for i in range(first_row) if lines[i].strip(f' \t"{separator}')][-MOST_HEADER_ROWS:]
    rows = {i: _split(lines[i].lstrip("# "), separator) for i in above}

    def labels(i: int) -> int:
        return len({cell for cell in rows[i] if cell and not _NUMBER.fullmatch(cell) and not looks_like_stamp(cell)})

    width = len(_split(lines[first_row].rstrip(separator), separator))
    fitting = [i for i in above if len(rows[i]) >= width] or above
    if not fitting or not max(map(labels, fitting)):
        raise MastQCError(f"{path} has no line of column names above its data, which start on line {first_row + 1}.")
    most = max(map(labels, fitting))
    candidates = [i for i in fitting if labels(i) == most]
    timed = [
        i
        for i in fitting
        if labels(i) >= most / 2 and any(re.match(r"(?i)(time|date|datum)\S*( ?\w+)?$", c) for c in rows[i])
    ]
    start = timed[-1] if timed else candidates[0]
    size = max(len(rows[start]), width if not rows[start][-1] else 0)
    names, *subheaders = ([*rows[i], *[""] * size][:size] for i in above if i >= start)
    return start, names, subheaders


def _even_rows(
    lines: list[str], first_row: int, header: set[str], separator: str, width: int, notes: list[str]
) -> tuple[list[str], list[int]]:
    """The rows that have one cell for each name, without quotes, and their line numbers."""
    rows: dict[int, str] = {}
    short: dict[int, str] = {}
    uneven = []
    for number, line in enumerate(lines[first_row:], first_row + 1):
        if line.count(separator) == width - 1 and '"' not in line and line.strip(separator) and line not in header:
            rows[number] = line
            continue
        cells = [] if line in header else _split(line, separator)
        if not any(cells):
            continue
        # A separator inside quotes is a decimal comma or text; the stand-in keeps it in its cell.
        row = separator.join(cell.replace(separator, "，" if separator == "," else " ") for cell in cells[:width])
        if any(cells[width:]) or line.count('"') % 2:
            uneven.append(number)
        elif len(cells) < width:
            short[number] = row + separator * (width - len(cells))
        else:
            rows[number] = row
    # Some programs leave off empty cells at the end of a row. A rare short row has been cut instead.
    whole_rows_end_early = any(row.endswith(separator) for row in rows.values())
    if rows and len(short) > max(2, len(rows) // 10) and not whole_rows_end_early:
        notes.append(
            f"{counted(len(short), 'row')} end early; their last cells count as empty ({on_lines(list(short))})."
        )
        rows = dict(sorted((rows | short).items()))
    else:
        uneven = sorted([*uneven, *short])
    if len(uneven) > max(len(rows), 10):
        return [], []
    if uneven:
        notes.append(
            f"Left out {counted(len(uneven), 'row')} cut short or without {width} fields ({on_lines(uneven)})."
        )
    return list(rows.values()), list(rows)
