"""Files with the same column names and times, but other values, are from different sensors."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from engine.model.errors import MastQCError
from engine.model.wording import WARNING
from engine.readers.recording import Recording

LEAST_ROWS = 3


def tell_apart(recordings: list[Recording], known_labels: tuple[str, ...]) -> None:
    """Labels the columns of such files with the word in which the files' names differ, such as "port" and "stbd"."""
    tables = sorted((r for r in recordings if r.columns and r.seconds.size), key=lambda r: r.seconds.min())
    labels = set(known_labels)
    for place, one in enumerate(tables):
        end = one.seconds.max()
        for other in tables[place + 1 :]:
            if other.seconds.min() > end:
                break
            if one.source != other.source or one.lines is None or one.lines[0] == _first_line(other):
                labels |= _new_labels(one, other, labels)
    for recording in recordings:
        if label := _label(recording, labels):
            recording.label = label
            recording.columns = [
                replace(c, name=f"{c.name} @{label}", meaning=replace(c.meaning, label=label))
                for c in recording.columns
            ]
            if label not in known_labels:
                recording.notes.append(
                    f"{WARNING}Another file has the same columns and times with other values, so this one's "
                    f"are other sensors. Their ids end in '{label}'."
                )


def _first_line(recording: Recording) -> int | None:
    return None if recording.lines is None else int(recording.lines[0])


def _words(recording: Recording) -> list[str]:
    """The words of the file's name, without its dates."""
    name = recording.source if recording.source.endswith("]") else PurePath(recording.source).stem
    name = re.sub(r"(19|20)\d\d([-_.]?\d\d){0,5}", " ", name)
    return re.findall(r"[^\W_]+", name.lower())


def _label(recording: Recording, labels: set[str]) -> str:
    words = _words(recording)
    fitting = [label for label in labels if set(label.split("_")) <= set(words)]
    return max(sorted(fitting), key=len, default="")


def _new_labels(one: Recording, other: Recording, labels: set[str]) -> set[str]:
    if _label(one, labels) != _label(other, labels) or not _disagree(one, other):
        return set()
    found = {"_".join(word for word in _words(a) if word not in _words(b)) for a, b in ((one, other), (other, one))}
    if found == {""}:
        raise MastQCError(
            f"{one.source} and {other.source} have the same columns and times, but other values. If they are from "
            "different sensors, say so in their names, as mast_north.csv and mast_south.csv. Otherwise import one."
        )
    return found - {""}


def _disagree(one: Recording, other: Recording) -> bool:
    """Whether two files share most times and differ in most values. A few corrections do not make another sensor."""
    _, rows, other_rows = np.intersect1d(one.seconds, other.seconds, return_indices=True)
    if rows.size < max(LEAST_ROWS, min(one.seconds.size, other.seconds.size) / 2):
        return False
    theirs = {column.name: column.values[other_rows] for column in other.columns}
    differences = [column.values[rows] - theirs[column.name] for column in one.columns if column.name in theirs]
    shared = np.concatenate([np.empty(0), *differences])
    shared = shared[~np.isnan(shared)]
    return bool(shared.size >= LEAST_ROWS and np.count_nonzero(shared) > shared.size / 2)
