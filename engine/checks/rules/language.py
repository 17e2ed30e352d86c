"""Reads a rule such as "temperature below 1 °C and vane std below 0.5 for 30 minutes". It is never run as code."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.model.errors import MastQCError
from engine.model.sensor import usual_unit
from engine.model.time import DAY, HOUR, MINUTE, to_seconds
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity, Unit, find_unit
from engine.model.wording import choices

# Each of these stands for the sensor of its kind that is nearest the one being judged.
KINDS_OF_SENSOR = {quantity.value: quantity for quantity in QUANTITIES} | {
    "cup": Quantity.SPEED,
    "vane": Quantity.DIRECTION,
}
_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "below": operator.lt,
    "<": operator.lt,
    "above": operator.gt,
    ">": operator.gt,
    "at most": operator.le,
    "<=": operator.le,
    "at least": operator.ge,
    ">=": operator.ge,
    "equals": operator.eq,
    "=": operator.eq,
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_CONDITION = re.compile(
    rf"(?P<who>\w+)(?: (?P<statistic>mean|min|max|std))?(?: is)? ?(?:"
    rf"from (?P<start>{_NUMBER}) ?°? to (?P<end>{_NUMBER}) ?°?"
    rf"|(?P<comparison>{'|'.join(sorted(_COMPARISONS, key=len, reverse=True))}) ?(?P<limit>{_NUMBER}) ?(?P<unit>\S*))",
    re.IGNORECASE,
)
_DURATION = re.compile(rf"({_NUMBER}) ?(min|minutes?|h|hours?|d|days?)", re.IGNORECASE)


@dataclass(frozen=True)
class Condition:
    who: str | Quantity  # a sensor's id, or a kind of sensor
    statistic: str
    compare: Callable[[Any, Any], Any] | None = None
    limit: float = 0  # in stored units
    sector: tuple[float, float] | None = None


@dataclass(frozen=True)
class RuleMeaning:
    conditions: tuple[Condition, ...]
    seconds: float = 0
    since: int | None = None
    until: int | None = None


def parse_rule(text: str, tower: Tower) -> RuleMeaning:
    head, *tail = re.split(r"(?i) (for|since|until) ", " ".join(text.replace("−", "-").split()))
    clauses = {word.lower(): clause for word, clause in zip(tail[::2], tail[1::2], strict=True)}
    if len(clauses) < len(tail) / 2:
        raise MastQCError("A rule can say 'for', 'since' and 'until' once each.")
    conditions = tuple(_condition(part, tower) for part in re.split(r"(?i) and ", head))
    times: dict[str, Any] = {word: to_seconds(clauses[word]) for word in ("since", "until") if word in clauses}
    if "for" in clauses:
        if not (match := _DURATION.fullmatch(clauses["for"])):
            raise MastQCError(f"'for {clauses['for']}' is not a duration. Write it as 'for 30 minutes', at the end.")
        times["seconds"] = float(match[1]) * {"m": MINUTE, "h": HOUR, "d": DAY}[match[2][0].lower()]
    meaning = RuleMeaning(conditions, **times)
    if meaning.since is not None and meaning.until is not None and meaning.until <= meaning.since:
        raise MastQCError("'until' must be after 'since'.")
    return meaning


def _condition(text: str, tower: Tower) -> Condition:
    match = _CONDITION.fullmatch(text)
    if not match:
        raise MastQCError(f"'{text}' is not a condition. Write it as 'T2m below 1' or 'direction from 120 to 150'.")
    name, statistic = match["who"], (match["statistic"] or "mean").lower()
    if name in tower.sensors:
        sensors, who = [tower.sensors[name]], name
    elif name.lower() in KINDS_OF_SENSOR:
        who = KINDS_OF_SENSOR[name.lower()]
        sensors = [sensor for sensor in tower.sensors.values() if sensor.quantity is who]
    else:
        raise MastQCError(f"There is no sensor '{name}'. {choices(name, [*tower.sensors, *KINDS_OF_SENSOR])}")
    sensor = next((sensor for sensor in sensors if statistic in sensor.statistics), None)
    if sensor is None:
        raise MastQCError(f"{tower.name} has no {name} {statistic}.")
    if match["start"]:
        start, end = float(match["start"]), float(match["end"])
        if sensor.quantity is not Quantity.DIRECTION or statistic == "std":
            raise MastQCError(f"'from ... to' is for directions. For {name}, use 'above' and 'below'.")
        if not (0 <= start <= 360 and 0 <= end <= 360) or start == end:
            raise MastQCError(
                f"A sector runs between two different directions from 0 to 360, not {start:g} to {end:g}."
            )
        return Condition(who, statistic, sector=(start, end))
    unit: Unit = usual_unit(sensor)
    if match["unit"] and match["unit"] != unit.symbol:
        found = find_unit(match["unit"])
        if not found or found[0] is not sensor.quantity:
            raise MastQCError(
                f"'{match['unit']}' is not a unit of {name}, which is in {unit.symbol or 'no known unit'}."
            )
        unit = found[1]
    limit = float(match["limit"]) * unit.scale + (0 if statistic == "std" else unit.offset)
    return Condition(who, statistic, _COMPARISONS[match["comparison"].lower()], limit)
