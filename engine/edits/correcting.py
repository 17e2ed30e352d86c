"""New corrections: what may be asked, what each would do, and the tower once its log has them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from engine.edits.facts import sensor_ids, with_clock_moved
from engine.edits.history import for_new_qc, with_history
from engine.model.circular import mean_direction
from engine.model.correction import Correction, Line
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.override import ALWAYS, CORRECT, FOREVER, Override, describe_period
from engine.model.sensor import usual_unit
from engine.model.time import Moment, format_duration, now, parse_step, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import WARNING, counted
from engine.readers.metadata import Metadata
from engine.readers.times.zones import in_utc
from engine.review.corrected import shifted, with_corrections
from engine.review.final import entry_records, final_flags
from engine.review.log import corrections_in_force, new_verdict

USUAL_CALIBRATION = 0.05  # A certificate's slope is seldom further than this from the logger's.


def requested_correction(
    *,
    logger: Sequence[float] | None = None,
    certificate: Sequence[float] | None = None,
    scale: float | None = None,
    add: float | None = None,
    turn: float | None = None,
    declination: float | None = None,
    shift: str | None = None,
) -> Correction:
    """From the arguments of `TowerFile.correct`, of which one kind must be given."""
    kinds = [(logger, certificate), (scale, add), (turn,), (declination,), (shift,)]
    if sum(any(value is not None for value in kind) for kind in kinds) != 1:
        raise MastQCError(
            "Give one correction: the logger's and the certificate's slope and offset, a scale or an addition, "
            "a turn, a declination, or a shift."
        )
    if shift is not None:
        correction = Correction(shift=_seconds(shift))
    elif turn is not None:
        correction = Correction(turn=_number("A turn", turn, -360, 360))
    elif declination is not None:
        correction = Correction(turn=_number("A declination", declination, -180, 180), is_declination=True)
    elif logger is not None or certificate is not None:
        return Correction.of_calibration(_line("logger", logger), _line("certificate", certificate))
    else:
        factor = _number("A scale", 1 if scale is None else scale, 1e-6, 1e6)
        correction = Correction(scale=factor, add=_number("An addition", add or 0, -1e6, 1e6))
    if replace(correction, is_declination=False, turn=correction.turn % 360) == Correction():
        raise MastQCError("That correction would change nothing.")
    return correction


def _number(what: str, value: Any, least: float, most: float) -> float:
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise MastQCError(f"{what} must be a number from {least:g} to {most:g}, not {value!r}.")
    return float(value)


def _line(whose: str, given: Sequence[float] | None) -> Line:
    if given is None or np.shape(given) != (2,):
        raise MastQCError(f"A calibration needs the {whose}'s slope and offset too.")
    return _number(f"The {whose}'s slope", given[0], 1e-9, 1e6), _number(f"The {whose}'s offset", given[1], -1e6, 1e6)


def _seconds(shift: str) -> int:
    sign, length = re.fullmatch(r"(?s)\s*([-−+]?)(.*)", str(shift)).groups()  # type: ignore[union-attr]
    try:
        return parse_step(length) * (-1 if sign in ("-", "−") else 1)
    except MastQCError:
        raise MastQCError(f"'{shift}' is not a shift. Write it as 1h for later, or -10min for earlier.") from None


def new_correction(
    tower: Tower,
    correction: Correction,
    sensors: Iterable[str],
    start: Moment | None,
    end: Moment | None,
    *,
    reason: str,
    author: str,
    comment: str = "",
) -> Override:
    """Without a start or an end it also holds for records that are imported later."""
    require_mast(tower)
    ids = _sensors(tower, correction, [tower.sensor(sensor_id).id for sensor_id in sensors])
    if correction.shift % tower.grid.step:
        raise MastQCError(f"A shift must be whole steps of {format_duration(tower.grid.step)}. Nothing is resampled.")
    details = {"verdict": "pass", "reason": reason, "author": author, "comment": comment}
    entry = new_verdict(tower, ids, ALWAYS if start is None else start, FOREVER if end is None else end, **details)  # type: ignore[arg-type]
    entry = replace(entry, verdict=CORRECT, correction=correction)
    require_once(tower, entry)
    return entry


def require_mast(tower: Tower) -> None:
    if tower.kind != "mast":
        raise MastQCError(f"{tower.name} is made from raw {tower.kind} data. Import those again with other settings.")


def _sensors(tower: Tower, correction: Correction, ids: list[str]) -> list[str]:
    if correction.shift:
        if ids:
            raise MastQCError("A shift moves all sensors, since they share one clock. Name none.")
        return list(tower.sensors)
    for sensor in (tower.sensors[sensor_id] for sensor_id in ids):
        is_vane = sensor.quantity is Quantity.DIRECTION
        if correction.turn and not (is_vane or (correction.is_declination and sensor.boom_direction is not None)):
            raise MastQCError(f"{sensor.id} is not a vane, so it cannot be turned.")
        if is_vane and not correction.turn:
            raise MastQCError(f"{sensor.id} is a vane. A direction can be turned, but not scaled.")
    if correction.is_declination and not ids:
        return [
            s.id for s in tower.sensors.values() if s.quantity is Quantity.DIRECTION or s.boom_direction is not None
        ]
    return ids


def clashing_entry(tower: Tower, entry: Override) -> Override | None:
    """An earlier calibration or declination of the same records. A second one would correct them twice."""

    def kind(of: Override) -> tuple[bool, bool]:
        return bool(of.correction and of.correction.logger), bool(of.correction and of.correction.is_declination)

    for other in corrections_in_force(tower.log):
        overlaps = other.start < entry.end and entry.start < other.end and set(other.sensors) & set(entry.sensors)
        if overlaps and any(kind(entry)) and kind(other) == kind(entry):
            return other
    return None


def require_once(tower: Tower, entry: Override) -> None:
    if other := clashing_entry(tower, entry):
        raise MastQCError(
            f"Entry {other.id} has corrected some of these records already, {describe_period(other, tower.zone)}. "
            "Undo it first, or choose another period."
        )


def with_entries(tower: Tower, entries: Sequence[Override]) -> Tower:
    """The tower with these entries in its log, to be checked again as it is saved."""
    if not entries:
        return tower
    for entry in entries:
        what = f"undid entry {entry.revokes}" if entry.revokes else f"corrected: {entry.correction}"
        tower = with_history(_with_entry(tower, entry), what)
    return for_new_qc(tower)


def _with_entry(tower: Tower, entry: Override) -> Tower:
    if entry.shift:  # It undoes a correction of the whole clock.
        tower = with_clock_moved(tower, entry.shift)
    numbered = replace(entry, id=len(tower.log) + 1, time=now())
    return tower.with_records(log=(*tower.log, numbered))


@dataclass(frozen=True)
class Effect:
    sensor: str
    records: int
    mean_before: float | None
    mean_after: float | None
    unit: str

    def __str__(self) -> str:
        text = counted(self.records, "record") + (f" of {self.sensor}" if self.sensor else "")
        if self.mean_before is None or self.mean_after is None:
            return f"{text}."
        if self.unit == "°":
            return f"{text}: the mean direction goes from {self.mean_before:.1f}° to {self.mean_after:.1f}°."
        text += f": the mean goes from {self.mean_before:.3f} to {self.mean_after:.3f} {self.unit}".rstrip()
        if self.unit == "m/s" and self.mean_before:
            text += f" ({100 * (self.mean_after / self.mean_before - 1):+.2f} %)"
        return f"{text}."


def effects(tower: Tower, entry: Override) -> tuple[list[Effect], list[str]]:
    """What a correction would do to each sensor's mean, without its failed records; and anything to beware of."""
    correction = entry.correction or Correction()
    after = with_corrections(_with_entry(tower, entry))
    if correction.shift:
        left_out = shifted(after, corrections_in_force(after.log)).left_out[after.log[-1].id]
        notes = [f"{counted(left_out, 'record')} would land on others, which stay, and would be left out."]
        return [], notes if left_out else []
    found, notes = [], []
    for sensor_id in entry.sensors:
        sensor, is_kept = tower.sensors[sensor_id], ~np.isin(final_flags(tower, sensor_id), (Flag.FAIL, Flag.MISSING))
        if (sensor_id, "mean") in after.working:
            means = [_mean(usual_unit(sensor).from_stored(t.values(sensor_id)[is_kept]), entry) for t in (tower, after)]
            period = entry_records(tower, entry)
            records = int(np.count_nonzero(~np.isnan(tower.values(sensor_id)[period])))
            if 2 * np.count_nonzero(is_kept[period]) < records:
                notes = ["Most of these records fail now, so that mean leaves them out. They will be checked again."]
            found.append(Effect(sensor_id, records, means[0], means[1], usual_unit(sensor).symbol))
    if correction.logger and abs(correction.scale - 1) > USUAL_CALIBRATION:
        notes.append(f"{WARNING}The two slopes differ by {100 * abs(correction.scale - 1):.0f} %. Check both numbers.")
    return found, notes


def _mean(values: np.ndarray, entry: Override) -> float | None:
    if not values.size:
        return None
    if entry.correction and entry.correction.turn:
        return float(mean_direction(values.astype(float), np.ones(values.size, bool)))
    mean = float(values.mean(dtype=float))
    return mean if math.isfinite(mean) else None


def implied_corrections(tower: Tower, metadata: Metadata, author: str) -> list[Override]:
    """The corrections that Task 43 metadata imply for this tower's records, by date. None is applied here."""
    if not metadata.from_logger:
        raise MastQCError(f"{metadata.source} is not a Task 43 file. Only those give the logger's settings by date.")
    ids = sensor_ids(tower, metadata)
    if not any(ids.get(name) for name in metadata.sensors):
        raise MastQCError(
            f"{metadata.source} describes none of the sensors of {tower.name}. It may be another tower's."
        )
    entries = []
    for implied in metadata.implied:
        sensor_id = ids.get(implied.sensor)
        if not sensor_id:
            continue
        if implied.correction is None:
            raise MastQCError(f"{metadata.source}: {implied.sensor} {implied.problem}. Mend that first.")
        since, until = (None if date is None else in_utc(tower.origin, date) for date in (implied.since, implied.until))
        records = tower.grid.records(since, until)
        if records.start < records.stop:
            start, end = (
                ALWAYS if since is None else to_datetime(since),
                FOREVER if until is None else to_datetime(until),
            )
            entry = new_verdict(tower, [sensor_id], start, end, verdict="pass", reason=_reason(metadata), author=author)
            entries.append(replace(entry, verdict=CORRECT, correction=implied.correction))
    return sorted(entries, key=lambda entry: entry.start)


def _reason(metadata: Metadata) -> str:
    return f"As {metadata.source} implies"


def is_applied(tower: Tower, entry: Override) -> bool:
    """Whether the log has this implied correction, or a calibration of the same records."""
    same = (other for other in corrections_in_force(tower.log) if other.correction == entry.correction)
    overlapping = any(o.sensors == entry.sensors and o.start < entry.end and entry.start < o.end for o in same)
    return overlapping or clashing_entry(tower, entry) is not None
