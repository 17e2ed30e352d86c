"""WAsP's observed wind climate (.tab): how often the wind has each speed, in twelve sectors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.analysis.records.series import directions, find_series, speeds
from engine.analysis.resource.series import derived_series
from engine.analysis.resource.summary import is_synthetic
from engine.export.choice import ExportChoice
from engine.export.derived import chosen_resource
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.tower import Tower

SECTORS = 12
FASTEST = 100  # m/s


@dataclass(frozen=True)
class _Wind:
    id: str
    label: str
    height: float | None
    speed: Values
    direction: Values
    synthetic: bool
    mean: float | None = None  # The speeds are scaled to this.


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    wind = _derived(tower, choice) if choice.derived else _measured(tower, choice)
    if wind.height is None:
        raise MastQCError(f"A .tab file needs the height of {wind.id}.", Remedy("Give it {with_facts}."))
    is_valid = (wind.speed >= 0) & (wind.speed < FASTEST)
    has_direction = is_valid & ~np.isnan(wind.direction)
    if not has_direction.any():
        raise MastQCError(f"No record has both a speed of {wind.id} and a direction, which a .tab file needs.")
    # A calm has no direction to speak of. Leaving it out would raise the mean, so it is spread over the sectors.
    # Calms keep the share that they have of all speeds, also where the vane was out for a while.
    is_calm = is_valid & (wind.speed < tower.profile["calm_below"])
    blowing = has_direction & ~is_calm
    calm_weight = blowing.sum() / (is_valid & ~is_calm).sum() if blowing.any() else 1
    records = blowing.sum() + calm_weight * is_calm.sum()
    mean = float(wind.speed[blowing].sum(dtype=float) + calm_weight * wind.speed[is_calm].sum(dtype=float)) / records
    speed = wind.speed * (wind.mean / mean) if wind.mean and mean else wind.speed
    edges = np.arange(int(speed[blowing | is_calm].max()) + 2)
    turned = (wind.direction[blowing] + 180 / SECTORS) % 360
    counts = np.histogram2d(speed[blowing], turned, (edges, np.linspace(0, 360, SECTORS + 1)))[0]
    shares = counts.sum(axis=0) / blowing.sum() if blowing.any() else np.full(SECTORS, 1 / SECTORS)
    counts += calm_weight * np.outer(np.histogram(speed[is_calm], edges)[0], shares)
    _write_table(tower, wind, path, edges[1:], counts)

    notes = [f"{wind.id}: {records:,.0f} records, whose mean speed is {mean:.3f} m/s."]
    if is_calm.any():
        notes.append(f"The {is_calm.sum():,} calms are spread over the sectors.")
    if lacking := int(np.count_nonzero(is_valid & ~is_calm & ~has_direction)):
        everything = wind.speed[is_valid].mean(dtype=float)
        notes.append(
            f"{lacking:,} records have no direction and are left out. The mean of all speeds is {everything:.3f} m/s, "
            f"so that changes it by {100 * (mean / everything - 1):+.1f} %."
        )
    if wind.mean:
        notes.append(f"The speeds were then scaled to the long-term mean of {wind.mean:.3f} m/s.")
    if tower.position is None:
        notes.append("The tower's position is not known, so it is given as 0, 0.")
    return notes


def _measured(tower: Tower, choice: ExportChoice) -> _Wind:
    series, records, drop = find_series(tower, choice.series, near=1e4), choice.records(tower), choice.drop or "suspect"
    wind = speeds(tower, series, drop, records), directions(tower, series, drop, records)
    return _Wind(series.id, series.label, series.height, *wind, tower.synthetic)


def _derived(tower: Tower, choice: ExportChoice) -> _Wind:
    """A long-term table keeps the measured distribution and directions, and takes only the long-term mean."""
    resource, records = chosen_resource(tower), choice.records(tower)
    series = derived_series(resource, choice.derived or "")
    if choice.derived != "long-term":
        return _Wind(
            series.name, series.about, series.height, series.speed[records], series.direction[records], series.synthetic
        )
    wind = resource.hub_speed[records], resource.direction[records]
    return _Wind(
        resource.series.id, "long term", series.height, *wind, is_synthetic(resource), resource.prediction.mean
    )


def _write_table(tower: Tower, wind: _Wind, path: Path, tops: np.ndarray, counts: Values) -> None:
    totals = counts.sum(axis=0)

    def line(first: str, numbers: np.ndarray) -> str:
        return " ".join([f"{first:>6}", *(f"{number:8.3f}" for number in numbers)])

    name = f"{tower.name} (synthetic data)" if wind.synthetic else tower.name
    title = f"{name}, {wind.label}, {totals.sum():.0f} records"
    latitude, longitude = tower.position or (0, 0)
    per_mille = 1000 * counts / np.where(totals > 0, totals, 1)
    lines = [
        " ".join(title.split()).encode("ascii", "replace").decode(),
        f"{latitude:.5f} {longitude:.5f} {wind.height:g}",
        f"{SECTORS} 1.00 0.00",
        line("", 100 * totals / totals.sum()),
        *(line(f"{top:.2f}", row) for top, row in zip(tops, per_mille, strict=True)),
    ]
    path.write_bytes("\r\n".join([*lines, ""]).encode())
