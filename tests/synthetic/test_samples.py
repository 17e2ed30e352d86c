"""The synthetic towers are believable, and their planted faults are found."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import weibull_min

from dashboard.folders import folder_to_serve
from engine import Flag, open_tower
from engine.checks.registry import checks_for
from engine.review.final import final_flags
from engine.sonic.periods import FATES, removed, suffixes
from engine.sonic.samples import periods_with_samples
from engine.store.file import Store
from engine.synthetic.__main__ import SAMPLES
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import COLD_ONSHORE, OFFSHORE
from tests.helpers import ROOT, contents, with_results

SHIPPED = ROOT / "sample_data"


@pytest.mark.parametrize("site", [OFFSHORE, COLD_ONSHORE], ids=["offshore", "onshore"])
@pytest.mark.parametrize("seed", [101, 102])
def test_planted_faults_are_found_and_little_else_fails(site, seed):
    tower, faults = make_tower(site, seed)
    tower = with_results(tower)
    for fault in faults:
        results, records = tower.results[fault.sensor], tower.grid.records(fault.start, fault.end)
        for check in fault.checks:
            assert (results.mask("fail", check) | results.mask("suspect", check))[records].any(), (fault, check)
    healthy = with_results(make_tower(site, seed, faults=False)[0])
    assert all(np.mean(final_flags(healthy, sensor) == Flag.FAIL) < 0.001 for sensor in healthy.sensors)


def test_the_weather_is_believable():
    tower = make_tower(replace(COLD_ONSHORE, days=3650), 7, faults=False)[0]
    frame = pd.DataFrame({f"{s}_{part}": values for (s, part), values in tower.series.items()}, tower.grid.times)
    top, twin, lower = (frame[f"{cup}_mean"] for cup in ("Spd80mNW", "Spd80mSE", "Spd40mNW"))
    shape, _, scale = weibull_min.fit(np.maximum(top, twin)[::20], floc=0)
    assert (scale, shape) == pytest.approx(COLD_ONSHORE.weibull, rel=0.07)
    assert np.log2(top.mean() / lower.mean()) == pytest.approx(COLD_ONSHORE.shear, abs=0.02)
    assert top[frame.index.month == 1].mean() > 1.1 * top[frame.index.month == 7].mean()
    assert top[frame.index.hour == 13].mean() > 1.05 * top[frame.index.hour == 1].mean()
    assert top.autocorr(6) > 0.9 > 0.5 > top.autocorr(6 * 48)
    assert (top / twin).groupby(frame.Dir78mNW_mean // 10 * 10).median().idxmin() == 130
    assert ((frame.Spd80mNW_min <= top) & (top <= frame.Spd80mNW_max)).all()


def test_the_shipped_samples_are_what_the_generator_gives_and_set_off_every_check(tmp_path):
    fired = set()
    for name, (site, seed) in SAMPLES.items():
        shipped, made = open_tower(shutil.copy(SHIPPED / name, tmp_path)), with_results(make_tower(site, seed)[0])
        assert (shipped.log, shipped.summary()["synthetic"]) == ((), True)
        for sensor in made.sensors:
            # Another processor may round the odd value the other way.
            assert np.isclose(shipped.values(sensor), made.values(sensor), equal_nan=True).mean() > 0.999
            assert np.mean(shipped.flags(sensor) == final_flags(made, sensor)) > 0.999
        for sensor in shipped.summary()["sensors"]:
            fired |= {check for check, counts in sensor["checks"].items() if counts["fail"] or counts["suspect"]}
    # The rest need a lidar, a categorical channel, a history, an analyst's rules, or a fault of many months.
    idle = {"lidar_quality", "direction_reversal", "allowed_values", "rule", "wake_sector", "excluded_sector"}
    idle |= {"swapped_channels", "vanes_turned", "dead_band", "weather_drift", "not_mounted"}
    assert fired == {check.name for check in checks_for("mast") if check.judges} - idle
    assert sum(map(len, contents(SHIPPED).values())) < 12e6


def test_the_sonic_sample_is_a_varied_season_with_one_day_of_samples(tmp_path):
    tower = Store(Path(shutil.copy(SHIPPED / "synthetic_sonic.nc", tmp_path))).load()
    found = removed(tower, suffixes(tower))
    assert tower.synthetic
    assert tower.grid.size > 90 * 48
    assert {FATES[fate] for fate in found.periods} == {"missing", "spikes", "rain", "temperature", "sector", "kept"}
    assert 0.5 < found.kept.mean() < 0.85
    speed, intensity = (tower.values(name)[found.kept] for name in ("speed_80m", "ti_80m"))
    assert speed.min() < 2 < 18 < speed.max()
    assert 0.04 < np.median(intensity) < 0.1
    assert periods_with_samples(tower, SHIPPED / "synthetic_sonic.sonic", "_80m").size == 8
    assert (SHIPPED / "synthetic_sonic.nc").stat().st_size < 1.5e6


def test_the_app_works_on_a_lasting_copy_of_the_samples(tmp_path, monkeypatch):
    monkeypatch.setenv("MASTQC_HOME", str(tmp_path))
    before = contents(SHIPPED)
    open_tower(folder_to_serve(None) / "synthetic_offshore.nc").flag(
        "T10m", "2016", "2017", verdict="fail", reason="mine"
    )
    assert xr.load_dataset(folder_to_serve(None) / "synthetic_offshore.nc").override_reason.values.tolist() == ["mine"]
    assert contents(SHIPPED) == before
