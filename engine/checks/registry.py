"""Every check, in the order of its bit in the tower file."""

from engine.checks import climate, isolated, jumps, limits, neighbours, repeats, stillness
from engine.checks.base import ANY_STEP, DIRECTION, SPEED, WIND, Check
from engine.model.time import HOUR

CHECKS = (
    Check(limits.plausible_values, WIND, ANY_STEP),
    Check(limits.extreme_difference, SPEED, ANY_STEP),
    Check(stillness.persistence, WIND, (0, HOUR)),
    Check(stillness.flat_line, WIND),
    Check(stillness.icing, WIND),
    Check(climate.abnormal_variations, SPEED),
    Check(climate.systematic_errors, SPEED),
    Check(climate.quartile_occurrences, SPEED),
    Check(jumps.rate_of_change, SPEED),
    Check(jumps.step, SPEED),
    Check(repeats.repeated_sequences, WIND),
    Check(neighbours.tower_shadow, SPEED),
    Check(neighbours.vertical_ratios, SPEED),
    Check(limits.zeros_and_360s, WIND, ANY_STEP, judges=False),
    Check(neighbours.internal_consistency, DIRECTION, ANY_STEP),
    # Last, because it reads what the checks above it found.
    Check(isolated.isolated_pass, WIND),
)
