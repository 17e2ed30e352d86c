"""Checks of each record against the next (Ramon and Lledó 2019, sections 3.9 and 3.10)."""

from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Finding, Findings, Setting, fail, suspect, untested
from engine.checks.climate import FlatRecords
from engine.checks.subject import Subject
from engine.checks.windows import both_records, flat, quantiles
from engine.model.arrays import Values


def rate_of_change(
    x: Subject,
    *,
    suspect_from: Annotated[float, Setting("Step that is suspect", "IQR")] = 2.0,
    fail_from: Annotated[float, Setting("Step that fails", "IQR")] = 3.0,
    coverage: Annotated[float, Setting("Share of a month needed for its own IQR", "%", most=100)] = 50.0,
    least_iqr: Annotated[float, Setting("Smallest IQR that is trusted", "m/s", least=0.001)] = 0.5,
    least_records: Annotated[int, Setting("Values needed for an IQR", "records", least=4)] = 60,
    flat_records: FlatRecords = 36,
) -> Findings:
    """A step that is large against the month's interquartile range (IQR). Flags both records."""
    live = x.present & ~flat(x.values, flat_records)

    def iqr(values: Values, needed: float) -> float:
        if values.size < max(needed, least_records):
            return np.nan
        low, high = quantiles(values, (0.25, 0.75))
        return high - low if high - low >= least_iqr else np.nan

    months = x.grid.months()
    ranges = np.array([iqr(x.values[month][live[month]], full * coverage / 100) for month, full in months])
    if np.isnan(ranges).any():
        ranges[np.isnan(ranges)] = iqr(x.values[live], 0)
    scale = np.repeat(ranges.astype(x.values.dtype), [month.stop - month.start for month, _ in months])
    size = (x.steps + SLACK) / scale[:-1]
    why = "times the month's interquartile range"
    yield fail(both_records(size >= fail_from), f"a step of at least {fail_from:g} {why}")
    yield suspect(both_records(size >= suspect_from), f"a step of {suspect_from:g} to {fail_from:g} {why}")
    yield untested(np.isnan(scale), "too few varying values for an interquartile range")
    yield _beside_gaps(x)


def step(x: Subject, *, fail_from: Annotated[float, Setting("Step that fails", "m/s")] = 20.0) -> Findings:
    """A step that is large in any climate. Flags both records."""
    yield fail(both_records(x.steps >= fail_from - SLACK), f"a step of {fail_from:g} m/s or more")
    yield _beside_gaps(x)


def _beside_gaps(x: Subject) -> Finding:
    alone = both_records(np.isnan(x.steps))
    alone[[0, -1]] = True
    return untested(alone, "a neighbouring record is missing")
