"""Small or odd files that would take all the memory are refused in one line, and leave nothing behind."""

import gzip
import os
import sys

import netCDF4
import openpyxl
import pytest

from tests.helpers import mastqc

HEADER = b"Timestamp,Spd80m\n2020-01-01 00:00,5\n2020-01-01 00:10,6\n"


def endless_netcdf(path):
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("time", 3_000_000_000)
        for name, units in (("time", "seconds since 2000-01-01"), ("wind_speed", "m s-1")):
            dataset.createVariable(name, "f8", ("time",), chunksizes=(1000,)).units = units


def blank_lines(path):
    path.write_bytes(gzip.compress(HEADER) + 20 * gzip.compress(b"\n" * 10_000_000))


def one_line(path):
    path.write_bytes(gzip.compress(HEADER) + 30 * gzip.compress(b"1," * 5_000_000))


def last_cell(path):
    book = openpyxl.Workbook()
    book.active["XFD1048576"] = 1
    book.save(path)


def four_gigabytes():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)


@pytest.mark.skipif(sys.platform != "linux", reason="The memory is capped as Linux does it.")
@pytest.mark.parametrize(
    ("write", "name", "told"),
    [
        (endless_netcdf, "mast.nc", "declares 3,000,000,000"),
        (blank_lines, "mast.csv.gz", "mostly blank"),
        (one_line, "mast.csv.gz", "a line of over 5 MB"),
        (last_cell, "mast.xlsx", "row 1,048,576"),
    ],
)
def test_it_is_refused(tmp_path, write, name, told):
    write(tmp_path / name)
    (scratch := tmp_path / "scratch").mkdir()
    environment = os.environ | {"TMPDIR": str(scratch)}
    done = mastqc("import", tmp_path / name, "-o", tmp_path / "t.nc", env=environment, preexec_fn=four_gigabytes)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
    assert told in done.stderr
    assert sorted(path.name for path in tmp_path.rglob("*")) == [name, "scratch"]
