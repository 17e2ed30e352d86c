"""No acknowledged override is lost, and no failure harms the file."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import pytest
import xarray as xr

from engine import MastQCError, open_tower
from engine.store.saving import locked
from tests.helpers import contents

PERIOD = ("Spd140m", "2020-01-01", "2020-01-02")


def flag(path, reason, **options):
    return open_tower(path).flag(*PERIOD, verdict="fail", reason=reason, **options)


def reasons_in_file(path):
    return xr.load_dataset(path).override_reason.values.tolist()


def leftovers(path):
    return [name for name in contents(path.parent) if name.endswith((".tmp", ".journal"))]


def python(script, *arguments):
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


DIES = """
import os, pathlib, sys
from engine import open_tower
countdown = int(sys.argv[2])
def dying(function):
    def call(*arguments, **options):
        global countdown
        countdown -= 1
        if not countdown:
            os._exit(9)
        return function(*arguments, **options)
    return call
os.fsync, pathlib.Path.replace, pathlib.Path.unlink = map(dying, (os.fsync, pathlib.Path.replace, pathlib.Path.unlink))
tower = open_tower(sys.argv[1])
tower.flag("Spd140m", "2020-01-01", "2020-01-02", verdict="fail", reason="kept", save=False)
print("acknowledged", flush=True)
tower.save()
"""


def test_a_writer_killed_at_any_step_loses_no_acknowledged_override(small_original, tmp_path_factory):
    for step in range(1, 30):
        path = Path(shutil.copy(small_original, tmp_path_factory.mktemp("killed")))
        writer = python(DIES, path, step)
        acknowledged = writer.communicate()[0]
        open_tower(path)
        assert reasons_in_file(path) in ([["kept"]] if acknowledged else [[], ["kept"]])
        assert leftovers(path) == []
        if writer.returncode == 0:
            break
    assert 6 < step < 29


WRITES = """
import sys
from engine import open_tower
tower = open_tower(sys.argv[1])
for i in range(12):
    tower.flag("Spd140m", "2020-01-01", "2020-01-02", verdict="fail", reason=f"{sys.argv[2]}{i}", save=i % 3 == 2)
    if i == 5:
        tower.run_qc()
"""


def test_writers_in_several_processes_lose_nothing(small):
    writers = [python(WRITES, small, name) for name in "abc"]
    assert [writer.communicate() and writer.returncode for writer in writers] == [0, 0, 0]
    assert sorted(reasons_in_file(small)) == sorted(f"{name}{i}" for name in "abc" for i in range(12))
    assert [entry.id for entry in open_tower(small).log] == list(range(1, 37))


def test_threads_can_share_a_tower(small):
    tower = open_tower(small)

    def work(number):
        tower.flag(*PERIOD, verdict="fail", reason=str(number))
        if number % 4 == 0:
            tower.run_qc()
        return tower.summary()["records"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(16))) == [432] * 16
    assert sorted(map(int, reasons_in_file(small))) == list(range(16))


def test_an_override_does_not_wait_for_a_long_save(small):
    with locked(small, "lock"):
        flag(small, "quick", save=False)
        assert [entry.reason for entry in open_tower(small).log] == ["quick"]
        assert reasons_in_file(small) == []


def test_a_torn_journal_line_is_dropped_and_harms_no_other(small):
    tower = open_tower(small)
    tower.flag(*PERIOD, verdict="fail", reason="first", save=False)
    with Path(f"{small}.journal").open("ab") as journal:
        journal.write(b'{"tower": "8')
    tower.flag(*PERIOD, verdict="pass", reason="second")
    assert reasons_in_file(small) == ["first", "second"]


def test_a_journal_is_never_applied_to_another_copy(small, tmp_path_factory):
    theirs = Path(shutil.copy(small, tmp_path_factory.mktemp("colleague")))
    flag(theirs, "theirs")
    flag(small, "mine", save=False)
    shutil.copy(theirs, small)
    before = Path(f"{small}.journal").read_bytes()
    with pytest.raises(MastQCError, match="another copy"):
        open_tower(small)
    assert Path(f"{small}.journal").read_bytes() == before


def refuse(code):
    def refused(*arguments):
        raise OSError(code, os.strerror(code))

    return refused


def test_a_refused_rename_keeps_the_file_and_the_override(small, monkeypatch):
    before = small.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse(errno.EACCES))
        with pytest.raises(MastQCError, match=r"The file is as it was\. Entry 1 is safe in the journal"):
            flag(small, "kept")
    assert small.read_bytes() == before
    open_tower(small)
    assert (reasons_in_file(small), leftovers(small)) == (["kept"], [])


def test_an_override_that_could_not_be_synced_is_reported_and_stays_out(small, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse(errno.ENOSPC))
        with pytest.raises(MastQCError, match=r"was not saved.*No space"):
            flag(small, "lost")
    assert open_tower(small).log == ()


def test_a_read_only_folder_still_shows_its_journal(small):
    flag(small, "pending", save=False)
    small.parent.chmod(0o555)
    try:
        before = contents(small.parent)
        assert open_tower(small).flags("Spd140m")[0] == 4
        assert contents(small.parent) == before
    finally:
        small.parent.chmod(0o755)


def test_saving_keeps_links_permissions_and_a_users_own_variables(small, tmp_path):
    with netCDF4.Dataset(small, "a") as dataset:
        dataset.createVariable("mine", "i4").assignValue(7)
    small.chmod(0o640)
    link = tmp_path / "link.nc"
    link.symlink_to(small)
    flag(link, "through the link")
    open_tower(link).run_qc()
    assert (link.is_symlink(), small.stat().st_mode & 0o777) == (True, 0o640)
    assert (reasons_in_file(small), int(xr.load_dataset(small).mine)) == (["through the link"], 7)
