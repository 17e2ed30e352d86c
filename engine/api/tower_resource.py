"""The part of `TowerFile` that works out the wind resource, and compares two towers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.analysis.resource.chain import Resource
from engine.analysis.resource.series import derived_series
from engine.analysis.resource.summary import resource_summary
from engine.analysis.resource.verification import Filters, Verification
from engine.api.paths import AnyPath
from engine.api.tower_mender import TowerMender
from engine.edits.history import with_history
from engine.model.progress import Progress, no_progress
from engine.model.resource import ResourceSettings, settings_from
from engine.model.tower import Tower
from engine.pipeline.saving import save_change
from engine.store.file import Store

if TYPE_CHECKING:
    import xarray


class TowerResource(TowerMender):
    def resource(self, *, save: bool = False, **settings: Any) -> dict[str, Any]:
        """Work out the long-term wind at hub height, from the tower as it is now.

        Without any setting, those that are stored with the tower are used. With some, the others take their defaults.

        Parameters
        ----------
        save : bool
            Store the settings with the tower. Its file then also keeps the filled and the hub-height series.
        **settings
            `sensor` is the speed series, by default the one nearest to the hub. `drop` is "none", "fail" or
            "suspect". `vane` is by default the nearest valid one.
            `fill=True` fills gaps from the mast, and `fill_from` names an atlas for what remains.
            `hub` is a height in metres, and `shear` is "mean", "sector", "month-hour" or "record". `shear_from`
            lists one series for each height. `exponent` takes the place of a measured shear. `displacement` is
            taken off every height, and `shear_above` is the least speed for a fit, by default 3 m/s.
            `reference` names an attached atlas. `method` is "ols", "orthogonal" or "variance", and `period` is
            "hour", "day" or "month". `by_sector=True` fits hours in 12 sectors. `years` is how many of the last
            whole years count, or "all". `coverage` is the share of its records that a period needs, by default 0.9.

        Returns
        -------
        dict
            The content of `mastqc resource --json`, with speeds in m/s: the `series` and its `height`; whether anything
            is `synthetic`; the `settings`; `warnings`; and `steps`, each with its `step` and the `mean` after it.

            `measured` has the valid `records`, their `percent` of the period and their `mean`; the
            `mean_of_monthly_means` weighted by days, and `equal_monthly_means`; and the `thin_months`.

            `fill` has the filled `records`, their `percent`, and the `mean` of the whole series. Each of `sources` has
            its `source`, `records`, `pairs` and `r2`, and why it was `refused`. `hiding_test` has the number of
            `stretches` by length, and the `errors` in percent by source and length.

            `hub` has its `height`, the `mean` there and the overall `exponent`. A measured shear adds its `heights`,
            `records` and `roughness`; the exponents `by_sector`, `by_month_and_hour` and `by_record`; the `means` by
            each kind of shear; and `top_bias_percent`, from predicting the top height by the others.

            `long_term` has the `method`, `period` and `by_sector`; the number of pairs `n` and of `months`; `slope`,
            `intercept` and `r2`; the long-term `mean`; its `uncertainty` as one standard deviation, and that as
            `uncertainty_percent`; and the `hold_out` and `jackknife` errors in percent. A fit by sector adds `slopes`
            and `intercepts`. `methods` has the same for every other fit. Of the `reference` it has the
            `reference_mean`, the `annual_means`, their `variability_percent` and their `trend`. `recent_years` has
            the mean over the last 10, 15 and 20.

            `density` is in kg/m³: `measured`, `dry`, and `at_height` for its `height`, with `records` and `notes`.
            `turbulence` has its `sensor`, whether that `is_remote`, and `bins`. Each has its `speed`, `records`,
            and the intensity's `mean`, `p90`, `representative` value, and that `by_sector`. Both keys are absent
            without their sensors.

        Examples
        --------
        >>> result = tower.resource(sensor="Spd140m", hub=160, exponent=0.2)
        >>> round(result["hub"]["mean"] / result["measured"]["mean"], 4)
        1.0271
        """
        chosen = settings_from(settings) if settings else None
        summary = self._store.read(lambda tower: resource_summary(_resource(tower, chosen)))
        if save and chosen:
            self._store_settings(chosen)
        return summary

    def resource_series(self, kind: str, **settings: Any) -> "xarray.Dataset":
        """The filled, the hub-height or the long-term series.

        Parameters
        ----------
        kind : str
            "filled", "hub" or "long-term".
        **settings
            As for `resource`.

        Returns
        -------
        xarray.Dataset
            `speed` and `direction` on `time`. The first two kinds also have the `std`, and in `source` where each
            record is from: "measured", the name of what it was filled from, or "".

        Examples
        --------
        >>> float(tower.resource_series("hub", hub=140).speed[0]) == float(tower.values("Spd140m")[0])
        True
        """
        from engine.api import labelled

        chosen = settings_from(settings) if settings else None
        return labelled.derived_dataset(self._store.read(lambda tower: derived_series(_resource(tower, chosen), kind)))

    def verify(
        self,
        mast: AnyPath,
        *,
        sensors: str | Iterable[str] = (),
        vane: str | None = None,
        sectors: Sequence[tuple[float, float]] = (),
        least_temperature: float | None = 2.0,
    ) -> dict[str, Any]:
        """Compare this lidar with a mast, at each height that they share within 2.5 m.

        Parameters
        ----------
        mast : path
            The mast's tower file.
        sensors : str or list of str
            The mast's speed series. By default there is one for each height, combined where it has several cups.
        vane : str, optional
            The mast's vane for the sectors. By default it is the nearest valid one.
        sectors : list of pairs of float
            Only wind from these counts, each clockwise.
        least_temperature : float, optional
            Records at this temperature in °C or below are left out. None keeps them.

        Returns
        -------
        dict
            The content of `mastqc verify --json`: the names of the `lidar` and the `mast`; `synthetic`; `warnings`; a
            `note`; and `heights`. Each has its `height`, `mast_sensor` and `lidar_sensor`; the number of `concurrent`
            records; `filters`, each with its `filter` and what it `removed`; and from 4 to 16 m/s the pairs `n`, the
            slope `k` through the origin with `k_r2`, and the free `slope`, `intercept` and `r2`. `over_2` has the same
            for all wind over 2 m/s. Each of `bins` has its `speed`, `n`, `deviation_percent`, `standard_error_percent`
            and `cup_uncertainty_percent`. `direction` has `n`, `slope`, `mean_difference`, `r2` and `reversals`, or is
            None. Each of `criteria` has its `name`, `why`, and a `verdict` of "pass", "fail" or None.

        Examples
        --------
        >>> top = import_tower("mast.csv", "copy.nc").verify("mast.nc")["heights"][0]
        >>> round(top["k"], 6), top["criteria"][0]["why"]
        (1.0, 'under 180 hours of pairs')
        """
        ids = [sensors] if isinstance(sensors, str) else list(sensors)
        filters = Filters(sensors=ids, vane=vane, sectors=sectors, least_temperature=least_temperature)
        against = Store(Path(mast))
        return self._store.read(lambda lidar: against.read(lambda other: Verification(lidar, other, filters).summary()))

    def _store_settings(self, settings: ResourceSettings, progress: Progress = no_progress) -> None:
        def change(tower: Tower) -> Tower:
            if tower.resource == settings:
                return tower
            return with_history(replace(tower, resource=settings), "stored the settings of the resource")

        save_change(self._store, change, progress)


def _resource(tower: Tower, settings: ResourceSettings | None) -> Resource:
    return Resource(tower, settings or tower.resource or ResourceSettings())
