"""One instrument on a tower."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from numbers import Real
from typing import Any

from engine.model.errors import MastQCError
from engine.model.time import to_datetime, to_seconds
from engine.model.units import QUANTITIES, Quantity, Unit, unit_of
from engine.model.wording import choices

STATISTICS = ("mean", "min", "max", "std")
LONGEST_LABEL = 40
SIGNALS = ("cnr", "backscatter", "availability", "packets", "quality", "snr", "error")


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """What is known of an instrument. It is read-only; `TowerFile.update_sensor` changes it.

    Attributes
    ----------
    id : str
        Its name in the tower.
    label : str
        What the screens call it. If it is empty, they make a label such as "Speed 80 m S".
    quantity : str
        "speed", "direction", "temperature", "humidity", "pressure" or "other".
    height : float, optional
        In metres.
    boom, boom_direction, earlier_booms : optional
        The boom's label, its direction in degrees from north, and until when it pointed elsewhere.
    serial, logger_slope, logger_offset, certificate_slope, certificate_offset : optional
        The instrument's serial number, the line that the logger applies, and that of its calibration.
    mounted : bool
        False once it has been taken off.
    earlier : tuple
        The facts that held before: each is the time until which it held, the fact's name and its value.
    declination : float
        The degrees that a correction adds to its boom's direction, to give that from true north.
    statistics : tuple of str
        Which of "mean", "min", "max" and "std" it has.
    source_name, source_units : str
        Its column's name and unit in the files.
    instrument, signal : str
        "lidar" or "sodar" for remote sensing; and for one of their quality channels, which signal it is.
    range_min, range_max, accuracy_absolute, accuracy_relative, sampling_rate : float, optional
        As `TowerFile.update_sensor` describes them.
    uncertainty, uncertainty_calibration, uncertainty_class, uncertainty_mounting, uncertainty_acquisition : float
        As `TowerFile.update_sensor` describes them.

    Examples
    --------
    >>> tower.sensors["Spd40m"].statistics
    ('mean', 'std')
    """

    id: str
    quantity: Quantity
    label: str = ""
    height: float | None = None
    boom: str | None = None
    boom_direction: float | None = None
    earlier_booms: tuple[tuple[datetime, float], ...] = ()  # if it was moved: until when it pointed where
    declination: float = 0.0
    serial: str = ""
    logger_slope: float | None = None
    logger_offset: float | None = None
    certificate_slope: float | None = None
    certificate_offset: float | None = None
    mounted: bool = True
    earlier: tuple[tuple[datetime, str, Any], ...] = ()  # until when one of DATED_FACTS had which other value
    statistics: tuple[str, ...] = ("mean",)
    source_name: str = ""
    source_units: str = ""
    instrument: str = ""  # "lidar" and "sodar" bring in the checks for remote sensing
    signal: str = ""  # one of SIGNALS, for a quality channel of a lidar or sodar
    # The range and the absolute accuracy are in the file's units; the relative accuracy is a fraction.
    range_min: float | None = None
    range_max: float | None = None
    accuracy_absolute: float | None = None
    accuracy_relative: float | None = None
    sampling_rate: float | None = None  # Hz
    # A speed's systematic uncertainty: one fraction, or the parts of IEC 61400-12-1.
    uncertainty: float | None = None
    uncertainty_calibration: float | None = None  # m/s
    uncertainty_class: float | None = None  # the class number: 0.9 for class 0.9A
    uncertainty_mounting: float | None = None  # a fraction
    uncertainty_acquisition: float | None = None  # a fraction

    @property
    def is_remote(self) -> bool:
        """It measures from the ground, so it has no cups, no boom and no wake."""
        return self.instrument in ("lidar", "sodar")


# The numbers that an analyst can state or correct, each with its least and greatest value.
EDITABLE = {
    "height": (-1e3, 1e4),
    "boom_direction": (0, 360),
    "range_min": (-1e12, 1e12),
    "range_max": (-1e12, 1e12),
    "accuracy_absolute": (0, 1e6),
    "accuracy_relative": (0, 1),
    "sampling_rate": (1e-3, 1e3),
    "uncertainty": (0, 1),
    "uncertainty_calibration": (0, 10),
    "uncertainty_class": (0, 100),
    "uncertainty_mounting": (0, 1),
    "uncertainty_acquisition": (0, 1),
    "logger_slope": (-1e9, 1e9),
    "logger_offset": (-1e9, 1e9),
    "certificate_slope": (-1e9, 1e9),
    "certificate_offset": (-1e9, 1e9),
}
# Beside the boom, these can change on a date.
DATED_FACTS = {
    "height": "Height",
    "serial": "Serial number",
    "logger_slope": "Logger's slope",
    "logger_offset": "Logger's offset",
    "certificate_slope": "Certificate's slope",
    "certificate_offset": "Certificate's offset",
    "source_name": "Column",
    "mounted": "Mounted",
}
_TEXTS = ("label", "serial", "source_name")


def corrected(sensor: Sensor, changes: Mapping[str, Any]) -> Sensor:
    """The sensor with an analyst's changes; None makes a number unknown."""
    for name, value in changes.items():
        if name not in (known := (*EDITABLE, *_TEXTS, "earlier_booms", "earlier", "mounted", "instrument", "signal")):
            raise MastQCError(f"A sensor has no '{name}' to set. {choices(name, known)}")
        if name == "instrument" and not isinstance(value, str):
            raise MastQCError(f"{sensor.id}: the instrument must be text, such as 'lidar'.")
        if name == "label" and not (isinstance(value, str) and value.isprintable() and len(value) <= LONGEST_LABEL):
            raise MastQCError(f"{sensor.id}: a label is one line of at most {LONGEST_LABEL} characters.")
        if name in _TEXTS and not (isinstance(value, str) and value.isprintable()):
            raise MastQCError(f"{sensor.id}: its {name} must be one line of text, not {value!r}.")
        if name == "mounted" and not isinstance(value, bool):
            raise MastQCError(f"{sensor.id}: mounted is true or false, not {value!r}.")
        if name == "earlier":
            changes = {**changes, name: _earlier(sensor, value or ())}
        if name == "signal" and value not in ("", *SIGNALS):
            raise MastQCError(f"{sensor.id}: a signal is one of {', '.join(SIGNALS)}, not {value!r}.")
        if name == "earlier_booms":
            changes = {**changes, name: _booms(sensor, value or ())}
        if name in EDITABLE and value is not None:
            least, most = EDITABLE[name]
            if not (isinstance(value, Real) and least <= float(value) <= most):
                raise MastQCError(f"{sensor.id}: {name} must be a number from {least:g} to {most:g}, not {value!r}.")
    sensor = replace(sensor, **changes)
    if sensor.range_min is not None and sensor.range_max is not None and sensor.range_min >= sensor.range_max:
        raise MastQCError(f"{sensor.id}: the lower end of its range must be below the upper end.")
    return sensor


def _booms(sensor: Sensor, booms: Any) -> tuple[tuple[datetime, float], ...]:
    try:
        found = {to_datetime(to_seconds(until)): float(direction) for until, direction in booms}
        if all(0 <= direction <= 360 for direction in found.values()):
            return tuple(sorted(found.items()))
    except (TypeError, ValueError):
        pass
    raise MastQCError(f"{sensor.id}: an earlier boom is the time until which it held, and a direction from 0 to 360.")


def _earlier(sensor: Sensor, facts: Any) -> tuple[tuple[datetime, str, Any], ...]:
    try:
        held = {(to_datetime(to_seconds(until)), fact): value for until, fact, value in facts}
    except (TypeError, ValueError):
        raise MastQCError(
            f"{sensor.id}: an earlier fact is the time until which it held, its name and its value."
        ) from None
    for (until, fact), value in held.items():
        if fact not in DATED_FACTS:
            raise MastQCError(f"{sensor.id}: '{fact}' has no history. {choices(str(fact), DATED_FACTS)}")
        if value is None and fact in _TEXTS:
            held[until, fact] = ""
        corrected(sensor, {fact: held[until, fact]})  # This refuses a value that the fact cannot have.
    return tuple((until, fact, value) for (until, fact), value in sorted(held.items(), key=lambda item: item[0]))


def boom_periods(sensor: Sensor) -> list[tuple[int | None, int | None, float | None]]:
    """Since when and until when, in seconds, the boom pointed where from true north."""
    ends = [int(until.timestamp()) for until, _ in sensor.earlier_booms]
    directions = [*(direction for _, direction in sensor.earlier_booms), sensor.boom_direction]
    if sensor.declination:
        directions = [None if stated is None else (stated + sensor.declination) % 360 for stated in directions]
    return list(zip([None, *ends], [*ends, None], directions, strict=True))


def measuring_range(sensor: Sensor) -> tuple[float, float]:
    """The instrument's range where it is known, else what the air can do, else no limit."""
    info = QUANTITIES.get(sensor.quantity)
    low, high = info.possible if info else (-float("inf"), float("inf"))
    return low if sensor.range_min is None else sensor.range_min, high if sensor.range_max is None else sensor.range_max


def usual_unit(sensor: Sensor) -> Unit:
    info = QUANTITIES.get(sensor.quantity)
    return info.usual_unit if info else Unit(sensor.source_units)


def source_unit(sensor: Sensor) -> Unit:
    """The unit of its files."""
    return unit_of(sensor.quantity, sensor.source_units, sensor.id) if sensor.source_units else Unit("")


def gust_channel(cup: Sensor, sensors: Iterable[Sensor]) -> Sensor | None:
    """A cup's gusts are a plain channel that is named after it."""
    if cup.quantity is not Quantity.SPEED:
        return None
    return next((s for s in sensors if s.quantity is Quantity.OTHER and s.id.lower() == f"{cup.id.lower()}_gust"), None)


def height_apart(one: Sensor, other: Sensor) -> float:
    """Metres between two sensors; infinite where a height is unknown."""
    return float("inf") if one.height is None or other.height is None else abs(one.height - other.height)


def nearest(sensors: Iterable[Sensor], quantity: Quantity, to: Sensor) -> list[Sensor]:
    """The other sensors of a quantity, nearest in height first."""
    others = [s for s in sensors if s.quantity is quantity and s.id != to.id]
    return sorted(others, key=lambda other: height_apart(to, other))


def top_down(sensors: Iterable[Sensor]) -> list[Sensor]:
    """By quantity, then from the top of the tower down."""
    return sorted(sensors, key=lambda s: (list(Quantity).index(s.quantity), -(s.height or 0)))
