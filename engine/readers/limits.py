"""How much an import takes. Each limit lies well above real use, and is tested before the work that it guards."""

from collections.abc import Mapping
from pathlib import Path

from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.time import DAY, TimeGrid, format_duration

GB = 10**9
FILE_BYTES = 2 * GB  # of one table
UPLOAD_BYTES = 2 * GB
UNPACKED_BYTES = 10 * GB
UNPACKED_FILES = 100_000
ARCHIVE_DEPTH = 2
COLUMNS = 5000
YEARS = 100
RECORDS = 50_000_000
VALUES = 1_000_000_000  # records times series
VARIABLE_VALUES = 200_000_000  # of one netCDF variable, read at once
LINE_BYTES = 5_000_000
SHEET_CELLS = 60_000_000  # from its first cell to its last, empty ones too


def require_size(path: Path, size: int) -> None:
    if size > FILE_BYTES:
        raise MastQCError(
            f"{path} has {size / GB:.1f} GB, and the limit for one table is {FILE_BYTES // GB} GB. "
            "Split it by period, and import the parts together."
        )


def require_unpacked(archive: Path, size: int, files: int) -> None:
    if size > UNPACKED_BYTES or files > UNPACKED_FILES:
        raise MastQCError(
            f"{archive} unpacks to more than the limit of {UNPACKED_BYTES // GB} GB or {UNPACKED_FILES:,} files. "
            "Unpack it yourself, and import the folder."
        )


def require_columns(path: Path, columns: int) -> None:
    if columns > COLUMNS:
        raise MastQCError(f"{path} has more than the limit of {COLUMNS:,} columns. Check its line ends.")


def require_dimensions(path: Path, lengths: Mapping[str, int]) -> None:
    """Raw samples can be more than a tower's records, but a real file then has a byte for each."""
    for name, length in lengths.items():
        if length > max(RECORDS, path.stat().st_size):
            raise MastQCError(f"{path} declares {length:,} values of '{name}', and the limit is {RECORDS:,}.")


def require_values(name: str, count: int) -> None:
    if count > VARIABLE_VALUES:
        raise MastQCError(f"The variable '{name}' has {count:,} values, and the limit is {VARIABLE_VALUES:,}.")


def require_lines(path: Path, data: bytes) -> None:
    """Each line and each cell costs many times its bytes once it is parsed."""
    for start in range(0, len(data) - LINE_BYTES + 1, LINE_BYTES):
        if all(data.find(end, start, start + LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            raise MastQCError(f"{path} has a line of over {LINE_BYTES // 10**6} MB, so it is no table of records.")
    lines = data.count(b"\n") or data.count(b"\r")
    # No stamp with a value is as short as eight bytes.
    if lines > RECORDS or lines > max(len(data) / 8, RECORDS / 10):
        raise MastQCError(f"{path} has {lines:,} lines, which are mostly blank or beyond the limit of {RECORDS:,}.")


def require_sheet(path: Path, rows: int, columns: int) -> None:
    if rows * columns > SHEET_CELLS:
        raise MastQCError(
            f"{path} has a sheet that reaches to row {rows:,} and column {columns:,}. "
            "Delete the stray cells beyond its table, or save it as CSV."
        )


def require_grid(source: str, grid: TimeGrid, series: int) -> None:
    span = f"{source}: {grid.describe()}"
    if grid.end - grid.start > YEARS * 365.25 * DAY:
        raise MastQCError(f"{span} is more than the limit of {YEARS} years. Check the stamps.")
    if grid.size > RECORDS or grid.size * series > VALUES:
        raise MastQCError(
            f"{span} in steps of {format_duration(grid.step)} makes {grid.size:,} records of {series:,} "
            f"series. The limit is {RECORDS:,} records and {VALUES:,} values.",
            Remedy("Check the stamps, or give {step}."),
        )
