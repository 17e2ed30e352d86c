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
    seen, found, left_out = Counter[str](), list[Column](), []
    for column in columns:
        seen[column.name] += 1
        column = replace(column, name=f"{column.name} ({seen[column.name]})") if seen[column.name] > 1 else column
        own = by_column.get(column.name.casefold()) or by_column.get(_as_first_read(column.name, recording), [])
        sensor = own[0].sensor if own else legal_name(column.meaning.stem)
        if whole := by_sensor.get(sensor.casefold()):
            own = [replace(whole, column=column.name, statistic=(own[0] if own else column.meaning).statistic)]
        if own and not any(role.sensor for role in own):
            recording.roles += own[:1]
            left_out.append(column.name)
        elif own and own[0].chosen:
            dated = len({(role.sensor, role.statistic, role.unit) for role in own}) > 1
            found += [_chosen(column, role, dated, recording) for role in (own if dated else own[:1]) if role.sensor]
        elif own:
            found.append(_as_before(column, own[0], recording))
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
    """It goes on as the same series, even if it would be read in another way today."""
    was, quantity = column.meaning, role.quantity or column.meaning.quantity
    if was.quantity not in (quantity, Quantity.OTHER) and was.statistic == "mean":
        recording.notes.append(
            f"{column.name} reads as {was.quantity}, but was kept as {quantity}, as the tower or its metadata have it."
        )
    stated, earlier = find_unit(was.unit), find_unit(role.unit)
    # The same unit where none is stated: a winter in °F must not pass for °C. Nor do tens of degrees stop being so.
    was_inferred = (
        stated and earlier and stated[1] == DEGREES and earlier[1] in (TENS_OF_DEGREES, SIGNED_DEGREES, RADIANS)
    )
    fits = quantity is Quantity.OTHER or (stated and stated[0] is quantity)
    unit = was.unit if was.unit and fits and not was_inferred else role.unit
    meaning = replace(was, stem=role.sensor, quantity=quantity, statistic=role.statistic, unit=unit, label="")
    return replace(column, meaning=meaning, is_settled=True)


def _chosen(column: Column, role: Role, dated: bool, recording: Recording) -> Column:
    named, was = read_name(role.sensor, role.unit), column.meaning
    quantity = role.quantity or (named.quantity if named.quantity is not Quantity.OTHER else was.quantity)
    stated, unit = find_unit(was.unit), role.unit or was.unit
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
