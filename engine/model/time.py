"""Moments are whole seconds since 1970, UTC. A tower's records lie on a regular grid of them."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise, starmap
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices
from engine.model.errors import MastQCError
from engine.model.wording import choices

MINUTE, HOUR, DAY = 60, 3600, 86400
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

Moment = str | date | np.datetime64


def to_datetime(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=int(seconds))


def to_seconds(moment: Moment, offset: int = 0) -> int:
    """Read a moment. One without a zone is `offset` seconds ahead of UTC. '2016' and '2016-03' mean their start."""
    if not isinstance(moment, datetime) or moment != moment:  # pandas' NaT passes for a datetime
        text, says_utc = re.subn(r"\s*UTC$", "", str(moment).strip(), flags=re.IGNORECASE)
        if says_utc:
            offset = 0
        if re.fullmatch(r"\d{4}(-\d\d)?", text):
            text = f"{text}-01-01"[:10]
        try:
            moment = datetime.fromisoformat(re.sub(r"(?<=[ T])(?=\d:)", "0", text))
        except ValueError:
            raise MastQCError(f"'{text}' is not a time. Write it as 2016-03-09 06:20 ({Zone(offset)}).") from None
    if moment.tzinfo:
        return int(moment.timestamp())
    return int(moment.replace(tzinfo=UTC).timestamp()) - offset


def named_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        zones = sorted(available_timezones())
        cities = [zone for zone in zones if zone.lower().endswith(f"/{str(name).lower().replace(' ', '_')}")]
        near = f"Did you mean {cities[0]}?" if cities else choices(str(name), zones)
        hint = near if near.startswith("Did") else "Give a name such as Europe/Amsterdam or America/Denver."
        raise MastQCError(f"There is no time zone '{name}'. {hint}") from None


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def format_time(moment: float | datetime) -> str:
    """'2016-03-09 06:20', with seconds only where there are some."""
    when = moment if isinstance(moment, datetime) else to_datetime(moment)
    return when.replace(tzinfo=None).isoformat(" ", "seconds" if when.second else "minutes")


def format_iso(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds").replace("+00:00", "Z")


def format_duration(seconds: float) -> str:
    """The two largest units: '10 min', '4 h 10 min', '19 d 16 h'."""
    days, rest = divmod(round(seconds), DAY)
    parts = [(days, "d"), (rest // HOUR, "h"), (rest % HOUR // MINUTE, "min"), (rest % MINUTE, "s")]
    first = next((i for i, (count, _) in enumerate(parts) if count), 3)
    return " ".join(f"{count:,} {unit}" for count, unit in parts[first : first + 2] if count) or "0 s"


def parse_step(text: str) -> int:
    """Seconds in '10min', '1h' or '30s'."""
    match = re.fullmatch(r"(\d{1,6})\s*(s|min|h|d)", str(text).strip().lower())
    if not match or not int(match[1]):
        raise MastQCError(f"'{text}' is not a time step. Write it as 10min, 1h or 30s.")
    return int(match[1]) * {"s": 1, "min": MINUTE, "h": HOUR, "d": DAY}[match[2]]


@dataclass(frozen=True)
class Zone:
    """The clock in which times are shown to a person, and typed. Everything else is in UTC."""

    offset: int = 0  # seconds ahead of UTC

    def __str__(self) -> str:
        return f"UTC{self.offset / HOUR:+g}" if self.offset else "UTC"

    def format(self, moment: float | datetime) -> str:
        seconds = moment.timestamp() if isinstance(moment, datetime) else moment
        return format_time(seconds + self.offset)

    def read(self, moment: Moment) -> int:
        return to_seconds(moment, self.offset)


IN_UTC = Zone()


@dataclass(frozen=True)
class TimeGrid:
    """Record i covers start + i * step up to, not including, the next record's start."""

    start: int
    step: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.step * self.size

    @property
    def seconds(self) -> Indices:
        return self.start + self.step * np.arange(self.size, dtype=np.int64)

    @property
    def times(self) -> NDArray[np.datetime64]:
        return self.seconds.astype("datetime64[s]")

    def time(self, index: int) -> int:
        return self.start + self.step * int(index)

    def records(self, start: float | None, end: float | None) -> slice:
        """The records that begin from start (included) to end (excluded). None is no limit."""
        start = self.start if start is None else start
        end = self.end if end is None else end
        first, last = (min(max(int(-((self.start - t) // self.step)), 0), self.size) for t in (start, end))
        return slice(first, max(first, last))

    def count(self, days: float) -> int:
        """The number of records in so many days."""
        return max(1, round(days * DAY / self.step))

    def months(self) -> list[tuple[slice, float]]:
        """Each calendar month's records, and how many the whole month would hold."""
        first, last = (np.datetime64(t, "s").astype("datetime64[M]") for t in (self.start, self.end - 1))
        edges = np.arange(first, last + np.timedelta64(2, "M")).astype("datetime64[s]").astype(np.int64)
        firsts = (-((self.start - edges) // self.step)).clip(0, self.size).tolist()
        return list(zip(starmap(slice, pairwise(firsts)), (np.diff(edges) / self.step).tolist(), strict=True))

    def describe(self, zone: Zone = IN_UTC) -> str:
        return f"{zone.format(self.start)} to {zone.format(self.end)} {zone}"
