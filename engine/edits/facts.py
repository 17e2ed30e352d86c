"""Corrections of what is known of a tower: its metadata, its clock, and what a column measures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.edits.remapping import remapped
from engine.model.arrays import to_float32_if_lossless
from engine.model.errors import MastQCError
from engine.model.history import changes_of
from engine.model.origin import STAMPS, Clock, Origin
from engine.model.sensor import Sensor, corrected, source_unit, usual_unit
from engine.model.time import HOUR, MINUTE, format_duration, to_datetime, to_seconds
from engine.model.tower import Tower
from engine.model.units import QUANTITIES, Quantity, unit_of
from engine.model.wording import NO_WIND, WARNING, listed
from engine.readers.header_changes import change_notes
from engine.readers.metadata import Metadata
from engine.readers.times.zones import in_utc
from engine.review.log import new_clock_entry


def with_clock(tower: Tower, clock: Clock, author: str) -> Tower:
    """The records move to where this clock puts them. The log says so, and its overrides follow."""
    old = tower.origin.clock
    if clock == old:
        return tower
    shift = old.ahead(tower.grid.step) - clock.ahead(tower.grid.step)
    if not shift:
        return _on_clock(tower, clock, 0)
    moved = f"Records moved {format_duration(abs(shift))} {'later' if shift > 0 else 'earlier'}"
    entry = new_clock_entry(tower, shift, f"{moved}: the clock is {clock}, and not {old}", author)
    return replace(_on_clock(tower, clock, shift), log=(*tower.log, entry))


def with_clock_moved(tower: Tower, shift: int) -> Tower:
    """For an undo, which knows only how far the records move. Real offsets are whole quarters of an hour."""
    old, step = tower.origin.clock, tower.grid.step
    ahead = old.ahead(step) - shift
    for stamp in (tower.origin.read_as.stamp, old.stamp, *STAMPS):
        offset = ahead - STAMPS[stamp] * step
        if offset % (15 * MINUTE) == 0:
            return _on_clock(tower, Clock(offset / HOUR, stamp), shift)
    return _on_clock(tower, Clock(old.utc_offset - shift / HOUR, old.stamp), shift)


def _on_clock(tower: Tower, clock: Clock, shift: int) -> Tower:
    old = tower.origin
    offsets = {name: hours + clock.utc_offset - old.clock.utc_offset for name, hours in old.file_offsets.items()}
    last_added = tuple(moment + shift for moment in old.last_added)
    tower = replace(tower, origin=replace(old, clock=clock, file_offsets=offsets, last_added=last_added))
    return tower.with_records(grid=replace(tower.grid, start=tower.grid.start + shift)) if shift else tower


def measuring(sensor: Sensor, quantity: Quantity, unit: str) -> Sensor:
    """The sensor, corrected to this quantity and unit. A new quantity clears its range and absolute accuracy."""
    if not unit and quantity in QUANTITIES:
        unit = QUANTITIES[quantity].usual_unit.symbol
    stated = unit_of(quantity, unit, sensor.id)
    if quantity is not sensor.quantity:
        sensor = replace(sensor, range_min=None, range_max=None, accuracy_absolute=None)
    return replace(sensor, quantity=quantity, source_units=stated.symbol)


def with_sensors(tower: Tower, sensors: Mapping[str, Sensor]) -> Tower:
    """Values whose quantity or unit is corrected are worked out again from the numbers of the source."""
    changed = [
        (old, new)
        for old, new in ((tower.sensors[sensor_id], sensor) for sensor_id, sensor in sensors.items())
        if (old.quantity, old.source_units) != (new.quantity, new.source_units)
    ]
    if not changed:
        return replace(tower, sensors=sensors)
    series = dict(tower.series)
    for old, new in changed:
        for statistic in old.statistics:
            spread = statistic == "std"
            stored = series[old.id, statistic]
            as_written = source_unit(old).from_stored(stored, spread=spread)
            series[old.id, statistic] = to_float32_if_lossless(
                source_unit(new).to_stored(as_written, spread=spread).astype(stored.dtype)
            )
    corrections = {new.id: {"quantity": new.quantity, "unit": new.source_units, "chosen": True} for _, new in changed}
    columns = tuple(replace(role, **corrections.get(role.sensor, {})) for role in tower.origin.columns)  # type: ignore[arg-type]
    has_wind = any(sensor.quantity is Quantity.SPEED for sensor in sensors.values())
    notes = tuple(note for note in tower.notes if not (has_wind and note.startswith(NO_WIND)))
    origin = replace(tower.origin, columns=columns)
    return tower.with_records(sensors=sensors, series=series, origin=origin, notes=notes)


def stated_clock(tower: Tower, metadata: Metadata) -> Clock:
    """The tower's clock with what the metadata say of it, unless its own times leave no doubt."""
    said = {name: getattr(metadata, name) for name in ("utc_offset", "stamp") if name not in tower.origin.certain}
    return replace(tower.origin.clock, **{name: value for name, value in said.items() if value is not None})


def sensor_ids(tower: Tower, metadata: Metadata) -> dict[str, str]:
    """The tower's id for each of the metadata's sensors, which it may have imported under another name."""
    by_column = {role.column.casefold(): role.sensor for role in tower.origin.columns}
    means = (role for role in metadata.columns if role.statistic == "mean" and role.column.casefold() in by_column)
    return {role.sensor: by_column[role.column.casefold()] for role in means} | {name: name for name in tower.sensors}


def with_columns(tower: Tower, metadata: Metadata, author: str) -> Tower:
    """Applies all that the metadata say of the stored records: their units, their clock, and whose they are."""
    tower = with_clock(with_units(tower, metadata), stated_clock(tower, metadata), author)
    return remapped(tower, metadata, author)


def with_units(tower: Tower, metadata: Metadata) -> Tower:
    """Applies the metadata's quantities and units to records that were imported without them."""
    sensors = dict(tower.sensors)
    for name, sensor_id in sensor_ids(tower, metadata).items():
        said = {
            (r.quantity, r.unit) for r in metadata.columns if (r.sensor, r.statistic, r.chosen) == (name, "mean", True)
        }
        if len(said) == 1 and (sensor := sensors.get(sensor_id)):
            quantity, unit = said.pop()
            if quantity not in (None, sensor.quantity) or (unit and sensor.source_units):
                sensors[sensor_id] = measuring(sensor, quantity or sensor.quantity, unit)
    return tower if sensors == tower.sensors else with_sensors(tower, sensors)


def apply_metadata(tower: Tower, metadata: Metadata) -> Tower:
    """The tower with the metadata's facts, apart from the clock and the units."""
    sensors = dict(tower.sensors)
    absent = []
    ids = sensor_ids(tower, metadata)
    for name, facts in metadata.sensors.items():
        if sensor := sensors.get(ids.get(name) or ""):
            sensors[sensor.id] = _with_facts(sensor, facts, tower.origin if metadata.from_logger else None)
        elif metadata.from_logger or any(role.sensor == name and role.column for role in metadata.columns):
            absent.append(name)
        else:
            tower.sensor(name)  # This raises the error for an unknown sensor.
    if absent and len(absent) == len(metadata.sensors):
        raise MastQCError(
            f"{metadata.source} describes {listed(absent, 3)}, and none of the columns of {tower.name}: "
            f"{listed(list(tower.sensors), 3)}. It may be another tower's."
        )
    notes = list(metadata.notes)
    for sensor in sensors.values():
        known = changes_of(tower.sensors[sensor.id])
        notes += change_notes((c for c in changes_of(sensor) if c not in known), opening="")
    if absent:  # In a file that the analyst wrote, it may be a typing mistake.
        opening = "" if metadata.from_logger else WARNING
        notes.append(f"{opening}In {metadata.source}, but not in the files: {listed(absent, 12)}.")
    changing = metadata.zone, metadata.dated_offsets
    if any(changing) and changing != (tower.origin.zone, tower.origin.dated_offsets):
        notes.append(
            f"{WARNING}{metadata.source} gives a clock whose offset changes, and the records were not read with it. "
            "To use it, import the files with these metadata to a new name."
        )
    return replace(
        tower,
        sensors=sensors,
        name=metadata.name or tower.name,
        position=metadata.position or tower.position,
        surroundings=metadata.surroundings or tower.surroundings,
        rules=tuple(dict.fromkeys([*tower.rules, *metadata.rules])),
        notes=tuple(dict.fromkeys([*tower.notes, *notes])),
    )


def _with_facts(sensor: Sensor, facts: Mapping[str, Any], origin: Origin | None) -> Sensor:
    """With an `origin`, the facts' dates are on that logger's clock."""
    unit = usual_unit(sensor)
    stored = dict(facts)
    for name in ("range_min", "range_max", "accuracy_absolute"):
        if isinstance(facts.get(name), int | float):
            stored[name] = float(unit.to_stored(np.array(float(facts[name])), spread=name == "accuracy_absolute"))
    for name in ("earlier_booms", "earlier"):
        if origin and name in facts:
            stored[name] = [(to_datetime(in_utc(origin, to_seconds(until))), *rest) for until, *rest in facts[name]]
    if origin and "earlier" in facts:  # A history from the headers stays, for the facts that these metadata lack.
        stored["earlier"] += [entry for entry in sensor.earlier if entry[1] not in facts]
    return corrected(sensor, stored)
