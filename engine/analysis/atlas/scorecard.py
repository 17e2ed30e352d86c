"""How well an atlas matches a series. Bias is measurement minus atlas; the regression has the measurement as x."""

import math
from typing import Any

import numpy as np

from engine.analysis.atlas.collocation import LONGEST_SHIFT, Choice, Pair, collocated
from engine.analysis.records.series import speed_series
from engine.analysis.wind import weibull
from engine.model.arrays import Values
from engine.model.atlas import Atlas
from engine.model.circular import wrapped
from engine.model.errors import MastQCError
from engine.model.geo import Position, distance, dowa_file, format_position
from engine.model.remedies import Remedy
from engine.model.sensor import Sensor
from engine.model.tower import Tower
from engine.model.wording import counted

Row = dict[str, Any]

# The upper ends of what Duncan, Wijnant and Knoop (2019) give for the IJmuiden mast's cups, and for lidars.
ASSUMED_CUP, ASSUMED_LIDAR = 0.021, 0.042
FEWEST_HOURS_FOR_A_SHIFT = 72
DOWA_REACH = 2.5  # km
SAME_HEIGHT = 0.02  # With usual shear, heights that differ by this share differ by 0.3 % in speed.


def scorecard(tower: Tower, choice: Choice) -> list[Row]:
    """A row for each speed series and atlas."""
    if not tower.atlases:
        hint = what_to_download(tower.position)
        raise MastQCError(
            f"{tower.name} has no atlas yet.", Remedy("Attach one with {attaching}. {hint}", {"hint": hint})
        )
    all_series = speed_series(tower)
    if not all_series:
        raise MastQCError(f"{tower.name} has no speed sensor to compare.")
    return [score(tower, pair) for series in all_series for pair in collocated(tower, series, choice)]


def is_level(pair: Pair) -> bool:
    """Whether both give the wind at one height. Otherwise shear is part of the bias, and no verdict can be given."""
    measured, modelled = pair.series.height, pair.atlas.level_for(pair.series.height)
    return measured is not None and modelled is not None and abs(measured - modelled) <= SAME_HEIGHT * measured


def score(tower: Tower, pair: Pair) -> Row:
    """The scorecard's row for one pair. A number that cannot be worked out is None."""
    x, y = pair.measured[pair.valid], pair.modelled[pair.valid]
    numbers = _regression(x, y) | _direction_bias(pair)
    for whose, values in (("measured", x), ("atlas", y)):
        numbers[f"{whose}_mean"] = values.mean() if values.size else math.nan
        for suffix, fit in (("", weibull.least_squares), ("_ml", weibull.most_likely)):
            numbers[f"{whose}_a{suffix}"], numbers[f"{whose}_k{suffix}"] = fit(values)
    mean = numbers["measured_mean"]
    limits, assumed = zip(*(speed_uncertainty(sensor, mean) for sensor in pair.series.sensors), strict=True)
    numbers["uncertainty"] = np.mean(limits)  # cups on one mast share most of their errors
    away = cell_distance(tower, pair.atlas)
    numbers["distance_km"] = math.nan if away is None else away
    return {
        "atlas": pair.atlas.name,
        "sensor": pair.series.id,
        "height": pair.series.height,
        "atlas_height": pair.atlas.level_for(pair.series.height),
        "n": x.size,
        **{name: None if math.isnan(value) else float(value) for name, value in numbers.items()},
        "uncertainty_assumed": any(assumed),
        "within_uncertainty": bool(abs(numbers["bias"]) <= numbers["uncertainty"])
        if x.size and is_level(pair)
        else None,
        "best_shift_hours": best_shift(pair),
        "synthetic": pair.atlas.synthetic or tower.synthetic,
        "note": pair.note or ("" if x.size else "no valid record in the common period"),
        "warning": shift_warning(pair),
    }


def _regression(x: Values, y: Values) -> dict[str, Any]:
    numbers: dict[str, Any] = dict.fromkeys(("slope", "intercept", "r2", "bias", "bias_std", "rmse"), math.nan)
    if x.size:
        numbers |= {"bias": np.mean(x - y), "rmse": np.sqrt(np.mean((x - y) ** 2))}
    if x.size > 1:
        numbers["bias_std"] = np.std(x - y, ddof=1)
    if x.size > 2 and np.ptp(x) and np.ptp(y):
        (xx, xy), (_, yy) = np.cov(x, y)
        numbers |= {"slope": xy / xx, "intercept": y.mean() - xy / xx * x.mean(), "r2": xy**2 / (xx * yy)}
    return numbers


def _direction_bias(pair: Pair) -> dict[str, Any]:
    apart = pair.measured_direction - pair.modelled_direction
    apart = apart[~np.isnan(apart)]
    if apart.size < 2:
        return {"direction_bias": math.nan, "direction_bias_std": math.nan}
    mean = np.angle(np.exp(1j * np.radians(apart)).mean(), deg=True)
    return {"direction_bias": mean, "direction_bias_std": np.std(wrapped(apart - mean), ddof=1)}


def speed_uncertainty(sensor: Sensor, speed: float) -> tuple[float, bool]:
    """The uncertainty in m/s at this speed, and whether it was assumed.

    The parts add in quadrature, as in IEC 61400-12-1.
    """
    if sensor.uncertainty is not None:
        return sensor.uncertainty * speed, False
    parts = (
        (sensor.uncertainty_calibration, 1),
        (sensor.uncertainty_class, (0.05 + 0.005 * speed) / math.sqrt(3)),
        (sensor.uncertainty_mounting, speed),
        (sensor.uncertainty_acquisition, speed),
    )
    if given := [part * factor for part, factor in parts if part is not None]:
        return math.hypot(*given), False
    return (ASSUMED_LIDAR if sensor.is_remote else ASSUMED_CUP) * speed, True


def assumption(rows: list[Row]) -> str:
    shares = {
        row["uncertainty"] / row["measured_mean"] for row in rows if row["uncertainty_assumed"] and row["measured_mean"]
    }
    if not shares:
        return ""
    percentages = " or ".join(sorted({f"{100 * share:.1f} %" for share in shares}))
    return f"Where the measurement's uncertainty is not given, {percentages} of the mean speed was assumed."


def best_shift(pair: Pair) -> int | None:
    """The hours to add to the tower's times for the highest correlation."""
    if pair.hours.size < FEWEST_HOURS_FOR_A_SHIFT or np.isnan(pair.correlations[LONGEST_SHIFT]):
        return None
    return int(np.nanargmax(pair.correlations)) - LONGEST_SHIFT


def shift_warning(pair: Pair) -> str:
    shift = best_shift(pair)
    if not shift:
        return ""
    now, best = pair.correlations[[LONGEST_SHIFT, LONGEST_SHIFT + shift]] ** 2
    return (
        f"The correlation with {pair.atlas.name} peaks at a time shift: with the tower's times "
        f"{counted(abs(shift), 'hour')} {'later' if shift > 0 else 'earlier'}, R² is {best:.3f} instead of {now:.3f}. "
        "Check the clock and time zone of both."
    )


def cell_distance(tower: Tower, atlas: Atlas) -> float | None:
    return float(distance(tower.position, *atlas.position)) if tower.position and atlas.position else None


def describe(tower: Tower, atlas: Atlas) -> str:
    """What the atlas is, and where its cell lies."""
    heights = atlas.heights
    levels = " and ".join(f"{h:g}" for h in heights) if len(heights) < 3 else f"{heights[0]:g} to {heights[-1]:g}"
    kind = f"Synthetic {atlas.kind}" if atlas.synthetic else atlas.kind
    what = f"{kind}, {levels} m" if heights else f"{kind}, height unknown"
    if tower.kind == "vessel":
        return f"{what[0].upper()}{what[1:]}, {atlas.period}."
    where = f"Its cell is at {format_position(atlas.position)}" if atlas.position else "Its position is not known"
    away = cell_distance(tower, atlas)
    if away is not None:
        where += f", {away:.1f} km from the tower"
    elif atlas.position:
        where += "; the tower's position is not known"
    nearer = atlas.kind == "DOWA" and (away or 0) > DOWA_REACH
    better = f" {what_to_download(tower.position)}" if nearer else ""
    return f"{what[0].upper()}{what[1:]}, {atlas.period}. {where}.{better}"


def what_to_download(position: Position | None) -> str:
    if position is None:
        return "Give the tower's position, and MastQC names the DOWA file to download."
    if name := dowa_file(position):
        return f"The DOWA file for this tower, from the KNMI Data Platform, is {name}."
    return f"DOWA does not reach {format_position(position)}; ERA5 and MERRA-2 cover the world."
