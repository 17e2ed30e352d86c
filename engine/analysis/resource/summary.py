"""The chain's results as plain values that JSON can hold, and what to beware of in them."""

import math
from calendar import month_name
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from engine.analysis.resource.chain import Resource, mean_of
from engine.analysis.resource.long_term import Prediction, mean_of_monthly_means
from engine.model.errors import MastQCError
from engine.model.resource import SHEAR_KINDS
from engine.model.wording import listed

HIGHEST_HUB = 1.5  # times the measured height
LEAST_MONTHS, LEAST_YEARS, LEAST_DAILY_R2, LEAST_MEASURED = 12, 10, 0.7, 0.8
RECENT_YEARS = (10, 15, 20)


def resource_summary(resource: Resource) -> dict[str, Any]:
    """`TowerFile.resource` describes the keys."""
    steps, error = resource.steps()
    if error:
        raise error
    settings = resource.settings
    summary: dict[str, Any] = {
        "series": resource.series.id,
        "height": resource.series.height,
        "synthetic": is_synthetic(resource),
        "settings": asdict(settings),
        "steps": [{"step": step.name, "mean": step.mean} for step in steps],
        "measured": measured(resource),
    }
    if settings.fill:
        summary["fill"] = fill(resource)
    if settings.hub is not None:
        summary["hub"] = hub(resource)
    if settings.reference:
        summary["long_term"] = long_term(resource)
    with suppress(MastQCError):  # These two come unasked, so a mast without their sensors simply has none.
        summary["density"] = asdict(resource.density)
    with suppress(MastQCError):
        summary["turbulence"] = turbulence(resource)
    return plain(summary | {"warnings": warnings(resource, [step.name for step in steps])})


def is_synthetic(resource: Resource) -> bool:
    used = (
        resource.tower.atlases.get(name or "") for name in (resource.settings.reference, resource.settings.fill_from)
    )
    return resource.tower.synthetic or any(atlas and atlas.synthetic for atlas in used)


def measured(resource: Resource) -> dict[str, Any]:
    monthly = mean_of_monthly_means(resource.tower.grid, resource.measured)
    records = np.count_nonzero(~np.isnan(resource.measured))
    return {
        "records": records,
        "percent": 100 * records / resource.tower.grid.size,
        "mean": mean_of(resource.measured),
        "mean_of_monthly_means": monthly.by_days,
        "equal_monthly_means": monthly.equally,
        "thin_months": monthly.thin,
    }


def fill(resource: Resource) -> dict[str, Any]:
    filled, hiding = resource.filled, resource.hiding
    sources = [
        {
            "source": use.source.name,
            "records": use.records,
            "pairs": use.pairs,
            "r2": use.r2,
            "refused": use.refusal or None,
        }
        for use in filled.uses
    ]
    return {
        "records": filled.records,
        "percent": 100 * filled.records / resource.tower.grid.size,
        "mean": mean_of(filled.speed),
        "sources": sources,
        "hiding_test": asdict(hiding),
    }


def hub(resource: Resource) -> dict[str, Any]:
    settings = resource.settings
    result = {"height": settings.hub, "exponent": settings.exponent, "mean": mean_of(resource.hub_speed)}
    if settings.exponent is not None:
        return result
    try:
        fit = resource.shear
    except MastQCError:  # The hub is at the one height that was measured.
        return result
    return result | {
        "exponent": fit.overall,
        "heights": fit.heights,
        "records": fit.records,
        "roughness": fit.roughness,
        "by_sector": fit.by_sector,
        "by_month_and_hour": fit.by_month_and_hour,
        "by_record": {"mean": np.nanmean(fit.by_record), "median": np.nanmedian(fit.by_record)},
        "means": {kind: mean_of(resource.at_hub(resource.speed, kind)) for kind in SHEAR_KINDS},
        "top_bias_percent": resource.top_biases,
    }


def long_term(resource: Resource) -> dict[str, Any]:
    study, chosen = resource.long_term, resource.prediction
    reference, years = study.reference, study.years
    whole_years, variability, trend = reference.whole_years(years), reference.variability(years), reference.trend(years)

    def row(prediction: Prediction) -> dict[str, Any]:
        percent = study.uncertainty(prediction)
        fields = {
            name: value for name, value in vars(prediction).items() if prediction.by_sector or np.ndim(value) == 0
        }
        return fields | {"uncertainty": percent and percent * prediction.mean / 100, "uncertainty_percent": percent}

    return row(chosen) | {
        "reference": reference.name,
        "reference_mean": mean_of(reference.speed[reference.hours_of(years)]),
        "annual_means": {year: reference.annual_means[year] for year in whole_years},
        "variability_percent": variability and 100 * variability,
        "trend": trend and asdict(trend),
        "recent_years": {n: study.mean_over(chosen, n) for n in RECENT_YEARS if n <= len(reference.annual_means)},
        "methods": list(map(row, resource.predictions)),
    }


def turbulence(resource: Resource) -> dict[str, Any]:
    found = resource.turbulence
    return {"sensor": found.sensor.id, "is_remote": found.sensor.is_remote, "bins": list(map(asdict, found.bins))}


def warnings(resource: Resource, steps_done: list[str]) -> list[str]:
    settings, height = resource.settings, resource.series.height
    found = []
    if "corrections" not in steps_done:
        return []
    figures = measured(resource)
    if figures["percent"] < 100 * LEAST_MEASURED:
        found.append(
            f"Only {figures['percent']:.0f} % of the period is measured and valid. Guidelines ask for 80 or 90 %."
        )
    if figures["thin_months"] and "long term" not in steps_done:
        thin = listed([month_name[month] for month in figures["thin_months"]], 4)
        if len(figures["thin_months"]) == 12:
            found.append("There are few records from any month, so the mean says little about a year.")
        else:
            found.append(f"There are few records from {thin}, so the mean leans to the other seasons.")
    if "hub height" in steps_done and height and settings.hub and settings.hub > HIGHEST_HUB * height:
        found.append(
            f"The hub is over {HIGHEST_HUB:g} times as high as the measurement, so the shear is a guess there."
        )
    if "long term" in steps_done:
        found += _long_term_warnings(resource)
    return found


def _long_term_warnings(resource: Resource) -> list[str]:
    study, found = resource.long_term, []
    reference, years = study.reference, len(study.reference.whole_years(study.years))
    if resource.prediction.months < LEAST_MONTHS:
        found.append(f"The fit has only {resource.prediction.months} months, so it has not seen every season.")
    if years < LEAST_YEARS:
        unknown = "" if reference.variability(study.years) else " With under three, no uncertainty can be given."
        found.append(f"The long term has only {years} whole years of {reference.name}.{unknown}")
    with suppress(MastQCError):
        if (r2 := study.predict("ols", "day").r2) < LEAST_DAILY_R2:
            found.append(f"{reference.name} follows the site poorly: the daily R² is {r2:.2f}.")
    if (trend := reference.trend(study.years)) and trend.is_significant:
        found.append(f"{reference.name} has a trend of {trend.percent_a_decade:+.1f} % a decade. It was not removed.")
    return found


def plain(value: Any) -> Any:
    """Without numpy's types, and with None for NaN."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
