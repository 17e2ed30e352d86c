"""Why a record has its flag, in words."""

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Flags, Indices
from engine.model.flags import Flag
from engine.model.labels import check_title
from engine.model.tower import Tower


def explain(
    tower: Tower, sensor_id: str, records: Indices, flags: Flags, entries: NDArray[np.int32]
) -> tuple[NDArray[np.int32], list[list[str]]]:
    """The different explanations, each a list of lines, and which one each record has."""
    results = tower.results[sensor_id]
    causes = zip(
        flags.tolist(), entries.tolist(), *(results.bits[o][records].tolist() for o in ("fail", "suspect")), strict=True
    )
    places: dict[tuple[int, ...], int] = {}
    which = np.array([places.setdefault(cause, len(places)) for cause in causes], np.int32)
    explanations = []
    for flag, entry_id, *bits in places:
        lines = []
        if entry_id:
            entry = tower.log[entry_id - 1]
            comment = f" ({entry.comment})" if entry.comment else ""
            lines.append(f"Override {entry.id} by {entry.author}: {entry.reason}{comment}")
        elif flag == Flag.CALM:
            lines.append(f"Below {results.calm_below:g} m/s")
        for outcome, outcome_bits in zip(("fail", "suspect"), bits, strict=True):
            lines += [
                f"{check_title(check)}: {results.reasons[outcome][check]}" for check in results.named(outcome_bits)
            ]
        explanations.append(lines)
    return which, explanations
