"""Joins recordings into one tower."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, narrowed
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.geo import distance, format_position
from engine.model.origin import Clock, Origin
from engine.model.sensor import STATISTICS, Sensor
from engine.model.time import HOUR, TimeGrid
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import Quantity
from engine.model.wording import counted, listed
from engine.readers.grid import LEFT_OUT, place_rows, rows_named
from engine.readers.ids import RESERVED, free_id
from engine.readers.recording import ImportOptions, Recording

SAME_SITE = 2.0  # km; a buoy swings a few hundred metres
Series = dict[tuple[str, str], NDArray[Any]]


def assemble(recordings: list[Recording], options: ImportOptions, name: str, same_tower: bool = False) -> Tower:
    """With `same_tower`, the user vouches for files whose headers name different loggers."""
    stations = sorted({recording.station for recording in recordings} - {""})
    places_stated = [recording.position for recording in recordings if recording.position]
    apart = [place for place in places_stated if distance(places_stated[0], *place) > SAME_SITE]
    # A logger can be exchanged, so at one position only the sites' names must agree.
    names = {recording.tower_name for recording in recordings} - {""}
    unlike = len(names) > 1 or (len(stations) > 1 and len(places_stated) < len(recordings))
    if apart or (unlike and not same_tower):
        which = listed(
            [format_position(place) for place in (places_stated[0], apart[0])] if apart else sorted(names) or stations
        )
        raise MastQCError(f"The files are from different towers: {which}. Import one tower at a time.")
    _align_ids(recordings)
    sensors = _sensors(recordings)
    grid, places = place_rows(recordings, options)
    series: Series = {}
    for recording, place in zip(recordings, places, strict=True):
        _fill(series, recording, place, grid, alone=len(recordings) == 1)
    notes = _file_notes(recordings) + _tower_notes(recordings, sensors)
    seen = np.zeros(grid.size, bool)
    for place in places:
        seen[place[place != LEFT_OUT]] = True
    if not seen.all():
        notes.append(f"Filled {counted(int(np.sum(~seen)), 'absent time stamp')} with missing values.")
    return Tower(
        name=next((recording.tower_name for recording in recordings if recording.tower_name), name),
        origin=_origin(recordings, options, stations),
        synthetic=any(recording.synthetic for recording in recordings),
        grid=grid,
        sensors=sensors,
        series={key: values if key[1] == SOURCE_FLAG else narrowed(values) for key, values in series.items()},
        position=next(iter(places_stated), None),
        institution=next((recording.institution for recording in recordings if recording.institution), ""),
        sources=tuple(recording.source for recording in recordings),
        notes=tuple(notes),
    )


def _origin(recordings: list[Recording], options: ImportOptions, stations: list[str]) -> Origin:
    last = recordings[-1]
    clock = Clock(last.utc_offset, last.stamp or "start")
    orders = {recording.dayfirst for recording in recordings} - {None}
    return Origin(
        formats=tuple(dict.fromkeys(recording.format for recording in recordings)),
        stations=tuple(stations),
        columns=tuple(dict.fromkeys(role for recording in recordings for role in recording.roles)),
        given={name: getattr(options, name) for name in ("utc_offset", "stamp") if getattr(options, name) is not None},
        certain=last.certain,
        dayfirst=orders.pop() if len(orders) == 1 else None,
        read_as=clock,
        clock=clock,
    )


def _align_ids(recordings: list[Recording]) -> None:
    """An id is one sensor in any letter case, and may not be the name of another file's statistic."""
    taken, ids = set(RESERVED), dict[str, str]()
    for recording in recordings:
        for sensor in recording.sensors:
            if sensor.id.lower() not in ids:
                ids[sensor.id.lower()] = free_id(sensor.id, taken)
        recording.sensors = [replace(sensor, id=ids[sensor.id.lower()]) for sensor in recording.sensors]
        recording.series = {(ids[own.lower()], part): values for (own, part), values in recording.series.items()}
        recording.roles = [replace(role, sensor=ids.get(role.sensor.lower(), role.sensor)) for role in recording.roles]


def _sensors(recordings: list[Recording]) -> dict[str, Sensor]:
    sensors: dict[str, Sensor] = {}
    guessed = {sensor_id for recording in recordings for sensor_id in recording.guessed_units}
    for recording in recordings:
        for sensor in recording.sensors:
            known = sensors.get(sensor.id, sensor)
            if (known.quantity, known.height) != (sensor.quantity, sensor.height):
                raise MastQCError(
                    f"{recording.source}: '{sensor.source_name}' and an earlier file's '{known.source_name}' "
                    f"would both be {sensor.id}, but differ in quantity or height. Rename one."
                )
            if known.source_units != sensor.source_units and sensor.id in guessed:
                raise MastQCError(
                    f"{recording.source}: {sensor.id} looks like {sensor.source_units} here, and like "
                    f"{known.source_units} in another file. Put its unit in the column's name in every file."
                )
            both = {*known.statistics, *sensor.statistics}
            sensors[sensor.id] = replace(known, statistics=tuple(s for s in STATISTICS if s in both))
    return sensors


def _fill(series: Series, recording: Recording, places: Indices, grid: TimeGrid, alone: bool) -> None:
    """Write a recording's values. Where a record already has a value, that one stays."""
    rows = np.flatnonzero(places != LEFT_OUT)
    slots = places[rows]
    repeated = np.zeros(rows.size, bool)
    if np.any(np.diff(slots) <= 0):
        repeated[:] = True
        repeated[np.unique(slots, return_index=True)[1]] = False
    conflicting = np.zeros(rows.size, bool)
    unbroken = slots.size and not repeated.any() and np.all(np.diff(slots) == 1)
    where = slice(slots[0], slots[-1] + 1) if unbroken else slots
    for key, values in recording.series.items():
        is_flag = key[1] == SOURCE_FLAG
        if key not in series:
            values = values if is_flag or not alone else narrowed(values)
            series[key] = np.full(grid.size, Flag.MISSING if is_flag else np.nan, values.dtype)
            if not repeated.any():
                series[key][where] = values if rows.size == places.size else values[rows]
                continue
        target = series[key] = series[key].astype(np.result_type(series[key], values), copy=False)
        values, held = values[rows], target[slots]
        given = values != Flag.MISSING if is_flag else ~np.isnan(values)
        write = np.flatnonzero(given & (held == Flag.MISSING if is_flag else np.isnan(held)))
        if repeated.any():
            write = write[np.unique(slots[write], return_index=True)[1]]
        target[slots[write]] = values[write]
        conflicting |= given & (target[slots] != values)
    if count := np.count_nonzero(repeated & ~conflicting):
        recording.notes.append(f"Merged {counted(count, 'duplicate row')}.")
    if count := np.count_nonzero(conflicting):
        hour = count * grid.step == HOUR and np.ptp(slots[conflicting]) < count
        if np.count_nonzero(conflicting & repeated) > max(rows.size / 10, 2 * HOUR / grid.step, 3):
            raise MastQCError(
                f"{recording.source}: {counted(count, 'row')} repeat an earlier row's time with other values "
                f"({rows_named(recording, rows[conflicting])}). A table needs one row for each time, "
                "a full time of day, and a column for each sensor."
            )
        recording.notes.append(
            f"Kept the earlier values for {counted(count, 'row')} with a repeated time and other values "
            f"({rows_named(recording, rows[conflicting])})."
            + " They make one hour, so the clock may follow summer time."
            * bool(hour)
        )


def _file_notes(recordings: list[Recording]) -> list[str]:
    """Each note once, with the files that it is about unless that is all of them."""
    files: dict[str, list[str]] = {}
    for recording in recordings:
        for note in recording.notes:
            files.setdefault(note, []).append(recording.source)
    return [note if len(own) == len(recordings) else f"{listed(own, 3)}: {note}" for note, own in files.items()]


def _tower_notes(recordings: list[Recording], sensors: dict[str, Sensor]) -> list[str]:
    notes = []
    if not all(recording.stamp for recording in recordings):
        notes.append("Stamps were taken as the start of each interval. If they are not, give --stamp.")
    codes = sum((Counter(recording.gap_codes) for recording in recordings), Counter())
    if codes:
        each = listed([f"{code} ({counted(count, 'value')})" for code, count in codes.most_common()])
        notes.append(f"Gap codes became missing: {each}.")
    known = [sensor for sensor in sensors.values() if sensor.quantity is not Quantity.OTHER]
    for ids, what in (
        (
            [s.id for s in sensors.values() if s not in known],
            "Kept as plain channels, because their names are not understood",
        ),
        ([s.id for s in known if s.height is None], "Height unknown"),
        (
            [f"{s.id} {s.boom_direction:g}°" for s in known if s.boom_direction is not None],
            "Boom directions taken from the names or the header",
        ),
    ):
        if ids:
            notes.append(f"{what}: {listed(ids, 12)}.")
    return notes
