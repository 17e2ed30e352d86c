"""True wind and its filters, on the Sikuliaq's logs and on a synthetic voyage."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import MastQCError, import_vessel, write_product
from engine.analysis.atlas.track import by_apparent_direction
from engine.model.circular import wrapped
from engine.model.time import to_seconds
from engine.store.file import Store
from engine.synthetic.raw import sentence, voyage, wind_field, write_grid, write_logs
from tests.helpers import compliance, mastqc

START = to_seconds("2022-03-01 22:00")


def test_all_ten_rows_of_the_true_wind_table(reference, tmp_path):
    table = pd.read_csv(reference / "vessel/truewind_test_table.csv")
    table.assign(time=pd.date_range("2020", periods=10, freq="s")).to_csv(tmp_path / "t.csv", index=False)
    tower = import_vessel(tmp_path / "t.csv", tmp_path / "v.nc")
    assert tower.values("true_speed") == pytest.approx(table.true_speed.to_numpy(), abs=1e-4)
    assert tower.values("true_direction") == pytest.approx(table.true_dir_deg.to_numpy(), abs=1e-4)


@pytest.mark.parametrize("name", ["gill_fwdmast", "mast_port"])
def test_the_sikuliaqs_own_true_wind_comes_back(reference, tmp_path, name):
    def log(instrument):
        return reference / f"vessel/SKQ201822S_{instrument}-2018-12-06"

    tower = import_vessel([log(f"wind_{name}"), log("ins_seapath_position")], tmp_path / "v.nc")
    rows = [(line[:19], *line.split(",")[1:6:4]) for line in log(f"wind_{name}_true").read_text().splitlines()]
    ship = pd.DataFrame(rows, columns=["time", "to", "knots"]).astype({"time": "M8[s]", "to": float, "knots": float})
    vectors = (
        (ship.knots * 1852 / 3600 * np.exp(1j * np.radians(ship.to)))
        .groupby(ship.time)
        .mean()
        .reindex(tower.times)
        .to_numpy()
    )
    speed, direction = tower.values("true_speed"), tower.values("true_direction")
    assert np.count_nonzero(speed > 0) > 495
    assert np.nanquantile(np.abs(speed - np.abs(vectors)), 0.95) < 0.05
    assert np.nanquantile(np.abs(wrapped(direction - np.angle(vectors, deg=True))), 0.95) < 0.5
    assert np.mean(tower.flags("true_direction")[speed > 0] == 4) < 0.01


def test_logs_that_lack_something_say_what(reference, tmp_path):
    for name, why in (
        ("plaka.log", "no time stamps.*no heading"),
        ("SKQ201822S_wind_mast_port-2018-12-06", "needs course and speed"),
    ):
        with pytest.raises(MastQCError, match=why):
            import_vessel(reference / "vessel" / name, tmp_path / "v.nc")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    folder, own = tmp_path_factory.mktemp("vessel"), voyage(np.random.default_rng(1), 4 * 3600)
    own["apparent_speed"][[1000, 2000]], own["apparent_direction"][3000], own["latitude"][4000] = (40, 120), 400, 95
    own["sog"][5000:5020], own["sog"][6000:6200], own["heading"][7000:7030] = np.nan, np.nan, np.nan
    for name in ("apparent_speed", "apparent_direction"):
        own[name][8000:8030] = own[name][8000]
    logs = write_logs(folder, START, own)
    lines = logs[1].read_text().splitlines(keepends=True)
    lines[101] = lines[101].replace(",R,", ",R,1")  # which breaks its checksum
    lines[:1] += [sentence(START + 200.5, "WIMWV,10,R,77,M,A"), sentence(86_400, "WIMWV,10,R,5,M,A")]
    logs[1].write_text("".join(lines[:3] + lines[:2:-1]))
    return import_vessel(logs[::-1], folder / "v.nc"), own


def test_the_filters_flag_what_was_planted(sailed):
    tower, own = sailed
    flags, notes = tower.flags("true_speed"), " ".join(tower.import_notes)
    assert set(np.flatnonzero(flags == 4)) ^ {1000, 2000, 3000, 4000, *range(8001, 8030)} <= {8000, 8030, 8031}
    assert tower.flags("true_direction")[[1000, 2000]].tolist() == [1, 4]  # F5 is for the speed alone
    assert np.flatnonzero(flags == 2).tolist() == [*range(5002, 5019), *range(7002, 7029)]
    assert np.flatnonzero(flags == 9).tolist() == [100, *range(6002, 6199)]
    assert tower.values("apparent_speed")[200] == pytest.approx(own["apparent_speed"][200], abs=0.06)
    for why in ("1 line with a bad checksum", "1 line with the time of a later one", "1 line with an unrealistic time"):
        assert why in notes
    assert "no message" not in notes


def test_a_fine_instrument_is_filtered_as_published(tmp_path):
    own = voyage(np.random.default_rng(2), 3000)
    own["apparent_speed"][[500, 902]] = own["apparent_speed"][[499, 900]] + 0.0005
    pd.DataFrame(own).assign(time=pd.date_range("2020", periods=3000, freq="s")).to_csv(tmp_path / "t.csv", index=False)
    flags = import_vessel(tmp_path / "t.csv", tmp_path / "v.nc").flags("true_speed")
    assert (flags[[500, 902]].tolist(), np.mean(flags == 4) < 0.02) == ([4, 4], True)


def test_the_poles_shadow_shows_and_the_wind_agrees_across_the_date_line(sailed, tmp_path):
    tower, own = sailed
    assert own["longitude"][0] > 179 > -179 > own["longitude"][-1]
    table = by_apparent_direction(Store(tower.path).load()).set_index("direction").average
    assert table[177.5] < 0.9 * table[[122.5, 237.5]].mean()
    grid = xr.load_dataset(write_grid(tmp_path / "era5.nc", START, 6))
    west = grid.assign_coords(longitude=(grid.longitude + 180) % 360 - 180).sortby("longitude")
    names = {"u10": "eastward_wind", "v10": "northward_wind"}
    west.rename(names).to_netcdf(tmp_path / "cmems.nc")
    tower.attach_atlases({"ERA5": tmp_path / "era5.nc", "CMEMS": tmp_path / "cmems.nc"})
    one, two = tower.compare()
    assert (one["u_correlation"] > 0.95, one["v_rmsd"] < 0.6, two["u_rmsd"]) == (
        True,
        True,
        pytest.approx(one["u_rmsd"], abs=1e-4),
    )
    hour = slice(9000, 12_600)
    expected = wind_field(3, own["latitude"][hour].mean(), (own["longitude"][hour] % 360).mean())
    assert Store(tower.path).load().atlases["CMEMS"].at(10)[0][3] == pytest.approx(np.hypot(*expected), abs=0.01)


def test_the_product_merges_vessels_and_honours_sectors_and_overrides(tmp_path):
    for name, direction in (("a", 90), ("b", 180)):
        noise = np.random.default_rng(0).choice([-1, 1], 3600) * np.linspace(0.01, 0.3, 3600)
        table = {
            "time": pd.date_range("2020", periods=3600, freq="s"),
            "AWS": 6 + noise,
            "AWA": direction + noise,
            "lat": 10,
        }
        table |= {"heading": 0, "COG": 0, "SOG [kn]": 0, "lon": np.where(np.arange(3600) % 2, 179.99, -179.99)}
        pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv", index=False)
    first = import_vessel(tmp_path / "a.csv", tmp_path / "a.nc", exclude=[(155, 205)], height=12)
    first.flag("true_speed", "2020-01-01 00:30", "2021", verdict="suspect", reason="Exhaust")
    done = mastqc("vessel", tmp_path / "b.csv", first.path, "-o", tmp_path / "b.nc", "--product", tmp_path / "p.nc")
    product = xr.load_dataset(tmp_path / "p.nc")
    assert "3 half-hourly points" in done.stdout
    assert product.TIME.dt.minute.values.tolist() == [15, 15, 45]
    found = np.array([product[name].values for name in ("WSPE", "WSPN", "DEPH", "LATITUDE")])
    assert found == pytest.approx(np.array([[0, -6, 0], [6, 0, 6], [-10, -12, -10], [10] * 3]), abs=0.03)
    assert np.abs(product.LONGITUDE.values) == pytest.approx(180, abs=0.01)
    assert [m for result in compliance(tmp_path / "p.nc", "cf:1.11")["high_priorities"] for m in result["msgs"]] == []
    assert (import_vessel(tmp_path / "b.csv", tmp_path / "b.nc", exclude=[(155, 205)]).flags("true_speed") == 4).all()
    assert write_product([tmp_path / "a.nc", tmp_path / "b.nc"], tmp_path / "p.nc") == 1
