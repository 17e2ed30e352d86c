"""Whatever is done to a file, each parser gives a result or a clear error.

MASTQC_MUTATIONS=500 makes a long search of it.
"""

import faulthandler
import gzip
import os
import random
import re
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from engine import MastQCError, import_sonic, import_tower, import_vessel, open_tower
from engine.api.tower_file import create_tower
from engine.checks.profiles import Profile
from engine.checks.rules.language import parse_rule
from engine.model.progress import no_progress
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from engine.store.file import Store
from tests.helpers import REFERENCE, write_table

MUTATIONS = int(os.environ.get("MASTQC_MUTATIONS", 12))
FIRST_SEED = int(os.environ.get("MASTQC_FIRST_SEED", 0))
ODD = [b"", b"\0", b"\xff\xfe", b'"', b",", b";", b"\t", b"\n", b"-", b"nan", b"inf", b"1e999", b"9" * 25, b"0", b"-1"]
ODD += [b"[]", b"{}", b"null", b"true", b'"x"', b"9999-99-99", b"0001-01-01", "é²٣".encode(), b"(" * 300]

STAMPS = [f"2020-01-01 00:{minute}0:00" for minute in range(6)]
WRITTEN = {
    "fino.dat": "# Station: FINO1\n# Parameter: Windgeschwindigkeit_60m\n# Unit: m/s\n# Titles:\n"
    "Time\tValue\tMinimum\tMaximum\tDeviation\tQuality\n# Data:\n"
    + "".join(f"{stamp}\t5.5\t4\t7\t.47\t2\n" for stamp in STAMPS),
    "mmij.csv": "Meteomast IJmuiden\nTimeStamp;MMIJ_H58B120_Ws_Q1_avg\n[-];[m/s]\n" + ";8\n".join([*STAMPS, ""]),
    "meta.toml": 'name = "A"\nlatitude = 52.0\nlongitude = 4.0\nutc_offset = 1\nstamp = "end"\n[sensors.Spd40m]\n'
    'height = 41\nunit = "m/s"\nboom_direction = 10\nearlier_booms = [{until = 2020-01-02, direction = 90}]\n'
    '[[excluded_sectors]]\nname = "Farm"\nfrom = 10\nto = 40\nsince = 2020-01-02\n',
    "profile.toml": 'base = "dowa"\n[checks.flat_line]\nspeed_fail = 8\nenabled = true\n[checks.icing]\ndays = 2.0\n'
    "[checks.isolated_pass]\nflagged_runs = [3, 5, 10, 15, 25]\n[sensors.Spd40m.step]\nfail_from = 9.0\n",
    "rule.txt": "T2m below 6 °C and cup std < 1 and vane from 10 to 50 for 30 minutes since 2020-01-02",
    "log.csv": "Sensor,Start,Stop,Reason\nSpd40m,2020-01-01 10:00,2020-01-02 10:00,Icing\nAll,2020-01-03,,Visit\n",
    "knw.csv": "# lat: 52.1 lon: 4.1\n# DTG\tF040\tD040\tF150\tD150\n"
    + "".join(f"2020-01-01 {hour:02}:00\t{5 + hour % 3}\t100\t{hour}\t110\n" for hour in range(24)),
    "sonic.csv": "time,u,v,w,T\n"
    + "".join(f"2020-01-01 00:00:{i / 10:04.1f},{i % 7},1,0.{i % 3},9.{i % 2}\n" for i in range(300)),
    "vessel.csv": "time,latitude,longitude,sog,cog,heading,apparent_speed,apparent_direction\n"
    + "".join(f"2020-01-01 00:00:{i:02},52,4,3,90,90,{5 + i % 3},10\n" for i in range(60)),
}


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 6])):
        lines, how = data.splitlines(keepends=True) or [b""], rng.randrange(9)
        place, line = rng.randrange(len(data) + 1), int(len(lines) * rng.random() ** 2)
        if how == 0:
            data = data[:place]
        elif how == 1:
            data = data[:place] + rng.randbytes(1) + data[place + 1 :]
        elif how == 2:
            data = b"".join(lines[:line] + lines[line + rng.choice([1, 1, 9]) :])
        elif how == 3:
            data = b"".join([*lines[:line], rng.choice(lines), *lines[line:]])
        else:
            words = list(re.finditer(rb'"[^"]*"|[\w.]+' if how < 7 else rb"\W", lines[line][:300]))
            start, end = rng.choice(words).span() if words else (0, 0)
            lines[line] = lines[line][:start] + rng.choice(ODD) + lines[line][end:]
            data = b"".join(lines)
    return data


def opening(path, lines):
    return b"".join(path.read_bytes().splitlines(keepends=True)[:lines])


def packed(name, folder):
    table = write_table(folder / "table.csv")
    if name.endswith(".zip"):
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(table, table.name)
    elif name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in [["Time", "Spd80m"], *([stamp, 5.5] for stamp in STAMPS)]:
            book.active.append(row)
        book.save(folder / name)
    else:
        return gzip.compress(table.read_bytes())
    return (folder / name).read_bytes()


def as_tower(path, small):
    tower = read_sources([path], ImportOptions(dayfirst=True if "demo" in path.name else None), "tower", no_progress)
    if len(tower.sensors) < 20:  # saving a wide one takes seconds
        create_tower(tower, path.with_name("out.nc"), Profile()).summary()


def as_metadata(path, small):
    table = path.with_name("demo.csv")
    table.write_text("Timestamp,Spd80mN,Spd80mNStd,Dir78mS\n" + ",5,1,200\n".join([*STAMPS, ""]))
    import_tower(table, path.with_name("out.nc"), meta=path)


def as_rule(path, small):
    parse_rule(path.read_text(errors="replace"), Store(Path(small)).load())


def as_atlas(path, small):
    open_tower(small).attach_atlases({"A": path}, position=(52, 4))
    open_tower(small).compare()


def as_vessel(path, small):
    others = [
        own for own in REFERENCE.glob("vessel/*[tn]-2018-12-06") if own.name != path.name and "port" not in own.name
    ]
    import_vessel([path, *others * path.name.startswith("SKQ")], path.with_name("out.nc"))


def as_log(path, small):
    open_tower(small).flag_from_log(path)


def as_sonic(path, small):
    import_sonic(path, path.with_name("out.nc"))


# A file, how many of its lines to take, and what reads it.
CASES = [
    *((name, 0, as_tower) for name in ("fino.dat", "mmij.csv", "table.zip", "table.csv.gz", "book.xlsx")),
    *((f"loggers/{name}", 200, as_tower) for name in ("46097*", "campbell*", "demo_data2*", "windog*", "2012_Aug*")),
    *((f"loggers/{name}", 9999, as_tower) for name in ("*836_meas.txt", "*statistical.dat")),
    *((f"lidar/{name}", 50, as_tower) for name in ("*24__00_00_00.sta", "*01_v1.CSV")),
    ("demo_mast/*.json", 9999, as_metadata),
    ("meta.toml", 0, lambda path, small: open_tower(small).apply_metadata(path)),
    ("profile.toml", 0, lambda path, small: open_tower(small).run_qc(path)),
    ("rule.txt", 0, as_rule),
    ("log.csv", 0, as_log),
    ("demo_mast/windographer*", 99, as_log),
    ("knw.csv", 0, as_atlas),
    ("sonic.csv", 0, as_sonic),
    ("sonic/TOA5*1245.dat", 400, as_sonic),
    ("vessel.csv", 0, as_vessel),
    *((f"vessel/*{name}-2018-12-06", 200, as_vessel) for name in ("position", "fwdmast")),
]


@pytest.mark.parametrize(("name", "lines", "read"), CASES, ids=[case[0] for case in CASES])
def test_mutated_input_gives_a_result_or_a_clear_error(request, small_original, tmp_path, name, lines, read):
    if lines:
        (source,) = request.getfixturevalue("reference").glob(name)
        name, data = source.name, opening(source, lines)
    else:
        data = WRITTEN[name].encode() if name in WRITTEN else packed(name, tmp_path)

    def attempt(content):
        (folder := tmp_path / "attempt").mkdir()
        (folder / name).write_bytes(content)
        faulthandler.dump_traceback_later(120, exit=True)  # a hang ends the run
        try:
            read(folder / name, shutil.copy(small_original, folder))
        finally:
            faulthandler.cancel_dump_traceback_later()
            shutil.rmtree(folder)

    attempt(data)  # or every mutant would be refused at the door
    crashes = {}
    for seed in range(FIRST_SEED, FIRST_SEED + MUTATIONS):
        try:
            with suppress(MastQCError):
                attempt(mutated(data, random.Random(seed)))
        except Exception as error:
            crashes[seed] = pytest.ExceptionInfo.from_exception(error).getrepr(style="line").reprcrash
    assert not crashes, "\n".join(f"seed {seed}: {crash}" for seed, crash in crashes.items())
