"""The Timeline in Chromium beside a plain `rasterize` app, and under the load of ten tabs."""

import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.common import WORK, Rows, faster, shown, tower, within
from tests.browser.driver import Tab, chromium, serving

SENSORS = ["Spd160mN", "Dir158mN", "T10m", "P10m"]
VISITS = 5
EVENTS = 8
LOOK_MILLISECONDS = 1500  # An analyst looks at an event before going on.
# Each screen, and a plot that it draws last. The Atlas screen of a tower without an atlas, and Setup, have none.
SCREENS = {
    "Scatter": "scatter",
    "Outliers": "outliers",
    "Shadow": "map",
    "Atlas": "",
    "Resource": "Representative turbulence at 15 m/s",
    "Summary": "Monthly mean",
    "Setup": "",
}
# Resolves with the seconds until the screen is drawn, and until the sign of work began to show.
_NEXT_SCREEN = """(plot) => { window.screenDrawn = new Promise(resolve => {
  const started = performance.now(), since = () => (performance.now() - started) / 1000
  const bar = [...Bokeh.index.all_views()].map(view => view.shadow_el?.querySelector(".working")).find(Boolean)
  let sign = null
  const isDrawn = () => !plot || [...Bokeh.index.all_views()].some(
    view => view.model.name == plot && view.frame?.bbox.width > 0 && view.has_finished())
  new MutationObserver(() => { sign ??= since() + 0.3 }).observe(bar, {attributes: true})
  const look = () => sign && bar.hidden && isDrawn() ? resolve([since(), sign]) : setTimeout(look, 30)
  look()
}) }"""
PLAIN = Path(__file__).with_name("plain_app.py")
# Resolves two frames after new data have come for so many plots, when they are on the screen.
_NEXT_REPAINT = """(plain) => { window.repainted = new Promise(resolve => {
  const started = performance.now(), models = [...Bokeh.documents[0].all_models]
  const waiting = new Set(models.filter(m => plain ? m.data?.image : m.name == "cells"))
  const done = () => resolve((performance.now() - started) / 1000)
  for (const model of waiting) model.properties.data.change.connect(
    () => waiting.delete(model) && !waiting.size && requestAnimationFrame(() => requestAnimationFrame(done)))
  setTimeout(() => resolve(null), 60000)
}) }"""
# Whether some plot, or every plot, has been drawn.
_FINISHED = """() => {{
  const plots = window.Bokeh ? [...Bokeh.index.all_views()].filter(view => view.frame) : []
  return plots.length && plots.{}(view => view.frame.bbox.width > 0 && view.has_finished())
}}"""
_QUEUE_LISTED = "[...Bokeh.index.all_views()].some(view => view.shadow_el?.querySelector('.queue .row'))"


def until_repainted(tab: Tab, action: Callable[[], object], plain: bool = False) -> float:
    tab.page.wait_for_timeout(700)
    tab.page.evaluate(_NEXT_REPAINT, plain)
    action()
    return tab.page.evaluate("window.repainted")


def visit(browser: Any, url: str) -> tuple[Tab, float]:
    """A tab with an empty cache, and the seconds from asking for the page to its first plot."""
    tab = Tab(browser, url, rest=1.5)  # a new profile keeps Chromium busy for a while
    tab.page.wait_for_function(_FINISHED.format("some"), polling=50)
    return tab, time.perf_counter() - tab.opened


class App:
    """One server, and the times taken on it."""

    def __init__(self, servers: ExitStack, browser: Any, path: Path, plain: bool) -> None:
        self._browser, self._plain, self.times = browser, plain, defaultdict[str, list[float]](list)
        started = time.perf_counter()
        server = serving(path, *SENSORS, panel_options=[], app=PLAIN) if plain else serving(path.parent)
        self._url = servers.enter_context(server) + f"?sensors={','.join(SENSORS)}" * (not plain)
        listening = time.perf_counter() - started
        self._first, seconds = visit(browser, self._url)
        self.times["start"].append(listening + seconds)
        self._first.page.wait_for_timeout(12_000)  # until the server is at rest

    def __getitem__(self, name: str) -> float:
        return statistics.median(self.times[name])

    def measure_a_visit(self, whole_workbench: bool) -> None:
        tab, _ = visit(self._browser, self._url)
        tab.page.wait_for_function(_FINISHED.format("every"), polling=50)
        if not self._plain:
            tab.page.wait_for_function(_QUEUE_LISTED, polling=50)
        self.times["whole"].append(time.perf_counter() - tab.opened)
        tab.page.wait_for_timeout(2500)
        tab.page.mouse.move(400, 90 if self._plain else 200)
        self.times["zoom"] += [until_repainted(tab, lambda: tab.page.mouse.wheel(0, -120), self._plain) for _ in "123"]
        for place in () if self._plain else (0.2, 0.4):
            tab.drag("speed", place, place + 0.05)
            tab.box("Reason").fill("Benchmark")
            tab.page.get_by_role("button", name="Apply").hover()
            self.times["override"].append(until_repainted(tab, lambda: (tab.page.mouse.down(), tab.page.mouse.up())))
        if not self._plain:
            tab.sees("All changes saved")
        if whole_workbench:
            self._measure_the_workbench(tab)
        tab.page.close()

    def _measure_the_workbench(self, tab: Tab) -> None:
        tab.click("Queue", "tab")
        for _ in range(EVENTS):
            tab.page.wait_for_timeout(LOOK_MILLISECONDS)
            self.times["event"].append(until_repainted(tab, lambda: tab.page.keyboard.press("j")))
        for screen, plot in SCREENS.items():
            tab.page.wait_for_timeout(LOOK_MILLISECONDS)
            tab.page.get_by_role("button", name=screen, exact=True).hover()
            tab.page.evaluate(_NEXT_SCREEN, plot)
            tab.page.mouse.down()
            tab.page.mouse.up()
            drawn, sign = tab.page.evaluate("window.screenDrawn")
            self.times[screen].append(drawn)
            self.times["sign"].append(sign)


def screens(names: tuple[str, ...] = ("large", "ten_times")) -> Rows:
    with tempfile.TemporaryDirectory(dir=WORK) as folder, chromium() as browser, ExitStack() as servers:
        paths = [shutil.copytree(tower(name).parent, Path(folder, name)) / "tower.nc" for name in names]
        apps = [App(servers, browser, path, plain) for path, plain in [(paths[0], True), *((p, False) for p in paths)]]
        theirs, ours, *larger = apps
        for app in apps * VISITS:  # in turn, since the machine's speed drifts
            app.measure_a_visit(whole_workbench=app is ours)
    yield faster("Zoom to repaint, four linked plots with flags", ours["zoom"], "plain `rasterize`", theirs["zoom"], 4)
    yield within("Override, click to durable and repainted", ours["override"], "our zoom", ours["zoom"], 2)
    yield within("The next event, from the key to its plots", ours["event"], "our zoom", ours["zoom"], 2)
    for screen in SCREENS:
        yield within(f"Opening {screen}", ours[screen], "our zoom", ours["zoom"], 8)
    yield "The sign of work shows after", shown(ours["sign"]), "", "0.3 s after the server's word", ours["sign"] < 0.5
    for measured in larger:
        yield within("Zoom at ten times", measured["zoom"], "the large tower", ours["zoom"], 1.5)
        yield within("Override at ten times", measured["override"], "our zoom there", measured["zoom"], 2)
    yield faster("Server start to first plot", ours["start"], "plain `rasterize`", theirs["start"], 1.5)
    whole = "A second visitor's whole page, with its queue"
    yield faster(whole, ours["whole"], "plain `rasterize`, its plots", theirs["whole"], 1)


def load() -> Rows:
    """Nine tabs zoom and flag in turn while the tenth has QC run again."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        shutil.copy(tower("large"), folder)
        with serving(folder) as url:
            server = next(child for child in psutil.Process().children() if "serve" in child.cmdline())
            warm = Tab(browser, f"{url}?screen=Towers").loaded()
            warm.page.wait_for_timeout(12_000)
            warm.page.close()
            before = server.memory_info().rss
            *tabs, checking = (Tab(browser, f"{url}?sensors={','.join(SENSORS)}").ready() for _ in range(10))
            checking.click("Setup")
            checking.type("Name of the tower", "Checked again")
            zooms, peak = [], 0
            for turn in range(45):
                tab, apply = tabs[turn % len(tabs)], checking.page.get_by_role("button", name="Apply and check again")
                if apply.is_enabled():
                    apply.click()
                if turn % 5 == 4:
                    tab.drag("speed", 0.2, 0.22)
                    tab.box("Reason").fill("Benchmark")
                    tab.click("Apply")
                tab.page.mouse.move(400, 200)
                zooms.append(until_repainted(tab, lambda tab=tab: tab.page.mouse.wheel(0, -120)))
                peak = max(peak, server.memory_info().rss)
            for tab in (*tabs, checking):
                tab.page.close()
            time.sleep(40)  # Bokeh ends a session some 30 s after its tab
            after = server.memory_info().rss
    median, slow = np.quantile(zooms, [0.5, 0.95])
    yield "Zoom with ten tabs and QC running", f"median {shown(median)}, 95th percentile {shown(slow)}", "", "", True
    sizes = f"{before / 1e9:.2f} GB before, {peak / 1e9:.2f} GB at most, {after / 1e9:.2f} GB after"
    yield "The server's memory", sizes, "", "most of it returns", after - before < (peak - before) / 2
