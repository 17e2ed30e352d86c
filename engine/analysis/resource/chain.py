"""The steps in order: cleaning, filling, hub height and long term. Each is worked out when it is first asked for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.analysis.records.series import Cleaning, Series, concurrent_heights, find_series, one_a_height, vanes_for
from engine.analysis.resource import air, filling
from engine.analysis.resource.hiding import HidingTest, hiding_test
from engine.analysis.resource.long_term import LongTerm, Prediction
from engine.analysis.resource.reference import Reference
from engine.analysis.resource.shear import ShearFit, carried
from engine.model.arrays import Flags, Values
from engine.model.errors import MastQCError
from engine.model.flags import Flag
from engine.model.remedies import Remedy
from engine.model.resource import METHODS, PERIODS, SHEAR_KINDS, ResourceSettings
from engine.model.sensor import Sensor
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.review.corrected import uncalibrated
from engine.review.final import automatic_flags

HIGHEST = 1e4  # m


@dataclass(frozen=True)
class Step:
    name: str
    mean: float


class Resource:
    """A step that lacks its input raises an error that says what to supply."""

    def __init__(self, tower: Tower, settings: ResourceSettings, cleaning: Cleaning | None = None) -> None:
        self.tower, self.settings = tower, settings
        self.cleaning = cleaning or Cleaning(tower, settings.drop)
        self.series = find_series(tower, settings.sensor, near=settings.hub or HIGHEST)

    @cached_property
    def measured(self) -> Values:
        speed = self.cleaning.speeds(self.series)
        if np.isnan(speed).all():
            raise MastQCError(f"{self.series.id} has no valid record. Choose another sensor, or leave out less.")
        return speed

    @cached_property
    def vane(self) -> Sensor | None:
        if self.settings.vane is None:
            return next(iter(vanes_for(self.tower, self.series)), None)
        vane = self.tower.sensor(self.settings.vane)
        if vane.quantity is not Quantity.DIRECTION:
            raise MastQCError(f"{vane.id} is not a vane.")
        return vane

    @cached_property
    def direction(self) -> Values:
        """From the chosen vane, or else for each record from the nearest one that is valid."""
        if self.settings.vane and self.vane:
            return self.cleaning.of(self.vane.id)
        return self.cleaning.directions(self.series)

    @cached_property
    def heights(self) -> list[Series]:
        """One series for each height, from the top down."""
        if not self.settings.shear_from:
            return [self.series if other.height == self.series.height else other for other in one_a_height(self.tower)]
        chosen = [find_series(self.tower, series_id, HIGHEST) for series_id in self.settings.shear_from]
        if len({series.height for series in chosen} - {None}) < len(chosen):
            raise MastQCError("The sensors for the shear must each have a known height, and no two the same.")
        return sorted(chosen, key=lambda series: -(series.height or 0))

    @cached_property
    def sources(self) -> list[filling.Source]:
        name = self.settings.fill_from
        atlas = Reference(self.tower, name, self.series.height) if name else None
        sources = filling.sources_for(self.cleaning, self.series, self.heights, self.direction, atlas)
        if not sources:
            raise MastQCError(
                "Filling needs another cup or an atlas.", Remedy("Choose an attached atlas {to_fill_from}.")
            )
        return sources

    @cached_property
    def filled(self) -> filling.Filled:
        return filling.filled(self.tower, self.series, self.measured, self.sources)

    @cached_property
    def hiding(self) -> HidingTest:
        return hiding_test(self.tower.grid, self.measured, [use.source for use in self.filled.uses if not use.refusal])

    @cached_property
    def _shear_series(self) -> list[Series]:
        usable = [series for series in self.heights if (series.height or 0) > 0]
        if not self.settings.shear_from:
            usable = concurrent_heights({s: self.cleaning.speeds(s) > self.settings.shear_above for s in usable})
        if len(usable) < 2:
            raise MastQCError("The shear needs speeds at two known heights.", Remedy("Otherwise give {exponent}."))
        return usable

    @cached_property
    def shear(self) -> ShearFit:
        return self._fit(self._shear_series)

    def _fit(self, series: list[Series]) -> ShearFit:
        speeds = {one.height or 0: self.cleaning.speeds(one) for one in series}
        settings = self.settings
        return ShearFit(speeds, self.direction, self.tower.grid.seconds, settings.shear_above, settings.displacement)

    def at_hub(self, speed: Values, kind: str | None = None) -> Values:
        """Without a hub height it is the same speed."""
        settings = self.settings
        if settings.hub is None or settings.hub == self.series.height:
            return speed
        if self.series.height is None:
            raise MastQCError(f"The height of {self.series.id} is not known.", Remedy("Give it {with_facts}."))
        exponent = self.shear.exponents(kind or settings.shear) if settings.exponent is None else settings.exponent
        return carried(speed, self.series.height, settings.hub, exponent, settings.displacement)

    @property
    def speed(self) -> Values:
        """At the measured height, and filled if that is asked for."""
        return self.filled.speed if self.settings.fill else self.measured

    @cached_property
    def hub_speed(self) -> Values:
        return self.at_hub(self.speed)

    @cached_property
    def top_biases(self) -> dict[str, float]:
        """By kind of shear, how far off the top height's mean is when the others predict it, in %."""
        top, *lower = self._shear_series
        if len(lower) < 2:
            return {}
        fit, below, actual = self._fit(lower), self.cleaning.speeds(lower[0]), self.cleaning.speeds(top)
        both = ~np.isnan(below + actual)
        biases = {}
        for kind in SHEAR_KINDS:
            guess = carried(
                below, lower[0].height or 0, top.height or 0, fit.exponents(kind), self.settings.displacement
            )
            biases[kind] = float(100 * (guess[both].mean(dtype=float) / actual[both].mean(dtype=float) - 1))
        return biases

    @cached_property
    def long_term(self) -> LongTerm:
        settings = self.settings
        reference = Reference(self.tower, settings.reference or "", self.series.height)
        return LongTerm(self.tower.grid, self.at_hub(self.measured), reference, settings.years, settings.coverage)

    @cached_property
    def prediction(self) -> Prediction:
        return self.long_term.predict(self.settings.method, self.settings.period, self.settings.by_sector)

    @cached_property
    def predictions(self) -> list[Prediction]:
        """By every method and period that has enough pairs."""
        found = []
        has_directions = not np.isnan(self.long_term.reference.direction).all()
        for period, by_sector in [
            *((period, False) for period in PERIODS),
            *([("hour", True)] if has_directions else []),
        ]:
            for method in METHODS:
                with suppress(MastQCError):
                    found.append(self.long_term.predict(method, period, by_sector))
        return found

    @cached_property
    def density(self) -> air.Density:
        return air.density(self.cleaning, self.settings.hub or self.series.height)

    @cached_property
    def turbulence(self) -> air.Turbulence:
        return air.turbulence(self.cleaning, self.series, self.direction)

    def steps(self) -> tuple[list[Step], MastQCError | None]:
        """The mean speed after each step that is switched on. It stops at one that fails, and gives its error."""
        tower, settings = self.tower, self.settings

        def as_logged(sensor_id: str) -> Flags:
            return np.where(np.isnan(tower.logged(sensor_id)), Flag.MISSING, Flag.PASS).astype(np.int8)

        def before_corrections(flags: Callable[[str], Flags]) -> Values:
            return Cleaning(tower, settings.drop, flags=flags, values=partial(uncalibrated, tower)).speeds(self.series)

        series: dict[str, Callable[[], Values]] = {
            "as logged": lambda: Cleaning(tower, "none", flags=as_logged, values=tower.logged).speeds(self.series),
            "checks": lambda: before_corrections(partial(automatic_flags, tower)),
            "verdicts": lambda: before_corrections(self.cleaning.flags) if tower.working else self.measured,
            "corrections": lambda: self.measured,
        }
        if settings.fill:
            series["filling"] = lambda: self.filled.speed
        if settings.hub is not None:
            series["hub height"] = lambda: self.hub_speed
        if settings.reference:
            series["long term"] = lambda: np.array([self.prediction.mean])
        steps = []
        for name, speeds in series.items():
            try:
                steps.append(Step(name, mean_of(speeds())))
            except MastQCError as error:
                return steps, error
        return steps, None


def mean_of(values: Values) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean(dtype=float)) if known.size else np.nan
