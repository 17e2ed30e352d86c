"""Times the daily work on a synthetic 13-year tower beside a sample one: python -m benchmarks.large_tower"""

import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engine import open_tower
from engine.checks.profiles import Profile
from engine.checks.runner import checked
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import OFFSHORE, Site
from engine.workspace import create_tower
from tests.browser.driver import Tab, chromium, serving

LARGE = replace(
    OFFSHORE,
    days=683_856 / 144,
    cups=tuple((height, boom) for height in range(160, 0, -20) for boom in (0, 135, 225)),
    vanes=tuple((height, 0) for height in range(158, 20, -11)),
)

# Resolves two frames after the server's new data arrive, when they are on the screen.
_NEXT_REPAINT = """() => { window.repainted = new Promise(resolve => {
  const started = performance.now(), done = () => resolve((performance.now() - started) / 1000)
  Bokeh.documents[0].get_model_by_name("cells").properties.data.change.connect(
    () => requestAnimationFrame(() => requestAnimationFrame(done)))
}) }"""


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def until_repainted(tab: Tab, action: Callable[[], object]) -> float:
    tab.page.wait_for_timeout(1500)
    tab.page.evaluate(_NEXT_REPAINT)
    action()
    return tab.page.evaluate("window.repainted")


def measure(site: Site, folder: Path) -> dict[str, float]:
    tower, _ = make_tower(site, 1)
    cup = next(iter(tower.sensors))
    alone = replace(tower, sensors={cup: tower.sensors[cup]})
    path = folder / "tower.nc"
    times = {
        "All checks on one cup, in memory": min(
            seconds(lambda: checked(alone, Profile()).results[cup]) for _ in range(3)
        ),
        "Check and save a new tower": seconds(lambda: create_tower(tower, path, Profile())),
        "QC again, saving included": seconds(open_tower(path).run_qc),
    }
    with chromium() as browser:
        started = time.perf_counter()
        with serving(folder) as url:
            Tab(browser, url).loaded().page.close()
            times["Server start to first plot"] = time.perf_counter() - started
            started = time.perf_counter()
            tab = Tab(browser, url).loaded()
            times["A second visitor"] = time.perf_counter() - started
            tab.ready().page.mouse.move(*tab.point("speed", 0.4))
            zooms = [until_repainted(tab, lambda: tab.page.mouse.wheel(0, -120)) for _ in range(13)]
            times["Wheel zoom to repaint, median"] = statistics.median(zooms)
            overrides = []
            for number in range(5):
                tab.drag("speed", 0.1 * number + 0.1, 0.1 * number + 0.15)
                tab.box("Reason").fill("Benchmark")
                overrides.append(until_repainted(tab, lambda: tab.click("Apply")))
            times["Override, click to durable and repainted, median"] = statistics.median(overrides)
    return times


if __name__ == "__main__":
    columns = []
    for site in (OFFSHORE, LARGE):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(measure(site, Path(folder)))
    print("| Work | Sample | Large |\n|---|---|---|")
    for work in columns[0]:
        print(f"| {work} | " + " | ".join(f"{column[work]:.2f} s" for column in columns) + " |")
