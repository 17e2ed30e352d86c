"""The filters F2 to F5 for anemometers on vessels (Manso-Narvarte et al. 2023, table 1). F1 is done on reading."""

import math
from typing import Annotated

import numpy as np

from engine.checks.base import SLACK, Findings, Setting, fail, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools.windows import moving_sum
from engine.model.arrays import Mask, Values, lasting
from engine.model.circular import in_sector, wrapped
from engine.model.errors import MastQCError

PART = 1 << 21  # records at a time, so that a year at 1 Hz needs little memory
COURSE_FOR_HEADING, HELD = 1, 2  # the bits of the channel `estimated`


def _channel(x: Subject, name: str) -> Values:
    """That of this anemometer, or else the vessel's."""
    of_this_side = f"{name}_{x.sensor.boom}"
    return x.tower.values(of_this_side if of_this_side in x.tower.sensors else name)


def vessel_position(x: Subject) -> Findings:
    """A position that is not on the earth (F2)."""
    latitude, longitude = _channel(x, "gps_latitude"), _channel(x, "gps_longitude")
    yield fail((np.abs(latitude) > 90) | (np.abs(longitude) > 180), "latitude beyond 90° or longitude beyond 180°")
    yield untested(np.isnan(latitude), "no position")


def vessel_range(x: Subject, *, most: Annotated[float, Setting("Faster wind fails", "m/s")] = 100.0) -> Findings:
    """A direction outside the compass, or an unrealistic speed (F3)."""
    speed, direction = _channel(x, "apparent_speed"), _channel(x, "apparent_direction")
    yield fail((direction < 0) | (direction > 360), "apparent direction outside 0 to 360°")
    yield fail((speed < 0) | (speed > most) | (_channel(x, "true_speed") > most), f"speed outside 0 to {most:g} m/s")


def vessel_flat_line(
    x: Subject,
    *,
    speed_within: Annotated[float, Setting("Speeds this close are the same", "m/s")] = 0.001,
    direction_within: Annotated[float, Setting("Directions this close are the same", "rad")] = 0.001,
    chance: Annotated[
        float, Setting("A coarse instrument's run fails if it is rarer than this", least=1e-30, most=1)
    ] = 1e-8,
) -> Findings:
    """The same value as one of the two before it (F4)."""
    within = {"speed": speed_within, "direction": math.degrees(direction_within)}
    repeats = {part: _repeats(_channel(x, f"apparent_{part}"), near, part) for part, near in within.items()}
    valid, part = max(int(np.count_nonzero(x.present)), 1), "speed" if x.is_speed else "direction"
    # In whole degrees or tenths a repeat is ordinary, so it takes a run that chance would not give.
    if fine := _is_fine(_channel(x, f"apparent_{part}")[x.present][:100_000], within[part]):
        yield fail(repeats[part] | _repeats(x.values, within[part], part), f"the {part} repeats one of the two before")
    moving = _channel(x, "apparent_speed") >= x.calm_below
    for what, mask in (*repeats.items(), ("speed and direction", repeats["speed"] & repeats["direction"])):
        usual = np.clip(np.count_nonzero(mask & ~lasting(mask, 60)) / valid, 0.01, 0.9)
        least = 2 if fine and " " in what else math.ceil(math.log(chance) / math.log(usual))
        yield fail(lasting(mask & moving, least) | lasting(mask, 600), f"the apparent {what} stays the same")


def _is_fine(values: Values, within: float) -> bool:
    """Whether its smallest changes are spread evenly, and not heaped at zero as with few digits."""
    steps = np.abs(np.diff(values))
    steps = steps[~lasting(steps == 0, 3)]
    small, tiny = np.count_nonzero(steps <= within), np.count_nonzero(steps <= within / 4)
    return bool(small >= 2 * tiny and (small or np.any(np.abs(steps * 10 - np.rint(steps * 10)) > 0.01)))


def _repeats(values: Values, within: float, part: str) -> Mask:
    found = np.zeros(values.size, bool)
    for back in (1, 2):
        change = values[back:] - values[:-back]
        found[back:] |= np.abs(change if part == "speed" else wrapped(change)) <= within + SLACK / 10
    return found


def vessel_spike(
    x: Subject,
    *,
    sigmas: Annotated[float, Setting("Speeds this far from the window's mean fail", "σ")] = 8.0,
    window: Annotated[int, Setting("Length of the moving window", "records", least=3, most=100_000)] = 200,
) -> Findings:
    """A speed far from those around it (F5)."""
    usable = x.present.copy()
    for masks, _ in x.earlier:  # the filters are applied in turn
        usable &= ~masks["fail"]
    values = x.values[usable]
    if values.size < window:
        yield untested(True, f"fewer than {window} records")
        return
    far = np.zeros(values.size, bool)
    for start in range(0, values.size, PART):
        places = np.arange(start, min(start + PART, values.size))
        firsts = (places - window // 2).clip(0, values.size - window)
        near = values[firsts[0] : firsts[-1] + window].astype(float)
        mean, square = (moving_sum(series, window)[firsts - firsts[0]] / window for series in (near, near**2))
        far[places] = (values[places] - mean) ** 2 > sigmas**2 * np.maximum(square - mean**2, 1e-6)
    usable[usable] = far
    yield fail(usable, f"more than {sigmas:g} σ from the mean of the {window} records around it")


def apparent_sector(
    x: Subject,
    *,
    sectors: Annotated[tuple[float, ...], Setting("From, to, from, to: clockwise from the bow", "°", most=360)] = (),
) -> Findings:
    """Apparent wind that has passed the pole or the superstructure."""
    if len(sectors) % 2 or any(start == end for start, end in zip(sectors[::2], sectors[1::2], strict=True)):
        raise MastQCError("Each apparent sector needs two different directions, as 155, 205, 325, 35.")
    for start, end in zip(sectors[::2], sectors[1::2], strict=True):
        yield fail(in_sector(_channel(x, "apparent_direction"), start, end), f"apparent wind from {start:g}–{end:g}°")


def estimated_navigation(x: Subject) -> Findings:
    """True wind from a held speed over ground, or with the course for a heading."""
    bits = np.nan_to_num(_channel(x, "estimated")).astype(np.int8)
    yield suspect(bits & HELD != 0, "the last speed and course were held over a gap in the GPS")
    yield suspect(bits & COURSE_FOR_HEADING != 0, "the course stands in for the heading")
