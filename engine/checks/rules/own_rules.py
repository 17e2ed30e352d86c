"""The analyst's own rules and sectors, run as checks."""

import math

import numpy as np

from engine.checks.base import WIND, Finding, Findings, by_direction, untested
from engine.checks.rules.language import Condition, parse_rule
from engine.checks.subject import Subject
from engine.checks.tools.reference_sensors import nearest_working
from engine.model.arrays import Mask, Values, lasting
from engine.model.circular import in_sector
from engine.model.errors import MastQCError
from engine.model.flags import Sector
from engine.model.rule import KINDS, Rule
from engine.model.tower import Tower
from engine.model.units import Quantity

DEAD_DAYS = 14  # longer than ice lasts, since a rule may be looking for a frozen vane


def rule(x: Subject) -> Findings:
    """Conditions of your own."""
    return _apply(x, "rule")


def wake_sector(x: Subject) -> Findings:
    """Wind from a wind farm, from the day that it was built."""
    return _apply(x, "wake_sector")


def excluded_sector(x: Subject) -> Findings:
    """Wind from an obstacle, or from any direction that you exclude."""
    return _apply(x, "excluded_sector")


def require_valid(rule: Rule, tower: Tower) -> None:
    parse_rule(rule.text, tower)
    for sensor_id in rule.sensors:
        tower.sensor(sensor_id)
    if rule.verdict not in ("suspect", "fail") or rule.kind not in KINDS:
        raise MastQCError(f"A rule gives suspect or fail, and is one of {', '.join(KINDS)}.")


def _apply(x: Subject, kind: str) -> Findings:
    for rule in x.tower.rules:
        if rule.kind != kind or not (x.sensor.id in rule.sensors if rule.sensors else x.sensor.quantity in WIND):
            continue
        meaning = parse_rule(rule.text, x.tower)
        met, unknown = np.zeros(x.grid.size, bool), np.zeros(x.grid.size, bool)
        met[x.grid.records(meaning.since, meaning.until)] = True
        for condition in meaning.conditions:
            values = _values(x, condition)
            unknown |= met & np.isnan(values)
            met &= _holds(condition, values)
        met = lasting(met, math.ceil(meaning.seconds / x.grid.step))
        why = f"{rule.name} ({rule.text})" if rule.name else rule.text
        sector = next((condition.sector for condition in meaning.conditions if condition.sector), None)
        if sector:
            yield by_direction(rule.verdict, met, Sector(kind, *sector, why, since=meaning.since, until=meaning.until))
        else:
            yield Finding(rule.verdict, met, why)
        yield untested(unknown, "a value that the rule needs is missing")


def _values(x: Subject, condition: Condition) -> Values:
    if not isinstance(condition.who, Quantity):
        return x.tower.values(condition.who, condition.statistic)
    if condition.sector and condition.statistic == "mean":
        return x.direction
    sensors = [x.sensor] * (x.sensor.quantity is condition.who) + x.others(condition.who)
    sensors = [sensor for sensor in sensors if condition.statistic in sensor.statistics]
    if sensors[0] is x.sensor or condition.who not in WIND:
        return x.tower.values(sensors[0].id, condition.statistic)
    return nearest_working(x.tower, sensors, condition.statistic, DEAD_DAYS)


def _holds(condition: Condition, values: Values) -> Mask:
    if condition.compare:
        return condition.compare(values, values.dtype.type(condition.limit))
    return in_sector(values, *condition.sector or (0, 360))
