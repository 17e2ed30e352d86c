"""Raw sonic text: TOA5, or any table of u, v, w and T with a column of times or a time in its name."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from engine.model.arrays import Mask, Values
from engine.model.errors import MastQCError
from engine.model.origin import STAMPS
from engine.model.remedies import Remedy
from engine.model.time import HOUR, to_seconds
from engine.model.units import find_unit
from engine.readers.recording import ImportOptions
from engine.readers.tables.arrow_cells import MISSING, lines_of
from engine.readers.tables.numbers import decimal_mark, to_numbers
from engine.readers.tables.table import Table, read_table
from engine.readers.tables.text import decoded, parts_of, read_part
from engine.readers.times.stamps import looks_like_stamp, parse_stamps
from engine.sonic.pieces import Height, Layout, Piece, Samples, as_rate, find_channels, height_in

PIECE_BYTES = 16 << 20
HEAD_BYTES, EDGE_BYTES = 1 << 14, 1 << 12
_DIAGNOSTIC = re.compile(
    r"(?i)(?:(?:sonic|csat3?b?)[ _]?)?diag(?:nostics?)?(?:[ _]?(?:sonic|csat3?b?|word))?(?:[ _]?(\d+(?:\.\d+)?) ?m?)?"
)
_NAMED_TIME = re.compile(
    r"((?:19|20)\d\d)[-_.]?([01]\d)[-_.]?([0-3]\d)[-_T ]?([0-2]\d)[-_:.h]?([0-5]\d)(?:[-_:.]?([0-5]\d))?"
)


def index(path: Path, height: Height, rate: int | None, options: ImportOptions) -> list[Piece]:
    """Cuts the file into pieces, and finds each piece's times from a few lines at its ends."""
    head = read_part(path, 0, HEAD_BYTES)
    head = head[: head.rfind(b"\n") + 1] if len(head) == HEAD_BYTES else head
    if b"\n" not in head.rstrip() and re.search(rb"[\x00-\x08]", head):
        raise MastQCError(f"{path} is not text. If it is a logger's own file, export it as text first.")
    # Noise among the first rows must not hide the header.
    table = read_table(decoded(path, re.sub(rb"[\x00-\x08\x0e-\x1f]", b"?", head)))
    units = next((row for row in table.subheaders if any(map(find_unit, row))), [""] * len(table.names))
    channels = find_channels(path, table.names, units, height_in(path) if height is None else height)
    used = [table.columns[channel[0]] for level in channels.values() for channel in level if channel]
    times, count = _time_columns(table)
    layout = Layout(
        channels=channels,
        width=len(table.names),
        separator=table.separator,
        mark=decimal_mark(used) or ".",
        times=times,
        seconds_a_count=count,
        dayfirst=options.dayfirst,
        shift=-(options.utc_offset or 0) * HOUR,
        diagnostics=_diagnostics(table, list(channels)),
        synthetic=any("synthetic" in line.lower() for line in table.preamble),
    )
    start = _first_row(head, int(table.lines[0]))
    end = _before_footer(path, head, int(table.lines[0]))
    if not times:
        return _by_name(path, start, end, layout, rate, options.stamp or "start")
    opening = _parsed(path, head[start:end], layout)[0]
    if np.count_nonzero(~np.isnan(opening)) < 2:
        raise MastQCError(f"{path}: its times cannot be read, such as '{table.columns[times[0]][0]}'.")
    rate = rate or _rate(path, start, opening[~np.isnan(opening)], layout)
    stamp = options.stamp or ("end" if b"toa5" in head[:12].lower() else "start")
    layout = replace(layout, shift=layout.shift - STAMPS[stamp] / rate)
    pieces = []
    for first, last in parts_of(path, start, PIECE_BYTES, end):
        edges = [_sound(_parsed(path, data, layout)[0]) for data in _lines_at_ends(path, first, last)]
        if (
            not all(times_at_edge.size for times_at_edge in edges)
            or not 0 <= edges[1].max() - edges[0].min() <= (last - first) / rate
        ):
            edges = [_sound(_parsed(path, read_part(path, first, last), layout)[0])]  # out of order, or corrupt there
        seconds = np.concatenate(edges)
        if seconds.size:
            pieces.append(Piece(path, first, last, float(seconds.min()), float(seconds.max()) + 1, rate, layout))
    return pieces


def _lines_at_ends(path: Path, first: int, last: int) -> tuple[bytes, bytes]:
    """The first and the last few lines of a piece. They are whole, since a stamp that is cut can look like another."""
    if last - first <= EDGE_BYTES:
        whole = read_part(path, first, last)
        return whole, whole
    opening, closing = read_part(path, first, first + EDGE_BYTES), read_part(path, last - EDGE_BYTES, last)
    return opening[: opening.rfind(b"\n") + 1] or opening, closing.partition(b"\n")[2] or closing


def _first_row(head: bytes, line: int) -> int:
    """The place of a line, or of the corrupt ones before it."""
    lines = head.splitlines(keepends=True)[: line - 1]
    while lines and re.match(rb'"?[-\d]', lines[-1]):
        lines.pop()
    return sum(map(len, lines))


def _before_footer(path: Path, head: bytes, first_line: int) -> int:
    """Where the rows end. Lines of words after the last one are no corrupt samples."""
    size = path.stat().st_size
    row = rb'\s*"?([-+.\d]|\xe2\x88\x92|nan)'
    if not re.match(row, head.splitlines()[first_line - 1], re.IGNORECASE):
        return size
    lines = read_part(path, max(size - EDGE_BYTES, 0), size).splitlines(keepends=True)
    while len(lines) > 1 and (re.fullmatch(rb"[-=\s]*", lines[-1]) or not re.match(row, lines[-1], re.IGNORECASE)):
        if re.search(rb"[\x00-\x08]", lines[-1]):  # That is damage.
            break
        size -= len(lines.pop())
    return size


def _diagnostics(table: Table, heights: list[Height]) -> dict[Height, tuple[int, float]]:
    """For each height, the column of its diagnostic word, and the least value of it that marks a fault."""
    found = {}
    for place, name in enumerate(table.names):
        if match := _DIAGNOSTIC.fullmatch(name):
            height = float(match[1]) if match[1] else None
            words = to_numbers(table.columns[place], ".")[0]
            # A CSAT3's whole word has a counter in its low bits, and its four warnings from 4096 up.
            has_counter = np.count_nonzero(np.diff(words) == 1) > words.size / 2
            if height in heights or len(heights) == 1:
                found[height if height in heights else heights[0]] = (place, 4096.0 if has_counter else 1.0)
    return found


def _time_columns(table: Table) -> tuple[tuple[int, ...], float]:
    cells = [str(column[len(column) // 2]).replace("，", ",") for column in table.columns]
    dated = [i for i, cell in enumerate(cells) if looks_like_stamp(cell)]
    clocks = [i for i, cell in enumerate(cells) if re.fullmatch(r"\d\d?:\d\d:\d\d([.,]\d+)?", cell)]
    if dated:
        has_clock = ":" in cells[dated[0]]
        return ((dated[0],) if has_clock else (dated[0], *clocks[:1])), 0
    for i, (name, cell) in enumerate(zip(table.names, cells, strict=True)):
        if re.search("(?i)time|epoch|^t?$", name) and (match := re.fullmatch(r"(\d{9,10}|\d{12,13})([.,]\d+)?", cell)):
            return (i,), 1 if len(match[1]) < 12 else 0.001
    return (), 0


def _rate(path: Path, start: int, seconds: Values, layout: Layout) -> int:
    steps = np.diff(seconds)
    if np.median(steps) > 0:
        # The mean of the ordinary steps, since stamps may be rounded to a hundredth.
        return as_rate(path, 1 / float(steps[(steps > 0) & (steps < 1.9 * np.median(steps))].mean()))
    seconds = _parsed(path, read_part(path, start, start + 16 * HEAD_BYTES), layout)[0]
    return as_rate(path, float(np.median(np.unique(seconds, return_counts=True)[1])))  # stamps in whole seconds


def _by_name(path: Path, start: int, end: int, layout: Layout, rate: int | None, stamp: str) -> list[Piece]:
    match = _NAMED_TIME.search(path.name)
    if not match:
        raise MastQCError(f"{path} has no column of times, and no time such as 2018-07-20T1000 in its name.")
    if not rate:
        raise MastQCError(f"{path} has no column of times.", Remedy("Give its samples a second with {rate}."))
    first = to_seconds("{}-{}-{} {}:{}:{}".format(*match.groups("00"))) + layout.shift
    seconds = {part: len(lines_of(read_part(path, *part))) / rate for part in parts_of(path, start, PIECE_BYTES, end)}
    first -= STAMPS[stamp] * sum(seconds.values())
    pieces = []
    for byte_range, length in seconds.items():
        last = first + length
        pieces.append(Piece(path, *byte_range, first, last, rate, layout))
        first = last
    return pieces


def _sound(seconds: Values) -> Values:
    """The times that lie near one of their neighbours: a garbled stamp can be a valid one of another year."""
    seconds = seconds[~np.isnan(seconds)]
    near = np.abs(np.diff(seconds)) < 5
    return seconds[np.r_[near, False] | np.r_[False, near]] if seconds.size else seconds


def read(piece: Piece) -> Samples:
    seconds, columns, bad = _parsed(piece.path, read_part(piece.path, piece.start, piece.end), piece.layout)
    if not piece.layout.times:
        seconds = piece.first + np.arange(bad.size) / piece.rate
    elif seconds.size > 1 and np.nanmedian(np.diff(seconds[:1000]), keepdims=False) == 0:  # whole seconds
        firsts = np.maximum.accumulate(np.arange(seconds.size) * np.r_[True, np.diff(seconds) != 0])
        seconds = seconds + (np.arange(seconds.size) - firsts) / piece.rate
    bad |= ~((seconds >= piece.first - 1) & (seconds <= piece.last + 1))
    corrupt = np.empty(0)
    kept = slice(None)
    if bad.any():
        # A line that cannot be read belongs just after the last one that can.
        good = np.flatnonzero(~bad)
        before = np.searchsorted(good, np.flatnonzero(bad)) - 1
        corrupt = seconds[good[before.clip(0)]] + (before >= 0) / piece.rate if good.size else np.array([piece.first])
        kept = ~bad  # type: ignore[assignment]
    values = {
        height: np.array(
            [columns[int(channel[0])] * channel[1] if channel else seconds * np.nan for channel in level]
        ).T[kept]
        for height, level in piece.layout.channels.items()
    }
    faulty = 0
    for height, (place, least) in piece.layout.diagnostics.items():
        is_faulty = np.abs(columns[place][kept]) >= least
        values[height][is_faulty] = np.nan
        faulty += int(np.count_nonzero(is_faulty))
    return Samples(seconds[kept], values, corrupt, faulty)


def _parsed(path: Path, data: bytes, layout: Layout) -> tuple[Values, dict[int, Values], Mask]:
    """For each line: its time, its numbers by column, and whether it is corrupt."""
    measured = [int(channel[0]) for level in layout.channels.values() for channel in level if channel]
    wanted = [*measured, *(place for place, _ in layout.diagnostics.values())]
    try:
        seconds, columns = _regular(data, layout, wanted)
        return seconds + layout.shift, columns, np.zeros(seconds.size, bool)
    except pa.ArrowInvalid:
        pass
    lines = lines_of(data.replace("−".encode(), b"-"))
    if layout.separator == "," and layout.mark == ",":  # the commas within quotes are decimal marks
        lines = pc.replace_substring_regex(lines, r'"([^",]*),(\d*)"', r"\1.\2")
    lines = pc.replace_substring(lines, '"', "")
    if layout.separator == " ":
        lines = pc.replace_substring_regex(pc.replace_substring_regex(lines, r"\s+", "\t"), r"\t(\d\d?:\d\d)", r" \1")
    rows = pc.split_pattern(lines, layout.separator.replace(" ", "\t"))
    lengths = pc.list_value_length(rows).to_numpy()
    cells = rows.flatten()
    firsts = np.cumsum(lengths) - lengths
    bad = (lengths <= max(*wanted, *layout.times)) | (np.abs(lengths - layout.width) > 1)

    def column(place: int) -> pa.Array:
        return pc.utf8_trim_whitespace(cells.take(np.where(bad, firsts, firsts + place)))

    columns = {}
    seconds = np.zeros(bad.size)
    for place in wanted:
        columns[place], unreadable = to_numbers(column(place), "." if layout.separator == "," else layout.mark)
        if place in measured:
            bad = bad | unreadable
    if layout.seconds_a_count:
        seconds = to_numbers(column(layout.times[0]), layout.mark)[0] * layout.seconds_a_count
    elif layout.times and bad.size:
        stamps = pc.binary_join_element_wise(*(column(place) for place in layout.times), " ")
        seconds = parse_stamps(pc.if_else(bad, "", stamps), layout.dayfirst, str(path), continuous=False).seconds
    return np.where(bad, np.nan, seconds) + layout.shift, columns, bad | np.isnan(seconds)


def _regular(data: bytes, layout: Layout, wanted: list[int]) -> tuple[Values, dict[int, Values]]:
    """Parses text without a flaw many times faster than `_parsed` can. Raises ArrowInvalid for any other text."""
    if layout.separator in (" ", layout.mark) or len(layout.times) > 1 or layout.seconds_a_count:
        raise pa.ArrowInvalid("not the usual layout")
    types = {str(place): pa.float32() for place in wanted} | {str(place): pa.timestamp("ns") for place in layout.times}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=[str(place) for place in range(layout.width)], block_size=1 << 18),
        pyarrow.csv.ParseOptions(delimiter=layout.separator),
        pyarrow.csv.ConvertOptions(
            column_types=types, include_columns=list(types), null_values=MISSING, decimal_point=layout.mark
        ),
    )
    seconds = table[str(layout.times[0])].cast(pa.int64()).to_numpy() / 1e9 if layout.times else np.zeros(len(table))
    return seconds, {place: table[str(place)].to_numpy() for place in wanted}
