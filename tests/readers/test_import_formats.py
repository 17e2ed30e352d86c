"""Each format, on its real file where there is one, and otherwise on a fixture built from its description."""

import gzip
import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import MastQCError, import_tower
from engine.model.progress import no_progress
from engine.model.time import format_time
from engine.readers import limits
from engine.readers.columns.names import read_name
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.readers.tables import text
from engine.readers.tables.preamble import stated_in
from tests.helpers import read_text


def read(*paths, **options):
    return read_sources(paths, ImportOptions(**options), "tower", no_progress)


def plainly(path, first_line, separator, column):
    """A column's numbers, by nothing but splitting lines."""
    lines = path.read_bytes().decode("latin-1").splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith(first_line))
    return np.array([float(line.split(separator)[column]) for line in lines[start:] if line.strip()])


# The file; how its first row starts, its separator and a column; that sensor, the records and the first start in UTC.
REAL = [
    ("loggers/*835_meas.txt", "2022-03-17 0", "\t", 1, "Ch2_Anem_85_00m_S", 370, "2022-03-17 05:00"),
    ("loggers/*836_meas.txt", "2022-03-17 0", "\t", 6, "Ch3_Anem_10_00m", 240, "2022-03-17 11:10"),
    ("loggers/20220418_0700_000511_001183_statistical.dat", "2022-04-18T", "\t", 61, "Ch104", 60, "2022-04-18 07:00"),
    ("loggers/46097h201908qc.txt", "2019", None, 6, "WSPD", 4464, "2019-08-01 00:00"),
    ("loggers/campbell_scientific_demo_data1.csv", "09/01", ",", 4, "Spd80mN", 195, "2016-01-09 15:20"),
    ("loggers/demo_data2.csv", "09/01", ",", 1, "Spd80mN", 195, "2016-01-09 15:30"),
    ("loggers/windographer_demo_data1.txt", "09/01", "\t", 2, "Spd80mS", 195, "2016-01-09 15:30"),
    ("lidar/WLS7-164_2016_11_24__00_00_00.sta", "2016/", "\t", 7, "Wind_Speed_40m", 144, "2016-11-24 00:00"),
    ("lidar/WLS7-164_2016_11_25__00_00_00.sta", "2016/", "\t", 19, "Wind_Speed_58m", 144, "2016-11-25 00:00"),
    ("lidar/*01_v1.CSV", "5", ",", 101, "Horizontal_Wind_Speed_at_10m", 144, "2020-05-01 00:00"),
    ("lidar/*02_v1.CSV", "5", ",", 21, "Horizontal_Wind_Speed_at_299m", 144, "2020-05-02 00:00"),
]


@pytest.mark.parametrize(("name", "first", "separator", "column", "sensor", "records", "start"), REAL)
def test_real_files_import_with_no_options(reference, tmp_path, name, first, separator, column, sensor, records, start):
    (name,) = reference.glob(name)
    tower, numbers = (
        import_tower(reference / name, tmp_path / "t.nc"),
        plainly(reference / name, first, separator, column),
    )
    assert (tower.times.size, tower.times[0], tower.sensors[sensor].quantity) == (
        records,
        np.datetime64(start),
        "speed",
    )
    assert np.nanmean(tower.values(sensor)) == pytest.approx(numbers[numbers < 90].mean(), rel=1e-5)


def test_nrels_files_with_and_without_rows(reference):
    april, august = (reference / f"loggers/2012_{month}.csv" for month in ("April", "August"))
    with pytest.raises(MastQCError, match="has a header, but no rows"):
        read(april)
    tower, table = read(april, august), pd.read_csv(august)
    assert (format_time(tower.grid.start), tower.grid.size, tower.sensors["Speed_cup_130_m"].height) == (
        "2012-08-31 00:00",
        180,
        130,
    )
    assert np.nanmean(tower.values("Speed_cup_130_m")) == pytest.approx(table["Speed (cup_ 130 m)"].mean(), rel=0.01)
    assert "no rows of data were found: 2012_April.csv" in tower.notes[-1]


def test_lidar_signals_reach_the_checks(reference, tmp_path):
    cube = import_tower(reference / "lidar/WLS7-164_2016_11_24__00_00_00.sta", tmp_path / "cube.nc")
    weak = (cube.values("Data_Availability_198m") < 80) | (cube.values("CNR_198m") < -22)
    present = ~np.isnan(cube.values("Wind_Speed_198m"))
    assert (weak & present).any()
    assert (cube.flags("Wind_Speed_198m")[weak & present] == 4).all()
    zephir = import_tower(reference / "lidar/ZephIR_*.CSV", tmp_path / "zephir.nc").summary()
    top = next(sensor for sensor in zephir["sensors"] if sensor["id"] == "Horizontal_Wind_Speed_at_299m")
    assert (top["checks"]["lidar_quality"]["untested"], zephir["position"]) == (0, [51.96835, 4.92916])


def test_logr_vanes_have_no_dummy_extremes_and_only_the_air_is_weather(reference):
    sensors = read(reference / "loggers/20220418_0700_000511_001183_statistical.dat").sensors
    assert sensors["Ch12"].statistics == ("mean", "std")
    assert [sensors[f"Ch{n}"].quantity for n in (11, 101, 109, 111, 124)] == ["humidity", "temperature", *["other"] * 3]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("WS_80m_Avg", ("speed", 80, "mean", "")),
        ("Speed (cup_ 130 m)", ("speed", 130, "mean", "")),
        ("Wind Speed 80 m [m/s]", ("speed", 80, "mean", "m/s")),
        ("Average Direction [°]", ("direction", None, "mean", "°")),
        ("Windgeschwindigkeit_33m", ("speed", 33, "mean", "")),
    ],
)
def test_names_in_the_wild(name, expected):
    meaning = read_name(name)
    assert (meaning.quantity, meaning.height, meaning.statistic, meaning.unit) == expected


@pytest.mark.parametrize(
    ("lines", "offset", "position"),
    [
        (["Time Zone:\tUTC-5:00", "Latitude:\t44,5", "Longitude:;-73,2;;"], -5, (44.5, -73.2)),
        (["timezone=UTC+5:30", "GPS Location=Lat:51.5S, Long:9.25W"], 5.5, (-51.5, -9.25)),
        (["Time zone: Europe/Berlin", "Latitude = N 0.0", "Longitude = E 0.0"], None, None),
        (["Latitude = 33° 30' N", "Longitude = W 101.75"], None, (33.5, -101.75)),
    ],
)
def test_what_a_preamble_states(lines, offset, position):
    assert (stated_in(lines).utc_offset, stated_in(lines).position) == (offset, position)


def test_one_stray_byte_does_not_hide_a_format_behind_its_byte_order_mark(tmp_path):
    head = b"\xef\xbb\xbfTOA5,M\xfchle\nTIMESTAMP,WS_80m\nTS,m/s\n,Avg\n"
    (tmp_path / "a.dat").write_bytes(head + b"2020-01-01 00:10:00,5\n2020-01-01 00:20:00,6\n")
    assert str(import_tower(tmp_path / "a.dat", tmp_path / "a.nc").times[0]) == "2020-01-01T00:00:00"


def test_toa5_as_a_logger_writes_it(tmp_path):
    tower = read_text(
        tmp_path,
        '"TOA5","Hill","CR1000","1","Std","CPU:a.CR1","1","Ten"\r\n'
        '"TIMESTAMP","RECORD","WS_80m_Avg","WS_80m_Max","WS_80m_TMx","WD_78m_D1_WVT","WD_78m_SD1_WVT"\r\n'
        '"TS","RN","mph","mph","","Deg","Deg"\r\n"","","Avg","Max","TMx","WVc","WVc"\r\n'
        '"2020-01-01 00:10:00",0,10,20,"2020-01-01 00:03:00",350,5\r\n'
        '"2020-01-01 00:20:00",1,"NAN","NAN","2020-01-01 00:13:00",10,6\r\n',
    )
    assert format_time(tower.grid.start) == "2020-01-01 00:00"
    assert [(s.id, s.quantity, s.statistics) for s in tower.sensors.values()] == [
        ("WS_80m", "speed", ("mean", "max")),
        ("WD_78m_D1", "direction", ("mean", "std")),
    ]
    assert tower.values("WS_80m") == pytest.approx([4.4704, np.nan], nan_ok=True)


def test_an_old_windographer_export(tmp_path):
    tower = read_text(
        tmp_path,
        "Created 3/4/09 by Windographer 1.2\n\nLatitude = 35.5 S\nLongitude = 101.2 W\nCalm threshold = 0 mph\n\n"
        "Time stamps indicate the end of the time step.\n\nDate/Time,Speed 50m,Rain\n"
        "12/31/08 23:50,10,9999\n1/1/09 00:00,9999,9999\n",
    )
    assert (format_time(tower.grid.start), tower.position) == ("2008-12-31 23:40", (-35.5, -101.2))
    assert tower.values("Speed_50m") == pytest.approx([4.4704, np.nan], nan_ok=True)
    assert np.isnan(tower.values("Rain")).all()


def test_fino_channels_in_a_zip(tmp_path):
    def channel(parameter, unit, spread):
        return (
            f"# Station: FINO1\n# Parameter: {parameter}\n# Unit: {unit}\n# Extra: 1\n# Titles:\n"
            f"Time\tValue\tMinimum\tMaximum\t{spread}\tQuality\n# Data:\n"
            "2010-01-01 00:10:00\t5.5\t4\t7\t.47\t2\n2010-01-01 00:20:00\t-999.99\t-999\t-999.9\t-999\t2\n"
            "2010-01-01 00:30:00\t6\t4\t7\t.5\t1\n"
        )

    with zipfile.ZipFile(tmp_path / "fino.zip", "w") as archive:
        archive.writestr("a/1.dat", channel("Windgeschwindigkeit_U_Anemometer_60m", "m/s", "Variance"))
        archive.writestr("a/2.dat", channel("Windrichtung_90m", "Grad", "Deviation").encode("latin-1"))
    tower, cup = read(tmp_path / "fino.zip"), "Windgeschwindigkeit_U_Anemometer_60m"
    assert [(s.quantity, s.height) for s in tower.sensors.values()] == [("speed", 60), ("direction", 90)]
    assert (tower.name, format_time(tower.grid.start)) == ("FINO1", "2010-01-01 00:00")
    assert tower.values(cup, "std") == pytest.approx([0.47, np.nan, 0.5], nan_ok=True)
    assert tower.values(cup, "source_flag").tolist() == [1, 9, 2]


def test_mmij(tmp_path):
    names = "MMIJ_H58B120_Ws_Q1_avg;MMIJ_H58B120_Ws_Q1_std;MMIJ_H90_Tair_Q1_avg;MMIJ_H90_AirDensity_Q1_avg"
    rows = "2012-01-01 00:00;8;0.5;4;1.2\n2012-01-01 00:10;NaN;NaN;5;1.2\n"
    tower = read_text(
        tmp_path, f"Meteomast IJmuiden\nTimeStamp;{names}\n[-];[m/s];[m/s];[°C];[kg/m³]\n{rows}", "iso-8859-15"
    )
    cup, thermometer, density = tower.sensors.values()
    assert (cup.height, cup.boom_direction, cup.statistics, density.quantity) == (58.5, 166.5, ("mean", "std"), "other")
    assert tower.values(thermometer.id) == pytest.approx([277.15, 278.15])


def test_owez_as_a_workbook(tmp_path):
    book, channels = openpyxl.Workbook(), [*range(39), *range(50, 59)]
    book.active.append([None] * 6 + [cell for n in channels for cell in (f"Sensor {n}", None, None, None, None)])
    book.active.append(
        ["Year", "Month", "Day", "Hour", "Minute", "Seconds"] + ["Channel", "Max", "Min", "Mean", "StdDev"] * 48
    )
    for minute, mean in ((0, 10), (10, -99999), (20, 10)):
        blocks = ((n, 30, 1, 1010 if n == 24 else mean + n / 100 * (mean > 0), 0.5) for n in channels)
        book.active.append([2006, 1, 1, 0, minute, 0, *(cell for block in blocks for cell in block)])
    book.save(tmp_path / "owez.xlsx")
    tower = read(tmp_path / "owez.xlsx")
    firsts = {name: float(tower.values(name)[0]) for name in ("Spd70mNE", "Dir21mS", "SonicSpd116mNW", "RH70m", "P20m")}
    assert list(firsts.values()) == pytest.approx([10.13, 10.38, 10.04, 10.22, 101_000])
    assert (len(tower.sensors), tower.sensors["Spd70mNE"].boom_direction) == (48, 60)
    assert np.isnan(tower.values("Spd70mNE")[1])


def test_a_workbook_with_dates_times_and_a_sheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Checked by the site team"])
    sheet = book.create_sheet("Data")
    for row in (["Date", "Time", "Spd80m"], *([datetime(2020, 2, 1), time(15, m), m / 10] for m in (20, 30, 40))):
        sheet.append(row)
    book.save(tmp_path / "mast.xlsx")
    tower = read(tmp_path / "mast.xlsx")
    assert (format_time(tower.grid.start), tower.values("Spd80m").tolist()) == ("2020-02-01 15:20", [2, 3, 4])


def test_cf_netcdf_as_cabauw_has_it(tmp_path):
    hours = np.float32(np.arange(4) / 6)
    on = {"F": (8, "m s-1"), "SF": (1, "m s-1"), "D": (200, "degree"), "TA": (280, "K")}
    levels = {
        name: (("time", "z"), np.full((4, 2), own) + np.array([0, 0.5]), {"units": units})
        for name, (own, units) in on.items()
    }
    coordinates = {
        "time": ("time", hours, {"units": "hours since 2020-05-01 00:00:00 0:00"}),
        "z": ("z", [200, 10], {"units": "m"}),
    }
    xr.Dataset(levels, coordinates).to_netcdf(tmp_path / "cabauw.nc")
    tower = read(tmp_path / "cabauw.nc")
    assert (format_time(tower.grid.start), tower.grid.step, tower.sensors["F_10m"].statistics) == (
        "2020-05-01 00:00",
        600,
        ("mean", "std"),
    )
    assert [float(tower.values(name)[0]) for name in ("F_200m", "F_10m", "D_10m", "TA_200m")] == [8, 8.5, 200.5, 280]


def test_ndbc_in_real_time(tmp_path):
    (tmp_path / "buoy.gz").write_bytes(
        gzip.compress(
            b"#YY  MM DD hh mm WDIR WSPD GST   PRES\n#yr  mo dy hr mn degT m/s  m/s    hPa\n"
            b"2024 03 01 00 10   99  5.0  MM  999.0\n2024 03 01 00 00   MM  4.0 6.0     MM\n"
        )
    )
    tower = read(tmp_path / "buoy.gz")
    found = [tower.values(*key) for key in (("WDIR",), ("WSPD", "max"), ("PRES",))]
    assert np.array_equal(found, [[np.nan, 99], [6, np.nan], [np.nan, 99_900]], equal_nan=True)


def test_the_older_windcube_layout(tmp_path):
    names = "\t".join(f"Vhm{n}\tdVh{n}\tVhMax{n}\tVhMin{n}\tAzim{n}\tCNRm\tAvail.{n}\t" for n in (1, 2))
    rows = "".join(f"01/02/2011 00:{m}0:00\t3\t5\t1\t7\t3\t90\t-10\t100\t\t6\t1\t8\t4\t95\t-25\t40\t\n" for m in (1, 2))
    tower = read_text(
        tmp_path, f"HeaderLength=3\nID System=WLS7-1\nAltitudes(m)=\t40\t60\nDate\tWiperCount\t{names}\n{rows}"
    )
    speed = tower.sensors["Wind_Speed_60m"]
    assert (format_time(tower.grid.start), speed.instrument, len(speed.statistics)) == ("2011-02-01 00:00", "lidar", 4)
    assert [float(tower.values(name)[0]) for name in ("CNR_40m", "CNR_60m", "Data_Availability_60m")] == [-10, -25, 40]


def test_each_limit_is_named(tmp_path, monkeypatch):
    with pytest.raises(MastQCError, match="limit of 5,000 columns"):
        read_text(tmp_path, "a," * 100_000)
    with pytest.raises(MastQCError, match="limit of 100 years"):
        read_text(
            tmp_path, "Time,Spd\n" + "".join(f"{year}-01-0{day},1\n" for year in (1900, 2020) for day in range(1, 9))
        )
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"0" * 5000))
    for limit, complaint in (("FILE_BYTES", "limit for one table"), ("UNPACKED_BYTES", "unpacks to more than")):
        monkeypatch.setattr(limits, limit, 1000)
        with pytest.raises(MastQCError, match=complaint):
            read(tmp_path / "big.gz")


@settings(max_examples=120)
@given(
    seed=st.integers(0, 1000),
    separator=st.sampled_from(",;\t"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "latin-1"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    stamp=st.sampled_from(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d-%b-%Y %H:%M", "%Y%m%d%H%M"]),
    quirks=st.sets(st.sampled_from(["title", "footer", "repeat", "newest", "blank", "upper", "quoted", "long"])),
)
def test_a_tower_in_any_dialect_reads_the_same(tmp_path_factory, seed, separator, comma, encoding, end, stamp, quirks):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random((90, 3)) < 0.05, np.nan, rng.uniform(0, [30, 360, 25], (90, 3)).round(2))
    quote = '"' * ("quoted" in quirks or (comma and separator == ","))

    def line(cells):
        return separator.join(f"{quote}{cell}{quote}" for cell in cells)

    rows = [
        line(
            [
                f"{datetime(2021, 3, 14) + timedelta(minutes=10 * i):{stamp}}",
                *("" if np.isnan(v) else str(v).replace(".", ",."[not comma]) for v in row),
            ]
        )
        for i, row in enumerate(values)
    ][:: -1 if "newest" in quirks else 1]
    header = line(
        name.upper() if "upper" in quirks else name for name in ("Time", "Spd80m [m/s]", "Dir78m [°]", "T2m [°C]")
    )
    middle = [header] * ("repeat" in quirks) + [""] * ("blank" in quirks)
    lines = (
        ["Mast Süd"] * ("title" in quirks) + [header, *rows[:70], *middle, *rows[70:]] + ["End"] * ("footer" in quirks)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "OPENING_LINES", 60 if "long" in quirks else 4000)  # so that it counts as a long file
        tower = read_text(tmp_path_factory.mktemp("dialect"), end.join([*lines, ""]), encoding)
    assert (format_time(tower.grid.start), tower.grid.step) == ("2021-03-14 00:00", 600)
    assert [sensor.lower() for sensor in tower.sensors] == ["spd80m", "dir78m", "t2m"]
    assert np.column_stack([tower.values(s) for s in tower.sensors]) == pytest.approx(
        values + np.array([0, 0, 273.15]), nan_ok=True
    )
