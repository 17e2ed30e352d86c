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
from engine.model.time import HOUR, format_time, to_seconds
from engine.synthetic import raw
from engine.synthetic.atlases import write_atlases
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import COLD_ONSHORE, OFFSHORE

SAMPLES = {"synthetic_offshore.nc": (OFFSHORE, 1), "synthetic_onshore.nc": (COLD_ONSHORE, 2)}


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "planted_faults.csv").open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["tower", "sensor", "start", "end", "fault", "checks"])
        for name, (site, seed) in SAMPLES.items():
            tower, faults = make_tower(site, seed)
            (folder / name).unlink(missing_ok=True)
            made = create_tower(tower, folder / name, Profile())
            if site is OFFSHORE:
                with tempfile.TemporaryDirectory() as scratch:
                    made.attach_atlases(write_atlases(site, seed, Path(scratch)))
            for fault in faults:
                start, end = format_time(fault.start), format_time(fault.end)
                rows.writerow([name, fault.sensor, start, end, fault.what, " ".join(fault.checks)])
    write_raw_samples(folder)
    for lock in folder.rglob(".*.lock"):
        lock.unlink()


def write_raw_samples(folder: Path) -> None:
    start = to_seconds("2022-10-05 06:00")
    sonic, vessel = (folder / f"synthetic_{name}.nc" for name in ("sonic", "vessel"))
    shutil.rmtree(sonic.with_suffix(".sonic"), ignore_errors=True)
    for path in (sonic, vessel):
        path.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        files, rain = raw.write_sonic_sample(Path(scratch), start)
        import_sonic(files, sonic, rain=rain, utc_offset=0)
        channels = raw.voyage(np.random.default_rng(4), 6 * HOUR)
        channels["apparent_speed"][5000] = 45
        channels["sog"][9000:9020] = np.nan
        channels["heading"][15_000:15_200] = np.nan
        for name in ("apparent_speed", "apparent_direction"):
            channels[name][12_000:12_300] = channels[name][12_000]
        made = import_vessel(raw.write_logs(Path(scratch), start, channels), vessel, exclude=[(155, 205)], height=10)
        made.attach_atlases({"ERA5": raw.write_grid(Path(scratch, "synthetic_ERA5.nc"), start, 8)})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_samples(Path(sys.argv[1]))
