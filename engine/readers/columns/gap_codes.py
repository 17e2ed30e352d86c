"""Numbers that stand for 'no value'. A gap code is a whole field that the quantity cannot take."""

import numpy as np

from engine.model.arrays import Values
from engine.model.units import QUANTITIES, Quantity, Unit

_NINES = [10**digits - 1 + tail for digits in range(2, 8) for tail in (0, 0.9, 0.99, 0.999)]
_CODES = np.array([*_NINES, 9998, 6999, 7999, 8888, 32767, 32768])
CODES = np.concatenate([-_CODES, _CODES])
FILL_FROM = 1e12  # netCDF's default fill, and others like it


def without_gap_codes(
    values: Values, quantity: Quantity, unit: Unit, counts: dict[str, int], *, spread: bool = False
) -> Values:
    """The values, in the source's unit, with NaN for each gap code. Adds what it finds to `counts`."""
    low = np.fmin.reduce(values, initial=0)
    high = np.fmax.reduce(values, initial=0)
    within = CODES.astype(values.dtype)
    coded = np.abs(values) >= FILL_FROM if max(high, -low) >= FILL_FROM else np.zeros(values.size, bool)
    for code in within[(within >= low) & (within <= high)]:
        if quantity is Quantity.OTHER or _impossible(float(code), 3, 0, quantity, unit, spread):
            coded |= values == code
    if not coded.any():
        return values
    ordinary = float(np.abs(values[~coded & ~np.isnan(values)]).max(initial=0))
    values = values.copy()
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        if _impossible(float(code), int(count), ordinary, quantity, unit, spread):
            values[values == code] = np.nan
            counts[f"{code:.7g}"] = counts.get(f"{code:.7g}", 0) + int(count)
    return values


def without_stated_codes(values: Values, codes: tuple[float, ...], counts: dict[str, int]) -> Values:
    """The values, with NaN for each code that the format gives the column. Adds what it finds to `counts`."""
    for code in codes:
        coded = values == code
        if coded.any():
            values = np.where(coded, np.nan, values)
            counts[f"{code:.7g}"] = counts.get(f"{code:.7g}", 0) + int(coded.sum())
    return values


def _impossible(code: float, count: int, ordinary: float, quantity: Quantity, unit: Unit, spread: bool) -> bool:
    if quantity is Quantity.OTHER:
        # A plain channel has no known range, so the code is compared with the rest of the column.
        return (code < 0 or code >= 999) and abs(code) > 3 * ordinary
    if code < 0:
        return not (unit.is_signed_angle and code >= -180)
    low, high = QUANTITIES[quantity].possible
    if spread:
        return code * unit.scale > (high - low) / 2
    stored = code * unit.scale + unit.offset
    # A gust of 99 m/s is possible once, but not again and again with nothing near it.
    recurring = quantity is Quantity.SPEED and stored > 75 and count >= 3 and ordinary < 0.75 * code
    return recurring or not low <= stored <= high
