"""Excel and OpenDocument workbooks as lines of tab-separated text, for the table parser."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime, time, timedelta
from functools import reduce
from pathlib import Path
from typing import IO, Any

from python_calamine import CalamineWorkbook

from engine.model.errors import MastQCError
from engine.readers import limits

_HALF_SECOND = timedelta(seconds=0.5)
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_sheets(path: Path, data: bytes) -> dict[str, list[str]]:
    """The sheets that are not empty."""
    # The library makes room for every cell up to the last, and ends the whole process if it cannot.
    with suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError), zipfile.ZipFile(io.BytesIO(data)) as parts:
        for name in parts.namelist():
            if name.endswith(".xml") and "worksheets/" in name:
                with parts.open(name) as sheet:
                    limits.require_sheet(path, *_extent(sheet))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt | SystemExit):  # a panic in the library is no Exception either
            raise
        raise MastQCError(
            f"{path} cannot be read as a workbook ({error}). If it is one, save it again as CSV."
        ) from error
    lines = {
        name: [*("\t".join(map(_cell, row)) if row.count("") < len(row) else "" for row in rows), ""]
        for name, rows in sheets.items()
        if rows
    }
    return lines or {"": [""]}


def _extent(sheet: IO[bytes]) -> tuple[int, int]:
    """The last row and column that hold a value. A cell that is only formatted closes its own tag."""
    rows = columns = 0
    while block := sheet.read(1 << 24):
        block += sheet.readline(200)
        cells = _FILLED_CELL.findall(block)
        rows = max(rows, *(int(row) for _, row in cells[-1:]), 0)
        for letters in {letters for letters, _ in cells}:
            columns = max(columns, reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0))
    return rows, columns


def _cell(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    # Excel keeps times as fractions of a day, so 15:30 can come back as 15:29:59.999.
    if isinstance(cell, datetime):
        return str((cell + _HALF_SECOND).replace(microsecond=0))
    if isinstance(cell, time):
        return _cell(datetime.combine(datetime.min, cell))[-8:]
    return " ".join(str(cell).replace('"', "'").split())
