"""Retakes the manual's pictures, on the synthetic samples: make screenshots"""

import shutil
import tempfile
from pathlib import Path

from engine import open_tower
from tests.browser.driver import Tab, chromium, serving
from tests.helpers import ROOT

PICTURES = Path(__file__).with_name("pictures")


def take(tab: Tab, name: str) -> None:
    tab.page.mouse.move(0, 0)
    tab.page.wait_for_timeout(2500)
    tab.page.screenshot(path=PICTURES / f"{name}.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, serving(folder, LOGNAME="analyst") as url, chromium() as browser:
        for name in ("synthetic_onshore.nc", "synthetic_offshore.nc"):
            shutil.copy(ROOT / "sample_data" / name, folder)
        tab = Tab(browser, f"{url}?tower=synthetic_onshore.nc").ready()
        take(tab, "timeline")
        tab.page.locator(".queue .row").filter(has_text="Icing").first.click()
        take(tab.ready(), "queue")
        tab.drag("speed", 0.8, 0.9)
        tab.box("Reason").fill("Ice is still thawing")
        tab.page.keyboard.press("Tab")
        take(tab, "flag")
        tab.click("Resource")
        take(tab.ready("Shear by sector"), "resource")
        tab = Tab(browser, f"{url}?tower=synthetic_offshore.nc").ready()
        for screen, plot in (
            ("Scatter", "scatter"),
            ("Shadow", "rose"),
            ("Atlas", "DOWA"),
            ("Summary", "Monthly mean"),
        ):
            tab.click(screen)
            take(tab.ready(plot), screen.lower())
        table = Path(folder, "synthetic_mast.csv")
        open_tower(Path(folder, "synthetic_onshore.nc")).export(table, "csv", drop="none")
        tab.click("Import")
        tab.upload(table)
        tab.sees("Recognised")
        take(tab, "import")


if __name__ == "__main__":
    main()
