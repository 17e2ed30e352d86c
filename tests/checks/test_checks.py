"""Each check at its published thresholds, with outcomes worked out by hand."""

import numpy as np
import pytest

from tests.helpers import DAY, Found, compass, published, span, tower_of, wind

nan = np.nan


def test_plausible_speeds():
    found = Found("plausible_values", tower_of(Spd=[-0.1, 0, 75, 75.1, 113.3, 113.4, nan]))
    assert (found.fail, found.suspect, found.untested) == ([0, 5], [3, 4], [])


def test_plausible_directions_include_both_norths():
    assert Found("plausible_values", tower_of(Dir=[-1, 0, 360, 360.1])).fail == [0, 3]


@pytest.mark.parametrize(
    ("speeds", "suspect"),
    [([9, 10, 20], []), ([9, 10, 20.1], [2]), ([100, 9, 10, 21], [0, 3]), ([9, 10, 50, 50], []), ([9, nan, 10], [])],
)
def test_extreme_difference_repeats_until_the_maximum_is_ordinary(speeds, suspect):
    assert Found("extreme_difference", tower_of(Spd=speeds)).suspect == suspect


@pytest.mark.parametrize(
    ("step", "length", "swing", "flagged"),
    [(600, 60, 0.69, True), (600, 60, 0.7, False), (600, 59, 0.1, False), (60, 60, 0.6, False), (60, 60, 0.4, True)],
)
def test_persistence_of_speed(step, length, swing, flagged):
    speeds = wind(200)
    speeds[50 : 50 + length] = 20 + swing * (np.arange(length) % 2)
    assert Found("persistence", tower_of(step, Spd=speeds)).suspect == span(50, 50 + length) * flagged


@pytest.mark.parametrize(("pair", "flagged"), [((358, 2), True), ((357, 2), False), ((0, 360), True)])
def test_persistence_of_direction_is_circular(pair, flagged):
    assert published("persistence", tower_of(Dir=[180, *pair * 30, 180])).suspect == span(1, 61) * flagged


def test_persistence_spares_calms_and_the_directions_in_them():
    tower = tower_of(Spd10m=[0.2, 0.3] * 35, Dir10m=[90, 91] * 35)
    assert Found("persistence", tower).suspect == Found("persistence", tower, "Dir10m").suspect == []


def test_persistence_is_untested_across_a_gap():
    found = Found("persistence", tower_of(Spd=[5.0] * 40 + [nan] + [5.0] * 40))
    assert (found.suspect, len(found.untested)) == ([], 80)


@pytest.mark.parametrize("base", ["default", "tall-tower"])
@pytest.mark.parametrize(
    ("name", "length", "outcome"),
    [
        *[("Spd", 2, None), ("Spd", 3, "suspect"), ("Spd", 5, "suspect"), ("Spd", 6, "fail")],
        *[("Dir", 19, None), ("Dir", 20, "suspect"), ("Dir", 39, "suspect"), ("Dir", 40, "fail")],
    ],
)
def test_flat_line_lengths(base, name, length, outcome):
    values = wind(300)
    values[10 : 10 + length] = 7
    found, run = Found("flat_line", tower_of(**{name: values}), base=base), span(10, 10 + length)
    if (base, length) == ("default", 3):  # Years of sound records have three equal values by chance.
        outcome = None
    assert (found.suspect, found.fail) == (run * (outcome == "suspect"), run * (outcome == "fail"))


def test_flat_line_takes_0_and_360_as_equal():
    assert Found("flat_line", tower_of(Dir=[0, 360] * 20)).fail == span(0, 40)


def test_a_gap_ends_a_flat_line():
    found = published("flat_line", tower_of(Spd=[5, 5, 5, nan, 5, 5, 5]))
    assert (found.fail, found.suspect) == ([], [0, 1, 2, 4, 5, 6])


def idle(length, other):
    speeds, others = wind(400), wind(400, 1)
    speeds[10 : 10 + length] = 0.2
    others[10 : 10 + length] = other + np.linspace(0, 0.1, length)
    return speeds, others


@pytest.mark.parametrize(
    ("base", "length", "other", "fails"),
    [
        ("tall-tower", 12, 1, True),
        ("default", 12, 1, False),
        ("default", 12, 6, True),
        ("default", DAY, 1, False),
        ("default", DAY + 1, 1, True),
    ],
)
def test_an_idle_cup_is_calm_unless_its_twin_turns_or_it_lasts_over_a_day(base, length, other, fails):
    speeds, twin = idle(length, other)
    assert Found("flat_line", tower_of(Spd80mN=speeds, Spd80mS=twin), base=base).fail == span(10, 10 + length) * fails


def test_light_wind_far_aloft_does_not_rule_out_a_calm_below():
    speeds, aloft = idle(12, 6)
    assert Found("flat_line", tower_of(Spd10m=speeds, Spd160m=aloft)).fail == []


def test_a_stuck_twin_is_no_witness_of_wind():
    assert Found("flat_line", tower_of(Spd80mN=idle(12, 0)[0], Spd80mS=[9.0] * 400)).fail == []


def test_default_spares_runs_that_whole_numbers_make_ordinary():
    speeds = np.rint(8 + 4 * np.sin(np.arange(3000) * 0.15) + np.random.default_rng(0).normal(0, 0.3, 3000))
    speeds[1000:1100] = 20
    tower = tower_of(Spd=speeds)
    found = Found("flat_line", tower)
    assert (found.fail, found.suspect) == (span(1000, 1100), [])
    assert len(Found("flat_line", tower, base="tall-tower").suspect) > 500


@pytest.mark.parametrize(("days", "fails"), [(30, False), (31, True)])
def test_a_month_of_only_zeros_and_gaps_fails(days, fails):
    speeds = np.r_[5, np.tile([0, nan], days * DAY // 2), 5]
    assert len(published("flat_line", tower_of(Spd=speeds)).fail) == days * DAY // 2 * fails


def test_one_calm_before_a_long_outage_does_not_fail():
    assert Found("flat_line", tower_of(Spd=np.r_[5, 0, [nan] * 40 * DAY, 5])).fail == []


@pytest.mark.parametrize(
    ("length", "kelvin", "iced"), [(4 * DAY, 273, True), (4 * DAY - 1, 273, False), (4 * DAY, 273.15, False)]
)
def test_icing_needs_four_days_of_zero_in_frost_at_the_nearest_thermometer(length, kelvin, iced):
    speeds = wind(700)
    speeds[10 : 10 + length] = 0
    tower = tower_of(Spd80m=speeds, Dir78m=compass(700), T2m=[546 - kelvin + 0.1] * 700, T75m=[kelvin] * 700)
    assert published("icing", tower).fail == published("icing", tower, "Dir78m").fail == span(10, 10 + length) * iced


def test_a_dead_cup_neither_fails_a_moving_vane_nor_excuses_a_stuck_one():
    cups = {"Spd80m": [0] * 700, "Spd40m": wind(700), "T2m": [270] * 700}
    assert Found("icing", tower_of(Dir80m=compass(700), **cups)).fail == []
    assert Found("icing", tower_of(Dir80m=compass(700), **cups), base="tall-tower").fail == span(0, 700)
    assert Found("persistence", tower_of(Dir80m=[100, 100.3] * 350, **cups)).suspect == span(0, 700)


def test_icing_without_a_thermometer_is_untested_and_says_so():
    found = Found("icing", tower_of(Spd=[0] * 700))
    assert (found.fail, len(found.untested), found.why["untested"]) == ([], 700, "the tower has no thermometer")


@pytest.mark.parametrize("step", [600, 3600])
@pytest.mark.parametrize("check", ["systematic_errors", "abnormal_variations"])
def test_an_odd_month_is_suspect_at_any_step(check, step):
    day = 86400 // step
    speeds = wind(1500 * day)
    odd = slice(700 * day, 730 * day)
    speeds[odd] = speeds[odd] + 6 if check == "systematic_errors" else 8 + (speeds[odd] - 8) / 10
    suspect = Found(check, tower_of(step, Spd=speeds)).suspect
    assert set(range(odd.start, odd.stop)) <= set(suspect) <= set(range(670 * day, 760 * day))


def test_a_window_needs_half_its_records():
    speeds = wind(90 * DAY)
    speeds[np.arange(speeds.size) % 5 > 1] = nan
    assert len(published("systematic_errors", tower_of(Spd=speeds)).untested) == 36 * DAY
    assert (
        published("abnormal_variations", tower_of(Spd=wind(29 * DAY))).why["untested"]
        == "the record is shorter than 30 days"
    )


# With hourly speeds spread evenly over 0-20 m/s, the quartiles are near 5, 10 and 15.
@pytest.mark.parametrize(
    ("low", "high", "days"), [(7, 20, 15), (12, 20, 10), (17, 20, 5), (0, 3, 5), (0, 8, 10), (0, 13, 15)]
)
def test_quartile_occurrences_follow_table_4(low, high, days):
    def found(hours, gap=False):
        speeds = np.random.default_rng(0).uniform(0, 20, 24 * 900)
        speeds[1000 : 1000 + hours] = np.random.default_rng(1).uniform(low, high, hours)
        speeds[[999, 1000 + hours, *[1060] * gap]] = nan
        result = published("quartile_occurrences", tower_of(3600, Spd=speeds))
        return len(result.suspect), len(result.fail)

    hours = 24 * days
    assert found(hours - 1) == found(hours, gap=True) == (0, 0)
    assert found(hours) == (hours, 0)
    assert found(2 * hours) == (2 * hours, 0)
    assert found(2 * hours + 1) == (0, 2 * hours + 1)


def test_a_cup_that_dies_on_the_fourth_keeps_its_healthy_days():
    speeds = np.r_[wind(34 * DAY), np.zeros(90 * DAY)]
    speeds[34 * DAY - 20 : 34 * DAY] = np.linspace(4, 1, 20)
    tower = tower_of(Spd=speeds)
    assert Found("rate_of_change", tower).fail == []
    assert Found("quartile_occurrences", tower).fail == span(34 * DAY, 124 * DAY)


@pytest.mark.parametrize(("jump", "outcome"), [(3.9, None), (4, "suspect"), (5.9, "suspect"), (6, "fail")])
def test_rate_of_change_goes_by_each_months_own_iqr(jump, outcome):
    # January alternates between 5 and 7, so its IQR is 2; February's is 6.
    speeds = np.r_[np.tile([5.0, 7], 31 * DAY // 2), np.tile([5.0, 11], 29 * DAY // 2)]
    speeds[[101, 31 * DAY + 101]] = 5 + jump
    found = published("rate_of_change", tower_of(Spd=speeds))
    assert (found.suspect, found.fail) == (
        [100, 101, 102] * (outcome == "suspect"),
        [100, 101, 102] * (outcome == "fail"),
    )


def test_step_fails_both_records_and_is_untested_beside_a_gap():
    found = Found("step", tower_of(Spd=[5, 5.3, 25.3, 5.4, 5, nan, 40, 40, 40]))
    assert (found.fail, found.untested) == ([1, 2], [0, 4, 6, 8])


@pytest.mark.parametrize(
    ("name", "decimals", "length", "fails"),
    [
        *[("Spd", 2, 20, True), ("Spd", 2, 19, False), ("Spd", 0, 30, True), ("Spd", 0, 29, False)],
        *[("Dir", 1, 30, True), ("Dir", 1, 29, False)],
    ],
)
def test_repeated_sequences_flag_every_copy(name, decimals, length, fails):
    values = np.random.default_rng(3).uniform(1, 60, 400).round(decimals)
    for start in (200, 300):
        values[start : start + length] = values[50 : 50 + length]
    expected = [i for start in (50, 200, 300) for i in range(start, start + length)]
    assert Found("repeated_sequences", tower_of(**{name: values})).fail == expected * fails


@pytest.mark.parametrize("sequence", [[7.5] * 25, np.linspace(0, 0.4, 25)])
def test_repeated_sequences_ignore_constants_and_calms(sequence):
    speeds = np.r_[wind(30), sequence, wind(30, 1), sequence, 3.3]
    assert Found("repeated_sequences", tower_of(Spd=speeds), base="tall-tower").fail == []


def test_published_tower_shadow_marks_the_slower_cup_in_its_wake():
    directions = np.arange(7200) % 360 + 0.5
    free = wind(7200)
    north, south = (free * np.where(np.abs(directions - wake) < 4, 0.7, 1) for wake in (180, 20))
    tower = tower_of(Spd80mN=north, Spd80mS=south, Dir78m=directions)
    for cup, first in (("Spd80mN", 176), ("Spd80mS", 16)):
        found = Found("tower_shadow", tower, cup, base="tall-tower")
        assert found.suspect == [i for i in range(7200) if first <= i % 360 < first + 8]
        assert f"{first}–{first + 8}°" in found.why["suspect"]


def test_published_tower_shadow_needs_a_twin():
    found = Found("tower_shadow", tower_of(Spd80m=wind(9), Spd60m=wind(9), Dir78m=compass(9)), base="tall-tower")
    assert found.why["untested"] == "no other cup is known at this height"


def test_vertical_ratios_flag_both_heights():
    # The ratio is 1 but for 16, 17 and 32, so its mean is 1.062: the excesses are 14.9, 15.9 and 30.9.
    lower = wind(1000)
    upper = lower.copy()
    upper[[1, 2, 3, 4]], lower[[1, 2, 3, 4]] = [16, 17, 32, 40], [1, 1, 1, 0.9]
    for cup in ("Spd80m", "Spd40m"):
        found = published("vertical_ratios", tower_of(Spd80m=upper, Spd40m=lower), cup)
        assert (found.suspect, found.fail, found.untested) == ([2], [3], [4])


def test_an_impossible_value_aloft_fails_the_lower_cup_only_as_published():
    upper = wind(1000)
    upper[5] = 900
    tower = tower_of(Spd40m=wind(1000), Spd80m=upper)
    assert (Found("vertical_ratios", tower).fail, Found("vertical_ratios", tower, base="tall-tower").fail) == ([], [5])


@pytest.mark.parametrize(("passing", "needed"), [(1, 3), (2, 5), (3, 10), (4, 15), (5, 25)])
@pytest.mark.parametrize(("level", "outcome"), [(-9, "fail"), (80, "suspect")])
def test_isolated_pass_needs_long_enough_runs_on_both_sides(passing, needed, level, outcome):
    def found(before, after):
        good = 0.6 if level < 0 else 74
        speeds = np.r_[[level] * before, [good] * passing, [level] * after] + np.arange(before + passing + after) / 99
        return getattr(Found("isolated_pass", tower_of(Spd=speeds)), outcome)

    assert found(needed, needed) == span(needed, needed + passing)
    assert found(needed - 1, needed) == found(needed, needed - 1) == []


def test_isolated_pass_does_not_join_the_flags_of_different_checks():
    directions = [400, 401, 402, 10, *[50] * 40]
    assert Found("isolated_pass", tower_of(Dir=directions)).fail == []


@pytest.mark.parametrize(("before", "fail"), [(50, [50]), (49, [])])
def test_one_record_between_long_gaps_fails(before, fail):
    assert Found("isolated_pass", tower_of(Spd=[nan] * before + [5] + [nan] * 50)).fail == fail


def test_zeros_and_360s_reports_shares_and_flags_nothing():
    found = Found("zeros_and_360s", tower_of(Dir=[0, 360, 360, 90, 90, nan]))
    assert found.results.remarks[0] == "20.00 % of values are 0"
    assert found.results.remarks[1].startswith("40.00 % of values are 360 (warning")
    assert found.fail == found.suspect == []


def test_a_direction_fails_when_the_speed_at_its_height_is_exactly_zero():
    tower = tower_of(Dir80m=[10, 20, 30, 40], Spd80m=[0, 0.1, nan, 5], Spd40m=[3, 0, 0, 0])
    found = published("internal_consistency", tower)
    assert (found.fail, found.untested) == ([0], [2])


def test_a_dead_cup_fails_the_vane_only_as_published():
    for cups in ({"Spd80mS": [0] * 200}, {"Spd80mS": [0] * 200, "Spd80mN": wind(200)}):
        tower = tower_of(Dir80m=compass(200), **cups)
        assert Found("internal_consistency", tower).fail == []
        assert Found("internal_consistency", tower, base="tall-tower").fail == span(0, 200)
