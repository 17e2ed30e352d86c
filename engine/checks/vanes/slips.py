"""A vane that turns against the others, and all vanes turned at once."""

from dataclasses import replace
from functools import reduce
from typing import Annotated

import numpy as np

from engine.checks.base import Findings, Setting, diagnosed, suspect, untested
from engine.checks.cups.levels import SECTOR_WIDTH, STEADY_WIND, SteadyWind
from engine.checks.cups.shadow import find_wakes
from engine.checks.subject import Subject
from engine.checks.tools import hourly
from engine.checks.tools.atlases import atlas_hours
from engine.checks.tools.change_points import best_split
from engine.checks.tools.departures import Baseline, DailyLevels, Departure, own_share
from engine.checks.tools.residuals import MOST_NEIGHBOURS, NeighbourComparison, median_of
from engine.checks.vanes.turns import LEAST_TURN, Frame, cup_ratios, frames, misfit
from engine.model.arrays import Values
from engine.model.circular import wrapped
from engine.model.flags import Diagnosis, Kind
from engine.model.sensor import Sensor, boom_periods
from engine.model.units import Quantity

MISALIGNED = 12.0  # degrees; vanes that were set up with care are closer than this
ATLAS_DAYS = 14


def vane_offset(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Change in the difference from the other vanes", "°", least=0.1, most=180)] = 5.0,
    days: Annotated[float, Setting("Shortest offset", "days", least=1)] = 3.0,
    steady_wind: SteadyWind = STEADY_WIND,
) -> Findings:
    """A vane that has turned on its boom: a lasting step in its difference from the other vanes."""
    vanes = x.others(Quantity.DIRECTION)[:MOST_NEIGHBOURS]
    if not vanes:
        yield untested(True, "the tower has no other vane")
        return
    references = {vane.id: hourly.readings(x.tower, vane) for vane in vanes}
    if len(vanes) == 1:  # An atlas can say which of two it is.
        references |= dict(list(atlas_hours(x).items())[:1])
    comparison = _compared(x, references, steady_wind)
    if not comparison.neighbours:
        yield untested(True, "too little wind shared with another vane")
        return
    why = "turned against the other vanes"
    yield suspect(False, why)
    for departure in DailyLevels(comparison.residual(), limit).departures(days, _where_aligned(comparison)):
        partner = max(vanes, key=lambda vane: np.count_nonzero(~np.isnan(references[vane.id][departure.inside])))
        records = _exact_records(x, partner, departure)
        share = own_share(comparison, departure)
        if share > 0.5 or (np.isnan(share) and _is_the_one_of_two(x, partner, departure, records)):
            size = round(float(wrapped(np.array(departure.size))), 1)
            detail = f"it reads {abs(size):.0f}° too far {_sense(size)} against the other vanes"
            diagnosis = Diagnosis("vane_offset", Kind.SLIP, *x.period(records), detail, size, "°")
            yield diagnosed(x.mask(records), diagnosis, why)


def vanes_turned(
    x: Subject,
    *,
    limit: Annotated[float, Setting("Smallest turn", "°", least=LEAST_TURN, most=180)] = LEAST_TURN,
) -> Findings:
    """Every vane with another north for a period, as the mast's wakes or an attached atlas show."""
    if x.is_remote:
        return
    atlases = atlas_hours(x)
    if not (len(cup_ratios(x.tower)) or atlases):
        yield untested(True, "it takes two cups or an atlas")
        return
    why = "every vane has another north than in the rest of the record"
    yield suspect(False, why)
    for start, end, turn, detail in _by_the_wakes(x) or _by_an_atlas(x, atlases, limit):
        if abs(turn) >= limit and _all_turned(x, slice(start, end), turn):
            turned = x.mask(hourly.records_of(x.grid, start, end)) & x.healthy(x.sensor.id)
            if (records := np.flatnonzero(turned)).size:
                period = x.period(slice(records[0], records[-1] + 1))
                yield diagnosed(turned, Diagnosis("vanes_turned", Kind.TURN, *period, detail, round(turn, 1), "°"), why)


def _sense(turn: float) -> str:
    return "clockwise" if turn > 0 else "anticlockwise"


def _compared(x: Subject, references: dict[str, Values], steady_wind: float) -> NeighbourComparison:
    readings = np.where(hourly.mast_wind(x.tower) < steady_wind, np.nan, hourly.readings(x.tower, x.sensor))
    differences = {name: _difference(readings, other) for name, other in references.items()}
    # By its own directions, a vane that slipped far would fill sectors of its own, and pass for their pattern.
    direction = reduce(
        lambda known, other: np.where(np.isnan(known), other, known), references.values(), readings * np.nan
    )
    return NeighbourComparison(differences, hourly.sectors(direction, SECTOR_WIDTH))


def _difference(one: Values, other: Values) -> Values:
    """From -150 to 210 degrees, or half a turn would split into +180 and -180."""
    return wrapped(one - other - 30) + 30


def _where_aligned(comparison: NeighbourComparison) -> Baseline:
    def choose(periods: list[slice]) -> int | None:
        offsets = [[abs(median_of(offset[hours])) for offset in comparison.offsets.values()] for hours in periods]
        gaps = np.fmin.reduce(offsets, axis=1)
        if gaps[0] > MISALIGNED:
            return next((place for place, gap in enumerate(gaps) if gap < gaps[0] / 2), None)
        return None

    return choose


def _exact_records(x: Subject, partner: Sensor, departure: Departure) -> slice:
    """From hours to the very records at which the difference steps."""
    records, reach = hourly.records_of(x.grid, departure.hours.start, departure.hours.stop), x.grid.count(1)
    outside = (
        hourly.readings(x.tower, x.sensor)[departure.outside],
        hourly.readings(x.tower, partner)[departure.outside],
    )
    usual = median_of(_difference(*outside))

    def refined(edge: int, before: float, after: float) -> int:
        if edge in (0, x.grid.size) or np.isnan(usual) or not departure.abrupt:
            return edge
        near = slice(max(edge - reach, 0), edge + reach)
        difference = _difference(x.values[near], x.tower.values(partner.id)[near])
        known = np.flatnonzero(x.healthy(x.sensor.id)[near] & x.healthy(partner.id)[near])
        if not known.size:
            return edge
        return near.start + int(known[min(best_split(difference[known], before, after), known.size - 1)])

    start = refined(records.start, usual, usual + departure.size)
    return slice(start, max(refined(records.stop, usual + departure.size, usual), start + 1))


def _is_the_one_of_two(x: Subject, partner: Sensor, departure: Departure, records: slice) -> bool:
    """The vane against which the cups' pattern has moved, or else the one that jumps. If neither shows it, both."""
    ratios, gains = cup_ratios(x.tower), []
    for vane, turn in ((x.sensor, departure.size), (partner, -departure.size)):
        direction = hourly.readings(x.tower, vane)
        errors = [misfit(ratios, direction, departure.outside, departure.inside, by) for by in (0, turn)]
        gains.append(errors[0] - errors[1])
    lead = (gains[0] - gains[1])[~np.isnan(gains[0] - gains[1])]
    if lead.size >= 48 and abs(lead.mean()) > 3 * lead.std() / np.sqrt(lead.size):
        return bool(lead.mean() > 0)
    other, jumps = x.tower.values(partner.id), np.zeros(2)
    for edge in {records.start, records.stop} - {0, x.grid.size}:
        jumps += np.nan_to_num([abs(wrapped(values[edge] - values[edge - 1])) for values in (x.values, other)])
    return bool(jumps[0] >= jumps[1])


def _by_the_wakes(x: Subject) -> list[tuple[int, int, float, str]]:
    found = frames(x.tower, x.sensor)
    if len(found) < 2:
        return []
    right, how = _true_frame(x, found)
    turns = [(frame, float(wrapped(np.array(frame.turn - right.turn)))) for frame in found]
    detail = "the mast's wakes lie {:.0f}° further {} than in the rest of the record. " + how
    return [(frame.start, frame.end, turn, detail.format(abs(turn), _sense(turn))) for frame, turn in turns if turn]


def _true_frame(x: Subject, found: list[Frame]) -> tuple[Frame, str]:
    direction, hours = hourly.readings(x.tower, x.sensor), hourly.hours_of(x.grid)
    for reference in atlas_hours(x).values():
        errors = [abs(median_of(_difference(direction, reference)[frame.start : frame.end], 48)) for frame in found]
        if not np.isnan(errors).any():
            return found[int(np.argmin(errors))], "The rest agrees better with the atlas"
    for cup in hourly.cups_of(x.tower):
        if cup.boom_direction is not None and len(boom_periods(cup)) == 1:
            for wake in find_wakes(replace(x, sensor=cup)) or ():
                if (
                    wake.deepest is not None
                    and abs(wrapped(np.array(wake.deepest - cup.boom_direction - cup.declination - 180))) < LEAST_TURN
                ):
                    hour = hours.records(wake.since, wake.until)
                    middle = (hour.start + hour.stop) // 2
                    frame = next(frame for frame in found if frame.start <= middle < frame.end)
                    return frame, "In the rest they lie opposite the booms"

    def hours_with_north_of(one: Frame) -> int:
        return sum(int(np.count_nonzero(~np.isnan(direction[f.start : f.end]))) for f in found if f.turn == one.turn)

    return max(found, key=hours_with_north_of), "Which north is true is not known, so the shorter part is flagged"


def _by_an_atlas(x: Subject, atlases: dict[str, Values], limit: float) -> list[tuple[int, int, float, str]]:
    comparison = _compared(x, dict(list(atlases.items())[:1]), STEADY_WIND)
    if not comparison.neighbours:
        return []
    return [
        (d.hours.start, d.hours.stop, d.size, f"it has turned by {d.size:+.0f}° against {comparison.neighbours[0]}")
        for d in DailyLevels(comparison.residual(), limit).departures(ATLAS_DAYS, _where_aligned(comparison))
        if d.abrupt
    ]


def _all_turned(x: Subject, hours: slice, turn: float) -> bool:
    """A vane that has turned alone is a slip, which `vane_offset` reports."""
    during = np.zeros(hourly.hours_of(x.grid).size, bool)
    during[hours] = True
    for vane in x.peers():
        difference = _difference(hourly.readings(x.tower, x.sensor), hourly.readings(x.tower, vane))
        change = median_of(difference[during], 48) - median_of(difference[~during], 48)
        if abs(wrapped(np.array(change - turn))) < abs(turn) / 2:
            return False
    return True
