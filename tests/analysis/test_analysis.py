"""The numbers behind the Outliers and Shadow screens, and uncertainties."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.plots.outliers import height_of
from dashboard.plots.rose import on_rose
from engine import MastQCError, open_tower
from engine.analysis.flags.outliers import outliers
from engine.analysis.flags.shadow import pairs, ratios
from engine.analysis.records.trace import cell_edges, trace
from engine.analysis.wind.uncertainty import uncertainty
from engine.api.open_towers import SharedTower
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from engine.checks.tools.ranks import group_quantiles
from tests.helpers import DAY, tower_of, wind, with_results


def test_an_outliers_change_is_the_mean_size_of_its_two_steps():
    found = outliers(with_results(tower_of(Spd=[5, 9, 6, 6, np.nan, 7], Dir=[350, 10, 0, 0, 0, 0])), "Spd")
    np.testing.assert_array_equal(found.change, [np.nan, 3.5, 1.5, np.nan, np.nan, np.nan])
    assert outliers(with_results(tower_of(Dir=[350, 10, 0])), "Dir").change[1] == 15


def test_outliers_are_the_outer_thousandths_and_the_largest_hundredth_of_changes():
    speeds = np.linspace(1, 20, 2001) ** 2 / 20  # its steps grow, so the last inner ones are the largest
    found = outliers(with_results(tower_of(Spd=speeds)), "Spd")
    assert found.records.tolist() == [0, 1, *range(1980, 2001)]
    assert (found.value_fractiles[5], found.bounds) == (speeds[1000], (0, 113.3))


def test_the_outlier_axis_is_linear_and_then_logarithmic():
    assert height_of(np.array([0, 1, 2, 2 * np.e, 2 * np.e**2]), 2) == pytest.approx([0, 0.5, 1, 2, 3])


def test_the_rose_has_north_up_and_east_to_the_right():
    assert np.round(on_rose(np.array([0, 90]), 1), 9).tolist() == [[0, 1], [1, 0]]


def test_ratios_follow_the_filters():
    twin, direction = wind(2 * DAY), np.tile([10, 100.0], DAY)
    cup = twin * np.where(direction == 10, 0.5, 1) * np.repeat([1, 0.9], DAY)
    tower = with_results(tower_of(Spd80mA=cup, Spd80mB=twin, Spd40m=twin, Dir80m=direction))
    found = ratios(tower, *pairs(tower)[0], (tower.grid.time(DAY), tower.grid.end), least_speed=8)
    assert found.ratio.size == np.sum(twin[DAY:] >= 8)
    known = ~np.isnan(found.quantiles[1])
    assert (found.centres[known].tolist(), found.quantiles[1, known]) == ([10.5, 100.5], pytest.approx([0.45, 0.9]))


@given(st.lists(st.tuples(st.integers(0, 4), st.floats(-360, 360))))
def test_group_quantiles(rows):
    groups, values = np.array([g for g, _ in rows], int), np.array([v for _, v in rows])
    expected = [np.quantile(values[groups == g], [0.1, 0.5]) if g in groups else [np.nan] * 2 for g in range(5)]
    np.testing.assert_allclose(group_quantiles(groups, values, 5, (0.1, 0.5), 1).T, expected, atol=1e-9)


def test_uncertainties_follow_the_papers_formulas():
    facts = {"Spd": {"accuracy_absolute": 0.2, "accuracy_relative": 0.01, "sampling_rate": 1 / 6}}  # n is 100
    found = uncertainty(tower_of(facts=facts, Spd=[10, 10], Spd_min=[7, 7], Spd_max=[13, 13], Spd_std=[1, 0.1]), "Spd")
    sampling = (3 / 100) ** 2
    expected = {
        "min": 0.04 + 0.0049 + sampling,
        "max": 0.04 + 0.0169 + sampling,
        "mean": (0.04 + 0.0101) / 100 + sampling,
        "std": (0.04 + 0.0103) / 100 + sampling,
        "corrected_std": 0.95,
        "corrected_ti": 0.0095,
    }
    assert {name: values[0] ** 2 for name, values in found.items()} == pytest.approx(expected)
    assert found["corrected_std"][1] == 0


def test_without_extremes_the_range_comes_from_the_std():
    facts = {"Spd": {"accuracy_absolute": 0, "sampling_rate": 1 / 6}}
    # The normal distribution's 99th percentile is 2.3263.
    assert uncertainty(tower_of(facts=facts, Spd=[10], Spd_std=[2]), "Spd")["mean"] == pytest.approx(
        2.3263 * 2 / 100, rel=1e-4
    )


def test_uncertainty_needs_an_accuracy(small):
    tower = open_tower(small)
    with pytest.raises(MastQCError, match="accuracy of Spd40m is not known"):
        tower.uncertainty("Spd40m")
    tower.update_sensor("Spd40m", accuracy_absolute=0.3)
    assert tower.uncertainty("Spd40m")["corrected_std"][0] == pytest.approx(0.4)


@pytest.mark.parametrize("drop", ["none", "fail", "suspect"])
def test_a_trace_from_the_kept_summary_is_that_of_a_plain_loop_before_and_after_overrides(tmp_path, drop):
    speed = wind(9000)
    speed[[40, 3000, 8999]], speed[5000:5600], speed[700:760] = 140, np.nan, 3
    tower = SharedTower(create_tower(tower_of(Spd=speed), tmp_path / "t.nc", Profile()).path)
    edges = cell_edges(slice(130, 9000), 20)

    def compare():
        found, flags = tower.read(lambda own: trace(own, "Spd", edges, drop)), tower.flags("Spd")
        values = tower.values("Spd", drop=drop)
        for cell, (start, end) in enumerate(pairwise(edges)):
            shown = [value for value in values[start:end] if not np.isnan(value)] or [np.nan]
            drawn = (found.mean[cell], found.low[cell], found.high[cell])
            assert drawn == pytest.approx((sum(shown) / len(shown), min(shown), max(shown)), rel=1e-5, nan_ok=True)
            counts = [found.counts[word][cell] for word in ("suspect", "fail", "missing")]
            assert counts == [list(flags[start:end]).count(flag) for flag in (2, 4, 9)]
            assert (found.notable_flag[cell] == 4) == (4 in flags[start:end])

    compare()
    for start, end, verdict in ((1000, 1003, "fail"), (2990, 4100, "pass"), (8000, 8999, "suspect")):
        entry = tower.flag("Spd", tower.times[start], tower.times[end], verdict=verdict, reason="Trial")
        compare()
    tower.undo(entry.id)
    compare()


def test_a_thermometers_relative_accuracy_is_of_degrees_celsius():
    tower = tower_of(T2m=[283.15], T2m_max=[283.15])
    sensors = {"T2m": replace(tower.sensors["T2m"], accuracy_absolute=0.3, accuracy_relative=0.04)}
    assert uncertainty(replace(tower, sensors=sensors), "T2m")["max"] == pytest.approx([0.5], abs=1e-4)
