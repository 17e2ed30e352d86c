"""Metadata, the clock, earlier flag logs, and appending."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine import MastQCError, import_tower, open_tower
from engine.api.open_towers import SharedTower
from engine.model.circular import wrapped
from engine.model.time import to_datetime
from engine.review.deciding import verdict_entries
from tests.helpers import DAY, Found, contents, mastqc, tower_of, turning, wind, write_table


def toml(folder, text):
    (folder / "meta.toml").write_text(text, encoding="utf-8")
    return folder / "meta.toml"


@pytest.fixture
def halves(tmp_path):
    """The small table's first two days, and its last two."""
    table = pd.read_csv(write_table(tmp_path / "whole.csv"))
    table[: 2 * DAY].to_csv(tmp_path / "first.csv", index=False)
    table[DAY:].assign(RH2m=80).to_csv(tmp_path / "second.csv", index=False)
    return table


def test_task_43_metadata_of_the_demo_mast(reference, tmp_path):
    meta = reference / "demo_mast/demo_data_iea43_wra_data_model.json"
    tower = import_tower(reference / "loggers/demo_data2.csv", tmp_path / "t.nc", meta=meta)
    summary, cup = tower.summary(), tower.sensors["Spd60mS"]
    assert (summary["name"], summary["position"]) == ("Demo Mast", [53.3049, -6.212])
    assert (cup.height, tower.sensors["Spd40mS"].height, cup.boom_direction) == (
        60,
        40,
        180,
    )  # the loggers' are swapped
    assert (cup.sampling_rate, cup.statistics) == (pytest.approx(1 / 3), ("mean", "max", "std"))
    assert any("magnetic north" in note for note in summary["notes"])
    with pytest.raises(MastQCError, match="may be another tower's"):
        tower.apply_metadata(reference / "task43/E06_wraMetaData.json")


def test_task_43_columns_that_changed_places(tmp_path):
    def point(name, before, after):
        def config(column, since, until):
            columns = [{"column_name": column, "statistic_type_id": "avg"}]
            return {"date_from": since, "date_to": until, "column_name": columns, "measurement_units_id": "m/s"}

        configs = [
            config(before, "2019-01-01T00:00:00", "2020-01-01T00:10:00"),
            config(after, "2020-01-01T00:10:00", None),
        ]
        return {"name": name, "measurement_type_id": "wind_speed", "height_m": 50, "logger_measurement_config": configs}

    logger = {"offset_from_utc_hrs": 2, "timestamp_is_end_of_period": True}
    place = {
        "name": "M",
        "logger_main_config": [logger],
        "measurement_point": [point("A", "c1", "c2"), point("B", "c2", "c1")],
    }
    (tmp_path / "m.json").write_text(json.dumps({"measurement_location": [place]}))
    (tmp_path / "m.csv").write_text("Time,c1,c2\n2020-01-01 00:00,1,5\n2020-01-01 00:10,6,2\n")
    tower = import_tower(tmp_path / "m.csv", tmp_path / "m.nc", meta=tmp_path / "m.json")
    assert (tower.values("A").tolist(), tower.values("B").tolist()) == ([1, 2], [5, 6])
    assert tower.times[0] == np.datetime64("2019-12-31T21:50")


def test_toml_maps_columns_and_states_facts_and_the_next_file_needs_none(tmp_path):
    for month in (1, 2):
        (tmp_path / f"{month}.csv").write_text(
            f"Time,a,b,c,d\n2020-0{month}-01 01:10,10,1,30,7\n2020-0{month}-01 01:20,20,2,32,8\n"
        )
    meta = toml(
        tmp_path,
        'name = "Hill"\nlatitude = 50\nlongitude = 5\nutc_offset = 1\nstamp = "end"\nignore = ["d"]\n'
        '[sensors.Top]\ncolumns = {mean = "a", std = "b"}\nquantity = "speed"\nunit = "km/h"\nheight = 80\n'
        '[sensors.Air]\ncolumns = "c"\nquantity = "temperature"\nunit = "°F"\nrange_min = -40\n',
    )
    import_tower(tmp_path / "1.csv", tmp_path / "t.nc", meta=meta)
    tower = import_tower(tmp_path / "2.csv", tmp_path / "t.nc")
    assert (list(tower.sensors), tower.sensors["Air"].range_min) == (["Top", "Air"], pytest.approx(233.15))
    assert tower.times[[0, -1]].tolist() == np.array(["2020-01-01T00:00", "2020-02-01T00:10"], "M8[s]").tolist()
    assert [tower.values("Top")[-1], tower.values("Top", "std")[-1], tower.values("Air")[-1]] == pytest.approx(
        [20 / 3.6, 2 / 3.6, 273.15]
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("lattitude = 3", "no key 'lattitude'. Did you mean latitude"),
        ("[sensors.Spd4m]\nheight = 4", "no sensor 'Spd4m'"),
        ('[sensors.Spd40m]\nunit = "°C"', "not a unit of speed"),
        ('[sensors.Spd40m]\nheight = "high"', "height must be a number"),
        ("[sensors.Spd40m]\nearlier_booms = [{direction = 4}]", "'until' is missing"),
        ("utc_offset = 60", "from -12 to 14"),
        ("name = ", "cannot be read as TOML"),
    ],
)
def test_a_mistake_in_metadata_is_named_and_changes_nothing(small, text, complaint):
    meta, before = toml(small.parent, text), small.read_bytes()
    with pytest.raises(MastQCError, match=complaint):
        open_tower(small).apply_metadata(meta)
    assert small.read_bytes() == before


def test_a_unit_is_corrected_afterwards(small):
    tower = open_tower(small)
    before = tower.values("Spd40m")
    for _ in range(2):
        tower.apply_metadata(toml(small.parent, '[sensors.Spd40m]\nunit = "knots"'))
        assert tower.values("Spd40m") == pytest.approx(before * 1852 / 3600, nan_ok=True)


def test_a_moved_boom_has_a_wake_for_each_period():
    size = 60 * DAY
    direction, speed, late = turning(size), wind(size) + 2, np.arange(size) >= size / 2
    waked = np.abs(wrapped(direction - np.where(late, 270, 180))) < 12
    tower = tower_of(Spd80mA=speed * np.where(waked, 0.7, 1), Spd80mB=speed, Dir80m=direction)
    moved = replace(
        tower.sensors["Spd80mA"], boom_direction=90, earlier_booms=((to_datetime(tower.grid.time(size // 2)), 0),)
    )
    found = Found("tower_shadow", replace(tower, sensors={**tower.sensors, moved.id: moved}))
    flagged = np.isin(np.arange(size), found.suspect)
    assert flagged[waked].mean() > 0.99
    assert flagged[~waked].mean() < 0.02
    assert found.results.remarks == ()


def test_a_corrected_clock_moves_records_overrides_and_later_files(halves, tmp_path):
    tower = import_tower(tmp_path / "first.csv", tmp_path / "t.nc")
    entry = tower.flag("Spd140m", "2020-01-01 06:00", "2020-01-01 07:00", verdict="fail", reason="Ice")
    flags, times = tower.flags("Spd140m"), tower.times
    assert mastqc("qc", tower.path, "--meta", toml(tmp_path, 'utc_offset = 1\nstamp = "end"')).returncode == 0
    assert (tower.times == times - np.timedelta64(70, "m")).all()
    assert (tower.flags("Spd140m") == flags).all()
    assert [(e.verdict, f"{e.start:%H:%M}", e.shift) for e in tower.log] == [
        ("fail", "04:50", 0),
        ("clock", "22:50", -4200),
    ]
    import_tower(tmp_path / "second.csv", tower.path)
    assert tower.values("Spd140m") == pytest.approx(halves.Spd140m.to_numpy())
    tower.undo(entry.id)
    assert (tower.to_xarray().Spd140m_flag[36:42] == 1).all()
    tower.undo(2)
    assert (tower.times[: times.size] == times).all()


def test_appending_extends_keeps_verdicts_and_changes_nothing_the_second_time(halves, tmp_path):
    path = import_tower(tmp_path / "first.csv", tmp_path / "t.nc").path
    shared = SharedTower(path)
    item = next(
        item for item in shared.queue() if item.event.checks[0] == "flat_line" and "Spd40m" in item.event.sensors
    )
    shared.add(lambda tower: verdict_entries(tower, item, accept=False, author="me"))
    shared.apply_metadata(toml(tmp_path, "utc_offset = 2"))  # which changes every event's key
    tower = import_tower(tmp_path / "second.csv", path)
    assert tower.values("Spd40m") == pytest.approx(halves.Spd40m.to_numpy(), nan_ok=True)
    assert np.isnan(tower.values("RH2m")).sum() == DAY
    assert "with the new RH2m" in tower.import_notes[0]
    assert [e["status"] for e in tower.events() if "flat_line" in e["checks"] and "Spd40m" in e["sensors"]] == [
        "rejected"
    ]
    assert (tower.flags("Spd40m")[100:110] == 1).all()
    before = contents(tmp_path)
    assert "Nothing was changed" in mastqc("import", tmp_path / "second.csv", "-o", path).stdout
    assert contents(tmp_path) == before


def test_stored_values_stay_unless_they_are_replaced(halves, tmp_path):
    tower = import_tower(tmp_path / "whole.csv", tmp_path / "t.nc")
    halves.loc[5, "Spd40m"], halves.loc[10, "Spd40m"] = 9.99, 4.44  # the second fills a gap
    halves.to_csv(tmp_path / "mended.csv", index=False)
    stored = tower.values("Spd40m")[5]
    said = mastqc("import", tmp_path / "mended.csv", "-o", tower.path).stdout
    assert "conflicts with 1 value of Spd40m, the first at 2020-01-01 00:50" in said
    assert "--replace" in said
    assert tower.values("Spd40m")[[5, 10]] == pytest.approx([stored, 4.44])
    assert import_tower(tmp_path / "mended.csv", tower.path, replace=True).values("Spd40m")[5] == pytest.approx(9.99)


def test_a_winter_in_fahrenheit_is_read_as_the_summer_was(tmp_path):
    for month, degrees in ((7, 85), (12, 20)):
        (tmp_path / "t.csv").write_text(
            f"Time,T2m\n2020-{month:02}-01 00:00,{degrees}\n2020-{month:02}-01 01:00,{degrees}\n"
        )
        tower = import_tower(tmp_path / "t.csv", tmp_path / "t.nc")
    assert tower.values("T2m")[-1] == pytest.approx(266.483, abs=1e-3)


def test_another_towers_file_is_refused(halves, tmp_path):
    path = import_tower(tmp_path / "whole.csv", tmp_path / "t.nc").path
    halves.assign(**{name: halves[name] + 1 for name in halves.columns[1:]}).to_csv(tmp_path / "twin.csv", index=False)
    halves[::6].to_csv(tmp_path / "hourly.csv", index=False)
    before = contents(tmp_path)
    for name, why in (("twin.csv", "another tower's or has another clock"), ("hourly.csv", "time step of 1 h")):
        with pytest.raises(MastQCError, match=why):
            import_tower(tmp_path / name, path)
    assert contents(tmp_path) == before


def test_a_real_buoys_file_and_another_lidars_are_refused(small, tmp_path, reference):
    lidar = import_tower(reference / "lidar/WLS7-164_2016_11_24__00_00_00.sta", tmp_path / "lidar.nc").path
    before = contents(tmp_path)
    for name, into, why in (
        ("loggers/46097h201908qc.txt", small, "none of the sensors of small"),
        ("lidar/ZephIR_Cabauw_ZP738_10min_20200501_v1.CSV", lidar, r"from unit 738 at 51\.968° N"),
    ):
        with pytest.raises(MastQCError, match=why):
            import_tower(reference / name, into)
    assert contents(tmp_path) == before


def test_the_demo_masts_two_logs_give_the_same_flags(demo, demo_original, reference):
    other = demo.with_name("other.nc")
    other.write_bytes(demo_original.read_bytes())
    said = mastqc("flag", demo, "--from-log", reference / "demo_mast/demo_cleaning_file.csv").stdout
    assert "Dir stands for Dir78mS, Dir58mS, Dir38mS." in said
    one, two = open_tower(demo), open_tower(other)
    loaded = two.flag_from_log(reference / "demo_mast/windographer_flagging_log.txt")
    assert [row["name"] for row in loaded["unmatched"]] == ["Sp", "Spd80mS"]
    for sensor in one.sensors:
        assert (one.flags(sensor) == two.flags(sensor)).all()
    icing = (one.times >= np.datetime64("2016-03-09T06:20")) & (one.times <= np.datetime64("2016-03-09T10:30"))
    assert (one.flags("Spd40mS")[icing] == 4).tolist() == [True] * 25 + [False]
    before = demo.read_bytes()
    assert one.flag_from_log(reference / "demo_mast/demo_cleaning_file.csv")["already_there"] == 20
    assert demo.read_bytes() == before


def test_a_log_is_in_the_loggers_time_and_a_prefix_ends_with_its_number(tmp_path):
    tower = import_tower(write_table(tmp_path / "t.csv"), tmp_path / "t.nc", utc_offset=3, stamp="end")
    rows = "Spd40;02.01.2020 00:00;;Open end\nSpd1;13.01.2019;02.01.2020;No\nAll;01.01.2030;02.01.2030;Later\n"
    (tmp_path / "log.csv").write_text(f"SENSOR;START;STOP;REASON\n{rows}", encoding="utf-16")
    loaded = tower.flag_from_log(tmp_path / "log.csv")
    assert ([row["line"] for row in loaded["unmatched"]], loaded["matches"]["Spd40"]) == ([3, 4], ["Spd40m"])
    assert (tower.flags("Spd40m")[DAY - 1 :] == 4).tolist() == [False] + [True] * 2 * DAY
    tower.undo(1)
    assert tower.flag_from_log(tmp_path / "log.csv")["entries"] == []


def test_a_row_of_our_own_log_with_an_unknown_verdict_is_reported(tmp_path):
    first, second = (import_tower(write_table(tmp_path / "t.csv"), tmp_path / name) for name in ("a.nc", "b.nc"))
    for verdict in ("fail", "suspect"):
        first.flag("Spd40m", "2020-01-02", "2020-01-03", verdict=verdict, reason="Ice")
    first.export(log := tmp_path / "log.csv", "log")
    log.write_text(log.read_text("utf-8").replace(",fail,", ",Fail,").replace(",suspect,", ",bad,"), "utf-8")
    loaded = second.flag_from_log(log)
    assert [entry["verdict"] for entry in loaded["entries"]] == ["fail"]
    assert "not 'bad'" in loaded["unmatched"][0]["why"]


def test_a_whole_last_value_is_not_replaced_by_one_that_starts_alike(tmp_path):
    for name, last in (("a.csv", "1"), ("b.csv", "17.3")):
        (tmp_path / name).write_text(f"Time,Spd\n2020-01-01 00:00,2\n2020-01-01 00:10,3\n2020-01-01 00:20,{last}\n")
        tower = import_tower(tmp_path / name, tmp_path / "t.nc")
    assert tower.values("Spd")[-1] == 1
    assert "conflicts" in tower.import_notes[0]
