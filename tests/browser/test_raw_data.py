"""The Sonic and Vessel screens, on the samples."""

import shutil

import numpy as np

from engine import open_tower
from tests.helpers import ROOT


def test_a_sonic_period_is_looked_at_and_rejected(visit, served):
    folder, url = served
    shutil.copytree(ROOT / "sample_data/synthetic_sonic.sonic", folder / "sonic.sonic")
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_sonic.nc", folder / "sonic.nc"))
    tab = visit(f"{url}?tower=sonic.nc&screen=Sonic").ready("Turbulence")
    tab.sees("Autumn 2022")
    tab.click("One period")
    tab.sees("Kept · 6.00 m/s from 235°")
    tab.click("Next")
    tab.sees("Kept · 8.00 m/s")
    assert len(tab.ready("sonic u").data("sonic u", "Scatter", "x")) == tower.values("spikes_80m")[1] > 0
    assert tab.frame("Spectrum")
    tab.click("Reject period")
    tab.sees("Removed by: analyst")
    assert tower.flags("ti_80m")[:3].tolist() == [1, 4, 1]


def test_an_apparent_sector_is_dragged_and_applied(visit, served):
    folder, url = served
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_vessel.nc", folder / "vessel.nc"))
    tab = visit(f"{url}?tower=vessel.nc&screen=Vessel").ready("True speed")
    tab.sees("Synthetic ERA5: r 0.9")
    tab.drag("True speed", 30 / 360, 60 / 360)
    tab.until(lambda: tab.page.get_by_label("Excluded apparent sectors").input_value().count("-") == 2)
    tab.click("Apply and check again")
    tab.sees("the vessel was checked again")
    inside = np.abs(tower.values("apparent_direction") - 45) < 13
    assert inside.any()
    assert (tower.flags("true_speed")[inside] == 4).all()
