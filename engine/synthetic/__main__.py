"""Writes the sample towers and the list of their faults: python -m engine.synthetic FOLDER"""

import csv
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from engine.api.raw import import_sonic, import_vessel
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from engine.model.sonic import BLOCK
from engine.model.time import DAY, HOUR, format_time, to_seconds
from engine.sonic import daily
from engine.synthetic import raw
from engine.synthetic.atlases import write_atlases
from engine.synthetic.mast import make_tower
from engine.synthetic.reference import make_lidar, write_reference
from engine.synthetic.sites import COLD_ONSHORE, OFFSHORE
from engine.synthetic.sonic_season import write_season

SAMPLES = {"synthetic_offshore.nc": (OFFSHORE, 1), "synthetic_onshore.nc": (COLD_ONSHORE, 2)}
REFERENCE = "Reanalysis"
RAW_START = to_seconds("2022-10-05 06:00")
SHOWER = to_seconds("2022-10-05 09:10")
SONIC_DAYS = 91
MAST_SHADOW = (60, 120)


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "planted_faults.csv").open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["tower", "sensor", "start", "end", "fault", "checks"])
        for name, (site, seed) in SAMPLES.items():
            tower, faults = make_tower(site, seed)
            (folder / name).unlink(missing_ok=True)
            made = create_tower(tower, folder / name, Profile())
            with tempfile.TemporaryDirectory() as scratch:
                atlases = write_atlases(site, seed, Path(scratch)) if site is OFFSHORE else {}
                made.attach_atlases({**atlases, REFERENCE: write_reference(site, seed, Path(scratch))})
            made.resource(fill=True, hub=site.cups[0][0] + 30, reference=REFERENCE, save=True)
            for fault in faults:
                start, end = format_time(fault.start), format_time(fault.end)
                rows.writerow([name, fault.sensor, start, end, fault.what, " ".join(fault.checks)])
    (folder / "synthetic_offshore_lidar.nc").unlink(missing_ok=True)
    create_tower(make_lidar(*SAMPLES["synthetic_offshore.nc"]), folder / "synthetic_offshore_lidar.nc", Profile())
    write_sonic_tower(folder / "synthetic_sonic.nc")
    write_vessel_tower(folder / "synthetic_vessel.nc")
    for lock in folder.rglob(".*.lock"):
        lock.unlink()


def write_sonic_tower(path: Path) -> None:
    """Three months of periods, which end with four hours at 10 Hz. Only those keep their daily file, to save space."""
    days = daily.folder_of(path)
    shutil.rmtree(days, ignore_errors=True)
    path.unlink(missing_ok=True)
    last_day = RAW_START - RAW_START % DAY
    first_day = last_day - SONIC_DAYS * DAY
    with tempfile.TemporaryDirectory() as scratch:
        season = Path(scratch, "synthetic_season")
        is_raining = np.append(write_season(season, first_day, SONIC_DAYS), np.zeros(DAY // BLOCK, bool))
        is_raining[(SHOWER - first_day) // BLOCK] = True
        rain = raw.write_rain(Path(scratch, "rain.csv"), first_day, is_raining)
        sources = [season, *raw.write_sonic_sample(Path(scratch), RAW_START)]
        import_sonic(sources, path, rain=rain, exclude=MAST_SHADOW, utc_offset=0)
    for day in daily.paths_in(days):
        if day != daily.path_of(days, last_day):
            day.unlink()


def write_vessel_tower(path: Path) -> None:
    path.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        channels = raw.voyage(np.random.default_rng(4), 6 * HOUR)
        channels["apparent_speed"][5000] = 45
        channels["sog"][9000:9020] = np.nan
        channels["heading"][15_000:15_200] = np.nan
        for name in ("apparent_speed", "apparent_direction"):
            channels[name][12_000:12_300] = channels[name][12_000]
        logs = raw.write_logs(Path(scratch), RAW_START, channels)
        made = import_vessel(logs, path, exclude=[(155, 205)], height=10)
        made.attach_atlases({"ERA5": raw.write_grid(Path(scratch, "synthetic_ERA5.nc"), RAW_START, 8)})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_samples(Path(sys.argv[1]))
