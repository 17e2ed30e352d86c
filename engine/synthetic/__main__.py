"""Writes the sample towers and the list of their faults: python -m engine.synthetic FOLDER"""

import csv
import sys
import tempfile
from pathlib import Path

from engine.checks.profiles import Profile
from engine.model.time import format_time
from engine.store.saving import beside
from engine.synthetic.atlases import write_atlases
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import COLD_ONSHORE, OFFSHORE
from engine.workspace import create_tower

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
            for lock in ("lock", "journal.lock"):
                beside(folder / name, lock).unlink(missing_ok=True)
            for f in faults:
                rows.writerow([name, f.sensor, format_time(f.start), format_time(f.end), f.what, " ".join(f.checks)])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_samples(Path(sys.argv[1]))
