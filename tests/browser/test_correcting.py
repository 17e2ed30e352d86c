"""Corrections from the queue, and a sensor's history, on a synthetic mast."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import import_tower, open_tower
from engine.model.circular import wrapped
from tests.helpers import DAY, ROOT, turning

SIZE = 200 * DAY


def test_a_step_and_a_slip_are_found_and_corrected_from_the_queue(served, visit):
    folder, url = served
    rng = np.random.default_rng(5)
    speed = 8 + 3 * np.sin(np.arange(SIZE) / 170) + 2 * np.sin(np.arange(SIZE) / 23) + rng.normal(0, 0.4, SIZE)
    true = {
        name: speed * share * rng.normal(1, 0.01, SIZE)
        for name, share in (("Spd80mN", 1), ("Spd80mS", 1), ("Spd60m", 0.95))
    }
    true |= {name: (turning(SIZE) + rng.normal(0, 2, SIZE)) % 360 for name in ("Dir78m", "Dir58m", "Dir38m")}
    logged = pd.DataFrame(true, pd.date_range("2020", periods=SIZE, freq="10min"))
    logged.loc["2020-04-15":, "Spd80mS"] *= 1.03
    logged.loc["2020-05-10":, "Dir58m"] = (logged.loc["2020-05-10":, "Dir58m"] + 12) % 360
    logged.round(2).to_csv(folder.parent / "stepped.csv")
    tower = import_tower(folder.parent / "stepped.csv", folder / "stepped.nc")
    assert sorted(event["kind"] for event in tower.events()) == ["level change", "vane slip"]

    tab = visit(f"{url}?tower=stepped.nc").ready()
    for left, kind in ((1, "Level change"), (0, "Vane slip")):
        tab.page.locator(".queue .row").filter(has_text=kind).click()
        tab.page.locator(".queue").get_by_role("button", name="Correct").click()
        tab.sees("goes from")
        expect(tab.box("Until (UTC)")).to_have_value("")
        tab.click("Correct and check again")
        tab.sees(f"Saved as entry {2 - left}")
        tab.ready("logged").click("Queue", "tab")
        tab.sees(f"0 of {left} reviewed")
    assert tower.values("Spd80mS", drop="suspect").mean() == pytest.approx(true["Spd80mS"].mean(), rel=0.003)
    assert abs(wrapped(tower.values("Dir58m") - true["Dir58m"]).mean()) < 0.3
    assert np.array_equal(tower.values("Spd80mS", logged=True), np.float32(logged.Spd80mS.round(2)))

    tab.click("Flag", "tab")
    tab.click("Undo entry 1")
    tab.sees("Entry 1 is undone")
    assert [event["kind"] for event in tower.events()] == ["level change"]


def test_a_change_is_entered_under_setup_and_marked_on_the_timeline(served, visit, small):
    folder, url = served
    tower = open_tower(shutil.copy(small, folder / "changed.nc"))
    tab = visit(f"{url}?tower=changed.nc&screen=setup&sensors=Spd140m").loaded()
    tab.click("History", "tab")
    for label, text in (("When (UTC)", "2020-01-02 12:00"), ("Before", "90"), ("After", "400")):
        tab.type(label, text)
    tab.click("Add change")
    tab.sees("must be a number from 0 to 360")
    tab.type("After", "120")
    tab.click("Add change")
    tab.sees("boom from 90° to 120°")
    tab.sees("would change flag")
    tab.click("Apply and check again")
    tab.until(lambda: tower.sensors["Spd140m"].boom_direction == 120)
    tab = visit(f"{url}?tower=changed.nc&sensors=Spd140m").ready()
    assert "boom from 90° to 120°" in tab.hover("flags", 0.5)


def test_two_sensors_are_joined_under_setup(served, visit):
    folder, url = served
    for name in ("renamed_1.csv", "renamed_2.csv"):
        tower = import_tower(ROOT / "tests/cases" / name, folder / "renamed.nc")
    tab = visit(f"{url}?tower=renamed.nc&screen=setup").loaded()
    tab.click("Mend", "tab")
    tab.click("Join")
    tab.until(lambda: "WS_80m" not in tower.sensors)
    tab.until(lambda: "WS_80m" not in tab.page.url)
    tab.click("Timeline")
    assert not np.isnan(tab.ready().data("speed", "dots", "y")).any()
