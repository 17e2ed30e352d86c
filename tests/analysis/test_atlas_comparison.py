"""What is planted in an atlas comes back, with the right sign and size."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import weibull_min

from engine import MastQCError, import_tower, open_tower
from engine.analysis.atlas import breakdown
from engine.analysis.atlas.collocation import Choice, collocated
from engine.analysis.atlas.comparison import TABLES, Comparison
from engine.analysis.atlas.scorecard import speed_uncertainty
from engine.analysis.records.series import find_series
from engine.analysis.wind import weibull
from engine.model.flags import Sector
from engine.model.sensor import Sensor
from engine.model.time import HOUR, to_seconds
from engine.model.units import Quantity
from engine.store.file import Store
from engine.synthetic.atlases import DOWA_HEIGHTS, KNW_HEIGHTS, write_dowa, write_knw
from tests.helpers import contents, mastqc

HOURS, PLACE = 8000, (52.848, 3.436)
SECONDS = to_seconds("2016-04-01") + HOUR * np.arange(HOURS)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Weibull A 10, k 2.2, from around north. DOWA reads 0.9 of it plus 0.3, backed by 10°; KNW reads 0.5 more."""
    folder, rng = tmp_path_factory.mktemp("planted"), np.random.default_rng(4)
    speed, direction = (10 * rng.weibull(2.2, HOURS)).round(2), rng.uniform(-40, 40, HOURS).round(1)
    table = {"Time": SECONDS.astype("M8[s]"), "Spd90m": speed, "Spd240m": speed, "Dir90m": direction % 360}
    pd.DataFrame(table).to_csv(folder / "mast.csv", index=False)

    def levels(heights, at_90):
        return at_90[:, None] * (np.array(heights) / 90) ** 0.1, np.repeat(direction[:, None], len(heights), 1)

    dowa, turned = levels(DOWA_HEIGHTS, 0.9 * speed + 0.3)
    write_dowa(folder / "dowa.nc", SECONDS, DOWA_HEIGHTS, dowa, (turned - 10) % 360, PLACE)
    knw, same = levels(KNW_HEIGHTS, speed + 0.5)
    write_knw(folder / "knw.csv", SECONDS, knw, same % 360, PLACE)
    tower = import_tower(folder / "mast.csv", folder / "mast.nc")
    tower.attach_atlases({"DOWA": folder / "dowa.nc", "KNW": folder / "knw.csv"}, position=(52.858, 3.436))
    return tower, speed


def test_slope_bias_weibull_and_direction_come_back(planted):
    tower, speed = planted
    rows = {(row["atlas"], row["height"]): row for row in tower.compare(drop="none")}
    dowa, knw = rows["DOWA", 90], rows["KNW", 90]
    assert [dowa[key] for key in ("n", "slope", "intercept", "r2")] == pytest.approx([HOURS, 0.9, 0.3, 1], abs=1e-3)
    assert (dowa["bias"], dowa["bias_std"]) == pytest.approx((0.1 * speed.mean() - 0.3, 0.1 * speed.std()), abs=1e-3)
    assert (dowa["direction_bias"], knw["direction_bias"]) == pytest.approx((10, 0), abs=0.05)
    assert (knw["bias"], knw["rmse"], knw["distance_km"]) == pytest.approx((-0.5, 0.5, 1.112), abs=2e-3)
    assert (dowa["measured_a"], dowa["measured_k"]) == pytest.approx((10, 2.2), rel=0.025)
    assert (knw["within_uncertainty"], knw["uncertainty_assumed"], knw["warning"]) == (False, True, "")
    assert (rows["DOWA", 240]["n"], rows["KNW", 240]["n"], rows["KNW", 240]["bias"]) == (HOURS, 0, None)
    assert "levels run from 10 to 200 m" in rows["KNW", 240]["note"]


def test_the_tables_are_by_label_and_add_up(planted):
    tower, speed = planted
    stored = Store(tower.path).load()
    found = Comparison(stored, find_series(stored, None, 100), Choice(drop="none"))
    tables = {name: found.table(name).query("atlas == 'KNW'") for name in TABLES}
    series = pd.Series(speed, SECONDS.astype("M8[s]"))
    for name, label in (("calendar_month", "month"), ("hour_utc", "hour"), ("year", "year")):
        expected = series.groupby(getattr(series.index, label)).mean().to_dict()
        assert dict(zip(tables[name][name], tables[name].measured_mean, strict=True)) == pytest.approx(expected)
        assert tables[name].bias.to_numpy() == pytest.approx(-0.5, abs=0.01)
    assert tables["histogram"].measured_share.sum() == pytest.approx(100)
    sectors = tables["sectors"].set_index("sector_from").measured_hours
    assert sectors.sum() == np.sum(speed >= 4) == sectors[[300, 330, 0, 30]].sum()
    assert sectors[0] / sectors.sum() == pytest.approx(30 / 80, abs=0.02)


def test_a_wake_counts_from_its_date_and_a_year_has_all_its_hours(planted):
    stored, speed = Store(planted[0].path).load(), planted[1]
    pairs = collocated(stored, find_series(stored, None, 100), Choice(drop="none"))[:1]
    northerly = (speed >= 4) & (stored.values("Dir90m") < 30)
    for since, hours in ((int(SECONDS[3000]), northerly[:3000].sum()), (None, np.nan)):
        table = breakdown.sectors(pairs, [Sector("wake_sector", 0, 30, "A farm", since=since)])
        assert table.measured_hours[0] == pytest.approx(hours, nan_ok=True)
    assert breakdown.means_by(pairs, "year").availability[0] == pytest.approx(100 * 275 / 366)
    assert breakdown.means_by(pairs, "month").availability[:2].tolist() == [100, 100]


def test_an_hour_runs_from_half_past_to_half_past_and_an_override_counts(small):
    hours = to_seconds("2020") + HOUR * np.arange(73)
    write_dowa(small.parent / "a.nc", hours, (140,), np.ones((73, 1)), np.zeros((73, 1)), PLACE)
    tower = open_tower(small)
    tower.attach_atlases({"A": small.parent / "a.nc"})
    tower.flag("Spd140m", "2020-01-01 00:40", "2020-01-01 02:30", verdict="fail", reason="ice")
    stored, values = Store(small).load(), tower.values("Spd140m")
    hourly = Comparison(stored, find_series(stored, "Spd140m", 0), Choice(drop="fail")).table("hourly")
    assert hourly.time_utc.dt.hour[:3].tolist() == [0, 1, 3]
    assert hourly.measured_speed[:3].tolist() == pytest.approx([values[:3].mean(), values[3], values[15:21].mean()])


def test_weibull_fits_agree_with_scipy_and_with_exact_quantiles():
    sample = 8 * np.random.default_rng(1).weibull(1.8, 3000)
    shape, _, scale = weibull_min.fit(sample, floc=0)
    assert weibull.most_likely(sample) == pytest.approx((scale, shape), rel=1e-4)
    exact = weibull_min.ppf((np.arange(100_000) + 0.5) / 100_000, 2.4, scale=11)
    assert weibull.least_squares(exact) == pytest.approx((11, 2.4), rel=1e-3)


def test_the_parts_of_an_uncertainty_add_in_quadrature():
    cup = Sensor(id="cup", quantity=Quantity.SPEED, uncertainty_calibration=0.03, uncertainty_mounting=0.004)
    assert speed_uncertainty(cup, 10) == (pytest.approx(0.05), False)
    assert speed_uncertainty(replace(cup, uncertainty=0.034), 10) == (pytest.approx(0.34), False)


def test_the_demo_mast_against_merra2(demo, reference):
    merra = reference / "demo_mast/MERRA-2_NE_2000-01-01_2017-06-30.csv"
    done = mastqc("compare", demo, "--atlas", f"MERRA-2={merra}", "--drop", "none", "--json")
    rows = {row["sensor"]: row for row in json.loads(done.stdout)}
    found = [rows["Spd80mN"][key] for key in ("n", "slope", "intercept", "r2", "bias", "bias_std")]
    assert found == pytest.approx([12_449, 0.7368, 2.104, 0.7216, -0.129, 2.120], abs=6e-4)
    assert abs(rows["Spd80mN"]["best_shift_hours"]) in (1, 2)
    assert "peaks at a time shift" in done.stderr
    assert "combined_speed_80m" in rows
    assert "at its 50 m level" in mastqc("compare", demo).stdout


def test_an_atlas_of_another_time_or_place_changes_nothing(small):
    write_dowa(small.parent / "a.nc", SECONDS[:3], (100,), np.ones((3, 1)), np.ones((3, 1)), PLACE)
    before = small.read_bytes()
    for position, why in (
        (None, "covers 2016-04-01 00:00 to 2016-04-01 02:00 UTC, and the tower 2020-01-01 00:00 to 2020-01-04"),
        ((54.015, 6.588), r"is for 52\.848° N, 3\.436° E, 246 km from the tower at 54\.015° N.* is DOWA_40h"),
    ):
        with pytest.raises(MastQCError, match=why):
            open_tower(small).attach_atlases({"A": small.parent / "a.nc"}, position=position)
    assert contents(small.parent)[small.name] == before
    assert "has no atlas yet" in mastqc("compare", small).stderr
