from datetime import date, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.model.arrays import cover, runs, to_float32_if_lossless
from engine.model.circular import in_sector, unwrapped, wrapped
from engine.model.errors import MastQCError
from engine.model.time import TimeGrid, format_duration, to_seconds
from engine.model.units import find_unit
from engine.store.cache import Cache


def test_the_public_api_is_these_names():
    names = ["Flag", "MastQCError", "Override", "Sensor", "TowerFile"]
    names += ["check_data", "import_sonic", "import_tower", "import_vessel", "open_tower", "write_product"]
    assert [getattr(engine, name).__name__ for name in engine.__all__] == names


@given(st.lists(st.booleans(), min_size=1))
def test_covering_a_masks_runs_gives_the_mask(bits):
    assert cover(len(bits), *runs(np.array(bits))).tolist() == bits


@given(st.lists(st.integers(0, 30), unique=True), st.integers(1, 9))
def test_cover_joins_overlapping_spans(starts, length):
    starts = np.array(sorted(starts), int)
    expected = [any(start <= i < start + length for start in starts) for i in range(40)]
    assert cover(40, starts, starts + length).tolist() == expected


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([8.37, np.nan, 0, 101325, 273.861], np.float32),
        ([260.077012], np.float64),
        ([656294401], np.float64),
        ([1e300], np.float64),
    ],
)
def test_values_are_narrowed_only_when_no_digit_is_lost(values, kind):
    assert to_float32_if_lossless(np.array(values, float)).dtype == kind


def test_directions_turn_the_short_way():
    assert wrapped(np.array([350.0, -350, 20])).tolist() == [-10, 10, 20]
    assert unwrapped(np.array([356.0, 358, 1, 4])).tolist() == [356, 358, 361, 364]


def test_a_sector_wraps_through_north_and_excludes_its_end():
    inside = in_sector(np.array([349, 350, 360, 0, 9.9, 10, np.nan]), 350, 10)
    assert inside.tolist() == [False, True, True, True, True, False, False]
    assert in_sector(np.array([0.0, 180, 360]), 0, 360).all()


@pytest.mark.parametrize(
    "moment",
    [
        "2016-03-01",
        "2016-03",
        "2016-03-01 0:00",
        "2016-03-01T00:00:00Z",
        "2016-03-01 00:00 UTC",
        "2016-03-01T01:00+01:00",
        date(2016, 3, 1),
        datetime(2016, 3, 1),
        datetime(2016, 2, 29, 19, tzinfo=timezone(timedelta(hours=-5))),
        np.datetime64("2016-03-01T00:00:00.000000000"),
    ],
)
def test_moments_are_utc_unless_they_say_otherwise(moment):
    assert to_seconds(moment) == (46 * 365 + 11 + 31 + 29) * 86400


def test_an_ambiguous_date_is_not_a_moment():
    with pytest.raises(MastQCError, match="2016-03-09 06:20"):
        to_seconds("01/02/2016")


def test_a_period_has_the_records_that_begin_in_it():
    grid = TimeGrid(6000, 600, 10)
    assert grid.records(6600, 7800) == slice(1, 3)
    assert grid.records(6601, 7801) == slice(2, 4)
    assert grid.records(0, 1e9) == slice(0, 10)


def test_months_go_by_the_calendar_when_data_begin_in_spring():
    grid = TimeGrid(to_seconds("2020-04-29"), 86400, 34)
    assert grid.months() == [(slice(0, 2), 30), (slice(2, 33), 31), (slice(33, 34), 30)]


def test_durations_read_naturally():
    assert [format_duration(s) for s in (600, 15000, 86400 + 60)] == ["10 min", "4 h 10 min", "1 d"]


@pytest.mark.parametrize(
    ("unit", "value", "stored"),
    [
        ("knots", 3600, 1852),
        ("mph", 100, 44.704),
        ("km/h", 36, 10),
        ("cm/s", 250, 2.5),
        ("m s⁻¹", 3, 3),
        ("°F", 212, 373.15),
        ("Deg C", -273.15, 0),
        ("mmHg", 760, 101325),
        ("inHg", 29.9213, 101325),
        ("Millibars", 1013.25, 101325),
    ],
)
def test_units_convert_as_the_handbooks_say(unit, value, stored):
    assert find_unit(unit)[1].to_stored(np.array([value], float))[0] == pytest.approx(stored, rel=2e-6, abs=1e-9)


def loads_of(keys, seconds):
    """With room for two, on a clock that only loading moves."""
    loads = []
    cache = Cache(budget=2, clock=lambda: sum(seconds[key] for key in loads))
    for key in keys:
        cache.get(key, lambda key=key: loads.append(key), lambda item: 1)
    return "".join(loads)


def test_the_cache_keeps_what_was_slow_to_make():
    assert loads_of("abcbca", {"a": 100, "b": 1, "c": 2}) == "abcbc"


def test_the_cache_forgets_even_that_once_it_is_long_unused():
    assert loads_of("a" + "bc" * 20, {"a": 4, "b": 1, "c": 1}).count("b") < 10
    assert loads_of("a" + "bc" * 20 + "a", {"a": 4, "b": 1, "c": 1}).count("a") == 2
