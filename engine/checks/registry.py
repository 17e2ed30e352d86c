"""Every check, in the order of its bit in the tower file."""

from engine.checks import weather_sensors
from engine.checks.base import (
    ALL_TOWERS,
    ANALYST,
    ANY_STEP,
    DIRECTION,
    DOWA,
    EVERYTHING,
    MASTQC,
    METOCEAN,
    SONIC,
    SPEED,
    TALL_TOWER,
    VESSEL,
    WEATHER,
    WIND,
    Check,
)
from engine.checks.cups import ice, levels, neighbours, shadow, stalls, swaps
from engine.checks.raw import sonic, vessel
from engine.checks.rules import own_rules
from engine.checks.single import climate, filters, isolated, jumps, limits, repeats, spikes, statistics, stillness
from engine.checks.vanes import slips, vane_faults
from engine.model.time import HOUR
from engine.model.units import Quantity

CHECKS = (
    Check(limits.plausible_values, TALL_TOWER, WIND, ANY_STEP),
    Check(limits.extreme_difference, TALL_TOWER, SPEED, ANY_STEP),
    Check(stillness.persistence, TALL_TOWER, WIND, (0, HOUR)),
    Check(stillness.flat_line, TALL_TOWER, WIND),
    Check(stillness.icing, TALL_TOWER, WIND),
    Check(climate.abnormal_variations, TALL_TOWER, SPEED),
    Check(climate.systematic_errors, TALL_TOWER, SPEED),
    Check(climate.quartile_occurrences, TALL_TOWER, SPEED),
    Check(jumps.rate_of_change, TALL_TOWER, SPEED),
    Check(jumps.step, TALL_TOWER, SPEED),
    Check(repeats.repeated_sequences, TALL_TOWER, WIND),
    Check(shadow.tower_shadow, TALL_TOWER, SPEED),
    Check(neighbours.vertical_ratios, TALL_TOWER, SPEED),
    Check(limits.zeros_and_360s, TALL_TOWER, WIND, ANY_STEP, judges=False),
    Check(neighbours.internal_consistency, TALL_TOWER, DIRECTION, ANY_STEP),
    Check(statistics.instrument_range, METOCEAN, EVERYTHING, ANY_STEP),
    Check(statistics.inconsistent_statistics, METOCEAN, EVERYTHING, ANY_STEP),
    Check(statistics.allowed_values, METOCEAN, (Quantity.OTHER,), ANY_STEP),
    Check(spikes.spike, METOCEAN, EVERYTHING),
    Check(spikes.periodic_reset, METOCEAN, EVERYTHING),
    Check(filters.low_speed, DOWA, SPEED),
    Check(filters.turbulence_intensity, DOWA, SPEED),
    Check(filters.lidar_quality, DOWA, WIND, ANY_STEP),
    Check(filters.direction_reversal, DOWA, DIRECTION),
    Check(ice.icing_signs, MASTQC, WIND),
    Check(levels.twin_disagreement, MASTQC, SPEED),
    Check(slips.vane_offset, MASTQC, DIRECTION),
    Check(stalls.stalled_cup, MASTQC, SPEED),
    Check(stalls.dead_sensor, MASTQC, DIRECTION + WEATHER),
    Check(levels.level_change, MASTQC, SPEED),
    Check(levels.dragging_cup, MASTQC, SPEED),
    Check(swaps.swapped_channels, MASTQC, SPEED),
    Check(slips.vanes_turned, MASTQC, DIRECTION),
    Check(vane_faults.vane_reversal, MASTQC, DIRECTION),
    Check(vane_faults.dead_band, MASTQC, DIRECTION),
    Check(weather_sensors.weather_drift, MASTQC, WEATHER),
    Check(limits.not_mounted, MASTQC, EVERYTHING, ANY_STEP),
    *(Check(step, SONIC, EVERYTHING, ANY_STEP, towers=("sonic",)) for step in sonic.STEPS),
    Check(vessel.vessel_position, VESSEL, WIND, ANY_STEP, towers=("vessel",)),
    Check(vessel.vessel_range, VESSEL, WIND, ANY_STEP, towers=("vessel",)),
    Check(vessel.vessel_flat_line, VESSEL, WIND, ANY_STEP, towers=("vessel",)),
    Check(vessel.vessel_spike, VESSEL, SPEED, ANY_STEP, towers=("vessel",)),
    Check(vessel.apparent_sector, VESSEL, WIND, ANY_STEP, towers=("vessel",)),
    Check(vessel.estimated_navigation, VESSEL, WIND, ANY_STEP, towers=("vessel",)),
    Check(own_rules.wake_sector, ANALYST, EVERYTHING, ANY_STEP, towers=ALL_TOWERS, applies_rules=True),
    Check(own_rules.excluded_sector, ANALYST, EVERYTHING, ANY_STEP, towers=ALL_TOWERS, applies_rules=True),
    Check(own_rules.rule, ANALYST, EVERYTHING, ANY_STEP, towers=ALL_TOWERS, applies_rules=True),
    # Last, because it reads what the checks above it found.
    Check(isolated.isolated_pass, TALL_TOWER, WIND, reads_earlier=True),
)


def checks_for(kind: str) -> list[Check]:
    return [check for check in CHECKS if kind in check.towers]
