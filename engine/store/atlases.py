"""Attached atlases in the tower file: atlas_<n>_speed and atlas_<n>_direction, on times and heights of their own."""

import json
from collections.abc import Iterable
from itertools import count, takewhile

import netCDF4
import numpy as np

from engine.model.atlas import PARTS, WEATHER_PARTS, Atlas
from engine.model.netcdf import LOCK
from engine.model.time import HOUR, TimeGrid
from engine.model.units import QUANTITIES, Quantity
from engine.store.variables import TIME, put


def write_atlases(dataset: netCDF4.Dataset, atlases: Iterable[Atlas]) -> None:
    for number, atlas in enumerate(atlases, 1):
        time, height = dimensions = f"atlas_{number}_time", f"atlas_{number}_height"
        with LOCK:
            dataset.createDimension(time, atlas.grid.size)
            dataset.createDimension(height, len(atlas.heights) or 1)
        described = {"standard_name": "time", "long_name": f"middle of the hour in {atlas.name}, UTC"}
        put(dataset, time, atlas.grid.seconds, described | TIME, dimensions)
        if atlas.heights:
            described = {"standard_name": "height", "long_name": "height", "units": "m", "positive": "up"}
            put(dataset, height, np.array(atlas.heights), described, (height, ""))
        facts = {
            "atlas_name": atlas.name,
            "atlas_kind": atlas.kind,
            "atlas_synthetic": np.int8(atlas.synthetic),
            "atlas_sources": json.dumps(atlas.sources),
            "atlas_notes": json.dumps(atlas.notes),
        } | dict(zip(("atlas_latitude", "atlas_longitude"), atlas.position or (), strict=False))
        for quantity in (Quantity.SPEED, Quantity.DIRECTION):
            info = QUANTITIES[quantity]
            # No standard name, so that a search by standard name finds only what was measured.
            about = {
                "long_name": f"{info.label} of {atlas.name}" + " (synthetic)" * atlas.synthetic,
                "units": info.stored_units,
                "coverage_content_type": "modelResult",
            }
            cell_facts = facts if quantity is Quantity.SPEED else {}
            put(dataset, f"atlas_{number}_{quantity}", atlas.series[quantity], about | cell_facts, dimensions)
        for part in atlas.weather:
            info = QUANTITIES[Quantity(part)]
            about = {
                "long_name": f"{info.label} of {atlas.name}",
                "units": info.stored_units,
                "coverage_content_type": "modelResult",
            }
            if part == Quantity.TEMPERATURE:
                about["units_metadata"] = "temperature: on_scale"
            put(dataset, f"atlas_{number}_{part}", atlas.series[part], about, dimensions)


def read_atlases(dataset: netCDF4.Dataset) -> dict[str, Atlas]:
    """Their series are named, but empty. The caller holds the library's lock."""
    atlases = {}
    for number in takewhile(lambda number: f"atlas_{number}_speed" in dataset.variables, count(1)):
        facts, time = dataset[f"atlas_{number}_speed"].__dict__, dataset[f"atlas_{number}_time"]
        heights = dataset.variables.get(f"atlas_{number}_height")
        placed = "atlas_latitude" in facts
        atlases[facts["atlas_name"]] = Atlas(
            name=facts["atlas_name"],
            kind=facts["atlas_kind"],
            grid=TimeGrid(int(time[0]), HOUR, time.size),
            heights=() if heights is None else tuple(heights[:].tolist()),
            series={
                part: np.empty(0) for part in (*PARTS, *WEATHER_PARTS) if f"atlas_{number}_{part}" in dataset.variables
            },
            position=(float(facts["atlas_latitude"]), float(facts["atlas_longitude"])) if placed else None,
            synthetic=bool(facts["atlas_synthetic"]),
            sources=tuple(json.loads(facts["atlas_sources"])),
            notes=tuple(json.loads(facts["atlas_notes"])),
        )
    return atlases
