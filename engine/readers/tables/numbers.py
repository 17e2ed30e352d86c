"""Cells of text to numbers, with either decimal mark."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.arrays import Mask, Values

MISSING_WORDS = frozenset(["", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "mm", "-", "--", "---"])

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


def _grouped(group: str, mark: str) -> str:
    """Matches 1,013.2 and its like."""
    return rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+([{mark}]\d*)?$"


def as_written(cells: pa.Array) -> pa.Array:
    """The cells as text, even if the column was read as numbers."""
    return cells if cells.type == pa.string() else pc.fill_null(pc.cast(cells, pa.string()), "").combine_chunks()


def _tidy(cells: pa.Array) -> pa.Array:
    """Full-width signs as plain ones, and a spreadsheet's (1.5) or 1.5- as -1.5."""
    cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    return pc.replace_substring_regex(cells, r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2")


def decimal_mark(columns: list[pa.Array]) -> str | None:
    """The decimal mark, by a vote of the cells in which it cannot be a thousands separator.

    Gives None if there are commas, and no cell settles it.
    """
    columns = [column for column in columns if column.type == pa.string()]
    if not columns:
        return "."
    rows = pa.array(np.arange(0, len(columns[0]), 1 + len(columns[0]) // 500))
    sample = _tidy(pa.concat_arrays([column.take(rows) for column in columns]))
    seen, sure = {}, {}
    for mark, other in (".,", ",."):
        cells = sample.filter(pc.match_substring_regex(sample, rf"^[-+]?[\d{other}]*[{mark}]\d+([eE][-+]?\d+)?$"))
        seen[mark] = len(cells)
        sure[mark] = len(cells) - (pc.sum(pc.match_substring_regex(cells, _grouped(f"[{mark}]", other))).as_py() or 0)
    if sure[","] > sure["."]:
        return ","
    return "." if sure["."] or not seen[","] else None


def to_numbers(cells: pa.Array, mark: str) -> tuple[Values, Mask]:
    """The numbers, NaN where there is none, and which cells hold something else than a number or a blank."""
    if cells.type == pa.float64():
        return _finite(cells)
    if mark == ".":
        try:
            return _finite(pc.cast(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64()))
        except pa.ArrowInvalid:
            pass
    cells = _tidy(cells)
    group = "[,' ’]" if mark == "." else "[.' ’]"
    grouped = pc.match_substring_regex(cells, _grouped(group, mark))
    if mark == ",":
        # Points in a file of commas are thousands only if every one in the column can be.
        pointed = pc.and_(pc.match_substring(cells, "."), pc.match_substring_regex(cells, _PLAIN))
        if pc.any(pc.and_not(pointed, grouped)).as_py():
            grouped = pc.and_not(grouped, pointed)
    if pc.any(grouped).as_py():
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, group, ""), cells)
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    readable = pc.match_substring_regex(cells, _PLAIN)
    values, infinite = _finite(pc.cast(pc.if_else(readable, cells, None), pa.float64()))
    blank = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING_WORDS)))
    return values, infinite | ~pc.or_(readable, blank).to_numpy(zero_copy_only=False)


def _finite(numbers: pa.Array) -> tuple[Values, Mask]:
    # Arrow joins chunks in memory that it reuses, which is quicker than numpy's fresh pages.
    numbers = numbers.combine_chunks() if isinstance(numbers, pa.ChunkedArray) else numbers
    values = numbers.to_numpy(zero_copy_only=False)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values, infinite
