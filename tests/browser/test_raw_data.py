"""The Sonic and Vessel screens on the samples, and the import of their raw files."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from engine import open_tower
from engine.model.sonic import Step
from engine.model.time import HOUR, to_seconds
from engine.synthetic import raw
from tests.helpers import ROOT

START = to_seconds("2022-10-05 06:00")


def test_a_sonic_period_is_looked_at_and_rejected(visit, served):
    folder, url = served
    shutil.copytree(ROOT / "sample_data/synthetic_sonic.sonic", folder / "sonic.sonic")
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_sonic.nc", folder / "sonic.nc"))
    tab = visit(f"{url}?tower=sonic.nc&screen=Sonic").ready("Turbulence")
    tab.sees("Summer 2022")
    tab.sees("Autumn 2022")
    tab.click("One period")
    tab.sees("Kept · 6.00 m/s from 235°")
    tab.click("Next")
    tab.sees("Kept · 8.00 m/s")
    assert len(tab.ready("sonic u").data("sonic u", "Scatter", "x")) == tower.values("spikes_80m")[-7] > 0
    assert tab.frame("Spectrum")
    tab.click("Reject period")
    tab.sees("Removed by: analyst")
    assert tower.flags("ti_80m")[-8:-5].tolist() == [1, 4, 1]
    tab.type("Period (UTC)", "2022-10-01 12:00")
    tab.sees("The samples of this period are not here")
    tab.sees("The nearest period with samples starts at 2022-10-05 06:00 UTC.")
    tab.type("Period (UTC)", "2022-10-05 02:00")
    tab.sees("No samples were recorded in this period.")
    tab.click("Next")
    tab.sees("Kept · 6.00 m/s from 235°")
    tab.draws({"sonic u", "Spectrum"})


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


def test_sonic_files_are_imported_and_extended(visit, served, tmp_path):
    folder, url = served
    rng = np.random.default_rng(0)
    first, second = (raw.from_direction(raw.turbulence(rng, 36_000, 10, speed), 250) for speed in (9, 12))
    rain = raw.write_rain(tmp_path / "gauge.csv", START, np.arange(12) == 5)
    tab = visit(f"{url}?screen=Import").loaded()
    tab.click("Raw sonic")
    tab.sees("Drop the raw files of a sonic")
    tab.upload(raw.write_sonic(tmp_path / "boom.csv", START, 10, first))
    tab.sees("First lines of boom.csv")
    tab.upload(rain, box=1)
    tab.sees("Rain file: gauge.csv")
    tab.type("Hours ahead of UTC", "2")
    tab.type("File name", "../../boom")
    tab.choose("Site", "Onshore")
    tab.type("Height (m)", "high")
    tab.click("Import and check")
    tab.sees("'Height (m)' must be a number, not high.")
    tab.box("Height (m)").fill("60")  # The click alone must take this value along.
    tab.click("Import and check")
    tab.until(lambda: "tower=boom.nc" in tab.page.url)
    tab.ready()
    tower = open_tower(folder / "boom.nc")
    halves = first.reshape(4, 2, -1)
    assert tab.window() == [START - 2 * HOUR, START - HOUR]
    assert tower.values("speed_60m") == pytest.approx(np.linalg.norm(halves[:3].mean(axis=2), axis=0), abs=0.01)
    assert tower.values("direction_60m") == pytest.approx([250, 250], abs=2)
    assert tower.values("removed_by_60m").tolist() == [Step.KEPT, Step.RAIN]

    tab.click("Import")
    tab.upload(raw.write_sonic(tmp_path / "later.csv", START + HOUR, 10, second))
    tab.sees("First lines of later.csv")
    tab.type("File name", "boom")
    tab.click("Import and check")
    tab.sees("boom.nc exists already")
    assert tower.values("speed_60m").size == 2
    tab.choose("Import into", "boom.nc")
    tab.sees("Give the same settings")
    tab.click("Import and check")
    tab.until(lambda: tab.window() == [START - 2 * HOUR, START])
    assert tower.values("speed_60m").reshape(2, 2).mean(axis=1) == pytest.approx([9, 12], abs=0.02)


def test_a_raw_form_words_its_errors_for_the_screen(visit, served, tmp_path):
    _, url = served
    (tmp_path / "2022-10-05T0600.csv").write_text("u,v,w\n" + "8.1,0.2,0.1\n" * 100)
    tab = visit(f"{url}?screen=Import").loaded()
    tab.click("Raw sonic")
    tab.sees("Drop the raw files of a sonic")
    tab.upload(tmp_path / "2022-10-05T0600.csv")
    tab.click("Import and check")
    expect(tab.page.get_by_role("alert")).to_have_text(
        "2022-10-05T0600.csv has no column of times. Give its samples a second with 'Rate (Hz)'."
    )
    tab.click("Mast or lidar")
    tab.sees("Drop the files of one tower")
    tab.upload(raw.write_sonic(tmp_path / "fast.csv", START, 10, np.arange(400.0).reshape(4, 100)))
    tab.sees("If it is a sonic's, choose 'Raw sonic'")


def test_vessel_logs_are_imported(visit, served, tmp_path):
    folder, url = served
    shutil.copy(ROOT / "sample_data/synthetic_vessel.nc", folder / "other ship.nc")
    shutil.copy(ROOT / "sample_data/synthetic_sonic.nc", folder / "no ship.nc")
    channels = raw.voyage(np.random.default_rng(1), HOUR)
    turned = channels | {"apparent_direction": (channels["apparent_direction"] - 20) % 360}
    navigation, wind = raw.write_logs(tmp_path, START, turned)
    for log in (navigation, wind):  # Stamps that name their zone need no offset.
        log.write_text(log.read_text().replace("Z $", " $"))
    tab = visit(f"{url}?screen=Import").loaded()
    tab.upload(wind)
    tab.sees("This looks like a vessel's log. Choose 'Vessel logs'")
    tab.click("Vessel logs")
    tab.sees("Drop the logs of all")
    tab.upload(wind)
    tab.click("Import and check")
    tab.sees("synthetic_wind.log: true wind needs course and speed over ground")
    tab.upload(navigation, wind)
    tab.sees("2 files")
    tab.page.get_by_role("combobox", name="Import into").click()
    menu = tab.page.locator(".MuiPopover-root:visible")
    expect(menu.get_by_text("other ship.nc")).to_be_visible()
    expect(menu.get_by_text("no ship.nc")).to_have_count(0)
    menu.get_by_text("A new tower").click()
    expect(menu).to_have_count(0)
    typed = {"File name": "ferry", "Height (m)": "24", "Zero line (°)": "20", "Hours ahead of UTC": "-3"}
    for label, text in (typed | {"Excluded sectors, as 155-205": "155-205"}).items():
        tab.type(label, text)
    tab.click("Import and check")
    tab.until(lambda: "tower=ferry.nc" in tab.page.url)
    assert tab.ready().window() == [START + 3 * HOUR, START + 4 * HOUR]
    tower = open_tower(folder / "ferry.nc")
    apparent = channels["apparent_speed"] * np.exp(
        1j * np.radians(channels["heading"] + channels["apparent_direction"])
    )
    true_speed = np.abs(channels["sog"] * np.exp(1j * np.radians(channels["course"])) - apparent)
    assert tower.values("true_speed") == pytest.approx(true_speed, abs=0.3)
    assert tower.sensors["true_speed"].height == 24
    behind_the_pole = np.abs(tower.values("apparent_direction") - 180) < 23
    assert behind_the_pole.any()
    assert (tower.flags("true_speed")[behind_the_pole] == 4).all()
