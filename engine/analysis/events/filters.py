"""Narrows the review queue."""

from dataclasses import dataclass

from engine.model.tower import Tower
from engine.review.events import Event


@dataclass(frozen=True)
class QueueFilter:
    """An empty field lets every event through."""

    kind: str = ""
    sensor: str = ""
    status: str = ""
    only_new: bool = False

    def admits(self, tower: Tower, event: Event, status: str) -> bool:
        return (
            self.kind in ("", event.kind)
            and self.status in ("", status)
            and (not self.sensor or self.sensor in event.sensors)
            and (not self.only_new or is_new(tower, event))
        )


def is_new(tower: Tower, event: Event) -> bool:
    """Whether it reaches into the records of the last import. After the first import, every event does."""
    if not tower.origin.last_added:
        return True
    added = tower.grid.records(*tower.origin.last_added)
    return any(part.start < added.stop and added.start < part.end for part in event.parts)
