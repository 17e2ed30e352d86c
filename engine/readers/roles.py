"""Gives columns the roles that the analyst, the metadata or an earlier import has for them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.origin import Role
from engine.model.time import HOUR
from engine.model.units import Quantity, find_unit, unit_of
from engine.model.wording import listed
from engine.readers.ids import legal_name
from engine.readers.names import Meaning, read_name
from engine.readers.recording import Recording


@dataclass(frozen=True)
class Column:
    name: str
    meaning: Meaning
    values: Values
    roles: tuple[Role, ...] = ()  # those that the analyst chose


def with_roles(columns: list[Column], roles: Sequence[Role], recording: Recording) -> list[Column]:
    by_column: dict[str, list[Role]] = {}
    for role in roles:
        by_column.setdefault(role.column.casefold(), []).append(role)
    by_sensor = {role.sensor.casefold(): role for role in by_column.pop("", [])}
    seen, found, left_out = Counter[str](), list[Column](), []
    for column in columns:
        seen[column.name] += 1
        column = replace(column, name=f"{column.name} ({seen[column.name]})") if seen[column.name] > 1 else column
        own = by_column.get(column.name.casefold(), [])
        sensor = own[0].sensor if own else legal_name(column.meaning.stem)
        if whole := by_sensor.get(sensor.casefold()):
            own = [replace(whole, column=column.name, statistic=(own[0] if own else column.meaning).statistic)]
        if own and not any(role.sensor for role in own):
            recording.roles += own[:1]
            left_out.append(column.name)
        elif own and own[0].chosen:
            dated = len({(role.sensor, role.statistic, role.unit) for role in own}) > 1
            found += [_chosen(column, role, dated, recording) for role in (own if dated else own[:1]) if role.sensor]
        elif own and own[0].quantity is column.meaning.quantity:
            # The same id, and the same unit where none is stated: a winter in °F must not pass for °C.
            meaning = replace(column.meaning, stem=sensor, unit=column.meaning.unit or own[0].unit)
            found.append(replace(column, meaning=meaning))
        else:
            found.append(column)
    if left_out:
        recording.notes.append(f"Left out, as asked: {listed(left_out, 12)}.")
    return _joined(found)


def _chosen(column: Column, role: Role, dated: bool, recording: Recording) -> Column:
    named, was = read_name(role.sensor, role.unit), column.meaning
    quantity = role.quantity or (named.quantity if named.quantity is not Quantity.OTHER else was.quantity)
    stated, unit = find_unit(was.unit), role.unit or was.unit
    if unit:
        unit = unit_of(quantity, unit, column.name).symbol
    if role.unit and stated and stated != find_unit(role.unit) and stated[0] is quantity:
        recording.notes.append(f"{column.name} was read in {role.unit}, as asked, though the file says {was.unit}.")
    values = column.values
    if dated:
        times = recording.seconds + recording.utc_offset * HOUR
        values = np.where((times >= (role.since or -np.inf)) & (times < (role.until or np.inf)), values, np.nan)
    meaning = replace(was, stem=role.sensor, quantity=quantity, statistic=role.statistic, unit=unit)
    if was.height is None:
        meaning = replace(meaning, height=named.height)
    settled = replace(role, column=column.name, sensor=legal_name(role.sensor), quantity=quantity, unit=unit)
    return Column(column.name, meaning, values, (settled,))


def _joined(columns: list[Column]) -> list[Column]:
    """Columns that were given one role fill each other, as when a logger's channel was renamed."""
    joined: dict[object, Column] = {}
    for column in columns:
        own = column.meaning
        key = (own.stem.casefold(), own.statistic) if column.roles else column.name
        if (first := joined.setdefault(key, column)) is column:
            continue
        both = ~np.isnan(first.values + column.values)
        if np.any(first.values[both] != column.values[both]) or first.meaning.quantity is not own.quantity:
            raise MastQCError(f"{first.name} and {column.name} cannot both be the {own.statistic} of {own.stem}.")
        values, spread = column.values, own.statistic == "std"
        if own.unit and first.meaning.unit:
            old, new = (unit_of(own.quantity, meaning.unit, own.stem) for meaning in (own, first.meaning))
            values = values if old == new else new.from_stored(old.to_stored(values, spread=spread), spread=spread)
        values = np.where(np.isnan(first.values), values, first.values)
        joined[key] = replace(first, values=values, roles=first.roles + column.roles)
    return list(joined.values())
