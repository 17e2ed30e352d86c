"""The table parser under every text format: finds the separator and the header, and cuts rows into cells."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.wording import CUT_SHORT, counted
from engine.readers import limits
from engine.readers.recording import NoRowsError
from engine.readers.tables.arrow_cells import as_text, read_regular
from engine.readers.tables.rows import MOST_HEADER_ROWS, NUMBER, even_rows, is_row, is_time_name, split, tabbed
from engine.readers.tables.sections import first_section
from engine.readers.tables.text import OPENING_LINES, Text
from engine.readers.times.stamps import looks_like_stamp

SEPARATORS = ("\t", ";", ",", "|", " ")


@dataclass
class Table:
    preamble: list[str]
    names: list[str]
    subheaders: list[list[str]]  # the rows between the names and the data: units, statistics
    columns: list[pa.Array]  # trimmed text, or numbers where the file allowed it
    lines: Indices
    separator: str  # a space stands for any run of blanks
    may_be_cut: bool = False  # The last row has no line end.
    upper_names: list[str] = field(default_factory=list)  # the first halves, where names take two lines


def read_table(text: Text) -> Table:
    """The first table of the text. If its header changes further down, `text.sections` gets the later ones."""
    path, lines = text.path, text.lines
    if not any(line.strip() for line in lines):
        raise NoRowsError(f"{path} is empty.")
    # The limit is tested before the slow search for the separator, and loosely: half the commas may be decimal marks.
    limits.require_columns(path, max(line.count(mark) for line in lines[:50] for mark in SEPARATORS) // 4)
    separator, first_row = _find_rows(path, lines)
    stated = separator
    if stated == " ":
        lines = [tabbed(line) for line in text.all_lines()]
        separator = "\t"
    start, names, subheaders = _find_header(path, lines, first_row, separator)
    limits.require_columns(path, len(names))
    if stated == " ":
        names, *subheaders = _with_one_time_name([names, *subheaders], split(lines[first_row], separator))
    preamble = [line for line in text.lines[:start] if line.strip(f' \t"{separator}')]
    columns = read_regular(text, first_row, separator, names) if stated != " " and text.data else None
    if columns:
        numbers = np.arange(len(columns[0])) + first_row + 1
        tail = text.data[-20_000:].decode(errors="ignore").split("\n")
    else:
        lines = first_section(text, lines if stated == " " else text.all_lines(), start, first_row, separator)
        rows = even_rows(text, lines, first_row, separator, names, is_spaced=stated == " ")
        if not rows:
            raise _not_understood(path, lines, start, first_row, separator)
        columns = as_text(list(rows.values()), separator, len(names))
        numbers = np.array(list(rows), np.int64)
        tail = list(rows.values())[-50:]
        if int(numbers[-1]) < text.skipped + len(lines):
            tail.append("")  # The last row has a line end.
    ends = [line.rpartition(separator)[2].strip() for line in tail[-50:]]
    if 0 < len(ends[-1]) < np.median([len(end) for end in ends]):
        text.notes.append(
            f"The file ends without a line end, so its last value, '{ends[-1]}', {CUT_SHORT} (line {numbers[-1]})."
        )
    upper = split(lines[start - 1], separator) if start and stated != " " else []
    # Only where names repeat do they need another line to tell them apart.
    upper = upper if len(upper) == len(names) > len(set(names)) and any(upper[1:]) else []
    return Table(preamble, names, subheaders, columns, numbers, stated, bool(tail[-1]), upper)


def _with_one_time_name(header: list[list[str]], cells: list[str]) -> list[list[str]]:
    """Between spaces, a date and its time make one cell, while "Date Time" above them makes two."""
    place = next((i for i, cell in enumerate(cells) if " " in cell and looks_like_stamp(cell)), None)
    if place is None or not re.match(r"(?i)time|zeit|uhrzeit|tijd|hh|hora|heure", "".join(header[0][place + 1 :][:1])):
        return header
    if len(header[0]) <= len(cells):
        return header
    return [[*row[:place], " ".join(row[place : place + 2]), *row[place + 2 :]] for row in header]


def table_of(names: list[str], rows: dict[int, list[str]]) -> Table:
    """A table for a format that has cut its rows into cells itself. `rows` are by line number."""
    lines = ["\t".join(cell.replace("\t", " ") for cell in cells) for cells in rows.values()]
    return Table([], names, [], as_text(lines, "\t", len(names)), np.array(list(rows), np.int64), "\t")


def _not_understood(path: Path, lines: list[str], start: int, first_row: int, separator: str) -> MastQCError:
    names, cells = (len(split(lines[place], separator)) for place in (start, first_row))
    remedy = "Save it as a plain table, with one line of names above its rows."
    if separator == "," and names < cells < 2 * names:
        remedy = "If its numbers have a decimal comma, save it with another separator."
    return MastQCError(
        f"{path} has a layout that MastQC does not understand: line {start + 1} seems to name "
        f"{counted(names, 'column')}, but the rows from line {first_row + 1} have {cells}. {remedy}"
    )


def _find_rows(path: Path, lines: list[str]) -> tuple[str, int]:
    """The separator under which most of the opening lines are rows of one width, and the first such row."""
    head = [(i, line) for i, line in enumerate(lines[:OPENING_LINES]) if line.strip()]
    sample = [line for _, line in head[:: 1 + len(head) // 40] + head[-10:]]
    scores: dict[str, tuple[int, int]] = {}
    for separator in SEPARATORS:
        if any(count >= 0.9 * len(sample) for count, _ in scores.values()):
            break
        split_lines = (split(line, separator) for line in sample if separator in line)
        rows = [cells for cells in split_lines if is_row(cells)]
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
    stamped = any(map(looks_like_stamp, split(head[-1][1], separator) + split(head[len(head) // 2][1], separator)))
    for i in (i for i, line in head if line.count(separator) >= min(width - 1, 3)):
        cells = split(lines[i], separator)
        # A title line may hold a date too, but it is mostly empty, or has the names after it.
        following = next((split(line, separator) for j, line in head if j > i), cells)
        if stamped and not any(map(looks_like_stamp, cells)):  # such as a row of heights
            continue
        above = next((split(line, separator) for line in reversed(lines[:i]) if line.strip()), [])
        if (
            any(map(is_time_name, following))
            and not is_row(following)
            and set(above).isdisjoint(filter(None, following))
        ):
            continue  # It is the one row of a block about the site.
        if is_row(cells) and (2 * sum(map(bool, cells)) > width or is_row(following)):
            return separator, _under_earlier_names(head, i, separator)
    return separator, next(i for i, line in head if is_row(split(line, separator)))


def _under_earlier_names(head: list[tuple[int, str]], first_row: int, separator: str) -> int:
    """The rows may start earlier, with fewer cells: under a narrower header, or with their last ones left off."""
    above = [(i, split(line, separator)) for i, line in head[:first_row] if i < first_row]
    has_names = False
    for i, cells in above:
        if not is_row(cells):
            has_names = has_names or (len(cells) > 1 and any(map(is_time_name, cells)))
        elif has_names and looks_like_stamp(cells[0]) and NUMBER.fullmatch(cells[-1]):
            return i
    return first_row


def _find_header(
    path: Path, lines: list[str], first_row: int, separator: str
) -> tuple[int, list[str], list[list[str]]]:
    """The line of names: of the few lines above the data, the one with the most different labels."""
    above = [i for i in range(first_row) if lines[i].strip(f' \t"{separator}')][-MOST_HEADER_ROWS:]
    rows = {i: split(lines[i].lstrip("# "), separator) for i in above}

    def labels(i: int) -> int:
        return len({cell for cell in rows[i] if cell and not NUMBER.fullmatch(cell) and not looks_like_stamp(cell)})

    width = len(split(lines[first_row].rstrip(separator), separator))
    fitting = [i for i in above if len(rows[i]) >= width] or above
    if not fitting or not max(map(labels, fitting)):
        raise MastQCError(f"{path} has no line of column names above its data, which start on line {first_row + 1}.")
    most = max(map(labels, fitting))
    candidates = [i for i in fitting if labels(i) == most]
    # A block about the site may stand above the names, and have more cells than they.
    timed = [i for i in fitting if any(map(is_time_name, rows[i])) and (labels(i) >= most / 2 or len(rows[i]) == width)]
    start = timed[-1] if timed else candidates[0]
    size = max(len(rows[start]), width if not rows[start][-1] else 0)
    names, *subheaders = ([*rows[i], *[""] * size][:size] for i in above if i >= start)
    return start, names, subheaders
