"""Joins the rows of all recordings into series on one time grid."""

from dataclasses import replace

import numpy as np

from engine.model.arrays import Indices, to_float32_if_lossless
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.remedies import Note, Remedy
from engine.model.sensor import Sensor
from engine.model.time import HOUR, TimeGrid, format_duration
from engine.model.tower import SOURCE_FLAG
from engine.model.wording import CUT_SHORT, counted
from engine.readers.recording import ImportOptions, Recording
from engine.readers.times.grid import LEFT_OUT, phase_of, place_rows, rows_named, starts_of
from engine.readers.times.steps import Series, averaged, steps_of


def joined(
    recordings: list[Recording], sensors: dict[str, Sensor], options: ImportOptions
) -> tuple[TimeGrid, Series, int]:
    """The grid, the series, and the number of records that no row had."""
    recordings = _without_cut_rows(recordings)
    if options.step:
        recordings = _with_finer_averaged(recordings, sensors, options, options.step)
    return _on_grid(recordings, options)


def _on_grid(recordings: list[Recording], options: ImportOptions) -> tuple[TimeGrid, Series, int]:
    grid, places = place_rows(recordings, options)
    series: Series = {}
    seen = np.zeros(grid.size, bool)
    for recording, place in zip(recordings, places, strict=True):
        _fill(series, recording, place, grid, alone=len(recordings) == 1)
        seen[place[place != LEFT_OUT]] = True
    return grid, series, int(np.count_nonzero(~seen))


def _without_cut_rows(recordings: list[Recording]) -> list[Recording]:
    """A last row without a line end may be cut short, so it gives way to the same row in another file."""

    def has_whole(other: Recording, cut: Recording) -> bool:
        rows = np.flatnonzero(other.seconds[: -1 if other.may_be_cut else None] == cut.seconds[-1])
        return (
            bool(rows.size)
            and cut.series.keys() <= other.series.keys()
            and other.count(rows) >= cut.count(np.array([-1]))
        )

    ends = np.array([(r.seconds.min(initial=2**62), r.seconds.max(initial=0)) for r in recordings])
    kept = []
    for recording in recordings:
        if recording.may_be_cut:
            spanning = np.flatnonzero((ends[:, 0] <= recording.seconds[-1]) & (recording.seconds[-1] <= ends[:, 1]))
            others = (recordings[i] for i in spanning if recordings[i] is not recording)
            if whole := next((other for other in others if has_whole(other, recording)), None):
                recording.notes[:] = [note for note in recording.notes if CUT_SHORT not in note]
                recording.notes.append(f"Its last line has no end, so that record was taken from {whole.source}.")
                recording = recording.part(np.arange(recording.seconds.size) < recording.seconds.size - 1)
        kept.append(recording)
    return kept


def _with_finer_averaged(
    recordings: list[Recording], sensors: dict[str, Sensor], options: ImportOptions, step: int
) -> list[Recording]:
    """The finer rows of all files are joined first, since a coarse record may span two files."""
    coarse: list[Recording] = []
    by_step: dict[int, list[Recording]] = {}
    for recording in recordings:
        steps = steps_of(recording)
        is_finer = (steps.of_rows > 0) & (2 * steps.of_rows <= step)
        if is_finer.any() and steps.changes:
            recording.notes.append(steps.describe())
        for fine in np.unique(steps.of_rows[is_finer]).tolist():
            by_step.setdefault(fine, []).append(recording.part(steps.of_rows == fine))
        if not is_finer.all():
            coarse.append(recording.part(~is_finer) if is_finer.any() else recording)
    if not by_step:
        return recordings
    # The new records line up with the coarse ones, or else with the logger's own clock.
    phase = round(-recordings[0].utc_offset * HOUR) % step
    if coarse:
        phase = phase_of(np.concatenate([starts_of(r, steps_of(r), step) for r in coarse]), step)
    for fine, parts in by_step.items():
        grid, series, _ = _on_grid(parts, replace(options, step=fine))
        seconds, series, left_out = averaged(grid, series, sensors, step, phase)
        parts[0].left_out[f"records of {format_duration(step)} that are under half full, or as impossible"] += left_out
        if left_out:
            parts[0].notes.append(
                f"{counted(left_out, 'value')} are in no average: impossible, or too few in their record."
            )
        for part in parts:
            part.notes.append(f"Records of {format_duration(fine)} were averaged to {format_duration(step)}, as asked.")
        coarse.append(
            replace(parts[0], stamp="start", seconds=seconds, series=series, lines=None, offsets=parts[0].utc_offset)
        )
    return coarse


def _fill(series: Series, recording: Recording, places: Indices, grid: TimeGrid, alone: bool) -> None:
    """Write a recording's values. Where a record already has a value, that one stays."""
    rows = np.flatnonzero(places != LEFT_OUT)
    slots = places[rows]
    repeated = np.zeros(rows.size, bool)
    if np.any(np.diff(slots) <= 0):
        repeated[:] = True
        repeated[np.unique(slots, return_index=True)[1]] = False
    conflicting = np.zeros(rows.size, bool)
    unbroken = slots.size and not repeated.any() and np.all(np.diff(slots) == 1)
    where = slice(slots[0], slots[-1] + 1) if unbroken else slots
    for key, values in recording.series.items():
        is_flag = key[1] == SOURCE_FLAG
        if key not in series:
            values = values if is_flag or not alone else to_float32_if_lossless(values)
            series[key] = np.full(grid.size, Flag.MISSING if is_flag else np.nan, values.dtype)
            if not repeated.any():
                series[key][where] = values if rows.size == places.size else values[rows]
                continue
        target = series[key] = series[key].astype(np.result_type(series[key], values), copy=False)
        values, held = values[rows], target[slots]
        given = values != Flag.MISSING if is_flag else ~np.isnan(values)
        write = np.flatnonzero(given & (held == Flag.MISSING if is_flag else np.isnan(held)))
        if repeated.any():
            write = write[np.unique(slots[write], return_index=True)[1]]
        target[slots[write]] = values[write]
        differs = given & (target[slots] != values)
        conflicting |= differs
        if not is_flag:
            recording.left_out["rows that repeat a time with other values"] += int(np.count_nonzero(differs))
    if count := np.count_nonzero(repeated & ~conflicting):
        recording.notes.append(f"Merged {counted(count, 'duplicate row')}.")
    if count := np.count_nonzero(conflicting):
        hour = count * grid.step == HOUR and np.ptp(slots[conflicting]) < count
        if np.count_nonzero(conflicting & repeated) > max(rows.size / 10, 2 * HOUR / grid.step, 3):
            raise MastQCError(
                f"{recording.source}: {counted(count, 'row')} repeat an earlier row's time with other values "
                f"({rows_named(recording, rows[conflicting])}). A table needs one row for each time, "
                "a full time of day, and a column for each sensor."
            )
        note = (
            f"Kept the earlier values for {counted(count, 'row')} with a repeated time and other values "
            f"({rows_named(recording, rows[conflicting])})."
        )
        if hour:
            note = Note(
                f"{note} They make one hour, so the clock may follow summer time.", Remedy("If so, give {zone}.")
            )
        recording.notes.append(note)
