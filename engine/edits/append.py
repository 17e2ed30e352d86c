"""Extends a tower with the records of newer files."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.edits.logger_changes import second_logger_ids, stopped_sensors, with_second_logger, with_stated_facts
from engine.edits.overlap import Overlap, overlap_of, shift_of_copy
from engine.model.errors import MastQCError
from engine.model.flags import nothing, present
from engine.model.geo import distance, format_position
from engine.model.origin import format_zone
from engine.model.remedies import Note, Remedy
from engine.model.sensor import STATISTICS
from engine.model.time import MINUTE, TimeGrid, format_duration, format_time
from engine.model.tower import Tower
from engine.model.units import DEGREES, SIGNED_DEGREES, Quantity
from engine.model.wording import NO_WIND, UNCHANGED, WARNING, about, counted, listed, urgent_first
from engine.readers import limits
from engine.readers.assemble import MOST_LEFT_OUT, PLACE_NOTES, SAME_SITE
from engine.readers.columns.ids import RESERVED, free_id, legal_name, variables_of

# Files that share at least this many values with the tower, and differ in nearly all, are from another tower.
FOREIGN_VALUES, FOREIGN_SHARE = 300, 0.9


class ShiftedCopyError(MastQCError):
    """The new records are the stored ones with another clock."""


def extended(tower: Tower, new: Tower, *, replacing: bool, vouched: bool) -> tuple[Tower, list[str]]:
    """The tower with the new records, and notes for the user. If nothing is new, it is the same tower object.

    With `vouched`, the files are taken as this tower's without a test.
    """
    source = listed(new.sources, 2)
    renamed = second_logger_ids(tower, new)
    ids = _ids(tower, new, renamed, source)
    if not vouched:
        _require_same_tower(tower, new, ids, source)
    grid = _joint_grid(tower, new, source)
    added_series = sum((ids[sensor_id], statistic) not in tower.series for sensor_id, statistic in new.series)
    limits.require_grid(source, grid, len(tower.series) + added_series)
    if tower.kind == "mast" and (shift := shift_of_copy(tower, new, ids)):
        when = f"{format_duration(abs(shift))} {'earlier' if shift > 0 else 'later'}"
        raise ShiftedCopyError(f"{source} is in {tower.name} already, {when} than it reads now.")
    overlap = overlap_of(tower, new, ids)
    replacing = replacing or overlap.completes_cut
    foreign = overlap.shared >= FOREIGN_VALUES and overlap.conflicting > FOREIGN_SHARE * overlap.shared
    if foreign and len(overlap.sensors) > 1 and not replacing:
        raise MastQCError(
            f"{source} differs from {tower.name} in {overlap.conflicting:,} of the {overlap.shared:,} values "
            "that both have, so it is another tower's or has another clock.",
            Remedy("The stored values stay, unless you {give_replace}."),
        )
    notes = [_conflict_note(overlap, source, replacing)] if overlap.conflicting else []
    added = [sensor_id for sensor_id in ids.values() if sensor_id not in tower.sensors]
    if not (overlap.added or added or grid != tower.grid or (overlap.conflicting and replacing)):
        return tower, notes or [f"{tower.name} has all of {source} already. {UNCHANGED}."]

    sensors, changes = with_stated_facts(tower, new, ids)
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
                series[key] = np.full(grid.size, nothing(values), values.dtype)
            target = series[key] = series[key].astype(np.result_type(series[key], values), copy=False)
            np.copyto(target[records], values, where=~present(target[records]))
    more = f", with the new {listed(added)}" if added else ""
    has_wind = any(sensor.quantity is Quantity.SPEED for sensor in sensors.values())
    stored_notes = [note for note in tower.notes if not (has_wind and note.startswith(NO_WIND))]
    new_notes = [note for note in new.notes if not (has_wind and note.startswith(NO_WIND))]
    if not added:  # The tower knows its sensors' heights and booms, whatever these files say of them.
        new_notes = [note for note in new_notes if not note.startswith(PLACE_NOTES)]
    offsets = ", ".join(dict.fromkeys(map(format_zone, new.origin.file_offsets.values())))
    clock = f" Its clock was read as {new.origin.zone or offsets}." if offsets else ""
    notes = urgent_first(
        [
            f"Added {counted(overlap.added, 'value')} from {source}, {new.grid.describe()}{more}.{clock}",
            *notes,
            *changes,
            *([] if renamed else stopped_sensors(tower, new, ids)),
            *_other_units(tower, new, ids),
            *(about(source, note) for note in new_notes if note not in tower.notes or note.startswith(WARNING)),
        ]
    )
    new_roles = [
        replace(role, sensor=ids.get(role.sensor, "")) for role in with_second_logger(new, renamed).origin.columns
    ]
    roles = {(role.column, role.since): role for role in (*tower.origin.columns, *new_roles)}
    is_later = new.grid.end >= tower.grid.end
    said = {ids[sensor_id]: facts for sensor_id, facts in new.origin.stated.items() if sensor_id in ids}
    second = {new.origin.stations[0]: {name: ids[name] for name in renamed if name in ids}} if renamed else {}
    origin = replace(
        tower.origin,
        formats=tuple(dict.fromkeys(tower.origin.formats + new.origin.formats)),
        stations=tuple(dict.fromkeys(tower.origin.stations + new.origin.stations)),
        columns=tuple(roles.values()),
        file_offsets={
            **{file: hours for file, hours in tower.origin.file_offsets.items() if file not in new.sources},
            **new.origin.file_offsets,
        },
        zone=new.origin.zone,
        dated_offsets=new.origin.dated_offsets,
        labels=tuple(dict.fromkeys(tower.origin.labels + new.origin.labels)),
        encoding=new.origin.encoding,
        stated={**tower.origin.stated, **said} if is_later else {**said, **tower.origin.stated},
        headers={**tower.origin.headers, **new.origin.headers} if is_later else tower.origin.headers,
        second_loggers={**tower.origin.second_loggers, **second},
        last_added=_added_period(tower.grid, new.grid),
    )
    return tower.with_records(
        grid=grid,
        sensors=sensors,
        series=series,
        origin=origin,
        position=tower.position or new.position,
        synthetic=tower.synthetic or new.synthetic,
        sources=tuple(dict.fromkeys(tower.sources + new.sources)),
        notes=(*stored_notes, *notes),
    ), notes


def _other_units(tower: Tower, new: Tower, ids: dict[str, str]) -> list[str]:
    """Warns of each changed unit. The logger may have changed, but the earlier files may also have been misread."""
    earlier = {role.sensor: role.unit for role in tower.origin.columns if role.statistic == "mean"}
    return [
        f"{WARNING}{ids[sensor.id]} is in {sensor.source_units} here, and the last files were read as {was}. "
        "If they were in that unit too, import all the files to a new name."
        for sensor in new.sensors.values()
        if sensor.quantity is not Quantity.OTHER and sensor.source_units and (was := earlier.get(ids[sensor.id]))
        if was != sensor.source_units and {was, sensor.source_units} != {DEGREES.symbol, SIGNED_DEGREES.symbol}
    ]


def _ids(tower: Tower, new: Tower, renamed: dict[str, str], source: str) -> dict[str, str]:
    """The tower's id for each of the new sensors."""
    known = {sensor_id.lower(): sensor for sensor_id, sensor in tower.sensors.items()}
    taken = set(RESERVED).union(*map(variables_of, tower.sensors))
    ids = {}
    for sensor in new.sensors.values():
        name = legal_name(renamed.get(sensor.id, sensor.id))
        old = known.get(name.lower())
        if old and old.quantity is not sensor.quantity:
            raise MastQCError(
                f"{source}: {sensor.id} reads as {sensor.quantity} there, and is {old.quantity} in {tower.name}.",
                Remedy("Give its quantity and unit {with_metadata}."),
            )
        ids[sensor.id] = old.id if old else free_id(name, taken)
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
        f"{source} seems to be another tower's: {why}.",
        Remedy('If it is not, {name_the_tower} "{name}".', {"name": tower.name}),
    )


def _joint_grid(tower: Tower, new: Tower, source: str) -> TimeGrid:
    old, step = tower.grid, tower.grid.step
    if new.grid.step != step:
        remedy = Remedy("A tower has one step, so import it to another name.")
        if 2 * new.grid.step <= step:
            remedy = Remedy(
                "A tower has one step, so average it to {length} with {step}, or import it to another name.",
                {"length": f"{step}s" if step % MINUTE else f"{step // MINUTE}min"},
            )
        raise MastQCError(
            f"{source} has a time step of {format_duration(new.grid.step)}, and {tower.name} one of "
            f"{format_duration(step)}.",
            remedy,
        )
    if (new.grid.start - old.start) % step:
        raise MastQCError(
            f"{source} has a record at {format_time(new.grid.start)}, between those of {tower.name}.",
            Remedy("Check {stamp} and {utc_offset}."),
        )
    start = min(old.start, new.grid.start)
    return TimeGrid(start, step, (max(old.end, new.grid.end) - start) // step)


def _added_period(stored: TimeGrid, new: TimeGrid) -> tuple[int, int]:
    """A logger's file often holds the whole campaign so far. Then only what goes beyond the tower is new."""
    if new.start < stored.end < new.end and new.start >= stored.start:
        return stored.end, new.end
    return new.start, new.end


def _conflict_note(overlap: Overlap, source: str, replacing: bool) -> str:
    which = f"{counted(overlap.conflicting, 'value')} of {listed(overlap.sensors, 4)}"
    which += f", the first at {format_time(overlap.first or 0)} UTC"
    if overlap.completes_cut:
        return f"The last value of {overlap.sensors[0]} had been cut short, and was taken whole from {source}."
    if replacing:
        return f"Replaced {which}, with those of {source}."
    opening = WARNING if overlap.conflicting > MOST_LEFT_OUT * (overlap.added + overlap.shared) else ""
    return Note(
        f"{opening}{source} conflicts with {which}.",
        Remedy("The stored values stay; to replace them, {import_replacing}."),
    )
