"""The chain's series, as they are exported and as the tower file keeps them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.resource.chain import Resource
from engine.analysis.resource.filling import MEASURED, UNFILLED, Filled, filled_direction, filled_std
from engine.analysis.resource.summary import is_synthetic
from engine.model.arrays import Values
from engine.model.errors import MastQCError
from engine.model.remedies import Remedy
from engine.model.resource import METHODS
from engine.model.time import HOUR, TimeGrid

KINDS = ("filled", "hub", "long-term")


@dataclass(frozen=True)
class DerivedSeries:
    name: str  # of its variable
    about: str
    grid: TimeGrid
    height: float | None
    speed: Values
    direction: Values
    synthetic: bool
    std: Values | None = None
    origins: NDArray[np.int8] | None = None  # for each record UNFILLED, MEASURED, or the number of its source
    sources: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def hub_name(height: float) -> str:
    return f"hub_speed_{height:g}m".replace(".", "_")


def derived_series(resource: Resource, kind: str) -> DerivedSeries:
    settings = resource.settings
    if kind not in KINDS:
        raise MastQCError(f"The series must be one of {', '.join(KINDS)}, not {kind!r}.")
    if not {"filled": settings.fill, "hub": settings.hub, "long-term": settings.reference}[kind]:
        raise MastQCError(
            f"{resource.tower.name} has no {kind} series yet.", Remedy("Switch that step on {in_resource}.")
        )
    if kind == "long-term":
        return _long_term(resource)
    origins = np.where(np.isnan(resource.measured), UNFILLED, MEASURED).astype(np.int8)
    filled = resource.filled if settings.fill else Filled(resource.measured, origins, [])
    direction = resource.direction
    if settings.fill and resource.vane:
        direction = filled_direction(resource.cleaning, resource.vane, filled.speed)
    at_mast = DerivedSeries(
        name=f"{resource.series.id}_filled",
        about=f"Wind speed of {resource.series.id}" + (", with its gaps filled" if settings.fill else ""),
        grid=resource.tower.grid,
        height=resource.series.height,
        speed=filled.speed,
        direction=direction,
        synthetic=is_synthetic(resource),
        std=filled_std(resource.cleaning, resource.series, filled),
        origins=filled.origins,
        sources=[use.source.name for use in filled.uses],
        notes=[f"{filled.records:,} records are filled, and not measured."] if settings.fill else [],
    )
    if kind == "filled" or settings.hub is None:
        return at_mast
    about = f"{at_mast.about}, carried to {settings.hub:g} m"
    notes = [*at_mast.notes, "The std and the direction are those at the measured height."]
    return replace(
        at_mast, name=hub_name(settings.hub), about=about, height=settings.hub, speed=resource.hub_speed, notes=notes
    )


def _long_term(resource: Resource) -> DerivedSeries:
    reference, prediction = resource.long_term.reference, resource.prediction
    hours, speed = resource.long_term.series(prediction)
    notes = [
        f"It is predicted from {reference.name} alone, with its directions.",
        f"{np.sum(speed < 0):,} hours were clipped at 0.",
    ]
    if prediction.method == "ols":
        notes.append(
            "Least squares gives the mean, but too narrow a distribution. For that, use the hourly variance ratio."
        )
    how = f"{METHODS[prediction.method].lower()} on {prediction.period}s"
    return DerivedSeries(
        name="long_term_speed",
        about=f"Long-term wind speed from {reference.name}, by {how}",
        grid=TimeGrid(reference.grid.time(hours.start), HOUR, speed.size),
        height=resource.settings.hub or resource.series.height,
        speed=np.maximum(speed, 0),
        direction=reference.direction[hours],
        synthetic=is_synthetic(resource),
        notes=notes,
    )


def origin_attributes(sources: list[str]) -> dict[str, Any]:
    words = [
        "none",
        "measured",
        *("_".join("".join(c if c.isascii() and c.isalnum() else " " for c in name).split()) for name in sources),
    ]
    return {
        "long_name": "Where each record's speed is from",
        "flag_values": np.arange(UNFILLED, len(sources) + 1, dtype=np.int8),
        "flag_meanings": " ".join(word or "source" for word in words),
        "coverage_content_type": "qualityInformation",
    }


def stored_series(resource: Resource) -> dict[str, tuple[NDArray[Any], dict[str, Any]]]:
    """The tower file's variables and their attributes. A series that cannot be had is empty, and so never stale."""
    settings, size = resource.settings, resource.tower.grid.size

    def or_empty(work_out: Callable[[], NDArray[Any]], empty: float, kind: type) -> NDArray[Any]:
        try:
            return work_out().astype(kind)
        except MastQCError:
            return np.full(size, empty, kind)

    def about(long_name: str, height: float | None) -> dict[str, Any]:
        described = {"long_name": long_name, "units": "m s-1", "coverage_content_type": "modelResult"}
        return described | {"derived_from": resource.series.id} | ({} if height is None else {"height": height})

    stored: dict[str, tuple[NDArray[Any], dict[str, Any]]] = {}
    if settings.fill:
        name = f"{resource.series.id}_filled"
        try:
            sources = [source.name for source in resource.sources]
        except MastQCError:
            sources = []
        described = about(f"{resource.series.id}, with its gaps filled", resource.series.height)
        stored[name] = or_empty(lambda: resource.filled.speed, np.nan, np.float32), described
        origins = or_empty(lambda: resource.filled.origins, UNFILLED, np.int8)
        stored[f"{name}_from"] = origins, origin_attributes(sources) | {"derived_from": resource.series.id}
    if settings.hub is not None:
        described = about("Wind speed at hub height", settings.hub)
        stored[hub_name(settings.hub)] = or_empty(lambda: resource.hub_speed, np.nan, np.float32), described
    return stored
