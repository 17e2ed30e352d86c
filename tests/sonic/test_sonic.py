"""The sonic procedure, on the real files and on planted faults."""

import gc
import json
import shutil
import weakref

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import MastQCError, import_sonic
from engine.analysis.wind.climate import offshore_turbulence
from engine.analysis.wind.spectrum import spectrum
from engine.model.time import DAY, to_seconds
from engine.readers.recording import ImportOptions
from engine.sonic import daily, steps, text
from engine.sonic.periods import removed, shares_by_season
from engine.sonic.settings import Settings
from engine.store.file import Store
from engine.synthetic.raw import from_direction, turbulence, write_sonic
from tests.helpers import mastqc

START, RATE, BLOCK = to_seconds("2021-02-28 22:00"), 10, 6000


def blocks(*directions, seed=0):
    rng = np.random.default_rng(seed)
    return np.hstack([from_direction(turbulence(rng, BLOCK, RATE, 8), direction) for direction in directions])


def fates(tower, own=""):
    return "".join(f"{digits:03.0f}" for digits in tower.values(f"blocks{own}"))


def test_the_real_10_hz_files_onshore_and_offshore(reference, tmp_path):
    files = sorted(reference.glob("sonic/2018*"))
    periods = json.loads(mastqc("sonic", *files, "-o", tmp_path / "s.nc", "--profile", "onshore", "--json").stdout)[
        "periods"
    ]
    assert [own["speed"] for own in periods] == pytest.approx([4.998, 4.881, 5.224, 5.894], rel=0.005)
    assert [own["ti"] for own in periods] == pytest.approx([0.258, 0.301, 0.253, 0.248], rel=0.005)
    assert (periods[0]["start"], {own["kept"] for own in periods}) == ("2018-07-20T10:00:00Z", {True})
    day = xr.load_dataset(tmp_path / "s.sonic/2018-07-20.nc").isel(period=slice(20, 24))
    assert np.abs([day.v.mean("sample"), day.w.mean("sample")]).max() < 1e-4
    assert day.u_raw[0].values == pytest.approx(pd.read_csv(files[0])["u_m/s"].to_numpy(), rel=1e-6)
    periods = json.loads(mastqc("sonic", *files, "-o", tmp_path / "s.nc", "--json").stdout)["periods"]
    assert [(own["kept"], own["removed_by"]) for own in periods] == [(False, "temperature")] * 4


def test_toa5_stamps_the_end_of_a_sample(reference, tmp_path):
    tower = import_sonic(reference / "sonic/TOA5*", tmp_path / "s.nc", profile="onshore")
    assert fates(tower) == "110011"  # 12:45 to 13:15 has two whole blocks, and no whole period
    raw = xr.load_dataset(tmp_path / "s.sonic/2012-06-07.nc").u_raw
    assert (float(raw[25, 18_000]), int(raw.count())) == (pytest.approx(2.00875), 36_000)


@pytest.mark.parametrize("place", [0, 3000, -1])
@pytest.mark.parametrize("width", range(1, 8))
def test_spikes_of_up_to_six_samples_go_and_a_plateau_of_seven_stays(width, place):
    block = blocks(270)
    planted = np.arange(width) + (place if place >= 0 else BLOCK - width)
    block[width % 4, planted] += 5 * (-1) ** width
    spiked = steps.find_spikes(block, Settings())
    assert np.flatnonzero(spiked).tolist() == (planted.tolist() if width < 7 else [])
    steps.bridge(block, spiked)
    if width < 7 and place == 3000:
        assert np.abs(np.diff(block[:, 2999 : 3001 + width], 2)).max() < 1e-9


def test_planted_gaps_text_rain_and_sectors_remove_exactly_their_blocks(tmp_path):
    samples = blocks(*[270] * 18, 44, 46, 224, 226, 270, 270)
    samples[:, 50:150], samples[0, BLOCK + 50 : BLOCK + 151] = np.nan, np.nan  # 10 s, and a sample more
    samples[1, 3 * BLOCK + 10 : 4 * BLOCK : 90] += 6  # 1.1 % spikes
    samples[3, 4 * BLOCK : 6 * BLOCK] += np.tile(np.linspace(-0.35, 0.35, BLOCK), 2)  # σ of 0.2 K
    samples[3, 22 * BLOCK : 23 * BLOCK] += np.linspace(-0.6, 0.6, BLOCK)
    path = write_sonic(tmp_path / "raw.csv", START, RATE, samples)
    lines = path.read_bytes().split(b"\n")
    lines[2 * BLOCK + 500] = lines[2 * BLOCK + 500][:26] + b"\xff#" + lines[2 * BLOCK + 500][28:]
    path.write_bytes(b"\n".join(lines))
    rain = pd.DataFrame(
        {"time": pd.date_range("2021-02-28 22:50", periods=19, freq="10min"), "rain": np.arange(5, 24) == 10}
    )
    rain.astype({"rain": int}).to_csv(tmp_path / "rain.csv", index=False)
    (tmp_path / "junk.csv").write_bytes(bytes(range(256)) * 9)
    tower = import_sonic(
        [path, tmp_path / "junk.csv"], tmp_path / "s.nc", rain=tmp_path / "rain.csv", exclude=(45, 225)
    )
    assert fates(tower) == "012" "350" "000" "444" "444" "400" "066" "050"  # fmt: skip
    assert tower.flags("speed").tolist() == [4, 4, 1, 4, 4, 4, 4, 4]
    assert any("junk.csv" in note for note in tower.import_notes)
    stored = Store(tower.path).load()
    shares = shares_by_season(stored, removed(stored, [""]))
    assert list(shares) == ["All", "Winter 2020/21", "Spring 2021"]
    assert shares["All"][1] * 24 / 100 == pytest.approx([1, 1, 1, 7, 2, 2, 7, 0, 3])


def test_a_vane_aligns_the_sonic_and_lower_heights_turn_to_the_top(tmp_path):
    files = [
        write_sonic(tmp_path / f"s_{height}m.csv", START, RATE, blocks(*[to] * 3))
        for height, to in ((80, 350), (40, 340))
    ]
    tower = import_sonic(files, tmp_path / "s.nc")
    day = xr.load_dataset(tmp_path / "s.sonic/2021-02-28.nc").isel(period=44)
    # Wind that is backed from the top's blows to the left of it.
    assert [float(day[name].mean()) for name in ("u_80m", "v_80m", "u_40m", "v_40m")] == pytest.approx(
        [8, 0, 7.878, 1.389], abs=0.01
    )
    assert (tower.values("speed_40m")[0], tower.values("direction_40m")[0]) == pytest.approx((8, 340), abs=0.05)
    (tmp_path / "vane.csv").write_text("time,Dir90m\n" + "".join(f"2021-02-28 22:{m}0,20\n" for m in range(3)))
    aligned = import_sonic(files[0], tmp_path / "a.nc", vane=tmp_path / "vane.csv", exclude=(10, 30))
    assert (aligned.values("direction_80m")[0], fates(aligned, "_80m")) == (pytest.approx(20, abs=0.1), "666")


@pytest.mark.parametrize("layout", ["netcdf", "no times", "whole seconds", "semicolons", "utf-16", "pieces"])
def test_other_layouts_give_the_same_period(tmp_path, monkeypatch, layout):
    samples, path = blocks(200, 200, 200).round(2), tmp_path / "20210228_2200.dat"
    table = pd.DataFrame(
        dict(zip(("Ux", "Uy", "Uz", "Ts"), samples, strict=True)),
        pd.date_range("2021-02-28 22:00", periods=3 * BLOCK, freq="100ms"),
    )
    if layout == "netcdf":
        xr.Dataset.from_dataframe(table.rename_axis("time").assign(Ts=table.Ts.to_numpy() + 273.15)).to_netcdf(path)
    else:
        monkeypatch.setattr(text, "PIECE_BYTES", 100_000 if layout == "pieces" else 1 << 24)
        dialects = {
            "no times": {"index": False},
            "whole seconds": {"date_format": "%Y-%m-%d %H:%M:%S"},
            "semicolons": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M:%S,%f"},
            "utf-16": {"encoding": "utf-16"},
        }
        table.to_csv(path, **dialects.get(layout, {}))
    tower = import_sonic(path, tmp_path / "s.nc", rate=10 if layout == "no times" else None)
    assert (tower.times.tolist()[0].isoformat(), fates(tower)) == ("2021-02-28T22:00:00", "000")
    assert [tower.values(name)[0] for name in ("speed", "ti", "temperature")] == pytest.approx(
        [8, 0.08, 285.15], rel=2e-3
    )


def raw_table():
    columns = dict(zip(("Ux", "Uy", "Uz", "Ts"), blocks(200, 200, 200).round(2), strict=True))
    return pd.DataFrame(columns, pd.date_range("2021-02-28 22:00", periods=3 * BLOCK, freq="100ms"))


@pytest.mark.parametrize("has_times", [True, False])
def test_a_footer_a_unicode_minus_and_a_binary_file_spoil_nothing(tmp_path, has_times):
    (folder := tmp_path / "raw").mkdir()
    lines = raw_table().to_csv(index=has_times).replace(",-", ",−").replace("\n-", "\n−")
    (folder / "20210228_2230.csv").write_text(f"{lines}\n-----\nEnd of file, 18000 samples\n", encoding="utf-8")
    for seed, size in enumerate((30, 300, 30_000)):
        (folder / f"{size}.bin").write_bytes(np.random.default_rng(seed).bytes(size))
    options = {} if has_times else {"rate": 10, "stamp": "end"}
    tower = import_sonic(folder, tmp_path / "s.nc", **options)
    assert (tower.times.tolist()[0].isoformat(), fates(tower)) == ("2021-02-28T22:00:00", "000")
    assert tower.values("speed")[0] == pytest.approx(8, rel=2e-3)
    assert ("name was taken as its end" in " ".join(tower.import_notes)) == (not has_times)
    assert sum(note.startswith("Not read") for note in tower.import_notes) == 3


@pytest.mark.parametrize("counter", [0, 1])
def test_samples_that_the_instrument_marks_as_faulty_count_as_missing(tmp_path, counter):
    table = raw_table().assign(diag_csat=counter * (np.arange(3 * BLOCK) % 64))
    table.iloc[BLOCK + 100 : BLOCK + 2100, [0, 4]] = 30, 4096 if counter else 2
    table.to_csv(tmp_path / "a.csv")
    table.assign(Ux=table.Ux.where(table.Ux != 30)).drop(columns="diag_csat").to_csv(tmp_path / "b.csv")
    marked, gappy = (import_sonic(tmp_path / f"{name}.csv", tmp_path / f"{name}.nc") for name in "ab")
    assert fates(marked) == fates(gappy) != "000"
    assert "marks 2,000 samples as faulty" in " ".join(marked.import_notes)


def test_a_stopped_run_resumes_and_later_files_keep_overrides(tmp_path):
    files = [
        write_sonic(tmp_path / f"{n}.csv", START + 5400 + 1800 * n, RATE, blocks(*[270] * 3, seed=n)) for n in range(3)
    ]
    import_sonic(files[:2], tmp_path / "s.nc", jobs=2).path.unlink()
    first, second = sorted((tmp_path / "s.sonic").glob("2*.nc"))
    written = first.stat().st_mtime_ns
    second.unlink()
    tower = import_sonic(files[:2], tmp_path / "s.nc")
    tower.flag("speed", "2021-03-01", "2021-03-01 00:30", verdict="fail", reason="Looks odd")
    import_sonic(files[2], tower.path)
    assert (first.stat().st_mtime_ns, fates(tower), tower.flags("speed").tolist()) == (written, "0" * 9, [1, 4, 1])
    shutil.rmtree(tmp_path / "s.sonic")
    with pytest.raises(MastQCError, match="daily files of s are not beside it"):
        import_sonic(files[2], tower.path)


def test_a_file_is_read_wherever_the_look_at_its_end_cuts_a_line(tmp_path, monkeypatch):
    start = to_seconds("2022-10-05 06:00")
    path = write_sonic(tmp_path / "s.csv", start, RATE, blocks(270))
    for edge in range(4096, 4146):
        monkeypatch.setattr(text, "EDGE_BYTES", edge)
        (piece,) = text.index(path, None, None, ImportOptions())
        assert (piece.first - start, piece.last - start) == pytest.approx((0, 600.9))


def test_a_tower_is_not_extended_while_a_day_in_its_middle_is_absent(tmp_path):
    files = [write_sonic(tmp_path / f"{day}.csv", START + day * 86400, RATE, blocks(270)) for day in range(4)]
    tower = import_sonic(files[:3], tmp_path / "s.nc")
    (tmp_path / "s.sonic/2021-03-01.nc").unlink()
    with pytest.raises(MastQCError, match=r"such as s\.sonic/2021-03-01\.nc"):
        import_sonic(files[3], tower.path)
    assert np.isfinite(import_sonic([files[1], files[3]], tower.path).values("speed")).sum() == 4


def test_a_day_is_let_go_before_the_next_without_the_garbage_collector(tmp_path, monkeypatch):
    files = [write_sonic(tmp_path / f"{n}.csv", START + n * DAY, RATE, blocks(270, 270, 270)) for n in range(3)]
    (tmp_path / "s.sonic").mkdir()
    (tmp_path / "s.sonic/2021-03-01.nc").write_text("The first day's file is absent, and the second's is damaged.")
    write, written, still_held = daily.write, [], []

    def watched(path, start, levels, *more):
        still_held.append(sum(level() is not None for level in written))
        written.extend(map(weakref.ref, levels.values()))
        write(path, start, levels, *more)

    monkeypatch.setattr(daily, "write", watched)
    gc.disable()
    try:
        import_sonic(files, tmp_path / "s.nc")
    finally:
        gc.enable()
    assert still_held == [0, 0, 0]


def test_stationarity_the_spectrum_and_the_offshore_curve():
    rng, ramp = np.random.default_rng(0), np.linspace(-0.5, 0.5, 18_000)
    steady = 10 + rng.standard_normal(18_000)
    assert [steps.is_stationary(steady + trend * ramp) for trend in (0.9, 1.1)] == [True, False]
    assert not steps.is_stationary(10 + (steady - 10) * np.where(ramp > 0.2, 3, 1))
    assert spectrum(steady, 10)[1][-15:].mean() == pytest.approx(1 / 5, rel=0.05)  # white noise: its variance over 5 Hz
    # By hand at 15 m/s and 80 m: z0 = 0.000251 m, so sigma = 15 / 12.672 + 1.28 * 1.44 * 0.12.
    assert offshore_turbulence(np.array(15.0), 80) == pytest.approx(1.4049 / 15, rel=1e-3)


def test_what_is_no_raw_sonic_data_is_explained(small, tmp_path):
    (tmp_path / "slow.csv").write_text("time,u,v,w\n2020-01-01 00:00,1,2,3\n2020-01-01 00:10,1,2,3\n")
    (tmp_path / "p.toml").write_text("spike_widht = 3")
    for source, output, options, why in (
        (small.with_name("slow.csv"), "s.nc", {}, "use import_tower"),
        (tmp_path / "p.toml", "s.nc", {"profile": tmp_path / "p.toml"}, "Did you mean spike_width"),
        (tmp_path / "slow.csv", small.name, {}, "holds mast data"),
    ):
        with pytest.raises(MastQCError, match=why):
            import_sonic(source, tmp_path / output, **options)
