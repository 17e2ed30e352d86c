"""One sensor's flagged records as episodes, each with the kind of fault that it looks like."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from engine.checks.cups.ice import COLDER_THAN, LONGEST_ICING, THAW
from engine.checks.cups.shadow import in_wake
from engine.checks.cups.stalls import HIGHEST_OFFSET
from engine.checks.subject import Subject
from engine.model.arrays import Mask, Values, bridged, cover, runs_through_gaps
from engine.model.flags import Diagnosis, Kind, Sector
from engine.model.time import DAY, HOUR
from engine.model.tower import Tower
from engine.model.units import FREEZING, Quantity
from engine.review.events import Part
from engine.review.kinds import ICE, STANDSTILL, kind_of

JOIN = 2 * HOUR  # Flagged records of one sensor this close are one episode.
LONGEST_GAP = DAY  # So are those with nothing but missing records between them, for this long.
FREEZING_LEAD = 6 * HOUR  # Ice that formed this long before a standstill can be its cause.
SEASON_DAYS = 30
# A lasting fault sets these checks off too. Within it, they count as its evidence and make no episode of their own.
SIDE_EFFECTS = (
    "twin_disagreement",
    "abnormal_variations",
    "systematic_errors",
    "quartile_occurrences",
    "vane_reversal",
)
# These checks say nothing of the sensor's health, so each has episodes of its own.
APART = ("rule", "wake_sector", "excluded_sector", "lidar_quality")


@dataclass(frozen=True)
class Episode:
    part: Part
    kind: str
    sector: Sector | None = None
    diagnosis: Diagnosis | None = None


def episodes_of(tower: Tower, sensor_id: str) -> list[Episode]:
    sensor = _Sensor(tower, sensor_id)
    return [*sensor.by_direction(), *sensor.lasting(), *sensor.passing()]


class _Sensor:
    def __init__(self, tower: Tower, sensor_id: str) -> None:
        self._subject = Subject(tower, tower.sensors[sensor_id], calm_below=0)
        self._grid = tower.grid
        self._results = tower.results[sensor_id]
        self._values = tower.values(sensor_id)
        self._valid = int(np.count_nonzero(self._subject.present))
        self._total = float(self._values.sum(dtype=float, where=self._subject.present))
        self._bits = self._results.bits["fail"] | self._results.bits["suspect"]
        self._fired = self._results.named(int(np.bitwise_or.reduce(self._bits)))

    def by_direction(self) -> Iterator[Episode]:
        for check in dict.fromkeys(sector.check for sector in self._results.sectors):
            flagged = self._flagged([check])
            for sector in self._results.sectors:
                if sector.check != check:
                    continue
                mask = flagged & in_wake(sector, self._subject.direction, self._grid)
                if mask.any():
                    yield Episode(self._part(mask, 0, [check]), kind_of(check), sector=sector)

    def lasting(self) -> Iterator[Episode]:
        for same in _same_faults(self._results.diagnoses):
            diagnosis = max(same, key=lambda d: (d.check == "dragging_cup", d.end - d.start))
            records = self._grid.records(min(d.start for d in same), max(d.end for d in same))
            checks = list(dict.fromkeys(d.check for d in (diagnosis, *same)))
            mask = self._flagged(checks, records)
            if mask.any():
                checks += [check for check in SIDE_EFFECTS if (self._flagged([check], records) & mask).any()]
                yield Episode(self._part(mask, records.start, checks, ranked=True), diagnosis.kind, diagnosis=diagnosis)

    def passing(self) -> Iterator[Episode]:
        explained = {sector.check for sector in self._results.sectors} | {d.check for d in self._results.diagnoses}
        checks = [check for check in self._fired if check not in explained]
        for check in set(checks) & set(APART):
            yield from self._stretches(self._flagged([check]), [check])
        checks = [check for check in checks if check not in APART]
        # What only `isolated_pass` flags has no cause of its own.
        causes = [check for check in checks if check not in (*SIDE_EFFECTS, "isolated_pass")]
        flagged = self._flagged(causes)
        side_effects = self._flagged([c for c in checks if c in SIDE_EFFECTS])
        for diagnosis in self._results.diagnoses:
            start, end = diagnosis.start - DAY, diagnosis.end + DAY
            side_effects[self._grid.records(start, end)] &= diagnosis.kind == Kind.DEAD_BAND
        yield from self._stretches(flagged | side_effects, checks)

    def _stretches(self, flagged: Mask, checks: list[str]) -> Iterator[Episode]:
        if not flagged.any():
            return
        near = cover(flagged.size, *bridged(flagged, JOIN // self._grid.step))
        starts, ends = runs_through_gaps(near, self._subject.present, LONGEST_GAP // self._grid.step)
        for start, end in zip(starts, ends, strict=True):
            part = self._part(self._flagged(checks, slice(start, end)), start, checks)
            if self._flagged(["dead_band"], slice(start, end)).mean() > 0.5:
                continue  # The vane stands at the edge of its dead band.
            kind = self._kind(part)
            if kind == Kind.ICING:  # The sign of ice heads the event, whatever else it set off.
                part = replace(part, checks=tuple(sorted(part.checks, key=lambda check: check not in ICE)))
            yield Episode(part, kind)

    def _kind(self, part: Part) -> Kind:
        records = slice(part.start, part.end)
        seconds = (part.end - part.start) * self._grid.step

        def share(checks: tuple[str, ...]) -> float:
            return np.count_nonzero(self._flagged(checks, records)) / part.count

        if share(("repeated_sequences",)) > 0.5 > share(STANDSTILL):
            return Kind.LOGGER
        if share(("icing",)) > 0.5 or (share(ICE) > 0.2 and seconds <= LONGEST_ICING):
            return Kind.ICING
        if share(STANDSTILL) > 0.3:
            return self._standstill(records, seconds)
        lead = next((check for check in part.checks if check != "isolated_pass"), part.checks[0])
        if lead == "twin_disagreement":
            if self._is_cold(records) and seconds <= LONGEST_ICING:
                return Kind.ICING
            twins = self._subject.highest(self._subject.others(Quantity.SPEED, within=0))[records]
            return Kind.LEVEL if np.nansum(self._values[records] - twins) > 0 else Kind.DRAG
        # These say more of the cause than the jumps that come with them.
        for telling in (("periodic_reset",), ("plausible_values", "instrument_range")):
            if share(telling) > 0.3:
                return kind_of(telling[0])
        return kind_of(lead)

    def _standstill(self, records: slice, seconds: float) -> Kind:
        is_vane = self._subject.sensor.quantity is Quantity.DIRECTION
        stands = self._subject.is_speed and np.nanmedian(self._values[records]) <= HIGHEST_OFFSET
        recovers = self._subject.present[records.stop :].any()
        could_be_ice = (is_vane or stands) and recovers and seconds <= LONGEST_ICING and not self._subject.is_remote
        # With no thermometer to ask, ice is what stops a sensor for hours and lets it go again.
        if could_be_ice and (self._is_cold(records) or (seconds >= HOUR and self._may_be_cold(records))):
            return Kind.ICING
        if seconds >= DAY or not recovers:
            return Kind.DEAD
        return Kind.STALL if stands else Kind.STUCK

    def _is_cold(self, records: slice) -> bool:
        lead = FREEZING_LEAD // self._grid.step
        at_first = self._temperature[max(records.start - lead, 0) : records.start + lead]
        return bool((at_first < FREEZING + COLDER_THAN).any() and np.mean(self._temperature[records] > THAW) < 0.25)

    def _may_be_cold(self, records: slice) -> bool:
        """Whether these records have no temperature, and the weeks around them do not show that it is summer."""
        reach = self._grid.count(SEASON_DAYS)
        around = self._temperature[max(records.start - reach, 0) : records.stop + reach]
        around = around[~np.isnan(around)]
        return bool(np.isnan(self._temperature[records]).all() and (not around.size or around.min() < THAW))

    @cached_property
    def _temperature(self) -> Values:
        return self._subject.nearest_reading(Quantity.TEMPERATURE)

    def _flagged(self, checks: list[str] | tuple[str, ...], records: slice = slice(None)) -> Mask:
        wanted = sum(self._results.bit(check) for check in checks if check in self._fired)
        if not wanted:
            return np.zeros(self._bits[records].size, bool)
        return (self._bits[records] & wanted) != 0

    def _part(self, mask: Mask, offset: int, checks: list[str], ranked: bool = False) -> Part:
        """The mask starts at record `offset`. Unless the checks are `ranked`, those that fail the most come first."""
        records = offset + np.flatnonzero(mask)
        failing, doubting = (self._results.bits[outcome][records] for outcome in ("fail", "suspect"))
        counts = {
            check: [int(np.count_nonzero(bits & self._results.bit(check))) for bits in (failing, doubting)]
            for check in checks
        }
        fired = [check for check in checks if any(counts[check])]
        if not ranked:
            fired.sort(key=lambda check: (check != "isolated_pass", counts[check]), reverse=True)
        change = 0.0
        if self._subject.is_speed and records.size < self._valid and self._total > 0:
            rest = self._total - float(self._values[records].sum(dtype=float))
            change = 100 * (rest / (self._valid - records.size) / (self._total / self._valid) - 1)
        verdict = "fail" if counts[fired[0]][0] else "suspect"
        span = int(records[0]), int(records[-1]) + 1
        return Part(
            self._subject.sensor.id,
            *span,
            verdict,
            tuple(fired),
            records.size,
            change,
            100 * records.size / self._valid,
        )


def _same_faults(diagnoses: Sequence[Diagnosis]) -> list[list[Diagnosis]]:
    """A dragging cup loses in strong wind too, and that is no second fault."""
    faults = [[diagnosis] for diagnosis in diagnoses if diagnosis.check == "dragging_cup"]
    others = []
    for diagnosis in (diagnosis for diagnosis in diagnoses if diagnosis.check != "dragging_cup"):
        is_loss = diagnosis.check == "level_change" and (diagnosis.size or 0) < 0
        drags = [f for f in faults if is_loss and any(d.start < diagnosis.end and diagnosis.start < d.end for d in f)]
        if drags:
            faults = [fault for fault in faults if fault not in drags] + [[diagnosis, *chain(*drags)]]
        else:
            others.append([diagnosis])
    return faults + others
