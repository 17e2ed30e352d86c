"""What a Task 43 measurement point says by date: its instruments, the logger's settings, and the corrections implied.

Dates are seconds on the logger's clock, and None is an open end.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from engine.model.correction import Correction
from engine.model.history import SAME_HEIGHT
from engine.model.time import HOUR, format_time, to_datetime, to_seconds
from engine.readers.metadata.facts import Implied

Table = Mapping[str, Any]
OPEN_END = to_seconds("2100")
LONGEST_PAUSE = HOUR  # A period that ends at 17:59, before one that starts at 18:00, lasts until then.


@dataclass(frozen=True)
class Period:
    """While it lasts, the logger's setting, the instrument and its mounting stay the same."""

    since: int | None
    until: int | None
    config: Table
    instrument: Table
    mounting: Table
    certificate: Table
    is_mounted: bool


def seconds(date: str | None) -> int | None:
    """A zone after the date is ignored."""
    time = to_seconds(date[:19]) if date else None
    return None if time is None or time >= OPEN_END else time


def by_date(entries: list[Table] | None) -> list[Table]:
    return sorted(entries or [], key=lambda entry: entry.get("date_from") or "")


def _spans(entries: list[Table] | None) -> list[tuple[float, float, Table]]:
    in_order = by_date(entries)
    starts = [seconds(entry.get("date_from")) or -math.inf for entry in in_order]
    spans = []
    for start, following, entry in zip(starts, [*starts[1:], math.inf], in_order, strict=False):
        end = seconds(entry.get("date_to")) or math.inf
        spans.append((start, following if abs(following - end) <= LONGEST_PAUSE else end, entry))
    return spans


def periods(point: Table, devices: list[Table]) -> list[Period]:
    """The first has no start, since a record from before the first date is seldom another instrument's."""
    lists = [_spans(point.get(key)) for key in ("logger_measurement_config", "sensor")]
    mountings = _spans(point.get("mounting_arrangement") or devices)
    dates = {date for spans in (*lists, mountings) for span in spans for date in span[:2] if math.isfinite(date)}
    dates -= {min((spans[0][0] for spans in (*lists, mountings) if spans), default=0)}
    found = []
    for since, until in pairwise([-math.inf, *sorted(dates), math.inf]):
        config, instrument, mounting = (_at(spans, since) for spans in (*lists, mountings))
        found.append(
            Period(
                int(since) if math.isfinite(since) else None,
                int(until) if math.isfinite(until) else None,
                config or {},
                instrument or {},
                mounting or {},
                _certificate(instrument or {}, point["measurement_type_id"], since),
                config is not None and instrument is not None,
            )
        )
    return found


def _at(spans: list[tuple[float, float, Table]], time: float) -> Table | None:
    """None after an entry has ended and before another has begun."""
    if not spans or time < spans[0][0]:
        return spans[0][2] if spans else {}
    return next((entry for start, end, entry in reversed(spans) if start <= time < end), None)


def _certificate(instrument: Table, kind: str, since: float) -> Table:
    """The latest for this quantity from before the period."""
    start = max(since, seconds(instrument.get("date_from")) or -math.inf)
    dated = [
        (seconds(certificate.get("date_of_calibration")) or -math.inf, place, certificate)
        for place, certificate in enumerate(instrument.get("calibration") or [])
        if certificate.get("measurement_type_id") in (None, kind)
    ]
    return max((entry for entry in dated if entry[0] <= start or math.isinf(start)), default=(0, 0, {}))[2]


def _mean_column(period: Period) -> str | None:
    columns = period.config.get("column_name") or []
    return next(
        (c["column_name"] for c in columns if c["statistic_type_id"] == "avg" and not c.get("is_ignored")), None
    )


_READERS: dict[str, Callable[[Period], Any]] = {
    "height": lambda period: period.config.get("height_m"),
    "serial": lambda period: (
        str(period.instrument.get("serial_number") or period.config.get("serial_number") or "") or None
    ),
    "logger_slope": lambda period: period.config.get("slope"),
    "logger_offset": lambda period: period.config.get("offset"),
    "certificate_slope": lambda period: period.certificate.get("slope"),
    "certificate_offset": lambda period: period.certificate.get("offset"),
    "source_name": _mean_column,
    "mounted": lambda period: period.is_mounted,
}


def dated_facts(point: Table, spans: list[Period]) -> dict[str, Any]:
    """Today's facts, and in "earlier" those that held before."""
    facts: dict[str, Any] = {"earlier": []}
    for fact, read in _READERS.items():
        held = [(period.since, read(period)) for period in spans if period.is_mounted or fact == "mounted"]
        if fact in ("height", "source_name"):
            held = [(since, value) for since, value in held if value is not None]
        changes = [(since, old) for (_, old), (since, new) in pairwise(held) if old != new]
        if not held or (fact == "source_name" and not changes):
            continue
        # A logger's own heights are often stale. They count only if they end at the point's height.
        stated = point.get("height_m") if fact == "height" else None
        if stated is not None and abs(held[-1][1] - stated) > SAME_HEIGHT:
            continue
        facts[fact] = held[-1][1] if stated is None else stated
        facts["earlier"] += [(to_datetime(since or 0), fact, old) for since, old in changes]
    return facts


def implied(sensor_id: str, point: Table, spans: list[Period]) -> list[Implied]:
    """A period that lacks one of the numbers implies nothing."""
    kind = point["measurement_type_id"]
    if kind not in ("wind_speed", "wind_direction"):
        return []
    found: list[Implied] = []
    for period in spans:
        if kind == "wind_speed" and period.config.get("slope") == 0 and period.certificate.get("slope") is not None:
            return [Implied(sensor_id, problem="has a logger's slope of 0")]
        correction = _calibration(period) if kind == "wind_speed" else _turn(period)
        if correction and found and (found[-1].correction, found[-1].until) == (correction, period.since):
            found[-1] = Implied(sensor_id, found[-1].since, period.until, correction)
        elif correction:
            found.append(Implied(sensor_id, period.since, period.until, correction))
    for key in ("logger_measurement_config", "sensor") if found else ():
        for (_, end, _), (start, _, _) in pairwise(_spans(point.get(key))):
            if end > start and math.isfinite(start):
                return [Implied(sensor_id, problem=f"has two entries of {key} that overlap at {format_time(start)}")]
    return found


def _calibration(period: Period) -> Correction | None:
    logger, certificate = ((table.get("slope"), table.get("offset")) for table in (period.config, period.certificate))
    if None in (*logger, *certificate) or logger == certificate or min(logger[0], certificate[0]) <= 0:  # type: ignore[type-var, operator]
        return None
    return Correction.of_calibration(logger, certificate)  # type: ignore[arg-type]


def _turn(period: Period) -> Correction | None:
    """D' = D - the logger's offset + the bearing of the vane's dead band, or of the lidar."""
    bearing = period.mounting.get("vane_dead_band_orientation_deg", period.mounting.get("device_orientation_deg"))
    offset = period.config.get("offset")
    if bearing is None or offset is None:
        return None
    turn = round((bearing - offset + 180) % 360 - 180, 6)
    return Correction(turn=turn) if turn else None
