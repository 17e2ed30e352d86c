"""Corrections: the published numbers, what stays as it was logged, and overrides that follow a shifted clock."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import MastQCError, import_tower, open_tower
from engine.analysis.events.remedy import suggestion
from engine.model.time import to_seconds
from engine.review.queue import review_queue
from engine.store.file import Store
from tests.helpers import DAY, ROOT, compliance, contents, mastqc, span, turning, wind, write_table

CASES = ROOT / "tests/cases"


def failed(tower, sensor="Spd140m"):
    return np.flatnonzero(tower.flags(sensor) == 4).tolist()


def made(tmp_path, text, **options):
    header, *rows = text.split()
    lines = [f"Time,{header}", *(f"2020-01-01 {i // 6:02}:{i % 6}0,{row}" for i, row in enumerate(rows))]
    (tmp_path / "t.csv").write_text("\n".join(lines) + "\n")
    return import_tower(tmp_path / "t.csv", tmp_path / "t.nc", **{"profile": "none"} | options)


def test_the_demo_mast_gives_the_reference_numbers(reference, tmp_path):
    """brightwind 2.7.0 and plain NumPy, with only the publisher's cleaning applied."""
    folder = reference / "demo_mast"
    tower = import_tower(folder / "demo_data.csv", tmp_path / "t.nc", profile="none")
    tower.flag_from_log(folder / "demo_cleaning_file.csv")

    def means(sensor):
        return [np.nanmean(tower.values(sensor, part, drop="fail"), dtype=float) for part in ("mean", "max", "std")]

    before, meta = contents(tmp_path), folder / "demo_data_iea43_wra_data_model.json"
    listed = {outcome["entry"]["sensors"][0]: outcome for outcome in tower.correct_from_metadata(meta)}
    assert contents(tmp_path) == before
    assert not any(sensor.startswith("Dir") for sensor in listed)
    assert listed["Spd40mS"]["entry"]["end"] == "2017-01-04T18:00:00Z"
    effect = listed["Spd80mS"]["effects"][0]
    assert (effect["mean_before"], effect["mean_after"]) == pytest.approx((7.39004, 7.38986), abs=2e-5)
    tower.correct("Spd80mN", logger=(0.046, 0.243), certificate=(0.047, 0.30), reason="Invented")
    assert means("Spd80mN") == pytest.approx([7.73380, 10.13841, 1.03023], abs=2e-5)
    for _ in range(2):  # The second time there is nothing left to apply.
        tower.correct_from_metadata(meta, apply=True)
        assert means("Spd40mS") == pytest.approx([6.82130, 9.17598, 0.93976], abs=2e-5)


def test_a_calibration_by_hand_keeps_zeros_and_takes_the_gust_along(tmp_path):
    tower = made(tmp_path, "Spd,SpdStd,SpdMax,Spd_gust 10.2,1,12.2,14.2 0,0,0,0 0.1,0.1,0.2,0.2")
    outcome = tower.correct("Spd", logger=(0.05, 0.2), certificate=(0.055, 0.1), reason="x")
    assert tower.values("Spd") == pytest.approx([11.1, 0, 0])
    assert [tower.values(*key)[0] for key in (("Spd", "std"), ("Spd", "max"), ("Spd_gust",))] == pytest.approx(
        [1.1, 13.3, 15.5]
    )
    assert "differ by 10 %" in outcome["notes"][0]


def test_a_vane_is_turned_as_task_43_implies(tmp_path):
    """350°, with an offset of 180°, a dead band at 195° and a declination of -3°, is 2°."""
    meta = json.loads((CASES / "height_change.json").read_text())
    config = {
        "offset": 180,
        "date_from": "2019-01-01T00:00:00",
        "column_name": [{"column_name": "Dir", "statistic_type_id": "avg"}],
    }
    mounting = {"vane_dead_band_orientation_deg": 195, "boom_orientation_deg": 1, "date_from": "2019-01-01T00:00:00"}
    point = {"name": "Dir", "measurement_type_id": "wind_direction", "logger_measurement_config": [config]}
    meta["measurement_location"][0]["measurement_point"] = [point | {"mounting_arrangement": [mounting]}]
    (tmp_path / "meta.json").write_text(json.dumps(meta))
    tower = made(tmp_path, "Spd,Dir,DirStd 5,350,7 6,100,8 7,200,9", meta=tmp_path / "meta.json")
    tower.correct_from_metadata(tmp_path / "meta.json", apply=True)
    tower.correct(declination=-3, reason="Compass")
    assert (tower.values("Dir").tolist(), tower.values("Dir", "std")[0], tower.values("Spd")[0]) == (
        [2, 112, 212],
        7,
        5,
    )
    tower.export(tmp_path / "out.json", "task43")
    assert '"boom_orientation_deg": 358' in (tmp_path / "out.json").read_text()


def test_an_offset_is_in_the_unit_that_analysts_read(small):
    tower = open_tower(small)
    tower.correct("T2m", scale=2, add=-1, reason="x")
    assert float(tower.cleaned(drop="none").T2m[0]) == pytest.approx(10, abs=1e-4)


def test_checks_twice_an_append_and_an_undo_leave_the_logged_values_bit_for_bit(tmp_path):
    lines = write_table(tmp_path / "all.csv").read_text().splitlines(keepends=True)
    (tmp_path / "first.csv").write_text("".join(lines[: 2 * DAY + 1]))
    plain = import_tower(tmp_path / "all.csv", tmp_path / "plain.nc").to_xarray()
    tower = import_tower(tmp_path / "first.csv", tmp_path / "t.nc")
    tower.correct("Spd40m", "2020-01-01 12:00", scale=1.03, reason="x")
    tower.correct(start="2020-01-02", shift="2h", reason="x")
    tower.run_qc()
    tower.run_qc()
    tower = import_tower(tmp_path / "all.csv", tower.path)
    stored = tower.to_xarray()
    assert stored.Spd40m[: 3 * DAY].to_numpy().tobytes() == plain.Spd40m.to_numpy().tobytes()
    assert stored.Spd40m_corrected[-1].item() == pytest.approx(1.03 * plain.Spd40m[-1].item())
    assert stored.Spd40m_corrected_std[-1].item() == pytest.approx(0.515)
    assert compliance(tower.path, "cf:1.11")["high_count"] == 0
    tower.undo(2)
    tower.undo(1)
    stored = tower.to_xarray()
    assert "Spd40m_corrected" not in stored
    for name in (name for name in plain.data_vars if not name.startswith("override")):
        assert stored[name].to_numpy().tobytes() == plain[name].to_numpy().tobytes(), name


def test_a_shifted_period_leaves_a_gap_and_other_records_stay(tmp_path):
    tower = made(tmp_path, "Spd 1 2 3 4 5 6 7")
    outcome = tower.correct(start="2020-01-01 00:10", end="2020-01-01 00:50", shift="20min", reason="x")
    assert tower.values("Spd") == pytest.approx([1, np.nan, np.nan, 2, 3, 6, 7], nan_ok=True)
    assert "2 records would land on others" in outcome["notes"][0]
    assert tower.values("Spd", logged=True).tolist() == [1, 2, 3, 4, 5, 6, 7]


def test_overrides_follow_their_records_through_a_shift_and_its_undo(small):
    tower = open_tower(small)
    early = tower.flag("Spd140m", tower.times[140], tower.times[150], verdict="fail", reason="Before")
    shift = tower.correct(start="2020-01-02", shift="1h", reason="Summer time")["entry"]["id"]
    tower.flag("Spd140m", tower.times[200], tower.times[203], verdict="fail", reason="After")
    assert failed(tower) == span(140, 144) + span(150, 156) + span(200, 203)
    undo = tower.undo(early.id)
    assert np.flatnonzero(tower.to_xarray().Spd140m_flag == 4).tolist() == span(200, 203)
    tower.undo(undo.id)
    tower.undo(shift)
    assert failed(tower) == span(140, 150) + span(194, 197)


def test_a_correction_of_the_whole_clock_is_undone_and_redone(small):
    tower = open_tower(small)
    tower.flag("Spd140m", tower.times[20], tower.times[25], verdict="fail", reason="x")
    (small.parent / "clock.toml").write_text('utc_offset = 2\nstamp = "end"')
    tower.apply_metadata(small.parent / "clock.toml")
    undo = tower.undo(2)
    assert (str(tower.times[0]), failed(tower)) == ("2020-01-01T00:00:00", span(20, 25))
    assert "Nothing was changed" in import_tower(write_table(small.parent / "small.csv"), small).import_notes[0]
    tower.undo(undo.id)
    assert (str(tower.times[0]), failed(tower)) == ("2019-12-31T21:50:00", span(20, 25))


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--sensor Spd40m", "Give one correction"),
        ("--sensor Spd40m --scale 1.1 --turn 5", "Give one correction"),
        ("--sensor Spd40m --scale 0", "A scale must be"),
        ("--sensor Spd40m --scale nan", "A scale must be"),
        ("--sensor Spd40m --scale 1", "change nothing"),
        ("--sensor Spd40m --logger 0 0 --certificate 1 0", "logger's slope must be"),
        ("--sensor Spd40m --logger 1 0", "certificate's slope and offset too"),
        ("--sensor Spd40m --turn 5", "not a vane"),
        ("--sensor Dir40m --scale 2", "turned, but not scaled"),
        ("--scale 2", "at least one sensor"),
        ("--shift 5min", "whole steps"),
        ("--shift 1h --sensor Spd40m", "moves all sensors"),
        ("--shift 99999d", "would stretch"),
        ("--sensor Spd40m --scale 2 --start 2030", "No record begins"),
    ],
)
def test_a_bad_correction_gets_one_line_and_changes_nothing(small, arguments, complaint):
    before = contents(small.parent)
    run = mastqc("correct", small, "--reason", "x", *arguments.split())
    assert (run.returncode, complaint in run.stderr, run.stderr.count("\n")) == (1, True, 1), run.stderr
    assert contents(small.parent) == before


def test_the_commands_list_apply_report_export_and_undo(tmp_path):
    path, meta = tmp_path / "t.nc", CASES / "cup_replaced.json"
    said = mastqc("import", CASES / "one_channel.csv", "-o", path, "--meta", meta).stdout
    assert "from 2025-04-14 01:00" in " ".join(said.split())
    assert "about 4 % low" in " ".join(said.split())
    logged = open_tower(path).values("Cup")
    assert "Nothing was changed" in mastqc("correct", path, "--from-meta", meta).stdout
    assert open_tower(path).log == ()
    mastqc("correct", path, "--from-meta", meta, "--apply")
    tower = open_tower(path)
    assert tower.values("Cup") == pytest.approx([*logged[:6], *((logged[6:] - 0.24) * 0.048 / 0.046 + 0.21)])
    with pytest.raises(MastQCError, match="corrected some of these records already"):
        tower.correct("Cup", logger=(0.046, 0.24), certificate=(0.048, 0.21), reason="Twice")
    mastqc("report", path, "-o", tmp_path / "report.html")
    assert "to the certificate&#x27;s 0.048, 0.21" in (tmp_path / "report.html").read_text(encoding="utf-8")

    tower.export(tmp_path / "out.csv", "csv", drop="none")
    tower.export(tmp_path / "out.json", "task43")
    again = import_tower(tmp_path / "out.csv", tmp_path / "again.nc", meta=tmp_path / "out.json")
    assert (again.values("Cup"), again.correct_from_metadata(tmp_path / "out.json")) == (
        pytest.approx(tower.values("Cup"), abs=0.0005),  # The export has two more digits than the source.
        [],
    )
    assert [(to_seconds(until), value) for until, fact, value in again.sensors["Cup"].earlier if fact == "serial"] == [
        (to_seconds("2025-04-14 01:00"), "1")
    ]
    assert "undid entry 1" in mastqc("undo", path, 1).stdout
    assert np.array_equal(tower.values("Cup"), logged)


def test_settings_that_overlap_are_refused(tmp_path):
    meta = json.loads((CASES / "cup_replaced.json").read_text())
    meta["measurement_location"][0]["measurement_point"][0]["sensor"][0]["date_to"] = "2025-05-01T00:00:00"
    (tmp_path / "meta.json").write_text(json.dumps(meta))
    tower = import_tower(CASES / "one_channel.csv", tmp_path / "t.nc", meta=tmp_path / "meta.json")
    with pytest.raises(MastQCError, match="overlap at 2025-04-14 01:00"):
        tower.correct_from_metadata(tmp_path / "meta.json")


def test_a_tower_of_the_first_release_is_corrected_and_then_has_format_2(tmp_path):
    path = shutil.copy(ROOT / "tests/fixtures/format_1.nc", tmp_path)
    tower = open_tower(path)
    cup, log = next(iter(tower.sensors)), tower.log
    logged = tower.values(cup)
    tower.correct(cup, scale=2, reason="x")
    assert (tower.log[:-1], xr.load_dataset(path).mastqc_format) == (log, 2)
    assert np.array_equal(tower.values(cup, logged=True), logged, equal_nan=True)


def test_a_tower_of_format_2_opens_whole(tmp_path):
    """The fixture is synthetic: the table of helpers.write_table, with one of each thing that format 2 adds."""
    tower = open_tower(shutil.copy(ROOT / "tests/fixtures/format_2.nc", tmp_path))
    for _ in ("as it was stored", "checked again"):
        assert [entry.verdict for entry in tower.log] == ["fail", "correct", "correct", "regroup"]
        assert (tower.sensors["Spd40m"].label, tower.sensors["Spd40m"].earlier[0][1:]) == (
            "Lower cup",
            ("serial", "A1"),
        )
        assert tower.values("Spd40m")[100:110].tolist() == [14] * 10
        assert tower.values("Spd40m", logged=True)[100:110].tolist() == [7] * 10
        assert (tower.times.size, failed(tower, "Spd140m_2")) == (3 * DAY + 6, span(2 * DAY + 6, 2 * DAY + 12))
        tower.run_qc()


@pytest.mark.parametrize(("scale", "add"), [(1.25, 0), (1, 2)])
def test_a_large_level_change_is_offered_the_slope_or_the_offset_that_caused_it(tmp_path, scale, add):
    size, noise = 120 * DAY, np.random.default_rng(3).normal
    table = pd.DataFrame(
        {name: wind(size) * noise(1, 0.01, size) for name in ("Spd80mN", "Spd80mS", "Spd60m")},
        pd.date_range("2020", periods=size, freq="10min"),
    ).assign(Dir78m=turning(size) % 360)
    table.loc["2020-03-15":, "Spd80mS"] = table.loc["2020-03-15":, "Spd80mS"] * scale + add
    table.to_csv(tmp_path / "mast.csv")
    tower = Store(import_tower(tmp_path / "mast.csv", tmp_path / "mast.nc").path).load()
    event = next(item.event for item in review_queue(tower) if item.event.kind == "level change")
    offered = suggestion(tower, event, (event.start, event.end), frozenset()).correction
    assert (offered.scale, offered.add) == pytest.approx((1 / scale, -add), abs=0.02)
