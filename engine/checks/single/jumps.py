"""Checks of each record against the next (Ramon and Lledó 2019, sections 3.9 and 3.10)."""

from functools import cache
from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Finding, Findings, Setting, fail, suspect, untested
from engine.checks.single.climate import FlatRecords
from engine.checks.subject import Subject
from engine.checks.tools.ranks import quantiles
from engine.checks.tools.shared_weather import SpareWeather, shared_steps
from engine.checks.tools.windows import both_records
from engine.model.arrays import Values

LARGEST_FRONT = 12.0  # m/s from one record to the next


def rate_of_change(
    x: Subject,
    *,
    suspect_from: Annotated[float, Setting("Step that is suspect", "IQR")] = 2.0,
    fail_from: Annotated[float, Setting("Step that fails", "IQR")] = 3.0,
    coverage: Annotated[float, Setting("Share of a month needed for its own IQR", "%", most=100)] = 50.0,
    least_iqr: Annotated[float, Setting("Smallest IQR that is trusted", "m/s", least=0.001)] = 0.5,
    least_records: Annotated[int, Setting("Values needed for an IQR", "records", least=4)] = 60,
    flat_records: FlatRecords = 36,
    spare_weather: SpareWeather = True,
) -> Findings:
    """A step that is large against the month's interquartile range (IQR). Flags both records."""
    live = x.present & ~x.stuck(flat_records)

    def iqr(values: Values, needed: float) -> float:
        if values.size < max(needed, least_records):
            return np.nan
        low, high = quantiles(values, (0.25, 0.75))
        return high - low if high - low >= least_iqr else np.nan

    overall = cache(lambda: iqr(x.values[live], 0))
    months = x.grid.months()
    largest = np.fmax.reduceat(np.append(x.steps, x.steps.dtype.type(0)), [month.start for month, _ in months])
    failing, doubtful, unknown = (np.zeros(x.grid.size, bool) for _ in range(3))
    for (month, full), step in zip(months, largest.tolist(), strict=True):
        values, needed = x.values[month][live[month]], max(full * coverage / 100, least_records)
        harmless = max((step + SLACK) / max(min(suspect_from, fail_from), SLACK), least_iqr)
        if values.size >= needed and _iqr_exceeds(values, harmless):
            continue
        scale = x.values.dtype.type(overall() if np.isnan(local := iqr(values, needed)) else local)
        size = (x.steps[month] + SLACK) / scale
        failing[:-1][month], doubtful[:-1][month], unknown[month] = (
            size >= fail_from,
            size >= suspect_from,
            np.isnan(scale),
        )
    if spare_weather:
        places = np.flatnonzero(doubtful | failing)
        seen, shared = shared_steps(x, places)
        # With no other cup to say otherwise, a front is the likelier cause of all but the largest steps.
        doubtful[places] = np.where(seen, ~shared, failing[places] & (x.steps[places] >= LARGEST_FRONT))
        failing[places] &= seen & ~shared
    why = "times the month's interquartile range"
    yield fail(both_records(failing[:-1]), f"a step of at least {fail_from:g} {why}")
    yield suspect(both_records(doubtful[:-1]), f"a step of {suspect_from:g} to {fail_from:g} {why}")
    yield untested(unknown, "too few varying values for an interquartile range")
    yield _beside_gaps(x)


def _iqr_exceeds(values: Values, width: float) -> bool:
    """True only if it surely does: over a quarter lie on each side of such a span. This spares most months a sort."""
    sample = np.sort(values[:: 1 + values.size // 128])
    middle, half = (sample.item(sample.size // 4) + sample.item(3 * sample.size // 4)) / 2, 0.501 * width
    sides = np.count_nonzero(values < middle - half), np.count_nonzero(values > middle + half)
    return bool(min(sides) > values.size / 4 + 1)


def step(x: Subject, *, fail_from: Annotated[float, Setting("Step that fails", "m/s")] = 20.0) -> Findings:
    """A step that is large in any climate. Flags both records."""
    yield fail(both_records(x.steps >= fail_from - SLACK), f"a step of {fail_from:g} m/s or more")
    yield _beside_gaps(x)


def _beside_gaps(x: Subject) -> Finding:
    alone = both_records(np.isnan(x.steps))
    alone[[0, -1]] = True
    return untested(alone, "a neighbouring record is missing")
