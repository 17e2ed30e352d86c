"""Bytes to lines of text, whatever the encoding and line end. A workbook's sheets become text too."""

import re
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from engine.readers import limits
from engine.readers.tables.encodings import WIDE_MARKS, as_utf8
from engine.readers.tables.workbook import read_sheets

OPENING_LINES = 4000  # more than any header
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Text:
    """A long file is kept as bytes, which the table parser can read many times faster than lines."""

    path: Path
    lines: list[str]  # the opening ones, or all; a format may blank out those of its header
    notes: list[str]  # what reading it has assumed or repaired so far
    data: bytes = b""  # all of it in UTF-8, if `lines` are not all
    encoding: str = "utf-8"  # that the file had
    skipped: int = 0  # lines of the file before these, for a table that starts further down
    opening: tuple[str, ...] = ()  # the first lines, as the file has them
    sections: list["Text"] = field(default_factory=list)  # the later tables that reading it has come upon
    left_out: Counter[str] = field(default_factory=Counter)  # how many values, by the cause

    def __post_init__(self) -> None:
        self.opening = self.opening or tuple(self.lines[:OPENING_LINES])

    def take_header(self, count: int) -> list[str]:
        """The first lines, which the table parser then no longer sees."""
        header = self.lines[:count]
        self.lines[:count] = [""] * count
        return header

    def all_lines(self) -> list[str]:
        if not self.data:
            return self.lines
        return self.lines + _split(self.from_line(len(self.lines)))

    def from_line(self, skipped: int) -> memoryview:
        return memoryview(self.data)[_line_start(self.data, skipped) :]


def is_workbook(head: bytes) -> bool:
    return head.startswith(_WORKBOOKS)


def read_texts(path: Path, encoding: str | None = None) -> list[Text]:
    limits.require_size(path, path.stat().st_size)
    data = path.read_bytes()
    if is_workbook(data):
        sheets = read_sheets(path, data)
        several = len(sheets) > 1
        return [Text(Path(f"{path} [{name}]") if several else path, lines, []) for name, lines in sheets.items()]
    limits.require_lines(path, data)
    return [decoded(path, data, encoding)]


def decoded(path: Path, data: bytes, encoding: str | None = None) -> Text:
    notes: list[str] = []
    data, encoding = as_utf8(path, data, encoding, notes)
    data = data.rstrip(b"\x00\x1a")
    if re.search(rb"\r(?!\n|\Z)", data[:100_000]) or (b"\r" in data[-2:] and not data.endswith(b"\n")):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    end = _line_start(data, OPENING_LINES)
    lines = _split(memoryview(data)[:end])
    lines[0] = lines[0].removeprefix("\ufeff")
    if end < len(data):
        return Text(path, lines[:-1], notes, data, encoding)
    return Text(path, lines, notes, encoding=encoding)


def with_plain_lines(path: Path, scratch: Path) -> Path:
    """The file itself if it can be read in parts that end at line feeds, and otherwise a copy that can."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    wide = head.startswith(tuple(mark for mark, _ in WIDE_MARKS)) or head.count(0) > 0.4 * len(head)
    if not (wide or is_workbook(head) or b"\n" not in head):
        return path
    copy = Path(tempfile.mkdtemp(dir=scratch), path.name)
    copy.write_bytes("\n".join(read_texts(path)[0].all_lines()).encode())
    return copy


def parts_of(path: Path, start: int, size: int, end: int | None = None) -> list[tuple[int, int]]:
    """From `start` on, ranges of about `size` bytes that end with a line."""
    edges = [start]
    end = path.stat().st_size if end is None else end
    with path.open("rb") as file:
        while edges[-1] + size < end:
            file.seek(edges[-1] + size)
            edges.append(edges[-1] + size + len(file.readline(size)))
    return [(first, last) for first, last in pairwise([*(min(edge, end) for edge in edges), end]) if last > first]


def read_part(path: Path, start: int, end: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(end - start)


def _line_start(data: bytes, skipped: int) -> int:
    place = 0
    for _ in range(skipped):
        place = data.find(b"\n", place) + 1
        if not place:
            return len(data)
    return place


def _split(data: memoryview) -> list[str]:
    text = str(data, "utf-8")
    return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")
