"""Time steps that change within a file, and the averaging of a fine step to a coarser one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.arrays import Indices, Values
from engine.model.flags import Flag
from engine.model.sensor import Sensor
from engine.model.time import TimeGrid, format_duration, format_time
from engine.model.tower import SOURCE_FLAG
from engine.model.units import QUANTITIES, Quantity
from engine.readers.columns.evidence import FASTEST_GUST
from engine.readers.recording import Recording

Series = dict[tuple[str, str], NDArray[Any]]
LEAST_RUN = 10  # So many equal steps in a row are a logger's setting. Fewer may be chance gaps.
_BEST_TO_WORST = np.array([Flag.MISSING, Flag.NOT_EVALUATED, Flag.PASS, Flag.CALM, Flag.SUSPECT, Flag.FAIL], np.int8)


@dataclass(frozen=True)
class Steps:
    """The time step of each row of a recording; 0 if it has only one time."""

    of_rows: Indices
    gaps: Indices  # from each of its times to the next
    changes: list[tuple[int, int, int]]  # when, from which step, and to which

    def describe(self) -> str:
        each = [
            f"from {format_duration(old)} to {format_duration(new)} at {format_time(time)} UTC"
            for time, old, new in self.changes[:3]
        ]
        more = f", and {len(self.changes) - 3} times more" if len(self.changes) > 3 else ""
        return f"The time step changes {', and '.join(each)}{more}."


def commonest(numbers: Indices) -> int:
    middle = numbers[numbers.size // 2]
    if 2 * np.count_nonzero(numbers == middle) > numbers.size:
        return int(middle)
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def gaps_between(seconds: Indices) -> Indices:
    """From each time to the next. Stamps that wander by a second or two still mean whole minutes."""
    gaps = np.diff(np.sort(seconds, kind="stable")).astype(np.int64)
    gaps = gaps[gaps > 0]
    return np.where((gaps > 57) & ((gaps + 3) % 60 <= 6), (gaps + 3) // 60 * 60, gaps)


def steps_of(recording: Recording) -> Steps:
    gaps = gaps_between(recording.seconds)
    starts = np.flatnonzero(np.diff(gaps, prepend=0))
    starts = starts[np.diff(starts, append=gaps.size) >= LEAST_RUN]
    starts = starts[np.diff(gaps[starts], prepend=0) != 0]
    if starts.size < 2:
        return Steps(np.full(recording.seconds.size, commonest(gaps) if gaps.size else 0), gaps, [])
    times = np.unique(recording.seconds)
    # A row that is stamped at its end belongs with the gap before it.
    side: Any = "left" if recording.stamp == "end" else "right"
    stretch = (np.searchsorted(times[starts], recording.seconds, side) - 1).clip(0)
    changes = zip(times[starts[1:]].tolist(), gaps[starts[:-1]].tolist(), gaps[starts[1:]].tolist(), strict=True)
    return Steps(gaps[starts][stretch], gaps, list(changes))


def _blank_impossible(series: Series, sensors: dict[str, Sensor]) -> int:
    """Blanks impossible means, because the checks could not see them in an average. Gives their number."""
    count = 0
    for (sensor_id, statistic), values in series.items():
        quantity = sensors[sensor_id].quantity
        if statistic == "mean" and quantity in QUANTITIES:
            low, high = QUANTITIES[quantity].possible
            is_impossible = (values < low) | (values > (FASTEST_GUST if quantity is Quantity.SPEED else high))
            series[sensor_id, statistic] = np.where(is_impossible, np.nan, values)
            count += int(np.count_nonzero(is_impossible))
    return count


def averaged(
    grid: TimeGrid, series: Series, sensors: dict[str, Sensor], step: int, phase: int
) -> tuple[Indices, Series, int]:
    """The starts of the coarser records, their series, and the number of values that are in no average."""
    series = dict(series)
    left_out = _blank_impossible(series, sensors)
    places = (grid.seconds + grid.step // 2 - phase) // step
    starts = np.flatnonzero(np.diff(places, prepend=places[0] - 1))
    sizes = np.diff(starts, append=grid.size)

    def count(values: Values) -> Indices:
        return np.add.reduceat(~np.isnan(values), starts, dtype=int)

    def mean(values: Values) -> Values:
        return np.add.reduceat(np.nan_to_num(values), starts, dtype=float) / np.maximum(count(values), 1)

    def centre(sensor_id: str) -> Values:
        values = series[sensor_id, "mean"].astype(float)
        if sensors[sensor_id].quantity is not Quantity.DIRECTION:
            return mean(values)
        east, north = (mean(part(np.radians(values))) for part in (np.sin, np.cos))
        return np.degrees(np.arctan2(east, north)).round(6) % 360

    coarse: Series = {}
    for (sensor_id, statistic), values in series.items():
        if statistic == SOURCE_FLAG:
            ranks = (values[:, None] == _BEST_TO_WORST).argmax(axis=1)
            coarse[sensor_id, statistic] = _BEST_TO_WORST[np.maximum.reduceat(ranks, starts)]
            continue
        if statistic == "mean":
            result = centre(sensor_id)
        elif statistic == "std":  # The whole spread is that within the records and that between them.
            between = series[sensor_id, "mean"] - np.repeat(centre(sensor_id), sizes)
            if sensors[sensor_id].quantity is Quantity.DIRECTION:
                between = (between + 180) % 360 - 180
            result = np.sqrt(mean(values.astype(float) ** 2 + between**2))
        else:
            result = (np.fmax if statistic == "max" else np.fmin).reduceat(values, starts)
        is_full = 2 * count(values) * grid.step >= step
        left_out += int(count(values)[~is_full].sum())
        coarse[sensor_id, statistic] = np.where(is_full, result, np.nan)
    has_values = np.any([count(values) for values in series.values() if values.dtype.kind == "f"], axis=0)
    return (places[starts] * step + phase)[has_values], {k: v[has_values] for k, v in coarse.items()}, left_out
