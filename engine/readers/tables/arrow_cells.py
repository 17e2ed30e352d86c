"""Cuts rows into columns, with Arrow."""

import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from engine.readers.tables.numbers import MISSING_WORDS, decimal_mark, to_numbers
from engine.readers.tables.text import Text
from engine.readers.times.stamps import looks_like_stamp

SAMPLE = 40
MISSING = sorted({spelling for word in MISSING_WORDS for spelling in (word, word.upper(), word.title())} | {"NaN"})
_CLOCK_NAME = re.compile(r"(?i)time|zeit|tijd|hh|date|datum")  # In such a column, 15.30 is a time and not 15.3.


def as_text(rows: list[str], separator: str, width: int) -> list[pa.Array]:
    """The rows as columns of text. They must have no quotes, and `width` cells each."""
    keys = [str(i) for i in range(width)]
    cells = pyarrow.csv.read_csv(
        io.BytesIO("\n".join([*rows, ""]).encode()),
        pyarrow.csv.ReadOptions(column_names=keys, block_size=max(1 << 20, 8 * max(map(len, rows)))),
        pyarrow.csv.ParseOptions(delimiter=separator, quote_char=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
    )
    return [pc.utf8_trim_whitespace(column.combine_chunks()) for column in cells.columns]


def read_regular(text: Text, first_row: int, separator: str, names: list[str]) -> list[pa.Array] | None:
    """Reads a long table in one go, with numbers as numbers. Gives None if any row or cell is out of the ordinary."""
    keys = [str(i) for i in range(len(names))]
    body = text.from_line(first_row)

    def read(data: pa.Buffer, types: list[pa.DataType], mark: str) -> list[pa.Array]:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=keys, block_size=1 << 20),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(keys, types, strict=True)), null_values=MISSING, decimal_point=mark
            ),
        )
        return [
            column if column.type == pa.float64() else pc.utf8_trim_whitespace(column.combine_chunks())
            for column in table.columns
        ]

    try:
        opening = "\n".join([*text.lines[first_row : first_row + SAMPLE], ""]).encode()
        sample = read(pa.py_buffer(opening), [pa.string()] * len(keys), ".")
        mark = decimal_mark(sample)
        if not mark or mark == separator:
            return None
        unreadable = to_numbers(pa.concat_arrays(sample), mark)[1].reshape(len(keys), -1).any(axis=1)
        stamped = np.array([looks_like_stamp(cells[0].as_py()) for cells in sample])
        textual = unreadable | stamped | np.array([bool(_CLOCK_NAME.search(name)) for name in names])
        return read(pa.py_buffer(body), [pa.string() if is_text else pa.float64() for is_text in textual], mark)
    except pa.ArrowInvalid:
        return None


def lines_of(data: bytes) -> pa.Array:
    """The lines that are not empty, without their ends. A byte beyond ASCII may be noise, so it is taken as Latin-1."""
    utf8 = data if data.isascii() else data.decode("latin-1").encode()
    text = pa.array([utf8], pa.large_binary()).view(pa.large_string())
    lines = pc.utf8_trim(pc.split_pattern(text, "\n").flatten().cast(pa.string()), " \t\r")
    return lines.filter(pc.greater(pc.binary_length(lines), 0))
