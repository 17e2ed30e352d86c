"""How long work reports on itself."""

from collections.abc import Callable

# It gets the name of a stage, and the share of that stage which is done. It may raise an error to stop the work.
Progress = Callable[[str, float], None]


def no_progress(stage: str, share: float) -> None:
    """The report for callers that want none."""
