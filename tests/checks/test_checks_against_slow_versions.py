"""The checks against plain loops: on short series full of ties and gaps, and on long ones for their short cuts."""

import math
import statistics
from collections import Counter
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.checks.tools.ranks import block_medians, quantiles
from engine.model.arrays import cover, runs
from engine.model.flags import OUTCOMES
from tests.helpers import Found, published, tower_of, with_results


def series(*values):
    stretches = st.lists(
        st.tuples(st.sampled_from([*values, *values, math.nan]), st.integers(1, 7)), min_size=1, max_size=25
    )
    return stretches.map(lambda parts: [value for value, length in parts for _ in range(length)])


def whole_windows(values, length):
    windows = ((i, values[i : i + length]) for i in range(len(values) - length + 1))
    return [(i, window) for i, window in windows if not any(map(math.isnan, window))]


def records_of(starts, length):
    return sorted({i for start in starts for i in range(start, start + length)})


@given(series(0.0, 1.5, 2.5))
def test_flat_line(speeds):
    lengths = [len(run) for run in (list(g) for _, g in groupby(speeds)) for _ in run]
    lengths = [0 if math.isnan(speed) else length for speed, length in zip(speeds, lengths, strict=True)]
    found = Found("flat_line", tower_of(Spd=speeds), base="tall-tower")
    assert found.fail == [i for i, length in enumerate(lengths) if length >= 6]
    assert found.suspect == [i for i, length in enumerate(lengths) if 3 <= length < 6]


@given(series(0.0, 2, 4, 6, 180, 356, 358, 360), st.integers(2, 12))
def test_persistence_of_direction(directions, length):
    def arc(window):
        return min(max((d - start) % 360 for d in window) for start in window)

    still = [i for i, window in whole_windows(directions, length) if arc(window) < 5]
    assert published("persistence", tower_of(Dir=directions), records=length).suspect == records_of(still, length)


@given(series(0.25, 0.4, 1.5, 2.5), st.integers(2, 11))
def test_repeated_sequences(speeds, length):
    windows = [(i, w) for i, w in whole_windows(speeds, length) if len(set(w)) > 1 and max(w) >= 0.5]
    copies = [i for i, window in windows if sum(window == other for _, other in windows) > 1]
    found = Found("repeated_sequences", tower_of(Spd=speeds), base="tall-tower", speed_records=length)
    assert found.fail == records_of(copies, length)


@given(series(1.1, 3.7, 9.3), st.sampled_from(["systematic_errors", "abnormal_variations"]))
def test_moving_windows(speeds, check):
    measure = statistics.fmean if check == "systematic_errors" else statistics.stdev
    windows = {i: [s for s in speeds[i : i + 12] if not math.isnan(s)] for i in range(len(speeds) - 11)}
    moved = {i: measure(window) for i, window in windows.items() if len(window) >= 6}
    centre, spread = (f(moved.values()) if moved else 0 for f in (statistics.fmean, statistics.pstdev))
    odd = [i for i, value in moved.items() if abs(value - centre) > max(1.234 * spread, 1e-4)]
    expected = [i for i in records_of(odd, 12) if not math.isnan(speeds[i])]
    assert published(check, tower_of(3600, Spd=speeds), days=0.5, sigmas=1.234).suspect == expected


@given(st.lists(st.floats(0, 50), min_size=1))
def test_quantiles(values):
    assert np.allclose(quantiles(np.array(values), [0.25, 0.5, 0.75]), np.quantile(values, [0.25, 0.5, 0.75]))


@given(series(-2.0, 0.5, 1.0, 7.0), st.integers(1, 9), st.integers(1, 3))
def test_block_medians(values, block, least):
    blocks = [[v for v in values[i : i + block] if not math.isnan(v)] for i in range(0, len(values) + 1, block)]
    expected = [statistics.median(own) if len(own) >= least else math.nan for own in blocks]
    assert np.array_equal(block_medians(np.array(values), block, least), expected, equal_nan=True)


@given(series(-1.0, 0.0, 0.3, 5.0, 30.0, 360.0, 1e30))
def test_checks_change_no_value_and_give_each_present_record_one_outcome(values):
    tower = tower_of(Spd80mN=values, Spd80mS=values[::-1], Spd40m=values, Dir80m=values[::-1], T2m=values)
    before = {key: array.copy() for key, array in tower.series.items()}
    for sensor, results in with_results(tower).results.items():
        fail, suspect, untested = (results.bits[outcome] for outcome in OUTCOMES)
        assert not (fail & suspect | fail & untested | suspect & untested).any()
        assert not (fail | suspect | untested)[np.isnan(tower.values(sensor))].any()
    assert all(np.array_equal(before[key], tower.series[key], equal_nan=True) for key in before)


def long_record(seed, size=40_000, decimals=2):
    """Weather that lasts for days, with gaps, stuck stretches, jumps and copied pieces."""
    random = np.random.default_rng(seed)
    slow = np.convolve(random.normal(size=size + 299), np.ones(300) / 300**0.5, "valid")
    speeds = np.abs(8 + 3 * slow + random.normal(0, 0.3, size)).round(decimals)
    for start, length in zip(random.integers(0, size - 900, 12), random.integers(1, 900, 12), strict=True):
        speeds[start : start + length] = random.choice([np.nan, speeds[start], 0.3])
    speeds[random.integers(0, size, 6)] += random.uniform(5, 15, 6).round(decimals)
    for length in (19, 20, 21, 29, 30, 31, 200):
        source, target = random.integers(0, size - 200, 2)
        speeds[target : target + length] = speeds[source : source + length]
    speeds[:20], speeds[-20:] = speeds[5000:5020], speeds[7000:7020]
    return speeds


def plain_runs(values):
    end = 0
    for value, group in groupby(values):
        start, end = end, end + len(list(group))
        yield value, start, end


def stuck_records(speeds):
    return np.array([end - start >= 36 for _, start, end in plain_runs(speeds) for _ in range(start, end)])


@pytest.mark.parametrize("changes", [0, 1, 8, 40, 3000])
@pytest.mark.parametrize("least", [1, 3, 700, 50_000])
@pytest.mark.parametrize("first", [0, 1])
def test_runs_and_their_cover_whether_few_or_many(changes, least, first):
    edges = np.random.default_rng(changes).integers(0, 40_000, changes)
    mask = (np.cumsum(np.bincount(edges, minlength=40_000)) + first) % 2 == 1
    expected = [(start, end) for value, start, end in plain_runs(mask) if value and end - start >= least]
    starts, ends = runs(mask, least)
    assert list(zip(starts, ends, strict=True)) == expected
    assert np.flatnonzero(cover(mask.size, starts, ends)).tolist() == [i for a, b in expected for i in range(a, b)]


@pytest.mark.parametrize("kind", ["weather", "ties", "a misleading sample"])
def test_quantiles_of_a_long_record(kind):
    values = np.nan_to_num(long_record(1, decimals=0 if kind == "ties" else 5))
    if kind == "a misleading sample":
        values[::8] = np.linspace(0, 1, 5000)
    shares = [0, 0.001, 0.25, 0.5, 0.75, 0.99, 1]
    assert np.allclose(quantiles(values, shares), np.quantile(values, shares), rtol=1e-12)


@pytest.mark.parametrize(("seed", "decimals"), [(1, 2), (2, 1), (3, 0), (4, 3)])
def test_repeated_sequences_in_a_long_record(seed, decimals):
    speeds, expected = long_record(seed, 12_000, decimals), set()
    any_whole = any(not any(v % 1 for v in window) for _, window in whole_windows(speeds.tolist(), 20))
    for length in (20, 30) if any_whole else (20,):
        windows = [
            (i, tuple(window))
            for i, window in whole_windows(speeds.tolist(), length)
            if max(window) >= 0.5 and len(list(groupby(window))) > 8 and (length == 30 or any(v % 1 for v in window))
        ]
        times = Counter(window for _, window in windows)
        expected |= set(records_of([i for i, window in windows if times[window] > 1], length))
    assert len(expected) > 100
    assert Found("repeated_sequences", tower_of(Spd=speeds)).fail == sorted(expected)


@pytest.mark.parametrize("seed", range(4))
def test_rate_of_change_in_a_long_record(seed):
    speeds = long_record(seed)
    months = pd.date_range("2020", periods=speeds.size, freq="10min").to_period("M")
    live = pd.Series(np.where(stuck_records(speeds), np.nan, speeds), months)
    own = live.groupby(level=0).transform(lambda month: month.quantile(0.75) - month.quantile(0.25))
    enough = live.groupby(level=0).transform("count") >= months.days_in_month * 144 / 2
    ranges = own.where(enough, live.quantile(0.75) - live.quantile(0.25)).to_numpy()
    sizes = np.abs(np.diff(speeds)) / ranges[:-1]
    failing, flagged = (records_of(np.flatnonzero(sizes >= limit - 1e-9), 2) for limit in (3, 2))
    found = published("rate_of_change", tower_of(Spd=speeds))
    assert flagged
    assert (found.fail, sorted(found.fail + found.suspect)) == (failing, flagged)


@pytest.mark.parametrize("check", ["systematic_errors", "abnormal_variations"])
@pytest.mark.parametrize(("size", "hop"), [(80_000, 1), (300_001, 3)])
def test_moving_windows_in_a_long_record(check, size, hop):
    speeds = long_record(5, size)
    speeds[-1000:] *= 4  # the last window counts, though the record ends within its last hop
    windows = pd.Series(np.r_[speeds, [math.nan] * (hop - 1)]).rolling(2160, min_periods=1080)
    moved = (windows.mean() if check == "systematic_errors" else windows.std())[2159::hop]
    odd = np.zeros(size, bool)
    for last in moved.index[(moved - moved.mean()).abs() > 2 * moved.std(ddof=0)]:
        odd[last - 2159 : last + 1] = True
    assert odd[-1]
    found = published(check, tower_of(Spd=speeds), days=15.0, sigmas=2.0)
    assert found.suspect == np.flatnonzero(odd & ~np.isnan(speeds)).tolist()


def test_persistence_in_a_long_record():
    speeds = long_record(6, 140_000)
    speeds[65_500:65_600] = np.linspace(8, 8.5, 100)  # across two of the pieces that are worked on in turn
    windows = pd.Series(speeds).rolling(60)
    still = np.flatnonzero((windows.max() - windows.min())[59:] < 0.69999)
    assert published("persistence", tower_of(Spd=speeds)).suspect == [
        i for i in records_of(still, 60) if speeds[i] >= 0.5
    ]


@pytest.mark.parametrize("seed", range(3))
def test_quartile_occurrences_in_a_long_record(seed):
    speeds, failing, flagged = long_record(seed), set(), set()
    stuck = stuck_records(speeds)
    for quartile, above, below in zip(
        np.nanquantile(speeds[~stuck], [0.25, 0.5, 0.75]), (6, 4, 2), (2, 4, 6), strict=True
    ):
        for side, days in ((speeds > quartile, above), (speeds < quartile, below)):
            for (beyond, _), start, end in plain_runs(zip(side, stuck, strict=True)):
                flagged |= set(range(start, end) if beyond and end - start >= 144 * days else ())
                failing |= set(range(start, end) if beyond and end - start > 288 * days else ())
    found = published("quartile_occurrences", tower_of(Spd=speeds), quarter_days=2, half_days=4, three_quarter_days=6)
    assert flagged
    assert (found.fail, found.suspect) == (sorted(failing), sorted(flagged - failing))
