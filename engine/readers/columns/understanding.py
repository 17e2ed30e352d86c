"""From the columns of all files to sensors. A column means the same in each file, so they are judged together."""

from dataclasses import replace

import numpy as np

from engine.model.remedies import Note, Remedy
from engine.model.time import DAY
from engine.model.units import Quantity
from engine.model.wording import NO_WIND, listed
from engine.readers.columns import vocabulary
from engine.readers.columns.descriptions import described
from engine.readers.columns.evidence import Sample
from engine.readers.columns.inference import Candidate, doubt_names, infer_means
from engine.readers.columns.names import Meaning
from engine.readers.columns.roles import with_roles
from engine.readers.columns.same_names import tell_apart
from engine.readers.columns.sensors import add_sensors
from engine.readers.columns.statistics import join_statistics
from engine.readers.recording import Column, ImportOptions, Recording

RUNS, RUN_ROWS = 8, 600  # A long table is judged on so many runs of so many rows.


def understand(recordings: list[Recording], options: ImportOptions) -> None:
    """Gives each recording its sensors and series."""
    tell_apart(recordings, options.labels)
    alike: dict[object, list[Recording]] = {}
    for recording in recordings:
        if not recording.columns:
            continue
        if recording.names_are_free:
            recording.columns = described(recording.columns, recording.preamble)
        recording.columns = with_roles(recording.columns, options.columns, recording)
        alike.setdefault(tuple(map(_key, recording.columns)), []).append(recording)
    decided: dict[object, Meaning] = {}
    for group in sorted(alike.values(), key=lambda group: -sum(recording.seconds.size for recording in group)):
        _judge(group, decided)
    for group in alike.values():
        for recording in group:
            add_sensors(recording, [replace(column, meaning=decided[_key(column)]) for column in recording.columns])
            recording.columns = []


def _key(column: Column) -> tuple[str, Meaning]:
    return column.name, column.meaning


def _judge(group: list[Recording], decided: dict[object, Meaning]) -> None:
    """Adds to `decided` the meanings for tables with the same columns. What a longer table has decided stays."""
    first = group[0]
    rows = _sample_rows(sum(recording.seconds.size for recording in group))
    steps = np.abs(np.diff(np.concatenate([recording.seconds for recording in group])[rows]))
    rows_a_day = round(DAY / max(float(np.median(steps)), 1)) if steps.size else 1
    table = []
    for place, column in enumerate(first.columns):
        values = column.values if len(group) == 1 else np.concatenate([r.columns[place].values for r in group])
        meaning = decided.get(_key(column), column.meaning)
        if not first.names_are_free:
            meaning = replace(meaning, is_open=False)
        is_settled = column.is_settled or _key(column) in decided
        table.append(Candidate(column.name, meaning, Sample(values[rows], rows_a_day), is_settled))
    notes: list[str] = []
    if first.names_are_free:
        infer_means(table)
    doubt_names(table, notes)
    join_statistics(table)
    for column, candidate in zip(first.columns, table, strict=True):
        decided.setdefault(_key(column), replace(candidate.meaning, is_open=candidate.is_open))
    likely_speeds = _likely_speeds(table)
    for recording in group:
        recording.notes += notes
        recording.likely_speeds = likely_speeds


def _sample_rows(size: int) -> np.ndarray:
    if size <= RUNS * RUN_ROWS:
        return np.arange(size)
    starts = np.linspace(0, size - RUN_ROWS, RUNS).astype(int)
    return (starts[:, None] + np.arange(RUN_ROWS)).ravel()


def _likely_speeds(table: list[Candidate]) -> list[str]:
    """The plain channels that are most like a wind speed, the likeliest first."""

    def score(column: Candidate) -> int:
        low, median, high = column.sample.spread
        if vocabulary.is_something_else(column.name) or column.meaning.statistic != "mean":
            return 0
        fits = low >= 0 and 1 < median < 40 and high > low and not column.sample.may_be_voltage()
        points = 1 if fits else 0
        if column.unit_of(Quantity.SPEED):
            points += 2
        if Quantity.SPEED in column.hints:
            points += 2
        return points

    plain = [column for column in table if column.meaning.quantity is Quantity.OTHER and score(column)]
    return [column.name for column in sorted(plain, key=lambda column: -score(column))]


def no_wind_warning(recordings: list[Recording]) -> str:
    likely = list(dict.fromkeys(name for recording in recordings for name in recording.likely_speeds))
    which = f"Most like one: {listed(likely, 4)}." if likely else "None looks like one."
    return Note(f"{NO_WIND} {which}", Remedy("Set a column's quantity {with_mapping}."))
