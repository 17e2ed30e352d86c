"""How still a working vane can be, and where a vane is stiller than that for days."""

import numpy as np

from engine.model.arrays import Mask, Values, bridged, cover
from engine.model.circular import wrapped
from engine.model.sensor import nearest
from engine.model.tower import Tower
from engine.model.units import Quantity

COARSE_STEPS = (45, 30, 22.5, 11.25, 10, 5.625, 5)  # degrees: what loggers round directions to
# A day is still if nine tenths of its directions lie this near to their median, and they change this little a record.
STILL_SPREAD, STILL_CHANGE = 6.0, 1.0
STILL_DAYS = 2  # so many in a row, all near one direction, make a dead vane
# Between two such stretches a dead vane may jump about, but it does not go round the compass.
LONGEST_BRIDGE_DAYS, BRIDGE_SPREAD = 30, 45.0


def coarse_step(tower: Tower, vane: str) -> float:
    """The size of the sectors that a vane reports in, or 0 if it is finer than 5°."""

    def work_out() -> float:
        values = tower.values(vane)
        some = slice(None, None, 1 + values.size // 20_000)
        changes = np.abs(wrapped(values[1:][some] - values[:-1][some]))
        changes = changes[changes > 0]
        for step in COARSE_STEPS if changes.size >= 3 else ():
            nearest_multiple = step * np.maximum(np.rint(changes / step), 1)
            if np.mean(np.abs(changes - nearest_multiple) <= min(step / 12, 1)) >= 0.95:
                return step
        return 0.0

    return tower.remembered(("coarse step", vane), work_out)


def dead_vane_records(tower: Tower, vane: str) -> Mask:
    """Where a vane stays put for days. Electrical noise keeps such a vane's readings from being equal."""

    def work_out() -> Mask:
        values, day = tower.values(vane), tower.grid.count(1)
        dead = np.zeros(values.size, bool)
        if coarse_step(tower, vane):  # It may well stay in one sector, so `flat_line` judges it.
            return dead
        days = np.pad(values, (0, -values.size % day), constant_values=np.nan).reshape(-1, day)
        changes = np.minimum(np.abs(wrapped(np.diff(days, axis=1))), 3 * STILL_CHANGE)
        counts = np.count_nonzero(~np.isnan(changes), axis=1)
        quiet = (counts >= max(day // 4, 1)) & (np.nansum(changes, axis=1) < STILL_CHANGE * counts)
        narrow = _is_narrow(days[:, :: max(day // 24, 1)])
        for last in np.flatnonzero(narrow[STILL_DAYS - 1 :]) + STILL_DAYS:
            these, records = slice(last - STILL_DAYS, last), slice((last - STILL_DAYS) * day, last * day)
            if narrow[these].all() and _within(values[records], STILL_SPREAD, 0.9):
                dead[records] |= quiet[these].all() or _others_move(tower, vane, records)
        return _with_edges(values, _bridging(values, dead, day), day) & ~np.isnan(values)

    return tower.remembered(("dead vane", vane), work_out)


def _is_narrow(days: Values) -> Mask:
    """A quick first look: whether most of each day's directions lie near their mean."""
    east, north = (np.nansum(part(np.radians(days)), axis=1) for part in (np.sin, np.cos))
    near = np.abs(wrapped(days - np.degrees(np.arctan2(east, north))[:, None])) <= 2 * STILL_SPREAD
    known = np.count_nonzero(~np.isnan(days), axis=1)
    return (known >= days.shape[1] / 4) & (np.count_nonzero(near, axis=1) >= 0.75 * known)


def _others_move(tower: Tower, vane: str, records: slice) -> bool:
    """A vane with more noise is dead only if the nearest other one shows that the wind has turned."""
    others = nearest(tower.sensors.values(), Quantity.DIRECTION, tower.sensors[vane])[:1]
    return any(not _within(tower.values(other.id)[records], 3 * STILL_SPREAD, 0.75) for other in others)


def _from_middle(values: Values) -> Values:
    """Each direction's distance from their median."""
    known = values[~np.isnan(values)]
    middle = known[0] + np.median(wrapped(known - known[0]))
    return np.abs(wrapped(known - middle))


def _within(values: Values, spread: float, share: float) -> bool:
    return bool(np.isnan(values).all() or np.mean(_from_middle(values) <= spread) >= share)


def _bridging(values: Values, dead: Mask, day: int) -> Mask:
    starts, ends = bridged(dead, 0)
    for start, end in zip(ends[:-1], starts[1:], strict=True):
        between = values[start:end]
        is_short = np.count_nonzero(~np.isnan(between)) <= LONGEST_BRIDGE_DAYS * day
        if is_short and _within(np.r_[values[start - day : start], between], BRIDGE_SPREAD, 0.97):
            dead[start:end] = True
    return dead


def _with_edges(values: Values, dead: Mask, day: int) -> Mask:
    """Move each end from a day's edge to where the vane stops or starts to move."""

    def reach(outward: Values, level: float) -> int:
        # Three records in a row that have left the level end it. Missing ones count for nothing.
        votes = np.where(np.abs(wrapped(outward - level)) <= STILL_SPREAD / 2, 1.0, -3.0) * ~np.isnan(outward)
        return int(np.argmax(np.r_[0, np.cumsum(votes)]))

    def level(inward: Values) -> float:
        known = inward[~np.isnan(inward)]
        return float(known[_from_middle(known).argmin()])

    starts, ends = bridged(dead, 0)
    for place, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        inner = min(day, (end - start) // 2)
        before, after = values[max(start - day, 0) : start + inner][::-1], values[end - inner : end + day]
        starts[place] = start + inner - reach(before, level(values[start : start + STILL_DAYS * day]))
        ends[place] = end - inner + reach(after, level(values[max(end - STILL_DAYS * day, 0) : end]))
    return cover(values.size, starts, ends)
