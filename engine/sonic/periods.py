"""The daily files' statistics as a tower, and what each step removed from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.model.arrays import Indices, Values
from engine.model.flags import Flag
from engine.model.sensor import Sensor
from engine.model.sonic import PERIOD, Step, first_step, suffix, unpacked
from engine.model.time import DAY, TimeGrid, format_iso, to_datetime
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.final import final_flags
from engine.sonic import daily

_QUANTITIES = {"speed": Quantity.SPEED, "direction": Quantity.DIRECTION, "temperature": Quantity.TEMPERATURE}
_UNITS = {"m s-1": "m/s", "1": "", "degree": "°"}
NO_SAMPLES = 111  # This is the value of `blocks` in a period whose three blocks are all empty.
# Beside the steps: good blocks in a period that has a bad one, and periods that an analyst or a rule has failed.
FATES = (*(step.word for step in list(Step)[1:]), "30 min", "analyst", "kept")
SEASONS = ("Winter", "Spring", "Summer", "Autumn")


def to_tower(paths: Sequence[Path], name: str) -> Tower:
    days = [daily.read_statistics(path) for path in paths]
    start = min(day[0] for day in days)
    end = max(day[0] for day in days) + DAY
    heights = sorted({height for _, found, _ in days for height in found}, key=lambda height: -(height or 0))
    whole = {
        (height, statistic): np.full(
            (end - start) // PERIOD, {"blocks": NO_SAMPLES, "removed_by": 1}.get(statistic, np.nan), np.float32
        )
        for height in heights
        for statistic in daily.STATISTICS
    }
    for day, found, _ in days:
        for height, statistics in found.items():
            for statistic, values in statistics.items():
                whole[height, statistic][(day - start) // PERIOD :][: values.size] = values
    used = np.flatnonzero(np.any([whole[height, "blocks"] != NO_SAMPLES for height in heights], axis=0))
    records = slice(used[0], used[-1] + 1) if used.size else slice(0, DAY // PERIOD)
    sensors, series = {}, {}
    for (height, statistic), values in whole.items():
        sensor_id = statistic + suffix(height)
        units = daily.STATISTICS[statistic][0]
        sensors[sensor_id] = Sensor(
            id=sensor_id,
            quantity=_QUANTITIES.get(statistic, Quantity.OTHER),
            height=height,
            boom=suffix(height).lstrip("_") or None,  # which ties a height's channels together, if it is corrected
            statistics=("mean", "std") if statistic == "speed" else ("mean",),
            source_name=daily.STATISTICS[statistic][1],
            source_units=_UNITS.get(units, units),
            instrument="" if statistic in ("blocks", "removed_by") else "sonic",
        )
        series[sensor_id, "mean"] = values[records]
        if statistic == "speed":
            series[sensor_id, "std"] = whole[height, "sigma_u"][records]
    grid = TimeGrid(start + int(records.start) * PERIOD, PERIOD, int(records.stop - records.start))
    return Tower(
        name=name, kind="sonic", grid=grid, sensors=sensors, series=series, synthetic=any(day[2] for day in days)
    )


def suffixes(tower: Tower) -> list[str]:
    """The suffix of each height, from the top down."""
    return [sensor_id.removeprefix("blocks") for sensor_id in tower.sensors if sensor_id.startswith("blocks")]


@dataclass(frozen=True)
class Removed:
    blocks: Indices  # on period and block: a place in FATES
    periods: Indices

    @property
    def kept(self) -> np.ndarray:
        return self.periods == FATES.index("kept")


def removed(tower: Tower, heights: Sequence[str]) -> Removed:
    """What removed each block and period. What one of the heights loses, all lose. An analyst's pass restores it."""
    failed = np.array(
        [np.isin(final_flags(tower, f"speed{height_suffix}"), (Flag.FAIL, Flag.MISSING)) for height_suffix in heights]
    )
    each = np.array([unpacked(tower.values(f"blocks{height_suffix}")) for height_suffix in heights]) * failed[..., None]
    steps = first_step(each, axis=0)
    period = first_step(steps, axis=1)
    whole = np.where(failed.any(axis=0), FATES.index("analyst"), FATES.index("kept"))
    others = np.where(period, FATES.index("30 min"), whole)
    return Removed(np.where(steps, steps - 1, others[:, None]), np.where(period, period - 1, whole))


def shares_by_season(tower: Tower, found: Removed) -> dict[str, tuple[int, Values]]:
    """The number of periods, and the percentage of the time for each of FATES: in all, and then by season."""
    months = tower.grid.times.astype("datetime64[M]").astype(int) + 1  # so that December opens the next year
    north = tower.position is None or tower.position[0] >= 0
    shares = {}
    for season in (None, *np.unique(months // 3)):
        blocks = found.blocks if season is None else found.blocks[months // 3 == season]
        if season is None:
            label = "All"
        else:
            year = 1970 + season // 4
            name = SEASONS[(season if north else season + 2) % 4]
            label = f"{name} {year}" if season % 4 else f"{name} {year - 1}/{year % 100:02}"
        shares[label] = len(blocks), 100 * np.bincount(blocks.ravel(), minlength=len(FATES)) / blocks.size
    return shares


def to_json(tower: Tower) -> dict[str, Any]:
    """A row for each period and height."""
    heights = suffixes(tower)
    together = removed(tower, heights)
    periods = []
    for height_suffix in heights:
        found = removed(tower, [height_suffix])
        columns = {name: tower.values(name + height_suffix).tolist() for name in list(daily.STATISTICS)[:-2]}
        for place, start in enumerate(tower.grid.seconds.tolist()):
            row = {
                name: None if np.isnan(values[place]) else round(values[place], 5) for name, values in columns.items()
            }
            periods.append(
                {
                    "start": format_iso(to_datetime(start)),
                    "height": tower.sensors[f"speed{height_suffix}"].height,
                    "kept": bool(found.periods[place] == FATES.index("kept")),
                    "kept_at_all_heights": bool(together.periods[place] == FATES.index("kept")),
                    "removed_by": None if found.periods[place] == FATES.index("kept") else FATES[found.periods[place]],
                    **row,
                    "stationary": None if row["stationary"] is None else bool(row["stationary"]),
                }
            )
    counts = np.bincount(together.blocks.ravel(), minlength=len(FATES)).tolist()
    return {
        "name": tower.name,
        "synthetic": tower.synthetic,
        "blocks": dict(zip(FATES, counts, strict=True)),
        "periods": periods,
    }
