"""Excel and OpenDocument workbooks as lines of tab-separated text, for the table parser."""

import io
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from engine.model.errors import MastQCError

_HALF_SECOND = timedelta(seconds=0.5)


def read_sheets(path: Path, data: bytes) -> dict[str, list[str]]:
    """The sheets that are not empty."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt | SystemExit):  # a panic in the library is no Exception either
            raise
        raise MastQCError(
            f"{path} cannot be read as a workbook ({error}). If it is one, save it again as CSV."
        ) from error
    lines = {name: [*("\t".join(map(_cell, row)) for row in rows), ""] for name, rows in sheets.items() if rows}
    return lines or {"": [""]}


def _cell(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    # Excel keeps times as fractions of a day, so 15:30 can come back as 15:29:59.999.
    if isinstance(cell, datetime):
        return str((cell + _HALF_SECOND).replace(microsecond=0))
    if isinstance(cell, time):
        return _cell(datetime.combine(datetime.min, cell))[-8:]
    return " ".join(str(cell).replace('"', "'").split())
