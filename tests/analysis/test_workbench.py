"""Lanes, height images, the scatter cloud, labels and the table of records."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import MastQCError, open_tower
from engine.analysis.records.heights import height_image, sensors_in_rows
from engine.analysis.records.lanes import Lane, lane_data, parse_lane
from engine.analysis.records.scatter import ScatterChoice, cloud, enclosed
from engine.analysis.records.table import record_rows
from engine.checks.profiles import load_profile
from engine.model.labels import spoken_names
from engine.model.time import Zone, to_seconds
from engine.review.log import period
from tests.helpers import tower_of, with_results

nan = np.nan


def unchecked(**series):
    return with_results(tower_of(**series), load_profile("none"))


def test_lanes_by_hand():
    tower = unchecked(
        Spd80m=[8, 1, 0, 5],
        Spd80m_std=[1, 1, 0, 1],
        Spd60m=[10, 2, 6, 0],
        Dir78m=[5, 350, 90, nan],
        Dir58m=[355, 10, 80, 1],
    )

    def values(kind, *of):
        return lane_data(tower, Lane(kind, of), slice(0, 4), "none").lines[0].values

    assert values("ratio", "Spd80m", "Spd60m") == pytest.approx([0.8, nan, 0, nan], nan_ok=True)
    assert values("difference", "Dir78m", "Dir58m") == pytest.approx([10, -20, 10, nan], nan_ok=True)
    assert values("turbulence", "Spd80m") == pytest.approx([12.5, nan, nan, 20], nan_ok=True)
    assert parse_lane(tower, "ratio:Spd80m:Spd60m") == Lane("ratio", ("Spd80m", "Spd60m"))
    for text in ("ratio:Spd80m", "ratio:Spd80m:Spd80m", "difference:Spd80m:Dir78m", "std", "std:Spd60m", "x:y", ""):
        with pytest.raises(MastQCError):
            parse_lane(tower, text)


def test_height_images_by_hand():
    facts = {name: {"instrument": "lidar"} for name in ("Spd80m", "Spd40m", "Dir80m")}
    tower = unchecked(facts=facts, Spd80m=[8, 10, nan, nan], Spd40m=[4, nan, 6, 8], Dir80m=[350, 20, 90, 90])
    edges = np.array([0, 2, 4])
    assert height_image(tower, "speed", edges, "none").values.ravel() == pytest.approx([4, 7, 9, nan], nan_ok=True)
    assert height_image(tower, "availability", edges, "none").values.tolist() == [[50, 100], [100, 0]]
    assert height_image(tower, "direction", edges, "none").values.ravel() == pytest.approx([5, 90], abs=1e-3)
    assert sensors_in_rows(tower, "speed", 1.2, 7) == ["Spd80m", "Dir80m"]


def test_the_cloud_is_filtered_and_fitted():
    x = np.array([1, 4, 6, 8, 10, 12, 30.0])
    tower = unchecked(Spd80m=[9, 9, 13, 17, 0, 25, 1], Spd60m=x, Dir78m=[0, 355, 5, 9, 90, 350, 0])
    found = cloud(tower, ScatterChoice(x="Spd60m", y="Spd80m", sector=(340, 10), least_speed=3, most_speed=20))
    assert found.records.tolist() == [1, 2, 3, 5]
    assert (found.fit.slope, found.fit.intercept, found.fit.r2) == pytest.approx((2, 1, 1))
    with pytest.raises(MastQCError, match="no thermometer"):
        cloud(tower, ScatterChoice(x="Spd60m", y="Spd80m", colouring="temperature"))


def test_two_vanes_are_fitted_across_north():
    tower = unchecked(Dir78m=[358, 8, 108], Dir58m=[350, 0, 100], Spd80m=[5, 5, 5])
    fit = cloud(tower, ScatterChoice(x="Dir58m", y="Dir78m")).fit
    assert (fit.intercept, *fit.residuals) == pytest.approx((8, 0, 0, 0), abs=1e-4)


@given(st.integers(0, 10_000))
def test_a_lasso_encloses_the_points_that_its_outline_winds_round(seed):
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    corners = rng.uniform(0.1, 1, 9) * np.exp(1j * angles)  # a star, which is rarely convex
    points = rng.uniform(-1, 1, 200) + 1j * rng.uniform(-1, 1, 200)
    turns = np.angle((np.roll(corners, -1) - points[:, None]) / (corners - points[:, None])).sum(axis=1)
    assert np.array_equal(enclosed(points.real, points.imag, np.c_[corners.real, corners.imag]), turns > np.pi)


def test_labels_tell_sensors_apart_or_fall_back_on_ids():
    facts = {"Spd80mA": {"boom_direction": 178}, "Spd80mB": {"boom_direction": 2}, "T2m": {"label": "Hut"}}
    names = "Spd80mA Spd80mB Spd60mA Spd60mB Spd299m T2m".split()
    tower = tower_of(facts=facts, **{name: [1] for name in names})
    assert list(tower.labels.values()) == ["Speed 80 m S", "Speed 80 m N", "Spd60mA", "Spd60mB", "Speed 299 m", "Hut"]
    assert spoken_names(tower.sensors.values())["Spd80mA"] == "80 m south cup"


def test_a_label_is_stored_and_the_id_stays(small):
    open_tower(small).update_sensor("Spd40m", label="Top <b>cup</b>")
    tower = open_tower(small)
    assert (tower.sensors["Spd40m"].label, tower.to_xarray().mastqc_format) == ("Top <b>cup</b>", 2)
    with pytest.raises(MastQCError, match="one line"):
        tower.update_sensor("Spd40m", label="a\tb")


def test_times_are_shown_and_typed_in_the_chosen_zone_and_a_label_is_no_formula():
    tower = replace(unchecked(facts={"T2m": {"label": "=Hut"}}, T2m=[273.35, nan]), zone=Zone(19_800))
    assert record_rows(tower, ["T2m"], slice(0, 2)) == [
        ["Start (UTC+5.5)", "'=Hut (°C)", "'=Hut, flag"],
        ["2020-01-01 05:30", "0.2", "not evaluated"],
        ["2020-01-01 05:40", "", "missing"],
    ]
    start = to_seconds("2020-01-01")
    assert period(tower, "2020-01-01 05:30", "2020-01-01 00:10 UTC") == (start, start + 600)
