"""The analyst's own rules, sectors, settings and instrument facts."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from engine import MastQCError, open_tower
from engine.analysis.atlas.wind_farms import farm_sectors
from engine.api.open_towers import Setup, SharedTower
from engine.checks.profiles import Profile
from engine.model.geo import parse_positions
from engine.model.progress import no_progress
from engine.model.rule import Rule
from tests.helpers import Found, contents, span, tower_of, turning, wind

TOWER = tower_of(
    Spd80m=[5, 6, 7, 8, 9, 10, 11, np.nan],
    Dir78m=[349, 350, 0, 9, 10, 355, 355, 0],
    Dir78m_std=[0.1, 0.1, 0.1, 5, 0.1, 0.1, 5, 0.1],
    T2m=np.array([0.9, 0, 0.5, 0, 0, 0, 1, 0]) + 273.15,
)


@pytest.mark.parametrize(
    ("text", "marked"),
    [
        ("temperature below 1 °C and vane std below 0.5 for 30 minutes", [0, 1, 2]),
        ("temperature below 1 °C and vane std below 0.5 for 20 min", [0, 1, 2, 4, 5]),
        ("T2m >= 33.8 °F", [6]),
        ("Speed is above 36 km/h", [6]),
        ("Spd80m<=6", [0, 1]),
        ("direction from 350 to 10", [1, 2, 3, 5, 6]),
        ("direction from 350° to 10° since 2020-01-01 00:30 until 2020-01-01 01:00", [3, 5]),
    ],
)
def test_what_a_rule_marks(text, marked):
    assert Found("rule", replace(TOWER, rules=(Rule(name="", text=text),))).suspect == marked


def test_a_rule_keeps_to_its_sensors():
    tower = replace(TOWER, rules=(Rule(name="Warm", text="T2m at least 1", verdict="fail", sensors=("T2m",)),))
    assert (Found("rule", tower, "T2m").fail, Found("rule", tower).fail) == ([6], [])


def test_the_nearest_vane_is_not_a_dead_one():
    size = 3000
    series = {
        "Spd80m": wind(size),
        "Dir78m": [9] * size,
        "Dir78m_std": [0] * size,
        "Dir38m": turning(size),
        "Dir38m_std": [5] * size,
    }
    assert Found("rule", replace(tower_of(**series), rules=(Rule(name="", text="vane std below 0.5"),))).suspect == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("__import__('os').system('true')", "is not a condition"),
        ("speed below 1 or speed above 9", "is not a condition"),
        ("", "is not a condition"),
        ("Spd8m below 1", "Did you mean Spd80m"),
        ("humidity above 90", "has no humidity"),
        ("speed std below 1", "has no speed std"),
        ("speed below 1 °C", "not a unit of speed"),
        ("speed from 1 to 2", "is for directions"),
        ("direction from 10 to 400", "from 0 to 360"),
        ("speed below 1 for ages", "not a duration"),
        ("speed below 1 since spring", "not a time"),
        ("speed below 1 since 2021 until 2020", "must be after"),
    ],
)
def test_a_rule_that_cannot_be_read_says_why(text, complaint):
    with pytest.raises(MastQCError, match=complaint):
        Found("rule", replace(TOWER, rules=(Rule(name="", text=text),)))


def test_a_preview_counts_what_applying_then_changes_and_rules_outlast_any_profile(small):
    tower = SharedTower(small)
    tower.flag("Spd140m", "2020-01-01 00:00", "2020-01-01 00:10", verdict="pass", reason="kept")
    stored, before = tower.read(Setup.of), tower.flags("Spd140m")
    sector = Rule(
        name="Farm", text="direction from 0 to 30 until 2020-01-01 06:00", kind="wake_sector", sensors=("Spd140m",)
    )
    setup = replace(stored, rules=(sector,), profile=Profile(sensors={"Spd40m": {"flat_line": {"enabled": False}}}))
    files = contents(small.parent)
    found = {change.sensor: change for change in tower.preview(setup, no_progress)}
    assert contents(small.parent) == files
    # The vane turns 7.01° a record, so five records lie in the sector; the first has an override.
    assert {sensor: change.changed for sensor, change in found.items()} == {"Spd140m": 4, "Spd40m": 10}
    assert found["Spd40m"].fail == (10, 0)
    tower.configure(setup, stored, "me", no_progress)
    assert np.flatnonzero(tower.flags("Spd140m") != before).tolist() == span(1, 5)
    tower.run_qc("dowa")
    assert (tower.read(Setup.of).rules, tower.flags("Spd140m")[:6].tolist()) == ((sector,), [1, 2, 2, 2, 2, 1])
    with pytest.raises(MastQCError, match="Someone else has changed"):
        tower.configure(stored, setup, "me", no_progress)


def test_a_sensors_facts_are_stored_and_qc_follows(small):
    tower = open_tower(small)
    tower.update_sensor("Spd140m", height=40, range_max=10, accuracy_relative=0.01)
    dataset = xr.load_dataset(small)
    assert (dataset.Spd140m.height, dataset.Spd140m.range_max, "combined_speed_40m" in dataset) == (40, 10, True)
    assert set(dataset.Spd140m_flag.values[dataset.Spd140m > 10]) == {4}
    tower.update_sensor("Spd140m", height=None)
    assert (tower.sensors["Spd140m"].height, "combined_speed_40m" in tower.to_xarray()) == (None, False)
    for facts, complaint in (
        ({"hight": 3}, "Did you mean height"),
        ({"boom_direction": 400}, "0 to 360"),
        ({"range_min": 11}, "below"),
    ):
        with pytest.raises(MastQCError, match=complaint):
            tower.update_sensor("Spd140m", **facts)


def test_a_wind_farm_takes_up_its_bearings_and_a_margin():
    # On the equator, equal steps north and east lie at 45°; 0.2° of latitude is 22 km.
    assert farm_sectors((0, 0), parse_positions("0.05, 0.05\n0.05; -0.05\n\n-0.2 0")) == [(305, 55)]
    assert farm_sectors((0, 0), [(0.2, 0)]) == []
    # At 60° north a degree of longitude is half as long.
    assert farm_sectors((60, 5), [(59.95, 5.1)]) == [(125, 145)]
    with pytest.raises(MastQCError, match="Line 2"):
        parse_positions("52, 4\n52,6 4,3")
