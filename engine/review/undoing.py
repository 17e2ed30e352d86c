"""What goes with an entry when it is undone."""

from engine.model.override import Override
from engine.model.tower import Tower
from engine.review.log import batch_of, new_undo, undone_by
from engine.review.queue import Item, verdict_entries
from engine.review.verdicts import Verdicts


def undo_with_its_batch(tower: Tower, entry_id: int, author: str) -> list[Override]:
    """Revokes an entry, and those that were made at once with it."""
    # This refuses an entry that does not exist or cannot be undone.
    first = new_undo(tower, entry_id, comment="", author=author)
    revoked = undone_by(tower.log)
    batch = [entry for entry in batch_of(tower.log, tower.log[entry_id - 1]) if entry.id not in revoked]
    return [new_undo(tower, entry.id, comment="", author=author) for entry in batch] or [first]


def reopen(tower: Tower, event: Item, author: str) -> list[Override]:
    """Revokes every verdict that an event has had in the queue."""
    return [new_undo(tower, entry.id, comment="", author=author) for entry in Verdicts(tower).on(event.outline)]


def decide(tower: Tower, event: Item, *, accept: bool, author: str) -> list[Override]:
    """A new verdict on an event takes the place of the earlier ones."""
    return reopen(tower, event, author) + verdict_entries(tower, event, accept=accept, author=author)
