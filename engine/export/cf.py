"""Plain CF netCDF with flags and uncertainties, and perhaps binary rounding (Quaeghebeur and Zaaijer 2020)."""

from pathlib import Path

import numpy as np

from engine.analysis.records.series import cleaned
from engine.analysis.wind.uncertainty import binary_rounded, uncertainty
from engine.export import derived
from engine.export.choice import ExportChoice
from engine.export.coordinates import put_height
from engine.model import netcdf
from engine.model.time import TimeGrid
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.model.wording import listed
from engine.review.final import final_flags
from engine.store import attributes
from engine.store.layout import variable_name
from engine.store.variables import put
from engine.store.writer import write_axes


def write(tower: Tower, path: Path, choice: ExportChoice) -> list[str]:
    if choice.derived:
        return derived.write_netcdf(tower, path, choice)
    records = choice.records(tower)
    drop = choice.drop or "none"
    grid = TimeGrid(tower.grid.time(records.start), tower.grid.step, records.stop - records.start)
    inexact = [s.id for s in tower.sensors.values() if s.accuracy_absolute is None and s.accuracy_relative is None]
    with netcdf.opened(path, "w") as dataset:
        write_axes(dataset, grid, tower.position)
        for sensor in tower.sensors.values():
            limits = {} if sensor.id in inexact else uncertainty(tower, sensor.id)
            for statistic in sensor.statistics:
                name = variable_name(sensor.id, statistic)
                values = cleaned(tower, sensor.id, drop, statistic, records)
                metadata = attributes.value_attributes(tower, sensor, statistic) | put_height(
                    dataset, tower, sensor.height
                )
                if sensor.quantity is Quantity.TEMPERATURE and sensor.instrument == "sonic":
                    # It follows the humidity too, and CF has no standard name for it.
                    metadata.pop("standard_name", None)
                    metadata["long_name"] = metadata["long_name"].replace("Temperature", "Sonic temperature", 1)
                helpers = [variable_name(sensor.id, "flag")] if statistic == "mean" else []
                if statistic in limits:
                    limit = limits[statistic][records]
                    helpers.append(f"{name}_uncertainty")
                    put(dataset, helpers[-1], limit.astype(np.float32), _about_uncertainty(name, metadata))
                    if choice.rounded:
                        values = binary_rounded(values, limit)
                        metadata["comment"] = (
                            "Rounded to an odd multiple of half the power of two below its uncertainty."
                        )
                put(dataset, name, values, metadata | ({"ancillary_variables": " ".join(helpers)} if helpers else {}))
            metadata = attributes.flag_attributes(f"Final flag of {sensor.id}, overrides included")
            put(dataset, variable_name(sensor.id, "flag"), final_flags(tower, sensor.id, records), metadata)
        about = attributes.tower_attributes(tower.with_records(grid=grid))
        about = {key: value for key, value in about.items() if not key.startswith("mastqc_") or key == "mastqc_version"}
        what = f"left out: {'nothing' if drop == 'none' else drop}; rounded: {'yes' if choice.rounded else 'no'}"
        about["summary"] = (
            f"{'Synthetic data' if tower.synthetic else 'Measurements'} of {tower.name}, with quality flags."
        )
        with netcdf.LOCK:
            dataset.setncatts(about | {"mastqc_export": what})
    unrounded = ", and were not rounded" if choice.rounded else ""
    unsampled = [s.id for s in tower.sensors.values() if s.id not in inexact and not s.sampling_rate]
    return [
        f"{what} have no uncertainty{unrounded}, as their {fact} is not known: {listed(ids)}."
        for what, fact, ids in (
            ("These", "accuracy", inexact),
            ("The mean and std of these", "sampling rate", unsampled),
        )
        if ids
    ]


def _about_uncertainty(name: str, metadata: dict[str, object]) -> dict[str, object]:
    units = {"units": metadata["units"]} if "units" in metadata else {}
    if "units_metadata" in metadata:
        units["units_metadata"] = "temperature: difference"
    return units | {"long_name": f"Uncertainty of {name}", "coverage_content_type": "qualityInformation"}
