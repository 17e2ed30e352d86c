"""Weighs all the evidence on what each column is: its name, its unit, the header, its neighbours and its values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.model import units
from engine.model.remedies import Note, Remedy
from engine.model.units import Quantity, Unit, find_unit
from engine.model.wording import WARNING
from engine.readers.columns import vocabulary
from engine.readers.columns.evidence import (
    FASTEST_USUAL,
    LONG,
    Sample,
    correlation,
    moves_with,
    points_with,
    turns_apart_from,
)
from engine.readers.columns.names import Meaning, placed, stem_key
from engine.readers.columns.sensors import GUESSES

WEATHER = (Quantity.TEMPERATURE, Quantity.PRESSURE, Quantity.HUMIDITY)
_PREFIXES = dict(zip(Quantity, ("Spd", "Dir", "T", "RH", "P"), strict=False))
_COMPONENTS = {"u": "v", "v": "u", "x": "y", "y": "x", "ux": "uy", "uy": "ux", "vx": "vy", "vy": "vx"}


@dataclass(eq=False)
class Candidate:
    """A column, while its meaning is worked out."""

    name: str
    meaning: Meaning
    sample: Sample
    is_settled: bool

    @property
    def is_open(self) -> bool:
        meaning = self.meaning
        is_unknown = meaning.quantity is Quantity.OTHER and meaning.is_open and not self.is_settled
        return is_unknown and not vocabulary.is_something_else(f"{self.name} {meaning.description}")

    @property
    def hints(self) -> Mapping[Quantity, str]:
        return vocabulary.hints(self.meaning.description) or vocabulary.hints(self.name)

    def unit_of(self, quantity: Quantity) -> Unit | None:
        found = find_unit(self.meaning.unit)
        return found[1] if found and found[0] is quantity else None

    def is_mean_of(self, quantity: Quantity) -> bool:
        return self.meaning.quantity is quantity and self.meaning.statistic == "mean"

    def take(self, quantity: Quantity, reason: str, **changes: Any) -> None:
        meaning = placed(self.name, replace(self.meaning, quantity=quantity, reason=reason, **changes))
        if not re.search("[A-Za-z]{2}", meaning.stem) and not meaning.stem.isascii():
            # An id has only Latin letters, and would be nothing but "channel".
            height = f"{meaning.height:g}m" if meaning.height else "".join(re.findall(r"\d+", meaning.stem))
            meaning = replace(meaning, stem=_PREFIXES[quantity] + height, key=stem_key(meaning))
        self.meaning = meaning


def doubt_names(table: Sequence[Candidate], notes: list[str]) -> None:
    """Lets the values contradict a name."""
    for column in table:
        if column.is_mean_of(Quantity.SPEED) and not column.is_settled:
            _doubt_speed(column, notes)
        if column.is_mean_of(Quantity.DIRECTION):
            _doubt_direction(column, notes)


def _doubt_speed(column: Candidate, notes: list[str]) -> None:
    sample = column.sample
    unit = column.unit_of(Quantity.SPEED)
    usual = sample.median * (unit.scale if unit else 1)
    # A cup that is stuck at a wild value is still a cup, and is for the checks to fail.
    if usual > FASTEST_USUAL and np.mean(sample.known == sample.median) < 0.5:
        if sample.wraps() and not sample.only_counts():
            column.take(Quantity.DIRECTION, "it is named as a speed, but goes round from 0 to 360", unit="°")
            return
        column.meaning = replace(column.meaning, quantity=Quantity.OTHER, is_open=False, is_doubted=True)
        notes.append(
            Note(
                f"{WARNING}{column.name} is named as a wind speed, but its values lie around {sample.median:.0f}, "
                f"which no wind in {(unit.symbol if unit else 'm/s')} does. It was kept as a plain channel.",
                Remedy("If it is a speed, give its quantity and unit, such as cm/s or 0.1 m/s, {with_metadata}."),
            )
        )
    elif unit is None and usual > 14 and sample.known.size > max(7 * sample.rows_a_day, LONG):
        notes.append(
            Note(
                f"{WARNING}{column.name} lies around {usual:.0f}, which is very windy for m/s.",
                Remedy("If it is in km/h, mph or knots, give its unit {with_metadata}."),
            )
        )


def _doubt_direction(column: Candidate, notes: list[str]) -> None:
    sample = column.sample
    unit = column.unit_of(Quantity.DIRECTION)
    low, _, high = sample.spread
    if unit not in (None, units.DEGREES) or not sample.varies:
        return
    is_whole = np.array_equal(sample.known, sample.known.round())
    if -180 <= low < -1 and high <= 180 and np.unique(sample.known[sample.known < 0]).size > 2:
        column.take(Quantity.DIRECTION, "its values run from -180 to 180, so -90 became 270", unit="±180°")
    elif column.is_settled or low < 0 or high > 36:
        return
    elif sample.wraps(36) and is_whole:
        column.take(Quantity.DIRECTION, "it goes round from 0 to 36", unit=units.TENS_OF_DEGREES.symbol)
    elif sample.wraps(2 * np.pi):
        column.take(Quantity.DIRECTION, "it goes round from 0 to 6.28", unit=units.RADIANS.symbol)
    elif sample.known.size > 7 * sample.rows_a_day or (unit is None and (is_whole or high < 2 * np.pi)):
        notes.append(
            Note(
                f"{WARNING}{column.name} is named as a direction, but never passes {np.ceil(high):.0f}. It was "
                "read as degrees.",
                Remedy("If it is in tens of degrees or radians, or is a std, say so {with_metadata}."),
            )
        )


def infer_means(table: Sequence[Candidate]) -> None:
    """Settles first the columns whose name or unit gives a hint, because the others are compared with them."""
    means = [c for c in table if c.is_open and c.meaning.statistic == "mean" and c.sample.known.size]
    known_speeds = [column for column in table if column.is_mean_of(Quantity.SPEED)]
    for column in means:
        if reason := _why_speed(column, table, known_speeds):
            column.take(Quantity.SPEED, reason)
    for column in (column for column in means if column.is_open):
        if reason := _why_direction(column, table):
            column.take(Quantity.DIRECTION, reason, unit=_fitting_unit(column, Quantity.DIRECTION))
        elif found := _as_weather(column, table):
            column.take(*found)
    for column in (column for column in means if column.is_open and not column.meaning.unit):
        _infer_from_neighbours(column, table)


def _fitting_unit(column: Candidate, quantity: Quantity) -> str:
    return column.meaning.unit if column.unit_of(quantity) else ""


def _why_speed(column: Candidate, table: Sequence[Candidate], known_speeds: Sequence[Candidate]) -> str | None:
    sample = column.sample
    unit = column.unit_of(Quantity.SPEED)
    hint = column.hints.get(Quantity.SPEED)
    if not sample.is_possible(Quantity.SPEED, unit or units.METRES_A_SECOND) or _is_component(column, table):
        return None
    if not sample.varies and sample.known.size > 5:  # such as a quality code
        return None
    if unit:
        links = [correlation(sample.values, other.sample.values) for other in known_speeds]
        if not hint and sample.known.size >= LONG and links and all(link < 0.3 for link in links):
            return None
        return f"it is in {unit.symbol}, and its values are those of a wind speed"
    is_voltage = hint in ("v", "u", "vv") and sample.may_be_voltage()
    if hint and not column.meaning.unit and not is_voltage:
        return f"'{hint}' can mean wind speed, and its values fit"
    return None


def _is_component(column: Candidate, table: Sequence[Candidate]) -> bool:
    """u100 beside v100 is a component of the wind, while V_46 beside V_32 is a speed."""
    words = vocabulary.words_of(column.name)
    numbers = re.findall(r"\d+", column.name)
    partner = [_COMPONENTS.get(word, word) for word in words]
    return partner != words and any(
        (vocabulary.words_of(other.name), re.findall(r"\d+", other.name)) == (partner, numbers) for other in table
    )


def _why_direction(column: Candidate, table: Sequence[Candidate]) -> str | None:
    sample = column.sample
    unit = column.unit_of(Quantity.DIRECTION)
    hint = column.hints.get(Quantity.DIRECTION)
    if not sample.is_possible(Quantity.DIRECTION, unit or units.DEGREES) or sample.follows_the_clock():
        return None
    # Waves, currents and a buoy's own heading have directions too.
    vanes = [other.sample for other in table if other.is_mean_of(Quantity.DIRECTION) and not other.meaning.reason]
    if vanes and not hint and all(turns_apart_from(sample, vane) for vane in vanes):
        return None
    if sample.wraps() and (unit or hint or not (column.meaning.unit or sample.only_counts())):
        return "it goes round the compass, and wraps at north"
    # Degrees may also be those of a thermometer, a tilt or a std, which all stay small.
    is_large = max(np.abs(sample.spread)) * (unit.scale if unit else 1) > 60
    if hint and (unit or not column.meaning.unit) and (is_large or len(hint) > 4):
        return f"'{hint}' can mean wind direction, and its values fit"
    has_speed = any(other.is_mean_of(Quantity.SPEED) for other in table)
    if unit and is_large and sample.varies and has_speed and not column.hints.keys() & set(WEATHER):
        return "it is in degrees, stands beside a wind speed, and its values are those of a direction"
    return None


def _as_weather(column: Candidate, table: Sequence[Candidate]) -> tuple[Quantity, str] | None:
    for quantity in WEATHER:
        unit = column.unit_of(quantity)
        hint = column.hints.get(quantity)
        if column.meaning.unit and not unit:
            continue
        guesses = [unit] if unit else GUESSES.get(quantity, [units.PERCENT])
        if not any(column.sample.is_possible(quantity, guess) for guess in guesses):
            continue
        is_first = not any(other.is_mean_of(quantity) for other in table)
        if hint and (is_first or column.sample.varies):
            return quantity, f"'{hint}' can mean {quantity}, and its values fit"
        # A second thermometer may as well be the logger's, and many things are in percent.
        is_telling = quantity is not Quantity.HUMIDITY or "rh" in column.meaning.unit.lower()
        if unit and is_telling and is_first:
            return quantity, f"it is in {unit.symbol}, and its values are possible for the air"
    return None


def _infer_from_neighbours(column: Candidate, table: Sequence[Candidate]) -> None:
    for other in table:
        if (
            other.is_mean_of(Quantity.SPEED)
            and column.sample.spread[0] >= 0
            and moves_with(column.sample, other.sample)
        ):
            column.take(Quantity.SPEED, f"it moves with {other.name}", unit=other.meaning.unit)
            return
        if other.is_mean_of(Quantity.DIRECTION) and points_with(column.sample, other.sample):
            column.take(Quantity.DIRECTION, f"it turns with {other.name}", unit=other.meaning.unit)
            return
