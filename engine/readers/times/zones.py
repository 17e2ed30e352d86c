"""Clocks whose offset from UTC changes: with summer time, or on dates that the metadata give."""

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.origin import DatedOffsets, Origin
from engine.model.remedies import Note, Remedy
from engine.model.time import DAY, HOUR, format_time, named_zone, to_datetime
from engine.model.wording import WARNING
from engine.readers.recording import ImportOptions, Recording

_CHANGING_MONTHS = (3, 4, 9, 10, 11)


def given_offsets(local: Values | Indices, options: ImportOptions, source: str) -> Values | None:
    """The hours that each stamp is ahead of UTC, if the user or the metadata say."""
    if options.zone is not None:
        offsets = np.zeros(local.size)
        readable = ~np.isnan(local)
        offsets[readable] = _in_zone(local[readable].astype(np.int64), options.zone, source)
        return offsets
    if options.utc_offset is not None:
        return np.full(local.size, float(options.utc_offset))
    return _by_date(local, options.dated_offsets) if options.dated_offsets else None


def offset_at(origin: Origin, local: int) -> float:
    """The hours that a tower's clock is ahead of UTC at a local time. In a repeated hour, the first counts."""
    if origin.zone:
        offset = named_zone(origin.zone).utcoffset(to_datetime(local).replace(tzinfo=None))
        return offset.total_seconds() / HOUR if offset else 0.0
    if origin.dated_offsets:
        return float(_by_date(np.array([local]), origin.dated_offsets)[0])
    return origin.clock.utc_offset


def in_utc(origin: Origin, local: int) -> int:
    return local - round(offset_at(origin, local) * HOUR)


def _by_date(local: Values | Indices, dated: DatedOffsets) -> Values:
    starts, hours = np.array(dated, float).T
    return hours[(np.searchsorted(starts, local, side="right") - 1).clip(0)]


def _in_zone(local: Indices, zone: str, source: str) -> Values:
    if local.size > 1 and np.median(np.diff(local)) < 0:  # The newest row comes first.
        return _in_zone(local[::-1], zone, source)[::-1]
    earlier, later = _both_offsets(local, zone)
    # The stamp that ends the last interval before a change may still be on the old clock.
    old_clock = _both_offsets(local - 1, zone)[0]
    offsets = np.where(np.isnan(earlier), old_clock, earlier)
    if np.isnan(offsets).any():
        raise MastQCError(
            f"{source} has a record at {format_time(local[np.isnan(offsets)][0])}, an hour that {zone} skips. "
            "So its clock does not follow summer time.",
            Remedy("Give {utc_offset} instead."),
        )
    doubled = np.flatnonzero((earlier > later) | (old_clock > earlier))
    for rows in np.split(doubled, np.flatnonzero(np.abs(np.diff(local[doubled])) > DAY) + 1):
        back = np.flatnonzero(np.diff(local[rows]) < 0)
        if back.size:
            first, second = rows[: back[0] + 1], rows[back[0] + 1 :]
            offsets[first], offsets[second] = old_clock[first], later[second]
        else:  # The rows were sorted, or are an hour apart, so each time stands twice in a row.
            second = rows[1:][np.diff(local[rows]) == 0]
            offsets[second] = later[second]
    return offsets


def _both_offsets(local: Indices, zone: str) -> tuple[Values, Values]:
    """Each time's earlier and later offset. They differ in the hour that occurs twice, and are NaN in a skipped one."""
    import pandas as pd  # It is slow to load, and only a named zone needs it.

    times = pd.DatetimeIndex(local.astype("datetime64[s]"))
    readings = []
    for is_summer in (True, False):
        zoned = times.tz_localize(named_zone(zone), ambiguous=np.full(local.size, is_summer), nonexistent="NaT")
        readings.append((times - zoned.tz_convert(None)).total_seconds().to_numpy() / HOUR)
    return np.maximum(*readings), np.minimum(*readings)


def summer_time_hint(recording: Recording, step: int) -> str | None:
    """A warning if a clock that was read with one offset skips or repeats an hour on a night when clocks change."""
    if "utc_offset" in recording.certain or step > HOUR:
        return None
    jumps = np.diff(recording.seconds)
    jumps = jumps if np.count_nonzero(jumps < 0) < jumps.size / 2 else -jumps
    for row in np.flatnonzero(np.abs(jumps - step) == HOUR)[:2000]:
        when = to_datetime(recording.seconds[row] + recording.utc_offset * HOUR + step)
        if when.month in _CHANGING_MONTHS and when.isoweekday() == 7 and when.hour <= 4 and not when.minute:
            what = "skips" if jumps[row] > step else "repeats"
            return Note(
                f"{WARNING}The clock {what} an hour at {format_time(when)}, as with summer time.",
                Remedy("If it follows that, give {zone} with a name such as Europe/Amsterdam."),
            )
    return None
