"""The Timeline in Chromium. Neither the browser nor the server is in UTC."""

import re
import shutil

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import expect

from engine import import_tower, open_tower
from engine.model.time import to_seconds
from tests.browser.driver import serving
from tests.helpers import ROOT, contents, mastqc


@pytest.mark.kills_server
def test_zoom_drag_flag_restart_qc_and_undo(visit, onshore):
    original = xr.load_dataset(onshore)
    with serving(onshore.parent) as url:
        tab = visit(url).ready()
        tab.zoom("2022-03-09 00:00", "2022-03-10 00:00")
        window = tab.window()
        tab.drag("speed", 6 / 24, 12 / 24)
        expect(tab.box("Start (UTC)")).to_have_value("2022-03-09 06:00")
        expect(tab.box("End (excluded)")).to_have_value("2022-03-09 12:00")
        tab.sees("36 records of Speed 80 m NW in 6 h")
        tab.choose("Sensors to flag", "All at 80 m")
        tab.sees("72 records of Speed 80 m NW, Speed 80 m SE in 6 h")
        tab.click("Apply")
        tab.sees("Give a reason")
        tab.box("Reason").fill("Icing")
        tab.box("Comment").fill("rime on the boom")
        tab.click("Apply")
        tab.sees("Saved as entry 1")
        tab.until(lambda: len(tab.data("speed", "fail", "x")) == 72)
        assert tab.window() == window
        tab.sees("All changes saved")

    flagged = xr.load_dataset(onshore)
    changed = flagged.time[flagged.Spd80mNW_flag != original.Spd80mNW_flag].values
    assert (changed.size, changed[0], changed[-1]) == (36, *np.array(["2022-03-09T06:00", "2022-03-09T11:50"], "M8"))
    assert flagged.override_comment.values.tolist() == ["rime on the boom"]
    assert mastqc("qc", onshore).returncode == 0
    assert xr.load_dataset(onshore).Spd80mSE_flag.equals(flagged.Spd80mSE_flag)

    with serving(onshore.parent, panel_options=[]) as url:
        tab = visit(url).ready()
        tab.click("Flag", "tab")
        tab.sees("2022-03-09 06:00 to 2022-03-09 12:00 UTC")
        tab.click("Show entry 1")
        tab.until(lambda: tab.window() == [to_seconds("2022-03-09 03:00"), to_seconds("2022-03-09 15:00")])
        tab.until(lambda: "rime on the boom" in tab.hover("speed", 0.5))
        tab.click("Undo entry 1")
        tab.sees("undone by entry 2")
        tab.sees("All changes saved")
    assert xr.load_dataset(onshore).drop_dims("override").equals(original.drop_dims("override"))


MARKUP = "<img src=x onerror=alert(1)><b>bold"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, small_original):
    folder = tmp_path_factory.mktemp("served")
    shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", folder / "a.nc")
    shutil.copy(small_original, folder)
    (folder / "cut.nc").write_bytes(small_original.read_bytes()[:5000])
    (folder / "odd.csv").write_text(f"Time,Gauge [{MARKUP}]\n2020-01-01 00:00,1\n2020-01-01 00:10,2\n")
    import_tower(folder / "odd.csv", folder / "<i>odd.nc")
    return folder


@pytest.fixture(scope="module")
def url(folder):
    with serving(folder) as address:
        yield address


def test_wheel_box_pan_and_overview_move_all_plots_together(visit, url):
    tab = visit(f"{url}?tower=a.nc").ready()
    start, end = tab.window()
    year = end - start

    def settles_at(low, high):
        tab.until(lambda: tab.window() == pytest.approx([start + low * year, start + high * year], abs=year / 200))
        for plot in ("speed", "direction", "temperature"):  # each is drawn again for the new window
            tab.until(
                lambda plot=plot: tab.data(plot, "image", "dw") == pytest.approx([(high - low) * year * 1000], rel=0.03)
            )

    tab.drag_to("Zoom")
    tab.drag("direction", 0.25, 0.5)
    settles_at(0.25, 0.5)
    tab.drag_to("Pan")
    tab.drag("speed", 0.8, 0.4)
    settles_at(0.35, 0.6)
    tab.drag("overview", 0.5, 0.7)
    settles_at(0.55, 0.8)
    tab.page.mouse.move(*tab.point("temperature", 0.5))
    tab.page.mouse.wheel(0, -120)
    settles_at(0.5875, 0.7625)
    expect(tab.box("From (UTC)")).to_have_value(re.compile("2016-08-0"))
    for _ in range(25):  # the wheel stops at a few records, and does not zoom on into nothing
        tab.page.mouse.wheel(0, -300)
    tab.until(lambda: 3 <= len(tab.data("temperature", "dots", "x")) <= 6)
    assert np.ptp(tab.window()) == pytest.approx(1800, rel=0.01)
    tab.click("All")
    settles_at(0, 1)


def test_a_drag_keeps_the_sensor_that_was_chosen_and_a_strip_picks_its_own(visit, url):
    tab = visit(f"{url}?tower=a.nc").ready()
    tab.click("Flag", "tab")
    tab.choose("Sensors to flag", "Speed 30 m")
    tab.drag("speed", 0.1, 0.2)
    tab.sees("records of Speed 30 m")
    tab.drag("flags", 0.3, 0.4, down=0.3)
    tab.sees("records of Speed 90 m SE")


def test_one_failed_record_shows_at_full_zoom_out_and_cleaning_hides_it(visit, url, folder):
    tower = open_tower(folder / "a.nc")
    spike = np.nanargmax(tower.values("Spd90mN"))
    across = (spike + 0.5) / tower.times.size
    tab = visit(f"{url}?tower=a.nc").ready()
    tab.until(lambda: "127.5 m/s, fail" in tab.hover("speed", across + 0.002))
    assert "Implausible value: speed outside 0 to 113.3 m/s" in tab.hover("flags", across, 0.1)
    marked = (np.array(tab.data("speed", "fail", "x")) / 1000 - tab.window()[0]) / np.ptp(tab.window())
    assert np.abs(marked - across).min() < 0.002
    tab.click("Cleaned")
    tab.until(lambda: tab.data("speed", "fail", "x") == [])


def test_single_records_show_their_true_values_and_gaps_stay_gaps(visit, url):
    tab = visit(f"{url}?tower=small.nc").ready()
    tab.click("Sensors", "tab")
    tab.box("Spd40m").check()
    tab.box("Spd140m").uncheck()
    tab.zoom("2020-01-01 00:00", "2020-01-01 06:00")
    tab.until(lambda: "Spd40m 0.3 m/s · std 0.5 · calm" in tab.hover("speed", 31.5 / 36))
    assert "2020-01-01 05:10 to 05:20 UTC" in tab.hover("speed", 31.5 / 36)
    assert "T2m 5.5 °C" in tab.hover("temperature", 0.5)
    assert "missing" in tab.hover("speed", 10.5 / 36)
    assert np.flatnonzero(np.isnan(tab.data("speed", "lines", "ys")[0])).tolist() == [10, 11]
    assert len(tab.data("speed", "bands", "xs")) == 2
    assert not any(tab.data("direction", "lines", "ys"))


def test_typing_mistakes_are_explained(visit, url):
    tab = visit(f"{url}?tower=small.nc").ready()
    tab.type("From (UTC)", "last week")
    tab.sees("'last week' is not a time")
    tab.type("From (UTC)", "2031")
    tab.sees("is outside the record")
    tab.click("Flag", "tab")
    tab.type("Start (UTC)", "2020-01-02 12:00")
    tab.type("End (excluded)", "2020-01-02 11:00")
    tab.sees("must be after the start")
    expect(tab.page.get_by_role("button", name="Apply")).to_be_disabled()


def test_a_commands_override_appears_and_users_text_stays_text(visit, url, folder):
    tab = visit(f"{url}?tower=<i>odd.nc").ready("flags")
    tab.sees("<i>odd.nc")
    tab.click("Flag", "tab")
    open_tower(folder / "<i>odd.nc").flag(
        "Gauge", "2020", "2021", verdict="fail", reason=MARKUP, comment=MARKUP, author=MARKUP
    )
    tab.sees(MARKUP)
    tab.until(lambda: tab.hover("flags", 0.3).count(MARKUP) == 4)
    tab.click("Tower", "tab")
    expect(tab.page.get_by_role("heading", name="<i>odd")).to_be_visible()
    assert tab.page.locator("img[src=x]").count() == 0


def test_a_damaged_tower_says_so_and_the_others_still_open(visit, url):
    tab = visit(f"{url}?tower=cut.nc").loaded()
    tab.sees("damaged or truncated")
    tab.open_tower("a.nc")
    tab.ready().sees("synthetic data")


def test_with_no_folder_a_copy_of_the_samples_is_served_to_this_machine_only(visit, serve, tmp_path):
    shipped = contents(ROOT / "sample_data")
    url = serve(panel_options=["--use-xheaders"], MASTQC_HOME=tmp_path)
    # The header makes our own server, on the loopback, take this visitor for another machine.
    stranger = visit(url, extra_http_headers={"X-Real-Ip": "192.0.2.7"})
    stranger.sees("serves only its own machine")
    assert stranger.page.locator("canvas").count() == 0
    tab = visit(url).ready()
    tab.drag("direction", 0.4, 0.5)
    tab.sees("records of Direction 88 m")
    tab.box("Reason").fill("Trial")
    tab.click("Apply")
    tab.sees("Saved as entry 1")
    assert [entry.reason for entry in open_tower(tmp_path / "samples/synthetic_offshore.nc").log] == ["Trial"]
    assert contents(ROOT / "sample_data") == shipped


def test_a_sensors_box_stays_as_it_was_clicked_while_earlier_clicks_are_answered(visit, url):
    tab = visit(f"{url}?tower=a.nc&sensors=Spd90mN").ready()
    tab.click("Sensors", "tab")
    first, second = (tab.box(sensor).element_handle() for sensor in ("Spd30mN", "Spd90mSE"))
    # Both clicks are made before the server can answer, and every later change to the second box is recorded.
    watch = """([first, second]) => {
      first.click(); second.click()
      const {get, set} = Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "checked")
      window.ticks = []
      Object.defineProperty(second, "checked", {get, set(on) { ticks.push(on); set.call(this, on) }})
    }"""
    tab.page.evaluate(watch, [first, second])
    tab.until(lambda: "Spd90mSE" in tab.page.url)
    assert set(tab.page.evaluate("ticks")) == {True}
