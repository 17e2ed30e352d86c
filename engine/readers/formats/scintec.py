"""Scintec sodars' .mnd files: a block for each time, with a row for each height. A block is stamped at its end."""

import re

from engine.model.errors import MastQCError
from engine.model.units import Quantity
from engine.model.wording import counted
from engine.readers.columns.names import Meaning
from engine.readers.recording import UNEVEN_ROWS, ImportOptions, NoRowsError, Recording
from engine.readers.tables.delimited import to_recording
from engine.readers.tables.preamble import Stated, number
from engine.readers.tables.rows import on_lines
from engine.readers.tables.table import table_of
from engine.readers.tables.text import Text

NAME = "Scintec"
_BLOCK = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)\s+\d\d:\d\d:\d\d\s*")
# By symbol: the stem, quantity, statistic and unit, and the gap code where the header gives none.
_KNOWN = {
    "speed": ("Spd", Quantity.SPEED, "mean", "m/s", 99.99),
    "sigspeed": ("Spd", Quantity.SPEED, "std", "m/s", 99.99),
    "dir": ("Dir", Quantity.DIRECTION, "mean", "°", 999.9),
}
Block = dict[tuple[str, float], str]  # cells by symbol and height


def recognises(head: str) -> bool:
    return bool(re.match(r"\s*format-1", head))


def read(text: Text, options: ImportOptions) -> Recording:
    blocks, stamps = _blocks(text)
    keys = list(dict.fromkeys(key for block in blocks.values() for key in block))
    if not keys:
        raise NoRowsError(f"{text.path} has a Scintec header, but no block of data.")
    # A definition reads: wind speed # speed # m/s # G1 # 0 # 99.99
    definitions = [[cell.strip() for cell in line.split("#")] for line in text.lines[:200]]
    defined = {cells[1].lower(): (cells[2], number(cells[-1])) for cells in definitions if len(cells) >= 5 and cells[0]}
    meanings = {f"{symbol} {height:g}m": _meaning(symbol, height, defined) for symbol, height in keys}
    rows = {line: [stamps[line], *(block.get(key, "") for key in keys)] for line, block in blocks.items()}
    table = table_of(["Time", *meanings], rows)
    return to_recording(text, table, options, Stated(stamp="end"), lambda name, _: meanings[name])


def _blocks(text: Text) -> tuple[dict[int, Block], dict[int, str]]:
    """The blocks and their stamps, by the number of their first line."""
    blocks: dict[int, Block] = {}
    stamps: dict[int, str] = {}
    uneven: list[int] = []
    symbols: list[str] = []
    block: Block | None = None
    for line_number, line in enumerate(text.all_lines(), 1):
        cells = line.lstrip("#").split()
        if match := _BLOCK.fullmatch(line):
            block = blocks.setdefault(line_number, {})
            stamps[line_number] = match[1]
        elif line.startswith("#"):
            symbols = cells if cells[:1] == ["z"] else symbols
        elif cells and block is not None:
            if len(cells) == len(symbols) and (height := number(cells[0])) is not None:
                block |= {(symbol, height): cell for symbol, cell in zip(symbols[1:], cells[1:], strict=True)}
            elif not symbols:
                raise MastQCError(
                    f"{text.path}: the block above line {line_number} has no line of names, as '# z speed'."
                )
            else:
                uneven.append(line_number)
                text.left_out[UNEVEN_ROWS] += len(cells) - 1
    if uneven:
        text.notes.append(f"Left out {counted(len(uneven), 'row')} that do not fit their block ({on_lines(uneven)}).")
    return blocks, stamps


def _meaning(symbol: str, height: float, defined: dict[str, tuple[str, float | None]]) -> Meaning:
    stem, quantity, statistic, unit, code = _KNOWN.get(
        symbol.lower(), (f"{symbol}_", Quantity.OTHER, "mean", "", 99.99)
    )
    stated_unit, stated_code = defined.get(symbol.lower(), ("", None))
    return Meaning(
        stem=f"{stem}{height:g}m",
        quantity=quantity,
        statistic=statistic,
        unit=stated_unit or unit,
        height=height,
        boom=None,
        boom_direction=None,
        signal="error" if symbol.lower() == "error" else "",
        instrument="" if quantity is Quantity.OTHER else "sodar",
        codes=(stated_code or code,),
    )
