"""The metocean checks and the DOWA filters, with outcomes worked out by hand."""

import numpy as np
import pytest

from engine.checks.profiles import Profile
from engine.checks.registry import checks_for
from tests.helpers import DAY, Found, read_text, span, tower_of, turning, wind, with_results

nan = np.nan


@pytest.mark.parametrize(
    ("series", "facts", "fail"),
    [
        ({"Spd": [0.05, 5, 5, 51], "Spd_max": [0.1, 50, 50.1, 49]}, {"range_min": 0.3, "range_max": 50}, [2, 3]),
        ({"Spd": [5, 5, 5], "Spd_max": [113, 1690, 9], "Spd_std": [1, 1, -1]}, {}, [1, 2]),
        ({"RH": [102, 106, 9]}, {"range_min": 10, "range_max": 100}, [1, 2]),
        ({"RH": [102, 250, -1]}, {}, [1, 2]),
        ({"Dir": [360, 366, 1], "Dir_max": [521, 9, 9]}, {"range_max": 359}, [1]),
        ({"P": [0.4, 101325]}, {}, [0]),
        ({"Battery": [12, 99]}, {"range_max": 15}, [1]),
    ],
)
def test_instrument_range(series, facts, fail):
    assert Found("instrument_range", tower_of(facts={next(iter(series)): facts}, **series)).fail == fail


CHECKS = checks_for("mast")


def test_statistics_must_agree_beyond_rounding():
    rows = [
        (5.04, 5.0, 5.0, 0.01),
        (5.5, 4.1, 5.3, 0.1),
        (3.8, 4.1, 5.3, 0.1),
        (4.5, 4.1, 5.3, 0.65),
        (4.5, 4.1, 5.3, 0.75),
    ]
    mean, low, high, std = np.array([*rows, (4.5, nan, nan, 9)]).T
    tower = tower_of(Spd=mean, Spd_min=low, Spd_max=high, Spd_std=std)
    found = Found("inconsistent_statistics", tower)
    assert (found.fail, found.untested) == ([1, 2, 4], [5])
    assert Found("inconsistent_statistics", tower, base="dowa").fail == [1, 2]


def test_a_directions_extremes_may_lie_beyond_north():
    rows = [(359.75, 356, 364), (2, 356, 364), (2, -4, 4), (2, 356, 4), (0.5, 1, 359), (20, 356, 364), (20, 0, 0)]
    mean, low, high = np.array(rows).T
    found = Found("inconsistent_statistics", tower_of(Dir=mean, Dir_min=low, Dir_max=high))
    assert (found.fail, found.untested) == ([5], [6])


def test_allowed_values():
    assert Found("allowed_values", tower_of(Rain=[0, 1, 0.5, nan, 100]), values=(0, 1)).fail == [2, 4]
    assert Found("allowed_values", tower_of(Rain=[0, 7])).fail == []


@pytest.mark.parametrize(
    ("name", "base", "jump"), [("Spd", 8, 15), ("T", 280, -9), ("P", 1e5, -3000), ("Dir", 355, 170), ("Volts", 12, 5)]
)
def test_a_spike_is_one_record_that_leaves_both_neighbours(name, base, jump):
    values = base + abs(jump) / 25 * np.random.default_rng(0).uniform(-1, 1, 600)
    values[100] += jump
    values[300:] += jump  # a step is no spike
    values[[499, 500]] = nan, values[500] + jump
    found = Found("spike", tower_of(**{name: values % 360 if name == "Dir" else values}))
    assert (found.suspect, found.fail, 500 in found.untested) == ([100], [], True)


def test_a_gust_ten_times_its_neighbours_is_a_spike_but_a_squall_is_not():
    gusts = np.full(50, 7.0)
    gusts[[10, 20]] = 70, 21
    assert Found("spike", tower_of(Spd=[5] * 50, Spd_max=gusts)).suspect == [10]


def test_a_vane_may_swing_in_light_wind():
    directions = turning(300)
    directions[[100, 200]] = (directions[[100, 200]] + 180) % 360
    assert Found("spike", tower_of(Dir10m=directions, Spd10m=np.r_[wind(150) / 9, wind(150) + 3])).suspect == [200]


@pytest.mark.parametrize(("name", "offset"), [("Spd", 0), ("T", 273.15)])
def test_periodic_reset_needs_a_beat(name, offset):
    values = wind(9 * DAY) + 5
    regular, stray = span(0, 9 * DAY)[30::DAY], [77, 500, 901]
    values[stray] = 0
    assert Found("periodic_reset", tower_of(**{name: values + offset})).suspect == []
    values[regular] = 0
    found = Found("periodic_reset", tower_of(**{name: values + offset}))
    assert (found.suspect, found.why["suspect"]) == (regular, "the mean drops to zero every 1 d")


@pytest.mark.parametrize(
    ("base", "twin", "fails"), [("dowa", 0.3, True), ("default", 0.3, False), ("default", 6, True)]
)
def test_next_to_no_speed_or_turbulence_fails_unless_it_is_a_true_calm(base, twin, fails):
    tower = tower_of(
        Spd80mN=[5, 0.04, 0.05, 5, 5], Spd80mN_std=[1, 0, 0.01, 0.004, 0.005], Spd80mS=[5, twin, twin, 5, 5]
    )
    assert Found("low_speed", tower, base=base).fail == [1] * fails
    assert Found("turbulence_intensity", tower, base=base).fail == [1] * fails + [3]


def test_turbulence_ten_sigmas_above_its_mean_fails_only_in_wind():
    # 998 intensities of 0.1 and two of 1 have a mean of 0.102 and a σ of 0.040, so the limit is 0.50.
    speeds, stds = np.full(1000, 8.0), np.full(1000, 0.8)
    speeds[[1, 2]] = stds[[1, 2]] = 4.1, 4
    found = Found("turbulence_intensity", tower_of(Spd=speeds, Spd_std=stds))
    assert (found.fail, "above 0.50" in found.why["fail"]) == ([1], True)


def test_a_lidars_quality_signals_fail_its_own_height(tmp_path):
    signals = ["-21,80,1", "-22.1,100,1", "-10,79,1", "-10,100,101", "-10,100,0.000009", ",,"]
    rows = [f"2020-01-01 00:{i}0,5,90,{cells},6,-5" for i, cells in enumerate(signals)]
    names = "Time,Speed 40m,Direction 40m,CNR 40m,Availability 40m,Backscatter 40m,Speed 60m,CNR 60m"
    tower = read_text(tmp_path, "\n".join([names, *rows, ""]))
    for sensor in ("Speed_40m", "Direction_40m"):
        found = Found("lidar_quality", tower, sensor)
        assert (found.fail, found.untested) == ([1, 2, 3, 4], [5])
    assert Found("lidar_quality", tower, "Speed_60m").fail == []


def test_a_reversed_lidar_direction_fails_and_the_vane_does_not():
    tower = tower_of(
        facts={"Dir100m": {"instrument": "lidar"}},
        Dir100m=[169, 170, 210, 211, 190],
        Dir80m=[10] * 5,
        Spd100m=[9, 9, 9, 9, 4],
    )
    assert Found("direction_reversal", tower).fail == [1, 2]
    assert Found("direction_reversal", tower, "Dir80m").fail == []


def test_each_profile_runs_its_own_publications_checks():
    def running(base):
        return {check.name for check in CHECKS if Profile(base=base).settings(check)["enabled"]}

    rules = {"rule", "wake_sector", "excluded_sector"}
    filters = {"inconsistent_statistics", "low_speed", "turbulence_intensity", "lidar_quality", "direction_reversal"}
    assert running("dowa") == filters | rules
    assert (len(running("tall-tower") - rules), len(running("default"))) == (16, len(CHECKS))
    assert with_results(tower_of(T=[5, 280]), Profile(base="tall-tower")).results["T"].applied == ()


def test_a_std_of_zeros_does_not_make_the_source_look_coarse():
    mean = wind(200).round(2) + 1
    highest = np.where(np.arange(200) == 7, mean - 0.9, mean + 1)
    assert Found("inconsistent_statistics", tower_of(Spd=mean, Spd_max=highest, Spd_std=mean * 0)).fail == [7]


def test_resets_are_found_on_each_of_two_beats():
    speed, drops = wind(20 * DAY) + 5, [day * DAY + (3 if day < 10 else 9) for day in range(18)]
    speed[drops] = 0
    assert Found("periodic_reset", tower_of(Spd=speed)).suspect == drops
