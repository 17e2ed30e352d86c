"""What people call sensors and checks. Files, links and profiles keep using the ids."""

from collections import Counter
from collections.abc import Callable, Collection

from engine.model.sensor import Sensor
from engine.model.units import Quantity

_QUANTITIES = {
    Quantity.SPEED: ("Speed", "cup"),
    Quantity.DIRECTION: ("Direction", "vane"),
    Quantity.TEMPERATURE: ("Temperature", "thermometer"),
    Quantity.HUMIDITY: ("Humidity", "hygrometer"),
    Quantity.PRESSURE: ("Pressure", "barometer"),
}
_COMPASS = {
    "N": "north",
    "NE": "north-east",
    "E": "east",
    "SE": "south-east",
    "S": "south",
    "SW": "south-west",
    "W": "west",
    "NW": "north-west",
}
# The other checks' names read well enough with spaces in place of the underscores.
_CHECK_TITLES = {
    "plausible_values": "Implausible value",
    "extreme_difference": "Gap between min and max",
    "persistence": "Too little variation",
    "icing": "Standstill in frost",
    "abnormal_variations": "Unusual variation in a month",
    "systematic_errors": "Unusual mean in a month",
    "quartile_occurrences": "Long run on one side of a quartile",
    "step": "Step between records",
    "tower_shadow": "Mast shadow",
    "vertical_ratios": "Far off the other heights",
    "zeros_and_360s": "Many zeros or 360s",
    "internal_consistency": "Direction in a calm",
    "instrument_range": "Outside the instrument's range",
    "allowed_values": "Value not allowed",
    "lidar_quality": "Weak lidar or sodar signal",
    "icing_signs": "Signs of icing",
    "twin_disagreement": "Off its twin",
    "vane_offset": "Vane off its neighbours",
    "vanes_turned": "All vanes turned",
    "weather_drift": "Drifting weather sensor",
    "isolated_pass": "Between flagged records",
    "rule": "Your rule",
}


def check_title(name: str) -> str:
    return _CHECK_TITLES.get(name) or name.replace("_", " ").capitalize()


def short_labels(sensors: Collection[Sensor]) -> dict[str, str]:
    """By id, a label such as "Speed 80 m S". No two are the same."""

    def label(sensor: Sensor, side: str) -> str:
        return f"{_QUANTITIES[sensor.quantity][0]} {sensor.height:g} m {side}".strip()

    return _named(sensors, label)


def spoken_names(sensors: Collection[Sensor]) -> dict[str, str]:
    """By id, a name for use in a sentence, such as "80 m south cup"."""

    def name(sensor: Sensor, side: str) -> str:
        what, instrument = _QUANTITIES[sensor.quantity]
        if sensor.instrument:  # A lidar or a sonic has neither cups nor vanes.
            instrument = what.lower()
        if side in _COMPASS:
            return f"{sensor.height:g} m {_COMPASS[side]} {instrument}"
        return f"{sensor.height:g} m {instrument} {side}".strip()

    return _named(sensors, name)


def _named(sensors: Collection[Sensor], name: Callable[[Sensor, str], str]) -> dict[str, str]:
    """The analyst's label wins. A sensor keeps its id where its facts do not tell it from the others."""
    at_level = Counter((sensor.quantity, sensor.height) for sensor in sensors)
    names = {}
    for sensor in sensors:
        is_alone = at_level[sensor.quantity, sensor.height] == 1
        if sensor.label:
            names[sensor.id] = sensor.label
        elif sensor.quantity in _QUANTITIES and sensor.height is not None and (is_alone or _side(sensor)):
            names[sensor.id] = name(sensor, "" if is_alone else _side(sensor))
        else:
            names[sensor.id] = sensor.id
    uses = Counter(names.values())
    return {sensor_id: text if uses[text] == 1 else sensor_id for sensor_id, text in names.items()}


def _side(sensor: Sensor) -> str:
    if sensor.boom_direction is None:
        return sensor.boom or ""
    return list(_COMPASS)[round(sensor.boom_direction / 45) % len(_COMPASS)]
