"""A synthetic 20-year reanalysis for a synthetic mast, and a synthetic lidar beside one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.model.sensor import Sensor
from engine.model.time import DAY, HOUR, TimeGrid, to_seconds
from engine.model.tower import Tower
from engine.model.units import Quantity
from engine.synthetic.sites import SyntheticSite
from engine.synthetic.weather import Weather, make_weather, red_noise

YEARS, HEIGHT = 20, 100
VARIABILITY = 0.04  # of the annual means, beyond what the weather gives
LIDAR_HEIGHTS, LIDAR_DAYS = (30, 60, 90, 120, 150, 180, 210), 60


def _weather_at_the_mast(site: SyntheticSite, seed: int) -> tuple[TimeGrid, Weather]:
    """`make_tower` draws the weather first, so the same seed gives the same weather."""
    grid = TimeGrid(to_seconds(site.start), site.step, round(site.days * DAY / site.step))
    return grid, make_weather(site, grid, np.random.default_rng(seed))


def write_reference(site: SyntheticSite, seed: int, folder: Path) -> Path:
    """It ends with the mast's last year. While the mast stood it follows the mast's weather, with a model's errors."""
    rng = np.random.default_rng([seed, YEARS])
    at_mast, measured = _weather_at_the_mast(site, seed)
    last_year = pd.Timestamp(at_mast.end - 1, unit="s").year
    start, end = (to_seconds(str(year)) for year in (last_year + 1 - YEARS, last_year + 1))
    grid = TimeGrid(start, HOUR, (end - start) // HOUR)
    weather = make_weather(site, grid, rng)
    speed = weather.speed * (1 + VARIABILITY * red_noise(rng, grid, 24 * 200))
    direction = weather.direction
    hours, in_an_hour = grid.records(at_mast.start, at_mast.end), HOUR // site.step
    speed[hours] = measured.speed.reshape(-1, in_an_hour).mean(axis=1)
    direction[hours] = measured.direction[in_an_hour // 2 :: in_an_hour]
    speed = np.abs(0.93 * speed + 1.3 * red_noise(rng, grid, 5))
    direction = direction + 12 * red_noise(rng, grid, 5)
    # The values are rounded coarsely, so that the sample file stays small.
    columns = {f"WS{HEIGHT}m_m/s": np.rint(4 * speed) / 4, f"WD{HEIGHT}m_deg": 10 * np.rint(direction / 10) % 360}
    path = folder / "synthetic_reanalysis.csv"
    table = pd.DataFrame(columns, pd.Index(grid.times + np.timedelta64(30, "m"), name="Time"))
    path.write_text(f"# Synthetic data\n{table.to_csv(lineterminator=chr(10))}", encoding="utf-8")
    return path


def make_lidar(site: SyntheticSite, seed: int) -> Tower:
    """It reads half a percent low, and loses its upper heights in clear air."""
    rng = np.random.default_rng([seed, LIDAR_DAYS])
    grid, weather = _weather_at_the_mast(site, seed)
    days = slice(grid.count(100), grid.count(100 + LIDAR_DAYS))
    grid = replace(grid, start=grid.time(days.start), size=days.stop - days.start)
    reach = 230 + 45 * red_noise(rng, grid, 8)
    sensors, series = {}, {}
    for height in LIDAR_HEIGHTS:
        relative = height / site.cups[0][0]
        speed = 0.995 * weather.speed[days] * relative ** weather.shear[days] * rng.normal(1, 0.012, grid.size)
        direction = weather.direction[days] + 2 * np.log(relative) + rng.normal(0, 1.2, grid.size)
        readings = {("Spd", Quantity.SPEED): speed.round(2), ("Dir", Quantity.DIRECTION): direction.round() % 360}
        for (prefix, quantity), values in readings.items():
            name = f"{prefix}{height}m"
            sensors[name] = Sensor(id=name, quantity=quantity, height=height, instrument="lidar")
            series[name, "mean"] = np.where(height < reach, values, np.nan).astype(np.float32)
    note = f"Synthetic data, generated with seed {seed}. Nothing here was measured."
    return Tower(
        name="North Sea lidar (synthetic)",
        grid=grid,
        sensors=sensors,
        series=series,
        position=site.position,
        synthetic=True,
        notes=(note,),
    )
