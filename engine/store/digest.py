"""A few figures that each tower file keeps of itself, so that a folder can be listed without reading any record."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from functools import lru_cache
from pathlib import Path

import netCDF4
import numpy as np

from engine.model import netcdf
from engine.model.arrays import Flags
from engine.model.flags import Flag
from engine.model.time import now
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.verdicts import Outline, statuses
from engine.store.decode import require_tower
from engine.store.reader import fingerprint, require_netcdf


@dataclass(frozen=True, kw_only=True)
class Digest:
    name: str
    synthetic: bool
    start: int
    end: int
    position: Sequence[float] | None
    heights: Sequence[float]  # of the speeds
    records: int
    counts: Mapping[str, Sequence[int]]  # valid and flagged records of each cup and vane, or else of every sensor
    events: int
    open_events: int
    edited: int
    editor: str  # of the log's last entry

    @property
    def coverage(self) -> float:
        return sum(valid for valid, _ in self.counts.values()) / (self.records * len(self.counts))

    @property
    def flagged(self) -> float:
        return sum(flagged for _, flagged in self.counts.values()) / max(sum(n for n, _ in self.counts.values()), 1)


def count_flags(flags: Flags) -> np.ndarray:
    flagged = np.count_nonzero(flags == Flag.FAIL) + np.count_nonzero(flags == Flag.SUSPECT)
    return np.array([np.count_nonzero(flags != Flag.MISSING), flagged])


def write_digest(
    dataset: netCDF4.Dataset, tower: Tower, counts: Mapping[str, np.ndarray], events: list[Outline]
) -> None:
    """The caller holds the library's lock."""
    sensors = tower.sensors.values()
    wind = [s.id for s in sensors if s.quantity in (Quantity.SPEED, Quantity.DIRECTION)] or list(tower.sensors)
    digest = Digest(
        name=tower.name,
        synthetic=tower.synthetic,
        start=tower.grid.start,
        end=tower.grid.end,
        position=tower.position,
        heights=sorted({s.height for s in sensors if s.quantity is Quantity.SPEED and s.height is not None}),
        records=tower.grid.size,
        counts={sensor_id: counts[sensor_id].tolist() for sensor_id in wind},
        events=len(events),
        open_events=statuses(tower, events).count("open"),
        edited=int(now().timestamp()),
        editor=tower.log[-1].author if tower.log else "",
    )
    dataset.mastqc_digest = json.dumps(asdict(digest))
    dataset.mastqc_events = json.dumps([astuple(event) for event in events], separators=(",", ":"))


def update_digest(dataset: netCDF4.Dataset, tower: Tower, changes: Mapping[str, np.ndarray]) -> None:
    stored = json.loads(dataset.mastqc_digest)["counts"]
    counts = {sensor_id: np.array(own) + changes.get(sensor_id, 0) for sensor_id, own in stored.items()}
    write_digest(dataset, tower, counts, [Outline(*fields) for fields in json.loads(dataset.mastqc_events)])


def read_digest(path: Path) -> Digest:
    return _read(path, fingerprint(path))


@lru_cache(maxsize=4096)
def _read(path: Path, version: object) -> Digest:
    with netcdf.reporting_damage(path):
        require_netcdf(path)
        with netcdf.LOCK, netcdf.opened(path) as dataset:
            require_tower(dataset, path)
            return Digest(**json.loads(dataset.mastqc_digest))
