"""A rule of the analyst's own, kept with the tower."""

from dataclasses import dataclass

# Each kind is flagged under a check of that name.
KINDS = ("rule", "wake_sector", "excluded_sector")


@dataclass(frozen=True, kw_only=True)
class Rule:
    name: str
    text: str  # such as "temperature below 1 °C and vane std below 0.5 for 30 minutes"
    verdict: str = "suspect"
    sensors: tuple[str, ...] = ()  # none stands for every cup and vane
    kind: str = "rule"
