"""Import in the browser, and what Setup corrects afterwards."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import open_tower
from tests.helpers import ROOT, wind


def test_a_latin_1_file_is_uploaded_corrected_flagged_and_extended(visit, served, tmp_path):
    folder, url = served
    speed = wind(288).round(2)
    table = pd.DataFrame(
        {"Zeit": pd.date_range("2021-03-14", periods=288, freq="10min"), "Süd": speed, "Temperatur 2m [°C]": 4.5}
    )
    for name, part in (("Mühle.csv", table[:144]), ("next.csv", table[144:])):
        part.to_csv(
            tmp_path / name, sep=";", decimal=",", encoding="latin-1", index=False, date_format="%d.%m.%Y %H:%M"
        )
    tab = visit(f"{url}?screen=Import").loaded()
    tab.upload(tmp_path / "Mühle.csv")
    tab.sees("Western European")
    expect(tab.box("Süd: Quantity")).to_have_value("other")
    tab.box("Süd: Quantity").select_option("speed")
    expect(tab.box("Süd: Unit")).to_have_value("m/s")
    tab.type("Süd: Height (m)", "80")
    tab.type("Hours ahead of UTC", "1")
    tab.sees("2021-03-13 23:00 to 2021-03-14 23:00 UTC")
    tab.type("File name", "../../Mühle")
    tab.click("Import and check")
    tab.ready().drag("speed", 0.25, 0.5)
    tab.box("Reason").fill("Eis")
    tab.click("Apply")
    tab.sees("Saved as entry 1")
    tower = open_tower(folder / "Mühle.nc")
    assert (tower.sensors["Sud"].height, tower.values("Temperatur_2m")[0]) == (80, pytest.approx(277.65))
    assert np.flatnonzero(tower.flags("Sud") == 4).tolist() == list(range(36, 72))

    tab.click("Import")
    tab.type("Hours ahead of UTC", "")
    tab.upload(tmp_path / "next.csv")
    tab.choose("Import into", "Mühle.nc")
    tab.sees("Added 288 values")
    tab.click("Import and check")
    tab.until(lambda: tab.window() and np.ptp(tab.window()) == 2 * 86400)
    assert tower.values("Sud") == pytest.approx(speed)


def test_what_is_inferred_comes_first_and_a_saved_mapping_serves_the_next_mast(visit, served, tmp_path):
    folder, url = served
    table = pd.DataFrame({"Time": pd.date_range("2021-03-28", periods=30, freq="10min"), "Ch1": wind(30).round(2)})
    table.drop(range(12, 18)).assign(**{"Aux [°C]": 4.5}).to_csv(tmp_path / "plain.csv", index=False)
    tab = visit(f"{url}?screen=Import").loaded()
    tab.upload(ROOT / "tests/cases/log_day_first.csv")
    tab.sees("Spd80m,03/04/2025 00:00")  # The first lines show also when a file cannot be read.
    tab.upload(tmp_path / "plain.csv")
    tab.sees("Most like one: Ch1. Set a column's quantity in the table.")
    tab.sees("The clock skips an hour")
    tab.sees("Inferred, because it is in °C")
    expect(tab.page.locator(".grid td.name")).to_have_text(["Aux [°C]", "Ch1"])
    tab.box("Ch1: Quantity").select_option("speed")
    expect(tab.box("Ch1: Unit")).to_have_value("m/s")
    tab.type("Ch1: Unit", "mph")
    tab.type("Or zone, as Europe/Oslo", "Europe/Amsterdam")
    tab.sees("24 of 10 min")
    expect(tab.page.get_by_text("Most like one")).to_have_count(0)
    with tab.page.expect_download() as download:
        tab.click("Save the mapping")
    download.value.save_as(tmp_path / "mapping.toml")

    tab = visit(f"{url}?screen=Import").loaded()
    tab.upload(tmp_path / "plain.csv")
    tab.sees("30 of 10 min")
    tab.upload(tmp_path / "mapping.toml", box=1)
    tab.sees("Using mapping.toml")
    expect(tab.box("Ch1: Unit")).to_have_value("mph")
    tab.type("Ch1: Sensor", "Top")
    tab.click("Import and check")
    tab.ready()
    assert open_tower(folder / "plain.nc").values("Top") == pytest.approx(table.Ch1.drop(range(12, 18)) * 0.44704)


def test_real_metadata_the_clock_and_a_real_flag_log_go_in_under_setup(served, visit, demo, reference):
    folder, url = served
    tower = open_tower(shutil.copy(demo, folder / "described.nc"))
    tab = visit(f"{url}?tower=described.nc&screen=setup").loaded()
    tab.click("Earlier work", "tab")
    tab.upload(reference / "demo_mast/windographer_flagging_log.txt")
    tab.sees("No sensor or column has this name")
    tab.click("Add the overrides")
    tab.sees("Saved as entries 1 to 12")
    flags, start = tower.flags("T2m"), tower.times[0]
    tab.click("Tower", "tab")
    tab.upload(reference / "demo_mast/demo_data_iea43_wra_data_model.json")
    expect(tab.box("Name of the tower")).to_have_value("Demo Mast")
    tab.type("Hours ahead of UTC", "2")
    tab.sees("Every record would move 2 h earlier")
    tab.click("Apply and check again")
    tab.sees("flags come from profile default")
    assert (tower.times[0], tower.summary()["position"]) == (start - np.timedelta64(2, "h"), [53.3049, -6.212])
    assert (tower.flags("T2m") == flags).all()
    tab.click("Timeline")
    tab.ready().click("Flag", "tab")
    tab.sees("Records moved 2 h earlier")
    tab.sees("2016-01-09 13:30 to 2016-01-09 15:10 UTC")
