"""Checks of one sensor against others (Ramon and Lledó 2019, sections 3.13 and 3.16)."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.windows import flat
from engine.model.units import Quantity

STORM = 40.0  # m/s


def vertical_ratios(
    x: Subject,
    *,
    suspect_from: Annotated[float, Setting("Excess over the mean ratio that is suspect")] = 15.0,
    fail_from: Annotated[float, Setting("Excess over the mean ratio that fails")] = 30.0,
    least_speed: Annotated[float, Setting("Slower speeds are not compared", "m/s", least=0.01)] = 1.0,
    skip_faulty: Annotated[bool, Setting("Flag only the cup at fault, and do not compare with a stuck one")] = True,
) -> Findings:
    """An upper speed that is many times a lower one. Flags both records."""
    height = x.sensor.height
    cups = [cup for cup in x.others(Quantity.SPEED) if cup.height not in (None, height)]
    if height is None or not cups:
        yield untested(True, "its height is unknown" if height is None else "no cup at another height")
        return
    moving = x.values >= least_speed
    compared = np.zeros(x.grid.size, bool)
    excess = np.zeros(x.grid.size, np.float32)
    for cup in cups:
        other = x.tower.values(cup.id)
        pairs = moving & (other >= least_speed)
        if skip_faulty:
            pairs &= x.sound(cup.id)
        compared |= pairs
        upper, lower = (other, x.values) if (cup.height or 0) > height else (x.values, other)
        # Most pairs of cups never come near the threshold, and need no division.
        if (pairs & (upper >= min(suspect_from, fail_from) * lower)).any():
            ratio = upper[pairs] / lower[pairs]
            ratio -= ratio.mean(dtype=np.float64)
            if skip_faulty:  # Only one of the two is at fault: the lower cup, unless the upper reads beyond a storm.
                ratio[(upper[pairs] > STORM) != (upper is x.values)] = 0
            excess[pairs] = np.maximum(excess[pairs], ratio)
    for finding, limit in ((fail, fail_from), (suspect, suspect_from)):
        yield finding(compared & (excess >= limit), f"its ratio to another height is {limit:g} or more above the mean")
    yield untested(~compared, f"below {least_speed:g} m/s, or no other height to compare with")


def internal_consistency(
    x: Subject,
    *,
    within: Annotated[float, Setting("Cups this near count as the vane's height", "m")] = 2.5,
    any_cup: Annotated[bool, Setting("Fail any direction beside any cup at zero, even a dead one")] = False,
    dead_days: Annotated[float, Setting("A cup that holds one value longer is dead", "days")] = 1.0,
) -> Findings:
    """A direction while the speed at that height is exactly 0."""
    cups = x.others(Quantity.SPEED, within)
    if not cups:
        yield untested(True, "no cup is known at this height")
        return
    zero, turning = np.zeros(x.grid.size, bool), np.zeros(x.grid.size, bool)
    for cup in cups:
        speed = x.tower.values(cup.id)
        alive = True if any_cup else ~flat(speed, x.grid.count(dead_days) + 1)
        zero |= (speed == 0) & alive
        turning |= (np.abs(speed) > 0) & alive
    if not any_cup:
        # A vane points somewhere in a calm too. Only a logger's stand-in for no direction would distort a rose.
        calm = zero & ~turning & x.present
        stand_in = calm & (x.values == 0)
        is_a_habit = 2 * np.count_nonzero(stand_in) > np.count_nonzero(calm)
        yield fail(stand_in & is_a_habit, "the speed at this height is 0, and the logger gives 0° for no direction")
    else:
        yield fail(zero, "the speed at this height is 0, so direction means nothing")
    yield untested(~(zero | turning), "no working cup at that time")
