"""Shadow, icing, drift and offsets, on faults planted where the test knows them."""

import numpy as np
import pytest

from tests.helpers import DAY, Found, span, tower_of, turning, wind

SIZE = 120 * DAY


def mast(wake=(340, 20), loss=0.25, **changes):
    """Twins at 80 m, of which the first has a square wake, a cup below and a vane."""
    rng, direction, free = np.random.default_rng(1), turning(SIZE), wind(SIZE) + 2
    series = {
        name: free * factor * rng.normal(1, 0.005, SIZE)
        for name, factor in (("Spd80mA", 1), ("Spd80mB", 1), ("Spd40m", 0.9))
    }
    series["Spd80mA"] *= 1 - loss * ((direction - wake[0]) % 360 < (wake[1] - wake[0]) % 360)
    return series | {"Dir78m": direction} | changes


@pytest.mark.parametrize("wake", [(340, 20), (150, 210), (100, 112)])
def test_a_wake_of_any_width_is_found_on_the_slower_cup_only(wake):
    tower = tower_of(**mast(wake))
    (sector,) = Found("tower_shadow", tower).results.sectors
    assert (sector.start, sector.end, sector.ratio) == (
        *(pytest.approx(end, abs=2) for end in wake),
        pytest.approx(0.75, abs=0.01),
    )
    assert Found("tower_shadow", tower, "Spd80mB").suspect == []


def test_a_pair_without_a_wake_gets_no_flag_whatever_its_booms():
    assert Found("tower_shadow", tower_of(facts={"Spd80mA": {"boom_direction": 0}}, **mast(loss=0.03))).suspect == []


def test_a_lone_cup_goes_by_its_boom():
    series = {"Spd40m": [5, 6, 7, 8, 0.1], "Dir40m": [339, 340, 19.9, 20, 0]}
    assert Found("tower_shadow", tower_of(facts={"Spd40m": {"boom_direction": 180}}, **series)).suspect == [1, 2]
    assert "no boom direction" in Found("tower_shadow", tower_of(**series)).why["untested"]


@pytest.mark.parametrize(("boom", "warned"), [(180, False), (90, True)])
def test_a_wake_that_is_not_opposite_the_boom_gets_a_warning(boom, warned):
    remarks = Found("tower_shadow", tower_of(facts={"Spd80mA": {"boom_direction": boom}}, **mast())).results.remarks
    assert any("not opposite its boom" in remark for remark in remarks) == warned


def test_the_wake_stays_in_place_when_another_vane_takes_over():
    series = mast()
    healthy = Found("tower_shadow", tower_of(**series)).suspect
    series["Dir38m"] = (series["Dir78m"] - 15) % 360
    series["Dir78m"] = np.where(np.arange(SIZE) < SIZE / 2, series["Dir78m"], 200.5)
    assert len(set(Found("tower_shadow", tower_of(**series)).suspect) ^ set(healthy)) < 5


def nearly(found, start, end, slack=DAY // 2):
    return abs(found[0] - start) < slack and abs(found[-1] - end) < slack and len(found) == found[-1] + 1 - found[0]


@pytest.mark.parametrize("factor", [0.92, 1.08])
@pytest.mark.parametrize(("start", "end"), [(30 * DAY, 40 * DAY), (40 * DAY, SIZE)])
def test_the_other_heights_say_which_twin_has_changed(factor, start, end):
    series = mast()
    series["Spd80mB"][start:end] *= factor
    assert nearly(Found("twin_disagreement", tower_of(**series), "Spd80mB").suspect, start, end)
    assert Found("twin_disagreement", tower_of(**series), "Spd80mA").suspect == []


def test_a_slow_drift_is_found():
    series = mast()
    series["Spd80mB"] *= np.interp(np.arange(SIZE), [SIZE * 0.7, SIZE], [1, 0.9])
    assert Found("twin_disagreement", tower_of(**series), "Spd80mB").suspect[-1] > SIZE - DAY


def test_neither_a_wake_nor_a_dead_twin_is_a_disagreement():
    series = mast()
    series["Spd80mB"][60 * DAY :] = 0
    assert Found("twin_disagreement", tower_of(**series)).suspect == []


@pytest.mark.parametrize("others", [1, 2])
@pytest.mark.parametrize(
    ("start", "end", "offset"), [(30 * DAY, 40 * DAY, 20), (30 * DAY, SIZE, -30), (90 * DAY, SIZE, 180)]
)
def test_only_the_vane_that_turned_is_flagged(others, start, end, offset):
    rng, names = np.random.default_rng(2), ["Dir80m", "Dir60m", "Dir40m"][: others + 1]
    series = {name: (turning(SIZE) + 4 * i + rng.normal(0, 1, SIZE)) % 360 for i, name in enumerate(names)}
    series["Dir60m"][start:end] = (series["Dir60m"][start:end] + offset) % 360
    assert Found("vane_offset", tower_of(**series), "Dir60m").suspect == span(start, end)
    assert Found("vane_offset", tower_of(**series), "Dir80m").suspect == []


def test_a_stuck_vane_does_not_get_the_other_flagged():
    stuck = np.where(np.arange(SIZE) < SIZE / 2, turning(SIZE), 275.2)
    assert Found("vane_offset", tower_of(Dir80m=turning(SIZE), Dir60m=stuck)).suspect == []


def frost(still, kelvin=272.0, humidity=95.0, size=400):
    std = np.full(size, 6.0)
    std[still] = 0.1
    return {
        "Spd80m": wind(size),
        "Dir78m": turning(size),
        "Dir78m_std": std,
        "T2m": np.full(size, kelvin),
        "RH2m": [humidity] * size,
    }


@pytest.mark.parametrize(
    ("series", "marked"),
    [
        (frost(span(100, 103)), span(94, 109)),
        (frost(span(100, 103) + span(127, 130)), span(94, 136)),
        (frost(span(100, 102)), []),
        (frost(span(100, 130), kelvin=274.7), []),
        (frost(span(100, 130), humidity=85), []),
    ],
)
def test_icing_signs_mark_the_still_vane_for_the_whole_episode_and_no_turning_cup(series, marked):
    assert Found("icing_signs", tower_of(**series), "Dir78m").suspect == marked
    assert Found("icing_signs", tower_of(**series), "Spd80m").suspect == []


def test_a_still_vane_on_a_calm_cold_night_is_no_ice():
    series = frost(span(100, 130))
    series["Spd80m"][100:130] = np.linspace(0.3, 1.8, 30)
    assert [Found("icing_signs", tower_of(**series), sensor).suspect for sensor in ("Dir78m", "Spd80m")] == [[], []]


def test_twins_apart_in_frost_are_a_sign_but_their_wake_is_not():
    series = mast(loss=0.45, T2m=[271] * SIZE)
    assert Found("icing_signs", tower_of(**series)).suspect == []
    iced = next(i for i in range(SIZE) if (np.abs(series["Dir78m"][i : i + 6] - 180) < 90).all())
    series["Spd80mB"][iced : iced + 6] *= 0.5
    marked = Found("icing_signs", tower_of(**series), "Spd80mB").suspect
    assert set(span(iced - 6, iced + 12)) <= set(marked) <= set(span(iced - 12, iced + 18))  # Whole hours are compared.
    assert Found("icing_signs", tower_of(**series), "Spd80mA").suspect == []


def test_a_vane_that_stays_still_through_a_thaw_is_dead_not_iced():
    series = frost(span(100, 400))
    series["T2m"][300:] = 283
    assert Found("icing_signs", tower_of(**series), "Dir78m").suspect == []
