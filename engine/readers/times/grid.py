"""Puts stamped rows on one regular time grid, and reports each repair."""

import numpy as np

from engine.model.arrays import Indices, Mask
from engine.model.errors import MastQCError
from engine.model.origin import STAMPS
from engine.model.remedies import Note, Remedy
from engine.model.time import DAY, TimeGrid, format_duration, format_time
from engine.model.wording import WARNING, counted, listed
from engine.readers import limits
from engine.readers.recording import ImportOptions, Recording
from engine.readers.tables.rows import on_lines
from engine.readers.times.steps import Steps, commonest, gaps_between, steps_of
from engine.readers.times.zones import summer_time_hint

LEFT_OUT = -1
ROUND_STEPS = (60, 120, 300, 600, 900, 1200, 1800, 3600)


def rows_named(recording: Recording, rows: Mask | Indices) -> str:
    if recording.lines is None:
        return "at " + listed([format_time(t) for t in recording.seconds[rows][:7]], 3)
    return on_lines(recording.lines[rows])


def place_rows(recordings: list[Recording], options: ImportOptions) -> tuple[TimeGrid, list[Indices]]:
    """The grid, and for each recording the record that each row belongs to, or LEFT_OUT."""
    all_steps = [steps_of(recording) for recording in recordings]
    step = options.step or _commonest_step(recordings, [steps.gaps for steps in all_steps], options.usual_step)
    starts = [starts_of(recording, steps, step) for recording, steps in zip(recordings, all_steps, strict=True)]
    everything = np.concatenate(starts)
    if not everything.size:
        raise MastQCError(f"{recordings[0].source} has no records.")
    tolerance = step // 20
    phase = phase_of(everything, step)
    slots = [(times - phase + step // 2) // step for times in starts]
    errors = [np.abs(times - phase - slot * step) for times, slot in zip(starts, slots, strict=True)]
    fits = [_fitting(*rows, step) for rows in zip(starts, slots, errors, all_steps, strict=True)]
    fitting = np.concatenate(fits)
    if not fitting.any() or (fitting.mean() < 0.9 and not options.step):
        worst = int(np.argmax([np.count_nonzero(~fit) for fit in fits]))
        finding = (
            f"{recordings[worst].source}: {counted(np.count_nonzero(~fitting), 'row')} do not fit the commonest time "
            f"step, {format_duration(step)} ({rows_named(recordings[worst], ~fits[worst])})."
        )
        if all_steps[worst].changes:
            averaging = Remedy("To average the rest to it, give the coarser one as {step}.")
            raise MastQCError(f"{finding} {all_steps[worst].describe()}", averaging)
        raise MastQCError(finding, Remedy("Import the parts apart, or give {step} to keep the rows that fit it."))
    first, last = _without_wild_ends(np.sort(np.concatenate(slots)[fitting], kind="stable"), step)
    grid = TimeGrid(first * step + phase, step, last - first + 1)
    limits.require_grid(recordings[0].source, grid, len({key for r in recordings for key in r.series}))
    places = []
    for recording, slot, error, fit, steps in zip(recordings, slots, errors, fits, all_steps, strict=True):
        wild = fit & ((slot < first) | (slot > last))
        kept = fit & ~wild
        for rows, cause in ((~fit, "off the time grid"), (wild, "dated far from all others")):
            if rows.any():
                recording.left_out[f"rows {cause}"] += recording.count(rows)
                recording.notes.append(
                    f"Left out {counted(rows.sum(), 'row')} {cause} ({rows_named(recording, rows)})."
                )
        moved = kept & (error > 0)
        if moved.any():
            recording.notes.append(_moved_note(recording, moved, int(error[moved].max()), step, tolerance))
        if steps.changes:
            recording.notes.append(
                Note(
                    f"{WARNING}{steps.describe()} The tower has a step of {format_duration(step)}, so a longer record "
                    "fills only the first of its slots.",
                    Remedy("To average the rest to it, give the coarser one as {step}."),
                )
            )
        if hint := summer_time_hint(recording, step):
            recording.notes.append(hint)
        if np.any(np.diff(slot[kept]) < 0):
            recording.notes.append("The rows were not in time order, and were sorted.")
        places.append(np.where(kept, slot - first, LEFT_OUT))
    return grid, places


def starts_of(recording: Recording, steps: Steps, step: int) -> Indices:
    """When each row's interval begins."""
    lengths = steps.of_rows if steps.changes else step
    return recording.seconds - np.rint(lengths * STAMPS[recording.stamp or "start"]).astype(np.int64)


def phase_of(starts: Indices, step: int) -> int:
    """The seconds by which records begin after a whole multiple of the step. A clock that only drifts gives 0."""
    phase = commonest(starts % step)
    tolerance = step // 20
    if min(phase, step - phase) <= tolerance:
        return 0
    near = np.abs((starts - phase + step // 2) % step - step // 2) <= tolerance
    return phase if near.mean() > 0.75 else 0


def _fitting(starts: Indices, slots: Indices, errors: Indices, steps: Steps, step: int) -> Mask:
    """The rows that are on the grid, and those of a drifting clock that are alone in their nearest slot."""
    fit = errors <= step // 20
    if fit.all():
        return fit
    times, rows = np.unique(starts, return_inverse=True)
    nearest = np.empty(times.size, np.int64)
    nearest[rows] = slots
    shares_slot = np.diff(nearest) == 0
    is_alone = ~(np.r_[shares_slot, False] | np.r_[False, shares_slot])
    in_step = (np.abs((np.diff(times) + step // 2) % step - step // 2) <= step // 20) & ~shares_slot
    keeps_time = np.r_[in_step, False] | np.r_[False, in_step]
    # Stamps that scatter all the time are no stray rows either.
    scatters = fit.mean() < 0.9 and is_alone.mean() > 0.98
    has_this_step = steps.of_rows % step == 0 if steps.changes else True
    return fit | ((is_alone & (keeps_time | scatters))[rows] & has_this_step)


def _moved_note(recording: Recording, moved: Mask, most: int, step: int, tolerance: int) -> str:
    note = (
        f"Moved {counted(moved.sum(), 'row')} by at most {format_duration(most)}, onto the time grid "
        f"({rows_named(recording, moved)})."
    )
    if most <= tolerance:
        return note
    return f"{WARNING if most > step / 4 else ''}The clock drifts, so stamps were snapped to the nearest step. {note}"


def _commonest_step(recordings: list[Recording], gaps_by_recording: list[Indices], usual: int | None) -> int:
    gaps = np.concatenate(gaps_by_recording)
    if not gaps.size:  # Each file has one record.
        gaps = gaps_between(np.concatenate([recording.seconds for recording in recordings]))
    if usual and gaps.size < 10 and not np.any(gaps % usual):
        return usual
    if not gaps.size:
        raise MastQCError(
            f"{recordings[0].source} has only one time stamp, so its step is unknown.", Remedy("Give {step}.")
        )
    step = commonest(gaps)
    if np.mean(gaps == step) < 0.5 and gaps.size >= 10:  # The stamps scatter, perhaps around a round step.
        median = float(np.median(gaps))
        near = (round_step for round_step in ROUND_STEPS if abs(median - round_step) < round_step / 10)
        step = next(near, step)
    for recording, recording_gaps in zip(recordings, gaps_by_recording, strict=True):
        if recording_gaps.size > 10 and recording_gaps.min() > 1.2 * step:
            coarser = commonest(recording_gaps)
            raise MastQCError(
                f"{recording.source} has a time step of {format_duration(coarser)}, and other files one of "
                f"{format_duration(step)}.",
                Remedy(
                    "A tower has one step, so import them apart, or give the coarser one with {step}, to average the "
                    "rest to it."
                ),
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
