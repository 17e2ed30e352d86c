"""HDF5 can crash when a file with text variables is open more than once, so its readers share one dataset."""

import os
import shutil
import subprocess

from engine import open_tower
from engine.model import netcdf
from tests.helpers import PYTHON

ANY_ORDER = """
import random, sys
from contextlib import ExitStack
from pathlib import Path
from engine.model import netcdf

rng, readers = random.Random(1), []
for _ in range(400):
    action = rng.choice(["open", "read", "close"]) if readers else "open"
    if action == "open":
        closing = ExitStack()
        readers.append((closing, closing.enter_context(netcdf.opened(Path(sys.argv[1])))))
    elif action == "read":
        assert rng.choice(readers)[1]["override_reason"][:].tolist() == ["Icing"]
    else:
        readers.pop(rng.randrange(len(readers)))[0].close()
for closing, _ in readers:
    closing.close()
"""


def test_readers_of_one_file_can_come_and_go_in_any_order(small):
    open_tower(small).flag("Spd40m", "2020-01-01", "2020-01-02", verdict="fail", reason="Icing")
    # With this setting glibc overwrites the memory that it frees, so that a later use of it shows.
    run = subprocess.run([PYTHON, "-c", ANY_ORDER, small], env=os.environ | {"MALLOC_PERTURB_": "165"}, check=False)
    assert run.returncode == 0


def test_the_last_reader_closes_the_file_and_xarray_does_not(small):
    with netcdf.opened(small) as held:
        loaded = open_tower(small).to_xarray()
        loaded.close()
        assert (held.isopen(), held["Spd40m"].scale, held["Spd40m"].mask) == (True, True, False)
    assert not held.isopen()
    assert loaded.Spd40m.values[100] == 7


def test_a_new_reader_gets_the_file_that_took_the_place_of_an_open_one(small, tmp_path):
    other = open_tower(shutil.copy(small, tmp_path / "other.nc"))
    other.flag("Spd40m", "2020-01-01", "2020-01-02", verdict="fail", reason="Icing")
    with netcdf.opened(small) as earlier:
        other.path.replace(small)
        with netcdf.opened(small) as later:
            assert (earlier["override_reason"].size, later["override_reason"].size) == (0, 1)
