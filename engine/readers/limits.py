"""How much an import takes. Each limit lies well above real use, and is tested before the work that it guards."""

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
