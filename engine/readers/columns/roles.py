"""Gives columns the roles that the analyst, the metadata or an earlier import has for them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.model.errors import MastQCError
from engine.model.origin import Certainty, Role
from engine.model.units import DEGREES, RADIANS, SIGNED_DEGREES, TENS_OF_DEGREES, Quantity, find_unit, unit_of
from engine.model.wording import WARNING, listed
from engine.readers.columns.ids import legal_name
from engine.readers.columns.names import read_name
from engine.readers.recording import Column, Recording
from engine.readers.tables.encodings import WESTERN


def with_roles(columns: list[Column], roles: Sequence[Role], recording: Recording) -> list[Column]:
    by_column: dict[str, list[Role]] = {}
    for role in roles:
        by_column.setdefault(role.column.casefold(), []).append(role)
    by_sensor = {role.sensor.casefold(): role for role in by_column.pop("", [])}
    seen: Counter[str] = Counter()
    found: list[Column] = []
    left_out = []
    for column in columns:
        seen[column.name] += 1
        if seen[column.name] > 1:
            column = replace(column, name=f"{column.name} ({seen[column.name]})")
        column_roles = by_column.get(column.name.casefold(), [])
        if not column_roles:
            column_roles = by_column.get(_as_first_read(column.name, recording), [])
        sensor = column_roles[0].sensor if column_roles else legal_name(column.meaning.stem)
        if whole := by_sensor.get(sensor.casefold()):
            statistic = column_roles[0].statistic if column_roles else column.meaning.statistic
            column_roles = [replace(whole, column=column.name, statistic=statistic)]
        if column_roles and not any(role.sensor for role in column_roles):
            recording.roles += column_roles[:1]
            left_out.append(column.name)
        elif column_roles and column_roles[0].chosen:
            dated = len({(role.sensor, role.statistic, role.unit) for role in column_roles}) > 1
            used = column_roles if dated else column_roles[:1]
            found += [_chosen(column, role, dated, recording) for role in used if role.sensor]
        elif column_roles:
            found.append(_as_before(column, column_roles[0], recording))
        else:
            found.append(column)
    if left_out:
        recording.notes.append(f"Left out, as asked: {listed(left_out, 12)}.")
    return _joined(found)


def _as_first_read(name: str, recording: Recording) -> str:
    """Release 0.1.0 took any text that was not Unicode for Western, and its towers know their columns by that."""
    if recording.encoding.startswith("utf"):
        return name.casefold()
    return name.encode(recording.encoding, errors="replace").decode(WESTERN, errors="replace").casefold()


def _as_before(column: Column, role: Role, recording: Recording) -> Column:
    """Keeps the column as the series that it was, even if it would be read in another way today."""
    was = column.meaning
    quantity = role.quantity or column.meaning.quantity
    if was.quantity not in (quantity, Quantity.OTHER) and was.statistic == "mean":
        recording.notes.append(
            f"{column.name} reads as {was.quantity}, but was kept as {quantity}, as the tower or its metadata have it."
        )
    stated, earlier = find_unit(was.unit), find_unit(role.unit)
    # Where the file states no unit, the earlier one holds, so that a winter in °F does not pass for °C.
    # An inferred unit of direction, such as tens of degrees, also holds where the file says plain degrees.
    was_inferred = (
        stated and earlier and stated[1] == DEGREES and earlier[1] in (TENS_OF_DEGREES, SIGNED_DEGREES, RADIANS)
    )
    fits = quantity is Quantity.OTHER or (stated and stated[0] is quantity)
    unit = was.unit if was.unit and fits and not was_inferred else role.unit
    meaning = replace(was, stem=role.sensor, quantity=quantity, statistic=role.statistic, unit=unit, label="")
    return replace(column, meaning=meaning, is_settled=True)


def _chosen(column: Column, role: Role, dated: bool, recording: Recording) -> Column:
    named = read_name(role.sensor, role.unit)
    was = column.meaning
    quantity = role.quantity or (named.quantity if named.quantity is not Quantity.OTHER else was.quantity)
    stated = find_unit(was.unit)
    unit = role.unit or was.unit
    if unit:
        unit = unit_of(quantity, unit, column.name).symbol
    if role.unit and stated and stated != find_unit(role.unit) and stated[0] is quantity:
        recording.notes.append(
            f"{WARNING}{column.name} was read in {role.unit}, as asked, though the file says {was.unit}."
        )
    values = column.values
    if dated:
        times = recording.local_seconds
        values = np.where((times >= (role.since or -np.inf)) & (times < (role.until or np.inf)), values, np.nan)
    meaning = replace(was, stem=role.sensor, quantity=quantity, statistic=role.statistic, unit=unit, label="")
    if was.height is None:
        meaning = replace(meaning, height=named.height)
    settled = replace(role, column=column.name, sensor=legal_name(role.sensor), quantity=quantity, unit=unit)
    settled = replace(settled, certainty=Certainty.KNOWN, reason="")
    return replace(column, meaning=meaning, values=values, roles=(settled,), is_settled=True)


def _joined(columns: list[Column]) -> list[Column]:
    """Columns that were given one role fill each other, as when a logger's channel was renamed."""
    joined: dict[object, Column] = {}
    for column in columns:
        later = column.meaning
        key = (later.stem.casefold(), later.statistic) if column.roles else column.name
        first = joined.setdefault(key, column)
        if first is column:
            continue
        both = ~np.isnan(first.values + column.values)
        if np.any(first.values[both] != column.values[both]) or first.meaning.quantity is not later.quantity:
            raise MastQCError(f"{first.name} and {column.name} cannot both be the {later.statistic} of {later.stem}.")
        values = column.values
        spread = later.statistic == "std"
        if later.unit and first.meaning.unit:
            old, new = (unit_of(later.quantity, meaning.unit, later.stem) for meaning in (later, first.meaning))
            values = values if old == new else new.from_stored(old.to_stored(values, spread=spread), spread=spread)
        values = np.where(np.isnan(first.values), values, first.values)
        joined[key] = replace(first, values=values, roles=first.roles + column.roles)
    return list(joined.values())
