"""Finds the mean that a std, min or max belongs to, where its name does not say."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.model.units import Quantity, find_unit
from engine.readers.columns.evidence import correlation, fits_as, gustiness
from engine.readers.columns.inference import Candidate
from engine.readers.columns.names import stem_key
from engine.readers.columns.sensors import named_means

LARGEST_STD = 0.3  # of the wind: an unnamed column that stays below this is no speed
LEAST_GUSTINESS = 0.6
MOST_COMPARED = 12  # of the nearest speeds, for each unnamed std


def join_statistics(table: Sequence[Candidate]) -> None:
    _find_unnamed(table)
    for column in table:
        if column.meaning.statistic != "mean" and not column.is_settled and not column.meaning.reason:
            _join_named(column, table)
    for column in table:
        _follow_mean(column, table)


def _join(column: Candidate, mean: Candidate, statistic: str, reason: str) -> None:
    unit = column.meaning.unit if column.unit_of(mean.meaning.quantity) else mean.meaning.unit
    column.meaning = replace(mean.meaning, statistic=statistic, unit=unit, reason=reason)


def _lacks(mean: Candidate, statistic: str, table: Sequence[Candidate]) -> bool:
    key = stem_key(mean.meaning)
    return not any(other.meaning.statistic == statistic and stem_key(other.meaning) == key for other in table)


def _follow_mean(column: Candidate, table: Sequence[Candidate]) -> None:
    """What the values have shown of a mean holds for the statistics that share its name."""
    meaning = column.meaning
    if meaning.statistic == "mean" or column.is_settled:
        return
    for mean in (other.meaning for other in table if other.meaning.reason or other.meaning.is_doubted):
        if mean.statistic == "mean" and stem_key(mean) == stem_key(meaning):
            if meaning.quantity is not mean.quantity and (mean.is_doubted or meaning.quantity is not Quantity.OTHER):
                column.meaning = replace(meaning, quantity=mean.quantity, unit=mean.unit)
            elif meaning.quantity is Quantity.DIRECTION and meaning.statistic != "std":
                column.meaning = replace(meaning, unit=mean.unit)


def _join_named(column: Candidate, table: Sequence[Candidate]) -> None:
    meaning = column.meaning
    unit = find_unit(column.meaning.unit)
    if not (column.is_open or meaning.quantity is not Quantity.OTHER) or (meaning.unit and not unit):
        return
    means = [other for other in table if other.meaning.statistic == "mean"]
    if namesakes := [mean for mean in means if stem_key(mean.meaning) == stem_key(meaning)]:
        quantity = namesakes[0].meaning.quantity
        if column.is_open and quantity is not Quantity.OTHER and (not unit or unit[0] is quantity):
            _join(column, namesakes[0], meaning.statistic, "")
        return
    if meaning.quantity is not Quantity.OTHER and len(named_means(meaning, [mean.meaning for mean in means])) == 1:
        return
    fitting = [mean for mean in means if _may_belong(column, mean) and _lacks(mean, meaning.statistic, table)]
    before = [mean for mean in means if table.index(mean) < table.index(column)]
    if before and before[-1] in fitting and (len(fitting) == 1 or meaning.is_bare or meaning.statistic == "std"):
        _join(column, before[-1], meaning.statistic, "it follows that column, and its values fit")
    elif len(fitting) == 1:
        _join(column, fitting[0], meaning.statistic, "its values fit no other column")
    elif meaning.statistic != "std" and (closest := _clearly_closest(column, fitting)):
        _join(column, closest, meaning.statistic, "its values fit that column best")


def _may_belong(column: Candidate, mean: Candidate) -> bool:
    meaning, quantity = column.meaning, mean.meaning.quantity
    if quantity is Quantity.OTHER or meaning.height not in (None, mean.meaning.height):
        return False
    if meaning.boom and mean.meaning.boom and meaning.boom != mean.meaning.boom:
        return False
    if meaning.unit and column.unit_of(quantity) != (mean.unit_of(quantity) or column.unit_of(quantity) or False):
        return False
    is_named = meaning.quantity is quantity or (column.is_open and quantity in column.hints)
    if not (is_named or (column.is_open and meaning.is_bare)):
        return False
    return fits_as(meaning.statistic, column.sample, mean.sample, quantity)


def _clearly_closest(column: Candidate, means: Sequence[Candidate]) -> Candidate | None:
    misfits = np.array([1 - correlation(column.sample.values, mean.sample.values) for mean in means])
    order = np.argsort(misfits)
    return means[order[0]] if len(means) > 1 and misfits[order[0]] < 0.8 * misfits[order[1]] else None


def _find_unnamed(table: Sequence[Candidate]) -> None:
    """Among the columns that were taken for speeds by their unit alone, some are the statistics of others."""
    speeds = [column for column in table if column.is_mean_of(Quantity.SPEED) and column.sample.known.size]
    wind = max((_level(column) for column in speeds), default=0)
    in_speed_units = [c for c in table if c.is_open and c.meaning.statistic == "mean" and c.unit_of(Quantity.SPEED)]
    unsure = [c for c in speeds if c.meaning.reason and c.meaning.is_open and not c.hints and not c.meaning.height]
    stds = [
        c for c in table if c in (*unsure, *in_speed_units) and c.sample.varies and 0 < _level(c) < LARGEST_STD * wind
    ]
    for std in stds:
        std.meaning = replace(std.meaning, quantity=Quantity.OTHER, reason="")
    for std in stds:
        _join_unnamed_std(std, table, unsure, stds)
    for before, column in pairwise(table):
        is_small_angle = column.is_open and column.meaning.statistic == "mean" and column.unit_of(Quantity.DIRECTION)
        if (
            is_small_angle
            and before.is_mean_of(Quantity.DIRECTION)
            and _lacks(before, "std", table)
            and fits_as("std", column.sample, before.sample, Quantity.DIRECTION)
        ):
            _join(column, before, "std", "it follows that column, is in degrees, and stays small")


def _level(column: Candidate) -> float:
    unit = column.unit_of(Quantity.SPEED)
    return column.sample.median * (unit.scale if unit else 1)


def _join_unnamed_std(
    std: Candidate, table: Sequence[Candidate], unsure: Sequence[Candidate], stds: Sequence[Candidate]
) -> None:
    place = table.index(std)
    free = [c for c in table if c.is_mean_of(Quantity.SPEED) and _lacks(c, "std", table)]
    free = [c for c in free if fits_as("std", std.sample, c.sample, Quantity.SPEED)]
    near = sorted(free, key=lambda column: abs(table.index(column) - place))[:MOST_COMPARED]
    gaps = {(low, high): gustiness(low.sample, high.sample, std.sample) for low in near for high in near}
    gaps = {pair: fit for pair, fit in gaps.items() if fit > LEAST_GUSTINESS}
    if with_max := [pair for pair in gaps if pair[1] in unsure]:
        mean, highest = max(with_max, key=gaps.__getitem__)
        # If the upper one has another above it, the pair was a min and its mean.
        if above := [pair for pair in with_max if pair[0] is highest]:
            mean, highest = max(above, key=gaps.__getitem__)
        reason = "its distance from that column goes with the std"
        _join(highest, mean, "max", reason)
        if below := [pair for pair in gaps if pair[1] is mean and pair[0] in unsure]:
            _join(max(below, key=gaps.__getitem__)[0], mean, "min", reason)
    else:
        before = [column for column in free if table.index(column) < place]
        is_in_a_row = any(abs(table.index(other) - place) == 1 for other in stds)
        if not before:
            return
        # Either each mean has its std beside it, or all the means come first and their stds follow in order.
        mean = before[0] if is_in_a_row or table[place - 1] not in before else before[-1]
    _join(std, mean, "std", "it is far smaller than that column, and its values fit")
