"""Bytes to lines of text, whatever the encoding and line end. A workbook's sheets become text too."""

import codecs
import re
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from engine.model.errors import MastQCError
from engine.readers import limits
from engine.readers.workbook import read_sheets

OPENING_LINES = 4000  # more than any header
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass
class Text:
    """A long file is kept as bytes, which the table parser can read many times faster than lines."""

    path: Path
    lines: list[str]  # the opening ones, or all; a format may blank out those of its header
    notes: list[str]  # what reading it has assumed or repaired so far
    data: bytes = b""  # all of it in UTF-8, if `lines` are not all

    def all_lines(self) -> list[str]:
        if not self.data:
            return self.lines
        return self.lines + _split(self.from_line(len(self.lines)))

    def from_line(self, skipped: int) -> memoryview:
        return memoryview(self.data)[_line_start(self.data, skipped) :]


def read_texts(path: Path) -> list[Text]:
    limits.require_size(path, path.stat().st_size)
    data = path.read_bytes()
    if data.startswith(_WORKBOOKS):
        sheets = read_sheets(path, data)
        several = len(sheets) > 1
        return [Text(Path(f"{path} [{name}]") if several else path, lines, []) for name, lines in sheets.items()]
    return [decoded(path, data)]


def decoded(path: Path, data: bytes) -> Text:
    notes: list[str] = []
    data = _as_utf8(path, data, notes).rstrip(b"\x00\x1a")
    if re.search(rb"\r(?!\n|\Z)", data[:100_000]) or (b"\r" in data[-2:] and not data.endswith(b"\n")):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    end = _line_start(data, OPENING_LINES)
    lines = _split(memoryview(data)[:end])
    lines[0] = lines[0].removeprefix("\ufeff")
    return Text(path, lines[:-1], notes, data) if end < len(data) else Text(path, lines, notes)


def with_plain_lines(path: Path, scratch: Path) -> Path:
    """The file if it can be cut at line feeds, as a stream must be; otherwise a copy that can."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
    wide = head.startswith(tuple(mark for mark, _ in _MARKS)) or head.count(0) > 0.4 * len(head)
    if not (wide or head.startswith(_WORKBOOKS) or b"\n" not in head):
        return path
    copy = Path(tempfile.mkdtemp(dir=scratch), path.name)
    copy.write_bytes("\n".join(read_texts(path)[0].all_lines()).encode())
    return copy


def parts_of(path: Path, start: int, size: int) -> list[tuple[int, int]]:
    """From `start` on, ranges of about `size` bytes that end with a line."""
    edges, end = [start], path.stat().st_size
    with path.open("rb") as file:
        while edges[-1] + size < end:
            file.seek(edges[-1] + size)
            edges.append(edges[-1] + size + len(file.readline(size)))
    return [(first, last) for first, last in pairwise([*edges, end]) if last > first]


def read_part(path: Path, start: int, end: int) -> bytes:
    with path.open("rb") as file:
        file.seek(start)
        return file.read(end - start)


def _line_start(data: bytes, skipped: int) -> int:
    place = 0
    for _ in range(skipped):
        if not (place := data.find(b"\n", place) + 1):
            return len(data)
    return place


def _split(data: memoryview) -> list[str]:
    text = str(data, "utf-8")
    return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).split("\n")


def _as_utf8(path: Path, data: bytes, notes: list[str]) -> bytes:
    if data.startswith(b"%PDF"):
        raise MastQCError(f"{path} is a PDF document, not a table of measurements.")
    head = data[:4000]
    wide = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not wide and max(even, odd) > 0.45 * len(head) and min(even, odd) < 0.05 * len(head):
        wide = "utf-16-be" if even > odd else "utf-16-le"
    if wide:
        return data.decode(wide, errors="replace").encode()
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.01 * len(head):
        raise MastQCError(f"{path} is not text. If it is a logger's own file, export it as text first.")
    try:
        # Arrow checks it in place, where decoding would make a copy twice its size.
        buffers = [None, pa.py_buffer(np.array([0, len(data)], np.int64)), pa.py_buffer(data)]
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        if data.startswith(b"\xef\xbb\xbf"):
            notes.append("The text is marked as UTF-8, but some letters are not, and could not be read.")
            return data.decode(errors="replace").encode()
        notes.append("The text is not UTF-8, so it was read as Western European (Windows-1252).")
        return data.decode("cp1252", errors="replace").encode()
    return data
