"""Small made-up files, one for each way in which a stranger's file was once misread."""

import json
import shutil

import numpy as np
import pytest

from engine import Flag, MastQCError, import_tower, import_vessel
from tests.helpers import ROOT, contents, mastqc

CASES = ROOT / "tests/cases"
SPEED, DIRECTION = 82 / 12, 2560 / 12  # the means of the twelve records that most cases share
ALL = "mean min max std"


def imported(tmp_path, name, **options):
    return import_tower(CASES / name, tmp_path / "t.nc", **options)


def said(tower):
    return " ".join(tower.import_notes)


# The file, its first record in UTC and their number; and each sensor's quantity, height, statistics and mean.
@pytest.mark.parametrize(
    ("name", "start", "records", "sensors"),
    [
        ("nrg_sdr.txt", "14T09", 8, {"CH1": ("speed", 40, ALL, 6.725), "CH3": ("direction", 38, "mean std", 211.875)}),
        ("weekday_in_stamp.txt", "14T00", 12, {"Spd40m": ("speed", 40, "mean", SPEED)}),
        ("nrg_wind_explorer_mph.txt", "14T08", 12, {"Speed": ("speed", 20.12, "mean std", 2 * SPEED * 0.44704)}),
        (
            "ammonit_meteo40.csv",
            "14T03",
            12,
            {
                "Top_wind_speed": ("speed", 80, ALL, SPEED),
                "Vane_wind_direction": ("direction", 78, "mean std", DIRECTION),
            },
        ),
        (
            "unit_says_wind.csv",
            "14T00",
            12,
            {
                "channel_100m_N": ("speed", 100, "mean std", SPEED),
                "channel_98m_WV": ("direction", 98, "mean", DIRECTION),
            },
        ),
        (
            "short_names.csv",
            "14T00",
            12,
            {
                "V_46": ("speed", 46, "mean", SPEED),
                "V_32": ("speed", 32, "mean", SPEED - 0.4),
                "Mast_WSP_10min": ("speed", None, "mean", SPEED - 0.9),
                "Mast_WDR_10min": ("direction", None, "mean", DIRECTION),
                "AT_95": ("temperature", 95, "mean", 283.15 + SPEED / 10),
                "PA_mp01": ("pressure", None, "mean", 100 * (1000 + SPEED)),
            },
        ),
        (
            "other_languages.csv",
            "14T00",
            12,
            {
                "vindhastighet": ("speed", None, "mean", SPEED),
                "ruzgar_hizi": ("speed", None, "mean", SPEED - 0.3),
                "vindriktning": ("direction", None, "mean", DIRECTION),
                "sicaklik": ("temperature", None, "mean", 276.15 + SPEED / 10),
            },
        ),
        ("direction_tens_of_degrees.csv", "14T00", 12, {"Wind_Dir": ("direction", None, "mean", DIRECTION)}),
        ("short_rows_dropped.csv", "14T00", 12, {"Speed": ("speed", None, "mean", SPEED)}),
        ("bare_standard_deviation.csv", "14T00", 12, {"Speed": ("speed", None, "mean std", SPEED)}),
        ("one_record_per_file", "14T00", 3, {"Spd40m": ("speed", 40, "mean", 6.5)}),
        (
            "same_names_two_sensors",
            "14T00",
            12,
            {
                "Horizontal_Speed_port": ("speed", None, "mean", SPEED),
                "Horizontal_Speed_stbd": ("speed", None, "mean", SPEED + 0.2),
                "Horizontal_Direction_stbd": ("direction", None, "mean", DIRECTION + 2),
            },
        ),
        (
            "zephir_old_met_names.csv",
            "13T23",
            12,
            {
                "Air_Temp": ("temperature", None, "mean", 275.15 + SPEED / 10),
                "Pressure": ("pressure", None, "mean", 100 * (990 + SPEED)),
                "Humidity": ("humidity", None, "mean", 80 + SPEED),
            },
        ),
        (
            "aq500.txt",
            "14T00",
            12,
            {
                "Spd50m": ("speed", 50, "mean std", SPEED),
                "Dir55m": ("direction", 55, "mean", DIRECTION + 1),
                "Temperature": ("temperature", None, "mean", 282.65),
            },
        ),
        (
            "scintec_blocks.mnd",
            "14T00",
            5,
            {"Spd30m": ("speed", 30, "mean", 6.4), "Spd40m": ("speed", 40, "mean", 6.7)},
        ),
        ("year_doy_hhmm.csv", "14T07", 12, {"Wind_Speed_80m": ("speed", 80, "mean", SPEED)}),
        ("vortex.txt", "13T22", 12, {"Spd100m": ("speed", 100, "mean", SPEED)}),
        (
            "windpro.txt",
            "13T17",
            12,
            {"Spd100m_1": ("speed", 100, "mean", SPEED), "Dir100m_1": ("direction", 100, "mean", DIRECTION)},
        ),
        (
            "campbell_wind_vector.dat",
            "14T00",
            12,
            {"WS_speed": ("speed", None, "mean", SPEED), "WS_direction": ("direction", None, "mean std", DIRECTION)},
        ),
        ("cf_hr_since.nc", "14T00", 12, {"ws": ("speed", None, "mean", SPEED)}),
        ("newa_point/atlas.nc", "14T00", 24, {"WS_100m": ("speed", 100, "mean", SPEED)}),
    ],
)
def test_a_file_is_read_right_with_no_options_and_alike_with_its_own_mapping(tmp_path, name, start, records, sensors):
    assert mastqc("import", CASES / name, "--write-meta", tmp_path / "m.toml").returncode == 0
    mapped = import_tower(CASES / name, tmp_path / "mapped.nc", meta=tmp_path / "m.toml")
    for tower in (imported(tmp_path, name), mapped):
        assert (tower.times[0], tower.times.size) == (np.datetime64(f"2021-03-{start}"), records)
        for sensor_id, (*facts, mean) in sensors.items():
            sensor = tower.sensors[sensor_id]
            assert [sensor.quantity, sensor.height, " ".join(sensor.statistics)] == facts
            assert np.mean(tower.values(sensor_id)) == pytest.approx(mean, rel=1e-5)
    assert list(mapped.sensors) == list(tower.sensors)


def test_an_sdr_file_has_its_position_no_empty_channel_and_a_vane_that_passes(tmp_path):
    tower = imported(tmp_path, "nrg_sdr.txt")
    assert (tower.summary()["position"], "CH2" in tower.sensors) == ([60.5, -150.25], False)
    assert Flag.FAIL not in tower.flags("CH3")


@pytest.mark.parametrize("name", ["direction_tens_of_degrees.csv", "campbell_wind_vector.dat"])
def test_no_boom_is_made_up(tmp_path, name):
    assert {sensor.boom_direction for sensor in imported(tmp_path, name).sensors.values()} == {None}


def test_a_sodars_quality_fails_its_own_height(tmp_path):
    tower = imported(tmp_path, "triton_quality.csv")
    poor = tower.values("Quality_Station_Height_200m") == 12
    assert (poor.sum(), (tower.flags("channel_200m_Wind_Speed") == Flag.FAIL).tolist()) == (4, poor.tolist())
    text = (CASES / "aq500.txt").read_text(encoding="utf-8").replace(",108", ",8", 1)
    (tmp_path / "aq.txt").write_text(text, encoding="utf-8")
    tower = import_tower(tmp_path / "aq.txt", tmp_path / "aq.nc")
    assert [np.flatnonzero(tower.flags(cup) == Flag.FAIL).tolist() for cup in ("Spd50m", "Spd55m")] == [[], [0]]
    assert np.isnan(tower.values("Spd55m", "std")).all()


def test_a_scintec_files_own_gap_values_and_error_codes_count(tmp_path):
    head = "FORMAT-1\n# variable definitions\nwind speed # speed # m/s # G1 # 0 # 88.88\n"
    blocks = [
        f"2021-03-14 00:{minute}:00 00:15:00\n#  z speed error\n30 {speed} {error}\n\n"
        for minute, speed, error in ((15, 6.1, 0), (30, 88.88, 0), (45, 6.3, 256))
    ]
    (tmp_path / "a.mnd").write_text(head + "".join(blocks))
    flags = import_tower(tmp_path / "a.mnd", tmp_path / "t.nc").flags("Spd30m")
    assert flags.tolist() == [Flag.PASS, Flag.MISSING, Flag.SUSPECT]


def test_short_rows_and_a_column_that_is_added_lose_nothing(tmp_path):
    assert np.isfinite(imported(tmp_path, "short_rows_dropped.csv").values("Direction")).sum() == 6
    tower = import_tower(CASES / "joined_column_added.csv", tmp_path / "joined.nc")
    assert np.isnan(tower.values("Spd60m")).tolist() == [True] * 6 + [False] * 6
    assert tower.values("Spd40m") == pytest.approx(0.9 * tower.values("Spd80m"))


def test_a_column_that_is_named_after_its_measurement_point_gets_its_quantity(tmp_path):
    top = imported(tmp_path, "point_names.csv", meta=CASES / "point_names.json").sensors["Top"]
    assert (top.quantity, top.height, top.boom_direction, top.statistics) == ("speed", 80, 315, ("mean", "std"))


def test_a_thermometer_is_known_by_its_unit(tmp_path):
    assert imported(tmp_path, "airt.dat").values("AirT_C")[0] == pytest.approx(272.25)


def test_signed_directions_are_wrapped_aloud(tmp_path):
    tower = imported(tmp_path, "signed_directions.csv")
    assert (tower.values("Dir78m")[:2].tolist(), "-180 to 180" in tower.import_notes[0]) == ([268, 271], True)
    assert tower.to_xarray().mastqc_format == 2  # Release 0.1.0 does not know that unit.


@pytest.mark.parametrize(
    ("mast", "atlas", "place"),
    [
        ("newa_point/mast.csv", "newa_point/atlas.nc", "54.000° N, 15.000° E"),
        ("hourly_mast.csv", "atlas_with_site_block.csv", "52.000° N, 5.000° E"),
        ("vortex.txt", "vortex.txt", "52.100° N, 14.100° E"),
        ("windpro.txt", "windpro.txt", "100 m"),
    ],
)
def test_point_atlases(tmp_path, mast, atlas, place):
    tower = imported(tmp_path, mast)
    assert place in mastqc("compare", tower.path, "--atlas", f"A={CASES / atlas}").stdout
    if "windpro" not in mast:  # Its two hours are too few to compare.
        assert tower.compare()[0]["bias"] == pytest.approx(0, abs=0.01)


def test_a_logs_encoding_is_guessed_aloud_or_given(tmp_path):
    tower = imported(tmp_path, "wrong_option.csv")
    assert "cp1250" in mastqc("flag", tower.path, "--from-log", CASES / "log_cp1250.csv").stdout
    mastqc("flag", tower.path, "--from-log", CASES / "log_cp1250.csv", "--encoding", "cp1252")
    assert [entry.reason for entry in tower.log] == ["Oblodzenie łożyska", "Oblodzenie ³o¿yska"]


def test_a_log_with_ambiguous_dates_says_which_order_it_took(tmp_path):
    (note,) = imported(tmp_path, "month_first_mast.csv").flag_from_log(CASES / "log_day_first.csv")["notes"]
    assert "read month first" in note


@pytest.mark.parametrize(
    ("name", "start"), [("dst_spring.csv", "2025-03-30T00"), ("dst_autumn.csv", "2025-10-25T23:30")]
)
def test_summer_time_gets_a_hint_and_a_named_zone_resolves_it(tmp_path, name, start):
    assert "give --zone with a name" in said(imported(tmp_path, name, utc_offset=1))
    tower = import_tower(CASES / name, tmp_path / "zoned.nc", zone="Europe/Amsterdam")
    logged = np.loadtxt(CASES / name, delimiter=",", skiprows=1, usecols=1)
    assert (tower.times[0], tower.values("Spd80m")) == (np.datetime64(start), pytest.approx(logged))
    assert "Warning" not in said(tower)


def test_dated_offsets_hold_each_for_its_period(tmp_path):
    tower = imported(tmp_path, "one_channel.csv", meta=CASES / "offset_change.json")
    hours = tower.times[np.isfinite(tower.values("Cup"))].astype("datetime64[h]").astype(str)
    assert hours.tolist() == ["2025-04-14T05"] * 6 + ["2025-04-14T07"] * 6


def test_each_files_offset_is_recorded_and_the_latest_is_kept(tmp_path):
    for month, offset in ((1, 1), (2, 2), (3, None)):
        tower = imported(tmp_path, f"offset_month_{month}.csv", utc_offset=offset)
    assert (tower.times.size, "read as UTC+2" in said(tower)) == (18, True)
    assert list(tower.summary()["utc_offsets"].values()) == [1, 2, 2]


def test_the_same_file_with_another_clock_adds_no_copy(tmp_path):
    imported(tmp_path, "wrong_option.csv")
    before = contents(tmp_path)
    with pytest.raises(MastQCError, match=r"in t already, 1 h later .* replace=True"):
        imported(tmp_path, "wrong_option.csv", utc_offset=1)
    renamed = shutil.copy(CASES / "wrong_option.csv", tmp_path / "renamed.csv")
    with pytest.raises(MastQCError, match="apply_metadata"):
        import_tower(renamed, tmp_path / "t.nc", stamp="end", replace=True)
    assert contents(tmp_path)["t.nc"] == before["t.nc"]
    tower = imported(tmp_path, "wrong_option.csv", utc_offset=1, replace=True)
    assert (tower.times[0], tower.times.size, tower.log[0].verdict) == (np.datetime64("2025-04-13T23"), 12, "clock")


def test_a_step_that_changes_is_reported_and_averaged_on_request(tmp_path):
    tower = imported(tmp_path, "step_60_then_10.csv", stamp="end")
    assert "changes from 1 h to 10 min at 2025-04-14 12:00" in tower.import_notes[0]
    assert tower.times[0] == np.datetime64("2025-04-13T23:00")
    hourly = import_tower(CASES / "step_60_then_10.csv", tmp_path / "hourly.nc", step="1h").values("Spd80m")
    assert (hourly.size, hourly[11], hourly[12]) == (16, pytest.approx(8.18), pytest.approx(33.3 / 6))


def test_a_finer_file_extends_a_tower_once_it_is_averaged(tmp_path):
    imported(tmp_path, "step_60.csv")
    with pytest.raises(MastQCError, match="average it to 60min with step="):
        imported(tmp_path, "step_10.csv")
    logged = np.loadtxt(CASES / "step_10.csv", delimiter=",", skiprows=1, usecols=1)
    tower = imported(tmp_path, "step_10.csv", step="60min")
    assert tower.values("Spd80m")[12:] == pytest.approx(logged.reshape(4, 6).mean(axis=1))


def test_a_drifting_clock_is_snapped_aloud(tmp_path):
    tower = imported(tmp_path, "clock_drift.csv")
    assert (np.isfinite(tower.values("Spd80m")).sum(), tower.times[-1]) == (120, np.datetime64("2025-04-14T19:50"))
    assert "snapped to the nearest step. Moved 118 rows by at most 59 s" in said(tower)


def test_labelled_gill_records_are_two_anemometers_and_ths_is_a_heading(tmp_path):
    lines = (CASES / "gill_two_labelled.log").read_text().splitlines()
    turned = [f"{line.split()[0]} $HETHS,010.0,A" if "HDT" in line else line for line in lines]
    (tmp_path / "ths.log").write_text("\n".join(turned))
    for log, direction in ((CASES / "gill_two_labelled.log", 90), (tmp_path / "ths.log", 100)):
        tower = import_vessel(log, tmp_path / f"{direction}.nc")
        speeds = sorted(np.nanmean(tower.values(cup)) for cup in ("true_speed", "true_speed_2"))
        assert speeds == pytest.approx([10.1, 10.5], abs=0.01)
        assert np.nanmedian(tower.values("true_direction")) == pytest.approx(direction)


def test_a_dry_run_shows_inferred_columns_first_and_saves_nothing(tmp_path):
    command = "import", CASES / "unit_says_wind.csv", "-o", tmp_path / "t.nc", "--dry-run"
    assert mastqc(*command).stdout.startswith("Inferred: 100m_N Avg [m/s]: speed in m/s, because it is in m/s")
    columns = json.loads(mastqc(*command, "--json").stdout)["columns"]
    assert [column["certainty"] for column in columns] == ["inferred"] * 3 + ["known"]
    assert contents(tmp_path) == {}


def test_a_tower_without_wind_says_so_first_and_an_edited_mapping_mends_it(tmp_path):
    toml = tmp_path / "m.toml"
    first = mastqc("import", CASES / "one_channel.csv", "-o", tmp_path / "t.nc", "--write-meta", toml).stdout
    assert first.startswith("Warning: No column was recognised as a wind speed. Most like one: Ch1.")
    toml.write_text(toml.read_text().replace('"other"', '"speed"').replace("# height", "height"))
    assert "exists" in mastqc("import", CASES / "one_channel.csv", "--write-meta", toml).stderr
    mended = mastqc("qc", tmp_path / "t.nc", "--meta", toml).stdout
    assert ("Warning" in mended, "speed" in mended, "80 m" in mended) == (False, True, True)


def test_the_profile_none_flags_nothing(tmp_path):
    assert Flag.FAIL in imported(tmp_path, "triton_quality.csv").flags("channel_200m_Wind_Speed")
    tower = imported(tmp_path, "triton_quality.csv", profile="none")
    assert set(tower.flags("channel_200m_Wind_Speed")) == {Flag.NOT_EVALUATED}
