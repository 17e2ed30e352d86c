"""The checks beside pecos and ioos_qc, and at ten times the size."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import LARGE, WORK, Rows, command, faster, peer_python, seconds, tower, within
from engine.api.open_towers import Setup, SharedTower
from engine.api.tower_file import create_tower
from engine.checks.base import Check
from engine.checks.profiles import Profile
from engine.checks.registry import CHECKS
from engine.checks.runner import checked
from engine.model.progress import no_progress
from engine.model.tower import Tower
from engine.synthetic.mast import make_tower
from tests.helpers import MASTQC

ROUNDS, REPEATS = 5, 6  # the peers repeat as often
FOUR = [check for check in CHECKS if check.name in ("plausible_values", "flat_line", "rate_of_change", "step")]


def peers(series: np.ndarray) -> dict[str, float]:
    python, here = peer_python("peers", "ioos_qc", "pecos"), Path(__file__).parent
    np.save(WORK / "series.npy", series)
    return json.loads(subprocess.check_output([python, "-P", here / "peers.py", WORK / "series.npy"]))


def only(whole: Tower, ids: list[str]) -> Tower:
    sensors = {sensor_id: replace(whole.sensors[sensor_id], statistics=("mean",)) for sensor_id in ids}
    return whole.with_records(
        sensors=sensors, series={(sensor_id, "mean"): whole.values(sensor_id) for sensor_id in ids}
    )


def checks() -> Rows:
    whole = make_tower(replace(LARGE, cups=LARGE.cups[:6], vanes=LARGE.vanes[:2]), 1)[0]
    cups = list(whole.sensors)[:6]
    series, rounds = np.array([whole.values(cup) for cup in cups]), []

    def one_series(chosen: list[Check] | None) -> float:
        return seconds(lambda: checked(only(whole, cups[:1]), Profile(), chosen).results[cups[0]], REPEATS)

    with tempfile.TemporaryDirectory() as folder:
        path = create_tower(only(whole, cups), Path(folder, "six.nc"), Profile()).path
        for _ in range(ROUNDS):  # in turn, since the machine's speed drifts
            rounds.append(
                peers(series) | {"suite": one_series(None), "four": one_series(FOUR), "qc": command("qc", path)[0]}
            )
    best = {name: min(times[name] for times in rounds) for name in rounds[0]}
    yield faster("The default suite on one series", best["suite"], "pecos, four checks", best["pecos"], 1)
    yield faster("The same", best["suite"], "pecos, reporting long flat runs only", best["quiet"], 1)
    yield faster("Range, flat line, rate of change and step", best["four"], "ioos_qc, four checks", best["ioos_qc"], 50)
    work = "`mastqc qc` on six series, start-up and saving included"
    yield faster(work, best["qc"], "ioos_qc, in memory", best["all"], 2)
    runs = ([*MASTQC, "--help"], [sys.executable, "-c", "import xarray"])
    ours, xarray = (
        seconds(lambda run=run: subprocess.run(run, stdout=subprocess.DEVNULL, check=True), 3) for run in runs
    )
    yield faster("`mastqc --help`", ours, "importing xarray", xarray, 1)


def scaling() -> Rows:
    (large, _), (ten_times, peak) = (command("qc", tower(name)) for name in ("large", "ten_times"))
    yield within("`mastqc qc` at ten times", ten_times, "the large tower", large, 12)
    yield "Its peak memory", f"{peak:.1f} GB", "", "under 4 GB", peak < 4


def preview() -> Rows:
    """Setup's preview of one changed threshold, beside a whole run of QC on the same tower."""
    path = tower("large")
    whole_run = command("qc", path)[0]
    shared = SharedTower(path, read_only=True)
    setup = shared.read(Setup.of)
    for check, setting, value in (("flat_line", "speed_fail", 9), ("level_change", "limit", 3)):
        changed = replace(setup, profile=replace(setup.profile, checks={check: {setting: value}}))
        taken = seconds(lambda changed=changed: shared.preview(changed, no_progress))
        yield within(f"Preview of one threshold of `{check}`", taken, "`mastqc qc`", whole_run, 0.2)
