"""The summary, the report, links, the list of towers, and several analysts."""

import io
import json
import shutil
import zipfile

import pytest
from playwright.sync_api import expect

from engine import MastQCError, import_tower, open_tower
from engine.api.open_towers import SharedTower
from engine.model.time import to_seconds
from tests.helpers import ROOT, contents, mastqc, write_table

MARKUP = "</script><img src=x onerror=alert(1)>"


def flag(tab, start, reason):
    tab.drag("speed", start, start + 0.1)
    tab.box("Reason").fill(reason)
    tab.click("Apply")


def test_two_analysts_log_in_and_see_each_others_edits(visit, serve, browser, small, tmp_path):
    users = tmp_path / "users.json"
    for name in ("first", "second"):
        assert mastqc("add-user", users, name, input=f"secret of {name}\n").returncode == 0
    assert "secret" not in users.read_text()
    url = serve(small.parent, "--users", users)
    stranger = browser.new_context()
    for path in ("", "?tower=small.nc", "autoload.js?bokeh-autoload-element=1", "metadata", "ws"):
        answer = stranger.request.get(url + path).text()
        assert "Spd40m" not in answer
        assert "token" not in answer
    stranger.close()
    tabs = [visit(f"{url}?tower=small.nc&sensors=Spd40m") for _ in range(2)]
    tabs[0].log_in("first", "secret of second")
    tabs[0].sees("do not match")
    for tab, name in zip(tabs, ("first", "second"), strict=True):
        tab.log_in(name, f"secret of {name}")
        tab.ready()
    flag(tabs[0], 0.1, "Seen by one")
    flag(tabs[1], 0.6, "Seen by the other")
    tabs[1].sees("Seen by one")
    tabs[0].sees("Seen by the other")
    tabs[0].click("Log out", "link")
    users.write_text(json.dumps({"first": json.loads(users.read_text())["first"]}))
    for tab in tabs:  # One has logged out, and the other is no longer a user.
        tab.page.goto(url)
        expect(tab.box("Password")).to_be_visible()
    assert sorted((entry.author, entry.sensors) for entry in open_tower(small).log) == [
        ("first", ("Spd40m",)),
        ("second", ("Spd40m",)),
    ]


def test_a_read_only_server_changes_nothing(visit, serve, small):
    before = contents(small.parent)
    url = serve(small.parent, "--read-only")
    tab = visit(f"{url}?screen=Import").ready()
    tab.sees("There is no screen 'Import' here")
    tab.sees("0 of")
    tab.page.keyboard.press("j")
    tab.click("Fault")  # the queue sends its verdict, and the server turns it down
    tab.sees("Cannot save small.nc: this server is read-only")
    shared = SharedTower(small, read_only=True)
    for edit in (shared.run_qc, lambda: shared.flag("T2m", "2020", "2021", verdict="fail", reason="No")):
        with pytest.raises(MastQCError, match="read-only"):
            edit()
    assert contents(small.parent) == before


def test_a_link_opens_the_same_view_and_a_bad_one_says_so(visit, served, small):
    folder, url = served
    shutil.copy(small, folder / "linked.nc")
    (folder / "broken.nc").write_bytes(small.read_bytes()[:5000])
    tab = visit(f"{url}?tower=linked.nc&sensors=Spd40m,Gone&from=soon").ready()
    tab.sees("has no sensor Gone. Its period cannot be read")
    tab.zoom("2020-01-02 06:00", "2020-01-02 18:00")
    tab.page.locator(".legend").first.click()
    tab.page.keyboard.press("-")
    tab.until(lambda: "from=2020-01-02T00:00&to=2020-01-03T00:00" in tab.page.url)
    tab.page.keyboard.press("?")
    tab.sees("Queue: fault, false alarm, undo")
    tab.page.goto(tab.page.url)
    assert tab.ready().window() == [to_seconds("2020-01-02"), to_seconds("2020-01-03")]
    expect(tab.page.locator(".legend").first).to_contain_text("Speed 40 m")

    tab.page.goto(f"{url}?tower={small}")
    tab.sees("The link could not be followed")
    tab.sees("It is damaged or truncated")
    expect(tab.page.get_by_role("row", name="linked.nc")).to_contain_text("2020-01-01 to 2020-01-0340, 14099.8 %")
    tab.click("linked.nc")
    assert tab.ready().frame("speed")


def test_markup_stays_text_on_every_screen_and_in_the_report(visit, served, tmp_path):
    folder, url = served
    table = write_table(tmp_path / "t.csv")
    table.write_text(table.read_text().replace("T2m", f"Gauge [{MARKUP}]"))
    (tmp_path / "m.toml").write_text(f"name = {json.dumps(MARKUP)}\nsurroundings = {json.dumps(MARKUP)}")
    tower = import_tower(table, folder / "markup.nc", meta=tmp_path / "m.toml")
    tower.flag("Gauge", "2020", "2021", verdict="fail", reason=MARKUP, comment=MARKUP, author=MARKUP)
    tab = visit(f"{url}?tower=markup.nc&sensors=Spd40m,Gauge").ready()
    for screen, sign in (
        ("Towers", "To review"), ("Outliers", "Reading the plot"), ("Shadow", "needs two cups"),
        ("Scatter", "Flag points"),
        ("Atlas", "no atlas yet"), ("Setup", "The logger's clock"), ("Summary", "Flagged by each analyst"),
    ):  # fmt: skip
        tab.click(screen)
        tab.sees(sign)
        assert tab.page.locator("img[src=x]").count() == 0
    with tab.page.expect_download() as download:
        tab.click("Download report")
    download.value.save_as(tmp_path / "report.html")
    tab.click("Export")
    with tab.page.expect_download() as download:
        tab.click("Tall Tower layout (zip)", "menuitem")
    names = zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())).namelist()
    assert "markup/10minutely/windagl40S1/windagl40S1_202001.nc" in names
    report = visit((tmp_path / "report.html").as_uri(), offline=True).loaded()
    expect(report.page.get_by_role("heading", name=MARKUP)).to_be_visible()
    assert report.page.locator("img").count() == 0


def test_the_report_draws_every_plot_with_no_network(visit, tmp_path):
    path = shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", tmp_path)
    assert mastqc("report", path, "-o", tmp_path / "report.html").returncode == 0
    assert (tmp_path / "report.html").stat().st_size < 10e6
    tab = visit((tmp_path / "report.html").as_uri(), offline=True).loaded()
    painted = """[...Bokeh.index.all_views()].filter(v => v.frame).map(v => {
      const canvas = v.canvas_view.primary.canvas
      const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
      return new Set(new Uint32Array(pixels.buffer)).size
    })"""
    colours = tab.page.evaluate(painted)
    assert (len(colours), min(colours) > 50) == (6 + 6 + 3, True)  # summary, resource and roses
    for text in ("Synthetic data", "Comparison with wind atlases", "Override log", "Implausible value", "MastQC 0."):
        tab.sees(text)
    tab.page.get_by_text("Distribution").scroll_into_view_if_needed()
    tab.page.mouse.move(*tab.point("Distribution", 0.3, 0.9))
    tab.sees("90 m, ")
    assert tab.page.pdf().startswith(b"%PDF")
