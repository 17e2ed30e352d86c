"""A lidar against a mast, height by height. The mast is x."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analysis.atlas.scorecard import speed_uncertainty
from engine.analysis.records.scatter import least_squares
from engine.analysis.records.series import Cleaning, Series, find_series, one_a_height
from engine.analysis.resource.summary import plain
from engine.model.arrays import Mask, Values
from engine.model.circular import in_sector, wrapped
from engine.model.errors import MastQCError
from engine.model.sensor import height_apart, nearest
from engine.model.time import HOUR, format_duration
from engine.model.tower import Tower
from engine.model.units import FREEZING, Quantity
from engine.model.wording import listed

SAME_HEIGHT, NEAR_VANE = 2.5, 5.0  # m
SPEEDS, LEAST_SPEED = (4.0, 16.0), 2.0  # m/s
BIN = 0.5
LEAST_HOURS, FEWEST_IN_A_BIN = 180, 3
ROADMAP_EDGES, FEWEST_IN_A_ROADMAP_BIN = (*range(2, 13), 14, 16), 40
REVERSAL = 135.0  # degrees apart
LONGEST_SHIFT = 12 * HOUR
NO_COMPLIANCE = "The limits are as commonly quoted. They were not checked against the standards' own texts."


@dataclass(frozen=True)
class Criteria:
    name: str
    slope: tuple[float, float]
    r2: float
    direction: tuple[float, float, float] | None = None  # how far its slope may be from 1, its offset, and its R²


CRITERIA = (
    Criteria("NORSEWInD", (0.98, 1.01), 0.98),
    Criteria("Carbon Trust, best practice", (0.98, 1.02), 0.98, (0.03, 5, 0.97)),
    Criteria("Carbon Trust, minimum", (0.97, 1.03), 0.97, (0.05, 10, 0.95)),
)


@dataclass(frozen=True, kw_only=True)
class Filters:
    sensors: Sequence[str] = ()  # of the mast; by default one series for each height
    vane: str | None = None
    sectors: Sequence[tuple[float, float]] = ()  # Only wind from these counts.
    least_temperature: float | None = 2.0  # °C


@dataclass(frozen=True)
class HeightResult:
    figures: dict[str, Any]
    x: Values
    y: Values


class Verification:
    def __init__(self, lidar: Tower, mast: Tower, filters: Filters) -> None:
        if lidar.grid.step != mast.grid.step or (lidar.grid.start - mast.grid.start) % mast.grid.step:
            steps = " and ".join(format_duration(tower.grid.step) for tower in (lidar, mast))
            raise MastQCError(
                f"The two must have records at the same times. Their steps are {steps}; check their clocks too."
            )
        if any(not (0 <= end <= 360) for sector in filters.sectors for end in sector):
            raise MastQCError("A sector runs between two directions from 0 to 360.")
        at_mast, at_lidar = (
            mast.grid.records(lidar.grid.start, lidar.grid.end),
            lidar.grid.records(mast.grid.start, mast.grid.end),
        )
        if at_mast.start == at_mast.stop:
            raise MastQCError(f"They share no period: {lidar.grid.describe()}, and {mast.grid.describe()}.")
        self.lidar, self.mast, self._filters = lidar, mast, filters
        self._ours, self._theirs = Cleaning(lidar, "suspect", at_lidar), Cleaning(mast, "suspect", at_mast)
        of_mast = [find_series(mast, series_id, 0) for series_id in filters.sensors] or one_a_height(mast)
        pairs = [(series, _at_height(lidar, series)) for series in of_mast]
        self.warnings: list[str] = []
        self.heights = [self._compared(series, beam) for series, beam in pairs if beam]
        if not self.heights:
            each = (listed([f"{s.height:g}" for s in one_a_height(tower)]) or "none" for tower in (lidar, mast))
            raise MastQCError(
                "No two heights are within {:g} m: the lidar has {} m, and the mast {} m.".format(SAME_HEIGHT, *each)
                + " Mind the height of the lidar's window."
            )

    def summary(self) -> dict[str, Any]:
        names = {
            "lidar": self.lidar.name,
            "mast": self.mast.name,
            "synthetic": self.lidar.synthetic or self.mast.synthetic,
        }
        heights = [height.figures for height in self.heights]
        return plain(
            names | {"heights": heights, "warnings": list(dict.fromkeys(self.warnings)), "note": NO_COMPLIANCE}
        )

    def _compared(self, series: Series, beam: Series) -> HeightResult:
        x, y = self._theirs.speeds(series).astype(float), self._ours.speeds(beam).astype(float)
        self._check_clocks(x, y)
        direction = self._theirs.of(self._filters.vane) if self._filters.vane else self._theirs.directions(series)
        logged = [
            Cleaning(c.tower, "none", c.records).speeds(s) for c, s in ((self._theirs, series), (self._ours, beam))
        ]
        kept = ~np.isnan(logged[0] + logged[1])
        concurrent, removed = int(kept.sum()), []
        for name, passes in self._masks(series, x, y, direction):
            removed.append({"filter": name, "removed": int(np.count_nonzero(kept & ~passes))})
            kept = kept & passes
        in_range = kept & (x >= SPEEDS[0]) & (x <= SPEEDS[1])
        removed.append(
            {"filter": f"outside {SPEEDS[0]:g} to {SPEEDS[1]:g} m/s", "removed": int(kept.sum() - in_range.sum())}
        )
        windy = kept & (x > LEAST_SPEED)
        figures: dict[str, Any] = {
            "height": series.height,
            "mast_sensor": series.id,
            "lidar_sensor": beam.id,
            "concurrent": concurrent,
        }
        figures |= {"filters": removed, **_regressions(x[in_range], y[in_range])}
        figures |= {"over_2": _regressions(x[windy], y[windy]), "bins": _bins(series, x[kept], y[kept])}
        figures["direction"] = self._directions(beam, windy)
        figures["criteria"] = [_judged(criteria, figures, x[kept], self.mast.grid.step) for criteria in CRITERIA]
        return HeightResult(figures, x[in_range], y[in_range])

    def _masks(self, series: Series, x: Values, y: Values, direction: Values) -> list[tuple[str, Mask]]:
        mast, records, filters = self.mast, self._theirs.records, self._filters
        in_wake = np.all([mast.results[cup.id].flagged(["tower_shadow"], records) for cup in series.sensors], axis=0)
        masks = [
            ("in the mast's wake", ~in_wake),
            ("flagged on the mast", ~np.isnan(x)),
            ("flagged on the lidar", ~np.isnan(y)),
        ]
        if filters.sectors:
            masks.append(("outside the sectors", np.any([in_sector(direction, *s) for s in filters.sectors], axis=0)))
        thermometers = nearest(mast.sensors.values(), Quantity.TEMPERATURE, series.sensors[0])
        if filters.least_temperature is not None and thermometers:
            is_cold = self._theirs.of(thermometers[0].id) <= FREEZING + filters.least_temperature
            masks.append((f"at {filters.least_temperature:g} °C or less", ~is_cold))
        elif filters.least_temperature is not None:
            self.warnings.append("The mast has no thermometer, so cold records were kept.")
        return masks

    def _directions(self, beam: Series, kept: Mask) -> dict[str, Any] | None:
        here = beam.sensors[0]
        vanes = [
            [
                vane
                for vane in nearest(cleaning.tower.sensors.values(), Quantity.DIRECTION, here)
                if height_apart(vane, here) <= NEAR_VANE
            ]
            for cleaning in (self._theirs, self._ours)
        ]
        if not all(vanes):
            return None
        x, y = self._theirs.of(vanes[0][0].id).astype(float), self._ours.of(vanes[1][0].id).astype(float)
        apart = wrapped(y - x)
        is_reversed = kept & (np.abs(apart) > REVERSAL)
        used = kept & (np.abs(apart) <= REVERSAL)
        fit = least_squares(x[used], x[used] + apart[used])
        if fit is None:
            return None
        figures = {"n": used.sum(), "slope": fit.slope, "mean_difference": apart[used].mean(), "r2": fit.r2}
        return figures | {"reversals": is_reversed.sum()}

    def _check_clocks(self, x: Values, y: Values) -> None:
        step = self.mast.grid.step
        most = min(LONGEST_SHIFT // step, x.size // 4)
        # A few weeks are enough to see a shift, and keep this quick on a long campaign.
        first = int(np.argmax(~np.isnan(x + y)))
        x, y = x[first : first + 10_000], np.pad(y[first : first + 10_000], most, constant_values=np.nan)
        scatter = np.full(2 * most + 1, np.inf)
        for place in range(scatter.size):
            differences = y[place : place + x.size] - x
            if np.count_nonzero(~np.isnan(differences)) > 50:
                scatter[place] = np.nanstd(differences)
        if (shift := (int(scatter.argmin()) - most) * step) and np.isfinite(scatter.min()):
            way = "earlier" if shift > 0 else "later"
            self.warnings.append(
                f"They agree best with the lidar {format_duration(abs(shift))} {way}. Check both clocks."
            )


def _at_height(lidar: Tower, series: Series) -> Series | None:
    near = [beam for beam in one_a_height(lidar) if height_apart(beam.sensors[0], series.sensors[0]) <= SAME_HEIGHT]
    return min(near, key=lambda beam: height_apart(beam.sensors[0], series.sensors[0]), default=None)


def _regressions(x: Values, y: Values) -> dict[str, Any]:
    """Through the origin, and free."""
    free = least_squares(x, y)
    if free is None or not np.ptp(y):
        return {"n": x.size, "k": None, "k_r2": None, "slope": None, "intercept": None, "r2": None}
    k = x @ y / (x @ x)
    k_r2 = 1 - np.sum((y - k * x) ** 2) / np.sum((y - y.mean()) ** 2)
    return {"n": x.size, "k": k, "k_r2": k_r2, "slope": free.slope, "intercept": free.intercept, "r2": free.r2}


def _bins(series: Series, x: Values, y: Values) -> list[dict[str, Any]]:
    bins = []
    for centre in np.arange(SPEEDS[0], SPEEDS[1] + BIN / 2, BIN).tolist():
        inside = (x >= centre - BIN / 2) & (x < centre + BIN / 2)
        n, mean = int(inside.sum()), x[inside].mean() if inside.any() else centre
        cup = np.mean([speed_uncertainty(sensor, centre)[0] for sensor in series.sensors])
        bins.append(
            {
                "speed": centre,
                "n": n,
                "deviation_percent": 100 * (y[inside].mean() / mean - 1) if n else None,
                "standard_error_percent": 100 * np.std(y[inside] - x[inside], ddof=1) / np.sqrt(n) / mean
                if n > 1
                else None,
                "cup_uncertainty_percent": 100 * cup / centre,
            }
        )
    return bins


def _judged(criteria: Criteria, figures: dict[str, Any], x: Values, step: int) -> dict[str, Any]:
    """Too few data give no verdict, and never a pass."""
    direction, lacking = figures["direction"], ""
    if figures["n"] * step < LEAST_HOURS * HOUR or figures["k"] is None:
        lacking = f"under {LEAST_HOURS} hours of pairs"
    elif min(row["n"] for row in figures["bins"]) < FEWEST_IN_A_BIN:
        lacking = f"a bin has under {FEWEST_IN_A_BIN} pairs"
    elif criteria.direction and np.histogram(x, ROADMAP_EDGES)[0].min() < FEWEST_IN_A_ROADMAP_BIN:
        lacking = f"one of its bins has under {FEWEST_IN_A_ROADMAP_BIN} pairs"
    if lacking:
        return {"name": criteria.name, "verdict": None, "why": lacking}
    missed = []
    for fit, where in [(figures, ""), *([(figures["over_2"], " over 2 m/s")] if criteria.direction else [])]:
        if not criteria.slope[0] <= fit["k"] <= criteria.slope[1]:
            missed.append(f"slope{where}")
        if not fit["k_r2"] > criteria.r2:
            missed.append(f"R²{where}")
    if criteria.direction and direction:
        slope_within, offset, r2 = criteria.direction
        if (
            abs(direction["slope"] - 1) > slope_within
            or abs(direction["mean_difference"]) >= offset
            or not direction["r2"] > r2
        ):
            missed.append("direction")
    unjudged = "speed only, with no vane at this height" if criteria.direction and not direction else ""
    return {"name": criteria.name, "verdict": "fail" if missed else "pass", "why": ", ".join(missed) or unjudged}
