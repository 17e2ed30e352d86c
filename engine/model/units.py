"""The quantities that MastQC understands, and the units that they arrive in."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from engine.model.arrays import Values
from engine.model.errors import MastQCError

FREEZING = 273.15


class Quantity(StrEnum):
    SPEED = "speed"
    DIRECTION = "direction"
    TEMPERATURE = "temperature"
    HUMIDITY = "humidity"
    PRESSURE = "pressure"
    OTHER = "other"


@dataclass(frozen=True)
class Unit:
    """stored value = value in this unit * scale + offset. A spread (std) takes the scale alone."""

    symbol: str
    scale: float = 1.0
    offset: float = 0.0
    is_signed_angle: bool = False  # West is -90, and is stored as 270.

    @property
    def suffix(self) -> str:
        """As it follows a number."""
        return self.symbol if self.symbol in ("°", "") else f" {self.symbol}"

    def to_stored(self, values: Values, *, spread: bool = False) -> Values:
        if self.is_signed_angle and not spread:
            return np.where((values < 0) & (values >= -180), values + 360, values)
        if (self.scale, self.offset) == (1, 0):
            return values
        return values * self.scale + (0 if spread else self.offset)

    def from_stored(self, values: Values, *, spread: bool = False) -> Values:
        if self.is_signed_angle and not spread:
            return np.where((values > 180) & (values <= 360), values - 360, values)
        if (self.scale, self.offset) == (1, 0):
            return values
        return (values.astype(float) - (0 if spread else self.offset)) / self.scale


@dataclass(frozen=True)
class QuantityInfo:
    label: str
    standard_name: str
    stored_units: str
    usual_unit: Unit  # what analysts read
    possible: tuple[float, float]  # what the air can do, in stored units


METRES_A_SECOND, DEGREES, PERCENT = Unit("m/s"), Unit("°"), Unit("%")
KELVIN, CELSIUS, FAHRENHEIT = Unit("K"), Unit("°C", 1, FREEZING), Unit("°F", 5 / 9, FREEZING - 32 * 5 / 9)
PASCAL, HECTOPASCAL, KILOPASCAL = Unit("Pa"), Unit("hPa", 100), Unit("kPa", 1000)
INCHES_MERCURY, FRACTION = Unit("inHg", 3386.389), Unit("fractions of 1", 100)
TENS_OF_DEGREES, RADIANS = Unit("tens of degrees", 10), Unit("radians", 57.29577951308232)
SIGNED_DEGREES = Unit("±180°", is_signed_angle=True)

QUANTITIES = {
    Quantity.SPEED: QuantityInfo("Wind speed", "wind_speed", "m s-1", METRES_A_SECOND, (0, 113.3)),
    Quantity.DIRECTION: QuantityInfo("Wind direction", "wind_from_direction", "degree", DEGREES, (0, 360)),
    Quantity.TEMPERATURE: QuantityInfo("Temperature", "air_temperature", "K", CELSIUS, (183, 334)),
    Quantity.HUMIDITY: QuantityInfo("Relative humidity", "relative_humidity", "%", PERCENT, (0, 110)),
    Quantity.PRESSURE: QuantityInfo("Pressure", "air_pressure", "Pa", HECTOPASCAL, (45_000, 110_000)),
}

# Spellings are lower case, without spaces, dots or carets.
_SPELLINGS = {
    Quantity.SPEED: {
        METRES_A_SECOND: "m/s ms-1 ms mps m/sec metres/second meters/second meter/second metre/second "
        "meterspersecond metrespersecond meterpersecond metrepersecond meter/sec meters/sec metersecond-1 m/sn м/с",
        Unit("km/h", 1 / 3.6): "km/h kmh kmh-1 kph km/hr kmph kmperh kmperhour kilometresperhour kilometersperhour "
        "km/u km/t км/ч",
        Unit("knots", 1852 / 3600): "kn kt kts knot knots knoten knopen noeuds nudos",
        Unit("mph", 0.44704): "mph mi/h mile/h miles/hr miles/hour milesperhour",
        Unit("0.1 m/s", 0.1): "01m/s dm/s m/sx10 m/s×10 m/s10",
        Unit("cm/s", 0.01): "cm/s cms cms-1",
        Unit("ft/s", 0.3048): "ft/s fps",
    },
    Quantity.DIRECTION: {
        DEGREES: "° deg degs degree degrees degt degn °n °t grad degreestrue degreetrue degtrue °true degres degrés "
        "grados graus graden grader gradi derece degreesfromnorth degfromnorth degreesfromtruenorth degreen",
        TENS_OF_DEGREES: "10sdeg 10'sdeg 10sofdeg 10sofdegrees tensofdegrees tensofdeg",
        SIGNED_DEGREES: "±180° ±180 +-180",
        RADIANS: "rad radian radians",
    },
    Quantity.TEMPERATURE: {
        CELSIUS: "°c c degc celsius celcius degreec degreesc degreecelsius degreescelsius gradc oc",
        FAHRENHEIT: "°f f degf fahrenheit degreef degreesf degreefahrenheit degreesfahrenheit",
        KELVIN: "k °k degk kelvin degreek degreesk degreeskelvin",
        Unit("0.1 °C", 0.1, FREEZING): "01°c 01degc 01degreescelsius 01gradencelsius",
    },
    Quantity.HUMIDITY: {PERCENT: "% %rh rh% rh percent pct 1e-2", FRACTION: "fraction fractionsof1"},
    Quantity.PRESSURE: {
        HECTOPASCAL: "hpa mbar mb millibar millibars",
        Unit("0.1 hPa", 10): "01hpa",
        PASCAL: "pa pascal",
        KILOPASCAL: "kpa",
        Unit("bar", 1e5): "bar",
        Unit("mmHg", 133.322387): "mmhg torr",
        INCHES_MERCURY: "inhg",
        Unit("psi", 6894.757): "psi",
    },
}
_UNITS = {
    spelling: (quantity, unit)
    for quantity, units in _SPELLINGS.items()
    for unit, spellings in units.items()
    for spelling in spellings.split()
}


def find_unit(text: str) -> tuple[Quantity, Unit] | None:
    """The unit that a source spells so, and what it measures."""
    # A degree sign is often garbled by an earlier program's wrong encoding.
    text = unicodedata.normalize("NFKC", re.sub("Â°|[º˚\ufffd]", "°", text)).replace("−", "-")
    return _UNITS.get(re.sub(r"[\s._^*()\[\]]", "", text.lower()))


def unit_of(quantity: Quantity, text: str, whose: str) -> Unit:
    """The unit that an analyst has named. A plain channel can have any."""
    if quantity is Quantity.OTHER:
        return Unit(text)
    found = find_unit(text)
    if found and found[0] is quantity:
        return found[1]
    known = ", ".join(unit.symbol for unit in _SPELLINGS[quantity])
    raise MastQCError(f"{whose}: '{text}' is not a unit of {quantity}. Choose from {known}.")
