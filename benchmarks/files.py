"""Reading files, raw high-rate data, and an archive the size of the Tall Tower Dataset."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.common import Rows, command, faster, seconds, shown, within
from engine import import_sonic
from engine.model.progress import no_progress
from engine.model.time import DAY, to_seconds
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.store.digest import read_digest
from engine.synthetic import raw
from engine.synthetic.mast import make_tower
from engine.synthetic.sites import OFFSHORE
from tests.helpers import REFERENCE

START = to_seconds("2021")


def write_table(path: Path, columns: dict[str, np.ndarray]) -> None:
    pyarrow.csv.write_csv(
        pa.table({name: pa.array(column, from_pandas=True) for name, column in columns.items()}), path
    )


def reading() -> Rows:
    demo = REFERENCE / "demo_mast/demo_data.csv"
    ours = seconds(lambda: read_sources([demo], ImportOptions(), "demo", no_progress), 9)
    yield faster(
        "Reading the demo mast", ours, "`pandas.read_csv`", seconds(lambda: pd.read_csv(demo, parse_dates=[0]), 9), 1
    )
    with tempfile.TemporaryDirectory() as folder:
        table = pd.concat([pd.read_csv(demo)] * 10)
        table["Timestamp"] = pd.date_range("2000", periods=len(table), freq="10min", unit="s")
        write_table(Path(folder, "ten.csv"), {name: table[name].to_numpy() for name in table})
        (once, small), (ten, large) = (
            command("import", source, "-o", Path(folder, f"{source.stem}.nc"))
            for source in (demo, Path(folder, "ten.csv"))
        )
    yield within("`mastqc import` of ten times the demo mast", ten, "the demo mast", once, 10)
    yield (
        "Its peak memory",
        f"{large:.2f} GB",
        f"the demo mast: {small:.2f} GB",
        "at most 10 times",
        large <= 10 * small,
    )


def sonic() -> Rows:
    """Synthetic 20 Hz files of a day each: as a logger writes them, and cut down to five short columns."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for layout, write, header in (("TOA5", _write_toa5, [0, 2, 3]), ("a bare table", raw.write_sonic, [0])):
            files = [
                write(Path(folder, f"{n}.csv"), START + n * DAY, 20, raw.turbulence(rng, 20 * DAY, 20, 9))
                for n in range(6 if write is raw.write_sonic else 2)
            ]
            two = files[:2]
            theirs = seconds(lambda two=two, header=header: [pd.read_csv(file, skiprows=header) for file in two], 3)
            ours = min(seconds(partial(import_sonic, two, Path(folder, f"{layout}{n}.nc"))) for n in range(3))
            yield within(f"Two days of 20 Hz sonic data, from {layout}", ours, "`pandas.read_csv`", theirs, 1.5)
        few, more = (command("sonic", *files[:n], "-o", Path(folder, f"m{n}.nc"))[1] for n in (2, 6))
    yield "Peak memory for six days", f"{more:.2f} GB", f"two days: {few:.2f} GB", "flat", more < 1.15 * few


def _write_toa5(path: Path, start: int, rate: int, samples: np.ndarray) -> Path:
    """The ten columns of a usual flux station, at a logger's seven digits."""
    size = samples.shape[1]
    times = (start * 1000 + (1 + np.arange(size)) * 1000 // rate).astype("datetime64[ms]")
    u, v, w, temperature = samples
    numbers = (u, v, w, 660 + u, 8 + w / 9, temperature, 100 + v / 50)
    columns = [pa.array(times).cast(pa.string()), np.arange(size), *(series.astype(np.float32) for series in numbers)]
    with path.open("wb") as file:
        file.write(b'"TOA5","Synthetic data"\n"TIMESTAMP","RECORD","Ux","Uy","Uz","co2","h2o","Ts","press","diag"\n')
        file.write(b'"TS","RN","m/s","m/s","m/s","mg/m^3","g/m^3","C","kPa",""\n"",""' + b',"Smp"' * 8 + b"\n")
        table = pa.table([*columns, np.zeros(size, np.int8)], names=list("abcdefghij"))
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return path


def vessel() -> Rows:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "days").mkdir()
        for day in range(365):
            readings = {
                name: values.round(4 if name[0] == "l" else 1).astype(np.float32)
                for name, values in raw.voyage(rng, DAY).items()
            }
            write_table(
                Path(folder, "days", f"{day:04}.csv"),
                {"time": (START + day * DAY + np.arange(DAY)).astype("M8[s]")} | readings,
            )
        duration, peak = command("vessel", Path(folder, "days"), "-o", Path(folder, "year.nc"), "--exclude", "155-205")
    yield "A year of 1 Hz vessel data", f"{shown(duration)}, {peak:.1f} GB", "", "under 4 GB", peak < 4


def archive(towers: int = 226, values: int = 240_000_000) -> Rows:
    """Ten means a tower, from tables to checked tower files, and checked again."""
    with tempfile.TemporaryDirectory() as folder:
        tables, made = [Path(folder, f"{n}.csv") for n in range(towers)], Path(folder, "towers")
        for seed, table in enumerate(tables):
            mast = make_tower(replace(OFFSHORE, days=values / towers / 10 / 144), seed)[0]
            write_table(table, {"time": mast.grid.times} | {sensor: mast.values(sensor) for sensor in mast.sensors})
        importing = command("import", *tables, "--each", "-o", made, "--jobs", 2)[0]
        checking = command("qc", *made.glob("*.nc"), "--jobs", 2)[0]
        listing = [seconds(lambda: [read_digest(path) for path in made.glob("*.nc")]) for _ in range(2)]
    yield (
        f"Importing {towers} towers, {values // 10**6} million values, `--jobs 2`",
        shown(importing),
        "",
        "five minutes",
        importing <= 300,
    )
    yield "Checking them again, `--jobs 2`", shown(checking), "", "five minutes", checking <= 300
    yield "Listing them for the Towers screen", f"{shown(listing[0])} at first, then {shown(listing[1])}", "", "", True
