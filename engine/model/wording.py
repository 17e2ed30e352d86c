"""Small pieces of the messages that users read."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, SupportsInt

from engine.model.errors import MastQCError
from engine.model.remedies import Note

# Notes that start so come before all others, and before a tower's figures.
WARNING, INFERRED = "Warning: ", "Inferred: "
NO_WIND = f"{WARNING}No column was recognised as a wind speed."

_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")
# Notes are stored as text, so later steps know these two by their words.
CUT_SHORT, UNCHANGED = "may be cut short", "Nothing was changed"


def counted(number: SupportsInt, noun: str) -> str:
    """'1 row', '1,200 rows'."""
    return f"{int(number):,} {noun}{'' if int(number) == 1 else 's'}"


def listed(items: Sequence[object], most: int = 6) -> str:
    """'a, b, c and 12 more'."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def is_urgent(note: str) -> bool:
    return note.startswith((WARNING, INFERRED))


def urgent_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: (not note.startswith(WARNING), not note.startswith(INFERRED)))


def about(source: str, note: str) -> str:
    """The note with the name of its file, after the word that makes it urgent."""
    if isinstance(note, Note):
        return Note(about(source, note.finding), note.remedy)
    for opening in (WARNING, INFERRED):
        if note.startswith(opening):
            return f"{opening}{source}: {note.removeprefix(opening)}"
    return f"{source}: {note}"


def choices(wrong: str, known: Iterable[str]) -> str:
    """The sentence that follows 'there is no such name': the near misses, or else what there is."""
    by_case = {name.lower(): name for name in known}
    near = [by_case[name] for name in get_close_matches(wrong.lower(), by_case, cutoff=0.7)]
    if near:
        return f"Did you mean {' or '.join(near)}?"
    return f"Choose from {listed(list(by_case.values()), 20)}."


def as_table(value: Any, where: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise MastQCError(f"{where} must be a table of settings, as name = value.")
    return value


def only_known(table: Any, known: Collection[str], kind: str, where: str) -> None:
    for key in as_table(table, where):
        if key not in known:
            raise MastQCError(f"{where}: there is no {kind} '{key}'. {choices(str(key), known)}")


def for_spreadsheet(text: str) -> str:
    """With an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def from_spreadsheet(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
