"""Runs the checks and keeps their books, so that a check only has to say what it found."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from engine.checks.base import Check, Finding, untested
from engine.checks.profiles import Profile
from engine.checks.registry import checks_for
from engine.checks.rules.own_rules import require_valid
from engine.checks.subject import Subject
from engine.model.arrays import Mask
from engine.model.errors import MastQCError
from engine.model.flags import OUTCOMES, CheckResults, bit_type
from engine.model.time import format_duration
from engine.model.tower import Lazy, Tower
from engine.model.wording import choices


def checked(tower: Tower, profile: Profile, checks: Sequence[Check] | None = None) -> Tower:
    """The tower with fresh results. Each sensor's are worked out when they are asked for."""
    checks = checks or checks_for(tower.kind)
    for sensor_id in profile.sensors:
        if sensor_id not in tower.sensors:
            raise MastQCError(
                f"Profile {profile.name} has settings for '{sensor_id}', which is no sensor of {tower.name}. "
                + choices(sensor_id, tower.sensors)
            )
        for check in checks:
            if profile.sensors[sensor_id].get(check.name) and tower.sensors[sensor_id].quantity not in check.on:
                raise MastQCError(f"Profile {profile.name} sets {check.name} for {sensor_id}, which it does not check.")
    for rule in tower.rules:
        require_valid(rule, tower)

    def results(sensor_id: str) -> CheckResults:
        return _run(Subject(tower, tower.sensors[sensor_id], profile.calm_below), profile, checks)

    return replace(tower, profile=profile.to_json(checks), results=Lazy(tower.sensors, results), stored_events="")


def _run(x: Subject, profile: Profile, checks: Sequence[Check]) -> CheckResults:
    kind = bit_type(len(checks))
    bits = {outcome: np.zeros(x.grid.size, kind) for outcome in OUTCOMES}
    reasons: dict[str, dict[str, str]] = {outcome: {} for outcome in OUTCOMES}
    applied, remarks, sectors, diagnoses = [], [], [], []
    never_tested = 0  # the bits of checks that could judge no record, to be set all at once
    for place, check in enumerate(checks):
        settings = profile.settings(check, x.sensor.id)
        if not settings.pop("enabled") or x.sensor.quantity not in check.on:
            continue
        if check.steps[0] <= x.grid.step <= check.steps[1]:
            findings = list(check.run(x, **settings))
        else:
            findings = [untested(True, f"not made for a time step of {format_duration(x.grid.step)}")]
        remarks += [finding.why for finding in findings if finding.outcome == "remark"]
        if not check.judges or not findings:  # a check with nothing to say does not concern this sensor
            continue
        applied.append(check.name)
        if all(finding.where is True and finding.outcome == "untested" for finding in findings):
            if x.present.any():
                reasons["untested"][check.name] = "; or ".join(finding.why for finding in findings)
                never_tested |= 1 << place
            continue
        masks: dict[str, Mask] = {}
        for outcome in OUTCOMES:  # the gravest first: a record has one outcome a check
            if found := _merged([f for f in findings if f.outcome == outcome], x.present, masks.values()):
                masks[outcome], reasons[outcome][check.name] = found
                np.bitwise_or(bits[outcome], kind.type(1 << place), out=bits[outcome], where=masks[outcome])
        sectors += [finding.sector for finding in findings if finding.sector]
        diagnoses += [finding.diagnosis for finding in findings if finding.diagnosis]
        if masks.keys() - {"untested"}:
            x.earlier.append((masks, any(finding.sector for finding in findings)))
    if never_tested:
        np.bitwise_or(bits["untested"], kind.type(never_tested), out=bits["untested"], where=x.present)
    names = tuple(check.name for check in checks)
    calm_below = profile.calm_below if x.is_speed else None
    return CheckResults(
        names, tuple(applied), bits, reasons, tuple(remarks), tuple(sectors), calm_below, tuple(diagnoses)
    )


def _merged(findings: list[Finding], among: Mask, decided: Iterable[Mask]) -> tuple[Mask, str] | None:
    """The records of all findings, and the reasons of those that have any; None if none has."""
    if not (findings := [finding for finding in findings if np.any(finding.where)]):
        return None
    among = reduce(np.greater, decided, among)  # which, of masks, is "and not"
    if not (found := [(where, finding.why) for finding in findings if (where := among & finding.where).any()]):
        return None
    masks, whys = zip(*found, strict=True)
    return reduce(np.logical_or, masks), "; or ".join(dict.fromkeys(whys))
