"""Which fault each check points to, and which checks look for the same thing."""

from collections.abc import Iterable, Sequence

from engine.model.flags import Kind

# What these find may be ice, a dead sensor or the logger. The weather and the other sensors say which.
STANDSTILL = ("flat_line", "persistence", "low_speed", "stalled_cup", "dead_sensor")
ICE = ("icing", "icing_signs")

_CHECKS = {
    Kind.ICING: " ".join(ICE),
    Kind.STUCK: " ".join(STANDSTILL),
    Kind.DRAG: "dragging_cup twin_disagreement vertical_ratios",
    Kind.LEVEL: "level_change",
    Kind.SWAP: "swapped_channels",
    Kind.SLIP: "vane_offset",
    Kind.TURN: "vanes_turned",
    Kind.DEAD_BAND: "dead_band",
    Kind.REVERSAL: "vane_reversal direction_reversal",
    Kind.SHADOW: "tower_shadow",
    Kind.DRIFT: "weather_drift",
    Kind.LOGGER: "repeated_sequences periodic_reset inconsistent_statistics turbulence_intensity",
    Kind.SPIKE: "spike step rate_of_change extreme_difference vessel_spike",
    Kind.RANGE: "plausible_values instrument_range allowed_values vessel_range",
    Kind.UNUSUAL: "abnormal_variations systematic_errors quartile_occurrences",
    Kind.REMOVED: "not_mounted",
    Kind.SIGNAL: "lidar_quality",
    Kind.SECTOR: "wake_sector excluded_sector apparent_sector",
    Kind.RULE: "rule",
    Kind.CALM: "internal_consistency",
}
_KINDS = {check: kind for kind, checks in _CHECKS.items() for check in checks.split()}

# Checks that came after release 0.1.0, by the checks that found the same faults until then.
_SUCCESSORS = {
    ("stalled_cup", "dead_sensor"): (*STANDSTILL, *ICE, "turbulence_intensity", "quartile_occurrences"),
    ("level_change", "dragging_cup", "swapped_channels"): ("twin_disagreement", "systematic_errors"),
    ("vane_reversal", "dead_band"): ("vane_offset", "spike"),
}


def kind_of(check: str) -> Kind:
    return _KINDS.get(check, Kind.OTHER)


def with_successors(checks: Iterable[str]) -> set[str]:
    """A verdict on what one check found also holds when a newer check finds the same."""
    given = set(checks)
    return given.union(*(newer for newer, older in _SUCCESSORS.items() if given & set(older)))


def same_symptom(checks: Iterable[str]) -> set[str]:
    """These checks, and the others that a record sets off for the same reason."""
    found = with_successors(checks)
    return found | {*STANDSTILL, *ICE, "isolated_pass"} if found & {*STANDSTILL, *ICE} else found


def related(checks: Sequence[str]) -> set[str]:
    """These checks, and all others that can head an event of the same fault."""
    slowed = {"twin_disagreement", *ICE}
    return same_symptom(checks) - {"isolated_pass"} | (slowed if slowed & set(checks) else set())
