"""Shared folders, other programs, and Windows as its documentation describes it."""

import errno
import os
import shutil
import stat
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import pytest
import xarray as xr

from engine import MastQCError, import_tower, open_tower
from engine.api import open_towers
from engine.model import netcdf
from engine.store import saving
from tests.browser.driver import until
from tests.helpers import write_table

PERIOD = ("Spd140m", "2020-01-01", "2020-01-02")
TEAM, FIRST, SECOND = 4242, 4201, 4202  # a group and two accounts, which need not exist
as_root = pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="Only root can act as other accounts.")


def flag(tower, reason="Ice", **options):
    return tower.flag(*PERIOD, verdict="fail", reason=reason, **options)


def reasons_in_file(path):
    with netcdf.LOCK:
        return xr.load_dataset(path).override_reason.values.tolist()


@as_root
def test_a_folder_that_is_only_marked_read_only_is_written_to(small):
    """The mark binds root as little as it binds anyone on Windows."""
    small.parent.chmod(0o555)
    flag(open_tower(small))
    assert reasons_in_file(small) == ["Ice"]


def test_paths_with_accents_work_although_the_library_fails_on_them(tmp_path, monkeypatch):
    def as_on_windows(path, *arguments, **options):
        assert str(path).isascii(), "On Windows this fails, or makes a file of another name."
        return netCDF4.Dataset(path, *arguments, **options)

    folder = tmp_path / "Søren Müller"
    folder.mkdir()
    monkeypatch.setattr(netcdf, "netCDF4", SimpleNamespace(Dataset=as_on_windows))
    monkeypatch.setattr(netcdf, "IS_WINDOWS", True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    tower = import_tower(write_table(folder / "mât.csv"), folder / "mât.nc")
    flag(tower)
    tower.run_qc()
    tower.export(folder / "ütvitel.nc", "netcdf")
    again = import_tower(folder / "ütvitel.nc", folder / "again.nc")
    assert tower.to_xarray().override_reason.values.tolist() == ["Ice"]
    assert again.values("Spd140m").tolist() == tower.values("Spd140m").tolist()
    assert list(tmp_path.iterdir()) == [folder]


@pytest.fixture
def blocked_renames(monkeypatch):
    """Each item of the list makes one rename fail, as it does on Windows while another program reads the file."""
    blocks, replace = [], Path.replace

    def blocked(draft, path):
        if blocks:
            raise PermissionError(errno.EACCES, blocks.pop())
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", blocked)
    monkeypatch.setattr(saving, "RENAME_PAUSES", (0, 0, 0))
    return blocks


def test_a_rename_that_is_blocked_for_a_moment_is_tried_again(small, blocked_renames):
    tower = open_tower(small)
    for work in (lambda: flag(tower), tower.run_qc, lambda: tower.export(small.with_name("out.csv"), "csv")):
        blocked_renames += ["Access is denied"] * 3
        work()
    assert (reasons_in_file(small), blocked_renames, small.with_name("out.csv").exists()) == (["Ice"], [], True)


def test_a_server_keeps_trying_a_fold_that_failed(small, blocked_renames, monkeypatch):
    monkeypatch.setattr(open_towers, "RETRY", 0.01)
    flag(open_tower(small), save=False)
    blocked_renames += ["Access is denied"] * 12
    shared = open_towers.SharedTower.borrow(small, read_only=False)
    until(lambda: not Path(f"{small}.journal").exists() and not shared.save_error)
    shared.give_back()
    assert reasons_in_file(small) == ["Ice"]


def test_an_export_is_made_in_the_folder_whose_rights_it_should_have(small, monkeypatch):
    made_in, replace = [], Path.replace
    tower = open_tower(small)
    monkeypatch.setattr(Path, "replace", lambda draft, path: made_in.append(draft.parent) or replace(draft, path))
    tower.export(small.with_name("out.csv"), "csv")
    tower.export(small.with_name("out"), "tall-tower")
    assert made_in == [small.parent] * 2


@contextmanager
def account(user):
    groups, mask = os.getgroups(), os.umask(0o022)
    os.setgroups([TEAM])
    os.setresgid(user, user, 0)
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)
        os.setgroups(groups)
        os.umask(mask)


@as_root
def test_two_accounts_share_a_tower_and_it_keeps_its_group(small):
    warm = open_tower(small)  # Everything is loaded now, since those accounts may not read Python's own folder.
    warm.run_qc(), flag(warm, "root")
    with tempfile.TemporaryDirectory() as name:
        path = Path(shutil.copy(small, name))
        for place, mode in ((path.parent, 0o775), (path, 0o664)):
            os.chown(place, FIRST, TEAM)
            place.chmod(mode)
        with account(FIRST):
            saving.beside(path, "lock").touch()  # as release 0.1.0 left it
            flag(warm.__class__(path), "first", save=False)
        with account(SECOND):
            flag(warm.__class__(path), "second")
        with account(FIRST):
            flag(warm.__class__(path), "first again")
        assert reasons_in_file(path) == ["root", "first", "second", "first again"]
        assert (path.stat().st_gid, stat.S_IMODE(path.stat().st_mode)) == (TEAM, 0o664)


def test_a_value_that_another_program_changed_is_read_again_and_kept(small):
    tower = open_tower(small)
    flag(tower)
    assert tower.values("Spd140m")[0] != 9.25
    with netCDF4.Dataset(small, "a") as dataset:
        dataset["Spd140m"][0] = 9.25
    assert tower.values("Spd140m")[0] == 9.25
    tower.run_qc()
    assert xr.load_dataset(small).Spd140m[0] == 9.25


def test_a_file_that_is_replaced_during_a_save_is_not_written_over(small):
    theirs = open_tower(shutil.copy(small, small.with_name("theirs.nc")))
    flag(theirs, "theirs")
    arriving = [theirs.path]
    with pytest.raises(MastQCError, match="by another program meanwhile"):
        open_tower(small).run_qc(progress=lambda *done: arriving and arriving.pop().replace(small))
    assert reasons_in_file(small) == ["theirs"]


def test_a_file_that_is_open_elsewhere_is_not_called_damaged(small):
    script = "import netCDF4, sys; file = netCDF4.Dataset(sys.argv[1], 'a'); print(flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", script, small], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        with pytest.raises(MastQCError, match="is open in another program"):
            open_tower(small)
        other.communicate(b"\n")
    assert open_tower(small).log == ()
