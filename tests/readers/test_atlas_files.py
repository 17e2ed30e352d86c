"""Each layout of an atlas reads, at the right cell and on the right hours."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import MastQCError
from engine.model.geo import dowa_cell, dowa_file
from engine.model.progress import no_progress
from engine.model.time import HOUR, to_seconds
from engine.readers.atlas.join import read_atlas
from engine.readers.recording import ImportOptions
from engine.synthetic.atlases import KNW_HEIGHTS, write_dowa


def read(*files, at=None, **options):
    return read_atlas("A", files, at, ImportOptions(**options), no_progress)


def test_the_ijmuiden_mast_is_in_the_cell_that_knmi_names():
    name = "DOWA_40h12tg2_fERA5_NETHERLANDS.NL_ix056_iy111_2008010100-2018010100_v1.0.nc"
    assert dowa_file((52.848, 3.436)) == name
    assert dowa_cell(56, 111) == pytest.approx((52.848, 3.436), abs=0.02)
    assert dowa_file((40, 3)) is None


@pytest.mark.parametrize(
    ("name", "at", "east", "north", "height", "first"),
    [
        ("ERA5_example_data.nc", (52.4, 13.3), "u100", "v100", 100, "2017-01-01 00:00"),
        ("data1.nc", (54.01, 6.59), "u100", "v100", 100, "2007-01-01 00:00"),
        ("merra-like.nc4", (50.9, 6.2), "U50M", "V50M", 50, "2015-01-01 00:30"),
    ],
)
def test_real_reanalyses_agree_with_xarray(reference, name, at, east, north, height, first):
    atlas, grid = read(reference / "atlas" / name, at=at), xr.load_dataset(reference / "atlas" / name)
    axes = ("lat", "lon") if "lat" in grid.coords else ("latitude", "longitude")
    cell = grid.sel(dict(zip(axes, at, strict=True)), method="nearest")
    speed, direction = atlas.at(height)
    assert (atlas.grid.start, atlas.grid.step) == (to_seconds(first), HOUR)
    assert atlas.position == pytest.approx([float(cell[axis]) for axis in axes], abs=1e-4)
    assert -speed * np.sin(np.radians(direction)) == pytest.approx(cell[east].values, abs=1e-3)
    assert -speed * np.cos(np.radians(direction)) == pytest.approx(cell[north].values, abs=1e-3)


def test_the_real_wins50_excerpt_is_on_whole_hours(reference):
    path = reference / "atlas/test_WINS50_windshear_processor.nc"
    with pytest.raises(MastQCError, match=r"at 10\.000° N, 20\.000° E, is outside the grid .* from 5\d\.\d+° N"):
        read(path, at=(10, 20))
    with netCDF4.Dataset(path) as dataset:
        place = dowa_cell(dataset["x"][1] / 2500 + 1, dataset["y"][0] / 2500 + 1)
        expected, height = dataset["wspeed"][:, 1, 0, 1], float(dataset["height"][1])
    atlas = read(path, at=place)
    assert (atlas.kind, atlas.grid.start, atlas.grid.size) == ("WINS50", to_seconds("2019-01-01 19:00"), 4)
    assert atlas.at(height)[0] == pytest.approx(np.asarray(expected))


def test_the_real_dowa_table_takes_its_height_and_cell_from_its_name(reference):
    path = reference / "atlas/dowa_ix120_iy094_100m_2018.csv"
    atlas = read(path)
    assert (atlas.heights, atlas.grid.start, atlas.position) == ((100,), to_seconds("2018"), dowa_cell(120, 94))
    assert atlas.at(100)[0] == pytest.approx(pd.read_csv(path).wspeed.to_numpy(), abs=1e-4)


def test_daily_files_join_at_their_shared_midnight_and_undeclared_fill_is_missing(tmp_path):
    for day in (0, 1):
        hours = 24 * day + np.arange(25)
        speed = np.where(hours == 30, 1e15, hours / 10)[:, None]
        write_dowa(tmp_path / f"{day}.nc", to_seconds("2017") + HOUR * hours, (100,), speed, speed * 0, (53, 4))
    expected = np.where(np.arange(49) == 30, np.nan, np.arange(49) / 10)
    assert read(tmp_path).at(100)[0] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("layout", ["expver", "valid_time", "both times"])
def test_era5_layouts_with_longitudes_to_360(tmp_path, layout):
    east = np.zeros((4, 2, 3))
    east[:, 1, 2] = [3, 6, 9, 12]
    times, time = pd.date_range("2020", periods=4, freq="h"), "valid_time" if layout == "valid_time" else "time"
    dimensions, coordinates = (time, "latitude", "longitude"), {time: times}
    if layout == "expver":
        final = (np.arange(4) < 2)[:, None, None]
        east = np.stack([np.where(final, east, np.nan), np.where(final, np.nan, east)], 1)
        dimensions = (time, "expver", "latitude", "longitude")
    if layout == "both times":
        coordinates = {"time": times - pd.Timedelta(hours=6), "valid_time": ("time", times)}
    wind = {"u100": (dimensions, east), "v100": (dimensions, east * 4 / 3)}
    packed = {name: {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -32767} for name in wind}
    grid = xr.Dataset(wind, coordinates | {"latitude": [54.25, 54], "longitude": [357.5, 357.75, 358]})
    grid.to_netcdf(tmp_path / "era5.nc", encoding=packed)
    atlas = read(tmp_path / "era5.nc", at=(54.05, -2.05))
    assert (atlas.position, atlas.grid.start) == ((54, -2), to_seconds("2020"))
    assert np.array(atlas.at(100)) == pytest.approx(np.array([[5, 10, 15, 20], [216.87] * 4]), abs=0.01)


@pytest.mark.parametrize(("separator", "stamp"), [("\t", "2010-01-01 {:02}:00"), (",", "20100101,{}")])
def test_knw_with_tabs_or_with_date_and_hour_apart(tmp_path, separator, stamp):
    names = ["DTG", *(f"{part}{height:03}" for height in KNW_HEIGHTS for part in "FDTQP")]
    rows = [
        [stamp.format(hour), *(str(cell) for h in KNW_HEIGHTS for cell in (hour + h / 100, 200, 280, 0.005, 1000))]
        for hour in range(3)
    ]
    lines = [
        "# KNW atlas",
        f"# {separator.join(names)}",
        *(separator.join(row) + "\t" * (separator == "\t") for row in rows),
    ]
    (tmp_path / "knw.csv").write_text("\r\n".join(lines) + "\r\n")
    atlas = read(tmp_path / "knw.csv")
    assert (atlas.kind, atlas.heights, atlas.grid.start) == ("KNW", KNW_HEIGHTS, to_seconds("2010"))
    assert atlas.at(120)[0] == pytest.approx([1.2, 2.2, 3.2], abs=1e-5)
    assert np.isnan(atlas.at(201)[0]).all()


def test_what_is_no_atlas_is_explained(tmp_path, small):
    (tmp_path / "rain.csv").write_text("Time,Rain\n2020-01-01 00:00,1\n2020-01-01 01:00,2\n")
    for path, why in (
        (tmp_path / "rain.csv", "no column that is named like a wind speed"),
        (small, "is a MastQC tower, not an atlas"),
    ):
        with pytest.raises(MastQCError, match=why):
            read(path)


def test_a_real_grid_needs_the_towers_position(reference):
    with pytest.raises(MastQCError, match="the tower's position is not known"):
        read(reference / "atlas/data1.nc")
