"""Small pieces of the messages that users read."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import SupportsInt


def counted(number: SupportsInt, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{int(number):,} {noun}{'' if int(number) == 1 else 's'}"


def listed(items: Sequence[object], most: int = 6) -> str:
    """'a, b, c and 12 more'."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def choices(wrong: str, known: Iterable[str]) -> str:
    """The sentence that follows 'there is no such name': the near misses, or else what there is."""
    by_case = {name.lower(): name for name in known}
    near = [by_case[name] for name in get_close_matches(wrong.lower(), by_case, cutoff=0.7)]
    if near:
        return f"Did you mean {' or '.join(near)}?"
    return f"Choose from {listed(list(by_case.values()), 20)}."
