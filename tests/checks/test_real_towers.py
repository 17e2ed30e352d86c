"""The demo mast and OWEZ, imported as a user would and read back with plain xarray."""

import json
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benchmarks import planting
from benchmarks.detection import MASTS, label_outcomes
from engine import MastQCError, import_tower, open_tower
from engine.model.progress import no_progress
from engine.model.time import to_seconds
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.store.file import Store
from tests.helpers import DAY, mastqc


@pytest.fixture(scope="module")
def demo_mast(reference, tmp_path_factory):
    output = tmp_path_factory.mktemp("real") / "demo.nc"
    assert mastqc("import", reference / "demo_mast/demo_data.csv", "-o", output).returncode == 0
    return xr.load_dataset(output)


@pytest.fixture(scope="module")
def owez(reference, tmp_path_factory):
    output = tmp_path_factory.mktemp("real") / "owez.nc"
    assert mastqc("import", reference / "tall_tower/owez", "-o", output).returncode == 0
    return xr.load_dataset(output)


def named(dataset, *standard_names):
    return [name for name in dataset if dataset[name].attrs.get("standard_name") in standard_names]


def failed_share(flags):
    return float((flags == 4).sum() / (flags != 9).sum())


def test_the_demo_masts_dead_sensors_fail_and_its_healthy_ones_do_not(reference, demo_mast):
    log = pd.read_csv(reference / "demo_mast/demo_cleaning_file.csv")
    deaths = dict(log[log.Reason == "Invalid"][["Sensor", "Start"]].values)
    assert deaths.keys() == {"Dir58mS", "Dir78mS", "Spd80mS"}
    sensors = named(demo_mast, "wind_speed", "wind_from_direction")
    assert len(sensors) == 9
    for sensor in sensors:
        flags = demo_mast[f"{sensor}_flag"]
        dead = flags.time >= np.datetime64(deaths.get(sensor, "2100"))
        assert failed_share(flags[~dead]) < 0.005
        assert sensor not in deaths or failed_share(flags[dead]) >= 0.99


def test_the_demo_masts_values_are_those_of_its_file(reference, demo_mast):
    source = pd.read_csv(reference / "demo_mast/demo_data.csv", index_col=0, parse_dates=True)
    stored = demo_mast.sel(time=source.index.values)
    assert int(demo_mast.Spd80mN.count()) == len(source) == 95_629
    for name, expected in {
        "Spd80mN": source.Spd80mN,
        "Spd40mS_max": source.Spd40mSMax,
        "Dir58mS_std": source.Dir58mSStd,
        "T2m": source.T2m + 273.15,
        "P2m": source.P2m * 100,
        "RH2m": source.RH2m,
        "BattMin": source.BattMin,
    }.items():
        np.testing.assert_allclose(stored[name], expected, rtol=1e-7)


def published(reference, variable, sensor):
    parts = []
    for path in sorted((reference / "tall_tower/owez/10minutely" / sensor).iterdir()):
        with netCDF4.Dataset(path) as dataset:
            parts.append(np.ma.getdata(dataset[variable][:]))
    return np.concatenate(parts)


def test_owez_has_28_sensors_its_gap_codes_are_missing_and_few_speeds_fail(reference, owez):
    cups = named(owez, "wind_speed")
    others = named(owez, "wind_from_direction", "air_temperature", "relative_humidity", "air_pressure")
    assert (len(cups), len(cups + others)) == (9, 28)
    assert sum(int(owez[cup].isnull().sum()) for cup in cups) == 18_595
    assert failed_share(np.concatenate([owez[f"{cup}_flag"] for cup in cups])) < 0.005
    assert all(owez[sensor].min() >= 0 for sensor in others)
    for cup in cups:
        raw = published(reference, f"{cup}_raw", cup)
        np.testing.assert_array_equal(owez[cup], np.where(raw == -99999, np.nan, raw))
        np.testing.assert_array_equal(owez[f"{cup}_source_flag"], published(reference, f"f_{cup}", cup))


def test_owez_is_stamped_at_the_start_and_knows_its_place(owez):
    np.testing.assert_array_equal(owez.time, pd.date_range("2009-01-01", "2009-12-31 23:50", freq="10min"))
    assert (float(owez.latitude), float(owez.longitude), owez.windagl70S1.height) == (52.6064, 4.3896, 70)


@pytest.fixture
def months(reference, tmp_path):
    folder = tmp_path / "owez"
    folder.mkdir()
    for month in ("01", "03"):
        shutil.copyfile(next(reference.rglob(f"windagl70S1_2009{month}.nc")), folder / f"{month}.nc")
    return folder


def test_an_absent_month_is_a_gap(months, tmp_path):
    tower = import_tower(months, tmp_path / "out.nc")
    february = tower.times.astype("datetime64[M]") == np.datetime64("2009-02")
    assert february.sum() == 28 * 144
    assert (tower.flags("windagl70S1")[february] == 9).all()


def test_a_truncated_month_stops_the_import(months, tmp_path):
    (months / "03.nc").write_bytes((months / "03.nc").read_bytes()[:30_000])
    with pytest.raises(MastQCError, match=r"03\.nc is damaged or truncated"):
        import_tower(months, tmp_path / "out.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["owez"]


def test_two_towers_are_not_mixed(months, tmp_path):
    with netCDF4.Dataset(months / "03.nc", "a") as dataset:
        dataset.tower_name = "fino1"
    with pytest.raises(MastQCError, match="different towers: fino1, owez"):
        import_tower(months, tmp_path / "out.nc")


def flagged_by(dataset, sensor, check):
    bit = dict(zip(dataset[f"{sensor}_fail"].flag_meanings.split(), dataset[f"{sensor}_fail"].flag_masks, strict=True))
    return ((dataset[f"{sensor}_fail"] | dataset[f"{sensor}_suspect"]) & bit[check]).values > 0


def deepest(dataset):
    cups = json.loads(mastqc("shadow", dataset.encoding["source"], "--json").stdout)
    return {cup["sensor"]: [wake["deepest"] for wake in cup["wakes"]] for cup in cups}


def test_owez_wakes_are_found_where_they_are_and_nowhere_else(owez):
    found = deepest(owez)
    assert [found[f"windagl70S{i}"] for i in (1, 2, 3)] == [[pytest.approx(d, abs=8)] for d in (119, 239, 8)]
    for cup in named(owez, "wind_speed"):
        best = np.fmax(*(owez[f"{cup[:-1]}{i}"].values for i in "123" if i != cup[-1]))
        ratio, marked = np.where(best > 4, owez[cup].values / best, np.nan), flagged_by(owez, cup, "tower_shadow")
        assert marked[ratio < 0.85].mean() >= 0.95
        assert marked[ratio > 0.97].mean() <= 0.005


def test_owez_combined_speed_is_clear_of_the_wakes(owez):
    cups = np.array([owez[f"windagl70S{i}"] for i in (1, 2, 3)])
    ratio = (owez.combined_speed_70m.values / cups.max(axis=0))[cups.min(axis=0) > 4]
    assert np.nanquantile(ratio, 0.01) > 0.93
    assert np.isnan(ratio).mean() < 0.01


def test_the_demo_mast_has_wakes_at_40_and_60_m_but_not_at_80(demo_mast):
    north, south = [pytest.approx(175, abs=8)], [pytest.approx(345, abs=8)]
    expected = {"Spd80mN": [], "Spd80mS": [], "Spd60mN": north, "Spd60mS": south, "Spd40mN": north, "Spd40mS": south}
    assert deepest(demo_mast) == expected
    late = demo_mast.time.values > np.datetime64("2017-09")  # two of three vanes are dead by then
    assert flagged_by(demo_mast, "Spd60mN", "tower_shadow")[late & (np.abs(demo_mast.Dir38mS - 177) < 8)].mean() > 0.98


def events_of(dataset):
    return json.loads(mastqc("events", dataset.encoding["source"], "--json").stdout)


def test_every_icing_that_the_demo_masts_publisher_logged_is_an_icing_event(reference, demo_mast):
    log = pd.read_csv(reference / "demo_mast/demo_cleaning_file.csv").query("Reason == 'Icing' and Sensor == 'Spd'")
    episodes = [episode for event in events_of(demo_mast) if event["kind"] == "icing" for episode in event["episodes"]]
    found = [
        any(
            to_seconds(one["start"]) < to_seconds(stop) and to_seconds(start) < to_seconds(one["end"])
            for one in episodes
        )
        for start, stop in zip(log.Start, log.Stop, strict=True)
    ]
    assert found == [True] * 8


@pytest.mark.parametrize(("cup", "publishers"), [("Spd80mN", 7.519), ("Spd80mS", 7.390)])
def test_the_demo_masts_cleaned_means_are_its_publishers(demo_mast, cup, publishers):
    kept = demo_mast[cup].where(~demo_mast[f"{cup}_flag"].isin([2, 4]))
    assert float(kept.mean()) == pytest.approx(publishers, rel=0.0025)


def test_the_demo_masts_barometer_drifts_against_merra_2(reference, demo):
    tower = open_tower(demo)
    tower.attach_atlases({"MERRA-2": [reference / "demo_mast/MERRA-2_NE_2000-01-01_2017-06-30.csv"]})
    (drift,) = (event for event in tower.events() if event["kind"] == "drifting sensor" and event["start"] < "2017")
    assert (drift["sensors"], drift["start"] < "2016-05", drift["end"][:7]) == (["P2m"], True, "2016-09")
    assert -54 <= drift["size"] <= -14  # It is usually 30 hPa under the atlas, and then 44 to 84.
    assert xr.load_dataset(demo).mastqc_format == 2
    tower.detach_atlas("MERRA-2")
    assert xr.load_dataset(demo).mastqc_format == 1


@pytest.fixture(scope="module")
def labelled(reference, tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled")
    return {
        name: import_tower(reference / MASTS[name], folder / f"{name}.nc") for name in ("demo", "m5", "mttom", "fergus")
    }


def test_the_flags_agree_with_the_model_labelled_periods(labelled):
    outcomes = [one for name, file in labelled.items() for one in label_outcomes(name, Store(file.path).load())]
    assert np.mean([agrees for verdict, agrees, _ in outcomes if verdict == "fault"]) >= 0.9
    assert np.mean([agrees for verdict, agrees, _ in outcomes if verdict == "healthy"]) >= 0.85
    for file in labelled.values():
        assert len(file.events()) <= 25 * file.times.size / (365.25 * 144)


def test_mt_toms_dead_vanes_are_one_event_each_and_its_turned_vanes_hide_no_wake(labelled):
    events = labelled["mttom"].events()
    assert sorted(e["sensors"] for e in events if e["kind"] == "dead sensor" and "Dir" in e["sensors"][0]) == [
        ["Dir24m"],
        ["Dir37m"],
    ]
    (turn,) = (event for event in events if event["kind"] == "vanes turned")
    assert (turn["end"][:7], abs(turn["size"])) == ("2002-01", pytest.approx(100, abs=10))
    assert [len(cup["wakes"]) for cup in labelled["mttom"].shadow()] == [2] * 4


def test_m5s_lowest_cup_drags_and_its_wake_is_found_without_a_twin(labelled):
    events = labelled["m5"].events()
    assert [(e["sensors"], e["start"][:7]) for e in events if e["kind"] == "dragging cup"] == [(["Spd3m"], "2013-07")]
    waked = {cup for e in events if e["sector"] and 70 < e["sector"][0] < 110 for cup in e["sensors"]}
    assert {"Spd80m", "Spd87m", "Spd130m"} <= waked


def test_the_demo_masts_pressure_spike_is_flagged(demo_mast):
    spike = demo_mast.sel(time="2016-09-27 10:50")
    assert (float(spike.P2m), int(spike.P2m_flag)) == (59220, 2)


def test_the_dead_sensors_head_a_short_queue(demo_mast):
    events = events_of(demo_mast)
    assert sorted(event["sensors"] for event in events[:3]) == [["Dir58mS"], ["Dir78mS"], ["Spd80mS"]]
    assert sum(event["checks"] == ["tower_shadow"] for event in events) == 4
    assert len(events) <= 25


def test_two_twins_that_agree_outvote_the_third_though_the_other_heights_are_noisy(reference):
    mast = planting.Mast(read_sources([reference / MASTS["owez"]], ImportOptions(), "owez", no_progress))
    planted = mast.changed("windagl116S2", slice(124 * DAY, mast.tower.grid.size), lambda values: values * 1.03)
    assert planting.outcome(mast, planted) == (True, False)
