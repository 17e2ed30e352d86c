"""Time stamps in text to UTC seconds. NaN stands for one that cannot be read."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.time import DAY, HOUR, MINUTE

_MONTHS = (
    "jan ene",
    "feb fev",
    "mar mär mrz mrt maa",
    "apr abr avr",
    "may mai mei",
    "jun",
    "jul",
    "aug ago",
    "sep set",
    "oct okt out",
    "nov",
    "dec dez dic",
)
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}

# Other abbreviations mean different zones in different countries.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_WEEKDAY = (
    r"\(?\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|[a-z]{3,7}(?:tag|dag)|mittwoch|"
    r"mo|di|mi|do|fr|sa|so)\b[.,)]? *"
)
_DATE = r"(?P<a>\d{1,4}|[a-zä]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-zä]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<c>\d{1,4})"
_CLOCK = (
    r"(?P<hour>\d{1,2})[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))? *(?P<half>[ap](?:\.? ?m\.?|$))?"
)
_ZONE = r"(?P<zone>z|[a-z]{3,4})? *(?:(?P<sign>[-+])(?P<zone_hour>\d\d?)(?::?(?P<zone_minute>\d\d))?)?"
_STAMP = rf"^{_DATE}(?:(?:t|[-_, ]+){_CLOCK})? *{_ZONE}$"
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[t_]| *)(\d\d(?::?\d\d){0,2}|\d:\d\d(?::\d\d)?)?(z|[-+][\d:]{2,5})?$"


@dataclass
class Stamps:
    seconds: Values  # NaN where unreadable
    zoned: Values  # each stamp's own offset in seconds, already taken off; NaN where it has none
    note: str = ""
    dayfirst: bool | None = None
    strange_zone: str = ""


class AmbiguousDatesError(MastQCError):
    """The dates can be day first or month first. Another file of the same import may settle which."""


def looks_like_stamp(cell: str) -> bool:
    cell = re.sub(_WEEKDAY, "", cell.lower())
    if match := re.match(_STAMP, cell):
        return all(part.isdigit() or part[:3] in _MONTH_NUMBERS for part in match.group("a", "b"))
    return bool(re.match(_COMPACT, cell))


def _from_parts(year: Values, month: Values, day: Values, hour: Values, minute: Values, second: Values) -> Values:
    """Seconds, or NaN where the parts make no moment. 24:00 is the end of the day."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    clock = hour * HOUR + minute * MINUTE + second
    valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (np.minimum(hour, minute) >= 0) & (minute < 60) & (second <= 60) & (clock <= DAY)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + np.timedelta64(1, "M")))
    return np.where(valid & (first + day <= following), (first + day - 1) * DAY + clock, np.nan)


def parse_stamps(cells: pa.Array, dayfirst: bool | None, source: str, *, continuous: bool = True) -> Stamps:
    """If the stamps are `continuous`, as those of measurements, that can tell the day from the month."""
    try:
        seconds = pc.cast(pc.cast(cells, pa.timestamp("s")), pa.int64()).to_numpy().astype(float)
        return Stamps(np.where((seconds > -5.4e9) & (seconds < 7.3e9), seconds, np.nan), seconds * np.nan)
    except pa.ArrowInvalid:
        pass  # not all plain ISO 8601
    cells = pc.replace_substring(pc.utf8_lower(cells), "，", ",")
    if re.search(_WEEKDAY, " ".join(map(str, cells[:: 1 + len(cells) // 20].to_pylist()))):
        cells = pc.replace_substring_regex(cells, _WEEKDAY, "")
    cells = pc.replace_substring_regex(cells, _COMPACT, r"\1-\2-\3 \4\5")
    cells = pc.replace_substring_regex(cells, r"^(\d{4}-\d\d-\d\d[ t]\d\d)$", r"\1:00")
    parts = pc.extract_regex(cells, _STAMP)
    text = {field.name: pc.fill_null(column, "") for field, column in zip(parts.type, parts.flatten(), strict=True)}
    number = {name: _numbers(column) for name, column in text.items()}

    def starts(name: str, letter: str) -> np.ndarray:
        return pc.starts_with(text[name], letter).to_numpy(zero_copy_only=False)

    hour, minute, second = (np.nan_to_num(number[name]) for name in ("hour", "minute", "second"))
    is_pm = starts("half", "p")
    hour = np.where((starts("half", "a") | is_pm) & (hour <= 12), hour % 12 + np.where(is_pm, 12, 0), hour)
    sign = np.where(starts("sign", "-"), -1, 1)
    zoned = sign * (number["zone_hour"] * HOUR + np.nan_to_num(number["zone_minute"]) * MINUTE)
    names = pc.unique(text["zone"]).to_pylist()
    for name in _ZONES.keys() & set(names):
        zoned[np.isnan(zoned) & pc.equal(text["zone"], name).to_numpy(zero_copy_only=False)] = _ZONES[name] * HOUR

    a, b, c = number["a"], number["b"], number["c"]
    year_first = pc.match_substring_regex(text["a"], r"^\d{4}").to_numpy(zero_copy_only=False)
    named_first, named_second = (pc.utf8_is_alpha(text[name]).to_numpy(zero_copy_only=False) for name in "ab")
    settled = year_first | named_first | named_second

    def reading(day_first: bool) -> Values:
        day_leads = named_second | (day_first & ~settled)
        month = np.where(day_leads | year_first, b, a)
        day = np.where(year_first, c, np.where(day_leads, a, b))
        return _from_parts(np.where(year_first, a, c), month, day, hour, minute, second) - np.nan_to_num(zoned)

    if continuous and dayfirst is None and not settled.any() and np.any(c < 100):
        by_year = _from_parts(a, b, c, hour, minute, second) - np.nan_to_num(zoned)
        if all(_is_far_denser(by_year, reading(order)) for order in (True, False)):
            return Stamps(by_year, zoned, "Dates were read as yy-mm-dd: any other order leaves gaps of a year.")
    seconds, note, order = _choose_order(reading(True), reading(False), dayfirst, cells, source, continuous)
    if np.any(~year_first & (c < 100)):
        note += " The last number of each date was read as a two-digit year."
    strange_zone = next((name for name in names if name and name not in _ZONES), "")
    return Stamps(seconds, zoned, note.strip(), order, strange_zone)


def _numbers(cells: pa.Array) -> Values:
    """Digits or a month's name; each different text is read once."""
    coded = cells.dictionary_encode()
    texts = coded.dictionary.to_pylist()
    known = [float(t.replace(",", ".")) if t[:1].isdigit() else _MONTH_NUMBERS.get(t[:3], np.nan) for t in texts]
    return np.array(known, float)[coded.indices.to_numpy()]


def _choose_order(
    by_day: Values, by_month: Values, dayfirst: bool | None, cells: pa.Array, source: str, continuous: bool
) -> tuple[Values, str, bool | None]:
    """Chooses day first or month first: by a value over 12, or else by an unbroken time axis, or else asks the user."""
    if np.array_equal(by_day, by_month, equal_nan=True):
        return by_day, "", None
    readings = {True: by_day, False: by_month}
    words = {True: "day", False: "month"}
    only = {order: np.flatnonzero(~np.isnan(readings[order]) & np.isnan(readings[not order])) for order in readings}
    if dayfirst is not None:
        if only[not dayfirst].size > only[dayfirst].size / 100:
            example = cells[only[not dayfirst][0]].as_py()
            raise MastQCError(
                f"{source}: '{example}' cannot be {words[dayfirst]} first.",
                Remedy("Leave out {dayfirst}." if dayfirst else "Leave out {monthfirst}."),
            )
        return readings[dayfirst], "", dayfirst
    order = only[True].size > only[False].size
    if only[not order].size > only[order].size / 100:
        day, month = (cells[only[key][0]].as_py() for key in (True, False))
        raise MastQCError(
            f"{source} mixes day-first dates ('{day}') with month-first ones ('{month}'). Make them alike."
        )
    unbroken = [key for key, seconds in readings.items() if continuous and _unbroken(seconds)]
    # A stray date or two that fit only the other order must not outvote an unbroken axis.
    stray = only[order].size <= len(cells) / 100 and unbroken == [not order]
    if only[order].size and not stray:
        return readings[order], f"Dates were read {words[order]} first: a value over 12 shows it.", order
    if len(unbroken) == 1:
        order = unbroken[0]
        return readings[order], f"Dates were read {words[order]} first: only that gives an unbroken time axis.", order
    example = cells[np.flatnonzero(np.abs(by_day - by_month) > 0)[0]].as_py()
    raise AmbiguousDatesError(
        f"{source}: '{example}' can be day first or month first.", Remedy("Say which: {dayfirst} or {monthfirst}.")
    )


def _is_far_denser(seconds: Values, other: Values) -> bool:
    """Where the day is taken for the year, each day lies a year after the last."""
    if np.isnan(seconds).mean() > 0.01:
        return False
    gaps, other_gaps = (np.diff(np.sort(times[~np.isnan(times)])) > 300 * DAY for times in (seconds, other))
    return bool(not gaps.any() and (other_gaps.any() or np.isnan(other).mean() > 0.5))


def _unbroken(seconds: Values) -> bool:
    return bool(np.all(np.diff(np.sort(seconds[~np.isnan(seconds)])) <= DAY))
