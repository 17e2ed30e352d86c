"""A vessel's wind along its track, and by apparent direction (Manso-Narvarte et al. 2023, section 4)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.model.arrays import Mask, Values
from engine.model.atlas import Atlas
from engine.model.flags import Flag
from engine.model.time import HOUR
from engine.model.tower import Tower
from engine.review.final import deciding_entries, final_flags

PART = 1 << 21  # records at a time
SECTOR = 5


@dataclass(frozen=True)
class Track:
    seconds: Values  # the middle of each span
    latitude: Values
    longitude: Values
    east: Values
    north: Values


def _parts(tower: Tower) -> Iterator[slice]:
    return (slice(start, min(start + PART, tower.grid.size)) for start in range(0, tower.grid.size, PART))


def _valid(tower: Tower, records: slice) -> Mask:
    """Which records to use.

    Records that are suspect for their estimated navigation are kept, as in the source. Those that an analyst
    marked as suspect are not.
    """
    valid = np.ones(records.stop - records.start, bool)
    for sensor_id in ("true_speed", "true_direction"):
        flags = final_flags(tower, sensor_id, records)
        valid &= (flags != Flag.FAIL) & (flags != Flag.MISSING)
        valid &= (flags != Flag.SUSPECT) | (deciding_entries(tower, sensor_id, records) == 0)
    return valid


def track(tower: Tower, span: int, phase: int = 0) -> Track:
    """Means over spans that start `phase` seconds past a whole one. Positions are averaged across the date line too."""
    grid = tower.grid
    first = (grid.start - phase) // span
    size = (grid.end - 1 - phase) // span - first + 1
    sums = np.zeros((7, size))
    for records in _parts(tower):
        places = (grid.start + grid.step * np.arange(records.start, records.stop) - phase) // span - first
        speed, direction, latitude, longitude = (
            tower.values(name)[records].astype(float)
            for name in ("true_speed", "true_direction", "gps_latitude", "gps_longitude")
        )
        wind = _valid(tower, records)
        placed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180)
        direction, longitude = np.radians(direction), np.radians(longitude)
        terms = [(wind, term) for term in (1, -speed * np.sin(direction), -speed * np.cos(direction))]
        terms += [(placed, term) for term in (1, latitude, np.sin(longitude), np.cos(longitude))]
        sums += [np.bincount(places, np.where(mask, term, 0), size) for mask, term in terms]
    winds, fixes = (np.where(count, count, np.nan) for count in sums[[0, 3]])
    longitudes = np.degrees(np.arctan2(sums[5], sums[6])) + fixes * 0  # NaN where a span has no position
    return Track(
        (first + np.arange(size) + 0.5) * span + phase, sums[4] / fixes, longitudes, sums[1] / winds, sums[2] / winds
    )


def hourly_track(tower: Tower) -> Track:
    """Around each whole hour, as atlases have it."""
    return track(tower, HOUR, HOUR // 2)


def by_apparent_direction(tower: Tower) -> pd.DataFrame:
    """The true speed's mean and σ. Excluded sectors are in it, since it is the evidence for them."""
    sums = np.zeros((3, 360 // SECTOR))
    results = tower.results["true_speed"]
    for records in _parts(tower):
        speed, direction = (tower.values(name)[records].astype(float) for name in ("true_speed", "apparent_direction"))
        only_sector = results.bits["fail"][records] == results.bit("apparent_sector")
        valid = _valid(tower, records) | (only_sector & (deciding_entries(tower, "true_speed", records) == 0))
        valid &= ~np.isnan(speed + direction)
        sums += [
            np.bincount((direction[valid] % 360 // SECTOR).astype(int), speed[valid] ** n, sums.shape[1])
            for n in range(3)
        ]
    mean, square = sums[1:] / np.where(sums[0], sums[0], np.nan)
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    return pd.DataFrame(
        {
            "direction": np.arange(SECTOR / 2, 360, SECTOR),
            "records": sums[0].astype(int),
            "average": mean,
            "sigma": spread,
        }
    )


def along_track(hours: Track, atlas: Atlas) -> tuple[Values, Values]:
    """The atlas's eastward and northward wind at each of the track's hours."""
    places = atlas.hour_of(hours.seconds.astype(np.int64))
    inside = np.where((places >= 0) & (places < atlas.grid.size), 1, np.nan)
    speed, direction = (values[places.clip(0, atlas.grid.size - 1)] * inside for values in atlas.at(10))
    return -speed * np.sin(np.radians(direction)), -speed * np.cos(np.radians(direction))


def agreement(hours: Track, atlas: Atlas) -> dict[str, Any]:
    """The correlation and the root mean square difference of U and of V; None where they cannot be had."""
    scores: dict[str, Any] = {}
    for part, measured, modelled in zip("uv", (hours.east, hours.north), along_track(hours, atlas), strict=True):
        both = ~np.isnan(measured + modelled)
        x, y = measured[both], modelled[both]
        scores[f"{part}_correlation"] = (
            float(np.corrcoef(x, y)[0, 1]) if x.size > 2 and np.ptp(x) and np.ptp(y) else None
        )
        scores[f"{part}_rmsd"] = float(np.sqrt(np.mean((x - y) ** 2))) if x.size else None
    return scores
