"""Event cards, filters, lanes, the height image, the Scatter screen and the logger's clock, with a real mouse."""

import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine import import_tower, open_tower
from engine.model.time import to_seconds
from tests.helpers import DAY, ROOT, turning, wind

SIZE = 10 * DAY
TIMES = pd.date_range("2020", periods=SIZE, freq="10min")


def imported(folder, name, columns, **options):
    source = folder.parent / f"{name}.csv"
    pd.DataFrame({"Time": TIMES} | columns).round(dict.fromkeys(columns, 2)).to_csv(source, index=False)
    return import_tower(source, folder / f"{name}.nc", **options)


def failed(tower, sensor):
    return np.flatnonzero(tower.flags(sensor) == 4).tolist()


def share_of(tab, moment):
    start, end = tab.window()
    return (moment - start) / (end - start)


def test_an_icing_event_is_trimmed_and_accepted(served, visit):
    folder, url = served
    noise = np.random.default_rng(0).normal
    columns = {"Dir78m": turning(SIZE), "T2m": -3 + noise(0, 0.2, SIZE), "RH2m": 97 + noise(0, 0.5, SIZE)}
    for cup in ("Spd80mN", "Spd80mS", "Spd60m"):
        columns |= {cup: wind(SIZE) * noise(1, 0.004, SIZE), f"{cup}Std": noise(1, 0.1, SIZE)}
    for name in ("Spd80mS", "Spd80mSStd", "Spd60m", "Spd60mStd"):
        columns[name][600:660] = 0
    tower = imported(folder, "iced", columns)
    (event,) = tower.events()
    lead, other = event["sensors"]
    tab = visit(f"{url}?tower=iced.nc").ready()
    tab.page.keyboard.press("j")
    tab.draws({"speed", "std", "temperature", "humidity", "flags", "overview"})
    expect(tab.page.locator(".card h3")).to_contain_text("Icing, ")
    assert tab.ready().data("temperature", "level", "y") == [0]
    tab.drag("speed", share_of(tab, to_seconds(event["end"])), share_of(tab, TIMES[630].timestamp()))
    tab.sees("2020-01-05 03:00 UTC, 6 h")  # The checks flag an hour before the cups stop.
    tab.page.locator(f".card label[title={other}] input").uncheck()
    tab.sees(f"−{100 * 36 / SIZE:.2f} %")
    tab.click("Fault")
    tab.sees("1 of 1 reviewed")
    assert (failed(tower, lead), failed(tower, other)) == (list(range(594, 630)), [])
    assert set(tower.flags(lead)[630:660]) == {1}


def test_a_filter_is_decided_and_undone_as_one(served, visit):
    folder, url = served
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", folder / "filtered.nc"))
    before = {sensor: tower.flags(sensor) for sensor in tower.sensors}
    is_icing = [event["kind"] == "icing" for event in tower.events()]
    tab = visit(f"{url}?tower=filtered.nc").ready()
    tab.box("Kind").select_option("icing")
    expect(tab.page.locator(".queue .row")).to_have_count(sum(is_icing))
    tab.click("All false alarms")
    tab.sees(f"{sum(is_icing)} of {len(is_icing)} reviewed")
    assert sum(is_icing) > 1
    assert [event["status"] == "rejected" for event in tower.events()] == is_icing
    tab.page.keyboard.press("u")
    tab.sees(f"0 of {len(is_icing)} reviewed")
    assert all(np.array_equal(tower.flags(sensor), flags) for sensor, flags in before.items())
    tab.box("Status").select_option("accepted")
    tab.sees("No event passes this filter")


def test_a_lasso_flags_exactly_the_enclosed_records(served, visit):
    """The browser is in Los Angeles, the server in India, and times are shown in the logger's UTC+3."""
    folder, url = served
    lower = wind(SIZE)
    upper = lower * 1.05
    dragging = np.flatnonzero((lower > 9) & (np.arange(SIZE) % 7 < 2) & (np.arange(SIZE) > 700))
    upper[dragging] *= 0.5
    upper[np.flatnonzero(lower < 6)[:5]] = 12  # These are off the fit too, but outside the lasso.
    tower = imported(folder, "lasso", {"Spd80m": upper, "Spd60m": lower}, profile="none", utc_offset=3)
    tab = visit(f"{url}?tower=lasso.nc&screen=scatter&clock=logger").ready("scatter")
    tab.sees(f"{SIZE:,} records")
    left, right = 1000 * np.array(tab.window("scatter"))
    bottom, top = tab.scale("scatter")
    corners = [(8.3, 3.8), (13.2, 3.8), (13.2, 8.5), (8.3, 6)]
    places = [tab.point("scatter", (x - left) / (right - left), (top - y) / (top - bottom)) for x, y in corners]
    tab.page.mouse.move(*places[0])
    tab.page.mouse.down()
    for place in places[1:]:
        tab.page.mouse.move(*place, steps=6)
    tab.page.mouse.up()
    tab.sees(f"{dragging.size} records of Speed 80 m")
    tab.click("Flag points")
    tab.sees("Saved as entries")
    assert (failed(tower, "Spd80m"), failed(tower, "Spd60m")) == (dragging.tolist(), [])
    assert tab.window("residuals")[0] == pytest.approx(TIMES[0].timestamp(), abs=600)
    tab.click("Cleaned")
    tab.sees(f"{SIZE - dragging.size:,} records")
    tab.click("Undo")
    tab.sees(f"{SIZE:,} records")
    tab.type("Speed from (m/s)", "90")
    tab.sees("No record has both series")


def test_a_period_is_flagged_at_several_heights_from_the_image_in_the_loggers_clock(served, visit):
    folder, url = served
    heights = (40, 60, 100, 140, 200)
    tower = imported(
        folder, "tall", {f"Spd{height}m": wind(SIZE, height) for height in heights}, profile="none", utc_offset=-5
    )
    tab = visit(f"{url}?tower=tall.nc", permissions=["clipboard-read"]).ready()
    tab.click("Switch the clock")
    expect(tab.box("From (UTC-5)")).to_have_value("2020-01-01 00:00")
    tab.ready().click("Lanes", "tab")
    tab.box("Kind of lane").select_option("heights")
    tab.click("Add lane")
    tab.ready("heights").drag("heights", 0.2, 0.3, down=0.1, up_to=0.5)
    tab.sees("of 3 sensors from 100 to 200 m")
    tab.type("Start (UTC-5)", "2020-01-03 00:00")
    tab.type("End (excluded)", "2020-01-04 00:00")
    tab.sees("in 1 d;")
    tab.click("Show these records")
    tab.click("Copy")
    rows = [line.split("\t") for line in tab.page.evaluate("navigator.clipboard.readText()").splitlines()]
    assert (len(rows), rows[0][:2], rows[1][0]) == (1 + DAY, ["Start (UTC-5)", "Speed 200 m (m/s)"], "2020-01-03 00:00")
    assert float(rows[1][1]) == round(wind(SIZE, 200)[2 * DAY], 2)
    tab.click("Close")
    tab.box("Reason").fill("Fog")
    tab.click("Apply")
    tab.sees("2020-01-03 00:00 to 2020-01-04 00:00 UTC-5")
    day = list(range(2 * DAY, 3 * DAY))
    assert [failed(tower, f"Spd{height}m") for height in heights] == [[], [], day, day, day]
    assert "2020-01-06 00:00 to 00:10 UTC-5" in tab.hover("speed", 0.5003)
    tab.page.reload()  # The address has the lane and the clock.
    tab.ready("heights").sees("time in UTC-5")


def test_a_sensor_is_labelled_and_found_by_its_label(served, visit, small):
    folder, url = served
    shutil.copy(small, folder / "labelled.nc")
    tab = visit(f"{url}?tower=labelled.nc&screen=setup").loaded()
    tab.click("Sensors", "tab")
    tab.type("Spd140m: Label", "<i>Goalpost</i>")
    tab.sees("0 records would change flag")
    tab.click("Apply and check again")
    tab.until(lambda: open_tower(folder / "labelled.nc").sensors["Spd140m"].label)
    tab = visit(f"{url}?tower=labelled.nc").ready()
    expect(tab.page.locator(".legend").first).to_contain_text("<i>Goalpost</i>")
    tab.click("Sensors", "tab")
    tab.box("Search the sensors").fill("goal")
    expect(tab.page.locator("label:has(.id):visible")).to_have_count(1)
