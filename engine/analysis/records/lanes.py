"""Series that the Timeline works out from the sensors, such as the ratio of two cups. Each is shown in a lane."""

from dataclasses import dataclass
from urllib.parse import quote, unquote

import numpy as np

from engine.analysis.records.series import cleaned, find_series, speeds
from engine.analysis.resource.chain import Resource
from engine.model.arrays import Values
from engine.model.circular import wrapped
from engine.model.errors import MastQCError
from engine.model.levels import levels
from engine.model.resource import ResourceSettings
from engine.model.sensor import Sensor, top_down, usual_unit
from engine.model.tower import Tower
from engine.model.units import Quantity

LEAST_SPEED = 3.0  # m/s; in lighter wind a ratio and a turbulence intensity are mostly noise
LEAST_HEIGHTS = 2

KINDS = {
    "ratio": "Ratio of two cups",
    "difference": "Difference of two vanes or other sensors",
    "std": "Standard deviation",
    "turbulence": "Turbulence intensity",
    "combined": "Combined speed",
    "atlas": "Wind atlas",
    "logged": "Corrected and logged values",
    "filled": "Measured and filled records",
    "heights": "All heights, as an image",
}
IMAGES = {"speed": "Speed", "direction": "Direction", "availability": "Availability", "flags": "Flags"}


@dataclass(frozen=True)
class Lane:
    kind: str  # one of KINDS
    of: tuple[str, ...]  # ids of sensors; or a combined series; or an atlas and a cup; or one of IMAGES

    def __str__(self) -> str:
        """As a link has it."""
        return ":".join(quote(part, safe="") for part in (self.kind, *self.of))


@dataclass(frozen=True)
class Line:
    name: str
    sensor: str  # the sensor whose colour it takes, if there is one
    values: Values  # in the lane's unit
    undisturbed: Values | None = None  # the same without the records in a wake, if there are any
    shade: int | None = None  # its place among the colours, if it has no sensor's


@dataclass(frozen=True)
class LaneData:
    title: str
    unit: str
    lines: list[Line]
    level: float | None = None  # where healthy sensors lie, if they lie at one level
    least_span: float = 0  # A narrower scale would make noise look like a fault.
    has_medians: bool = True


def choices_for(tower: Tower, kind: str) -> list[dict[str, str]]:
    """What a lane of this kind can be made of: for each of its places, the names by id. It is empty if nothing fits."""
    sensors = top_down(tower.sensors.values())

    def named(chosen: list[Sensor]) -> dict[str, str]:
        return {sensor.id: tower.labels[sensor.id] for sensor in chosen}

    cups = [sensor for sensor in sensors if sensor.quantity is Quantity.SPEED]
    quantities: list[Quantity] = [sensor.quantity for sensor in sensors if sensor.quantity is not Quantity.OTHER]
    paired = [sensor for sensor in sensors if quantities.count(sensor.quantity) > 1]
    paired.sort(key=lambda sensor: sensor.quantity is not Quantity.DIRECTION)
    joined = [level for level in levels(sensors) if level.quantity is Quantity.SPEED]
    has_heights = len({cup.height for cup in cups if cup.height is not None}) >= LEAST_HEIGHTS
    places = {
        "ratio": [named(cups if len(cups) > 1 else [])] * 2,
        "difference": [named(paired)] * 2,
        "std": [named([sensor for sensor in sensors if "std" in sensor.statistics])],
        "turbulence": [named([cup for cup in cups if "std" in cup.statistics])],
        "combined": [{level.name: f"{level.height:g} m" for level in joined}],
        "atlas": [{name: name for name in tower.atlases}, named(cups)],
        "logged": [named([sensor for sensor in sensors if (sensor.id, "mean") in tower.working])],
        "filled": [{"speed": "As on the Resource screen"} if tower.resource and tower.resource.fill else {}],
        "heights": [IMAGES if has_heights else {}],
    }[kind]
    return places if all(places) else []


def parse_lane(tower: Tower, text: str) -> Lane:
    kind, *parts = (unquote(part) for part in text.split(":"))
    return valid_lane(tower, Lane(kind, tuple(parts)))


def is_possible(tower: Tower, lane: Lane) -> bool:
    try:
        valid_lane(tower, lane)
    except MastQCError:
        return False
    return True


def valid_lane(tower: Tower, lane: Lane) -> Lane:
    places = choices_for(tower, lane.kind) if lane.kind in KINDS else []
    if lane.kind in ("std", "turbulence"):  # These take any number of sensors.
        places *= len(lane.of)
    if not places or len(places) != len(lane.of) or any(p not in ok for p, ok in zip(lane.of, places, strict=True)):
        raise MastQCError(f"This tower has no lane '{str(lane)[:60]}'.")
    if lane.kind in ("ratio", "difference") and lane.of[0] == lane.of[1]:
        raise MastQCError("Choose two different sensors.")
    if lane.kind in ("difference", "std") and len({tower.sensors[s].quantity for s in lane.of}) > 1:
        raise MastQCError("Choose sensors that measure the same quantity.")
    return lane


def lane_name(tower: Tower, lane: Lane) -> str:
    names = [tower.labels.get(part, part) for part in lane.of]
    if lane.kind == "heights":
        return f"{IMAGES[lane.of[0]]} at all heights"
    if lane.kind == "filled":
        return KINDS["filled"]
    if lane.kind == "combined":
        return f"Combined speed at {find_series(tower, lane.of[0], 0).height:g} m"
    if lane.kind == "atlas":
        return f"{lane.of[0]} beside {names[1]}"
    if lane.kind in ("ratio", "difference"):
        return f"{names[0]} {'÷' if lane.kind == 'ratio' else '−'} {names[1]}"
    return f"{KINDS[lane.kind]}, {', '.join(names)}"


def lane_data(tower: Tower, lane: Lane, records: slice, drop: str) -> LaneData:
    """For every kind of lane but the images."""

    def read(sensor_id: str, statistic: str = "mean") -> Values:
        if drop == "none":
            return tower.values(sensor_id, statistic)[records]
        return cleaned(tower, sensor_id, drop, statistic, records)

    first = lane.of[0]
    if lane.kind == "ratio":
        ratio = speed_ratio(read(first), read(lane.of[1]))
        in_wake = np.any([tower.results[cup].flagged(["tower_shadow"], records) for cup in lane.of], axis=0)
        line = Line(lane_name(tower, lane), first, ratio, np.where(in_wake, np.nan, ratio) if in_wake.any() else None)
        return LaneData("Ratio", "ratio", [line], level=1, least_span=0.1)
    if lane.kind == "difference":
        sensor = tower.sensors[first]
        values = usual_unit(sensor).from_stored(read(first) - read(lane.of[1]), spread=True)
        is_vane = sensor.quantity is Quantity.DIRECTION
        line = Line(lane_name(tower, lane), first, wrapped(values) if is_vane else values)
        return LaneData("Difference", usual_unit(sensor).symbol, [line], level=0, least_span=20 if is_vane else 1)
    if lane.kind == "std":
        unit = usual_unit(tower.sensors[first])
        lines = [Line(tower.labels[s], s, unit.from_stored(read(s, "std"), spread=True)) for s in lane.of]
        return LaneData(KINDS["std"], unit.symbol, lines, level=0)
    if lane.kind == "turbulence":
        lines = [Line(tower.labels[s], s, 100 * speed_ratio(read(s, "std"), read(s))) for s in lane.of]
        return LaneData(KINDS["turbulence"], "%", lines, level=0)
    if lane.kind == "filled":
        return _filled(tower, records)
    if lane.kind == "logged":
        unit = usual_unit(tower.sensors[first])
        now = Line(f"{tower.labels[first]}, corrected", first, unit.from_stored(read(first)))
        logged = Line("as logged", "", unit.from_stored(tower.logged(first)[records]))
        return LaneData("Correction", unit.symbol, [now, logged])
    if lane.kind == "combined":
        series = find_series(tower, first, 0)
        line = Line(f"{series.height:g} m, without flagged records", "", speeds(tower, series, "suspect", records))
        return LaneData(KINDS["combined"], "m/s", [line])
    cup = tower.sensors[lane.of[1]]
    atlas = tower.atlases[first]
    height = atlas.level_for(cup.height)
    name = f"{'Synthetic ' if atlas.synthetic else ''}{first}{'' if height is None else f' at {height:g} m'}"
    modelled = Line(name, "", atlas_speeds(tower, first, cup.height, records))
    return LaneData(KINDS["atlas"], "m/s", [Line(tower.labels[cup.id], cup.id, read(cup.id)), modelled])


def _filled(tower: Tower, records: slice) -> LaneData:
    """A line for the measured records, and one for each source that has filled some."""
    settings = tower.resource or ResourceSettings()

    def work_out() -> tuple[Values, np.ndarray, list[str]]:
        filled = Resource(tower, settings).filled
        return filled.speed, filled.origins, [use.source.name for use in filled.uses]

    speed, origins, sources = tower.remembered(("filled", settings, len(tower.log), tower.revision), work_out)
    speed, origins = speed[records], origins[records]
    names = ["measured", *(f"from {source}" for source in sources)]
    lines = [
        Line(name, "", np.where(origins == number, speed, np.nan), shade=number)
        for number, name in enumerate(names)
        if number == 0 or (origins == number).any()
    ]
    return LaneData("Filling", "m/s", lines, has_medians=False)


def speed_ratio(upper: Values, lower: Values) -> Values:
    """NaN where both are light, or the lower one is zero."""
    is_telling = (np.maximum(upper, lower) >= LEAST_SPEED) & (lower > 0)
    return upper / np.where(is_telling, lower, np.nan)


def atlas_speeds(tower: Tower, name: str, height: float | None, records: slice) -> Values:
    """For each record, the atlas's speed in its hour."""
    atlas = tower.atlases[name]
    hourly = tower.remembered(("atlas speed", name, height, tower.revision), lambda: atlas.at(height)[0])
    hours = atlas.hour_of(tower.grid.start + tower.grid.step * np.arange(records.start, records.stop))
    is_covered = (hours >= 0) & (hours < hourly.size)
    return np.where(is_covered, hourly[hours.clip(0, hourly.size - 1)], np.nan)
