"""Each kind of fault, planted in a healthy synthetic mast, is one event on the right sensor, with its size."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, strategies

from engine import import_tower
from engine.checks.tools.change_points import stretches
from engine.checks.tools.windows import equal_runs_through_gaps
from engine.model.arrays import runs_through_gaps
from engine.model.atlas import Atlas
from engine.model.circular import in_sector
from engine.model.time import TimeGrid
from engine.review.episodes import episodes_of
from engine.review.grouping import events_of
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import COLD_ONSHORE
from tests.helpers import DAY, ROOT, Found, span, tower_of, turning, wind, with_results

SIZE = 240 * DAY
SITE = replace(
    COLD_ONSHORE,
    days=240,
    temperature=(14, 4),
    cups=((80, 315), (80, 135), (60, 315), (40, 315)),
    vanes=((78, 315), (58, 315), (38, 315)),
)
TOP, TWIN, MIDDLE, LOW, VANE = "Spd80mNW", "Spd80mSE", "Spd60mNW", "Spd40mNW", "Dir78mNW"
OTHER_VANES = ("Dir58mNW", "Dir38mNW")
LAYOUTS = {"twins": (), "one cup a height": (TWIN,), "one cup": (TWIN, MIDDLE, LOW, *OTHER_VANES, "T10m")}


@cache
def healthy(seed):
    return make_tower(SITE, seed, faults=False)[0]


def mast(without=(), seed=5):
    """Means only, so that a fault is planted in one array."""
    tower = healthy(seed)
    sensors = {id: replace(sensor, statistics=("mean",)) for id, sensor in tower.sensors.items() if id not in without}
    return tower.with_records(sensors=sensors, series={(id, "mean"): tower.values(id).copy() for id in sensors})


def faults(tower):
    tower = with_results(tower)
    events = events_of(tower, [episode for sensor in tower.sensors for episode in episodes_of(tower, sensor)])
    return [event for event in events if event.kind != "mast shadow"]


def the_fault(tower, kind, sensors, start, end, slack=DAY):
    (event,) = faults(tower)
    assert (event.kind, sorted(event.sensors)) == (kind, sorted(sensors))
    assert (event.start, event.end) == pytest.approx((start, end), abs=slack)
    return event


def windy(tower, length):
    """The start of a stretch with over 6 m/s throughout, clear of the wakes."""
    good = (tower.values(TOP) > 6) & in_sector(tower.values(VANE), 170, 290)
    return next(i for i in range(30 * DAY, SIZE) if good[i - 2 : i + length + 2].all())


@pytest.mark.parametrize("seed", [5, 6, 7])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_healthy_mast_has_no_fault(layout, seed):
    assert faults(mast(LAYOUTS[layout], seed)) == []


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("layout", "kind"), [("twins", "stalled cup"), ("one cup", "icing")])
def test_a_stall_is_found_with_or_without_a_witness_and_through_gaps(layout, kind, gaps):
    tower = mast(LAYOUTS[layout])
    start = windy(tower, 31)
    tower.values(TOP)[start : start + 31] = [0.3, np.nan if gaps else 0.3, 0.3] * 10 + [0.3]
    the_fault(tower, kind, [TOP], start, start + 31, slack=1)


def test_a_lone_cup_that_winds_down_and_up_again_is_in_a_calm():
    speeds = np.r_[wind(200), np.linspace(6, 0.6, 12), [0.3] * 40, np.linspace(0.6, 6, 12), wind(200, 1)]
    assert faults(tower_of(Spd40m=speeds)) == []


@pytest.mark.parametrize(("kelvin", "found"), [(271, True), (283, False)])
@pytest.mark.parametrize("layout", ["twins", "one cup a height"])
def test_a_cup_that_is_slowed_for_hours_is_iced_only_in_the_cold(layout, kelvin, found):
    tower = mast(LAYOUTS[layout])
    start = windy(tower, 30)
    tower.values("T10m")[start - DAY : start + DAY] += kelvin - tower.values("T10m")[start - DAY : start + DAY].max()
    tower.values(MIDDLE)[start : start + 30] *= 0.85
    if found:
        the_fault(tower, "icing", [MIDDLE], start, start + 30, slack=12)
    else:
        assert faults(tower) == []


@pytest.mark.parametrize(("start", "end"), [(35 * DAY, SIZE), (100 * DAY, 150 * DAY), (200 * DAY, SIZE)])
@pytest.mark.parametrize(
    ("layout", "cup", "percent"), [("twins", TWIN, 2), ("twins", TOP, -3), ("one cup a height", MIDDLE, 3)]
)
def test_a_step_has_its_cup_its_date_and_its_size(layout, cup, percent, start, end):
    tower = mast(LAYOUTS[layout])
    tower.values(cup)[start:end] *= 1 + percent / 100
    event = the_fault(tower, "level change", [cup], start, end, slack=2 * DAY)
    assert (event.size, event.unit) == (pytest.approx(percent, abs=0.3), "%")


def test_twins_that_agree_only_after_a_step_were_wrong_before_it():
    tower = mast()
    tower.values(TWIN)[: 90 * DAY] *= 0.95
    assert the_fault(tower, "level change", [TWIN], 0, 90 * DAY).size == pytest.approx(-5, abs=0.3)


def test_a_change_of_shear_is_no_fault_of_any_cup():
    tower = mast()
    for cup in (MIDDLE, LOW):
        tower.values(cup)[120 * DAY :] *= (tower.sensors[cup].height / 80) ** 0.08
    assert faults(tower) == []


@pytest.mark.parametrize("layout", ["twins", "one cup a height"])
def test_a_dragging_cup_is_one_event(layout):
    tower = mast(LAYOUTS[layout])
    speeds = tower.values(TOP)[120 * DAY :]
    speeds -= np.minimum(0.4, speeds / 3)
    the_fault(tower, "dragging cup", [TOP], 120 * DAY, SIZE, slack=4 * DAY)


@pytest.mark.parametrize("pair", [(TOP, TWIN), (TOP, LOW)])
def test_swapped_channels_are_one_event_for_both_cups(pair):
    tower = mast()
    one, other = (tower.values(cup)[130 * DAY :] for cup in pair)
    one[:], other[:] = other.copy(), one.copy()
    the_fault(tower, "swapped channels", pair, 130 * DAY, SIZE, slack=10 * DAY)


@pytest.mark.parametrize("turn", [8, -8, 170])
@pytest.mark.parametrize("without", [(), OTHER_VANES[:1]], ids=["three vanes", "two vanes"])
def test_a_slip_has_its_vane_its_date_and_its_size(without, turn):
    tower = mast(without)
    tower.values(VANE)[70 * DAY :] = (tower.values(VANE)[70 * DAY :] + turn) % 360
    event = the_fault(tower, "vane slip", [VANE], 70 * DAY, SIZE, slack=6)
    assert (event.size, event.unit) == (pytest.approx(turn, abs=0.5), "°")


@pytest.mark.parametrize("start", [60 * DAY, 170 * DAY])
def test_vanes_that_all_turn_are_one_event_and_the_wakes_are_found_before_and_after(start):
    tower = mast()
    for vane in (VANE, *OTHER_VANES):
        tower.values(vane)[start:] = (tower.values(vane)[start:] + 70) % 360
    event = the_fault(tower, "vanes turned", [VANE, *OTHER_VANES], start, SIZE, slack=10 * DAY)
    assert event.size == pytest.approx(70, abs=5)
    # The boom points to 135°, so the mast is upwind at 315°.
    assert [wake.deepest for wake in with_results(tower).results[TWIN].sectors] == pytest.approx([315, 25], abs=5)


@pytest.mark.parametrize("start", [0, 135 * DAY])
def test_a_dead_band_is_blamed_on_the_vane_that_has_it(start):
    tower = mast(OTHER_VANES[:1])
    direction = tower.values(VANE)
    missed = in_sector(direction, 230, 255) & (np.arange(SIZE) >= start)
    direction[missed] = 229 + np.random.default_rng(0).normal(0, 0.4, missed.sum())
    assert {(event.kind, *event.sensors) for event in faults(tower)} >= {("dead band", VANE)}
    assert {sensor for event in faults(tower) for sensor in event.sensors} == {VANE}
    flagged = np.isin(np.arange(SIZE), Found("dead_band", tower, VANE).suspect)
    assert (flagged[missed].mean() > 0.8, flagged[~missed].mean() < 0.01) == (True, True)


def test_a_dead_vane_that_flickers_is_one_event_and_ices_no_cup():
    tower = mast()
    tower.values("T10m")[:] -= 18
    for start, end in ((20, 60), (100, 180)):
        tower.values(VANE)[start * DAY : end * DAY] = np.random.default_rng(0).choice([3, 3, 3, 4], (end - start) * DAY)
    assert the_fault(tower, "dead sensor", [VANE], 20 * DAY, 180 * DAY, slack=6).scattered[0] == 2


def with_atlas(tower):
    """A synthetic atlas with errors of its own."""
    rng, hours = np.random.default_rng(1), slice(None, None, 6)
    series = {
        part: tower.values(sensor)[hours] + rng.normal(bias, noise, SIZE // 6)
        for part, sensor, bias, noise in (
            ("speed", TOP, 0, 1),
            ("direction", VANE, 4, 12),
            ("temperature", "T10m", 1, 1.2),
            ("pressure", "P10m", 900, 60),
        )
    }
    series |= {"speed": series["speed"][:, None], "direction": series["direction"][:, None] % 360}
    grid = TimeGrid(tower.grid.start, 3600, SIZE // 6)
    return replace(tower, atlases={"A": Atlas(name="A", kind="table", grid=grid, heights=(80,), series=series)})


@pytest.mark.parametrize(("sensor", "error", "size"), [("T10m", 5, 5), ("P10m", -1200, -12)])
def test_a_thermometer_or_barometer_drifts_against_an_atlas(sensor, error, size):
    tower = with_atlas(mast())
    assert faults(tower) == []
    tower.values(sensor)[150 * DAY :] += error
    assert the_fault(tower.with_records(), "drifting sensor", [sensor], 150 * DAY, SIZE).size == pytest.approx(
        size, abs=0.3
    )


def test_a_lone_vane_turns_against_an_atlas():
    tower = with_atlas(mast((TWIN, MIDDLE, LOW, *OTHER_VANES)))
    tower.values(VANE)[150 * DAY :] = (tower.values(VANE)[150 * DAY :] + 40) % 360
    assert the_fault(tower, "vanes turned", [VANE], 150 * DAY, SIZE).size == pytest.approx(40, abs=3)


def test_of_three_thermometers_the_one_that_drifts_or_sticks_is_flagged():
    air, rng = healthy(5).values("T10m"), np.random.default_rng(0)
    series = {name: air + rng.normal(0, 0.2, SIZE) for name in ("T2m", "T40m", "T80m")}
    series["T40m"][100 * DAY :] += np.linspace(0, 6, SIZE - 100 * DAY)
    series["T2m"][10 * DAY : 11 * DAY] = series["T2m"][10 * DAY]
    found = [(event.kind, event.sensors) for event in faults(tower_of(**series))]
    assert found == [("drifting sensor", ["T40m"]), ("dead sensor", ["T2m"])]


def test_a_front_on_every_cup_is_weather_and_the_same_step_on_one_is_not():
    calm = 3 + np.random.default_rng(0).uniform(-0.8, 0.8, (2, 40 * DAY))
    calm[0, 1000:1006] += 9
    assert Found("rate_of_change", tower_of(Spd80m=calm[0], Spd40m=calm[1])).fail == [999, 1000, 1005, 1006]
    alone = Found("rate_of_change", tower_of(Spd80m=calm[0]))
    calm[1, 1001:1007] += 7
    shared = Found("rate_of_change", tower_of(Spd80m=calm[0], Spd40m=calm[1]))
    assert {999, 1000, 1005, 1006}.isdisjoint(alone.fail + alone.suspect + shared.fail + shared.suspect)


def test_a_calm_fortnight_on_every_cup_is_weather():
    one, other = wind(200 * DAY), wind(200 * DAY, 1)
    one[1000 : 1000 + 14 * DAY] *= 0.2
    assert Found("quartile_occurrences", tower_of(Spd80m=one, Spd40m=other)).fail
    assert not Found("quartile_occurrences", tower_of(Spd80m=one)).fail
    other[1000 : 1000 + 14 * DAY] *= 0.2
    found = Found("quartile_occurrences", tower_of(Spd80m=one, Spd40m=other))
    assert found.fail == found.suspect == []


def test_a_coarse_vane_that_stays_in_a_sector_for_days_is_frozen():
    direction = np.rint(turning(2000) / 22.5) * 22.5
    direction[500:620], direction[1000:1400] = 90, 180
    assert set(span(1000, 1400)) <= set(Found("flat_line", tower_of(Dir=direction)).fail) <= set(span(950, 1450))


@pytest.mark.parametrize(
    ("case", "flagged"),
    [
        ("coarse_vane", {}),
        ("short_record_variations", {}),
        ("steady_direction_1min", {}),
        ("stuck_with_gaps", {"Spd80m": 40}),
        ("north_read_as_south", {"Dir78m": 4}),
    ],
)
def test_small_made_up_files(tmp_path, case, flagged):
    tower = import_tower(ROOT / f"tests/cases/{case}.csv", tmp_path / "t.nc")
    counts = {sensor: np.isin(tower.flags(sensor), (2, 4)).sum() for sensor in tower.sensors}
    assert {sensor: count for sensor, count in counts.items() if count} == flagged


@pytest.mark.parametrize("seed", range(10))
def test_change_points_are_found_where_they_were_put(seed):
    rng = np.random.default_rng(seed)
    cuts = np.cumsum(rng.integers(15, 200, 4))
    levels = np.cumsum(rng.choice([-1, 1], 4) * rng.uniform(4, 8, 4))
    values = np.repeat(levels, np.diff(cuts, prepend=0)) + rng.normal(0, 1, cuts[-1])
    found = stretches(values, np.ones(values.size), least_step=2)
    assert [stretch.end for stretch in found] == pytest.approx(cuts, abs=2)
    assert [stretch.level for stretch in found] == pytest.approx(levels, abs=1)


@given(
    strategies.lists(strategies.sampled_from([1.0, 2.0, np.nan]), min_size=1, max_size=40), strategies.integers(0, 3)
)
def test_runs_through_gaps_against_a_plain_loop(values, gap):
    found = []
    for place, value in enumerate(values):
        if found and value == values[found[-1][-1]] and place - found[-1][-1] <= gap + 1:
            found[-1].append(place)
        elif not np.isnan(value):
            found.append([place])
    values = np.array(values)
    equal = [(run[0], run[-1] + 1, len(run)) for run in found if len(run) >= 2]
    assert list(zip(*equal_runs_through_gaps(values, 2, gap), strict=True)) == equal
    ones = [(run[0], run[-1] + 1) for run in found if values[run[0]] == 1]
    assert list(zip(*runs_through_gaps(values == 1, ~np.isnan(values), gap), strict=True)) == ones


def test_a_wrong_unit_for_some_weeks_gives_no_cup_a_false_wake():
    tower = mast()
    tower.values(TOP)[20 * DAY : 100 * DAY] *= 1.944
    assert the_fault(tower, "level change", [TOP], 20 * DAY, 100 * DAY, slack=2 * DAY).size == pytest.approx(
        94.4, abs=1
    )
    assert [len(with_results(tower).results[cup].sectors) for cup in (TOP, TWIN)] == [1, 1]


def test_twins_that_fall_alike_are_found_by_the_other_heights():
    tower = mast()
    for cup in (TOP, TWIN):
        tower.values(cup)[100 * DAY : 130 * DAY] *= 0.8
    assert sorted((event.kind, *event.sensors) for event in faults(tower)) == [
        ("level change", TOP),
        ("level change", TWIN),
    ]


def test_a_noisy_dead_vane_and_a_flickering_thermometer_are_dead():
    tower, rng = mast(), np.random.default_rng(0)
    tower.values(VANE)[100 * DAY : 120 * DAY] = rng.normal(200, 2, 20 * DAY)
    tower.values("T10m")[50 * DAY : 60 * DAY] = rng.choice([285, 285.01], 10 * DAY)
    assert [(event.kind, *event.sensors) for event in faults(tower)] == [("dead sensor", VANE), ("dead sensor", "T10m")]


def test_a_std_that_is_rounded_to_nothing_is_no_fault():
    speeds = wind(1000)
    assert Found("turbulence_intensity", tower_of(Spd=speeds, Spd_std=np.rint(0.08 * speeds))).fail == []


def test_a_lone_barometer_is_right_at_the_level_that_holds_longest_in_all():
    tower = mast()
    tower.values("P10m")[70 * DAY : 165 * DAY] -= 6000
    the_fault(tower, "drifting sensor", ["P10m"], 70 * DAY, 165 * DAY)


@pytest.mark.parametrize("seasons", [0, 2])
def test_an_atlas_with_a_constant_temperature_or_other_seasons_is_no_drift(seasons):
    tower = with_atlas(mast())
    temperature = tower.atlases["A"].series["temperature"]
    temperature[:] = 283 + seasons * (temperature - 283)
    assert faults(tower) == []
