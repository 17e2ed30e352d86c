"""Events, their verdicts, and the combined series that follows the flags."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import import_tower, open_tower
from engine.api.open_towers import SharedTower
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from engine.model.levels import levels
from engine.review.combined import combined
from engine.review.deciding import verdict_entries
from engine.review.final import EVERYTHING, final_flags
from engine.review.queue import review_queue
from engine.review.verdicts import Outline, Verdicts
from engine.review.wakes import adjusted_wake
from engine.store.file import Store
from tests.helpers import ROOT, span, tower_of, wind
from tests.review.conftest import SIZE

nan = np.nan


def decide(tower, place, accept):
    item = tower.queue()[place]
    return tower.add(lambda state: verdict_entries(state, item, accept=accept, author="test"))


def test_events_are_merged_and_ranked_by_their_effect(tower):
    events = tower.events()
    assert [(event["checks"][0], sorted(event["sensors"])) for event in events] == [
        ("flat_line", ["Spd80mB"]),
        ("tower_shadow", ["Spd80mA"]),
        ("flat_line", ["Spd80mA", "Spd80mB"]),
        ("spike", ["P2m"]),
    ]
    # A tenth of its records are zeros, so leaving them out raises its mean by a ninth.
    assert (events[0]["coverage_percent"], events[0]["mean_speed_change_percent"]) == (10, pytest.approx(100 / 9))
    assert all(words in events[0]["why"] for words in ("2 d", "equal values", "read 0 m/s", "Spd80mA", "+11.11 %"))
    assert (events[3]["records"], events[1]["sector"]) == (7, pytest.approx([160, 200], abs=2))


def test_verdicts_are_overrides_that_last_and_can_be_undone(tower):
    before = {sensor: tower.flags(sensor) for sensor in tower.sensors}
    entries = [decide(tower, place, accept) for place, accept in enumerate([False, True, True, True])]
    assert set(tower.flags("Spd80mB")[1000:1288]) == {1}
    assert np.array_equal(tower.flags("Spd80mA") == 4, before["Spd80mA"] != 1)
    assert np.array_equal(tower.flags("P2m") == 4, before["P2m"] == 2)
    assert np.flatnonzero(tower.flags("Spd80mB") == 4).tolist() == span(2001, 2013)
    tower.run_qc()
    assert [event["status"] for event in tower.events()] == ["rejected", "accepted", "accepted", "accepted"]
    for own in entries:
        tower.undo_batch(own[-1].id, "test")
    assert {event["status"] for event in tower.events()} == {"open"}
    assert all(np.array_equal(tower.flags(sensor), flags) for sensor, flags in before.items())


def test_rejecting_a_wake_leaves_other_faults_in_it_flagged(tmp_path):
    speeds, directions = wind(200), np.full(200, 180.0) + np.arange(200) % 9
    speeds[50:60] = 7
    tower = tower_of(facts={"Spd40m": {"boom_direction": 0}}, Spd40m=speeds, Dir40m=directions)
    tower = Store(create_tower(tower, tmp_path / "t.nc", Profile()).path).load()
    wake = next(item for item in review_queue(tower) if item.event.sector)
    tower = replace(tower, log=tuple(verdict_entries(tower, wake, accept=False, author="test")))
    assert np.flatnonzero(final_flags(tower, "Spd40m") != 1).tolist() == span(50, 60)


def test_an_override_by_hand_settles_the_events_that_it_covers(tower):
    tower.flag("Spd80mB", "2020-01-07", "2020-01-16", verdict="fail", reason="Cable")
    assert [event["status"] for event in tower.events()] == ["accepted", "open", "open", "open"]


def test_an_adjusted_sector_takes_the_place_of_the_wake_and_of_an_earlier_adjustment(tower):
    for sector in ((150, 210), (170, 190)):
        tower.add(lambda state, sector=sector: adjusted_wake(state, "Spd80mA", sector, "2020", "2021", "test"))
    direction, flags = tower.values("Dir78m")[:2000], tower.flags("Spd80mA")[:2000]
    assert np.array_equal(flags, np.where((direction >= 170) & (direction < 190), 4, 1))
    assert tower.events()[1]["status"] == "accepted"


def test_the_stored_combined_series_follows_overrides(tower):
    first, second, direction = (tower.values(sensor) for sensor in ("Spd80mA", "Spd80mB", "Dir78m"))
    waked, free = np.flatnonzero(np.abs(direction[:900] - 180) < 15)[0], np.flatnonzero(np.abs(direction - 90) < 15)[0]
    stored = xr.load_dataset(tower.path).combined_speed_80m.values
    assert stored[[waked, free]] == pytest.approx([second[waked], (first[free] + second[free]) / 2])
    tower.flag("Spd80mB", "2020-01-01", "2020-01-07", verdict="suspect", reason="x")
    stored = xr.load_dataset(tower.path).combined_speed_80m.values
    assert stored[[waked, free]] == pytest.approx([nan, first[free]], nan_ok=True)


def series_of(tower, how, flags=None):
    tower = replace(tower, profile={"combine": how})
    passing = np.ones(tower.grid.size, np.int8)
    level = levels(tower.sensors.values())[0]
    return combined(tower, level, EVERYTHING, lambda sensor: (flags or {}).get(sensor, passing), lambda sensor: ())


def booms(prefix, angles):
    return {f"{prefix}{name}": {"boom_direction": angle} for name, angle in zip("ABC", angles, strict=True)}


def test_speeds_are_paired_as_at_ijmuiden():
    """Duncan, Wijnant and Knoop 2019, A.1: the two booms on either side of the wind."""
    cups = {"Spd60mA": [1] * 6, "Spd60mB": [2] * 6, "Spd60mC": [4] * 6}
    tower = tower_of(facts=booms("Spd60m", (46.5, 166.5, 286.5)), Dir60m=[47, 166, 167, 286, 287, 46], **cups)
    assert series_of(tower, "mean").tolist() == [1.5, 1.5, 3, 3, 2.5, 2.5]


def test_directions_are_paired_as_at_ijmuiden():
    """A.1 again: the two booms that lie least in line with the wind."""
    true = np.array([20, 70, 200, 250, 80, 130, 260, 310, 140, 190, 320, 359.0])
    vanes = {f"Dir60m{name}": (true + error) % 360 for name, error in zip("ABC", (-2, 0, 2), strict=True)}
    found = series_of(tower_of(facts=booms("Dir60m", (46.5, 166.5, 286.5)), **vanes), "mean")
    assert found == pytest.approx((true + np.repeat([1, -1, 0], 4)) % 360, abs=1e-3)


def test_the_least_disturbed_boom_is_as_at_owez_and_gives_way_when_flagged():
    """A.2."""
    cups = {"Spd70mA": [1] * 6, "Spd70mB": [2] * 6, "Spd70mC": [4] * 6}
    tower = tower_of(facts=booms("Spd70m", (60, 180, 300)), Dir70m=[1, 119, 121, 239, 241, 359], **cups)
    assert series_of(tower, "least_disturbed").tolist() == [1, 1, 2, 2, 4, 4]
    assert series_of(tower, "least_disturbed", {"Spd70mA": np.full(6, 4)}).tolist() == [4, 2, 2, 2, 4, 4]


def test_an_event_says_its_kind_and_lists_its_episodes(tower):
    events = tower.events()
    assert [event["kind"] for event in events] == ["dead sensor", "mast shadow", "logger fault", "spike"]
    assert [len(event["episodes"]) for event in events] == [1, 1, 1, 7]
    assert events[3]["episodes"][0] == {"start": "2020-01-01T16:40:00Z", "end": "2020-01-01T16:50:00Z"}


def test_an_episode_that_comes_after_a_verdict_is_a_new_event(tmp_path):
    speeds = wind(SIZE)
    speeds[100:130] = speeds[500:530] = speeds[2500:2530] = 7
    table = pd.DataFrame({"Time": pd.date_range("2020", periods=SIZE, freq="10min"), "Spd40m": speeds.round(2)})
    table[:2000].to_csv(tmp_path / "first.csv", index=False)
    table[2000:].to_csv(tmp_path / "second.csv", index=False)
    tower = SharedTower(import_tower(tmp_path / "first.csv", tmp_path / "t.nc").path)
    decide(tower, 0, accept=False)
    events = import_tower(tmp_path / "second.csv", tower.path).events()
    assert [(event["status"], len(event["episodes"])) for event in events] == [("rejected", 2), ("open", 1)]
    assert np.flatnonzero(tower.flags("Spd40m") == 4).tolist() == span(2500, 2530)


def test_events_that_were_decided_in_the_first_release_do_not_come_back(tmp_path):
    """The fixture is synthetic. Release 0.1.0 raised a stall, a slow twin and a dead vane, and all were rejected."""
    tower = open_tower(shutil.copy(ROOT / "tests/fixtures/format_1_reviewed.nc", tmp_path))
    assert {event["status"] for event in tower.events()} == {"rejected"}
    tower.run_qc()
    events = tower.events()
    assert {"stalled_cup", "level_change", "dead_sensor"} <= {check for event in events for check in event["checks"]}
    assert {event["status"] for event in events} == {"rejected"}
    assert all(np.isin(tower.flags(sensor), (2, 4)).mean() < 0.005 for sensor in tower.sensors)


def test_adjusting_one_cups_sector_leaves_a_wake_that_two_heights_share_open(tower):
    tower.add(lambda state: adjusted_wake(state, "Spd80mA", (150, 210), "2020", "2021", "test"))
    verdicts, spans = Verdicts(Store(tower.path).load()), [("Spd80mA", 0, SIZE), ("Spd80mB", 0, SIZE)]
    assert verdicts.on(Outline("Spd80mA tower_shadow 140-220", ["tower_shadow"], spans[:1], 180))
    assert not verdicts.on(Outline("Spd80mA tower_shadow 140-220", ["tower_shadow"], spans, 180))
