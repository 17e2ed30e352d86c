"""Bytes to lines of text, whatever the encoding and line end."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from engine.model.errors import MastQCError
from engine.readers import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document, not a table of measurements",
}


@dataclass
class Text:
    path: Path
    lines: list[str]
    notes: list[str]  # what reading it has assumed or repaired so far


def read_text(path: Path) -> Text:
    limits.require_size(path, path.stat().st_size)
    notes: list[str] = []
    text = _decode(path, path.read_bytes(), notes)
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return Text(path, text.rstrip("\x00\x1a").removeprefix("\ufeff").split("\n"), notes)


def _decode(path: Path, data: bytes, notes: list[str]) -> str:
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise MastQCError(f"{path} is {what}.")
    head = data[:4000]
    wide = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not wide and max(even, odd) > 0.45 * len(head) and min(even, odd) < 0.05 * len(head):
        wide = "utf-16-be" if even > odd else "utf-16-le"
    if wide:
        return data.decode(wide, errors="replace")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.01 * len(head):
        raise MastQCError(f"{path} is not text. MastQC imports delimited tables and Tall Tower Dataset folders.")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        notes.append("The text is not UTF-8, so it was read as Western European (Windows-1252).")
        return data.decode("cp1252", errors="replace")
