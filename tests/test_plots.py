"""The numbers and pixels behind the Timeline."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dashboard.plots import raster
from engine.analysis.trace import cell_edges, trace
from tests.helpers import tower_of, wind, with_results


@given(st.lists(st.floats(1, 30) | st.just(np.nan), min_size=20, max_size=90), st.integers(1, 9), st.integers(0, 9))
def test_cells_hold_the_mean_and_range_of_their_records(values, cells, first):
    edges = cell_edges(slice(first, len(values)), cells)
    found = trace(with_results(tower_of(Other=values)), "Other", edges)
    assert (edges[0], edges[-1]) == (first, len(values))
    for cell in range(cells):
        own = [value for value in values[edges[cell] : edges[cell + 1]] if not np.isnan(value)] or [np.nan]
        expected = [sum(own) / len(own), min(own), max(own)]
        np.testing.assert_allclose([found.mean[cell], found.low[cell], found.high[cell]], expected)


def test_one_spike_in_thirteen_years_is_its_cells_notable_record():
    speeds = wind(683_856)
    speeds[400_001] = 200
    tower, edges = with_results(tower_of(Spd=speeds)), cell_edges(slice(0, speeds.size), 900)
    raw, cleaned = trace(tower, "Spd", edges), trace(tower, "Spd", edges, "fail")
    (cell,) = np.flatnonzero(raw.counts["fail"])
    assert (raw.notable[cell], raw.notable_value[cell], raw.high[cell]) == (400_001, 200, 200)
    assert "plausible_values: speed outside 0 to 113.3 m/s" in raw.whys[raw.why[cell]]
    assert cleaned.high[cell] < 13
    assert cleaned.counts["fail"][cell] == 3


def test_temperatures_are_shown_in_celsius():
    found = trace(with_results(tower_of(T2m=[273.15, 283.15])), "T2m", np.arange(3))
    np.testing.assert_allclose(found.mean, [0, 10])


def painted(image):
    return image.view(np.uint8).reshape(*image.shape, 4)[..., 3] > 0


def test_an_envelope_spans_its_range_and_leaves_a_gap_empty():
    low, high = np.array([2.5, np.nan, 0.5]), np.array([4.5, np.nan, 99])
    columns = painted(raster.envelopes([(low, high)], ["#2b7fd4"], 10, (0, 10))).T
    assert [np.flatnonzero(column).tolist() for column in columns] == [[2, 3, 4], [], list(range(10))]


def test_directions_around_north_paint_nothing_in_the_south():
    image = painted(raster.densities([np.tile([355.0, 5.0], 5000)], ["#2b7fd4"], 100, 36, (0, 360)))
    assert np.flatnonzero(image.any(axis=1)).tolist() == [0, 35]
