"""The HoloViews charts that change in place."""

import gc
import weakref

import holoviews as hv
import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import GlyphRenderer

from dashboard.plots.positions import Positions
from dashboard.plots.shadow import ShadowCharts
from engine.analysis.flags.shadow import ratios
from engine.model.time import DAY, IN_UTC
from tests.helpers import tower_of, wind, with_results


def rendered(chart):
    return hv.renderer("bokeh").get_plot(chart.plot, doc=Document())


@pytest.mark.parametrize("days", [0.01, 2, 700, 5000, 15000])
def test_the_shadow_images_fill_a_period_of_any_length(days):
    tower = with_results(tower_of(Spd80mN=wind(300), Spd80mS=wind(300, 1), Dir78m=np.arange(300.0)))
    period, cups = (tower.grid.start, tower.grid.start + days * DAY), ["Spd80mN", "Spd80mS"]
    shadow = ShadowCharts(print, print, IN_UTC)
    shadow.show(
        ratios(tower, *cups, period, 4), period, [tower.sensors[cup] for cup in cups], {cup: [] for cup in cups}
    )
    for chart in (shadow.over_time, shadow.map):
        sources = [renderer.data_source.data for renderer in rendered(chart).state.select(GlyphRenderer)]
        (image,) = (data for data in sources if "image" in data)
        ends = np.array([image["x"][0], image["x"][0] + image["dw"][0]], "datetime64[ms]").astype(float) / 1000
        assert ends.tolist() == pytest.approx(period, abs=days * DAY / 1000)


def test_a_chart_that_has_left_its_page_is_freed():
    positions = Positions(print)
    positions.show({})
    rendered(positions.chart).cleanup()
    remembered = weakref.ref(positions)
    del positions
    gc.collect()
    assert remembered() is None
