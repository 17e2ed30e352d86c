"""What changes on a mast during a campaign, and mending an import. The small cases are made up."""

import json
import re
import shutil

import numpy as np
import pytest

from engine import MastQCError, import_tower, open_tower
from engine.analysis.wind.climate import Climate
from engine.checks.profiles import load_profile
from engine.model.time import to_datetime, to_seconds
from tests.helpers import DAY, ROOT, mastqc, span, tower_of, wind, with_results

CASES = ROOT / "tests/cases"
CHANGE = to_datetime(to_seconds("2025-04-14 01:00"))


def imported(tmp_path, *names, **options):
    for name in names:
        tower = import_tower(CASES / name, tmp_path / "t.nc", **options)
    return tower


def failed(tower, sensor):
    return np.flatnonzero(tower.flags(sensor) == 4).tolist()


def test_a_dated_swap_of_channels_is_mapped_afterwards_as_at_import(tmp_path):
    at_import = import_tower(CASES / "channel_swap.csv", tmp_path / "a.nc", meta=CASES / "channel_swap.json")
    tower = imported(tmp_path, "channel_swap.csv")
    tower.flag("Ch1", tower.times[4], tower.times[8], verdict="fail", reason="Across the swap")
    for _ in range(2):
        assert mastqc("qc", tower.path, "--meta", CASES / "channel_swap.json").returncode == 0
        assert {name: s.height for name, s in tower.sensors.items()} == {
            name: s.height for name, s in at_import.sensors.items()
        }
        assert all(np.array_equal(tower.values(name), at_import.values(name)) for name in at_import.sensors)
    top = next(name for name, sensor in tower.sensors.items() if sensor.height == 80)
    assert (tower.values(top).mean(), len(tower.log)) == (pytest.approx(8.10, abs=0.005), 2)
    assert (failed(tower, top), failed(tower, "Low")) == ([4, 5], [6, 7])
    assert "Nothing was changed" in imported(tmp_path, "channel_swap.csv").import_notes[0]


def test_records_from_an_earlier_height_become_a_sensor_of_their_own(tmp_path):
    tower = imported(tmp_path, "one_channel.csv", meta=CASES / "height_change.json")
    assert "height from 60 m to 80 m" in " ".join(tower.import_notes)
    for _ in range(2):
        counts = {sensor.height: np.isfinite(tower.values(name)).tolist() for name, sensor in tower.sensors.items()}
        assert counts == {60: [True] * 6 + [False] * 6, 80: [False] * 6 + [True] * 6}
        tower = imported(tmp_path, "one_channel.csv", meta=CASES / "height_change.json")


def test_the_shear_is_fitted_to_heights_that_were_measured_together():
    lower, is_late = wind(400) + 2, np.arange(400) >= 190
    upper = {f"Spd{z}m": np.where(when, lower * (z / 40) ** 0.2, np.nan) for z, when in ((60, ~is_late), (80, is_late))}
    tower = with_results(tower_of(Spd40m=lower, **upper), load_profile("none"))
    assert Climate(tower, slice(0, 400), "none").shear().exponent == pytest.approx(0.2)


@pytest.mark.parametrize("how", ["in turn", "at once", "the later one first"])
def test_a_changed_header_gives_a_dated_boom_and_is_reported(tmp_path, how):
    files = [CASES / "nrg_boom_1.txt", CASES / "nrg_boom_2.txt"]
    for sources in {"in turn": files, "at once": [files], "the later one first": files[::-1]}[how]:
        tower = import_tower(sources, tmp_path / "t.nc")
    cup, when = (
        next(iter(tower.sensors.values())),
        to_datetime(to_seconds("2025-04-14 06:00")),
    )  # The logger is on UTC-5.
    assert (cup.boom_direction, cup.earlier_booms) == (200, ((when, 180),))
    assert (cup.serial, cup.earlier) == ("B2", ((when, "logger_slope", 0.0935), (when, "serial", "A1")))
    assert all(words in " ".join(tower.import_notes) for words in ("180° to 200°", "A1 to B2", "0.0935 to 0.099"))


def test_a_header_that_the_analyst_has_put_right_does_not_count_as_a_change_next_month(tmp_path):
    tower = imported(tmp_path, "nrg_boom_1.txt")
    cup = next(iter(tower.sensors))
    tower.update_sensor(cup, boom_direction=185)
    (tmp_path / "next.txt").write_text((CASES / "nrg_boom_1.txt").read_text().replace("2025-04-14", "2025-04-15"))
    import_tower(tmp_path / "next.txt", tower.path)
    assert (tower.sensors[cup].boom_direction, tower.sensors[cup].earlier_booms) == (185, ())


def test_one_header_can_hold_the_history_and_a_new_program_is_mentioned(tmp_path):
    first, second = ((CASES / f"nrg_boom_{number}.txt").read_text() for number in (1, 2))
    block = first[first.index("Channel:\t1\n") : first.index("Channel:\t13")]
    (tmp_path / "both.txt").write_text(second.replace("Channel:\t13", f"{block}Channel:\t13"))
    cup = next(iter(import_tower(tmp_path / "both.txt", tmp_path / "both.nc").sensors.values()))
    assert (cup.boom_direction, [boom for _, boom in cup.earlier_booms]) == (200, [180])
    later = (CASES / "logger_upper.dat").read_text().replace("2025-04", "2025-05").replace("4242", "77")
    (tmp_path / "later.dat").write_text(later)
    notes = import_tower(tmp_path / "later.dat", imported(tmp_path, "logger_upper.dat").path).import_notes
    assert "the program's signature from '4242' to '77'" in " ".join(notes)


def test_a_second_logger_keeps_its_own_housekeeping_next_month_too(tmp_path):
    tower = imported(tmp_path, "logger_upper.dat")
    battery = next(name for name in tower.sensors if name.startswith("Batt"))
    upper = tower.values(battery)
    imported(tmp_path, "logger_lower.dat", meta=CASES / "two_loggers.toml", replace=True)
    for name in ("upper", "lower"):
        later = (CASES / f"logger_{name}.dat").read_text().replace("2025-04-1", "2025-04-2")
        (tmp_path / "next.dat").write_text(re.sub(r"(\.\d\d)\b", r"\g<1>5", later))  # An exact copy would be refused.
        import_tower(tmp_path / "next.dat", tower.path)
    assert len(tower.sensors) == 6
    assert tower.values(battery)[-upper.size :] == pytest.approx(upper, abs=0.006)
    assert np.array_equal(tower.values(battery)[: upper.size], upper)
    assert np.nanmin(tower.values(f"{battery}_lower")) > np.nanmax(upper)


@pytest.mark.parametrize("how", ["join", "metadata"])
def test_a_renamed_column_is_noticed_and_joined_with_its_overrides(tmp_path, how):
    tower = imported(tmp_path, "renamed_1.csv", "renamed_2.csv")
    assert "Spd80m stops at 2025-04-14 01:00 UTC, and WS_80m starts" in tower.import_notes[0]
    whole = np.fmax(tower.values("Spd80m"), tower.values("WS_80m"))
    entry = tower.flag("WS_80m", tower.times[7], tower.times[9], verdict="fail", reason="x")
    if how == "join":
        assert mastqc("join", tower.path, "Spd80m", "WS_80m").returncode == 0
    else:
        (tmp_path / "meta.toml").write_text('[sensors.Spd80m]\ncolumns = "WS_80m_Avg"')
        imported(tmp_path, "renamed_2.csv", meta=tmp_path / "meta.toml")
    assert (list(tower.sensors), failed(tower, "Spd80m")) == (["Spd80m", "Dir78m"], [7, 8])
    assert np.array_equal(tower.values("Spd80m"), whole)
    assert "Nothing was changed" in imported(tmp_path, "renamed_2.csv").import_notes[0]
    tower.undo(entry.id)
    assert not (tower.to_xarray().Spd80m_flag == 4).any()


def test_a_split_and_a_join_keep_values_overrides_and_corrections(small):
    tower = open_tower(small)
    tower.flag("Spd40m", tower.times[140], tower.times[150], verdict="fail", reason="x")
    tower.correct("Spd40m", scale=1.1, reason="x")
    before = tower.values("Spd40m"), tower.values("Spd40m", "std", logged=True), failed(tower, "Spd40m")
    assert mastqc("split", small, "--sensor", "Spd40m", "--at", "2020-01-02", "--name", "New").returncode == 0
    assert (failed(tower, "Spd40m")[-4:], failed(tower, "New")) == (span(140, 144), span(144, 150))
    assert np.array_equal(tower.values("New")[DAY:], before[0][DAY:])
    tower.join_sensors("Spd40m", "New")
    after = tower.values("Spd40m"), tower.values("Spd40m", "std", logged=True), failed(tower, "Spd40m")
    assert all(np.array_equal(old, new, equal_nan=True) for old, new in zip(before, after, strict=True))


def test_sensors_that_disagree_are_not_joined(small):
    tower = open_tower(small)
    tower.update_sensor("Spd140m", height=40)
    with pytest.raises(MastQCError, match="differ in 4"):
        tower.join_sensors("Spd40m", "Spd140m")
    with pytest.raises(MastQCError, match="same thing"):
        tower.join_sensors("Spd40m", "Dir40m")


def test_a_plain_channel_becomes_a_std_in_its_cups_unit(tmp_path):
    (tmp_path / "t.csv").write_text("Time,Spd (mph),Volts\n2020-01-01 00:00,10,1\n2020-01-01 00:10,20,2\n")
    tower = import_tower(tmp_path / "t.csv", tmp_path / "t.nc")
    (cup, channel), columns = tower.sensors, [sensor.source_name for sensor in tower.sensors.values()]
    tower.flag(channel, tower.times[1], "2021", verdict="fail", reason="x")
    (tmp_path / "m.toml").write_text(f'[sensors.{cup}]\ncolumns = {{mean = "{columns[0]}", std = "{columns[1]}"}}')
    tower.apply_metadata(tmp_path / "m.toml")
    assert (list(tower.sensors), tower.values(cup, "std")) == ([cup], pytest.approx([0.44704, 0.89408]))
    assert failed(tower, cup) == [1]


def test_records_after_date_to_fail_and_a_gust_goes_out_again(tmp_path):
    meta = json.loads((CASES / "cup_replaced.json").read_text())
    point = meta["measurement_location"][0]["measurement_point"][0]
    del point["sensor"][1]
    point["logger_measurement_config"][0]["column_name"].append({"column_name": "Ch2", "statistic_type_id": "gust"})
    (tmp_path / "meta.json").write_text(json.dumps(meta))
    tower = imported(tmp_path, "channel_swap.csv", meta=tmp_path / "meta.json")
    assert (list(tower.sensors), failed(tower, "Cup")) == (["Cup", "Cup_gust"], span(6, 12))
    tower.export(tmp_path / "out.json", "task43")
    (exported,) = json.loads((tmp_path / "out.json").read_text())["measurement_location"][0]["measurement_point"]
    assert exported["sensor"][0]["date_to"] == CHANGE.isoformat()
    assert exported["sensor"][0]["calibration"][0]["slope"] == 0.046
    assert exported["logger_measurement_config"][0]["column_name"][-1]["statistic_type_id"] == "gust"


def test_a_tower_of_the_first_release_learns_of_headers_without_a_false_change(tmp_path):
    tower = open_tower(shutil.copy(ROOT / "tests/fixtures/format_1_nrg_sdr.nc", tmp_path))
    tower.run_qc()
    assert (tower.to_xarray().mastqc_format, any(sensor.earlier for sensor in tower.sensors.values())) == (1, False)
