"""The numbers of the summary and of the Towers screen."""

import numpy as np
import pytest

from engine import open_tower
from engine.analysis.flags.effects import effects
from engine.analysis.wind.climate import Climate, intensity_by_speed, normal_turbulence, rose
from engine.store.digest import read_digest
from engine.store.file import Store
from tests.helpers import DAY, tower_of, wind, with_results


def test_a_rose_wraps_north_and_counts_calms_apart():
    found = rose(np.array([5, 5, 17, 0.2, 5, 5]), np.array([349, 360, 11, 0, 11.25, np.nan]), 0.5)
    assert (found.counts[0].tolist(), found.counts[1].tolist(), found.calms) == ([0, 2, 0, 0, 1], [0, 1, 0, 0, 0], 1)


def test_shear_months_and_the_heat_map_when_the_record_begins_in_spring():
    low = wind(20 * DAY) + 5 * (np.arange(20 * DAY) >= 7 * DAY)
    tower = with_results(tower_of(start="2021-04-24", Spd80m=low * 2**0.2, Spd40m=low))
    climate = Climate(tower, slice(0, low.size), "none", "Spd40m")
    assert climate.shear().exponent == pytest.approx(0.2)
    means, counts = climate.by_calendar_month(climate.series)
    assert (np.flatnonzero(counts).tolist(), means[3]) == ([3, 4], pytest.approx(low[: 7 * DAY].mean()))
    assert climate.by_hour_and_day()[2, 31 + 29 + 31 + 23] == pytest.approx(low[12:18].mean())


def test_turbulence_by_speed_and_the_iec_curve():
    table = intensity_by_speed(np.r_[np.full(11, 14.5), 15.5], np.r_[np.linspace(0.1, 0.2, 11), 0.5])
    assert table.iloc[0].tolist() == pytest.approx([15, 11, 0.15, 0.19])
    assert normal_turbulence(np.array(15.0), 0.16) == pytest.approx(0.17973, abs=1e-5)


def test_what_checks_and_analysts_changed(small):
    tower = open_tower(small)
    tower.flag("Spd140m", "2020-01-01", "2020-01-02", verdict="fail", reason="Ice", author="A")
    tower.flag("Spd140m", "2020-01-01", "2020-01-01 01:00", verdict="pass", reason="Fine", author="B")
    found, values = effects(Store(small).load(), slice(0, 2 * DAY), "fail"), tower.values("Spd140m")[: 2 * DAY]
    assert {name: dict(own.records) for name, own in found.analysts.items()} == {"A": {"fail": 138}, "B": {"pass": 6}}
    assert found.checks["flat_line"].records["fail"] == 10
    assert found.sensors[0].coverage == pytest.approx((1, 150 / 288))
    assert found.sensors[0].mean == pytest.approx((values.mean(), np.r_[values[:6], values[DAY:]].mean()))


def test_a_files_digest_follows_its_overrides(small):
    tower = open_tower(small)
    for edit in (
        lambda: None,
        lambda: tower.flag("Spd40m", "2020", "2021", verdict="fail", reason="Dead", author="A"),
        tower.run_qc,
    ):
        edit()
        flags, digest = np.array([tower.flags(s) for s in ("Spd40m", "Spd140m", "Dir40m")]), read_digest(small)
        assert (digest.coverage, digest.flagged) == pytest.approx(
            (np.mean(flags != 9), np.isin(flags, (2, 4)).sum() / np.sum(flags != 9))
        )
        assert digest.open_events == sum(event["status"] == "open" for event in tower.events())
    assert (digest.heights, digest.editor) == ([40, 140], "A")
    assert digest.open_events < digest.events


def test_calms_keep_their_share_where_the_vane_was_out():
    found = rose(np.r_[np.zeros(50), np.full(950, 5)], np.r_[np.full(810, np.nan), np.full(190, 90)], 0.5)
    assert found.calms / found.total == 0.05


def test_the_direction_of_a_height_with_two_vanes_is_their_mean():
    north, east = np.linspace(350, 359, 50), np.linspace(10, 19, 50)
    tower = with_results(tower_of(Spd80m=wind(50), Dir78mA=north, Dir78mB=east))
    assert Climate(tower, slice(0, 50), "none").direction[1:] == pytest.approx(np.linspace(0, 9, 50)[1:], abs=1e-3)
