"""What the values of a column show of what it measures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.model.arrays import Values
from engine.model.units import QUANTITIES, Quantity, Unit
from engine.readers.columns.gap_codes import CODES, FILL_FROM

LONG = 100  # values; fewer cannot show that two columns move together, or that they do not
FASTEST_USUAL, FASTEST_GUST = 40.0, 75.0  # m/s
_BATTERIES = ((2.8, 4.4), (10.5, 15.5), (22, 30))  # volts


@dataclass
class Sample:
    """Some unbroken runs of a column's rows. All columns of a table have the same rows in their samples."""

    logged: Values
    rows_a_day: int

    @cached_property
    def values(self) -> Values:
        """The logged values, with NaN for whatever may be a gap code."""
        values = self.logged.astype(float)
        highest = np.fmax.reduce(np.abs(self.logged), initial=0)
        for code in CODES[np.abs(CODES) <= highest + 1].astype(self.logged.dtype):
            values[self.logged == code] = np.nan
        return np.where(np.abs(values) >= FILL_FROM, np.nan, values)

    @cached_property
    def known(self) -> Values:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def spread(self) -> tuple[float, float, float]:
        """The low end, the median and the high end, without a few wild values."""
        if not self.known.size:
            return np.nan, np.nan, np.nan
        ordered = np.sort(self.known)
        ends = self.known.size // 100
        return float(ordered[ends]), float(ordered[ordered.size // 2]), float(ordered[-1 - ends])

    @property
    def median(self) -> float:
        return self.spread[1]

    @property
    def varies(self) -> bool:
        return self.spread[2] > self.spread[0]

    def is_possible(self, quantity: Quantity, unit: Unit) -> bool:
        low, median, high = (value * unit.scale + unit.offset for value in self.spread)
        if quantity is Quantity.SPEED:
            return low >= 0 and median <= FASTEST_USUAL and 1 <= high <= FASTEST_GUST
        if quantity is Quantity.DIRECTION:
            return low >= -180 and high <= (180 if low < -1 else 361)
        least, most = QUANTITIES[quantity].possible
        return least <= low and high <= most

    def may_be_voltage(self) -> bool:
        """Wind rises and falls by far more than a battery does."""
        low, _, high = self.spread
        if self.known.size > max(2 * self.rows_a_day, LONG) and low > 0.65 * high:
            return True
        return any(least <= low and high <= most for least, most in _BATTERIES)

    def wraps(self, turn: float = 360) -> bool:
        """Whether the values go round a circle of size `turn`, and jump between its ends as a vane's do at north."""
        low, _, high = self.spread
        start = -turn / 2 if low < -turn / 4 else 0
        if not (start <= low < start + turn / 10 and start + 0.9 * turn < high <= start + 1.003 * turn):
            return False
        changes = np.diff(self.known)
        over_north = np.count_nonzero(np.abs(changes) > 0.85 * turn)
        # Radiation also jumps, but by any amount; and it rests at zero all night.
        across = np.count_nonzero(np.abs(np.abs(changes) - turn / 2) < turn / 12)
        rests = np.mean(self.known <= start + turn / 360) > 0.3
        return bool(over_north > across / 2) and not rests and not self.follows_the_clock()

    def only_counts(self) -> bool:
        changes = np.diff(self.known)
        return bool(np.count_nonzero(changes < 0) < 0.05 * changes.size)

    def follows_the_clock(self) -> bool:
        """Whether the values repeat themselves each day, as the angles of the sun do."""
        day = self.rows_a_day
        if day < 4 or self.values.size < 2 * day:
            return False
        daily = np.abs(self.values[day:] - self.values[:-day])
        daily = daily[~np.isnan(daily)]
        return bool(daily.size and np.median(daily) < 0.005 * (self.spread[2] - self.spread[0]))


def correlation(one: Values, other: Values) -> float:
    """The correlation of two series, or NaN if they share too few values or one does not vary."""
    both = np.isfinite(one + other)
    if np.count_nonzero(both) < 6 or min(np.ptp(one[both]), np.ptp(other[both])) < 1e-9:
        return np.nan
    return float(np.corrcoef(one[both], other[both])[0, 1])


def moves_with(one: Sample, other: Sample) -> bool:
    """Whether two columns rise and fall together, also within hours, and at about one level, as cups on a mast do."""
    if min(one.known.size, other.known.size) < LONG / 2 or not 0.5 * other.median < one.median < 1.6 * other.median:
        return False
    # A turbine's power moves with the wind too, but not in proportion.
    if not 0.5 * other.spread[2] < one.spread[2] < 1.6 * other.spread[2]:
        return False
    return correlation(one.values, other.values) > 0.8 and correlation(np.diff(one.values), np.diff(other.values)) > 0.3


def points_with(one: Sample, other: Sample) -> bool:
    apart = np.abs((one.values - other.values + 180) % 360 - 180)
    apart = apart[~np.isnan(apart)]
    return bool(apart.size >= LONG / 2 and np.median(apart) < 15 and np.ptp(one.known) > 90)


def turns_apart_from(one: Sample, vane: Sample) -> bool:
    """Whether the angle between the column and a working vane takes any value at all."""
    apart = np.radians(one.values - vane.values)
    apart = apart[~np.isnan(apart)]
    return bool(apart.size >= LONG and vane.varies and abs(np.mean(np.exp(1j * apart))) < 0.5)


def fits_as(statistic: str, column: Sample, mean: Sample, quantity: Quantity) -> bool:
    """Whether the column can be that statistic of the mean. Both are in one unit."""
    both = ~np.isnan(column.values + mean.values)
    values, means = column.values[both], mean.values[both]
    if not values.size:
        return False
    if statistic == "std":
        if quantity is Quantity.SPEED:
            grows_with_wind = values.size < LONG or not correlation(values, means) < 0.1
            return bool(column.spread[0] >= 0 and 0 < np.median(values) < 0.5 * np.median(means) and grows_with_wind)
        most = 60 if quantity is Quantity.DIRECTION else max(0.05 * abs(mean.median), 2)
        return column.spread[0] >= 0 and column.median < most
    beyond = values - means if statistic == "max" else means - values
    if quantity is Quantity.DIRECTION:
        return bool(0 < np.median(beyond % 360) < 90)
    return bool(np.mean(beyond >= 0) >= 0.98 and 0 < np.median(beyond) < max(abs(mean.median), 5))


def gustiness(lower: Sample, upper: Sample, std: Sample) -> float:
    """How well the std explains the gap between two speeds: near 1 from a mean to its max, or from its min to it."""
    windy = lower.values > 1
    gap, spread = (values[windy] / lower.values[windy] for values in (upper.values - lower.values, std.values))
    both = np.isfinite(gap + spread) & (spread > 0)
    if np.count_nonzero(both) < 30 or np.mean(gap[both] >= 0) < 0.99:
        return 0.0
    if not 1.5 < np.median(gap[both] / spread[both]) < 4:
        return 0.0
    return float(np.nan_to_num(correlation(gap, spread)))
