import json
import re
import subprocess
import sys

import pytest
import xarray as xr

from tests.helpers import bound_by_modes, contents, mastqc, write_table

FLAG = [
    "--sensor",
    "Spd40m",
    "--start",
    "2020-01-01 01:00",
    "--end",
    "2020-01-01 03:00",
    "--as",
    "fail",
    "--reason",
    "x",
]


def test_import_qc_and_info_print_what_was_flagged_by_sensor_and_check(tmp_path):
    tower = tmp_path / "mast.nc"
    results = [
        mastqc("import", write_table(tmp_path / "mast.csv"), "-o", tower),
        mastqc("qc", tower),
        mastqc("info", tower),
    ]
    for result in results:
        assert (result.returncode, result.stderr) == (0, "")
        assert re.search(r"Spd40m +flat_line +- +10\b", result.stdout)
        assert "the record is shorter than 180 days" in result.stdout
    assert "taken as UTC" in results[0].stdout
    cup = next(s for s in json.loads(mastqc("info", tower, "--json").stdout)["sensors"] if s["id"] == "Spd40m")
    assert (cup["flags"]["missing"], cup["flags"]["fail"], cup["checks"]["flat_line"]["fail"]) == (2, 10, 10)


def test_import_options_reach_the_reader(tmp_path):
    (tmp_path / "a.csv").write_text("Time,Spd\n01/02/2020 12:00,1\n01/02/2020 12:20,2\n")
    options = "--utc-offset -2 --stamp end --monthfirst --step 10min --profile tall-tower --json".split()
    summary = json.loads(mastqc("import", "a.csv", "-o", "a.nc", *options, cwd=tmp_path).stdout)
    assert (summary["start"], summary["records"], summary["profile"]) == ("2020-01-02T13:50:00Z", 3, "tall-tower")


def test_flag_log_and_undo(small):
    original = xr.load_dataset(small).Spd40m_flag
    # Twelve records a sensor, less the two that Spd40m misses.
    assert (
        "entry 1: fail for 22 records"
        in mastqc("flag", small, *FLAG, "--sensor", "Dir40m", "--comment", "[red]ice").stdout
    )
    assert int((xr.load_dataset(small).Spd40m_flag != original).sum()) == 10
    assert mastqc("undo", small, 1, "--author", "second analyst").returncode == 0
    assert xr.load_dataset(small).Spd40m_flag.equals(original)
    first, second = json.loads(mastqc("log", small, "--json").stdout)
    assert (first["id"], first["sensors"], first["end"], first["undone_by"]) == (
        1,
        ["Spd40m", "Dir40m"],
        "2020-01-01T03:00:00Z",
        2,
    )
    assert (second["id"], second["revokes"], second["author"]) == (2, 1, "second analyst")
    assert "[red]ice" in mastqc("log", small).stdout
    assert not list(small.parent.glob("*.journal"))


def test_events_and_shadow_print_tables(small):
    assert re.search(r"1 +open +2020-01-01 16:40 +stuck sensor +Spd40m, 1 h 40 min", mastqc("events", small).stdout)
    assert re.search(r"Spd40m +40 m .* untested: no other cup", mastqc("shadow", small).stdout)


def assert_refused(folder, arguments, complaint):
    before = contents(folder)
    result = mastqc(*arguments, cwd=folder, preexec_fn=bound_by_modes)
    assert (result.returncode, result.stdout) == (1, "")
    assert re.fullmatch(rf"Error: .*{complaint}.*\n", result.stderr)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["info", "cut.nc"], "cut.nc is damaged or truncated"),
        (["qc", "cut.nc"], "cut.nc is damaged or truncated"),
        (["flag", "cut.nc", *FLAG], "cut.nc is damaged or truncated"),
        (["qc", "foreign.nc"], "not a MastQC tower file"),
        (["log", "table.csv"], "not a MastQC tower file"),
        (["undo", "absent.nc", "1"], "no tower file"),
        (["import", "foreign.nc", "-o", "new.nc"], "no variable of times"),
        (["import", "small.nc", "-o", "new.nc"], "a MastQC tower already"),
        (["import", "absent.csv", "-o", "new.nc"], "no file or folder absent.csv"),
        (["import", "table.csv", "-o", "foreign.nc"], "foreign.nc"),
        (["import", "table.csv", "-o", "no/new.nc"], "there is no folder"),
        (["import", "table.csv", "-o", "new.nc", "--profile", "strict"], "no profile 'strict'"),
        (["flag", "small.nc", *FLAG, "--sensor", "Spd40"], "no sensor 'Spd40'"),
        (["flag", "small.nc", *FLAG, "--end", "2020-01-01 00:30"], "must be after the start"),
        (["import", "table.csv", "-o", "new.csv"], "must end in .nc"),
        (["serve", "small.nc"], "not a folder"),
        (["serve", ".", "--address", "0.0.0.0"], "--allow-remote"),
    ],
)
def test_bad_input_gets_one_clear_line_and_no_file_changes(small, arguments, complaint):
    (small.parent / "cut.nc").write_bytes(small.read_bytes()[:-2000])
    xr.Dataset({"x": ("y", [1])}).to_netcdf(small.parent / "foreign.nc")
    write_table(small.parent / "table.csv")
    assert_refused(small.parent, arguments, complaint)


@pytest.mark.parametrize(
    "arguments", [["flag", "small.nc", *FLAG], ["qc", "small.nc"], ["import", "t.csv", "-o", "t.nc"]]
)
def test_a_read_only_folder_is_named(small, arguments):
    write_table(small.parent / "t.csv")
    small.parent.chmod(0o555)
    try:
        assert_refused(small.parent, arguments, "is read-only")
    finally:
        small.parent.chmod(0o755)


def test_one_bad_tower_does_not_stop_qc_of_the_others(small):
    result = mastqc("qc", "absent.nc", small, "--profile", "tall-tower", "--json")
    assert (result.returncode, json.loads(result.stdout)[0]["profile"]) == (1, "tall-tower")
    assert "absent.nc" in result.stderr


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, dashboard.cli; print({'numpy', 'panel', 'xarray'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
