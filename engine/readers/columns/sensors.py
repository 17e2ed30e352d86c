"""Named columns of numbers to sensors: groups statistics, settles units and gives each sensor a legal id."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.model import units
from engine.model.history import with_steps
from engine.model.origin import Certainty, Role
from engine.model.remedies import Note, Remedy
from engine.model.sensor import STATISTICS, Sensor
from engine.model.time import HOUR
from engine.model.tower import SOURCE_FLAG
from engine.model.units import QUANTITIES, Quantity, Unit, find_unit
from engine.model.wording import WARNING, listed
from engine.readers.columns.gap_codes import CODES, without_gap_codes, without_stated_codes
from engine.readers.columns.ids import RESERVED, free_id
from engine.readers.columns.names import Meaning, stem_key
from engine.readers.recording import Column, Recording

WIND = (Quantity.SPEED, Quantity.DIRECTION)

# Where no unit is stated, the first of these is taken in which the typical value is possible for the air.
GUESSES = {
    Quantity.TEMPERATURE: (units.CELSIUS, units.FAHRENHEIT, units.KELVIN),
    Quantity.PRESSURE: (units.HECTOPASCAL, units.PASCAL, units.KILOPASCAL, units.INCHES_MERCURY),
}


def add_sensors(recording: Recording, columns: list[Column]) -> None:
    taken = set(RESERVED)
    assumed: dict[str, list[str]] = {}
    # Only a lidar reports these; a mast may have an availability column too.
    lidar_heights = {c.meaning.height for c in columns if c.meaning.signal in ("cnr", "backscatter")} - {None}
    for group in _grouped(columns):
        mean = group["mean"]
        meaning = mean.meaning
        unit = _stated_unit(meaning) or _guessed_unit(mean)
        if not unit:  # 'P_avg' of 3,000 is no pressure
            group = {
                key: replace(c, meaning=replace(c.meaning, quantity=Quantity.OTHER, is_doubted=True))
                for key, c in group.items()
            }
            mean = group["mean"]
            meaning = group["mean"].meaning
            unit = Unit(meaning.unit)
        sensor_id = free_id(f"{meaning.stem} {meaning.label}", taken)
        if meaning.quantity is not Quantity.OTHER and not _stated_unit(meaning):
            assumed.setdefault(unit.symbol, []).append(sensor_id)
            if not np.isnan(mean.values).all():
                recording.guessed_units.add(sensor_id)
        for statistic, column in group.items():
            column_unit = _stated_unit(column.meaning) or unit
            spread = statistic == "std"
            values = without_stated_codes(column.values, column.meaning.codes, recording.gap_codes)
            values = without_gap_codes(values, meaning.quantity, column_unit, recording.gap_codes, spread=spread)
            recording.roles += column.roles or [
                Role(
                    column=column.name,
                    chosen=False,
                    sensor=sensor_id,
                    quantity=meaning.quantity,
                    statistic=statistic,
                    unit=column_unit.symbol,
                    certainty=_certainty(column, mean),
                    reason=column.meaning.reason,
                )
            ]
            recording.series[sensor_id, statistic] = column_unit.to_stored(values, spread=spread)
        if mean.flags is not None:
            recording.series[sensor_id, SOURCE_FLAG] = mean.flags
        is_lidar = meaning.quantity in WIND and meaning.height in lidar_heights
        recording.sensors.append(
            Sensor(
                id=sensor_id,
                quantity=meaning.quantity,
                height=meaning.height,
                boom=meaning.boom,
                boom_direction=meaning.boom_direction,
                statistics=tuple(statistic for statistic in STATISTICS if statistic in group),
                source_name=mean.name,
                source_units=unit.symbol,
                signal=meaning.signal,
                instrument="lidar" if is_lidar else meaning.instrument,
            )
        )
    recording.sensors = [_with_header_facts(sensor, recording) for sensor in recording.sensors]
    is_american = any(sensor.source_units in ("°F", "inHg") for sensor in recording.sensors)
    unsure = [*assumed.get("m/s", []), *assumed.get("°C", [])]
    if is_american and unsure:
        recording.notes.append(
            Note(
                f"{WARNING}Other columns are in °F or inHg, so m/s or °C may be wrong for {listed(unsure, 4)}.",
                Remedy("If so, give the units {with_metadata}."),
            )
        )
    if assumed:
        each = "; ".join(f"{symbol} for {listed(ids, 4)}" for symbol, ids in assumed.items())
        recording.notes.append(f"No unit was read from the file, so these were assumed: {each}.")


def _with_header_facts(sensor: Sensor, recording: Recording) -> Sensor:
    blocks = recording.dated_facts.get(sensor.source_name, [])
    ahead = round(recording.utc_offset * HOUR)
    for fact in dict.fromkeys(fact for _, facts in blocks for fact in facts):
        held = [(since and since - ahead, facts[fact]) for since, facts in blocks if fact in facts]
        is_about_wind = fact != "boom_direction" or sensor.quantity in WIND
        # The name of a column outranks a header that gives only one height.
        if is_about_wind and (getattr(sensor, fact) in (None, "") or len({value for _, value in held}) > 1):
            sensor = with_steps(sensor, fact, held)
    return sensor


def _certainty(column: Column, mean: Column) -> Certainty:
    if column.meaning.reason or mean.meaning.reason:
        return Certainty.INFERRED
    is_unknown = column.meaning.quantity is Quantity.OTHER and (mean.meaning.is_open or mean.meaning.is_doubted)
    return Certainty.UNKNOWN if is_unknown else Certainty.KNOWN


def named_means(statistic: Meaning, means: Sequence[Meaning]) -> list[Meaning]:
    """The means of the same quantity, height and boom."""
    return [mean for mean in means if _place(mean) == _place(statistic)]


def _grouped(columns: list[Column]) -> Iterable[dict[str, Column]]:
    """Each mean with its min, max and std. A statistic without a mean becomes a plain channel."""
    groups = {i: {"mean": column} for i, column in enumerate(columns) if column.meaning.statistic == "mean"}
    means = list(groups.values())
    for i, column in enumerate(columns):
        meaning = column.meaning
        if meaning.statistic == "mean":
            continue
        free = [
            group
            for group in means
            if meaning.statistic not in group and group["mean"].meaning.quantity is meaning.quantity
        ]
        matches = [group for group in free if stem_key(group["mean"].meaning) == stem_key(meaning)][:1]
        if not matches and meaning.quantity is not Quantity.OTHER:
            matches = [group for group in means if _place(group["mean"].meaning) == _place(meaning)]
        if len(matches) == 1 and meaning.statistic not in matches[0]:
            matches[0][meaning.statistic] = column
        else:
            groups[i] = {
                "mean": replace(column, meaning=replace(meaning, stem=column.name, signal="", quantity=Quantity.OTHER))
            }
    return (groups[i] for i in sorted(groups))


def _place(meaning: Meaning) -> tuple[object, ...]:
    return meaning.quantity, meaning.height, meaning.boom, re.findall(r"\d+", meaning.stem)


def _stated_unit(meaning: Meaning) -> Unit | None:
    if meaning.quantity is Quantity.OTHER:
        return Unit(meaning.unit)
    found = find_unit(meaning.unit)
    return found[1] if found and found[0] is meaning.quantity else None


def _guessed_unit(column: Column) -> Unit | None:
    quantity = column.meaning.quantity
    info = QUANTITIES[quantity]
    if quantity in WIND:
        return info.usual_unit
    values = column.values[~np.isnan(column.values)]
    values = values[:: 1 + values.size // 2000]
    values = values[~(values[:, None] == CODES).any(axis=1)]
    if not values.size:
        return info.usual_unit
    median, high = np.quantile(values, [0.5, 0.9])
    if quantity is Quantity.HUMIDITY and 0 < high <= 1.05:
        return units.FRACTION
    typical = high if quantity is Quantity.TEMPERATURE else median
    least, most = info.possible
    fitting = (unit for unit in GUESSES.get(quantity, ()) if least <= typical * unit.scale + unit.offset <= most)
    return next(fitting, None) if quantity in GUESSES else info.usual_unit
