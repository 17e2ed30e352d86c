"""Extends a tower with the records of newer files."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Mask
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.geo import distance, format_position
from engine.model.sensor import STATISTICS
from engine.model.time import TimeGrid, format_duration, format_time
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.wording import counted, listed
from engine.readers import limits
from engine.readers.assemble import SAME_SITE
from engine.readers.ids import RESERVED, free_id, variables_of

# Files with another value for nearly all of this many shared ones are no correction, but another tower.
FOREIGN_VALUES, FOREIGN_SHARE = 300, 0.9


@dataclass
class Overlap:
    added: int = 0  # values, as are the next two
    shared: int = 0
    conflicting: int = 0
    sensors: list[str] = field(default_factory=list)  # with conflicts
    first: int | None = None  # the time of the first conflict


def extended(tower: Tower, new: Tower, *, replacing: bool, vouched: bool) -> tuple[Tower, list[str]]:
    """The tower itself if nothing is new, and what there is to say. `vouched` files are this tower's for sure."""
    source = listed(new.sources, 2)
    ids = _ids(tower, new, source)
    if not vouched:
        _require_same_tower(tower, new, ids, source)
    grid = _joint_grid(tower, new, source)
    limits.require_grid(
        source, grid, len(tower.series) + sum((ids[s], part) not in tower.series for s, part in new.series)
    )
    overlap = _overlap(tower, new, ids)
    foreign = overlap.shared >= FOREIGN_VALUES and overlap.conflicting > FOREIGN_SHARE * overlap.shared
    if foreign and len(overlap.sensors) > 1 and not replacing:
        raise MastQCError(
            f"{source} differs from {tower.name} in {overlap.conflicting:,} of the {overlap.shared:,} values that both "
            "have, so it is another tower's or has another clock. The stored values stay, unless you give --replace."
        )
    notes = [_conflict_note(overlap, source, replacing)] if overlap.conflicting else []
    added = [sensor_id for sensor_id in ids.values() if sensor_id not in tower.sensors]
    if not (overlap.added or added or grid != tower.grid or (overlap.conflicting and replacing)):
        return tower, notes or [f"{tower.name} has all of {source} already. Nothing was changed."]

    sensors = dict(tower.sensors)
    for sensor in new.sensors.values():
        known = sensors.get(ids[sensor.id], sensor)
        both = {*known.statistics, *sensor.statistics}
        sensors[ids[sensor.id]] = replace(
            known, id=ids[sensor.id], statistics=tuple(s for s in STATISTICS if s in both)
        )
    series: dict[tuple[str, str], NDArray[Any]] = {}
    for part in (new, tower) if replacing else (tower, new):  # the first to have a value keeps it
        records = grid.records(part.grid.start, part.grid.end)
        for (sensor_id, statistic), values in part.series.items():
            key = (ids[sensor_id] if part is new else sensor_id, statistic)
            if key not in series:
                series[key] = np.full(grid.size, Flag.MISSING if statistic == SOURCE_FLAG else np.nan, values.dtype)
            target = series[key] = series[key].astype(np.result_type(series[key], values), copy=False)
            np.copyto(target[records], values, where=~_present(target[records]))
    more = f", with the new {listed(added)}" * bool(added)
    notes = [
        f"Added {counted(overlap.added, 'value')} from {source}, {new.grid.describe()}{more}.",
        *notes,
        *(f"{source}: {note}" for note in new.notes if note not in tower.notes),
    ]
    roles = {
        (r.column, r.since): r
        for r in (*tower.origin.columns, *(replace(r, sensor=ids.get(r.sensor, "")) for r in new.origin.columns))
    }
    origin = replace(
        tower.origin,
        formats=tuple(dict.fromkeys(tower.origin.formats + new.origin.formats)),
        stations=tuple(dict.fromkeys(tower.origin.stations + new.origin.stations)),
        columns=tuple(roles.values()),
    )
    return tower.with_records(
        grid=grid,
        sensors=sensors,
        series=series,
        origin=origin,
        position=tower.position or new.position,
        synthetic=tower.synthetic or new.synthetic,
        sources=tuple(dict.fromkeys(tower.sources + new.sources)),
        notes=(*tower.notes, *notes),
    ), notes


def _present(values: NDArray[Any]) -> Mask:
    return ~np.isnan(values) if values.dtype.kind == "f" else values != Flag.MISSING


def _ids(tower: Tower, new: Tower, source: str) -> dict[str, str]:
    """The tower's id for each of the new sensors."""
    known = {sensor_id.lower(): sensor for sensor_id, sensor in tower.sensors.items()}
    taken, ids = set(RESERVED).union(*map(variables_of, tower.sensors)), {}
    for sensor in new.sensors.values():
        old = known.get(sensor.id.lower())
        if old and old.quantity is not sensor.quantity:
            raise MastQCError(
                f"{source}: {sensor.id} reads as {sensor.quantity} there, and is {old.quantity} in {tower.name}. "
                "Give its quantity and unit with --meta."
            )
        ids[sensor.id] = old.id if old else free_id(sensor.id, taken)
    return ids


def _require_same_tower(tower: Tower, new: Tower, ids: dict[str, str], source: str) -> None:
    stations, theirs = tower.origin.stations, new.origin.stations
    same_name = bool(set(stations) & set(theirs))
    if tower.position and new.position:
        if distance(tower.position, *new.position) <= SAME_SITE and (same_name or not (stations and theirs)):
            return
        why = f"it is from {' at '.join([*theirs[:1], format_position(new.position)])}, and {tower.name} from "
        why += " at ".join([*stations[:1], format_position(tower.position)])
    elif stations and theirs and not same_name:
        why = f"its header says {listed(theirs)}, and those of {tower.name} {listed(stations)}"
    elif not same_name and not set(ids.values()) & set(tower.sensors):
        why = f"it has {listed(list(new.sensors), 3)}, and none of the sensors of {tower.name}"
    else:
        return
    raise MastQCError(
        f"{source} seems to be another tower's: {why}. "
        f'If it is not, give --meta a TOML file with name = "{tower.name}".'
    )


def _joint_grid(tower: Tower, new: Tower, source: str) -> TimeGrid:
    old, step = tower.grid, tower.grid.step
    if new.grid.step != step:
        raise MastQCError(
            f"{source} has a time step of {format_duration(new.grid.step)}, and {tower.name} one of "
            f"{format_duration(step)}. A tower has one step, so import it to another name."
        )
    if (new.grid.start - old.start) % step:
        raise MastQCError(
            f"{source} has a record at {format_time(new.grid.start)}, between those of {tower.name}. "
            "Check --stamp and --utc-offset."
        )
    start = min(old.start, new.grid.start)
    return TimeGrid(start, step, (max(old.end, new.grid.end) - start) // step)


def _overlap(tower: Tower, new: Tower, ids: dict[str, str]) -> Overlap:
    found = Overlap()
    ours, theirs = tower.grid.records(new.grid.start, new.grid.end), new.grid.records(tower.grid.start, tower.grid.end)
    for (sensor_id, statistic), values in new.series.items():
        if statistic == SOURCE_FLAG:
            continue
        found.added += int(np.count_nonzero(_present(values)))
        if (ids[sensor_id], statistic) not in tower.series or ours.start == ours.stop:
            continue
        stored = tower.values(ids[sensor_id], statistic)[ours]
        both = ~np.isnan(stored + values[theirs])
        differing = np.flatnonzero(both & ~np.isclose(stored, values[theirs], rtol=1e-6, atol=1e-9))
        found.added -= int(both.sum())
        found.shared += int(both.sum())
        if differing.size:
            found.conflicting += differing.size
            found.sensors += [ids[sensor_id]] * (ids[sensor_id] not in found.sensors)
            first = tower.grid.time(ours.start + differing[0])
            found.first = first if found.first is None else min(first, found.first)
    return found


def _conflict_note(overlap: Overlap, source: str, replacing: bool) -> str:
    which = f"{counted(overlap.conflicting, 'value')} of {listed(overlap.sensors, 4)}"
    which += f", the first at {format_time(overlap.first or 0)} UTC"
    if replacing:
        return f"Replaced {which}, with those of {source}."
    return f"{source} conflicts with {which}. The stored values stay; to replace them, import it again with --replace."
