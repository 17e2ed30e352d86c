"""Every change leaves a line in the tower's history."""

from dataclasses import replace
from importlib.metadata import version

from engine.checks.profiles import Profile, stored_profile
from engine.checks.runner import awaiting_checks
from engine.edits.regrouping import split_by_height
from engine.model.time import format_iso, now
from engine.model.tower import Tower
from engine.review.corrected import with_corrections


def with_history(tower: Tower, what: str) -> Tower:
    return replace(tower, history=(*tower.history, f"{format_iso(now())} mastqc {version('mastqc')}: {what}"))


def for_new_qc(tower: Tower, profile: Profile | None = None) -> Tower:
    """The tower, to be checked as it is saved. It keeps its own profile, unless another is given."""
    tower = with_corrections(split_by_height(tower))
    profile = profile or stored_profile(tower.profile)
    return with_history(awaiting_checks(tower, profile), f"checked with profile {profile.name}")
