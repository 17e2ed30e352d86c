"""What goes with an entry when it is undone."""

from collections.abc import Sequence

from engine.model.override import Override
from engine.model.tower import Tower
from engine.review.deciding import UNTRIMMED, Trim, verdict_entries
from engine.review.following import undone_by
from engine.review.log import TOGETHER, batch_of, new_undo, new_undos
from engine.review.queue import Item
from engine.review.verdicts import Verdicts, statuses


def undo_with_its_batch(tower: Tower, entry_id: int, author: str) -> list[Override]:
    """Revokes an entry, and those that were made at once with it."""
    # This refuses an entry that does not exist or cannot be undone.
    first = new_undo(tower, entry_id, comment="", author=author)
    revoked = undone_by(tower.log)
    batch = [entry for entry in batch_of(tower.log, tower.log[entry_id - 1]) if entry.id not in revoked]
    comment = TOGETHER if batch and batch[0].comment == TOGETHER else ""
    return new_undos(tower, [entry.id for entry in batch], comment=comment, author=author) or [first]


def reopen(tower: Tower, events: Sequence[Item], author: str) -> list[Override]:
    """Revokes every verdict that these events have had in the queue."""
    verdicts = Verdicts(tower)
    entry_ids = sorted({entry.id for event in events for entry in verdicts.on(event.outline)})
    return new_undos(tower, entry_ids, comment=TOGETHER if len(events) > 1 else "", author=author)


def decide(tower: Tower, event: Item, *, accept: bool, author: str, trim: Trim = UNTRIMMED) -> list[Override]:
    """A new verdict on an event takes the place of the earlier ones."""
    return reopen(tower, [event], author) + verdict_entries(tower, event, accept=accept, author=author, trim=trim)


def decide_together(tower: Tower, events: Sequence[Item], *, accept: bool, author: str) -> list[Override]:
    """One verdict on those of these events that are still open. Its entries are one batch, and are undone as one."""
    entries = []
    for event, status in zip(events, statuses(tower, [event.outline for event in events]), strict=True):
        if status == "open":
            entries += verdict_entries(tower, event, accept=accept, author=author, comment=TOGETHER)
    return entries
