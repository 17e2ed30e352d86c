"""Finds where a file starts a new table, as when exports were joined or a logger got another program."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from engine.model.units import find_unit
from engine.readers.tables.rows import MOST_HEADER_ROWS, is_row, is_time_name, split
from engine.readers.tables.text import Text


@dataclass(frozen=True)
class _Header:
    start: int  # lines; with its preamble, if it has one
    end: int
    inherited: int  # how many lines of the file's first header it lacks


def first_section(text: Text, lines: list[str], names_line: int, first_row: int, separator: str) -> list[str]:
    """The lines of the first table, with repeats of its header blanked. The other tables go to `text.sections`."""
    current = _filled(text.opening[:first_row])
    changes: list[_Header] = []
    lines = list(lines)
    for header in list(_later_headers(text, lines, names_line, first_row, separator)):
        header_lines = _filled(lines[header.start : header.end])
        if header_lines <= current:
            lines[header.start : header.end] = [""] * (header.end - header.start)
        else:
            current = header_lines
            changes.append(header)
    ends = [*(header.start for header in changes), len(lines)]
    for header, end in zip(changes, ends[1:], strict=True):
        section_lines = [*text.opening[: header.inherited], *lines[header.start : end]]
        if end < len(lines):
            section_lines.append("")  # Its last row did have a line end.
        skipped = text.skipped + header.start - header.inherited
        text.sections.append(Text(text.path, section_lines, [], encoding=text.encoding, skipped=skipped))
    if changes:
        starts = ", ".join(str(text.skipped + header.start + 1) for header in changes[:6])
        text.notes.append(f"The header changes on line {starts}. Each part was read by its own.")
        return [*lines[: ends[0]], ""]
    return lines


def _filled(lines: list[str] | tuple[str, ...]) -> set[str]:
    return {re.sub(r"\s+", " ", line).strip("\ufeff ") for line in lines} - {""}


def _later_headers(text: Text, lines: list[str], names_line: int, first_row: int, separator: str) -> Iterator[_Header]:
    first_name = split(lines[names_line].lstrip("# "), separator)[0]
    opening = lines[first_row][:3]
    title = next((line.strip()[:4] for line in text.opening[:names_line] if line.strip()), None)

    def is_data(line: str) -> bool:
        """Looks only at the start of the line, because it runs on every line of the file."""
        return line.lstrip('" ')[:1].isdigit() or (bool(opening.strip('" \t')) and line.startswith(opening))

    place = first_row
    while True:
        # The lines from `start` up to `place` are the next run that is not data.
        start = next((i for i in range(place, len(lines)) if not is_data(lines[i])), len(lines))
        place = next((i for i in range(start, len(lines)) if is_data(lines[i])), len(lines))
        if place == len(lines):
            return
        width = len(split(lines[place].rstrip(separator), separator))
        filled = [i for i in range(start, place) if lines[i].strip()][-MOST_HEADER_ROWS:]
        rows = {i: split(lines[i].lstrip("\ufeff# "), separator) for i in filled}
        rows = {i: cells for i, cells in rows.items() if len(cells) >= max(width, 2) and not is_row(cells)}
        named = [i for i, cells in rows.items() if cells[0] == first_name or any(map(is_time_name, cells))]
        if named:
            titled = [i for i in range(start, named[0]) if title and lines[i].strip("\ufeff \t").startswith(title)]
            yield _Header(titled[0], place, 0) if titled else _Header(named[0], place, names_line)
        elif units := [i for i, cells in rows.items() if 2 * sum(bool(find_unit(cell)) for cell in cells) >= width]:
            yield _Header(units[0], place, names_line + 1)
