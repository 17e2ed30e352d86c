"""Messages from our own components' scripts, in the order in which they were sent."""

from collections import Counter
from functools import cached_property
from typing import Any


class InOrder:
    """A mixin for a JSComponent whose script calls `send` of `assets/dom.mjs`. The subclass defines `receive`.

    Panel puts a message off while a widget's change is waiting, and the next message can then overtake it.
    Without this class, two quick key presses could give their verdicts in the wrong order.
    """

    def receive(self, request: dict[str, Any]) -> None:
        raise NotImplementedError

    @cached_property
    def _early(self) -> dict[tuple[str, int], dict[str, Any]]:
        return {}

    @cached_property
    def _received(self) -> Counter[str]:
        return Counter()

    def _handle_msg(self, message: dict[str, Any]) -> None:
        sender = message["sender"]
        self._early[sender, message["number"]] = message["request"]
        while (sender, self._received[sender]) in self._early:
            request = self._early.pop((sender, self._received[sender]))
            self._received[sender] += 1
            self.receive(request)
