"""The tables behind the Atlas screen (Duncan, Wijnant and Knoop 2019, chapters 3 and 4 and appendix C).

Each has a row for each atlas and group, with the measurement on that atlas's hours beside it.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from engine.analysis.atlas.collocation import LEAST_SPEED, LONGEST_SHIFT, Pair
from engine.analysis.wind import weibull
from engine.model.circular import in_sector
from engine.model.flags import Sector
from engine.model.time import HOUR, IN_UTC, Zone

SECTOR = 30
_GROUPS = {
    "calendar_month": lambda times: times.month,
    "hour_utc": lambda times: times.hour,
    "month": lambda times: times.to_period("M").to_timestamp(),
    "year": lambda times: times.year,
}


def hourly(pairs: Sequence[Pair]) -> pd.DataFrame:
    return _stacked(
        pairs,
        [
            {
                "time_utc": pair.seconds[pair.valid].astype("datetime64[s]"),
                "measured_speed": pair.measured[pair.valid],
                "atlas_speed": pair.modelled[pair.valid],
                "measured_direction": pair.measured_direction[pair.valid],
                "atlas_direction": pair.modelled_direction[pair.valid],
            }
            for pair in pairs
        ],
    )


def shifts(pairs: Sequence[Pair]) -> pd.DataFrame:
    hours = np.arange(-LONGEST_SHIFT, LONGEST_SHIFT + 1)
    return _stacked(pairs, [{"shift_hours": hours, "correlation": pair.correlations} for pair in pairs])


def means_by(pairs: Sequence[Pair], group: str, zone: Zone = IN_UTC) -> pd.DataFrame:
    """The means and the bias by "calendar_month", "hour_utc", "month" or "year".

    Availability is the share of a month's or a year's hours, and in a cycle that of the common period's.
    """
    tables = []
    for pair in pairs:
        labels = _GROUPS[group](pd.DatetimeIndex((pair.seconds + zone.offset).astype("datetime64[s]")))
        hours = pd.DataFrame({"x": pair.measured, "y": pair.modelled, "bias": pair.measured - pair.modelled})
        table = hours.groupby(np.asarray(labels)).agg(
            hours=("x", "count"),
            availability=("x", "size"),
            measured_mean=("x", "mean"),
            atlas_mean=("y", "mean"),
            bias=("bias", "mean"),
            bias_std=("bias", "std"),
        )
        if group in ("month", "year"):
            whole = pd.PeriodIndex(table.index.astype(str), freq=group[0].upper())
            table["availability"] = ((whole + 1).start_time - whole.start_time) / pd.Timedelta(hours=1)
        table["availability"] = 100 * table.hours / table.availability
        tables.append(table.rename_axis(group).reset_index())
    return _stacked(pairs, tables)


def histograms(pairs: Sequence[Pair]) -> pd.DataFrame:
    top = min(max(np.nanmax(np.fmax(pair.measured, pair.modelled)) for pair in pairs), 60)
    tables = []
    for pair in pairs:
        speeds, measured = weibull.histogram(pair.measured, top)
        tables.append(
            {"speed": speeds, "measured_share": measured, "atlas_share": weibull.histogram(pair.modelled, top)[1]}
        )
    return _stacked(pairs, tables)


def profile(levels: Sequence[Sequence[Pair]]) -> pd.DataFrame:
    """The mean speeds by height. Sparse heights are left out.

    Only the hours that all heights share are used, or the profile would mix seasons.
    """
    pairs = [pair for level in levels for pair in level if pair.hours.size]
    most = max((pair.hours.size for pair in pairs), default=0)
    pairs = [pair for pair in pairs if 2 * pair.hours.size >= most]
    shared = reduce(np.intersect1d, (pair.hours for pair in pairs)) if pairs else np.empty(0, int)
    rows = []
    if shared.size:
        pairs = [pair.on(shared) for pair in pairs]
    for pair in pairs:
        measured, modelled = pd.Series(pair.measured), pd.Series(pair.modelled)
        level = pair.atlas.level_for(pair.series.height)
        rows.append(
            (
                pair.atlas.name,
                pair.series.id,
                pair.series.height,
                level,
                measured.count(),
                measured.mean(),
                modelled.mean(),
                (measured - modelled).mean(),
                (measured - modelled).std(),
            )
        )
    columns = "atlas sensor height atlas_height hours measured_mean atlas_mean bias bias_std".split()
    return pd.DataFrame(rows, columns=columns)


def sectors(pairs: Sequence[Pair], wakes: Sequence[Sector]) -> pd.DataFrame:
    """30° sectors from north, at 4 m/s and up.

    Hours in a wake are left out. So is a sector whose middle is in one for the whole period.
    """
    starts = np.arange(0, 360, SECTOR)
    tables = []
    for pair in pairs:
        kept = (pair.measured >= LEAST_SPEED) & ~np.isnan(pair.measured_direction + pair.modelled_direction)
        hidden = np.zeros(starts.size)  # NaN for a sector that is left out, so that adding this blanks it
        for wake in wakes:
            # An hour at the wake's start or end counts as in it.
            during = (pair.seconds + HOUR > (wake.since or -np.inf)) & (pair.seconds - HOUR < (wake.until or np.inf))
            kept &= ~(during & in_sector(pair.measured_direction, wake.start, wake.end))
            if during[pair.valid].all():
                hidden[in_sector(starts + SECTOR / 2, wake.start, wake.end)] = np.nan
        table: dict[str, object] = {"sector_from": starts, "sector_to": starts + SECTOR}
        for whose, speed, direction in (
            ("measured", pair.measured, pair.measured_direction),
            ("atlas", pair.modelled, pair.modelled_direction),
        ):
            place = (direction[kept] // SECTOR).astype(int) % starts.size
            counts = np.bincount(place, minlength=starts.size)
            sums = np.bincount(place, speed[kept], starts.size)
            table[f"{whose}_hours"] = counts + hidden
            table[f"{whose}_share"] = 100 * counts / (kept.sum() or np.nan) + hidden
            table[f"{whose}_mean"] = sums / np.where(counts, counts, np.nan) + hidden
        tables.append(table)
    return _stacked(pairs, tables)


def _stacked(pairs: Sequence[Pair], tables: Sequence[object]) -> pd.DataFrame:
    named = {pair.atlas.name: pd.DataFrame(table) for pair, table in zip(pairs, tables, strict=True)}
    return pd.concat(named, names=["atlas"]).reset_index(0).reset_index(drop=True)
