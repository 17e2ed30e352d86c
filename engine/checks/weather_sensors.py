"""A thermometer or barometer that sticks or drifts."""

from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, diagnosed, suspect, untested
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.atlases import atlas_hours
from engine.checks.tools.departures import Baseline, DailyLevels, own_share
from engine.checks.tools.residuals import MOST_NEIGHBOURS, NeighbourComparison, median_of
from engine.checks.tools.windows import equal_runs_through_gaps, in_windows, moving
from engine.model.arrays import Mask, Values
from engine.model.flags import Diagnosis, Kind
from engine.model.sensor import usual_unit
from engine.model.units import Quantity

MIXED_WIND = 3.0  # m/s; in less, two heights can be many degrees apart
ATLAS_FACTOR = 2  # An atlas's own bias changes with the season, so the limit is this much wider.
LONE_BAROMETER, LONE_DAYS = 2500.0, 14  # No weather keeps the pressure this many Pa from its usual level so long.
STUCK_HOURS, MOVED = 6, {Quantity.TEMPERATURE: 3.0, Quantity.PRESSURE: 400.0}
# Less change than this in days is a dead sensor's noise.
FLICKER = {Quantity.TEMPERATURE: 0.05, Quantity.PRESSURE: 5.0}
COARSE, COARSE_FACTOR = {Quantity.TEMPERATURE: 0.45, Quantity.PRESSURE: 45.0}, 5


def weather_drift(
    x: Subject,
    *,
    temperature: Annotated[float, Setting("Smallest change against another thermometer", "°C", least=0.01)] = 1.5,
    pressure: Annotated[float, Setting("Smallest change against another barometer", "hPa", least=0.01)] = 3.0,
    days: Annotated[float, Setting("Shortest change", "days", least=1)] = 5.0,
) -> Findings:
    """A thermometer or barometer that leaves the others, or an attached atlas."""
    unit, readings = usual_unit(x.sensor), hourly.readings(x.tower, x.sensor)
    is_thermometer = x.sensor.quantity is Quantity.TEMPERATURE
    limit = (temperature if is_thermometer else pressure) * unit.scale
    references = _references(x)
    if is_thermometer:
        readings = np.where(hourly.mast_wind(x.tower) < MIXED_WIND, np.nan, readings)
    if references and not x.peers():
        limit *= ATLAS_FACTOR
    elif not references and x.sensor.quantity is Quantity.PRESSURE:
        references, limit, days = (
            {"its usual level": np.full(readings.size, median_of(readings))},
            LONE_BAROMETER,
            max(days, LONE_DAYS),
        )
    comparison = NeighbourComparison({name: readings - other for name, other in references.items()})
    if not comparison.neighbours:
        yield untested(True, "no other such sensor or atlas to compare with")
        return
    why = "it has left the level of the other sensors or the atlas"
    yield suspect(False, why)
    baseline = _where_closest(comparison) if x.peers() else _where_usual(comparison)
    for departure in DailyLevels(comparison.residual(), limit).departures(days, baseline, seasonal=is_thermometer):
        # Where nothing says which of two it is, both are in doubt.
        if not own_share(comparison, departure) < 0.5:
            records = hourly.records_of(x.grid, departure.hours.start, departure.hours.stop)
            size = round(departure.size / unit.scale, 1)
            side = "high" if size > 0 else "low"
            detail = f"it reads {abs(size):g}{unit.suffix} {side} against {comparison.neighbours[0]}"
            diagnosis = Diagnosis("weather_drift", Kind.DRIFT, *x.period(records), detail, size, unit.symbol)
            yield diagnosed(x.mask(records), diagnosis, why)


def stuck_records(x: Subject, days: float) -> Mask:
    """One value for days, or for hours while another sensor or an atlas moves."""
    stuck, hours = np.zeros(x.grid.size, bool), hourly.hours_of(x.grid)
    starts, ends, counts = equal_runs_through_gaps(x.values, max(x.grid.count(STUCK_HOURS / 24), 6), x.grid.count(0.25))
    references = list(_references(x).values()) if starts.size else []
    steps = x.steps[x.steps > 0]
    if steps.size >= 20 and steps.min() >= COARSE[x.sensor.quantity]:  # Steady weather can hold a coarse reading long.
        days *= COARSE_FACTOR
    else:
        length = x.grid.count(days)
        spread = moving(np.maximum, x.values, length) - moving(np.minimum, x.values, length)
        stuck = in_windows((spread > 0) & (spread < FLICKER[x.sensor.quantity]), length, x.grid.size)
    for start, end, count in zip(starts.tolist(), ends.tolist(), counts.tolist(), strict=True):
        during = hours.records(x.grid.time(start), x.grid.time(end))
        moves = [np.ptp(known) for other in references if (known := other[during][~np.isnan(other[during])]).size]
        # An atlas has a daily cycle even where fog or the sea holds the real air steady.
        moved = bool(moves) and min(moves) >= MOVED[x.sensor.quantity] * (1 if x.peers() else ATLAS_FACTOR)
        # A few days of one value in all may be a setting, such as an assumed pressure.
        is_setting = count == np.count_nonzero(x.present) and count < x.grid.count(7)
        stuck[start:end] |= moved or (count >= x.grid.count(days) and not is_setting)
    return stuck


def _references(x: Subject) -> dict[str, Values]:
    others = {other.id: hourly.readings(x.tower, other) for other in x.peers()}
    # An atlas's column that never changes is a placeholder.
    atlases = {
        name: values for name, values in atlas_hours(x).items() if np.fmax.reduce(values) > np.fmin.reduce(values)
    }
    return dict(list((others | atlases).items())[:MOST_NEIGHBOURS])


def _where_usual(comparison: NeighbourComparison) -> Baseline:
    """An atlas has a bias of its own, so the right level is the one that holds for most of the time."""
    residual = comparison.residual().values

    def choose(periods: list[slice]) -> int:
        return int(np.argmin([abs(median_of(residual[hours], 1) - median_of(residual, 1)) for hours in periods]))

    return choose


def _where_closest(comparison: NeighbourComparison) -> Baseline:
    def choose(periods: list[slice]) -> int | None:
        gaps = [abs(median_of(comparison.offsets[comparison.neighbours[0]][hours])) for hours in periods]
        return next((place for place, gap in enumerate(gaps) if gap < gaps[0] / 3), None)

    return choose
