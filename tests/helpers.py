import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from engine.checks.profiles import Profile
from engine.checks.registry import CHECKS
from engine.checks.runner import check_sensor, checked
from engine.model.progress import no_progress
from engine.model.sensor import STATISTICS, Sensor
from engine.model.time import TimeGrid, to_seconds
from engine.model.tower import Tower
from engine.readers.columns.names import read_name
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources

ROOT = Path(__file__).parent.parent
REFERENCE = Path(os.environ.get("MASTQC_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
_INSTALLED = os.environ.get("MASTQC_COMMAND")
MASTQC = [_INSTALLED] if _INSTALLED else [sys.executable, "-c", "from dashboard.cli import main; main()"]
PYTHON = str(Path(_INSTALLED).with_name("python")) if _INSTALLED else sys.executable  # that MastQC runs on
DAY = 144  # ten-minute records
SMALL_HEADER = "Timestamp,Spd40m,Spd40mStd,Spd140m,Dir40m,T2m"  # of write_table


def mastqc(*arguments, **options):
    return subprocess.run([*MASTQC, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)


def bound_by_modes():
    """As `preexec_fn`, it takes from root the right to write anywhere. Other accounts never had it."""
    if sys.platform == "linux":
        drop_capability, override_modes = 24, 1
        ctypes.CDLL(None).prctl(drop_capability, override_modes, 0, 0, 0)


def compliance(path, test):
    checker = shutil.which("compliance-checker", path=Path(sys.executable).parent)
    command = [checker, "--test", test, "--criteria", "strict", "--format", "json", "--output", "-", path]
    return json.loads(subprocess.run(command, capture_output=True, text=True).stdout)[test]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def wind(size, seed=0):
    """Speeds from 3 to 13 m/s that no check objects to: a swell of 7 hours, and noise."""
    noise = np.random.default_rng(seed).uniform(-1, 1, size)
    return 8 + 4 * np.sin(np.arange(size) * 0.15) + noise


def compass(size, seed=0):
    return np.random.default_rng(seed).uniform(1, 359, size)


def tower_of(step=600, start="2020-01-01", facts=None, **series):
    """A tower in memory. Names give quantity and height, as in Spd80mN and Spd80mN_std; values are in stored units."""
    arrays = {(*name.split("_"), "mean")[:2]: np.array(values, float) for name, values in series.items()}
    sensors = {
        name: Sensor(
            id=name,
            quantity=read_name(name).quantity,
            height=read_name(name).height,
            statistics=tuple(statistic for statistic in STATISTICS if (name, statistic) in arrays),
            **(facts or {}).get(name, {}),
        )
        for name, _ in arrays
    }
    grid = TimeGrid(to_seconds(start), step, len(next(iter(series.values()))))
    return Tower(name="test", grid=grid, sensors=sensors, series=arrays)


class Found:
    """The records that one check gave each outcome, on the first sensor unless another is named."""

    def __init__(self, check, tower, sensor=None, base="default", **settings):
        profile = Profile(base=base, checks={check: settings})
        wanted = None if check == "isolated_pass" else [c for c in CHECKS if c.name == check]
        self.results = check_sensor(tower, sensor or next(iter(tower.sensors)), profile, wanted)
        self.fail, self.suspect, self.untested = (
            np.flatnonzero(self.results.mask(outcome, check)).tolist() for outcome in ("fail", "suspect", "untested")
        )
        self.why = {outcome: why.get(check) for outcome, why in self.results.reasons.items()}


def published(check, tower, sensor=None, **settings):
    """A Tall Tower check as its publication has it."""
    return Found(check, tower, sensor, base="tall-tower", **settings)


def turning(size, seed=0):
    """Directions that wander all round the compass, a few degrees a record."""
    return np.cumsum(np.random.default_rng(seed).normal(1, 3, size)) % 360


def span(start, end):
    return list(range(start, end))


def with_results(tower, profile=None):
    return checked(tower, profile or Profile())


def read_text(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_sources([path], ImportOptions(**options), "table", no_progress)


def write_table(path):
    """Three days from 2020-01-01. Spd40m has a gap at records 10 and 11, a calm at 31 and is stuck at 100-109."""
    size = 3 * DAY
    lower = wind(size, 1).round(2)
    lower[10:12], lower[31], lower[100:110] = np.nan, 0.3, 7.0
    columns = {
        "Timestamp": pd.date_range("2020-01-01", periods=size, freq="10min"),
        "Spd40m": lower,
        "Spd40mStd": 0.5,
        "Spd140m": wind(size, 2).round(2),
        "Dir40m": np.arange(size) * 7.01 % 360,
        "T2m": 5.5,
    }
    pd.DataFrame(columns).round({"Dir40m": 2}).to_csv(path, index=False)
    return path
