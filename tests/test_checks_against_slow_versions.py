"""The vectorised checks against plain loops, on short series full of ties and gaps."""

import math
import statistics
from itertools import groupby

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from engine.checks.windows import block_medians, quantiles
from engine.model.flags import OUTCOMES
from tests.helpers import Found, tower_of, with_results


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
    assert Found("persistence", tower_of(Dir=directions), records=length).suspect == records_of(still, length)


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
    assert Found(check, tower_of(3600, Spd=speeds), days=0.5, sigmas=1.234).suspect == expected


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
