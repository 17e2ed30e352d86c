"""Synthetic atlas files in the layouts of DOWA and KNW, from the weather that a synthetic tower stood in."""

from pathlib import Path

import numpy as np

from engine.model import netcdf
from engine.model.arrays import Indices, Values
from engine.model.geo import Position, dowa_cell, dowa_indices
from engine.model.time import DAY, HOUR, TimeGrid, format_time, to_seconds
from engine.synthetic.sites import SyntheticSite
from engine.synthetic.weather import make_weather, red_noise

DOWA_HEIGHTS = (10, 20, 40, 60, 80, 100, 120, 140, 150, 160, 180, 200, 220, 250, 300, 500, 600)
KNW_HEIGHTS = (10, 20, 40, 60, 80, 100, 150, 200)


def write_atlases(site: SyntheticSite, seed: int, folder: Path) -> dict[str, Path]:
    """DOWA follows the weather closely. KNW is noisier, a little low, and has too little shear."""
    rng = np.random.default_rng(seed)
    grid = TimeGrid(to_seconds(site.start), site.step, round(site.days * DAY / site.step))
    weather = make_weather(site, grid, rng)
    hourly = slice(None, None, HOUR // site.step)

    def model(heights: tuple[int, ...], noise: float, scale: float, shear: float, turn: float) -> tuple[Values, Values]:
        error, veer = (red_noise(rng, grid, 3)[hourly, None] for _ in range(2))
        top = np.abs(weather.speed[hourly, None] * scale + noise * error)
        relative = np.array(heights) / site.cups[0][0]
        direction = weather.direction[hourly, None] + turn + 2 * np.log(relative) + 50 * noise * veer / (2 + top)
        # The values are rounded to steps that are exact in binary, so that the sample file stays small.
        return np.rint(16 * top * relative ** (shear * weather.shear[hourly, None])) / 16, np.rint(direction) % 360

    cell = dowa_cell(*dowa_indices(site.position))
    files = {"DOWA": folder / "synthetic_DOWA.nc", "KNW": folder / "synthetic_KNW.csv"}
    write_dowa(files["DOWA"], grid.seconds[hourly], DOWA_HEIGHTS, *model(DOWA_HEIGHTS, 1.2, 1.005, 0.95, 2), cell)
    write_knw(files["KNW"], grid.seconds[hourly], *model(KNW_HEIGHTS, 1.6, 0.965, 0.7, 5), cell)
    return files


def write_dowa(
    path: Path, seconds: Indices, heights: tuple[int, ...], speed: Values, direction: Values, position: Position
) -> None:
    """A point file. Speed and direction are on time and height."""
    with netcdf.LOCK, netcdf.opened(path, "w") as dataset:
        dataset.setncatts({"project_id": "DOWA", "source": "synthetic: made by MastQC's generator"})
        for name, size in (("time", None), ("height", len(heights)), ("y", 1), ("x", 1)):
            dataset.createDimension(name, size)
        everything = ("time", "height", "y", "x")
        for name, kind, dimensions, units, values in (
            ("time", "f8", ("time",), "days since 2008-01-01 00:00:00", (seconds - to_seconds("2008")) / DAY),
            ("height", "f4", ("height",), "m", heights),
            ("lat", "f8", ("y", "x"), "degrees_north", position[0]),
            ("lon", "f8", ("y", "x"), "degrees_east", position[1]),
            ("wspeed", "f4", everything, "m s-1", speed[..., None, None]),
            ("wdir", "f4", everything, "degree", direction[..., None, None]),
        ):
            chunks = (seconds.size, len(heights), 1, 1) if dimensions == everything else None
            variable = dataset.createVariable(name, kind, dimensions, chunksizes=chunks)
            variable.units = units
            variable[:] = values


def write_knw(path: Path, seconds: Indices, speed: Values, direction: Values, position: Position) -> None:
    names = [f"{part}{height:03}" for height in KNW_HEIGHTS for part in "FDTQP"]
    lines = ["# Synthetic data in the layout of the KNW atlas", f"# lat: {position[0]:.4f} lon: {position[1]:.4f}"]
    lines.append("# " + "\t".join(["DTG", *names]))
    for second, speeds, directions in zip(seconds, speed, direction, strict=True):
        levels = (f"{f:.4f}\t{d:.1f}\t283.2\t0.006\t1010.0" for f, d in zip(speeds, directions, strict=True))
        lines.append("\t".join([format_time(second), *levels, ""]))
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
