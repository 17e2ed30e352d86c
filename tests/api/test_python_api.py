"""The public API: its examples run, its reference is current, and it gives labelled results."""

import doctest
import inspect
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import engine
import mastqc
from docs import reference
from engine.synthetic.raw import from_direction, turbulence
from mastqc import Flag, MastQCError, check_data, import_tower, open_tower, plots
from tests.helpers import write_table

PUBLIC = dict(reference.public_objects())


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """The synthetic files that the examples name."""
    folder = tmp_path_factory.mktemp("examples")
    mast = pd.read_csv(write_table(folder / "mast.csv"), index_col=0, parse_dates=True)
    import_tower(folder / "mast.csv", folder / "mast.nc")
    hours = mast.Spd140m.resample("1h", offset="30min").mean()[:-1].shift(freq="30min")
    (hours + 0.5).rename("wspeed").to_csv(folder / "atlas_140m.csv")
    samples = from_direction(turbulence(np.random.default_rng(0), 18_000, 10, 8), 200).round(2)
    times = pd.date_range("2021-03-01", periods=18_000, freq="100ms")
    pd.DataFrame(dict(zip(("Ux", "Uy", "Uz", "Ts"), samples, strict=True)), times).to_csv(folder / "sonic.csv")
    messages = ("$HEHDT,0,T", "$GPVTG,0,T,,M,0,N,0,K", "$GPGLL,5300.0,N,00400.0,E,,A", "$WIMWV,{},R,{},M,A")
    lines = [
        f"{time.isoformat()}Z {message.format(90 + second % 5, 10 + second % 7 / 10)}\n"
        for second, time in enumerate(pd.date_range("2021-03-01", periods=600, freq="s"))
        for message in messages
    ]
    (folder / "ship.log").write_text("".join(lines))
    return folder


@pytest.fixture
def folder(originals, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_documents_its_arguments_and_has_an_example_that_runs(folder, name):
    text = inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(PUBLIC[name]):
        signature = inspect.signature(PUBLIC[name])
        described = text.partition("Parameters\n")[2].partition("\n\n")[0]
        assert [argument for argument in signature.parameters if argument != "self" and argument not in described] == []
        assert ("Returns\n" in text) == (signature.return_annotation is not None)
    (folder / "mast.nc").unlink()
    names = {name: getattr(mastqc, name) for name in mastqc.__all__}
    names |= {"plots": plots, "tower": import_tower("mast.csv", "mast.nc")}
    failed, tried = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert (failed, tried > 0) == (0, True)


def test_every_key_of_a_result_is_documented(folder):
    tower = open_tower("mast.nc")
    tower.attach_atlases({"Model": "atlas_140m.csv"})
    (folder / "log.csv").write_text("Sensor,Start,Stop,Reason\nNone,2020-01-02,2020-01-03,Ice\n")
    summary, loaded = tower.summary(), tower.flag_from_log("log.csv")
    keys = {
        "summary": [*summary, *summary["sensors"][0], *summary["sensors"][0]["checks"]["flat_line"]],
        "events": tower.events()[0],
        "shadow": tower.shadow()[0],
        "compare": tower.compare()[0],
        "flag_from_log": [*loaded, *loaded["unmatched"][0]],
        "sensor_table": tower.sensor_table().columns,
        "event_table": tower.event_table().columns,
    }
    for method, names in keys.items():
        assert [name for name in names if f"`{name}`" not in getattr(tower, method).__doc__] == [], method


def test_the_reference_is_made_from_todays_docstrings():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "Run: make reference"


def test_mastqc_has_the_engines_names_and_runs_as_a_module(folder):
    assert mastqc.__all__ == engine.__all__
    assert all(getattr(mastqc, name) is getattr(engine, name) for name in engine.__all__)
    for arguments in (["qc", "mast.nc", "--verbose"], ["--verbose", "qc", "mast.nc"]):
        run = subprocess.run([sys.executable, "-m", "mastqc", *arguments], capture_output=True, encoding="utf-8")
        assert ("4 sensors" in run.stdout, "Checked Spd40m" in run.stderr) == (True, True)


def test_labelled_results_agree_with_the_file_that_was_read(folder):
    tower, logged = open_tower("mast.nc"), pd.read_csv("mast.csv", index_col=0, parse_dates=True)
    expected = logged.Spd40m.copy()
    expected.iloc[100:110] = np.nan
    data = tower.cleaned(drop="fail")
    assert data.Spd40m.to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert (data.time.to_numpy() == logged.index.to_numpy()).all()
    assert (data.Spd40m_std.units, data.Spd40m.height) == ("m/s", 40)
    assert tower.monthly_means(drop="fail").Spd40m.item() == pytest.approx(expected.mean())
    assert tower.flag_table("Spd40m").Spd40m.iloc[[0, 10, 31, 100]].tolist() == ["pass", "missing", "calm", "fail"]


def test_a_notebook_shows_a_towers_name_as_text(folder):
    (folder / "meta.toml").write_text('name = "<b>North</b>"')
    shown = import_tower("mast.csv", "named.nc", meta="meta.toml")._repr_html_()
    assert ("&lt;b&gt;North" in shown, "<th>Spd40m</th>" in shown) == (True, True)


def test_data_in_memory_get_the_flags_that_their_file_gets_and_nothing_is_written(folder):
    tower, table = open_tower("mast.nc"), pd.read_csv("mast.csv", parse_dates=[0])
    indexed, before = table.set_index("Timestamp"), (table.copy(), sorted(folder.iterdir()))
    for data in (table, indexed.tz_localize("UTC").tz_convert("Asia/Tokyo"), indexed.to_xarray()):
        result = check_data(data)
        assert (result.time.to_numpy() == tower.times).all()
        for sensor_id in tower.sensors:
            assert np.array_equal(result[f"{sensor_id}_flag"], tower.flags(sensor_id))
    assert (table.equals(before[0]), sorted(folder.iterdir())) == (True, before[1])


def test_data_in_memory_have_units_and_heights():
    times = pd.date_range("2020", periods=3, freq="10min")
    dataset = xr.Dataset({"speed": (("time", "height"), [[10, 11], [12, 200], [11, 13]])}, {"time": times})
    dataset["height"] = ("height", [40, 80], {"units": "m"})
    result = check_data(dataset, units={"speed": "mph"})
    assert (float(result.speed_40m[0]), result.speed_80m.height) == (pytest.approx(4.4704), 80)
    assert result.speed_80m_flag[1] in (Flag.SUSPECT, Flag.FAIL)


@pytest.mark.parametrize(
    ("data", "options", "complaint"),
    [
        (pd.DataFrame({"Spd": [1, 2]}), {}, "needs a DatetimeIndex"),
        ([1, 2], {}, "not a list"),
        (
            pd.DataFrame({"Spd": [1, 2]}, pd.date_range("2020", periods=2)),
            {"units": {"Spdd": "mph"}},
            "Did you mean Spd",
        ),
        (pd.DataFrame({"Spd": ["a", "b"]}, pd.date_range("2020", periods=2)), {}, "no column of numbers"),
    ],
)
def test_data_that_cannot_be_checked_are_refused_with_the_cause(data, options, complaint):
    with pytest.raises(MastQCError, match=complaint):
        check_data(data, **options)
