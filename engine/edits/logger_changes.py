"""What new files say has changed on the mast: a sensor's facts, the logger's header, a renamed or a second logger."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.model.history import changes_of, continued, differ, shown, steps, with_steps
from engine.model.remedies import Note, Remedy
from engine.model.sensor import Sensor
from engine.model.time import DAY, format_time
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import WARNING, listed
from engine.readers.header_changes import STATED_FACTS, change_notes, header_notes

LEAST_SHARED = 6  # records


def with_stated_facts(tower: Tower, new: Tower, ids: Mapping[str, str]) -> tuple[dict[str, Sensor], list[str]]:
    """The tower's sensors with each change that the new files state, and notes on them.

    A file is compared with what the last file said, since the analyst may have put a wrong header right.
    """
    sensors, notes = dict(tower.sensors), []
    is_later, is_earlier = new.grid.end > tower.grid.end, new.grid.start < tower.grid.start
    for stated in new.sensors.values():
        known = sensors.get(ids[stated.id])
        if known is None:
            continue
        last_said = tower.origin.stated.get(known.id)
        said_before = last_said if last_said is not None and is_later else vars(known)
        changed = [fact for fact in STATED_FACTS if differ(fact, said_before.get(fact), getattr(stated, fact))]
        if last_said is not None and is_later:
            learnt = [fact for fact in STATED_FACTS if getattr(known, fact) in (None, "")]
            sensors[known.id] = continued(known, stated, max(new.grid.start, tower.grid.end), changed + learnt)
            notes += change_notes([c for c in changes_of(sensors[known.id]) if c not in changes_of(known)])
        elif last_said is not None and is_earlier:
            for fact in STATED_FACTS:
                first, *later = steps(known, fact)
                if not later and differ(fact, last_said.get(fact), getattr(stated, fact)):
                    before = [step for step in steps(stated, fact) if (step[0] or 0) < tower.grid.start]
                    sensors[known.id] = with_steps(sensors[known.id], fact, [*before, (tower.grid.start, first[1])])
            notes += change_notes([c for c in changes_of(sensors[known.id]) if c not in changes_of(known)])
        elif last_said is None and changed:  # The tower is from a release that did not keep what the headers said.
            each = [f"{shown(fact, getattr(stated, fact))} for {shown(fact, getattr(known, fact))}" for fact in changed]
            finding = f"{WARNING}For {known.id}, the header now has {listed(each)}."
            notes.append(Note(finding, Remedy("If the mast has changed, enter the date {in_history}.")))
    station = next(iter(new.origin.stations), "")
    if is_later:
        notes += header_notes(tower.origin.headers.get(station, {}), new.origin.headers.get(station, {}))
    return sensors, notes


def stopped_sensors(tower: Tower, new: Tower, ids: Mapping[str, str]) -> list[str]:
    """Notes on the sensors that worked to the end of the tower, and that later files lack."""
    is_other_logger = len(tower.origin.stations) > 1 and bool(tower.origin.second_loggers)
    if new.grid.start < tower.grid.end - DAY or new.grid.end <= tower.grid.end or is_other_logger:
        return []
    recent = tower.grid.records(tower.grid.end - DAY, None)
    started = [sensor for sensor in new.sensors.values() if ids[sensor.id] not in tower.sensors]
    notes: list[str] = []
    absent = []
    for sensor in tower.sensors.values():
        if sensor.id in ids.values() or np.isnan(tower.logged(sensor.id)[recent]).all():
            continue
        alike = [ids[other.id] for other in started if _is_like(sensor, other)]
        if alike:
            finding = f"{WARNING}{sensor.id} stops at {format_time(tower.grid.end)} UTC, and {listed(alike)} starts."
            remedy = Remedy(
                "If they are one sensor, join them {joining}: {old} and {new}.", {"old": sensor.id, "new": alike[0]}
            )
            notes.append(Note(finding, remedy))
        else:
            absent.append(sensor.id)
    if absent:
        notes.append(f"Not in these files, and so without records from here on: {listed(absent, 12)}.")
    return notes


def _is_like(stopped: Sensor, started: Sensor) -> bool:
    if stopped.quantity is not started.quantity or stopped.quantity is Quantity.OTHER:
        return False
    return not differ("height", stopped.height, started.height)


def second_logger_ids(tower: Tower, new: Tower) -> dict[str, str]:
    """Other names for the channels of a second logger that the first has too, such as its battery."""
    station = next(iter(new.origin.stations), "")
    if station in tower.origin.second_loggers:
        return dict(tower.origin.second_loggers[station])
    if not (station and tower.origin.stations) or station in tower.origin.stations or new.grid.step != tower.grid.step:
        return {}
    ours, theirs = tower.grid.records(new.grid.start, new.grid.end), new.grid.records(tower.grid.start, tower.grid.end)
    if ours.stop - ours.start != theirs.stop - theirs.start:
        return {}
    renamed = {}
    for sensor_id in new.sensors.keys() & tower.sensors.keys():
        apart = np.abs(tower.logged(sensor_id)[ours] - new.logged(sensor_id)[theirs])
        shared = np.count_nonzero(~np.isnan(apart))
        # A logger that replaces another may overlap it for a moment. One that runs beside it differs for long.
        if shared >= LEAST_SHARED and 2 * np.count_nonzero(apart > 1e-6) > shared:
            renamed[sensor_id] = f"{sensor_id}_{station}"
    return renamed


def with_second_logger(new: Tower, renamed: Mapping[str, str]) -> Tower:
    """The columns of the renamed channels get no role, since the first logger's files have the same column names."""
    columns = tuple(role for role in new.origin.columns if role.sensor not in renamed)
    return replace(new, origin=replace(new.origin, columns=columns))
