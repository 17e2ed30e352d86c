"""The resource chain. The demo mast's figures are brightwind 2.7.0's, or those of plain numpy where it has none."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import windkit
import xarray as xr
from pytest import approx

from engine import MastQCError, import_tower, open_tower
from engine.analysis.resource.chain import Resource
from engine.checks.profiles import Profile
from engine.model.atlas import Atlas
from engine.model.resource import ResourceSettings
from engine.model.time import HOUR, TimeGrid, to_seconds
from tests.helpers import ROOT, compliance, mastqc, tower_of, with_results

NORTH = {"sensor": "Spd80mN", "vane": "Dir38mS", "shear_from": ["Spd80mN", "Spd60mN", "Spd40mN"]}
CLOSE = 2e-5
NO_CHECKS = Profile(base="none")


@pytest.fixture(scope="module")
def cleaned(reference, tmp_path_factory):
    """The demo mast with its publisher's cleaning and no checks."""
    folder = reference / "demo_mast"
    tower = import_tower(folder / "demo_data.csv", tmp_path_factory.mktemp("cleaned") / "demo.nc", profile="none")
    tower.flag_from_log(folder / "demo_cleaning_file.csv")
    tower.attach_atlases({"MERRA": folder / "MERRA-2_NE_2000-01-01_2017-06-30.csv"})
    return tower


@pytest.fixture
def sample(tmp_path):
    return open_tower(shutil.copy(ROOT / "sample_data/synthetic_onshore.nc", tmp_path))


def picked(figures, *keys):
    return [figures[key] for key in keys]


def test_means_shear_density_and_turbulence_of_the_demo_mast(cleaned):
    result = cleaned.resource(**NORTH, hub=100)
    means = picked(result["measured"], "records", "mean", "equal_monthly_means", "mean_of_monthly_means")
    assert means == approx([95180, 7.51864, 7.57578, 7.56943], abs=CLOSE)
    hub = result["hub"]
    assert picked(hub, "exponent", "records", "roughness") == approx([0.14343, 79514, 0.05485], abs=CLOSE)
    by_sector = "0.12735 0.13776 0.09397 0.03891 0.06242 0.17748 0.32530 0.19363 0.08090 0.05752 0.08224 0.10271"
    assert hub["by_sector"] == approx([float(text) for text in by_sector.split()], abs=CLOSE)
    cells = [hub["by_month_and_hour"][month][hour] for month in (0, 6) for hour in (0, 12)]
    assert cells == approx([0.20375, 0.15164, 0.17498, 0.07985], abs=CLOSE)
    assert list(hub["means"].values()) == approx([7.76316, 7.76990, 7.76578, 7.77855], abs=CLOSE)
    density = picked(result["density"], "measured", "dry", "at_height", "records")
    assert density == approx([1.18051, 1.18509, 1.16925, 95626], abs=CLOSE)
    at_15 = next(row for row in result["turbulence"]["bins"] if row["speed"] == 15)
    expected = [1933, 0.12236, 0.16158, 0.16147]
    assert picked(at_15, "records", "mean", "p90", "representative") == approx(expected, abs=CLOSE)


@pytest.mark.parametrize(
    ("period", "pairs", "r2", "ols", "orthogonal", "variance", "errors"),
    [
        ("hour", 12369, 0.73794, (0.98922, -0.03616, 7.58682), (1.17829, -1.48198, 7.59804),
         (1.15154, -1.27744, 7.59645), (3.600, 0.869)),
        ("day", 509, 0.89505, (1.04041, -0.42536, 7.59211), (1.10567, -0.92584, 7.59454),
         (1.09971, -0.88017, 7.59432), (3.792, 0.897)),
        ("month", 16, 0.94325, (0.99357, -0.03654, 7.61999), (1.02371, -0.26301, 7.62580),
         (1.02302, -0.25782, 7.62567), (3.632, 0.911)),
    ],
)  # fmt: skip
def test_long_term_fits_of_the_demo_mast(cleaned, period, pairs, r2, ols, orthogonal, variance, errors):
    long_term = cleaned.resource(**NORTH, reference="MERRA", years="all", period=period)["long_term"]
    assert picked(long_term, "n", "r2", "reference_mean") == approx([pairs, r2, 7.70608], abs=CLOSE)
    assert picked(long_term, "hold_out", "jackknife") == approx(errors, abs=0.001)
    fits = {row["method"]: row for row in long_term["methods"] if (row["period"], row["by_sector"]) == (period, False)}
    for method, line, within in (("ols", ols, CLOSE), ("orthogonal", orthogonal, 2e-4), ("variance", variance, CLOSE)):
        assert picked(fits[method], "slope", "intercept", "mean") == approx(line, abs=within)


def test_the_fit_by_sector_and_the_references_whole_years(cleaned):
    fit = cleaned.resource(**NORTH, reference="MERRA", years="all", period="hour", by_sector=True)["long_term"]
    assert (fit["slopes"][9], fit["intercepts"][9], fit["mean"]) == approx((1.04760, 0.10853, 7.56365), abs=CLOSE)
    fit = cleaned.resource(**NORTH, reference="MERRA", period="hour")["long_term"]
    assert fit["mean"] == approx(7.58190, abs=CLOSE)
    assert (fit["variability_percent"], fit["trend"]["percent_a_decade"]) == approx((4.057, 0.672), abs=0.001)


def test_the_hiding_test_of_the_demo_mast(cleaned):
    hiding = cleaned.resource(**NORTH, fill=True, fill_from="MERRA")["fill"]["hiding_test"]
    errors = {source: list(row.values()) for source, row in hiding["errors"].items()}
    assert list(hiding["stretches"].values()) == [51, 51, 50, 46, 38]
    assert errors["Speed 80 m S"] == approx([1.66, 1.23, 0.28, 0.17, 0.12], abs=0.006)
    assert errors["60 m and 40 m, by their shear"] == approx([1.58, 1.03, 0.53, 0.39, 0.29], abs=0.006)
    assert errors["MERRA"] == approx([21.3, 13.7, 5.30, 2.85, 1.89], abs=0.06)


def test_a_hidden_winter_is_filled_by_each_source_in_turn(cleaned, tmp_path):
    tower = open_tower(shutil.copy(cleaned.path, tmp_path))
    winter = (tower.times >= np.datetime64("2016-12")) & (tower.times < np.datetime64("2017-03"))
    hidden = winter & ~np.isnan(tower.values("Spd80mN", drop="suspect"))
    assert hidden.sum() == 12897
    # The sources are fitted anew each time, and a source's own records of that winter never had a partner.
    for lost, expected in (
        (["Spd80mN"], 8.60762),
        (["Spd80mS"], 8.58157),
        (["Spd40mN"], 8.53234),
        (["Spd60mN"], 8.73746),
    ):
        tower.flag(lost, "2016-12-01", "2017-03-01", verdict="fail", reason="Hidden")
        filled = tower.resource_series("filled", **NORTH, fill=True, fill_from="MERRA")
        assert float(filled.speed[hidden].mean()) == approx(expected, abs=CLOSE), lost
        assert "measured" not in filled.source[winter]


def test_a_cup_in_place_of_a_lidar(cleaned, reference, tmp_path):
    south = pd.DataFrame({"Spd80m": cleaned.values("Spd80mS", drop="suspect")}, pd.Index(cleaned.times, name="Time"))
    south.to_csv(tmp_path / "lidar.csv")
    lidar = import_tower(tmp_path / "lidar.csv", tmp_path / "lidar.nc", profile="none")
    options = ["--sensor", "Spd80mN", "--vane", "Dir38mS", "--sector", "45-135", "--sector", "225-315", "--keep-cold"]
    done = mastqc("verify", lidar.path, "--against", cleaned.path, *options, "--json")
    (top,) = json.loads(done.stdout)["heights"]
    expected = [30779, 0.99383, 0.99915, 0.99573, -0.01813]
    assert picked(top, "n", "k", "k_r2", "slope", "intercept") == approx(expected, abs=CLOSE)
    assert next(row["deviation_percent"] for row in top["bins"] if row["speed"] == 8) == approx(-0.600, abs=0.001)
    assert top["concurrent"] - sum(row["removed"] for row in top["filters"]) == top["n"]


def test_the_sample_lidar_reads_half_a_percent_low_and_a_few_days_of_it_get_no_verdict(tmp_path):
    lidar, mast = (
        shutil.copy(ROOT / f"sample_data/synthetic_{name}.nc", tmp_path) for name in ("offshore_lidar", "offshore")
    )
    lidar = open_tower(lidar)
    top = lidar.verify(mast)["heights"][0]
    assert top["k"] == approx(0.995, abs=0.004)
    assert top["criteria"][0]["verdict"] == "pass"
    lidar.flag(top["lidar_sensor"], lidar.times[500], "2030", verdict="fail", reason="Too few")
    assert lidar.verify(mast)["heights"][0]["criteria"][0]["verdict"] is None


def test_the_stated_uncertainty_covers_the_truth_about_as_often_as_it_claims():
    """A synthetic site whose climate has a mean of 8 m/s, measured for a year, beside ten years of a reference."""
    years, start = 10, to_seconds("2001")
    grid = TimeGrid(start + HOUR // 2, HOUR, (to_seconds("2011") - start) // HOUR)
    year = pd.DatetimeIndex(grid.times).year.to_numpy() - 2001
    last = year == years - 1
    misses = []
    for seed in range(200):
        rng = np.random.default_rng(seed)
        days = np.repeat(rng.gamma(6, 1 / 6, grid.size // 24), 24)
        wind = 7 * days * rng.normal(1, 0.04, years)[year]
        # The site departs from its reference by the week, as a real one does.
        site = 1.1 * wind[last] + 0.3 + np.repeat(rng.normal(0, 0.3, 53), 168)[: last.sum()]
        series = {"speed": wind[:, None], "direction": np.zeros((grid.size, 1))}
        atlas = Atlas(name="R", kind="R", grid=grid, heights=(80.0,), series=series)
        tower = with_results(tower_of(HOUR, "2010", Spd80m=site), NO_CHECKS)
        chain = Resource(replace(tower, atlases={"R": atlas}), ResourceSettings(reference="R"))
        misses.append(100 * abs(chain.prediction.mean / 8 - 1) / chain.long_term.uncertainty(chain.prediction))
    # With so few years and months, Student's t expects 66 % and 93 %.
    assert 0.58 < np.mean(np.array(misses) < 1) < 0.76
    assert 0.88 < np.mean(np.array(misses) < 2) < 0.98


def test_filled_records_feed_no_fit_and_the_stored_series_follow_an_override(sample):
    cups = ["Spd80mNW", "Spd80mSE"]
    before = sample.resource()
    sample.flag(cups, "2022-06-01", "2022-07-01", verdict="fail", reason="Lost")
    after = sample.resource()
    assert after["fill"]["records"] > before["fill"]["records"] + 3000
    unfilled = sample.resource(**after["settings"] | {"fill": False})
    assert picked(after["long_term"], "n", "mean") == picked(unfilled["long_term"], "n", "mean")
    assert after["hub"]["exponent"] == unfilled["hub"]["exponent"]
    means = {step["step"]: step["mean"] for step in after["steps"]}
    assert means["verdicts"] != means["checks"] == before["steps"][1]["mean"]
    stored = xr.load_dataset(sample.path)
    assert stored.attrs["mastqc_format"] == 2
    assert float(stored.hub_speed_110m.mean()) == approx(means["hub height"], abs=1e-4)
    assert int((stored.combined_speed_80m_filled_from > 0).sum()) == after["fill"]["records"]


def test_the_command_stores_its_settings_unless_it_is_a_dry_run(small):
    options = ["--sensor", "Spd140m", "--exponent", "0.2", "--json"]
    for hub, more in (("160", []), ("200", ["--dry-run"])):
        assert json.loads(mastqc("resource", small, "--hub", hub, *options, *more).stdout)["hub"]["height"] == int(hub)
    stored = open_tower(small).resource()
    assert stored["hub"]["mean"] == approx(stored["measured"]["mean"] * (160 / 140) ** 0.2)
    assert "160 m" in mastqc("resource", small).stdout


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"reference": "ERA5"}, "has no atlas"),
        ({"hub": -5}, "from 1 to 1000"),
        ({"vane": "T2m", "hub": 100}, "not a vane"),
        ({"hub": 100, "shear_from": ["Spd40m"]}, "two known heights"),
        ({"hubb": 100}, "no setting 'hubb'"),
    ],
)
def test_a_step_without_its_input_says_what_to_supply(small, settings, told):
    before = small.read_bytes()
    with pytest.raises(MastQCError, match=told):
        open_tower(small).resource(save=True, **settings)
    assert small.read_bytes() == before


@pytest.mark.parametrize(("kind", "step"), [("filled", "filling"), ("hub", "hub height"), ("long-term", "long term")])
def test_each_derived_series_is_exported_with_the_mean_of_its_step(sample, tmp_path, kind, step):
    mean = {row["step"]: row["mean"] for row in sample.resource()["steps"]}[step]
    assert mastqc("export", sample.path, "--format", "csv", "--series", kind, "-o", tmp_path / "out.csv").stdout
    for name, format_name in (("out.nc", "netcdf"), ("out.tab", "tab")):
        sample.export(tmp_path / name, format_name, series=kind)
    table = pd.read_csv(tmp_path / "out.csv")
    assert table.iloc[:, 1].mean() == approx(mean, abs=0.002)
    assert float(xr.load_dataset(tmp_path / "out.nc")[table.columns[1]].mean()) == approx(mean, abs=0.002)
    assert windkit.mean_wind_speed(windkit.read_bwc(tmp_path / "out.tab")).item() == approx(mean, abs=0.04)
    if kind == "hub":
        assert [m for row in compliance(tmp_path / "out.nc", "cf:1.11")["all_priorities"] for m in row["msgs"]] == []
