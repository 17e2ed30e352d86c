"""Finds the column, or columns, that hold a table's time."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.origin import format_zone
from engine.model.remedies import Note, Remedy
from engine.model.time import DAY, HOUR, format_time
from engine.model.wording import WARNING
from engine.readers.recording import ImportOptions
from engine.readers.tables.numbers import as_written, decimal_mark, to_numbers
from engine.readers.tables.preamble import ZONE_NAME, Stated
from engine.readers.tables.table import Table
from engine.readers.times.stamps import AmbiguousDatesError, Stamps, looks_like_stamp, parse_stamps
from engine.readers.times.zones import given_offsets

_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? *([ap]\.? ?m?\.?)? *(z|utc|[-+]\d\d:?(\d\d)?)?"
_CLOCK_NAME = r"(time|hh:?mm(:?ss)?|h(ou)?r_?min(ute)?(_rtm)?|zeit|uhrzeit|tijd|tid|hora|heure|[ecmph]st|akst|lst)\b.*"
_DAY_OF_YEAR = r"(doy|day[ _]?of[ _]?(the[ _])?year|j(ulian)?[ _]?day|julian|jd|y(ear)?[ _]?day|day(_rtm)?)\b.*"
# In the heading of a time column, as NREL and others write them. CST is taken as America's, and not as China's.
_ZONES = {"EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10}
_MIDNIGHT = r"[ T]0?0:00(:00)?$"
_TIME_NAME = re.compile(r"(?i)time|date|datum|zeit|tijd|epoch")
_END = re.compile(r"(?i)(?<![a-z])(end|ending|ende|eind|stop)(?![a-z])|endtime|timeend")
_DATE_PARTS = (
    "year yy yyyy yr jahr jaar ano año année",
    "month mm m mo mon monat maand mes mois",
    "day dd d dy tag dag dia jour",
)
_CLOCK_PARTS = (
    "hour hours hh hh24 hr stunde uur",
    "minute minutes mm mi mn min minuut",
    "second seconds ss sec sekunde",
)
_EXCEL_1970 = 25569


@dataclass
class Times:
    seconds: Values  # UTC; NaN where unreadable
    columns: list[int]
    dayfirst: bool | None
    stamp: str | None  # where the user, the format or the column's name says it
    offsets: Values | float  # hours ahead of UTC
    zoned: bool  # The stamps state their own offset, or follow a named zone or dated offsets.


def read_times(table: Table, options: ImportOptions, source: str, notes: list[str], stated: Stated) -> Times:
    try:
        found = _from_calendar(table, options, source, notes) or _from_day_of_year(table) or _from_count(table)
    except AmbiguousDatesError:
        usual = options.usual_dayfirst if stated.dayfirst is None else stated.dayfirst
        if usual is None:
            raise
        found = _from_calendar(table, replace(options, dayfirst=usual), source, [])
        whose = "the tower's other files" if stated.dayfirst is None else "this format"
        notes.append(f"Dates were read {'day' if usual else 'month'} first, as in {whose}.")
    if not found:
        raise MastQCError(
            f"{source} has no column of times that MastQC can read, or a layout that it does not understand. "
            "It needs stamps such as 2016-01-09 15:30, or columns for year, month, day and hour."
        )
    stamps, used = found
    if stamps.note:
        notes.append(stamps.note)
    heading = " ".join(row[i] for i in used for row in (table.names, *table.subheaders))
    plain = np.isnan(stamps.zoned) & ~np.isnan(stamps.seconds)
    offsets: Values | float | None = given_offsets(np.where(plain, stamps.seconds, np.nan), options, source)
    if not plain.any():
        if options.sets_zone:
            notes.append("The stamps state their own UTC offset, so no other was used.")
        stated_offsets = stamps.zoned[~np.isnan(stamps.zoned)]
        first = float(np.clip(stated_offsets[0] / HOUR, -12, 14)) if stated_offsets.size else 0
        offsets = first if options.utc_offset is None else options.utc_offset
    elif offsets is None:
        if stamps.strange_zone:
            raise MastQCError(
                f"{source}: the zone '{stamps.strange_zone.upper()}' is not known.", Remedy("Give {utc_offset}.")
            )
        if np.nan_to_num(stamps.zoned).any():
            raise MastQCError(
                f"{source}: only some stamps state a UTC offset.", Remedy("Give the others' with {utc_offset}.")
            )
        offsets = _zone_in(heading, stated, notes)
    else:
        notes.append(_given_zone_note(options))
    stamp = options.stamp
    if stamp is None and _END.search(heading):
        stamp = "end"
        notes.append("Stamps were taken as the end of each interval, as the time column's heading says.")
    elif stamp is None and stated.stamp:
        stamp = stated.stamp
        notes.append(f"Stamps were taken as the {stamp} of each interval, as the file or its format has it.")
    is_zoned = not plain.any() or (options.sets_zone and options.utc_offset is None)
    return Times(stamps.seconds - plain * offsets * HOUR, used, stamps.dayfirst, stamp, offsets, is_zoned)


def _given_zone_note(options: ImportOptions) -> str:
    if options.zone is not None:
        return f"Times were taken as those of {options.zone}, with its summer time, as given."
    if options.utc_offset is not None:
        return f"Times were taken as {format_zone(options.utc_offset)}, as given."
    (_, first), *later = options.dated_offsets
    changes = "".join(f", and as {format_zone(hours)} from {format_time(since)}" for since, hours in later)
    return f"Times were taken as {format_zone(first)}{changes}, as the metadata say."


def _zone_in(heading: str, stated: Stated, notes: list[str]) -> float:
    match = re.search(
        r"(?i)(?<![a-z])(?:utc|gmt) *(?:([-+−–]) *(\d\d?)(?::?(\d\d)|([.,]\d+))?)?(?![ _]*\d|[a-z]{2})", heading
    )
    if match and int(match[2] or 0) <= 14:
        hours = int(match[2] or 0) + int(match[3] or 0) / 60 + float((match[4] or "0").replace(",", "."))
        notes.append(f"Times were taken as {match[0].strip()}, as the time column's heading says.")
        return min(hours, 14) if match[1] in ("+", None) else -min(hours, 12)
    if stated.utc_offset is None and (named := re.search(rf"\b({'|'.join(_ZONES)})\b", heading.upper())):
        notes.append(f"Times were taken as {format_zone(_ZONES[named[0]])}: the time column's heading says {named[0]}.")
        return _ZONES[named[0]]
    if stated.utc_offset is not None:
        notes.append(f"Times were taken as {format_zone(stated.utc_offset)}, as the file or its format has it.")
        return stated.utc_offset
    if mentioned := stated.zone_name or next(iter(ZONE_NAME.findall(heading)), ""):
        notes.append(
            Note(
                f"{WARNING}The file mentions '{mentioned}', but times were taken as UTC.",
                Remedy("If they are not, give {utc_offset} or {zone}."),
            )
        )
        return 0
    notes.append(
        Note(
            "No time zone was read from the file, so times were taken as UTC.",
            Remedy("If they are not, give {utc_offset}."),
        )
    )
    return 0


def _sample(column: pa.Array) -> list[str]:
    if column.type != pa.string():
        return []
    filled = column.filter(pc.not_equal(column, ""))
    return [cell.replace("，", ",") for cell in filled[:: 1 + len(filled) // 30].to_pylist()] if len(filled) else []


def _mostly(matches: list[bool]) -> bool:
    return 2 * sum(matches) > len(matches)


def _preference(name: str) -> tuple[bool, bool, bool]:
    """Ranks a column of times by its name. One in UTC and at the interval's start leaves the least to assume."""
    return bool(re.search("(?i)utc|gmt", name)), bool(_TIME_NAME.search(name)), not _END.search(name)


def _from_calendar(
    table: Table, options: ImportOptions, source: str, notes: list[str]
) -> tuple[Stamps, list[int]] | None:
    """A date from one column or three, and a time of day from that column or from others."""
    samples = [_sample(column) for column in table.columns]
    dated = [
        i for i, cells in enumerate(samples) if _mostly([len(cell) > 5 and looks_like_stamp(cell) for cell in cells])
    ]
    if dated:
        used = [max(dated, key=lambda i: _preference(table.names[i]))]
        if len(dated) > 1:
            notes.append(f"Of its {len(dated)} columns of times, '{table.names[used[0]]}' was used.")
        cells = table.columns[used[0]]
        if any(re.search(r"\d:\d\d", cell) and not re.search(_MIDNIGHT, cell) for cell in samples[used[0]]):
            return parse_stamps(cells, options.dayfirst, source), used
    else:
        used = _named_parts(table, _DATE_PARTS, [])
        if len(used) < 3:
            return None
        year, month, day = (_whole_numbers(table.columns[i]) for i in used)
        year = pc.replace_substring_regex(
            pc.replace_substring_regex(year, r"^([7-9]\d)$", r"19\1"), r"^(\d\d)$", r"20\1"
        )
        cells = pc.binary_join_element_wise(year, month, day, "-")
    clock, columns = _clock(table, samples, used)
    if columns:
        cells = pc.binary_join_element_wise(pc.replace_substring_regex(cells, _MIDNIGHT, ""), clock, " ")
    return parse_stamps(cells, options.dayfirst, source), used + columns


def _from_day_of_year(table: Table) -> tuple[Stamps, list[int]] | None:
    """A year, a day of that year, and a time of day; or a day with a fraction."""
    year, day = (
        next((i for i, name in enumerate(table.names) if re.fullmatch(pattern, name, re.IGNORECASE)), None)
        for pattern in (r"#?(year|yyyy|yr|jahr|jaar)(_rtm)?\b.*", _DAY_OF_YEAR)
    )
    if year is None or day is None:
        return None
    years, days = (to_numbers(table.columns[i], decimal_mark([table.columns[i]]) or ".")[0] for i in (year, day))
    valid = (years >= 1800) & (years <= 2200) & (days >= 1)
    first_days = (np.where(valid, years, 1970) - 1970).astype(np.int64).astype("datetime64[Y]")
    start, end = ((first_days + np.timedelta64(n, "Y")).astype("datetime64[s]").astype(np.int64) for n in (0, 1))
    clock, columns = _clock(table, [_sample(as_written(column)) for column in table.columns], [year, day])
    seconds = np.where(valid & (start + (days - 1) * DAY < end), start + (days - 1) * DAY, np.nan)
    if columns:
        times = parse_stamps(pc.binary_join_element_wise("1970-01-01", clock, " "), None, "").seconds
        seconds = seconds // DAY * DAY + times
    else:  # A fraction has too few digits to give the second.
        seconds = (seconds / 60).round() * 60
    note = f"'{table.names[day]}' was read as the day of the year, with 1 for 1 January."
    return Stamps(seconds, seconds * np.nan, note), [year, day, *columns]


def _clock(table: Table, samples: list[list[str]], used: list[int]) -> tuple[pa.Array | None, list[int]]:
    """The time of day as text, from 15:30, 15.30, 1530 or hour and minute, perhaps with a column of AM and PM."""

    def matching(pattern: str, name: str = ".*") -> list[int]:
        named = (
            i for i, heading in enumerate(table.names) if i not in used and re.fullmatch(name, heading, re.IGNORECASE)
        )
        return [i for i in named if _mostly([bool(re.fullmatch(pattern, c, re.IGNORECASE)) for c in samples[i]])][:1]

    if columns := matching(_CLOCK) or matching(r"\d\d?\.\d\d(\.\d\d)?|\d{4} ?(utc|z)", _CLOCK_NAME):
        clock = pc.if_else(pc.equal(table.columns[columns[0]], ""), "?", table.columns[columns[0]])
    elif columns := _named_parts(table, _CLOCK_PARTS, used) or matching(r"\d+([.,]0+)?", _CLOCK_NAME):
        parts = [_whole_numbers(table.columns[i]) for i in columns]
        digits = pc.max(pc.utf8_length(parts[0])).as_py()
        # Under a name such as hhmm, 10 is ten past midnight, also in a file that ends before one o'clock.
        is_hhmm = len(parts) == 1 and re.match(r"(?i)hh:?mm|h(ou)?r_?min|[a-z]{1,2}st\b", table.names[columns[0]])
        if digits > 2 or (is_hhmm and pc.any(pc.match_substring_regex(parts[0], r"^[3-5]\d$")).as_py()):
            clock = pc.utf8_lpad(parts[0], 4 if digits <= 4 else 6, "0")
        else:
            padded = [pc.utf8_lpad(part, 2, "0") for part in parts]
            if len(parts) == 1:
                padded.append("00")  # The table gives only the hour.
            clock = pc.binary_join_element_wise(*padded, ":")
    else:
        return None, []
    if am_pm := matching(r"[ap]\.?m\.?"):
        return pc.binary_join_element_wise(clock, table.columns[am_pm[0]], " "), [*columns, *am_pm]
    return clock, columns


def _named_parts(table: Table, parts: tuple[str, ...], used: list[int]) -> list[int]:
    """The columns of as many of the parts, in order, as the table has."""
    names = [re.sub(r"\W.*", "", name.lstrip("#").lower()) for name in table.names]
    found: list[int] = []
    for spellings in parts:
        column = next((i for i, name in enumerate(names) if name in spellings.split() and i not in used + found), None)
        if column is None:
            break
        found.append(column)
    return found


def _whole_numbers(column: pa.Array) -> pa.Array:
    """The column as text, without a spreadsheet's '.0'. An empty cell stays unreadable."""
    column = as_written(column)
    return pc.if_else(pc.equal(column, ""), "?", pc.replace_substring_regex(column, r"[.,]0+$", ""))


def _from_count(table: Table) -> tuple[Stamps, list[int]] | None:
    """Excel's day numbers, or Unix seconds or milliseconds: their ranges for 1954 to 2119 do not overlap."""
    for i, name in enumerate(table.names):
        if not _TIME_NAME.search(name):
            continue
        counts = to_numbers(table.columns[i], decimal_mark([table.columns[i]]) or ".")[0]
        for what, low, high, seconds in (
            ("Excel day numbers", 2e4, 8e4, ((counts - _EXCEL_1970) * DAY).round(3)),
            ("seconds since 1970", 1e8, 4e9, counts),
            ("milliseconds since 1970", 1e11, 4e12, counts / 1000),
        ):
            inside = (counts >= low) & (counts <= high)
            if inside.mean() > 0.5:
                return Stamps(np.where(inside, seconds, np.nan), counts * np.nan, f"'{name}' was read as {what}."), [i]
    return None
