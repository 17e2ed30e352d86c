"""Brings what was done on another copy of a tower into this one.

The other copy's entries are added at the end of the log, so no entry changes its number. Each takes along its rank,
which orders both copies' entries in the same way whichever is merged into which.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.checks.profiles import Profile, stored_profile
from engine.edits.facts import with_clock_moved
from engine.edits.history import for_new_qc, with_history
from engine.model.errors import MastQCError
from engine.model.override import Merged, Override
from engine.model.rule import Rule
from engine.model.tower import Tower
from engine.model.wording import listed
from engine.review.conflicts import common_period, conflicts, disagree
from engine.review.following import knew, moves_records, ranks
from engine.review.log import corrections_in_force, in_force, new_undo


@dataclass(frozen=True)
class Merge:
    tower: Tower  # the same object as before if nothing is new
    entries: list[Override] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    conflicts: list[tuple[Override, Override]] = field(default_factory=list)  # The second of each pair counts.
    notes: list[str] = field(default_factory=list)


def merged_with_copy(tower: Tower, other: Tower, source: str) -> Merge:
    if not _is_copy(tower, other):
        raise MastQCError(f"{source} is not a copy of {tower.name}: their records differ. Nothing was changed.")
    merge = _merged(tower, other.log, other.rules, source)
    # A correction changes some facts, such as a boom's direction, so the facts are compared afterwards.
    unlike = {
        "settings of the checks": _settings(merge.tower) != _settings(other),
        "periods": merge.tower.grid.size != other.grid.size,
        "facts of the sensors": any(
            replace(s, declination=0) != _without_turn(other, s.id) for s in tower.sensors.values()
        ),
    }
    if differing := [what for what, differs in unlike.items() if differs]:
        merge.notes.append(f"The copies have different {listed(differing)}. This tower keeps its own.")
    return merge


def _settings(tower: Tower) -> Profile:
    """What was chosen, without the defaults, which differ between releases and with the rules."""
    return replace(stored_profile(tower.profile), name="")


def _without_turn(tower: Tower, sensor_id: str) -> object:
    return sensor_id in tower.sensors and replace(tower.sensors[sensor_id], declination=0)


def merged_with_journal(tower: Tower, tower_ids: set[str], entries: Sequence[Override], source: str) -> Merge:
    """A journal's entries were made after those that its tower file had, which this one is taken to have too."""
    if tower_ids != {tower.id}:
        raise MastQCError(f"{source} holds no overrides of {tower.name}. Nothing was changed.")
    log = {entry.id: entry for entry in tower.log[: entries[0].id - 1]}
    lost = 0
    for entry in entries:
        target = log.get(entry.revokes or 0)
        if entry.revokes is None or (target and (target.sensors, target.group) == (entry.sensors, entry.group)):
            log[entry.id] = entry
        else:
            lost += 1
    merge = _merged(tower, list(log.values()), (), source)
    if lost:
        merge.notes.append(f"This tower lacks what {lost} of the journal's entries undo, so those are left out.")
    return merge


def _is_copy(tower: Tower, other: Tower) -> bool:
    """Two people may also have imported the same files, each for themselves."""
    if tower.id == other.id:
        return True
    start, end = max(tower.grid.start, other.grid.start), min(tower.grid.end, other.grid.end)
    shared = [sensor_id for sensor_id in tower.sensors if sensor_id in other.sensors][:3]
    if not shared or start >= end or tower.grid.step != other.grid.step:
        return False
    ours, theirs = tower.grid.records(start, end), other.grid.records(start, end)
    return all(np.array_equal(tower.logged(s)[ours], other.logged(s)[theirs], equal_nan=True) for s in shared)


def _merged(tower: Tower, their_log: Sequence[Override], their_rules: Sequence[Rule], source: str) -> Merge:
    our_ids = {identity: entry_id for entry_id, identity in _identities(tower.log).items()}
    their_identities = _identities(their_log)
    new = [entry for entry in their_log if their_identities[entry.id] not in our_ids]
    rules = _new_rules(tower.rules, their_rules)
    if not (new or rules):
        return Merge(tower)
    # By an entry's number in the other log, its number here.
    ids = {entry_id: our_ids[identity] for entry_id, identity in their_identities.items() if identity in our_ids}
    ids |= {entry.id: number for number, entry in enumerate(new, len(tower.log) + 1)}
    theirs = {ids[entry.id]: entry for entry in their_log}
    _require_same_moves(tower, new, theirs, source)

    def was_known(entry: Override, other: Override) -> bool:
        """Whether the other copy had `other` when `entry` was made. Both have their numbers of this tower."""
        return other.id in theirs and knew(theirs[entry.id], theirs[other.id])

    before, their_ranks = len(tower.log), ranks(their_log)
    log = list(tower.log)
    for entry in new:
        revokes = entry.revokes and ids[entry.revokes]
        here = replace(
            entry, id=ids[entry.id], revokes=revokes, reason=f"Undo of entry {revokes}" if revokes else entry.reason
        )
        unaware = [other.id for other in log if (other.shift or moves_records(other)) and not was_known(here, other)]
        log.append(replace(here, merged=Merged(*their_ranks[entry.id], tuple(unaware))))
        if entry.shift:
            tower = with_clock_moved(tower, entry.shift)
    tower = tower.with_records(log=tuple(log), rules=(*tower.rules, *rules))
    _require_sensors(tower, before, rules, source)

    doubled = [
        pair
        for pair in _pairs(corrections_in_force(log), before)
        if _correct_the_same_records(*pair) and not was_known(*sorted(pair, key=lambda entry: -entry.id))
    ]
    tower = _without_earlier(tower, doubled)
    verdicts = in_force(tower.log)
    for pair in _pairs(verdicts, before):
        ours, brought = sorted(pair, key=lambda entry: entry.id)
        if disagree(*pair) and not was_known(brought, ours) and not _is_overruled(pair, verdicts):
            tower = _with_conflict(tower, brought.id, ours.id)
    found = [pair for pair in conflicts(tower.log) if max(pair[0].id, pair[1].id) > before]
    tower = for_new_qc(with_history(tower, f"merged {source}"))
    return Merge(tower, list(tower.log[before : before + len(new)]), rules, [*doubled, *found])


def _identities(log: Sequence[Override]) -> dict[int, Hashable]:
    """What makes an entry the same one in every copy, whatever its number there."""
    identities: dict[int, Hashable] = {}
    seen: Counter[Hashable] = Counter()
    for entry in log:
        what: Hashable
        if entry.shift or entry.moves:  # The same change of the records is one change, whoever made it.
            what = entry.shift, entry.moves
        elif entry.revokes:
            what = entry.time, entry.author, identities[entry.revokes]
        else:
            what = replace(entry, id=0, merged=None)
        identities[entry.id] = what, seen[what]
        seen[what] += 1
    return identities


def _new_rules(ours: Sequence[Rule], theirs: Sequence[Rule]) -> list[Rule]:
    rules = list(ours)
    for rule in theirs:
        if not any(replace(rule, name=known.name) == known for known in rules):
            name = rule.name
            while name in {known.name for known in rules}:
                name += " (merged)"
            rules.append(replace(rule, name=name))
    return rules[len(ours) :]


def _require_same_moves(tower: Tower, new: Sequence[Override], theirs: dict[int, Override], source: str) -> None:
    if regrouping := next((entry for entry in new if entry.moves), None):
        raise MastQCError(
            f"{source} has regrouped its sensors ({regrouping.reason}). Do the same here, or merge this tower into it."
        )
    if any(entry.shift for entry in new) and any(entry.shift and entry.id not in theirs for entry in tower.log):
        raise MastQCError(
            f"This tower and {source} have each set another clock, so their entries cannot be lined up. "
            "Give both the same clock, export the other's log, and load that here."
        )


def _require_sensors(tower: Tower, before: int, rules: Sequence[Rule], source: str) -> None:
    brought = [entry for entry in (*in_force(tower.log), *corrections_in_force(tower.log)) if entry.id > before]
    named = {sensor_id for entry in brought for sensor_id in (*entry.sensors, entry.vane) if sensor_id}
    if lacking := sorted(named.union(*(rule.sensors for rule in rules)) - tower.sensors.keys()):
        raise MastQCError(f"{source} speaks of {listed(lacking)}, which this tower lacks. Import the same files here.")


def _pairs(entries: Sequence[Override], before: int) -> list[tuple[Override, Override]]:
    """Each entry that this tower had, with each new one that it overlaps in time. The earlier in rank comes first."""
    ours = [place for place, entry in enumerate(entries) if entry.id <= before]
    return [
        (entries[min(place, other)], entries[max(place, other)])
        for place, entry in enumerate(entries)
        if entry.id > before
        for other in ours
        if entries[other].start < entry.end and entry.start < entries[other].end
    ]


def _correct_the_same_records(one: Override, other: Override) -> bool:
    return (moves_records(one) and moves_records(other)) or not set(one.sensors).isdisjoint(other.sensors)


def _without_earlier(tower: Tower, doubled: Sequence[tuple[Override, Override]]) -> Tower:
    """Two people who each corrected a cup did not mean it to be corrected twice. Either copy makes the same undo."""
    for earlier_id in dict.fromkeys(earlier.id for earlier, _ in doubled):
        time = max(later.time for earlier, later in doubled if earlier.id == earlier_id)
        undo = new_undo(tower, earlier_id, comment="The other copy corrected these records later.", author="merge")
        tower = tower.with_records(log=(*tower.log, replace(undo, time=time)))
    return tower


def _is_overruled(pair: tuple[Override, Override], verdicts: Sequence[Override]) -> bool:
    """Whether the author of either verdict has since given another on all the records that the two share."""
    start, end = common_period(*pair) or (pair[0].start, pair[0].end)
    shared = set(pair[0].sensors) & set(pair[1].sensors)
    return any(
        later.author == entry.author
        and later.id > entry.id
        and later not in pair
        and not (later.sector or later.checks)
        and later.start <= start
        and end <= later.end
        and shared <= set(later.sensors)
        for entry in pair
        for later in verdicts
    )


def _with_conflict(tower: Tower, entry_id: int, other_id: int) -> Tower:
    log = list(tower.log)
    if (merged := log[entry_id - 1].merged) and other_id not in merged.unaware_of:
        log[entry_id - 1] = replace(
            log[entry_id - 1], merged=replace(merged, unaware_of=(*merged.unaware_of, other_id))
        )
    return replace(tower, log=tuple(log))
