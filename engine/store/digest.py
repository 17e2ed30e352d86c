"""A few figures that each tower file keeps of itself, so that a folder can be listed without reading any record."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import netCDF4
import numpy as np

from engine.model import netcdf
from engine.model.arrays import Flags
from engine.model.flags import Flag
from engine.model.netcdf import fingerprint
from engine.model.time import to_seconds
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.store.decode import require_tower
from engine.store.reader import require_netcdf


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


@dataclass(frozen=True)
class StoredEvents:
    events_json: str
    diagnoses_json: str
    count: int
    still_open: int


def count_flags(flags: Flags) -> np.ndarray:
    flagged = np.count_nonzero(flags == Flag.FAIL) + np.count_nonzero(flags == Flag.SUSPECT)
    return np.array([np.count_nonzero(flags != Flag.MISSING), flagged])


def write_digest(
    dataset: netCDF4.Dataset, tower: Tower, counts: Mapping[str, np.ndarray], events: StoredEvents
) -> None:
    """The caller holds the library's lock."""
    sensors = tower.sensors.values()
    wind = [s.id for s in sensors if s.quantity in (Quantity.SPEED, Quantity.DIRECTION)] or list(tower.sensors)
    facts = {
        "name": tower.name,
        "synthetic": tower.synthetic,
        "start": tower.grid.start,
        "end": tower.grid.end,
        "position": tower.position,
        "heights": sorted({s.height for s in sensors if s.quantity is Quantity.SPEED and s.height is not None}),
        "records": tower.grid.size,
        "counts": wind,
        "events": events.count,
    }
    dataset.mastqc_digest = json.dumps(facts)
    dataset.mastqc_events, dataset.mastqc_diagnoses = events.events_json, events.diagnoses_json
    _write_counts(dataset, [counts[sensor_id] for sensor_id in wind], events.still_open)


def update_digest(dataset: netCDF4.Dataset, changes: Mapping[str, np.ndarray], open_events: int) -> None:
    counts = [stored + changes.get(sensor_id, 0) for sensor_id, stored in _counts(dataset).items()]
    _write_counts(dataset, counts, open_events)


def _write_counts(dataset: netCDF4.Dataset, counts: list[np.ndarray], open_events: int) -> None:
    """What overrides change is kept in numbers, whose size never changes."""
    dataset.mastqc_counts = np.ravel(counts).astype(np.int32)
    dataset.mastqc_open_events = np.int32(open_events)


def _counts(dataset: netCDF4.Dataset) -> dict[str, np.ndarray]:
    return dict(zip(json.loads(dataset.mastqc_digest)["counts"], dataset.mastqc_counts.reshape(-1, 2), strict=True))


def read_digest(path: Path) -> Digest:
    return _read(path, fingerprint(path))


@lru_cache(maxsize=4096)
def _read(path: Path, version: object) -> Digest:
    with netcdf.reporting_damage(path):
        require_netcdf(path)
        with netcdf.LOCK, netcdf.opened(path) as dataset:
            require_tower(dataset, path)
            authors = dataset["override_author"]
            return Digest(
                **json.loads(dataset.mastqc_digest) | {"counts": {k: n.tolist() for k, n in _counts(dataset).items()}},
                open_events=int(dataset.mastqc_open_events),
                edited=to_seconds(dataset.date_modified),
                editor=authors[-1] if authors.size else "",
            )
