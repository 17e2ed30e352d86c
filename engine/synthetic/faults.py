"""Faults planted in a synthetic tower, each with the checks that it should set off."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from engine.model.arrays import Mask, Values
from engine.model.time import DAY, HOUR
from engine.model.tower import Tower
from engine.model.units import FREEZING, Quantity

# One odd month can only lie 4 σ from the others in a record about this long.
DAYS_FOR_ODD_MONTHS = 700


@dataclass(frozen=True)
class Fault:
    what: str
    sensor: str
    start: int
    end: int
    checks: tuple[str, ...]


@dataclass
class _Planter:
    tower: Tower
    rng: np.random.Generator
    taken: Mask
    faults: list[Fault] = field(default_factory=list)

    def ids(self, quantity: Quantity) -> list[str]:
        return [sensor.id for sensor in self.tower.sensors.values() if sensor.quantity is quantity]

    def period(self, seconds: float, best: Values | None = None) -> slice:
        """A stretch well clear of the other faults: where `best` is highest on average, or anywhere."""
        grid = self.tower.grid
        length = max(1, round(seconds / grid.step))
        margin = grid.count(1)
        starts = np.arange(margin, grid.size - length - margin)
        busy = np.r_[0, np.cumsum(self.taken)]
        starts = starts[busy[starts + length + margin] == busy[starts - margin]]
        if best is None:
            start = int(self.rng.choice(starts))
        else:
            total = np.r_[0, np.cumsum(np.nan_to_num(best), dtype=float)]
            start = int(starts[np.argmax(total[starts + length] - total[starts])])
        self.taken[start : start + length] = True
        return slice(start, start + length)

    def put(self, sensor_id: str, period: slice, mean: Values | float, std: float = 0) -> None:
        """Write a mean, with statistics that agree with it."""
        for statistic in self.tower.sensors[sensor_id].statistics:
            # `spread` is None for the std. Adding `0 * mean` makes the std NaN wherever the mean is NaN.
            spread = {"mean": 0, "min": -2.5 * std, "max": 2.5 * std}.get(statistic)
            self.tower.values(sensor_id, statistic)[period] = std + 0 * mean if spread is None else mean + spread

    def blank(self, sensor_ids: Iterable[str], period: slice) -> None:
        for sensor_id in sensor_ids:
            self.put(sensor_id, period, np.nan)

    def note(self, what: str, sensor_id: str, period: slice, checks: str) -> None:
        grid = self.tower.grid
        self.faults.append(
            Fault(what, sensor_id, grid.time(period.start), grid.time(period.stop), tuple(checks.split()))
        )


def plant_faults(tower: Tower, rng: np.random.Generator, *, cold: bool) -> list[Fault]:
    """Spoil a tower of half a year or more, in place, with faults that do not overlap."""
    planter = _Planter(tower, rng, np.zeros(tower.grid.size, bool))
    _weather_faults(planter, cold)
    if tower.grid.size >= tower.grid.count(DAYS_FOR_ODD_MONTHS):
        _month_long_faults(planter)
    _stuck_sensors(planter)
    _logger_faults(planter)
    _drifting_sensors(planter)
    _faulty_statistics(planter)
    _worn_sensors(planter)
    return sorted(planter.faults, key=lambda fault: fault.start)


def _weather_faults(planter: _Planter, cold: bool) -> None:
    cups, vanes = planter.ids(Quantity.SPEED), planter.ids(Quantity.DIRECTION)
    step = planter.tower.grid.step
    wind = planter.tower.values(cups[0]).copy()

    storm = planter.period(3 * step, best=wind)
    planter.put(cups[-1], storm, np.array([1.02, 1.0, 1.03]), 0.2)
    planter.note("Cup nearly seized in a storm", cups[-1], storm, "vertical_ratios rate_of_change")

    calm = planter.period(2 * step, best=-wind)
    for cup in cups:
        planter.put(cup, calm, 0)
    planter.put(vanes[0], calm, 0)
    planter.note("Logger gives north for a dead calm", vanes[0], calm, "internal_consistency")

    if cold:
        temperature = planter.tower.values(planter.ids(Quantity.TEMPERATURE)[0])
        frost = planter.period(4.5 * DAY, best=-temperature)
        temperature[frost] = np.minimum(temperature[frost], FREEZING - 1)
        planter.tower.values(planter.ids(Quantity.HUMIDITY)[0])[frost] = 98
        planter.put(cups[0], frost, 0)
        planter.note("Cup iced up", cups[0], frost, "icing flat_line low_speed stalled_cup")
        planter.put(vanes[0], frost, planter.tower.values(vanes[0])[frost.start])
        planter.note("Vane iced up", vanes[0], frost, "flat_line persistence")

        rime = planter.period(5 * HOUR, best=-np.abs(temperature - FREEZING + 2) + np.minimum(wind, 6))
        temperature[rime] = np.minimum(temperature[rime], FREEZING)
        planter.tower.values(planter.ids(Quantity.HUMIDITY)[0])[rime] = 98
        planter.put(vanes[0], rime, planter.tower.values(vanes[0])[rime.start])
        planter.note("Vane frozen for some hours", vanes[0], rime, "icing_signs")


def _month_long_faults(planter: _Planter) -> None:
    cups = planter.ids(Quantity.SPEED)
    dead = planter.period(31 * DAY)
    planter.put(cups[1], dead, 0)
    planter.note("Cable broken for a month", cups[1], dead, "abnormal_variations quartile_occurrences flat_line")

    offset = planter.period(28 * DAY)
    for statistic in ("mean", "min", "max"):
        planter.tower.values(cups[-1], statistic)[offset] += 11
    planter.note("Offset of 11 m/s typed into the logger", cups[-1], offset, "systematic_errors quartile_occurrences")


def _stuck_sensors(planter: _Planter) -> None:
    cups, vanes = planter.ids(Quantity.SPEED), planter.ids(Quantity.DIRECTION)
    stuck = planter.period(3 * DAY)
    planter.put(vanes[-1], stuck, planter.tower.values(vanes[-1])[stuck.start])
    planter.note("Vane stuck", vanes[-1], stuck, "flat_line persistence dead_sensor")

    held = planter.period(8 * HOUR)
    planter.put(cups[0], held, max(planter.tower.values(cups[0])[held.start], 3))
    planter.note("Logger holds its last speed", cups[0], held, "flat_line turbulence_intensity")

    noise = planter.period(max(16 * HOUR, 70 * planter.tower.grid.step))
    planter.put(cups[1], noise, 4.9 + planter.rng.uniform(-0.2, 0.2, noise.stop - noise.start), 0.05)
    planter.note("Loose wire reads only noise", cups[1], noise, "persistence")


def _logger_faults(planter: _Planter) -> None:
    cups, vanes = planter.ids(Quantity.SPEED), planter.ids(Quantity.DIRECTION)
    step = planter.tower.grid.step
    for what, sensor_id, value, checks in (
        (
            "Spike beyond any wind",
            cups[0],
            127.5,
            "plausible_values extreme_difference step rate_of_change instrument_range",
        ),
        ("Spike from lightning", cups[1], 58.0, "step rate_of_change spike"),
        ("Direction out of range", vanes[0], 412.0, "plausible_values"),
    ):
        spike = planter.period(step)
        planter.put(sensor_id, spike, value, 1)
        planter.note(what, sensor_id, spike, checks)

    original, copy = planter.period(2 * DAY), planter.period(2 * DAY)
    for statistic in planter.tower.sensors[cups[-1]].statistics:
        values = planter.tower.values(cups[-1], statistic)
        values[copy] = values[original]
    planter.note("Gap filled with a copy of other days", cups[-1], copy, "repeated_sequences")

    outage = planter.period(max(5 * DAY, 120 * step))
    middle = (outage.start + outage.stop) // 2
    planter.blank(planter.tower.sensors, slice(outage.start, middle))
    planter.blank(planter.tower.sensors, slice(middle + 1, outage.stop))
    planter.note("One stray record in a power cut", cups[0], slice(middle, middle + 1), "isolated_pass")


def _drifting_sensors(planter: _Planter) -> None:
    cups, vanes = planter.ids(Quantity.SPEED), planter.ids(Quantity.DIRECTION)
    drag = planter.period(12 * DAY)
    for statistic in planter.tower.sensors[cups[1]].statistics:
        planter.tower.values(cups[1], statistic)[drag] *= 0.91
    planter.note("Wrong slope: the cup reads 9 % low", cups[1], drag, "twin_disagreement level_change")

    if len(vanes) > 1:
        turned = planter.period(14 * DAY)
        direction = planter.tower.values(vanes[-1])
        direction[turned] = (direction[turned] + 25) % 360
        planter.note("Vane turned 25° on its boom", vanes[-1], turned, "vane_offset")


def _faulty_statistics(planter: _Planter) -> None:
    cup = planter.ids(Quantity.SPEED)[0]
    step = planter.tower.grid.step
    barometer, hygrometer = planter.ids(Quantity.PRESSURE)[0], planter.ids(Quantity.HUMIDITY)[0]
    mean, gusts = planter.tower.values(cup), planter.tower.values(cup, "max")

    swapped = planter.period(3 * step, best=-np.abs(mean - 9))
    gusts[swapped] = mean[swapped] - 2
    planter.note("Maximum below the mean", cup, swapped, "inconsistent_statistics")

    shifted = planter.period(step, best=-np.abs(mean - 5))
    gusts[shifted] *= 10
    planter.note("Gust with its decimal point moved", cup, shifted, "spike")

    glitch = planter.period(step)
    planter.tower.values(barometer)[glitch] -= 20_000
    planter.note("Pressure 200 hPa low", barometer, glitch, "spike")

    restarts = planter.period(8 * DAY)
    planter.tower.values(hygrometer)[restarts][:: planter.tower.grid.count(1)] = 0
    planter.note("Hygrometer restarts once a day", hygrometer, restarts, "periodic_reset")


def _worn_sensors(planter: _Planter) -> None:
    cup, vanes = planter.ids(Quantity.SPEED)[0], planter.ids(Quantity.DIRECTION)
    if planter.tower.grid.size >= planter.tower.grid.count(DAYS_FOR_ODD_MONTHS):
        worn = planter.period(30 * DAY)
        loss = 0.7 * 0.5 ** (planter.tower.values(cup)[worn] / 8)
        for statistic in ("mean", "min", "max"):
            values = planter.tower.values(cup, statistic)
            values[worn] = np.maximum(values[worn] - np.minimum(loss, values[worn] / 2), 0)
        planter.note("Worn bearing: the cup drags in light wind", cup, worn, "dragging_cup")

    if len(vanes) > 1:
        flipped = planter.period(4 * planter.tower.grid.step, best=-np.abs(planter.tower.values(cup) - 10))
        planter.tower.values(vanes[0])[flipped] = (planter.tower.values(vanes[0])[flipped] + 180) % 360
        planter.note("Direction reversed for a few records", vanes[0], flipped, "vane_reversal")
