"""The page around the screens."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.browser.driver import serving
from tests.helpers import ROOT


@pytest.mark.kills_server
def test_a_folders_first_tower_opens_and_a_lost_server_is_reported(visit, tmp_path):
    with serving(tmp_path) as url:
        tab = visit(f"{url}?screen=Timeline").loaded()
        tab.sees("There is no tower in this folder yet.")
        shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", tmp_path / "copying")
        (tmp_path / "copying").rename(tmp_path / "mast.nc")
        tab.ready().sees("All changes saved")
        lost = tab.page.get_by_text("The connection to the server is lost")
        expect(lost).to_be_hidden()
    expect(lost).to_be_visible()


def test_the_theme_outlasts_a_reload(opened):
    tab, _ = opened
    for dark in (True, False):
        tab.page.locator(".header .MuiIconButton-root").last.click()
        tab.until(lambda dark=dark: ("theme=dark" in tab.page.url) == dark)
        tab.page.reload()
        shade = tab.ready().page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert shade == ("rgb(18, 18, 18)" if dark else "rgb(255, 255, 255)")


@pytest.mark.parametrize("width", [1024, 1260])
def test_the_top_bar_fits_a_narrow_window(served, visit, width):
    folder, url = served
    shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", folder / f"narrow_{width}.nc")
    tab = visit(f"{url}?tower=narrow_{width}.nc", size=(width, 700)).ready()
    expect(tab.page.locator(".header .MuiIconButton-root").last).to_be_in_viewport(ratio=1)
    badge, status = (tab.page.get_by_text(text).first.bounding_box() for text in ("synthetic data", "changes saved"))
    assert 0 < badge["x"] + badge["width"] < status["x"]


def test_quick_keys_leave_every_screen_whole(opened):
    tab, _ = opened
    for keys in ("121", "2121", "2121"):
        tab.page.keyboard.type(keys)
        tab.page.wait_for_timeout(1000)
        tab.sees("Positions")
    tab.click("Summary")
    tab.ready("Monthly mean").click("Timeline")
    expect(tab.ready().page.get_by_role("tab", name="Tower")).to_be_in_viewport(ratio=0.99)


def test_a_verdict_that_overtakes_the_next_event_changes_nothing(opened):
    tab, tower = opened
    tab.page.keyboard.press("j")
    expect(tab.page.get_by_role("button", name="Fault", exact=True)).to_be_enabled()
    tab.page.evaluate(
        "for (const key of 'ar') document.body.dispatchEvent(new KeyboardEvent('keydown', {key, bubbles: true}))"
    )
    tab.sees("so it was not counted")
    assert {entry.verdict for entry in tower.log} == {"fail"}


def test_a_drag_may_start_with_a_pause(opened):
    tab, _ = opened
    tab.page.mouse.move(*tab.point("speed", 0.3))
    tab.page.mouse.down()
    tab.page.wait_for_timeout(800)
    tab.page.mouse.move(*tab.point("speed", 0.4), steps=8)
    tab.page.mouse.up()
    tab.sees("records of Speed 80 m N")


def test_back_returns_to_the_view_before(opened):
    tab, _ = opened
    tab.click("Outliers")
    tab.ready("outliers").click("Setup")
    tab.until(lambda: "screen=Setup" in tab.page.url)
    with tab.page.expect_event("load"):
        tab.page.evaluate("history.back()")
    tab.loaded().draws({"outliers"})


def test_towers_are_sorted_found_and_opened_from_the_table_and_the_map(visit, serve, tmp_path):
    for name in ("offshore", "onshore", "sonic"):
        shutil.copy(ROOT / f"sample_data/synthetic_{name}.nc", tmp_path / f"{name}.nc")
    tab = visit(f"{serve(tmp_path)}?screen=Towers").loaded()
    names = tab.page.locator(".tabulator-row button")
    coverage = tab.page.locator(".tabulator-header").get_by_text("Coverage", exact=True)
    tab.sees("North Sea mast")
    tab.draws({"positions"})
    coverage.click()
    expect(names).to_have_text(["sonic.nc", "offshore.nc", "onshore.nc"])
    coverage.click()
    expect(names).to_have_text(["onshore.nc", "offshore.nc", "sonic.nc"])
    tab.box("Find a tower").fill("mast")
    expect(names).to_have_text(["onshore.nc", "offshore.nc"])
    names.first.click()
    tab.until(lambda: "tower=onshore.nc&screen=Timeline" in tab.page.url)
    tab.ready().click("Towers")
    # The axes reach 30 % beyond the two towers, and the offshore one is the south-western.
    tab.ready("positions").page.mouse.click(*tab.point("positions", 0.3 / 1.6, 1.3 / 1.6))
    tab.until(lambda: "tower=offshore.nc&screen=Timeline" in tab.page.url)
