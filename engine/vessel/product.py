"""The half-hourly point dataset of one or more vessels (Manso-Narvarte et al. 2023, tables 4 and 5)."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from engine.analysis.atlas.track import Track
from engine.export.delivery import delivering
from engine.model import netcdf
from engine.model.errors import MastQCError
from engine.model.time import format_iso, now, to_datetime
from engine.model.tower import Tower
from engine.model.wording import listed

HALF_HOUR = 1800
USUAL_HEIGHT = 10.0


def write_product(vessels: Sequence[tuple[Tower, Track]], path: Path) -> int:
    """Gives the number of points. Each is stamped at the middle of its half hour."""
    columns = [
        (
            track.seconds,
            track.seconds * 0 - (tower.sensors["true_speed"].height or USUAL_HEIGHT),
            track.latitude,
            track.longitude,
            track.east,
            track.north,
            track.seconds * 0 + number,
        )
        for number, (tower, track) in enumerate(vessels, 1)
    ]
    rows = np.concatenate([np.column_stack(of_vessel) for of_vessel in columns])
    rows = rows[~np.isnan(rows).any(axis=1)]
    if not rows.size:
        raise MastQCError("No half hour has both valid wind and a position, so there is no product.")
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    variables = {
        "TIME": (
            "f8",
            "time",
            "seconds since 1970-01-01T00:00:00Z",
            {"calendar": "standard", "units_metadata": "leap_seconds: none"},
        ),
        "DEPH": ("f4", "depth", "m", {"positive": "down", "comment": "Negative: the anemometer is above the water"}),
        "LATITUDE": ("f4", "latitude", "degrees_north", {}),
        "LONGITUDE": ("f4", "longitude", "degrees_east", {}),
        "WSPE": ("f4", "eastward_wind", "m s-1", {}),
        "WSPN": ("f4", "northward_wind", "m s-1", {}),
    }
    with delivering(path, *(tower for tower, _ in vessels)) as draft, netcdf.LOCK, netcdf.opened(draft, "w") as dataset:
        dataset.createDimension("obs", len(rows))
        for (name, (kind, standard, units, more)), values in zip(variables.items(), rows.T, strict=False):
            variable = dataset.createVariable(name, kind, ("obs",))
            variable.setncatts(
                {"standard_name": standard, "long_name": standard.replace("_", " "), "units": units} | more
            )
            if name.startswith("WSP"):
                variable.setncatts(
                    {"coordinates": "TIME DEPH LATITUDE LONGITUDE", "coverage_content_type": "physicalMeasurement"}
                )
            variable[:] = values
        variable = dataset.createVariable("PLATFORM", "i2", ("obs",))
        variable.long_name = "the vessel's place in platform_name, from 1"
        variable[:] = rows[:, -1]
        dataset.setncatts(_attributes([tower for tower, _ in vessels], rows))
    return len(rows)


def _attributes(towers: list[Tower], rows: np.ndarray) -> dict[str, object]:
    names = [tower.name for tower in towers]
    made = format_iso(now())
    synthetic = any(tower.synthetic for tower in towers)
    attributes: dict[str, object] = {
        "Conventions": "CF-1.11, ACDD-1.3",
        "featureType": "point",
        "cdm_data_type": "Point",
        "title": f"{'Synthetic half' if synthetic else 'Half'}-hourly winds from the anemometers of {listed(names)}",
        "summary": "Means of the true wind's components, without failed records and those that an analyst doubts.",
        "source": "synthetic: made by MastQC's generator" if synthetic else "vessel anemometers",
        "keywords": "WINDS",
        "keywords_vocabulary": "GCMD Science Keywords",
        "data_type": "Winds",
        "data_mode": "D",
        "platform_name": ", ".join(names),
        "institution": ", ".join(dict.fromkeys(tower.institution for tower in towers if tower.institution))
        or "unknown",
        "qc_manual": "The filters of Manso-Narvarte et al. (2023), after QARTOD (IOOS 2017)",
        "references": "Manso-Narvarte et al. (2023), Anemometer dataset, SusTunTech product description document",
        "history": f"{made} written by MastQC {version('mastqc')}",
        "date_created": made,
        "time_coverage_start": format_iso(to_datetime(rows[0, 0] - HALF_HOUR / 2)),
        "time_coverage_end": format_iso(to_datetime(rows[-1, 0] + HALF_HOUR / 2)),
        "time_coverage_resolution": "PT30M",
        "geospatial_vertical_positive": "up",
    }
    for axis, values, units in (
        ("vertical", -rows[:, 1], "m"),
        ("lat", rows[:, 2], "degrees_north"),
        ("lon", rows[:, 3], "degrees_east"),
    ):
        attributes |= {
            f"geospatial_{axis}_min": values.min(),
            f"geospatial_{axis}_max": values.max(),
            f"geospatial_{axis}_units": units,
        }
    return attributes
