"""The check on what the other checks let through (Ramon and Lledó 2019, section 3.14)."""

from collections.abc import Iterable
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect
from engine.checks.subject import Subject
from engine.model.arrays import Mask, runs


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
        for finding, outcome in ((fail, "fail"), (suspect, "suspect")):
            if (flagged := masks.get(outcome)) is not None:
                yield finding(
                    _between(flagged, judged, masks.values(), flagged_runs),
                    f"lies between two runs that one check marks as {outcome}",
                )
    yield fail(_between(~x.present, x.present, (), (missing_run,)), f"alone between gaps of {missing_run} records")


def _between(flagged: Mask, judged: Mask, outcomes: Iterable[Mask], needed: tuple[int, ...]) -> Mask:
    """A record passes if it is judged and has none of the outcomes."""
    starts, ends = runs(flagged)
    shorter_side = np.minimum((ends - starts)[:-1], (ends - starts)[1:])
    starts, lengths = ends[:-1], starts[1:] - ends[:-1]
    enclosed = np.zeros(flagged.size, bool)
    for length in np.unique(lengths[lengths <= len(needed)]).tolist():
        records = starts[(lengths == length) & (shorter_side >= needed[length - 1]), None] + np.arange(length)
        passing = np.all([judged[records], *(~mask[records] for mask in outcomes)], axis=(0, 2))
        enclosed[records[passing]] = True
    return enclosed
