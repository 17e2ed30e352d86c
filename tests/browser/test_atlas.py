"""The Atlas screen."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

from dashboard.plots.atlas.groups import GROUPS
from engine import open_tower
from tests.helpers import ROOT


def test_every_group_draws_an_override_changes_the_numbers_and_a_table_downloads(visit, served):
    folder, url = served
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", folder / "atlases.nc"))

    def hours():
        return next(row["n"] for row in tower.compare() if row["sensor"] == "combined_speed_90m")

    tab, before = visit(f"{url}?tower=atlases.nc").ready(), hours()
    tab.click("Atlas")
    tab.sees(f"{before:,}")
    expect(tab.page.locator(".scores .badge")).to_have_text(["synthetic"] * 3)
    first_plots = ("DOWA", "hourly", "Seasons", "Distribution", "Monthly mean", "Mean", "Frequency")
    for group, plot in zip(GROUPS, first_plots, strict=True):
        tab.click(group)
        tab.until(lambda plot=plot: tab.frame(plot))
    tab.click("Timeline")
    tab.ready().drag("speed", 0.1, 0.4)
    tab.choose("Sensors to flag", "All at 90 m")
    tab.box("Reason").fill("Trial")
    tab.click("Apply")
    tab.sees("Saved as entry 1")
    tab.click("Atlas")
    assert hours() < 0.75 * before
    tab.sees(f"{hours():,}")
    tab.click("Download CSV")
    with tab.page.expect_download() as download:
        tab.click("Monthly means", "menuitem")
    assert pd.read_csv(download.value.path()).groupby("atlas").hours.sum().tolist() == [hours()] * 3
    tab.click("Download CSV")
    with tab.page.expect_download() as again:
        tab.click("Monthly means", "menuitem")
    assert again.value.suggested_filename == "atlases_combined_speed_90m_month.csv"


def test_an_atlas_is_attached_from_the_screen(opened, tmp_path):
    tab, tower = opened
    tower.detach_atlas("Reanalysis")
    hourly = pd.Series(tower.values("Spd80mNW", drop="suspect"), tower.times, name="Spd50m").resample("1h").mean()
    hourly.shift(3).round(2).to_csv(tmp_path / "synthetic_merra.csv")
    tab.click("Atlas")
    tab.sees("This tower has no atlas yet")
    tab.type("Tower's latitude, longitude", "52.848, 3.436")
    tab.sees("ix056_iy111")
    tab.upload(tmp_path / "synthetic_merra.csv")
    tab.sees("Ready to attach")
    tab.click("Attach")
    tab.sees("peaks at a time shift")
    assert {row["atlas"] for row in tower.compare()} == {"MERRA-2"}
    assert tower.summary()["position"] == pytest.approx([52.848, 3.436])
