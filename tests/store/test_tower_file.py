"""The netCDF file as other programs see it."""

import json
import shutil
import zlib

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from engine import MastQCError, open_tower
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from tests.helpers import ROOT, compliance, tower_of


def test_the_layout_is_as_documented(small):
    dataset = xr.load_dataset(small)
    assert (dataset.mastqc_format, dataset.Conventions) == (1, "CF-1.11, ACDD-1.3")
    assert np.array_equal(dataset.time_bnds[0], np.array(["2020-01-01T00:00", "2020-01-01T00:10"], "datetime64[m]"))
    cup = dataset.Spd40m
    assert (cup.standard_name, cup.units, cup.height) == ("wind_speed", "m s-1", 40)
    assert cup.ancillary_variables.split() == ["Spd40m_flag", "Spd40m_fail", "Spd40m_suspect", "Spd40m_untested"]
    assert all(dataset[name].dtype.kind in "iu" for name in cup.ancillary_variables.split())
    assert [cup.encoding[key] for key in ("zlib", "complevel", "shuffle", "fletcher32")] == [True, 1, True, True]
    bits = dict(zip(dataset.Spd40m_fail.flag_meanings.split(), dataset.Spd40m_fail.flag_masks, strict=True))
    assert np.flatnonzero(dataset.Spd40m_fail & bits["flat_line"]).tolist() == list(range(100, 110))
    assert json.loads(dataset.mastqc_profile)["in_effect"]["step"]["fail_from"] == 20
    assert json.loads(dataset.mastqc_sources) == ["small.csv"]
    assert open_tower(small).to_xarray().identical(dataset)


@pytest.mark.parametrize("which", ["demo", "sample"])
def test_the_file_passes_compliance_checker(which, request, tmp_path):
    if which == "demo":
        path = request.getfixturevalue("demo")
        tower = open_tower(path)
        tower.undo(tower.flag("Spd80mN", "2016-03", "2016-04", verdict="fail", reason="Icing", sector=(0, 90)).id)
    else:
        path = shutil.copy(ROOT / "sample_data/synthetic_offshore.nc", tmp_path)
    cf = compliance(path, "cf:1.11")
    assert [message for result in cf["all_priorities"] for message in result["msgs"]] == []
    assert cf["scored_points"] == cf["possible_points"] > 100
    acdd = [
        result for result in compliance(path, "acdd:1.3")["high_priorities"] if result["name"] == "Global Attributes"
    ]
    assert [result["msgs"] for result in acdd] == [[]]


def test_a_file_of_format_1_opens_whole_and_can_be_worked_on(tmp_path):
    """The fixture is synthetic: helpers.write_table, with five log entries and an atlas. Never write it again."""
    tower = open_tower(shutil.copy(ROOT / "tests/fixtures/format_1.nc", tmp_path))
    assert list(tower.sensors) == ["Spd40m", "Spd140m", "Dir40m", "T2m"]
    assert (tower.times[0], tower.times.size) == (np.datetime64("2020-01-01"), 432)
    assert tower.values("Spd40m")[[31, 100]].tolist() == pytest.approx([0.3, 7])
    assert [(e.verdict, e.reason, e.sector, e.revokes) for e in tower.log] == [
        ("fail", "Icing ❄", None, None),
        ("clock", tower.log[1].reason, None, None),
        ("suspect", "Wake", (350, 10), None),
        ("pass", "Mistake", None, None),
        ("undo", "Undo of entry 4", None, 4),
    ]
    for _ in ("as stored", "after QC"):
        assert tower.flags("Spd40m")[[0, 5, 10, 100]].tolist() == [4, 4, 9, 4]
        assert tower.flags("Spd140m")[[0, 1]].tolist() == [2, 2]
        tower.run_qc()
    assert (tower.sensors["Spd40m"].earlier_booms[0][1], tower.compare(drop="none")[0]["n"]) == (270, 73)
    tower.undo(5)
    assert tower.flags("Spd40m")[100] == 1


@settings(max_examples=15)
@given(
    arrays(float, st.integers(1, 40), elements=st.floats(-1e30, 1e30) | st.just(np.nan)),
    st.sampled_from([1, 600, 3600]),
)
def test_values_come_back_bit_for_bit(tmp_path_factory, values, step):
    tower = tower_of(step, "1965-05-05", Spd10m=values, Dir=values, Other=values)
    file = create_tower(tower, tmp_path_factory.mktemp("trip") / "t.nc", Profile())
    assert (file.sensors, file.times.tolist()) == (tower.sensors, tower.grid.times.tolist())
    assert all(np.array_equal(file.values(sensor), values, equal_nan=True) for sensor in tower.sensors)


def test_a_newer_format_is_refused_untouched(small):
    with netCDF4.Dataset(small, "a") as dataset:
        dataset.mastqc_format = 99
    before = small.read_bytes()
    with pytest.raises(MastQCError, match=r"format 99.*Upgrade"):
        open_tower(small)
    assert small.read_bytes() == before


def flip(path, text):
    data = bytearray(path.read_bytes())
    data[data.index(text) + len(text) // 2] ^= 1
    path.write_bytes(data)


def test_a_flipped_byte_in_the_values_is_reported(small):
    values = xr.load_dataset(small).Spd140m.values
    data = small.read_bytes()
    start = next(i for i in range(len(data) - 2) if data[i : i + 2] == b"\x78\x01" and unpacks_to(data[i:], values))
    flip(small, data[start : start + 200])
    with pytest.raises(MastQCError, match="damaged"):
        open_tower(small).values("Spd140m")


def unpacks_to(data, values):
    try:
        return zlib.decompressobj().decompress(data).startswith(values.view(np.uint8)[::4].tobytes())
    except zlib.error:
        return False


def test_a_flipped_byte_in_the_log_is_reported(small):
    open_tower(small).flag("Spd40m", "2020", "2021", verdict="fail", reason="a reason of its own")
    flip(small, b"a reason of its own")
    with pytest.raises(MastQCError, match="damaged"):
        open_tower(small)


def test_a_flipped_byte_in_the_journal_is_reported(small):
    open_tower(small).flag("Spd40m", "2020", "2021", verdict="fail", reason="a reason of its own", save=False)
    flip(small.with_name(f"{small.name}.journal"), b"a reason of its own")
    with pytest.raises(MastQCError, match=r"Line 1 .* is damaged"):
        open_tower(small)
