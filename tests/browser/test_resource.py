"""From a cleaned mast to its long-term wind, and a lidar beside a mast, on the synthetic samples."""

import shutil

from playwright.sync_api import expect

from engine import open_tower
from tests.helpers import ROOT

CHARTS = {"Shear by sector", "Shear by month and hour", "Means of each day"}


def test_the_waterfall_follows_an_override_and_the_settings_are_stored(served, visit):
    folder, url = served
    tower = open_tower(shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", folder / "resource.nc"))
    tower.resource(save=True, **tower.resource()["settings"] | {"sensor": "Spd80mNW"})
    tab = visit(f"{url}?tower=resource.nc&screen=resource").loaded()
    verdicts, result = (tab.page.locator(f'g.step[aria-label="{name}"]') for name in ("Your verdicts", "Result"))
    expect(verdicts).to_contain_text("no change")
    tab.draws(CHARTS)

    tab.click("See the filled records")
    tab.ready("filled").drag("speed", 0.2, 0.35)
    tab.box("Reason").fill("Winter")
    tab.click("Apply")
    tab.until(lambda: tower.log)
    tab.until(lambda: len(tab.data("filled", "dots", "y")) > 1500)
    tab.click("Resource")
    means = {step["step"]: step["mean"] for step in tower.resource()["steps"]}
    assert means["checks"] - means["verdicts"] > 0.02
    expect(verdicts).to_contain_text(f"{means['verdicts']:.3f}")

    tab.type("Hub height (m)", "high")
    tab.sees("must be a number from 1 to 1000")
    tab.type("Hub height (m)", "140")
    tab.sees("At 140 m")
    tab.ready("Shear by sector").page.mouse.move(20, 350)
    tab.page.mouse.wheel(0, 500)
    tab.until(lambda: tab.frame("Shear by sector")[1] < 300)
    place = tab.ready("Shear by sector").frame("Shear by sector")[1]
    tab.type("Hub height (m)", "150")
    tab.sees("At 150 m")
    assert abs(tab.ready("Shear by sector").frame("Shear by sector")[1] - place) < 100, "the page has scrolled back"
    tab.sees("Long-term mean at 150 m")
    assert tower.resource()["hub"]["height"] == 110
    tab.click("Save with the tower")
    tab.sees("The settings are saved")
    expect(result).to_contain_text(f"{tower.resource()['long_term']['mean']:.3f} m/s")
    with tab.page.expect_download() as download:
        tab.click("Download report")
    report = visit(f"file://{shutil.copy(download.value.path(), folder.parent / 'resource.html')}").loaded()
    expect(report.page.locator("section").first).to_contain_text("Long-term mean at 150 m")


def test_a_lidar_is_compared_with_its_mast(served, visit):
    folder, url = served
    for name in ("offshore_lidar", "offshore"):
        shutil.copy(ROOT / f"sample_data/synthetic_{name}.nc", folder / f"verify_{name}.nc")
    tab = visit(f"{url}?tower=verify_offshore_lidar.nc&screen=scatter").ready("scatter")
    tab.click("Against a mast…")
    tab.choose("Mast", "verify_offshore.nc")
    top = open_tower(folder / "verify_offshore_lidar.nc").verify(folder / "verify_offshore.nc")["heights"][0]
    tab.sees(f"{top['n']:,}")
    tab.type("Only these sectors, as 45-135, 225-315", "100-102")
    tab.sees("under 180 hours of pairs")
