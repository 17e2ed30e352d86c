"""Mends an import by moving logged series between sensors. No value changes, and the overrides follow their records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.correction import Move
from engine.model.errors import MastQCError
from engine.model.flags import nothing, present
from engine.model.history import FACTS, continued, differ, periods, value_at, with_steps
from engine.model.origin import Role
from engine.model.override import ALWAYS, FOREVER, REGROUP, Override
from engine.model.sensor import STATISTICS, Sensor, source_unit
from engine.model.time import format_time, now
from engine.model.tower import SOURCE_FLAG, Tower
from engine.model.units import Quantity
from engine.model.wording import counted
from engine.readers.columns.ids import RESERVED, free_id, legal_name, variables_of
from engine.review.following import moves_records
from engine.review.log import corrections_in_force

Key = tuple[str, str]  # a sensor's id, and a statistic


@dataclass(frozen=True)
class Transfer:
    source: Key
    target: Key
    since: int | None = None  # seconds
    until: int | None = None


def joined(tower: Tower, kept_id: str, other_id: str, author: str) -> Tower:
    """One sensor in place of two that followed each other, as when a column was renamed."""
    kept, other = tower.sensor(kept_id), tower.sensor(other_id)
    if kept is other:
        raise MastQCError("Choose two different sensors to join.")
    if kept.quantity is not other.quantity or (
        kept.quantity is Quantity.OTHER and kept.source_units != other.source_units
    ):
        raise MastQCError(f"{kept.id} and {other.id} do not measure the same thing, so they cannot be joined.")
    if differ("height", kept.height, other.height):
        raise MastQCError(
            f"{kept.id} is at {kept.height:g} m and {other.id} at {other.height:g} m. A sensor has one height."
        )
    earlier, later = sorted([kept, other], key=lambda sensor: _first_record(tower, sensor.id))
    start = tower.grid.time(_first_record(tower, later.id))
    both = continued(earlier, later, start, [fact for fact in FACTS if fact != "mounted"])
    dated = {fact: getattr(both, fact) for fact in (*FACTS, "earlier", "earlier_booms")}
    tower = replace(tower, sensors={**tower.sensors, kept.id: replace(kept, **dated)})
    return transferred(tower, _whole(tower, other.id, kept.id), {}, f"Joined {other.id} into {kept.id}", author)


def split(tower: Tower, sensor_id: str, time: int, name: str | None, author: str) -> Tower:
    """The records from this time on become a new sensor."""
    sensor = tower.sensor(sensor_id)
    first = tower.grid.records(time, None).start
    is_known = ~np.isnan(tower.logged(sensor.id))
    if not (is_known[:first].any() and is_known[first:].any()):
        raise MastQCError(
            f"{sensor.id} must have records both before and after {tower.zone.format(time)} {tower.zone}."
        )
    new_id = _free_id(tower, name or f"{sensor.id}_2")
    if name and new_id != legal_name(name):
        raise MastQCError(f"The name {legal_name(name)} is taken. Choose another.")
    since = tower.grid.time(first)
    new = replace(_as_it_was(sensor, since, None), id=new_id, label="")
    tower = replace(tower, sensors={**tower.sensors, sensor.id: _as_it_was(sensor, None, since)})
    what = f"Split {new_id} from {sensor.id} at {format_time(since)} UTC"
    return transferred(tower, _whole(tower, sensor.id, new_id, since), {new_id: new}, what, author)


def as_statistic(tower: Tower, channel_id: str, sensor_id: str, statistic: str, author: str) -> Tower:
    """A column that came in as a sensor of its own becomes the std, min or max of another."""
    channel, sensor = tower.sensor(channel_id), tower.sensor(sensor_id)
    if statistic not in STATISTICS[1:] or channel is sensor:
        raise MastQCError("A column can become the std, the min or the max of another sensor.")
    transfer = Transfer((channel.id, "mean"), (sensor.id, statistic))
    return transferred(tower, [transfer], {}, f"Made {channel.id} the {statistic} of {sensor.id}", author)


def split_by_height(tower: Tower) -> Tower:
    """The records of a sensor at an earlier height become a sensor of their own.

    So every check, shear and export has the height that held at the time, without knowing of the change.
    """
    for sensor in list(tower.sensors.values()):
        for since, until, height in periods(sensor, "height")[:-1]:
            if not differ("height", height, sensor.height):
                continue
            if np.isnan(tower.logged(sensor.id)[tower.grid.records(since, until)]).all():
                continue
            name = legal_name(f"{sensor.id}_at_{height:g}m")
            new_id = name if name in tower.sensors else _free_id(tower, name)
            new = (
                {}
                if new_id in tower.sensors
                else {new_id: replace(_as_it_was(sensor, since, until), id=new_id, label="")}
            )
            what = f"{sensor.id} was at {height:g} m until {format_time(until or 0)} UTC, so those records are {new_id}"
            tower = transferred(
                tower, _whole(tower, sensor.id, new_id, since, until), new, what, "MastQC", keep=sensor.id
            )
            tower = replace(tower, notes=tuple(dict.fromkeys([*tower.notes, f"{what}."])))
    return tower


def transferred(
    tower: Tower, transfers: Sequence[Transfer], new: Mapping[str, Sensor], what: str, author: str, keep: str = ""
) -> Tower:
    """All transfers happen at once, so two sensors can swap. A sensor without any record left is removed."""
    sensors = {**tower.sensors, **new}
    series = dict(tower.series)
    for key in {key for transfer in transfers for key in (transfer.source, transfer.target)} & series.keys():
        series[key] = series[key].copy()
    for transfer in transfers:
        series[transfer.source][tower.grid.records(transfer.since, transfer.until)] = nothing(series[transfer.source])
    for transfer in transfers:
        _put(tower, sensors, series, transfer)
    sources = {transfer.source[0] for transfer in transfers} - {transfer.target[0] for transfer in transfers}
    gone = {sensor_id for sensor_id in sources if np.isnan(series[sensor_id, "mean"]).all()} - {keep}
    for (sensor_id, part), values in series.items():
        if sensor_id in gone and present(values).any():
            raise MastQCError(f"The {part} of {sensor_id} would be left without its mean. Give it a place too.")
    series = {key: values for key, values in series.items() if key[0] not in gone}
    sensors = {
        sensor_id: replace(sensor, statistics=tuple(part for part in STATISTICS if (sensor_id, part) in series))
        for sensor_id, sensor in sensors.items()
        if sensor_id not in gone
    }
    moves = _moves(tower, transfers, gone)
    successors = {old: [move.target for move in moves if move.source == old] for old in tower.sensors}
    entry = Override(
        id=len(tower.log) + 1,
        time=now(),
        author=author,
        sensors=(),
        start=ALWAYS,
        end=FOREVER,
        verdict=REGROUP,
        reason=what,
        moves=moves,
    )
    return tower.with_records(
        sensors=sensors,
        series=series,
        working={},
        log=(*tower.log, entry),
        origin=replace(tower.origin, columns=_roles(tower, transfers, sensors)),
        rules=tuple(replace(rule, sensors=_with_successors(rule.sensors, successors, gone)) for rule in tower.rules),
        profile=_profile(tower.profile, successors, gone),
    )


def _put(tower: Tower, sensors: Mapping[str, Sensor], series: dict[Key, NDArray[Any]], transfer: Transfer) -> None:
    records = tower.grid.records(transfer.since, transfer.until)
    values = tower.series[transfer.source][records]
    (source, part), (target, target_part) = ((sensors[key[0]], key[1]) for key in (transfer.source, transfer.target))
    if part != SOURCE_FLAG and (source.quantity is not target.quantity or (part == "std") != (target_part == "std")):
        # The number in the file stays, and is now read in the unit of its new sensor.
        as_written = source_unit(source).from_stored(values, spread=part == "std")
        values = source_unit(target).to_stored(as_written, spread=target_part == "std")
    into = series.get(transfer.target, np.full(tower.grid.size, nothing(values), values.dtype))
    into = series[transfer.target] = into.astype(np.result_type(into, values), copy=False)
    clashes = np.flatnonzero(present(into[records]) & present(values) & (into[records] != values))
    if clashes.size:
        raise MastQCError(
            f"{source.id} and {target.id} differ in {counted(clashes.size, 'record')} that both have, first at "
            f"{format_time(tower.grid.time(records.start + clashes[0]))} UTC. No logged value is ever dropped."
        )
    np.copyto(into[records], values, where=present(values))


def _moves(tower: Tower, transfers: Sequence[Transfer], gone: set[str]) -> tuple[Move, ...]:
    corrected = {s for entry in corrections_in_force(tower.log) if not moves_records(entry) for s in entry.sensors}
    moves = []
    for transfer in transfers:
        (source, part), (target, target_part) = transfer.source, transfer.target
        if part == "mean" and target_part != "mean" and source in corrected:
            raise MastQCError(f"{source} has a correction of its own. Undo that first.")
        if part == "mean":
            moves.append(Move(source, target, transfer.since, transfer.until))
    # An entry may reach beyond the records, and must never name a sensor that is gone.
    last_resorts = {move.source: Move(move.source, move.target) for move in moves if move.source in gone}
    return tuple(dict.fromkeys([*last_resorts.values(), *moves]))


def _roles(tower: Tower, transfers: Sequence[Transfer], sensors: Mapping[str, Sensor]) -> tuple[Role, ...]:
    """So that a file which is imported later goes the same way. A role's dates are stamps on the logger's clock."""
    roles = []
    for role in tower.origin.columns:
        moving = [transfer for transfer in transfers if transfer.source == (role.sensor, role.statistic)]
        dates = {stamp_of(tower, date) for transfer in moving for date in (transfer.since, transfer.until) if date}
        inside = sorted(date for date in dates if (role.since or -np.inf) < date < (role.until or np.inf))
        for since, until in zip([role.since, *inside], [*inside, role.until], strict=True):
            part = replace(role, since=since, until=until, chosen=role.chosen or bool(moving))
            for transfer in moving:
                starts = -np.inf if transfer.since is None else stamp_of(tower, transfer.since)
                ends = np.inf if transfer.until is None else stamp_of(tower, transfer.until)
                if starts <= (since or -np.inf) < ends:
                    target = sensors[transfer.target[0]]
                    unit = role.unit if role.quantity is target.quantity else target.source_units
                    part = replace(
                        part, sensor=target.id, statistic=transfer.target[1], quantity=target.quantity, unit=unit
                    )
            if not part.sensor or part.sensor in sensors:
                roles.append(part)
    return tuple(roles)


def stamp_of(tower: Tower, time: int) -> int:
    return time + tower.origin.clock.ahead(tower.grid.step)


def _with_successors(ids: Sequence[str], successors: Mapping[str, list[str]], gone: set[str]) -> tuple[str, ...]:
    named = [name for sensor_id in ids for name in (sensor_id, *successors.get(sensor_id, []))]
    return tuple(name for name in dict.fromkeys(named) if name not in gone)


def _profile(profile: Mapping[str, Any], successors: Mapping[str, list[str]], gone: set[str]) -> Mapping[str, Any]:
    """A sensor's own settings pass to the sensors that take over its records, unless those have their own."""
    settings = profile.get("sensors", {})
    if not settings:
        return profile
    inherited = {heir: changes for sensor_id, changes in settings.items() for heir in successors.get(sensor_id, [])}
    return {
        **profile,
        "sensors": {name: changes for name, changes in (inherited | settings).items() if name not in gone},
    }


def _whole(
    tower: Tower, source: str, target: str, since: int | None = None, until: int | None = None
) -> list[Transfer]:
    return [Transfer(key, (target, key[1]), since, until) for key in tower.series if key[0] == source]


def _as_it_was(sensor: Sensor, since: int | None, until: int | None) -> Sensor:
    """With only the history of this period."""
    for fact in FACTS:
        first = periods(sensor, fact)[0][2] if since is None else value_at(sensor, fact, since)
        changes = [(time, value) for time, _, value in periods(sensor, fact)[1:] if (since or -np.inf) < (time or 0)]
        sensor = with_steps(sensor, fact, [(None, first), *(s for s in changes if (s[0] or 0) < (until or np.inf))])
    return sensor


def _first_record(tower: Tower, sensor_id: str) -> int:
    return int(np.argmax(~np.isnan(tower.logged(sensor_id))))


def _free_id(tower: Tower, name: str) -> str:
    return free_id(name, set(RESERVED).union(*map(variables_of, tower.sensors)))
