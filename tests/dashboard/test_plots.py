"""The numbers and pixels behind the Timeline."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dashboard.plots import raster
from dashboard.plots.time_axis import TimeAxis
from dashboard.plots.timeline import TimelineFigures, View
from engine.analysis.records.trace import cell_edges, trace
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
    assert "Implausible value: speed outside 0 to 113.3 m/s" in raw.whys[raw.why[cell]]
    assert cleaned.high[cell] < 13
    assert cleaned.counts["fail"][cell] == 3


def test_temperatures_are_shown_in_celsius():
    found = trace(with_results(tower_of(T2m=[273.15, 283.15])), "T2m", np.arange(3))
    np.testing.assert_allclose(found.mean, [0, 10])


BLUE, GREEN = "#2b7fd4", "#17a589"


def opacity(image):
    return image.view(np.uint8).reshape(*image.shape, 4)[..., 3]


@given(st.lists(st.integers(-2, 11) | st.none(), min_size=12, max_size=12), st.integers(1, 2))
def test_the_density_has_a_dot_wherever_a_record_lies_and_nowhere_else(levels, sensors):
    values = np.array([np.nan if level is None else level + 0.5 for level in levels])
    expected = np.zeros((10, 4), bool)
    for record, level in enumerate(levels):
        if level is not None and 0 <= level < 10:
            expected[level, record // 3] = True
    image = raster.series_density([values] * sensors, [BLUE, GREEN][:sensors], (4, 10), [(0, 10)] * sensors)
    assert (opacity(image) > 0).tolist() == expected.tolist()


def test_a_stuck_level_and_coarse_rounding_show_inside_the_range_of_the_weather():
    speeds = np.random.default_rng(0).uniform(0, 20, 200_000)
    speeds[:100_000:5] = 7.05  # One record in five sticks, in the first half.
    speeds[100_000:] = speeds[100_000:].astype(int) + 0.05  # The second half is in whole m/s.
    shade = opacity(raster.series_density([speeds], [BLUE], (200, 200), [(0, 20)]))
    first, second = shade[:, :100].mean(axis=1), shade[:, 100:].mean(axis=1)
    assert first[70] > 1.6 * np.delete(first, 70).max()
    assert np.flatnonzero(second).tolist() == list(range(0, 200, 10))


def test_two_sensors_keep_their_own_colours_where_they_part():
    image = raster.series_density([np.full(8, 0.5), np.full(8, 1.5)], [BLUE, GREEN], (2, 2), [(0, 2)] * 2)
    colours = image.view(np.uint8).reshape(2, 2, 4)[:, 0, :3]
    assert ["#" + bytes(colour).hex() for colour in colours] == [BLUE, GREEN]


def test_directions_around_north_paint_nothing_in_the_south():
    image = raster.series_density([np.tile([355.0, 5.0], 5000)], [BLUE], (100, 36), [(0, 360)])
    assert np.flatnonzero(opacity(image).any(axis=1)).tolist() == [0, 35]


def test_the_timeline_draws_kelvins_as_celsius_and_leaves_gaps_and_cleaned_records_out():
    kelvins = np.tile([273.15, 283.15], 20_000)
    kelvins[10_000:20_000], kelvins[30_000:31_000] = np.nan, 400
    tower = with_results(tower_of(T2m=kelvins))
    figures = TimelineFigures(tower, TimeAxis(tower.grid, tower.zone, print, print), print, print)
    figures.show(tower, View(["T2m"], [], (tower.grid.start, tower.grid.end), "fail"))
    density, lines = (figures.layout.select_one({"name": name}).data for name in ("image", "lines"))
    drawn = opacity(density["image"][0]) > 0
    heights = density["y"][0] + (np.flatnonzero(drawn.any(axis=1)) + 0.5) * density["dh"][0] / drawn.shape[0]
    np.testing.assert_allclose(heights, [0, 10], atol=0.1)
    middles = (np.arange(drawn.shape[1]) + 0.5) * kelvins.size / drawn.shape[1]
    for record, is_there in ((5_000, True), (15_000, False), (25_000, True), (30_500, False)):
        column = np.searchsorted(middles, record)
        assert drawn[:, column].any() == is_there
        np.testing.assert_allclose(lines["ys"][0][column], 5 if is_there else np.nan, atol=0.2)
