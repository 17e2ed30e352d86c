"""WAsP's observed wind climate (.tab): how often the wind has each speed, in twelve sectors."""

from pathlib import Path

import numpy as np

from engine.analysis.records.series import directions, find_series, speeds
from engine.export.choice import ExportChoice
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.tower import Tower

SECTORS = 12
FASTEST = 100  # m/s


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    series = find_series(tower, choice.series, near=1e4)
    records = choice.records(tower)
    drop = choice.drop or "suspect"
    if series.height is None:
        raise MastQCError(f"A .tab file needs the height of {series.id}.", Remedy("Give it {with_facts}."))
    speed, direction = speeds(tower, series, drop, records), directions(tower, series, drop, records)
    both = (speed >= 0) & (speed < FASTEST) & ~np.isnan(direction)
    if not both.any():
        raise MastQCError(f"No record has both a speed of {series.id} and a direction, which a .tab file needs.")
    tops = np.arange(1, int(speed[both].max()) + 2)
    turned = (direction[both] + 180 / SECTORS) % 360
    counts = np.histogram2d(speed[both], turned, (np.r_[0, tops], np.linspace(0, 360, SECTORS + 1)))[0]
    totals = counts.sum(axis=0)

    def line(first: str, numbers: np.ndarray) -> str:
        return " ".join([f"{first:>6}", *(f"{number:8.3f}" for number in numbers)])

    name = f"{tower.name} (synthetic data)" if tower.synthetic else tower.name
    title = f"{name}, {series.label}, {int(totals.sum())} records"
    latitude, longitude = tower.position or (0, 0)
    lines = [
        " ".join(title.split()).encode("ascii", "replace").decode(),
        f"{latitude:.5f} {longitude:.5f} {series.height:g}",
        f"{SECTORS} 1.00 0.00",
        line("", 100 * totals / totals.sum()),
        *(line(f"{top:.2f}", row) for top, row in zip(tops, 1000 * counts / np.maximum(totals, 1), strict=True)),
    ]
    path.write_bytes("\r\n".join([*lines, ""]).encode())
    notes = [
        f"{series.id}: {int(both.sum()):,} records with a direction, whose mean speed is {speed[both].mean():.3f} m/s."
    ]
    if tower.position is None:
        notes.append("The tower's position is not known, so it is given as 0, 0.")
    return notes
