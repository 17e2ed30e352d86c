"""Clocks that change, steps that change, and rows that must not be lost."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from engine import MastQCError, import_tower
from engine.model.progress import no_progress
from engine.model.time import format_time
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from tests.helpers import ROOT, read_text, wind


def rows(count, start="2021-01-01", step="10min", cells=lambda i: f"{5 + i / 100:.2f},{200 + i % 7}"):
    return [f"{time},{cells(i)}" for i, time in enumerate(pd.date_range(start, periods=count, freq=step))]


def table(*lines, names="Time,Spd,Dir"):
    return "\n".join([names, *lines, ""])


def read_folder(folder, **options):
    return read_sources([folder], ImportOptions(**options), "mast", no_progress)


@given(
    zone=st.sampled_from(["Europe/Amsterdam", "America/Denver", "Australia/Adelaide", "Europe/Dublin"]),
    step=st.sampled_from(["30min", "1h"]),
    order=st.sampled_from(["logged", "newest first", "sorted"]),
)
def test_a_year_in_a_named_zone_comes_back_whole(tmp_path_factory, zone, step, order):
    utc = pd.date_range("2021-03-01 00:30", "2021-11-15", freq=step, tz="UTC")
    logged = pd.DataFrame({"Time": utc.tz_convert(zone).tz_localize(None), "Count": np.arange(utc.size) + 0.5})
    logged = {"logged": logged, "newest first": logged[::-1], "sorted": logged.sort_values("Time", kind="stable")}[
        order
    ]
    tower = read_text(tmp_path_factory.mktemp("zone"), logged.to_csv(index=False), zone=zone)
    assert format_time(tower.grid.start) == "2021-03-01 00:30"
    assert np.array_equal(tower.values("Count"), np.arange(utc.size) + 0.5)


@pytest.mark.parametrize(
    "stamps", ["03-28 01:30,03-28 02:00,03-28 03:30", "10-31 02:30,10-31 03:00,10-31 02:30,10-31 03:00,10-31 03:30"]
)
def test_the_last_end_stamp_before_a_change_may_be_on_the_old_clock(tmp_path, stamps):
    lines = [f"2021-{stamp},{i},200" for i, stamp in enumerate(stamps.split(","))]
    tower = read_text(tmp_path, table(*lines), zone="Europe/Amsterdam", stamp="end")
    assert tower.values("Spd").tolist() == list(range(len(lines)))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"zone": "Europe/Amsterdam"}, "an hour that Europe/Amsterdam skips"),
        ({"zone": "amsterdam"}, "Did you mean Europe/Amsterdam"),
        ({"zone": "UTC", "utc_offset": 1}, "not both"),
    ],
)
def test_a_zone_that_cannot_be_right_is_refused(tmp_path, options, complaint):
    with pytest.raises(MastQCError, match=complaint):
        read_text(tmp_path, table(*rows(30, "2021-03-28")), **options)


def test_a_tower_keeps_its_zone_for_next_month_and_for_flag_logs(tmp_path):
    for start, zone in (("2021-03-01", "Europe/Amsterdam"), ("2021-04-01", None)):
        (tmp_path / f"{start}.csv").write_text(table(*rows(12, start)))
        tower = import_tower(tmp_path / f"{start}.csv", tmp_path / "t.nc", zone=zone, profile="none")
    (tmp_path / "log.csv").write_text("Sensor,Start,Stop,Reason\nSpd,2021-03-01 00:00,2021-04-01 01:00,Ice\n")
    tower.flag_from_log(tmp_path / "log.csv")
    assert [format_time(t) for t in (tower.log[0].start, tower.log[0].end)] == ["2021-02-28 23:00", "2021-03-31 23:00"]
    assert (tower.times[-1], tower.to_xarray().mastqc_format) == (np.datetime64("2021-03-31T23:50"), 2)


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("Year,DOY,hhmm", "2020,85,2350", "2020,86,0"),
        ("Year_RTM,Day_RTM,Hour_Minute_RTM", "2020,85,2350", "2020,85,2400"),
        ("year,Julian day", "2020,85.99306", "2020,86"),
        ("Year,Day of year,Hour,Minute", "2020,85,23,50", "2020,86,0,0"),
        ("Time", "Mi 25.03.2020 23:50", "Do 26.03.2020 00:00"),
        ("Time", "2020-03-25 (Wed) 23:50", "2020-03-26 (Thu) 00:00"),
        ("Date,Time", "20-03-25,23:50", "20-03-26,00:00"),
        ("Date,Time", "03/25/20,11:50 p", "03/26/20,12:00 a"),
        ("Data,Hora UTC", "2020/03/25,2350 UTC", "2020/03/26,0000 UTC"),
        ("Year,m,d,Time", "2020,3,25,23:50", "2020,3,26,00:00"),
        ("Site Timezone,-7,Data Timezone,0\nTime", "2020-03-25 23:50", "2020-03-26 00:00"),
        ("Valid from,Altitude\n1995-08-01 00:00,14\n\nTime", "2020-03-25 23:50", "2020-03-26 00:00"),
        ("DATE (MM/DD/YYYY),MST", "03/25/2020,16:50", "03/25/2020,17:00"),
    ],
)
def test_more_ways_to_write_a_time(tmp_path, names, first, second):
    tower = read_text(tmp_path, table(f"{first},1", f"{second},2", names=f"{names},Spd"))
    assert (format_time(tower.grid.start), tower.grid.step, list(tower.sensors)) == ("2020-03-25 23:50", 600, ["Spd"])


def test_stamps_that_scatter_round_a_step_are_snapped(tmp_path):
    times = pd.date_range("2021-01-01", periods=200, freq="10min")
    times += pd.to_timedelta(np.random.default_rng(0).integers(-70, 70, 200), "s")
    tower = read_text(tmp_path, table(*(f"{time},{i / 10},200" for i, time in enumerate(times))))
    assert (format_time(tower.grid.start), tower.values("Spd")) == (
        "2021-01-01 00:00",
        pytest.approx(np.arange(200) / 10),
    )


def test_averaging_gives_the_statistics_of_the_raw_samples_also_across_files(tmp_path):
    samples = wind(24 * 60).reshape(24, 60)
    speed = {"Spd": samples.mean(1), "SpdStd": samples.std(1), "SpdMax": samples.max(1), "SpdMin": samples.min(1)}
    logged = pd.DataFrame({"Time": pd.date_range("2021-01-01 00:10", periods=24, freq="10min"), **speed})
    logged["Dir"] = [350, 20] * 12
    for name, part in (("a", logged[:9]), ("b", logged[9:20])):
        part.to_csv(tmp_path / f"{name}.csv", index=False)
    tower, hours = read_folder(tmp_path, step=3600, stamp="end"), samples.reshape(4, 360)[:3]
    for statistic in ("mean", "std", "max", "min"):
        assert tower.values("Spd", statistic)[:3] == pytest.approx(getattr(hours, statistic)(axis=1))
    assert (format_time(tower.grid.start), tower.values("Dir")[:3]) == ("2021-01-01 00:00", pytest.approx([5] * 3))
    assert tower.notes[0].startswith("Warning: 10.0 % of the values were left out: 10 in records of 1 h")


def test_an_impossible_value_is_in_no_average(tmp_path):
    lines = rows(20, step="1min", cells=lambda i: "99.9,990" if i == 3 else "5,200")
    tower = read_text(tmp_path, table(*lines), step=600)
    assert (tower.values("Spd").tolist(), tower.values("Dir").tolist()) == ([5, 5], [200, 200])


def test_between_spaces_date_and_time_name_one_cell_and_a_short_row_shifts_nothing(tmp_path):
    lines = [line.replace(",", " ") for line in rows(12)]
    lines[5] = lines[5].replace(" 5.05", "")
    tower = read_text(tmp_path, table(*lines, names="Date Time Spd Dir"))
    assert tower.values("Spd")[4:7] == pytest.approx([5.04, np.nan, 5.06], nan_ok=True)


def test_a_rare_short_row_keeps_what_is_sound(tmp_path):
    lines = rows(90, cells=lambda i: f"{5 + i / 100:.2f},{200 + i % 7},4.5")
    lines[10] = lines[10].removesuffix(",4.5")
    lines[20] = lines[20].removesuffix("6,4.5")  # Its direction, 206, is cut to 20.
    lines[30] = lines[30].replace(",5.30", "")  # Its other values have moved to the left.
    tower = read_text(tmp_path, table(*lines, names="Time,Spd,Dir,T2m"))
    missing = [np.flatnonzero(np.isnan(tower.values(sensor))).tolist() for sensor in tower.sensors]
    assert missing == [[30], [20, 30], [10, 20, 30]]
    assert tower.notes[0].startswith("Warning: 1.1 % of the values were left out")


@pytest.mark.parametrize("count", [20, 5000])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Time,Dir,Spd [mph]"], "200,10"),
        (["# The logger restarted", "Time,Spd,Dir", ",mph,deg"], "10,200"),
        ([",mph,deg"], "10,200"),
    ],
)
def test_a_header_that_changes_holds_for_its_own_rows(tmp_path, count, header, cells):
    later = rows(count, "2021-03-01", cells=lambda i: cells)
    first = table(",m/s,deg", *rows(count, cells=lambda i: "5.5,200"), *header, *later, "oops,1,2")
    tower = read_text(tmp_path, f"Time zone: UTC+1\n{first}")
    speeds = tower.values("Spd")
    assert speeds[np.isfinite(speeds)] == pytest.approx([5.5] * count + [4.4704] * count)
    assert tower.grid.end == pd.Timestamp("2021-02-28 23:00").timestamp() + 600 * count
    assert f"(line {2 * count + len(header) + 4})" in " ".join(tower.notes)


def test_joined_logger_exports_each_have_their_own_channel_blocks(tmp_path):
    mph = (ROOT / "tests/cases/nrg_wind_explorer_mph.txt").read_text()
    metric = mph.replace("mph", "m/s").replace("3/14/", "3/15/")
    speeds = read_text(tmp_path, mph + metric).values("Speed")
    assert (speeds[0], speeds[144]) == pytest.approx((12.2 * 0.44704, 12.2))


def test_a_cut_last_line_gives_way_to_the_whole_one_in_one_import_or_the_next(tmp_path):
    lines, folder = rows(20), tmp_path / "files"
    folder.mkdir()
    (folder / "a.csv").write_text(table(*lines[:10])[:-2])
    (folder / "b.csv").write_text(table(*lines[9:]))
    assert read_folder(folder).values("Dir")[9] == 202
    towers = [import_tower(folder / name, tmp_path / "t.nc").values("Dir")[9] for name in ("a.csv", "b.csv")]
    assert towers == [20, 202]


def test_sensors_that_only_their_files_names_tell_apart_stay_apart_next_month(tmp_path):
    for month in (1, 2):
        for side, level in (("north", 5), ("south", 6)):
            lines = rows(12, f"2021-0{month}-01", cells=lambda i, level=level: f"{level + i / 10},{10 * level + i}")
            (tmp_path / f"mast_{side}_2021-0{month}.csv").write_text(table(*lines))
    for source in ("*-01.csv", "*south*-02.csv"):
        tower = import_tower(tmp_path / source, tmp_path / "t.nc", profile="none")
    assert list(tower.sensors) == ["Spd_north", "Dir_north", "Spd_south", "Dir_south"]
    assert [np.isfinite(tower.values(cup)).sum() for cup in ("Spd_north", "Spd_south")] == [12, 24]
    shutil.copy(tmp_path / "mast_south_2021-01.csv", tmp_path / "mast_north_2021-03.csv")
    with pytest.raises(MastQCError, match="same columns and times, but other values"):
        read_folder(tmp_path / "mast_north*")


def test_a_binary_file_in_a_folder_is_named_and_stops_nothing(tmp_path):
    (tmp_path / "a.csv").write_text(table(*rows(5)))
    (tmp_path / "a.rwd").write_bytes(bytes(range(256)) * 4)
    assert read_folder(tmp_path).notes[0] == "Warning: Not read, because it is not text: a.rwd."


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Windgeschwindigkeit Süd", "cp1252"),
        ("Vitesse côté été", "cp1252"),
        ("Prędkość wiatru", "cp1250"),
        ("Скорость ветра", "cp1251"),
        ("测风塔平均风速", "gb18030"),
    ],
)
def test_an_encoding_is_guessed_and_named(tmp_path, name, encoding):
    tower = read_text(tmp_path, table(*rows(50), names=f"Time,{name},Dir [°]"), encoding)
    assert next(iter(tower.sensors.values())).source_name == name
    assert f"({encoding})" in " ".join(tower.notes)


def test_an_encoding_that_is_given_must_exist_and_fit(tmp_path):
    (tmp_path / "a.csv").write_bytes(table(*rows(5), names="Time,Rüzgar Hızı,Dir").encode("cp1254"))
    assert next(iter(read_folder(tmp_path, encoding="cp1254").sensors.values())).source_name == "Rüzgar Hızı"
    for encoding, complaint in (("turkish", "no text encoding 'turkish'"), ("ascii", "line 1 is not ascii")):
        with pytest.raises(MastQCError, match=complaint):
            read_folder(tmp_path, encoding=encoding)


def test_only_a_damaged_netcdf_file_is_called_damaged(tmp_path):
    times = {"time": ("time", [0, 1], {"units": "hours since 2021-01-01"})}
    xr.Dataset({"ws": ("time", [5.0, 6.0], {"scale_factor": "two"})}, times).to_netcdf(tmp_path / "odd.nc")
    with pytest.raises(MastQCError, match="layout that MastQC does not understand"):
        read_folder(tmp_path / "odd.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "odd.nc").read_bytes()[:900])
    with pytest.raises(MastQCError, match="damaged or truncated"):
        read_folder(tmp_path / "cut.nc")


@pytest.mark.parametrize("name", ["unit_says_wind.csv", "bare_standard_deviation.csv", "nrg_sdr.txt"])
def test_next_month_extends_a_tower_of_release_0_1_0_without_doubling_its_sensors(tmp_path, name):
    path = shutil.copy(ROOT / f"tests/fixtures/format_1_{name.partition('.')[0]}.nc", tmp_path / "t.nc")
    before = xr.load_dataset(path).mastqc_sensors.split()
    text = (ROOT / "tests/cases" / name).read_bytes().replace(b"-03-14", b"-03-15").replace(b"03/14/", b"03/15/")
    (tmp_path / "next.txt").write_bytes(text)
    tower = import_tower(tmp_path / "next.txt", path)
    assert list(tower.sensors) == before
    logged = tower.values(before[0])
    first, second = np.split(logged[np.isfinite(logged)], 2)
    assert first.tolist() == second.tolist()
    assert ("read as UTC-9, and the last ones as UTC" in " ".join(tower.import_notes)) == (name == "nrg_sdr.txt")
