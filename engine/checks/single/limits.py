"""Checks on the values themselves (Ramon and Lledó 2019, sections 3.1, 3.2 and 3.15)."""

from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Findings, Setting, fail, remark, suspect, untested
from engine.checks.subject import Subject
from engine.model.history import periods


def plausible_values(
    x: Subject,
    *,
    suspect_above: Annotated[float, Setting("Speeds above this are suspect", "m/s")] = 75.0,
    fail_above: Annotated[float, Setting("Speeds above this fail", "m/s")] = 113.3,
    fail_below: Annotated[float, Setting("Speeds below this fail", "m/s", least=-1e6)] = 0.0,
) -> Findings:
    """Speeds that wind does not reach, and directions outside 0 to 360°."""
    if not x.is_speed:
        yield fail((x.values < 0) | (x.values > 360), "direction outside 0 to 360°")
        return
    outside = (x.values < fail_below - SLACK) | (x.values > fail_above + SLACK)
    yield fail(outside, f"speed outside {fail_below:g} to {fail_above:g} m/s")
    yield suspect(x.values > suspect_above + SLACK, f"speed above {suspect_above:g} m/s")


def extreme_difference(
    x: Subject, *, factor: Annotated[float, Setting("Lead of the maximum, as a multiple of the next highest")] = 1.0
) -> Findings:
    """A maximum that stands far above the next highest speed; repeated on what remains."""
    if np.count_nonzero(x.present) < 2:
        yield untested(True, "fewer than two values")
        return
    sample = np.sort(x.values[::256][x.present[::256]])
    for lowest in (*sample[-4:][:1], -np.inf):  # the highest nearly always settle it
        ordered = np.sort(x.values.compress(x.values >= lowest))
        if (close := np.flatnonzero(np.diff(ordered) <= factor * np.abs(ordered[:-1]) + SLACK)).size:
            break
    highest_ordinary = ordered[close[-1] + 1 if close.size else 0]
    yield suspect(
        x.values > highest_ordinary, f"over {1 + factor:g} times the highest ordinary speed, {highest_ordinary:.1f} m/s"
    )


def zeros_and_360s(
    x: Subject, *, warn_above: Annotated[float, Setting("Share that gets a warning", "%", most=100)] = 30.0
) -> Findings:
    """Reports how much of the record is exactly 0 or 360, which may hide gaps. Flags nothing."""
    raw = x.tower.values(x.sensor.id)
    for value in (0,) if x.is_speed else (0, 360):
        share = 100 * np.count_nonzero(raw == value) / max(int(np.count_nonzero(x.present)), 1)
        warning = f" (warning: over {warn_above:g} %, so it may stand for a gap)" * bool(share > warn_above)
        yield remark(f"{share:.2f} % of values are {value}{warning}")


def not_mounted(x: Subject) -> Findings:
    """A record from when the sensor's history says that it had been taken off."""
    for since, until, is_mounted in periods(x.sensor, "mounted"):
        if not is_mounted:
            yield fail(x.mask(x.grid.records(since, until)), "its history says that it had been taken off")
