"""Cores and clusters give what one process gives, whatever goes wrong with one tower or one worker."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import xarray as xr

from engine.model.time import DAY, to_seconds
from engine.synthetic.raw import turbulence, write_sonic
from tests.helpers import MASTQC, ROOT, mastqc, wind

TOWERS = 16


def data(path):
    return xr.load_dataset(path).drop_attrs()


def same_files(ours, theirs):
    names = sorted(path.relative_to(theirs) for path in theirs.rglob("*.nc"))
    assert names
    assert sorted(path.relative_to(ours) for path in ours.rglob("*.nc")) == names
    for name in names:
        xr.testing.assert_identical(data(ours / name), data(theirs / name))


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """Tables, of which one is bad, and three days of sonic data; and what one process makes of each."""
    folder, times = tmp_path_factory.mktemp("many"), np.datetime64("2020-01-01T00:00") + 10 * np.arange(600)
    for seed in range(TOWERS):
        rows = (f"{moment},{value:.2f}\n" for moment, value in zip(times, wind(600, seed), strict=True))
        (folder / f"t{seed}.csv").write_text("Time,Spd80m\n" + "".join(rows) + f"2020-01-05T04:00,{70 + seed}\n")
    (folder / "bad.csv").write_text("Time,Spd80m\n")
    for day in range(3):
        samples = turbulence(np.random.default_rng(day), 36_000, 10, 8)
        write_sonic(folder / f"{day}.dat", to_seconds("2021") + day * DAY, 10, samples)
    imported(folder, folder / "plain")
    sonic(folder, folder / "plain_sonic")
    return folder


def imported(sources, output, *options):
    done = mastqc("import", *sources.glob("*.csv"), "--each", "-o", output, "--json", *options)
    assert (done.returncode, len(json.loads(done.stdout)), done.stderr.count("Error")) == (1, TOWERS, 1), done.stderr
    assert "bad.csv" in done.stderr
    return output


def sonic(sources, output, *options):
    output.mkdir()
    done = mastqc("sonic", *sources.glob("*.dat"), "-o", output / "s.nc", *options)
    assert done.returncode == 0, done.stderr
    return output


def checked_again(folder, *options):
    (folder / "cut.nc").write_bytes((folder / "t0.nc").read_bytes()[:3000])
    done = mastqc("qc", *folder.glob("*.nc"), "--profile", "dowa", "--json", *options)
    assert (done.returncode, [tower["profile"] for tower in json.loads(done.stdout)]) == (1, ["dowa"] * TOWERS)
    assert "cut.nc is damaged" in done.stderr


def test_two_cores_give_the_same_files(sources, tmp_path):
    same_files(imported(sources, tmp_path / "towers", "--jobs", 2), sources / "plain")
    same_files(sonic(sources, tmp_path / "sonic", "--jobs", 2), sources / "plain_sonic")
    checked_again(tmp_path / "towers", "--jobs", 2)


@contextmanager
def cluster(folder):
    """A real scheduler and two workers, each a process of ours on 127.0.0.1."""
    card, processes = folder / "scheduler.json", []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *common, "--scheduler-file", card]
        processes.append(subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder)
        from distributed import Client

        with Client(scheduler_file=str(card), set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_files_though_a_worker_is_killed(sources, tmp_path):
    with cluster(tmp_path) as (address, workers):
        same_files(sonic(sources, tmp_path / "sonic", "--scheduler", address), sources / "plain_sonic")
        output, tables = tmp_path / "towers", sources.glob("t*.csv")
        run = subprocess.Popen([*MASTQC, "import", *tables, "--each", "-o", output, "--scheduler", address])
        while len(list(output.glob("*.nc"))) < 3:
            assert run.poll() is None
            time.sleep(0.002)
        workers[0].kill()
        assert len(list(output.glob("*.nc"))) < TOWERS
        assert run.wait(120) == 0
        same_files(output, sources / "plain")
        checked_again(output, "--scheduler", address)
