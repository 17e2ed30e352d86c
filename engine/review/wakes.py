"""An analyst's own version of a wake sector, as overrides."""

import numpy as np

from engine.model.circular import in_sector
from engine.model.override import Override
from engine.model.time import Moment
from engine.model.tower import Tower
from engine.review.log import in_force, new_undo, new_verdict, period
from engine.review.verdicts import wake_key


def adjusted_wake(
    tower: Tower, cup: str, sector: tuple[float, float], start: Moment, end: Moment, author: str
) -> list[Override]:
    """Entries that fail the sector in a period, in place of the found wakes that it overlaps. The last one fails."""
    degrees = np.arange(0.25, 360, 0.5)
    found = [
        wake
        for wake in tower.results[cup].sectors
        if wake.check == "tower_shadow"
        and (in_sector(degrees, *sector) & in_sector(degrees, wake.start, wake.end)).any()
    ]
    # For the whole record it is the verdict on that wake in the review queue, and replaces an earlier one.
    whole = tower.grid.records(*period(tower, start, end)) == slice(0, tower.grid.size)
    named_sector = (found[0].start, found[0].end) if found and whole else sector
    group = wake_key(cup, "tower_shadow", *named_sector)
    if not whole:
        group += " in part"
    earlier = [entry for entry in in_force(tower.log) if whole and entry.group == group]

    def verdict(word: str, reason: str, where: tuple[float, float], *checks: str) -> Override:
        return new_verdict(
            tower,
            [cup],
            start,
            end,
            verdict=word,
            reason=reason,
            author=author,
            sector=where,
            checks=checks,
            group=group,
        )

    return [
        *(new_undo(tower, entry.id, comment="", author=author) for entry in earlier),
        *(verdict("pass", "Wake sector adjusted", (wake.start, wake.end), "tower_shadow") for wake in found),
        verdict("fail", "Mast shadow", sector),
    ]
