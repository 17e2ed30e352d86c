"""What a file says of a column apart from its plain name and the row of units, such as in the header."""

import re
from dataclasses import replace
from functools import lru_cache

from engine.model.units import QUANTITIES, Quantity, Unit, find_unit
from engine.readers.columns import vocabulary
from engine.readers.columns.names import FOOT, Meaning
from engine.readers.recording import Column

_UNCLEAR_UNITS = ("ms", "m s", "kn", "kt", "c", "f", "k", "oc", "mb", "pa", "bar", "rh", "rad", "grad", "fps")
# Units that are run together with a name, as in windspeedKmph.
_JOINED_UNIT = re.compile(r"(?i)(kmph|mph|kph|kmh|kts|knots)(?![a-z])")
# The weather services' own abbreviations.
_IMPLIED_UNITS = {r"(?i)te?mpf(?![a-z])": "°F", r"(?i)\bsknt\b": "knots"}
_DESCRIBED_STATISTICS = {
    "std": r"(?i)standard deviation",
    "max": r"(?i)\b(maximum|highest|gust)",
    "min": r"(?i)\bminimum",
}


def described(columns: list[Column], preamble: list[str]) -> list[Column]:
    """Each file is read by its own header, since the next may have another unit."""
    speed_units = {unit for line in preamble if (unit := unit_in(line, Quantity.SPEED))}
    only_unit = speed_units.pop() if len(speed_units) == 1 else None
    in_feet = any(re.search(r"(?i)heights? (are )?(in|:) ?(ft|feet)\b", line) for line in preamble)
    return [replace(column, meaning=_described(column, only_unit, in_feet)) for column in columns]


def _described(column: Column, speed_unit: Unit | None, in_feet: bool) -> Meaning:
    meaning = column.meaning
    if meaning.quantity is Quantity.OTHER and not meaning.is_open:
        return meaning
    if in_feet and meaning.height and not re.search(r"(?i)\d ?(m|ft|feet|')", column.name):
        meaning = replace(meaning, height=round(meaning.height * FOOT, 2))
    if meaning.is_open and meaning.statistic == "mean":
        said = (
            statistic for statistic, words in _DESCRIBED_STATISTICS.items() if re.search(words, meaning.description)
        )
        meaning = replace(meaning, statistic=next(said, "mean"))
    if meaning.unit:
        return meaning
    hinted = vocabulary.hints(meaning.description) or vocabulary.hints(column.name)
    for quantity in hinted if meaning.is_open else [meaning.quantity]:
        places = {"the header gives its unit": unit_in(meaning.description, quantity)}
        if quantity in (Quantity.SPEED, Quantity.TEMPERATURE):
            places["its name has its unit"] = unit_in(column.name, quantity)
        if quantity is Quantity.SPEED and Quantity.DIRECTION not in hinted:
            places["the header names no other unit of speed"] = speed_unit
        for reason, unit in places.items():
            if unit:
                return replace(
                    meaning, unit=unit.symbol, reason="" if unit == QUANTITIES[quantity].usual_unit else reason
                )
    # A name may end in its unit, as in "K7 deg". After a number, "deg" may belong to a boom's bearing instead.
    last = re.search(r"(?<![\W_]\d\d)(?<![\W_]\d\d\d)[ _]([^\s_]+)$", column.name)
    if meaning.is_open and last and find_unit(last[1]) and last[1].lower() not in _UNCLEAR_UNITS:
        return replace(meaning, unit=last[1])
    return meaning


@lru_cache(maxsize=10_000)  # Each month's file has the same names.
def unit_in(text: str, quantity: Quantity) -> Unit | None:
    """A unit of the quantity anywhere in the text, in a spelling that can mean nothing else."""
    parts = re.findall(r"[^\s_,;:=()\[\]\"]+", _JOINED_UNIT.sub(r" \1 ", text))
    parts += [unit for pattern, unit in _IMPLIED_UNITS.items() if re.search(pattern, text)]
    for size in (3, 2, 1):
        for spelling in (" ".join(parts[i : i + size]) for i in range(len(parts) - size + 1)):
            is_clear = spelling.lower().strip(".") not in _UNCLEAR_UNITS and not re.match(r"0?1 |m/s 10", spelling)
            if is_clear and (found := find_unit(spelling)) and found[0] is quantity:
                return found[1]
    return None
