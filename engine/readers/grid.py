"""Puts stamped rows on one regular time grid, and reports each repair."""

import numpy as np

from engine.model.arrays import Indices, Mask
from engine.model.errors import MastQCError
from engine.model.origin import STAMPS
from engine.model.time import DAY, TimeGrid, format_duration, format_time
from engine.model.wording import counted, listed
from engine.readers import limits
from engine.readers.recording import ImportOptions, Recording
from engine.readers.table import on_lines

LEFT_OUT = -1


def rows_named(recording: Recording, rows: Mask | Indices) -> str:
    if recording.lines is None:
        return "at " + listed([format_time(t) for t in recording.seconds[rows][:7]], 3)
    return on_lines(recording.lines[rows])


def place_rows(recordings: list[Recording], options: ImportOptions) -> tuple[TimeGrid, list[Indices]]:
    """The grid, and for each recording the record that each row belongs to, or LEFT_OUT."""
    step = options.step or _commonest_step(recordings, options.usual_step)
    starts = [r.seconds - round(step * STAMPS[r.stamp or "start"]) for r in recordings]
    everything = np.concatenate(starts)
    if not everything.size:
        raise MastQCError(f"{recordings[0].source} has no records.")
    tolerance = step // 20
    phase = _commonest(everything % step)
    phase = 0 if min(phase, step - phase) <= tolerance else phase
    slots = [(times - phase + step // 2) // step for times in starts]
    errors = [np.abs(times - phase - slot * step) for times, slot in zip(starts, slots, strict=True)]
    fitting = np.concatenate(errors) <= tolerance
    if fitting.mean() < 0.9 and not options.step:
        worst, error = max(zip(recordings, errors, strict=True), key=lambda pair: np.sum(pair[1] > tolerance))
        raise MastQCError(
            f"{worst.source}: {counted(np.count_nonzero(~fitting), 'row')} do not fit the commonest time step, "
            f"{format_duration(step)} ({rows_named(worst, error > tolerance)}). "
            "Import the parts apart, or give --step to keep the rows that fit it."
        )
    first, last = _without_wild_ends(np.sort(np.concatenate(slots)[fitting], kind="stable"), step)
    grid = TimeGrid(first * step + phase, step, last - first + 1)
    limits.require_grid(recordings[0].source, grid, len({key for r in recordings for key in r.series}))
    places = []
    for recording, slot, error in zip(recordings, slots, errors, strict=True):
        off, wild = error > tolerance, (slot < first) | (slot > last)
        for rows, what in (
            (off, "Left out {} off the time grid"),
            (wild & ~off, "Left out {} dated far from all others"),
            (~off & ~wild & (error > 0), f"Moved {{}} by at most {tolerance} s, onto the time grid"),
        ):
            if rows.any():
                recording.notes.append(
                    f"{what.format(counted(int(rows.sum()), 'row'))} ({rows_named(recording, rows)})."
                )
        kept = ~off & ~wild
        if np.any(np.diff(slot[kept]) < 0):
            recording.notes.append("The rows were not in time order, and were sorted.")
        places.append(np.where(kept, slot - first, LEFT_OUT))
    return grid, places


def _commonest(numbers: Indices) -> int:
    middle = numbers[numbers.size // 2]
    if 2 * np.count_nonzero(numbers == middle) > numbers.size:
        return int(middle)
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def _steps(seconds: Indices) -> Indices:
    steps = np.diff(np.sort(seconds, kind="stable")).astype(np.int64)
    return steps[steps > 0]


def _commonest_step(recordings: list[Recording], usual: int | None) -> int:
    steps = [_steps(recording.seconds) for recording in recordings]
    if not any(own.size for own in steps):
        steps = [_steps(np.concatenate([recording.seconds for recording in recordings]))]
    if usual and sum(own.size for own in steps) < 10 and not any(np.any(own % usual) for own in steps):
        return usual
    if not any(own.size for own in steps):
        raise MastQCError(f"{recordings[0].source} has only one time stamp, so its step is unknown. Give --step.")
    # Stamps that wander by a second or two still mean whole minutes.
    steps = [np.where((own > 57) & ((own + 3) % 60 <= 6), (own + 3) // 60 * 60, own) for own in steps]
    step = _commonest(np.concatenate(steps))
    for recording, own in zip(recordings, steps, strict=True):
        if own.size > 10 and own.min() > step:
            raise MastQCError(
                f"{recording.source} has a time step of {format_duration(_commonest(own))}, and other files one of "
                f"{format_duration(step)}. A tower has one step, so import them apart."
            )
    return step


def _without_wild_ends(slots: Indices, step: int) -> tuple[int, int]:
    """The first and last slot, leaving out a few stamps half a year away, or a reset clock years away."""
    slots = slots[np.r_[True, np.diff(slots) > 0]]
    gaps = np.diff(slots) * step
    before = np.arange(1, slots.size)
    fewer = np.minimum(before, slots.size - before)
    stray = (gaps > max(180 * DAY, 50 * step)) & (fewer <= min(3, (slots.size - 1) // 2))
    reset = (gaps > 5 * 365 * DAY) & (fewer <= slots.size / 100)
    cuts = before[stray | reset]
    middle = slots.size // 2
    return int(slots[cuts[cuts <= middle].max(initial=0)]), int(slots[cuts[cuts > middle].min(initial=slots.size) - 1])
