"""Streams to a tower at 1 Hz. True wind is worked out for each message, with the navigation that was last reported."""

from typing import Any

import numpy as np

from engine.checks.raw.vessel import COURSE_FOR_HEADING, HELD
from engine.model.arrays import Indices, Values
from engine.model.errors import MastQCError
from engine.model.progress import Progress
from engine.model.sensor import Sensor
from engine.model.time import DAY, TimeGrid
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.readers import limits
from engine.vessel.streams import HEADING, MAGNETIC, MOTION, POSITION, Streams
from engine.vessel.true_wind import speed_and_direction, true_components

FRESH, LONGEST_HOLD = 3.0, 60.0  # seconds
# Each channel's unit and meaning. The first five are an anemometer's own.
CHANNELS = {
    "true_speed": ("m/s", "true wind speed"),
    "true_direction": ("°", "true wind direction"),
    "apparent_speed": ("m/s", "apparent wind speed"),
    "apparent_direction": ("°", "apparent wind direction, clockwise from the bow"),
    "estimated": ("", "1 with the course for a heading, 2 with a held speed and course, 3 with both"),
    "heading": ("°", "true heading"),
    "course": ("°", "course over ground"),
    "sog": ("m/s", "speed over ground"),
    "gps_latitude": ("° N", "latitude"),
    "gps_longitude": ("° E", "longitude"),
}
_QUANTITIES = {"true_speed": Quantity.SPEED, "true_direction": Quantity.DIRECTION}
STRAY_DAYS, STRAY_MESSAGES = 30, 10


def to_tower(streams: Streams, name: str, zero_line: float, height: float | None, progress: Progress) -> Tower:
    anemometers = streams.anemometers()
    days = _days(streams, [stream for group in anemometers for stream in group])
    ends = [
        np.concatenate(
            [
                np.load(file)[:, 0]
                for group in anemometers
                for stream in group
                for file in streams.files.get((stream, day), ())
            ]
        )
        for day in (days[0], days[-1])
    ]
    grid = TimeGrid(int(ends[0].min()), 1, int(ends[1].max()) - int(ends[0].min()) + 1)
    limits.require_grid(name, grid, len(CHANNELS) + 5 * (len(anemometers) - 1))
    sensors = {}
    for number in range(len(anemometers)):
        for channel, (unit, meaning) in list(CHANNELS.items())[: 5 if number else None]:
            sensor_id = f"{channel}_{number + 1}" if number else channel
            facts: dict[str, Any] = {
                "source_name": meaning,
                "source_units": unit,
                "boom": str(number + 1) if number else None,
            }
            level = height if channel in _QUANTITIES else None
            sensors[sensor_id] = Sensor(
                id=sensor_id, quantity=_QUANTITIES.get(channel, Quantity.OTHER), height=level, **facts
            )
    series = {(sensor_id, "mean"): np.full(grid.size, np.nan, np.float32) for sensor_id in sensors}
    for done, day in enumerate(days):
        progress("Working out the true wind", done / len(days))
        navigation = {kind: _around(streams, kind, day) for kind in (HEADING, MAGNETIC, MOTION, POSITION)}
        # The first anemometer is written last, so that the stored navigation is as that one saw it.
        for number, group in reversed(list(enumerate(anemometers))):
            wind = streams.rows(group, day)
            if wind.size:
                seconds, found = _each_second(wind, navigation, zero_line)
                for channel, values in found.items():
                    target = series.get((f"{channel}_{number + 1}", "mean"), series[channel, "mean"])
                    target[seconds - grid.start] = values
    return Tower(name=name, kind="vessel", grid=grid, sensors=sensors, series=series, synthetic=streams.synthetic)


def _days(streams: Streams, names: list[str]) -> list[int]:
    """The days with wind, apart from a day with only a few messages that lies far from all others (F1)."""
    days = sorted({day for name, day in streams.files if name in names})

    def messages(day: int) -> int:
        return sum(len(np.load(file, mmap_mode="r")) for name in names for file in streams.files.get((name, day), ()))

    for end, inner in ((0, 1), (-1, -2)):
        while len(days) > 1 and abs(days[end] - days[inner]) > STRAY_DAYS and messages(days[end]) <= STRAY_MESSAGES:
            streams.counts["with an unrealistic time (F1)"] += messages(days.pop(end))
    if not days:
        raise MastQCError("No message has a realistic time.")
    return days


def _around(streams: Streams, kind: str, day: int) -> Values:
    rows = np.concatenate([streams.rows([kind], near_day) for near_day in (day - 1, day, day + 1)])
    return rows[np.abs(rows[:, 0] - (day + 0.5) * DAY) <= DAY / 2 + LONGEST_HOLD]


def _latest(rows: Values, times: Values, longest: float) -> tuple[Values, Values, Values]:
    """The last row's two values at each time, and its age. They are held over a gap of at most `longest`."""
    if not rows.size:
        return times * np.nan, times * np.nan, times * np.nan
    before = (np.searchsorted(rows[:, 0], times, side="right") - 1).clip(0)
    after = (before + 1).clip(max=len(rows) - 1)
    chosen = np.where((times - rows[before, 0] > FRESH) & (np.abs(rows[after, 0] - times) < 1), after, before)
    age = times - rows[chosen, 0]
    gap = np.where(after > before, rows[after, 0] - rows[before, 0], np.inf)
    usable = np.where((np.abs(age) <= FRESH) | ((age > 0) & (gap <= longest)), 0, np.nan)
    return rows[chosen, 1] + usable, rows[chosen, 2] + usable, age + usable


def _each_second(wind: Values, navigation: dict[str, Values], zero_line: float) -> tuple[Indices, dict[str, Values]]:
    times, direction, speed = wind.T
    course, sog, age = _latest(navigation[MOTION], times, LONGEST_HOLD)
    heading = _latest(navigation[HEADING], times, FRESH)[0]
    heading = np.where(np.isnan(heading), _latest(navigation[MAGNETIC], times, FRESH)[0], heading)
    estimated = COURSE_FOR_HEADING * np.isnan(heading) + HELD * (age > FRESH)
    east, north = true_components(
        course, sog, np.where(np.isnan(heading), course, heading), direction + zero_line, speed
    )
    whole = times.astype(np.int64)
    starts = np.flatnonzero(np.diff(whole, prepend=0))
    lasts = np.r_[starts[1:], times.size] - 1
    counts = np.diff(starts, append=times.size)

    def mean(values: Values) -> Values:
        valid = np.add.reduceat(~np.isnan(values), starts, dtype=int)
        return np.add.reduceat(np.nan_to_num(values), starts) / np.where(valid, valid, np.nan)

    angle = np.radians(direction + zero_line)
    apparent = mean(speed), np.degrees(np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))).round(4) % 360
    # An impossible value is kept as it is, for the checks to fail, and not averaged away.
    for values, reported, most in zip(apparent, (speed, direction), (100, 360), strict=True):
        wild = np.flatnonzero((reported < 0) | (reported > most))
        values[np.repeat(np.arange(starts.size), counts)[wild]] = reported[wild]
    latitude, longitude, _ = _latest(navigation[POSITION], times[lasts], LONGEST_HOLD)
    true = speed_and_direction(mean(east), mean(north))
    marks = np.where(np.isnan(true[0]), np.nan, np.bitwise_or.reduceat(estimated, starts))
    found = (*true, *apparent, marks, heading[lasts], course[lasts], sog[lasts], latitude, longitude)
    return whole[starts], dict(zip(CHANNELS, found, strict=True))
