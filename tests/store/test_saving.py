"""No acknowledged override is lost, and no failure harms the file."""

import errno
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

from engine import MastQCError, import_tower, open_tower
from engine.api.open_towers import SharedTower
from engine.review.log import new_verdict
from engine.store.saving import locked
from tests.helpers import ROOT, SMALL_HEADER, bound_by_modes, contents, mastqc

PERIOD = ("Spd140m", "2020-01-01", "2020-01-02")


def flag(path, reason, **options):
    return open_tower(path).flag(*PERIOD, verdict="fail", reason=reason, **options)


def reasons_in_file(path):
    return xr.load_dataset(path).override_reason.values.tolist()


def leftovers(path):
    return [name for name in contents(path.parent) if name.endswith((".tmp", ".journal"))]


def later_table(folder):
    (folder / "later.csv").write_text(
        f"{SMALL_HEADER}\n2020-01-04 00:00,5,0.5,6,7,5.5\n2020-01-04 00:10,6,0.5,7,8,5.5\n"
    )
    return folder / "later.csv"


def python(script, *arguments):
    return subprocess.Popen([sys.executable, "-c", script, *map(str, arguments)], stdout=subprocess.PIPE, text=True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="The writers are forked.")
@pytest.mark.parametrize("work", ["fold", "qc", "append"])
def test_a_writer_killed_at_any_step_loses_no_acknowledged_override(small, tmp_path, work):
    command = [sys.executable, "-m", "tests.killed_writer", small, later_table(tmp_path), work]
    subprocess.run(command, cwd=ROOT, check=True)
    copies, values = list(tmp_path.glob("killed_*/small.nc")), open_tower(small).values("Spd140m")
    assert len(copies) >= 14
    for path in copies:
        said = (path.parent / "acknowledged").read_text().split()
        tower = open_tower(path)
        # One more than was acknowledged may have reached the disk just before the kill.
        assert reasons_in_file(path) in (said, ["first", "second"][: len(said) + 1])
        assert np.array_equal(tower.values("Spd140m")[:432], values)
        assert tower.times.size in (432, 434 if work == "append" else 432)
        assert leftovers(path) == []


def test_bytes_are_synced_before_they_are_acknowledged_or_renamed(small, monkeypatch):
    """A kill cannot show this, since the system's cache outlives a process. A power cut would."""
    steps, fsync, rename, unlink = [], os.fsync, Path.replace, Path.unlink

    def synced(handle):
        steps.extend(f"sync {own.name}" for own in (small.parent, *small.parent.iterdir()) if is_open_as(own, handle))
        fsync(handle)

    def is_open_as(path, handle):
        return os.path.samestat(path.stat(), os.fstat(handle))

    monkeypatch.setattr(os, "fsync", synced)
    monkeypatch.setattr(Path, "replace", lambda own, to: (steps.append("rename"), rename(own, to)))
    monkeypatch.setattr(Path, "unlink", lambda own, **how: (steps.append(f"drop {own.name}"), unlink(own, **how)))
    flag(small, "kept")
    folder = f"sync {small.parent.name}"
    assert [step for step in steps if not step.startswith("drop .")] == [
        *("sync small.nc.journal", folder),
        *("sync .small.nc.tmp", "rename", folder),
        "drop small.nc.journal",
    ]


WRITES = """
import sys
from engine import open_tower
tower = open_tower(sys.argv[1])
for i in range(50):
    tower.flag("Spd140m", "2020-01-01", "2020-01-02", verdict="fail", reason=f"{sys.argv[2]}{i}", save=i % 10 == 9)
"""


def test_four_processes_lose_none_of_200_overrides_beside_qc_and_an_append(small, tmp_path):
    writers, tower = [python(WRITES, small, name) for name in "abcd"], open_tower(small)
    while not tower.log:
        assert all(writer.poll() is None for writer in writers)
    tower.run_qc("dowa")
    import_tower(later_table(tmp_path), small)
    while any(writer.poll() is None for writer in writers):
        tower.run_qc()
    assert [writer.communicate() and writer.returncode for writer in writers] == [0] * 4
    assert sorted(reasons_in_file(small)) == sorted(f"{name}{i}" for name in "abcd" for i in range(50))
    assert [entry.id for entry in tower.log] == list(range(1, 201))
    assert (tower.times.size, tower.summary()["profile"]) == (434, "dowa")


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


def test_no_attribute_changes_its_size_in_an_existing_file(small):
    def sizes():
        with netCDF4.Dataset(small) as dataset:
            owners = [dataset, *dataset.variables.values()]
            return [{name: np.array(value).nbytes for name, value in vars(owner).items()} for owner in owners]

    before = sizes()
    flag(small, "whole day", author="A name that is far longer than none")
    assert sizes() == before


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


FILLS_THE_DISK = """
import resource, sys
from engine import MastQCError, open_tower
tower = open_tower(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
for work in (lambda: tower.flag("Spd140m", "2020", "2021", verdict="fail", reason="kept" * 500), tower.run_qc):
    try:
        work()
    except MastQCError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a limit on the size of files.")
@pytest.mark.parametrize("room", ["none", "for the journal", "for a copy"])
def test_a_full_disk_keeps_the_file_and_says_what_is_saved(small, room):
    before = small.read_bytes()
    writer = python(FILLS_THE_DISK, small, {"none": 100, "for the journal": 9000, "for a copy": len(before)}[room])
    of_the_override, of_qc = writer.communicate()[0].splitlines()
    assert (writer.returncode, small.read_bytes()) == (0, before)
    assert ("was not saved" if room == "none" else "Entry 1 is safe in the journal") in of_the_override
    assert "The file is as it was" in of_qc
    assert (len(open_tower(small).log), leftovers(small)) == (room != "none", [])


def test_a_read_only_folder_still_shows_its_journal(small):
    flag(small, "pending", save=False)
    small.parent.chmod(0o555)
    try:
        before = contents(small.parent)
        assert "pending" in mastqc("log", small, preexec_fn=bound_by_modes).stdout
        assert contents(small.parent) == before
    finally:
        small.parent.chmod(0o755)


def test_saving_keeps_links_permissions_and_a_users_own_variables(small, tmp_path):
    with netCDF4.Dataset(small, "a") as dataset:
        dataset.createVariable("mine", "i4").assignValue(7)
        dataset.createVariable("wave_height", "f4", ("time",))[:] = np.arange(432)
        dataset.project = "Ours"
    small.chmod(0o640)
    link = tmp_path / "link.nc"
    link.symlink_to(small)
    flag(link, "through the link")
    open_tower(link).run_qc()
    (tmp_path / "earlier.csv").write_text(f"{SMALL_HEADER}\n2019-12-31 23:40,5,1,6,7,5\n2019-12-31 23:50,6,1,7,8,5\n")
    stored = import_tower(tmp_path / "earlier.csv", link).to_xarray()
    assert (stored.project, stored.wave_height.fillna(-1).values.tolist()) == ("Ours", [-1, -1, *range(432)])
    assert (link.is_symlink(), small.stat().st_mode & 0o777) == (True, 0o640)
    assert (reasons_in_file(small), int(xr.load_dataset(small).mine)) == (["through the link"], 7)


def test_what_a_killed_qc_left_is_cleared_at_the_next_open(small):
    left = small.with_name(f".{small.name}.tmp")
    left.write_bytes(b"half a file")
    open_tower(small)
    assert not left.exists()


@pytest.mark.parametrize("seed", range(2))
def test_folding_overrides_in_gives_the_file_that_writing_it_anew_gives(tmp_path, seed):
    tower, random = (
        open_tower(shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", tmp_path)),
        np.random.default_rng(seed),
    )
    tower.run_qc()
    for turn in range(8):
        start, end = np.sort(random.choice(tower.times, 2, replace=False))
        sensor = random.choice([own for own in tower.sensors if own.startswith(("Spd90", "Dir"))])
        verdict, sector = random.choice(["pass", "suspect", "fail"]), (100, 250) if turn % 3 else None
        entry = tower.flag(str(sensor), start, end, verdict=str(verdict), reason="x", sector=sector, save=turn % 2 == 1)
    tower.undo(entry.id - 2)
    folded = tower.to_xarray()
    tower.run_qc()
    anew = tower.to_xarray()
    xr.testing.assert_equal(folded, anew)
    for name in ("mastqc_counts", "mastqc_open_events"):
        assert np.array_equal(folded.attrs[name], anew.attrs[name])


def test_overrides_in_quick_succession_share_one_copy_of_the_file(small, monkeypatch):
    monkeypatch.setattr("engine.api.open_towers.PAUSE", 2.0)
    copies, copy = [], shutil.copyfile
    monkeypatch.setattr(shutil, "copyfile", lambda *paths: copies.append(paths) or copy(*paths))
    tower = SharedTower(small)
    tower._saver.submit(int).result()  # the save that follows opening
    for reason in "abc":
        tower.add(
            lambda own, why=reason: [new_verdict(own, PERIOD[:1], *PERIOD[1:], verdict="fail", reason=why, author="t")]
        )
    tower._saver.shutdown()
    assert (reasons_in_file(small), len(copies), tower.unsaved()) == (["a", "b", "c"], 1, 0)


def test_the_summary_after_qc_is_that_of_the_file_also_once_another_has_flagged(small):
    tower = open_tower(small)
    tower.run_qc("tall-tower")
    assert tower.summary() == open_tower(small).summary()
    tower.run_qc()
    flag(small, "later")
    assert tower.summary() == open_tower(small).summary()
    assert any(sensor["overridden"] for sensor in tower.summary()["sensors"])
