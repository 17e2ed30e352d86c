"""Each export is read back by something other than the code that wrote it."""

import csv
import json
import shutil

import jsonschema
import numpy as np
import pandas as pd
import pytest
import windkit
import xarray as xr

from engine import MastQCError, import_tower, open_tower
from engine.analysis.wind.uncertainty import binary_rounded
from tests.helpers import ROOT, compliance, contents, mastqc


@pytest.fixture
def flagged(small):
    tower = open_tower(small)
    tower.flag(
        "Spd140m", "2020-01-02", "2020-01-02 02:00", verdict="suspect", reason="=1+1", comment='a,\n"b"', author="@me"
    )
    tower.undo(tower.flag("T2m", "2020", "2021", verdict="fail", reason="Mistake").id)
    tower.flag("Spd40m", "2020", "2021", verdict="fail", reason="Wake", sector=(350, 10))
    return tower


def test_csv_cleaned_and_with_flags(flagged, tmp_path):
    assert mastqc("export", flagged.path, "--format", "csv", "-o", tmp_path / "clean.csv").returncode == 0
    flagged.export(tmp_path / "flags.csv", "csv", flags=True, start="2020-01-02")
    clean, full = pd.read_csv(tmp_path / "clean.csv"), pd.read_csv(tmp_path / "flags.csv")
    assert (clean.Spd140m.isna() == np.isin(flagged.flags("Spd140m"), (2, 4))).all()
    assert (clean.Spd40m_std.isna() >= (flagged.flags("Spd40m") == 4)).all()
    assert (full.iloc[0, 0], full.T2m[0], full.Spd140m_flag[0], full.Spd140m.isna().sum()) == (
        "2020-01-02 00:00:00",
        5.5,
        2,
        0,
    )


def test_netcdf_imports_again_with_equal_values_and_is_cf(onshore, tmp_path):
    tower = open_tower(onshore)
    tower.update_sensor("Spd80mNW", accuracy_absolute=0.2, accuracy_relative=0, sampling_rate=1)
    assert "Spd80mSE" in tower.export(tmp_path / "out.nc", "netcdf")[0]
    again = import_tower(tmp_path / "out.nc", tmp_path / "again.nc")
    assert (again.times == tower.times).all()
    assert [(s.id, s.quantity, s.height, s.statistics) for s in again.sensors.values()] == [
        (s.id, s.quantity, s.height, s.statistics) for s in tower.sensors.values()
    ]
    for sensor in tower.sensors.values():
        for statistic in sensor.statistics:
            assert np.array_equal(
                again.values(sensor.id, statistic), tower.values(sensor.id, statistic), equal_nan=True
            )
    assert [m for result in compliance(tmp_path / "out.nc", "cf:1.11")["all_priorities"] for m in result["msgs"]] == []
    tower.export(tmp_path / "round.nc", "netcdf", rounded=True)
    rounded = xr.load_dataset(tmp_path / "round.nc")
    assert float(rounded.Spd80mNW_max_uncertainty[0]) == pytest.approx(0.2, rel=0.01)
    # The largest power of two under 0.2 is an eighth, and a value goes to the middle of its eighth.
    assert float(rounded.Spd80mNW_max[0]) == (tower.values("Spd80mNW", "max")[0] * 8 // 1 + 0.5) / 8


def test_binary_rounding_by_hand():
    assert binary_rounded(np.array([5.3, -5.3, 5.3]), np.array([0.3, 1.9, np.nan])).tolist() == [5.375, -5.5, 5.3]


def test_the_tall_tower_layout_imports_again(tmp_path):
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", tmp_path))
    tower.export(tmp_path / "out", "tall-tower", end="2016-03")
    month = xr.load_dataset(tmp_path / "out/10minutely/windagl90S2/windagl90S2_201602.nc")
    assert abs(month.time[0].values - np.datetime64("2016-02-01T00:05")) < np.timedelta64(1, "s")
    again = import_tower(tmp_path / "out", tmp_path / "again.nc")
    assert (again.times == tower.times[: 60 * 144]).all()
    assert again.summary()["synthetic"]
    for old, new in (("Spd90mSE", "windagl90S2"), ("Dir58mN", "wdiragl58S1"), ("P10m", "psagl10S1")):
        assert np.array_equal(again.values(new), tower.values(old)[: 60 * 144], equal_nan=True)


def test_windkit_reads_the_tab_file_and_finds_the_same_mean(onshore, tmp_path):
    tower = open_tower(onshore)
    tower.export(tmp_path / "out.tab", "tab", sensor="Spd80mNW")
    climate = windkit.read_bwc(tmp_path / "out.tab")
    speed, direction = tower.values("Spd80mNW", drop="suspect"), tower.values("Dir78mNW", drop="suspect")
    assert windkit.mean_wind_speed(climate, bysector=False).item() == pytest.approx(np.nanmean(speed), abs=0.02)
    assert climate.height.item() == 80
    assert (
        abs(
            climate.wdfreq.values.ravel().argmax() * 30
            - np.bincount((direction[direction >= 0] / 30 + 0.5).astype(int)).argmax() * 30
        )
        <= 30
    )


def test_task_43_passes_its_schema_and_describes_the_csv(flagged, tmp_path, reference):
    flagged.update_sensor("Spd40m", height=41.5, boom_direction=90, earlier_booms=[("2020-01-02", 270)])
    flagged.export(tmp_path / "meta.json", "task43")
    schema = json.loads((reference / "task43/iea43_wra_data_model.schema.json").read_text(encoding="utf-8"))
    jsonschema.validate(json.loads((tmp_path / "meta.json").read_text()), schema)
    flagged.export(tmp_path / "all.csv", "csv", drop="none")
    again = import_tower(tmp_path / "all.csv", tmp_path / "again.nc", meta=tmp_path / "meta.json").sensors["Spd40m"]
    assert (again.height, again.earlier_booms, again.statistics) == (
        41.5,
        flagged.sensors["Spd40m"].earlier_booms,
        ("mean", "std"),
    )


def test_the_log_is_inert_in_a_spreadsheet_and_reads_back(flagged, small_original, tmp_path):
    flagged.export(tmp_path / "log.csv", "log")
    with (tmp_path / "log.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["reason"], rows[0]["author"]) == (4, "'=1+1", "'@me")
    fresh = open_tower(shutil.copy(small_original, tmp_path / "fresh.nc"))
    fresh.flag_from_log(tmp_path / "log.csv")
    assert (fresh.log[0].reason, fresh.log[0].author, fresh.log[0].comment) == ("=1+1", "@me", 'a,\n"b"')
    assert all((fresh.flags(sensor) == flagged.flags(sensor)).all() for sensor in fresh.sensors)
    assert flagged.flag_from_log(tmp_path / "log.csv")["entries"] == []


def test_an_export_never_harms_what_is_there(flagged, tmp_path):
    before = flagged.path.read_bytes()
    for output, name, options, why in (
        (flagged.path, "netcdf", {}, "is a tower file"),
        (tmp_path, "tall-tower", {}, "exists already"),
        (tmp_path / "no/where.csv", "csv", {}, "Cannot write"),
        (tmp_path / "x.json", "task43", {"rounded": True}, "takes no rounded="),
    ):
        with pytest.raises(MastQCError, match=why):
            flagged.export(output, name, **options)
    assert flagged.path.read_bytes() == before


def case(name, folder, **options):
    return import_tower(shutil.copy(ROOT / "tests/cases" / name, folder), folder / "t.nc", **options)


def test_calms_stay_in_a_tab_and_a_vanes_gap_is_told(tmp_path_factory):
    calms, gap = (case(name, tmp_path_factory.mktemp("case")) for name in ("calms.csv", "vane_gap.csv"))
    output = calms.path.with_name("out.tab")
    assert "12 records, whose mean speed is 2.500" in calms.export(output, "tab")[0]
    histogram = windkit.read_bwc(output)
    assert float((histogram.wsfreq * histogram.wdfreq).sum("sector").squeeze()[0]) == pytest.approx(3 / 12, abs=1e-4)
    told = " ".join(gap.export(output, "tab"))
    assert "mean speed is 5.750" in told
    assert "all speeds is 7.250" in told


def test_a_csv_can_have_units_the_sources_names_and_the_loggers_clock(tmp_path):
    tower = case("local_units.csv", tmp_path, utc_offset=-6, stamp="end")
    source = pd.read_csv(tmp_path / "local_units.csv")
    tower.export(tmp_path / "plain.csv", "csv", drop="none")
    cells = [cell for line in (tmp_path / "plain.csv").read_text().splitlines()[1:] for cell in line.split(",")[1:]]
    assert max(len(cell.partition(".")[2]) for cell in cells) <= 4
    options = ["--units", "--source-names", "--logger-clock", "--drop", "none"]
    assert mastqc("export", tower.path, "--format", "csv", "-o", tmp_path / "own.csv", *options).returncode == 0
    own = pd.read_csv(tmp_path / "own.csv")
    assert own.columns[0] == "Timestamp (UTC-6) end of interval"
    assert (pd.to_datetime(own.iloc[:, 0]) == pd.to_datetime(source.iloc[:, 0])).all()
    assert own.columns[1].startswith(source.columns[1])
    assert own.columns[1].endswith("[m/s]")
    assert (own.iloc[:, 1] / 0.44704).round(2).tolist() == source.iloc[:, 1].tolist()


def test_nothing_is_written_over_a_source_file(tmp_path):
    tower = case("calms.csv", tmp_path)
    (tmp_path / "link.csv").symlink_to(tmp_path / "calms.csv")
    before = contents(tmp_path)
    for name in ("calms.csv", "link.csv"):
        with pytest.raises(MastQCError, match="this tower was made from"):
            tower.export(tmp_path / name, "csv")
    assert "was left as it is" in mastqc("report", tower.path, "-o", tmp_path / "calms.csv").stderr
    assert contents(tmp_path) == before


def test_netcdf_has_heights_as_coordinates_and_no_sonic_temperature_as_that_of_the_air(small, tmp_path):
    open_tower(small).export(tmp_path / "mast.nc", "netcdf")
    mast = xr.load_dataset(tmp_path / "mast.nc", decode_coords=False)
    height = mast[mast.Spd140m.attrs["coordinates"].split()[-1]]
    assert (float(height), height.standard_name, mast.T2m.standard_name) == (140, "height", "air_temperature")
    open_tower(shutil.copy(ROOT / "sample_data/synthetic_sonic.nc", tmp_path)).export(tmp_path / "sonic.nc", "netcdf")
    sonic = xr.load_dataset(tmp_path / "sonic.nc")
    assert not sonic.filter_by_attrs(standard_name="air_temperature")
    assert sonic.temperature_80m.long_name.startswith("Sonic temperature")
