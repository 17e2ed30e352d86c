"""The check on what the other checks let through (Ramon and Lledó 2019, section 3.14)."""

from functools import reduce
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect
from engine.checks.subject import Subject
from engine.model.arrays import Mask, cover, runs


def isolated_pass(
    x: Subject,
    *,
    flagged_runs: Annotated[
        tuple[int, ...], Setting("Run needed on each side of 1, 2, 3, ... passing records", "records", least=1)
    ] = (3, 5, 10, 15, 25),
    skip_sectors: Annotated[bool, Setting("Leave alone what lies between flags for a wind direction")] = True,
    missing_run: Annotated[int, Setting("Gap needed on each side of a lone record", "records", least=1)] = 50,
) -> Findings:
    """A few passing records between long flagged runs of one check, or one record between long gaps."""
    judged = x.present & ~x.calm if x.is_speed else x.present
    for masks, by_direction in x.earlier:
        if skip_sectors and by_direction:
            continue
        passing = judged & ~reduce(np.logical_or, masks.values())
        for finding, outcome in ((fail, "fail"), (suspect, "suspect")):
            if (own := masks.get(outcome)) is not None:
                yield finding(
                    _between(own, passing, flagged_runs), f"lies between two runs that one check marks as {outcome}"
                )
    yield fail(_between(~x.present, x.present, (missing_run,)), f"alone between gaps of {missing_run} records")


def _between(flagged: Mask, passing: Mask, needed: tuple[int, ...]) -> Mask:
    starts, ends = runs(flagged)
    shorter_side = np.minimum((ends - starts)[:-1], (ends - starts)[1:])
    starts, ends = ends[:-1], starts[1:]
    enclosed = np.zeros(starts.size, bool)
    for length, least in enumerate(needed, 1):
        fits = (ends - starts == length) & (shorter_side >= least)
        enclosed[fits] = passing[starts[fits, None] + np.arange(length)].all(axis=1)
    return cover(flagged.size, starts[enclosed], ends[enclosed])
