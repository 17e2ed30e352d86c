"""The review queue, and the Outliers, Shadow and Setup screens, on copies of the synthetic onshore sample."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import import_tower
from engine.model.time import to_seconds
from tests.helpers import DAY, compass, wind


def test_three_events_are_worked_through_by_keyboard(opened):
    tab, tower = opened
    events = tower.events()
    tab.sees(f"0 of {len(events)} reviewed")

    def press(key, place):
        tab.page.keyboard.press(key)
        expect(tab.page.locator(".queue .row").nth(place)).to_have_attribute("aria-selected", "true")

    press("j", 0)
    start, end = to_seconds(events[0]["start"]), to_seconds(events[0]["end"])
    tab.until(lambda: start - (end - start) * 1.01 < tab.window()[0] < start)
    for sensor in ("Speed 80 m SE", "Speed 80 m NW", "Standard deviation", "Temperature 10 m"):
        expect(tab.page.locator(".legend").get_by_text(sensor).first).to_be_visible()
    tab.sees("Dead sensor, 80 m south-east cup")
    tab.click("Show the checks")
    tab.sees(events[0]["why"])
    press("r", 1)
    press("a", 2)
    press("a", 3)
    tab.sees(f"3 of {len(events)} reviewed")
    assert [event["status"] for event in tower.events()[:4]] == ["rejected", "accepted", "accepted", "open"]
    dead = (tower.times >= np.datetime64("2021-08-20")) & (tower.times < np.datetime64("2021-08-21"))
    assert not (tower.flags("Spd80mSE")[dead] == 4).any()
    press("u", 2)
    press("k", 1)
    press("k", 0)
    press("u", 0)
    tab.sees(f"1 of {len(events)} reviewed")
    assert (tower.flags("Spd80mSE")[dead] == 4).all()
    tab.box("From (UTC)").press_sequentially("ar")  # typing gives no verdict
    tab.page.reload()
    tab.ready().sees(f"1 of {len(events)} reviewed")


def test_an_outlier_is_flagged_and_opened_on_the_timeline(opened):
    tab, tower = opened
    tab.click("Outliers")
    tab.ready("outliers").choose("Sensor", "P10m")
    lowest = round(float(np.nanmin(tower.values("P10m"))) / 100, 1)  # A spike of 200 hPa was planted.
    tab.until(lambda: min(tab.data("outliers", "Scatter", "value")) == pytest.approx(lowest))
    tab.ready("outliers").drag("outliers", 0.01, 0.3, down=0.01, up_to=0.6)
    tab.sees("1 record of Pressure 10 m, in 1 period")
    tab.click("Flag points")
    tab.sees("Saved as entry 1")
    assert tower.times[tower.flags("P10m") == 4] == np.datetime64("2023-05-23T14:10")
    tab.until(lambda: "fail" in tab.data("outliers", "Scatter", "flag"))
    # The lowest value and the largest change lie at the corner, inside the axes' margins.
    tab.page.mouse.click(*tab.point("outliers", 0.04 / 1.08, 0.05 / 1.07))
    tab.until(lambda: tab.frame("pressure"))
    tab.ready("pressure").until(lambda: f"P10m {lowest:g} hPa · fail" in tab.hover("pressure", 0.5))
    assert "2023-05-23 14:10 to 14:20 UTC" in tab.hover("pressure", 0.5)


def test_a_wake_is_shown_adjusted_and_applied(opened):
    tab, tower = opened
    before = tower.flags("Spd80mNW")
    tab.click("Shadow")
    tab.ready("unrolled").sees("Spd80mNW: wind from 11")
    median = dict(zip(*(tab.data("unrolled", "Line", column) for column in "xy"), strict=True))
    behind, across, ahead = (np.interp(direction, list(median), list(median.values())) for direction in (135, 225, 315))
    assert behind < 0.85 < 0.97 < across < 1.03 < 1.15 < ahead
    tab.drag("unrolled", 105 / 360, 165 / 360)
    tab.until(lambda: float(tab.box("To (°), clockwise").input_value()) == pytest.approx(165, abs=1))
    tab.type("Period from (UTC)", "2023-03-01")
    tab.until(lambda: tab.window("over time")[0] == to_seconds("2023-03-01"))
    tab.click("Fail this sector")
    tab.sees("Saved as entries 1 to 2")
    inside, late = (
        np.abs(tower.values("Dir78mNW", drop="suspect") - 135) < 25,
        tower.times >= np.datetime64("2023-03-01"),
    )
    assert (tower.flags("Spd80mNW")[inside & late] == 4).all()
    assert (tower.flags("Spd80mNW")[~late] == before[~late]).all()


def test_settings_rules_and_instruments_are_previewed_and_then_applied(opened):
    tab, tower = opened
    before = {sensor: tower.flags(sensor) for sensor in tower.sensors}
    tab.click("Setup")
    tab.click("Checks", "tab")
    tab.choose("Settings for", "P10m")
    tab.box("Run Drifting weather sensor").uncheck()
    tab.page.get_by_text("Spike", exact=True).last.click()
    tab.type("Spike: Smallest spike of pressure", "-3")
    tab.sees("must be a number from 0")
    tab.type("Spike: Smallest spike of pressure", "300")
    tab.sees("1 record would change flag")

    tab.click("Rules and sectors", "tab")
    tab.box("When").fill("temperature under 1")
    tab.click("Add rule")
    tab.sees("is not a condition")
    tab.box("When").fill("temperature below 1 °C and vane std below 0.5 for 30 minutes")
    tab.click("Add rule")
    tab.box("Tower's latitude, longitude").fill("0, 0")
    tab.page.get_by_label("Farm's turbines").fill("0.05, 0.05\n0, 0.05")
    tab.click("Work out sector")
    expect(tab.box("Sector to (°), clockwise")).to_have_value("100")
    tab.box("Since (UTC), if not always").fill("2022-01-01")
    tab.click("Add sector")
    tab.sees("direction from 35 to 100 since 2022-01-01")

    tab.click("Accuracy", "tab")
    tab.type("Spd80mNW: Accuracy (%)", "1")
    tab.type("Spd80mNW: Sampling (Hz)", "1")
    tab.sees("mean ± 0.00")
    effect = tab.page.get_by_text("would change flag")
    expect(effect).to_be_visible()
    promised = int(effect.inner_text().split()[0].replace(",", ""))
    assert tower.summary()["profile"] == "default"
    tab.click("Apply and check again")
    tab.until(lambda: tower.summary()["profile"] == "default, adjusted")
    assert sum(np.sum(tower.flags(sensor) != flags) for sensor, flags in before.items()) == promised > 1000
    assert tower.sensors["Spd80mNW"].accuracy_relative == 0.01
    tab.sees("flags come from profile default, adjusted")
    tab.click("Timeline")
    tab.ready().sees("Disturbed sector")


def test_the_outlier_cloud_follows_the_wheel_and_flagging_keeps_the_zoom(opened):
    tab, _ = opened
    tab.click("Outliers")
    tab.ready("outliers").choose("Sensor", "T10m")  # The speed's planted spikes would squeeze its cloud into a corner.
    tab.until(lambda: min(tab.data("outliers", "Scatter", "value")) < 0)
    whole = tab.ready("outliers").window("outliers")
    tab.page.mouse.move(*tab.point("outliers", 0.5, 0.3))
    tab.page.mouse.wheel(0, -300)
    tab.until(lambda: tab.data("outliers", "ImageRGBA", "dw")[0] < 0.7 * 1000 * np.ptp(whole))
    zoomed = tab.window("outliers")
    tab.drag("outliers", 0.45, 0.55, down=0.2, up_to=0.5)
    tab.click("Flag points")
    tab.until(lambda: "fail" in tab.data("outliers", "Scatter", "flag"))
    assert tab.window("outliers") == zoomed != whole


def test_the_shadow_plots_follow_a_dragged_period_and_a_pair_without_wakes(served, visit):
    folder, url = served
    size = 60 * DAY
    direction = compass(size)
    waked = np.where(np.abs(direction - 180) < 15, 0.75, 1)
    cups = {"Spd80mN": 1, "Spd80mS": 1, "Spd60mN": 0.95 * waked, "Spd60mS": 0.95}
    noise = np.random.default_rng(1).normal
    table = {name: wind(size) * share * noise(1, 0.01, size) for name, share in cups.items()} | {"Dir78m": direction}
    pd.DataFrame(table, pd.date_range("2020", periods=size, freq="10min")).to_csv(folder.parent / "wakes.csv")
    import_tower(folder.parent / "wakes.csv", folder / "wakes.nc")
    tab = visit(f"{url}?tower=wakes.nc&screen=shadow")
    start, end = tab.ready("map").window("map")
    tab.drag("map", 0.25, 0.5)
    dragged = [start + share * (end - start) for share in (0.25, 0.5)]
    tab.until(lambda: tab.window("over time") == pytest.approx(dragged, abs=(end - start) / 200))
    assert tab.data("unrolled", "VStrip", "x0")
    tab.choose("Pair of cups", "Spd80mN / Spd80mS")
    tab.sees("Spd80mN: no wake found")
    tab.until(lambda: tab.data("unrolled", "VStrip", "x0") == [])
    tab.draws({"rose", "unrolled", "over time", "map"})


def test_the_queue_leads_on_to_the_result(served, visit, small):
    folder, url = served
    shutil.copy(small, folder / "leading.nc")
    tab = visit(f"{url}?tower=leading.nc").ready()
    tab.sees("Get the result")
    tab.page.get_by_label("Status").select_option("open")  # This filter leaves the list as it is.
    tab.click("All faults")
    tab.click("Go on to Resource", "link")
    tab.sees("give a hub height")
