"""What the headers of successive files say differently."""

from collections.abc import Iterable, Mapping
from itertools import groupby

from engine.model.history import FactChange
from engine.model.time import format_time
from engine.model.wording import WARNING, listed

STATED_FACTS = ("height", "boom_direction", "serial", "logger_slope", "logger_offset")  # that a header can give


def change_notes(changes: Iterable[FactChange], opening: str = WARNING) -> list[str]:
    return [
        f"{opening}{sensor} changed at {format_time(time)} UTC: {'; '.join(map(str, together))}."
        for (sensor, time), together in groupby(changes, lambda change: (change.sensor, change.time))
    ]


def header_notes(earlier: Mapping[str, str], later: Mapping[str, str]) -> list[str]:
    """On the header's other settings, which MastQC only reports."""
    changed = [
        f"{name} from '{earlier[name]}' to '{value}'"
        for name, value in later.items()
        if earlier.get(name, value) != value
    ]
    return [f"The header has changed: {listed(changed, 12)}."] if changed else []
