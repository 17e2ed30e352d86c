"""Whichever way an analyst goes through the screens and towers, and however slow the machine, every plot is drawn."""

import os
import random
import shutil
import subprocess
import sys
from contextlib import contextmanager, nullcontext

import pytest

from tests.helpers import ROOT

SEED = int(os.environ.get("MASTQC_FIRST_SEED", 0))
# The plots of each screen, by name. The atlas's scatter plot, which is named after it, is added for each tower.
MAST = {
    "Timeline": {"speed", "direction", "temperature", "flags", "overview"},
    "Scatter": {"scatter", "residuals"},
    "Outliers": {"outliers"},
    "Shadow": {"rose", "unrolled", "over time", "map"},
    "Atlas": {"Slope by height", "R² by height"},
    "Resource": {"Representative turbulence at 15 m/s"},
    "Summary": {"Wind speed", "Monthly mean", "Distribution", "Shear", "Turbulence"},
    "Towers": {"positions"},
}
PLOTS = {
    "synthetic_onshore.nc": MAST | {"Atlas": MAST["Atlas"] | {"Reanalysis"}},
    "synthetic_offshore.nc": MAST | {"Atlas": MAST["Atlas"] | {"DOWA", "KNW"}},
    "synthetic_sonic.nc": {"Timeline": {"speed", "flags"}, "Sonic": {"Turbulence", "Speed"}, "Outliers": {"outliers"}},
    "synthetic_vessel.nc": {"Timeline": {"speed", "flags"}, "Vessel": {"Track", "True speed", "Hourly U", "Hourly V"}},
}


@pytest.fixture(scope="module")
def url(served):
    folder, url = served
    for name in PLOTS:
        shutil.copy(ROOT / "sample_data" / name, folder)
    return url


@contextmanager
def busy_cores():
    spin = "import time\nend = time.monotonic() + 600\nwhile time.monotonic() < end: pass"
    spinners = [subprocess.Popen([sys.executable, "-c", spin]) for _ in range(2)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def test_plots_that_are_ready_before_a_slow_browser_has_built_their_screen_are_drawn(visit, url):
    tab = visit(f"{url}?tower=synthetic_onshore.nc").ready()
    tab.slow_down(6)
    tab.click("Atlas")
    tab.draws(PLOTS["synthetic_onshore.nc"]["Atlas"])


@pytest.mark.parametrize(("steps", "loaded"), [(12, False), (6, True)], ids=["quiet", "under load"])
def test_a_random_route_finds_every_plot_drawn(visit, url, steps, loaded):
    chance, tower = random.Random(SEED + loaded), "synthetic_onshore.nc"
    tab = visit(f"{url}?tower={tower}").ready()
    with busy_cores() if loaded else nullcontext():
        for _ in range(steps):
            if chance.random() < 0.25:
                tower = chance.choice(sorted(set(PLOTS) - {tower}))
                tab.open_tower(tower)
            # Some screens are left before they have been drawn.
            for screen in chance.sample(sorted(PLOTS[tower]), chance.choice([1, 2])):
                print(tower, screen)
                tab.click(screen)
            tab.draws(PLOTS[tower][screen])


@pytest.mark.parametrize("size", [(1366, 768), (1600, 900)], ids=str)
def test_no_plot_is_cut_off_and_nothing_scrolls_sideways(visit, url, size):
    tab = visit(f"{url}?tower=synthetic_onshore.nc", size=size).ready()
    assert tab.page.evaluate("""() => {
      const box = Object.assign(document.createElement("div"), {style: "position: fixed; overflow: scroll"})
      const width = document.body.appendChild(box).offsetWidth
      box.remove()
      return width
    }"""), "scrollbars must take up room, as on an analyst's screen"
    tab.draws(MAST["Timeline"])
    tab.click("Atlas")
    tab.draws(MAST["Atlas"])
    tab.click("Hours")
    tab.draws({"hourly", "hourly bias", "daily means", "Clock check"})
    tab.open_tower("synthetic_vessel.nc")
    tab.click("Vessel")
    tab.draws(PLOTS["synthetic_vessel.nc"]["Vessel"])
