"""Synthetic raw files: a sonic anemometer's samples, a vessel's logs, and a reanalysis grid along its way."""

from functools import reduce
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from scipy.signal import lfilter

from engine.model import netcdf
from engine.model.arrays import Mask, Values
from engine.model.sonic import BLOCK
from engine.model.time import HOUR

KNOT = 1852 / 3600
SONIC_HEIGHTS = (80, 40)


def turbulence(rng: np.random.Generator, size: int, rate: int, speed: float, intensity: float = 0.08) -> Values:
    """u, v, w with Kaimal's spectra, and T in °C, on channel and time. The mean wind is along u."""
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    channels = []
    sigmas = [speed * intensity * share for share in (1, 0.8, 0.5)] + [0.05]
    for sigma, length in zip(sigmas, (150, 50, 15, 100), strict=True):
        shape = (1 + 6 * frequencies * length / speed) ** (-5 / 6) * (frequencies > 0)
        series = np.fft.irfft(shape * np.exp(2j * np.pi * rng.random(frequencies.size)), size)
        channels.append(series * sigma / series.std())
    return np.array(channels) + np.array([speed, 0, 0, 12])[:, None]


def from_direction(samples: Values, direction: float) -> Values:
    """Turn the samples onto axes to the east and north, for a wind from this direction."""
    towards = np.radians(270 - direction)
    turn = np.array([[np.cos(towards), -np.sin(towards)], [np.sin(towards), np.cos(towards)]])
    return np.vstack([turn @ samples[:2], samples[2:]])


def write_sonic(path: Path, start: int, rate: int, samples: Values) -> Path:
    times = (start * 1000 + np.arange(samples.shape[1]) * 1000 // rate).astype("datetime64[ms]")
    columns = {"time": times} | {
        name: pa.array(channel.round(2), from_pandas=True) for name, channel in zip("uvwT", samples, strict=True)
    }
    with path.open("wb") as file:
        file.write(b"Synthetic sonic data\ntime,u,v,w,T\n")
        pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=False))
    return path


def write_sonic_sample(folder: Path, start: int) -> list[Path]:
    """Four hours at two heights, with spikes and a gap."""
    rng = np.random.default_rng(3)
    rate = 10
    files = []
    for height in SONIC_HEIGHTS:
        winds = zip((6, 8, 9.5, 11, 12.5, 12, 10, 9), np.linspace(235, 300, 8), strict=True)
        parts = [
            from_direction(
                turbulence(rng, 18_000, rate, speed * (height / 80) ** 0.1, rng.uniform(0.06, 0.1)), direction
            )
            for speed, direction in winds
        ]
        samples = np.hstack(parts)
        for place in rng.integers(100, samples.shape[1] - 100, 30):
            samples[rng.integers(4), place : place + rng.integers(1, 6)] += rng.choice([-4, 4])
        if height == 40:
            samples[:, 20_000:20_900] = np.nan
        files.append(write_sonic(folder / f"synthetic_{height}m.csv", start, rate, samples))
    return files


def write_rain(path: Path, start: int, is_raining: Mask) -> Path:
    """A record of rain, with a row for each ten-minute block."""
    rows = (f"{np.datetime64(start + BLOCK * block, 's')},{int(wet)}\n" for block, wet in enumerate(is_raining))
    path.write_text("time,rain\n" + "".join(rows))
    return path


def wind_field(hours: Values, latitude: Values, longitude: Values) -> tuple[Values, Values]:
    """The eastward and northward wind at these times and places."""
    return 5 + 3 * np.sin(hours / 1.3) + 2 * (longitude % 360 - 180), -4 + 3 * np.cos(hours / 1.9) + (latitude + 17)


def voyage(rng: np.random.Generator, size: int) -> dict[str, Values]:
    """A vessel that circles its way across the date line, and the wind that it feels behind its pole."""
    hours = np.arange(size) / HOUR
    course = (90 + 360 * np.floor(hours) + 360 * np.clip(2 * (hours % 1) - 1, 0, 1) + 30 * np.sin(hours * 2)) % 360
    sog = 5 + 0.5 * np.sin(hours * 3)
    moving = sog * np.sin(np.radians(course)), sog * np.cos(np.radians(course))
    latitude = -18 + (1 + np.cumsum(moving[1]) / 111e3) % 2
    longitude = 179.3 + (0.5 + np.cumsum(moving[0]) / 106e3) % 2
    gusts = lfilter([0.22], [1, -0.95], rng.standard_normal((2, size)))
    east, north = (
        wind + gust - way for wind, gust, way in zip(wind_field(hours, latitude, longitude), gusts, moving, strict=True)
    )
    heading = (course + 3 * np.sin(hours * 400)) % 360
    direction = (np.degrees(np.arctan2(-east, -north)) - heading) % 360
    speed = np.hypot(east, north) * (1 - 0.35 * np.exp(-0.5 * ((direction - 180) / 12) ** 2))
    names = "apparent_direction apparent_speed heading course sog latitude longitude".split()
    return dict(
        zip(names, (direction, speed, heading, course, sog, latitude, (longitude + 180) % 360 - 180), strict=True)
    )


def sentence(stamp: float, body: str) -> str:
    checksum = reduce(int.__xor__, body.encode())
    return f"{np.datetime64(round(stamp * 1000), 'ms')}Z ${body}*{checksum:02X}\n"


def write_logs(folder: Path, start: int, channels: dict[str, Values]) -> list[Path]:
    def angle(degrees: float, sides: str) -> str:
        return f"{int(abs(degrees)) * 100 + abs(degrees) % 1 * 60:.4f},{sides[int(degrees < 0)]}"

    wind, navigation = ["# Synthetic data\n"], ["# Synthetic data\n"]
    for second, (direction, speed, heading, course, sog, latitude, longitude) in enumerate(
        zip(*channels.values(), strict=True), start
    ):
        if not np.isnan(heading):
            navigation.append(sentence(second + 0.1, f"GPHDT,{heading:.2f},T"))
        if not np.isnan(sog):
            place = f"{angle(latitude, 'NS')},{angle(longitude, 'EW')}"
            navigation.append(sentence(second + 0.2, f"GPRMC,,A,{place},{sog / KNOT:.2f},{course:.2f},,,"))
        wind.append(sentence(second + 0.5, f"WIMWV,{direction:.0f},R,{speed:.1f},M,A"))
    for name, lines in (("wind", wind), ("navigation", navigation)):
        (folder / f"synthetic_{name}.log").write_text("".join(lines))
    return sorted(folder.glob("synthetic_*.log"))


def write_grid(path: Path, start: int, hours: int) -> Path:
    """In ERA5's layout, around the date line, with longitudes from 0 to 360."""
    axes = {"time": np.arange(hours), "latitude": np.arange(-14, -20.1, -0.25), "longitude": np.arange(178, 183, 0.25)}
    with netcdf.LOCK, netcdf.opened(path, "w") as dataset:
        dataset.source = "synthetic, in the layout of ERA5"
        for (name, values), units in zip(
            axes.items(), (f"hours since {np.datetime64(start, 's')}", "degrees_north", "degrees_east"), strict=True
        ):
            dataset.createDimension(name, values.size)
            dataset.createVariable(name, "f8", (name,)).units = units
            dataset[name][:] = values
        for name, values in zip(("u10", "v10"), wind_field(*np.meshgrid(*axes.values(), indexing="ij")), strict=True):
            dataset.createVariable(name, "f4", tuple(axes))[:] = values
    return path
