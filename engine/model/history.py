"""A sensor's facts that can change on a date. The sensor has today's, and keeps the earlier ones with their ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from engine.model.sensor import DATED_FACTS, Sensor
from engine.model.time import to_datetime

Step = tuple[int | None, Any]  # since when a value has held, in seconds; None for the first

FACTS = {"boom_direction": "Boom", **DATED_FACTS}
SAME_HEIGHT = 1.0  # m; a header in feet does not convert to whole metres


@dataclass(frozen=True)
class FactChange:
    sensor: str
    time: int  # seconds
    fact: str
    old: Any
    new: Any

    def __str__(self) -> str:
        if self.fact == "mounted":
            return "mounted again" if self.new else "taken off"
        return f"{FACTS[self.fact].lower()} from {shown(self.fact, self.old)} to {shown(self.fact, self.new)}"


def shown(fact: str, value: Any) -> str:
    if value is None or value == "":
        return "unknown"
    if isinstance(value, bool):
        return "mounted" if value else "not mounted"
    if isinstance(value, str):
        return value
    return f"{value:g}" + {"height": " m", "boom_direction": "°"}.get(fact, "")


def steps(sensor: Sensor, fact: str) -> list[Step]:
    if fact == "boom_direction":
        earlier = list(sensor.earlier_booms)
    else:
        earlier = [(until, value) for until, name, value in sensor.earlier if name == fact]
    starts = [None, *(int(until.timestamp()) for until, _ in earlier)]
    return list(zip(starts, [*(value for _, value in earlier), getattr(sensor, fact)], strict=True))


def periods(sensor: Sensor, fact: str) -> list[tuple[int | None, int | None, Any]]:
    """Since when and until when each value held."""
    held = steps(sensor, fact)
    ends = [*(since for since, _ in held[1:]), None]
    return [(since, until, value) for (since, value), until in zip(held, ends, strict=True)]


def value_at(sensor: Sensor, fact: str, time: int) -> Any:
    return [value for since, value in steps(sensor, fact) if since is None or since <= time][-1]


def with_steps(sensor: Sensor, fact: str, held: Sequence[Step]) -> Sensor:
    """The steps are in order. One that changes nothing is left out."""
    kept = [held[0], *(later for earlier, later in pairwise(held) if later[1] != earlier[1])]
    ended = [(to_datetime(since or 0), value) for (_, value), (since, _) in pairwise(kept)]
    if fact == "boom_direction":
        return replace(sensor, boom_direction=kept[-1][1], earlier_booms=tuple(b for b in ended if b[1] is not None))
    others = [entry for entry in sensor.earlier if entry[1] != fact]
    earlier = sorted([*others, *((until, fact, value) for until, value in ended)], key=lambda entry: entry[:2])
    return replace(sensor, earlier=tuple(earlier), **{fact: kept[-1][1]})


def changed_at(sensor: Sensor, fact: str, time: int, value: Any) -> Sensor:
    """The value holds from this time until the next change that is known."""
    first, *later = steps(sensor, fact)
    dated = {**dict(later), time: value}
    return with_steps(sensor, fact, [first, *sorted(dated.items(), key=lambda step: step[0] or 0)])


def changes_of(sensor: Sensor) -> list[FactChange]:
    found = [
        FactChange(sensor.id, since or 0, fact, old, new)
        for fact in FACTS
        for (_, old), (since, new) in pairwise(steps(sensor, fact))
    ]
    return sorted(found, key=lambda change: change.time)


def differ(fact: str, one: Any, other: Any) -> bool:
    """Whether both are known, and are not the same."""
    if one in (None, "") or other in (None, ""):
        return False
    return abs(one - other) > SAME_HEIGHT if fact == "height" else one != other


def continued(earlier: Sensor, later: Sensor, time: int, facts: Sequence[str]) -> Sensor:
    """The earlier sensor, with these facts as the later one has them from this time on.

    A fact that only one of the two knows is taken to have held throughout.
    """
    for fact in facts:
        first, *changes = steps(later, fact)
        if getattr(earlier, fact) in (None, "") and len(steps(earlier, fact)) == 1:
            earlier = with_steps(earlier, fact, [first, *changes])
            continue
        # The later sensor may know the very date of a change that came before its own records.
        before = [step for step in changes if (step[0] or 0) <= time][-1:] or [(time, first[1])]
        for since, value in [*before, *(step for step in changes if (step[0] or 0) > time)]:
            if differ(fact, value_at(earlier, fact, since or 0), value):
                earlier = changed_at(earlier, fact, since or 0, value)
    return earlier
