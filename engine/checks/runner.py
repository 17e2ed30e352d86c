"""Runs the checks on a sensor and keeps their books, so that a check only has to say what it found."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from uuid import uuid4

import numpy as np

from engine.checks.base import Check, Finding, untested
from engine.checks.profiles import Profile
from engine.checks.registry import checks_for
from engine.checks.rules.own_rules import require_valid
from engine.checks.subject import Subject
from engine.model.arrays import Mask
from engine.model.errors import MastQCError
from engine.model.flags import OUTCOMES, CheckResults, Diagnosis, Sector, bit_type
from engine.model.time import format_duration
from engine.model.tower import Tower
from engine.model.wording import choices


def awaiting_checks(tower: Tower, profile: Profile, checks: Sequence[Check] | None = None) -> Tower:
    """The tower with this profile, and without results. The pipeline checks such a tower as it saves it."""
    checks = checks or checks_for(tower.kind)
    _require_fitting(profile, tower, checks)
    for rule in tower.rules:
        require_valid(rule, tower)
    return replace(tower, profile=profile.to_json(checks), results={}, stored_events="", revision=uuid4().hex)


def checked(tower: Tower, profile: Profile, checks: Sequence[Check] | None = None) -> Tower:
    """The tower with the results of all its sensors in memory."""
    tower = awaiting_checks(tower, profile, checks)
    results = {sensor_id: check_sensor(tower, sensor_id, profile, checks) for sensor_id in tower.sensors}
    return replace(tower, results=results)


def check_sensor(tower: Tower, sensor_id: str, profile: Profile, checks: Sequence[Check] | None = None) -> CheckResults:
    checks = checks or checks_for(tower.kind)
    books = _Books(Subject(tower, tower.sensors[sensor_id], profile.calm_below), checks)
    for check in checks:
        books.run(check, profile)
    return books.results()


def recheck_sensor(
    tower: Tower, sensor_id: str, profile: Profile, stored: CheckResults, changed: Collection[Check]
) -> CheckResults:
    """Runs the changed checks, and those that read what others found. The rest keep their stored outcomes.

    The result has no remarks of the kept checks, so it is for looking at flags, and not for saving.
    """
    checks = checks_for(tower.kind)
    books = _Books(Subject(tower, tower.sensors[sensor_id], profile.calm_below), checks)
    to_run = [check for check in checks if check in changed or check.reads_earlier]
    books.keep(stored, [check for check in checks if check not in to_run])
    for check in to_run:
        books.run(check, profile)
    return books.results()


def _require_fitting(profile: Profile, tower: Tower, checks: Sequence[Check]) -> None:
    for sensor_id, changes in profile.sensors.items():
        if sensor_id not in tower.sensors:
            raise MastQCError(
                f"Profile {profile.name} has settings for '{sensor_id}', which is no sensor of {tower.name}. "
                + choices(sensor_id, tower.sensors)
            )
        for check in checks:
            if changes.get(check.name) and tower.sensors[sensor_id].quantity not in check.on:
                raise MastQCError(f"Profile {profile.name} sets {check.name} for {sensor_id}, which it does not check.")


class _Books:
    """The outcomes of one sensor so far. Each check has one bit in each of the three bit fields."""

    def __init__(self, subject: Subject, checks: Sequence[Check]) -> None:
        self._subject, self._names = subject, tuple(check.name for check in checks)
        self._bit_type = bit_type(len(checks))
        self._bits = {outcome: np.zeros(subject.grid.size, self._bit_type) for outcome in OUTCOMES}
        self._reasons: dict[str, dict[str, str]] = {outcome: {} for outcome in OUTCOMES}
        self._applied: list[str] = []
        self._remarks: list[str] = []
        self._sectors: list[Sector] = []
        self._diagnoses: list[Diagnosis] = []
        self._never_tested = 0  # These are the bits of checks that could judge no record. They are set at the end.

    def run(self, check: Check, profile: Profile) -> None:
        subject, settings = self._subject, profile.settings(check, self._subject.sensor.id)
        if not settings.pop("enabled") or subject.sensor.quantity not in check.on:
            return
        if check.steps[0] <= subject.grid.step <= check.steps[1]:
            findings = list(check.run(subject, **settings))
        else:
            findings = [untested(True, f"not made for a time step of {format_duration(subject.grid.step)}")]
        self._remarks += [finding.why for finding in findings if finding.outcome == "remark"]
        if check.judges and findings:  # A check with nothing to say does not concern this sensor.
            self._enter(check.name, findings)

    def keep(self, stored: CheckResults, checks: Sequence[Check]) -> None:
        """Takes over the outcomes of these checks from an earlier run."""
        names = [check.name for check in checks if check.name in stored.applied]
        kept_bits = self._bit_type.type(sum(map(stored.bit, names)))
        for outcome in OUTCOMES:
            self._bits[outcome] |= stored.bits[outcome] & kept_bits
            self._reasons[outcome] |= {name: why for name, why in stored.reasons[outcome].items() if name in names}
        self._applied += names
        self._sectors += [sector for sector in stored.sectors if sector.check in names]
        self._diagnoses += [diagnosis for diagnosis in stored.diagnoses if diagnosis.check in names]
        for name in names:
            # A check has a reason for an outcome exactly when some record has that outcome.
            outcomes = [outcome for outcome in OUTCOMES if name in stored.reasons[outcome]]
            if set(outcomes) - {"untested"}:
                masks = {outcome: stored.mask(outcome, name) for outcome in outcomes}
                self._subject.earlier.append((masks, any(sector.check == name for sector in stored.sectors)))

    def results(self) -> CheckResults:
        subject = self._subject
        if self._never_tested:
            self._set("untested", self._never_tested, subject.present)
        return CheckResults(
            checks=self._names,
            applied=tuple(self._applied),
            bits=self._bits,
            reasons=self._reasons,
            remarks=tuple(self._remarks),
            sectors=tuple(self._sectors),
            calm_below=subject.calm_below if subject.is_speed else None,
            diagnoses=tuple(self._diagnoses),
        )

    def _enter(self, name: str, findings: list[Finding]) -> None:
        bit, present = 1 << self._names.index(name), self._subject.present
        self._applied.append(name)
        if all(finding.where is True and finding.outcome == "untested" for finding in findings):
            if present.any():
                self._reasons["untested"][name] = "; or ".join(finding.why for finding in findings)
                self._never_tested |= bit
            return
        masks: dict[str, Mask] = {}
        for outcome in OUTCOMES:  # The gravest comes first, since a record gets one outcome from each check.
            alike = [finding for finding in findings if finding.outcome == outcome]
            if merged := _merged(alike, present, masks.values()):
                masks[outcome], self._reasons[outcome][name] = merged
                self._set(outcome, bit, masks[outcome])
        self._sectors += [finding.sector for finding in findings if finding.sector]
        self._diagnoses += [finding.diagnosis for finding in findings if finding.diagnosis]
        if masks.keys() - {"untested"}:
            self._subject.earlier.append((masks, any(finding.sector for finding in findings)))

    def _set(self, outcome: str, bits: int, records: Mask) -> None:
        np.bitwise_or(self._bits[outcome], self._bit_type.type(bits), out=self._bits[outcome], where=records)


def _merged(findings: list[Finding], present: Mask, decided: Iterable[Mask]) -> tuple[Mask, str] | None:
    """The undecided records of all findings, and the reasons of those that have any. None if none has."""
    findings = [finding for finding in findings if np.any(finding.where)]
    if not findings:
        return None
    undecided = present
    for mask in decided:
        undecided = undecided & ~mask
    masks_and_reasons = [(undecided & finding.where, finding.why) for finding in findings]
    masks_and_reasons = [(mask, why) for mask, why in masks_and_reasons if mask.any()]
    if not masks_and_reasons:
        return None
    masks, reasons = zip(*masks_and_reasons, strict=True)
    return reduce(np.logical_or, masks), "; or ".join(dict.fromkeys(reasons))
