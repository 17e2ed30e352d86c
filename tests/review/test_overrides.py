"""Overrides through the Python API. The small tower starts on 2020-01-01, with ten-minute records."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from engine import Flag, MastQCError, open_tower
from tests.helpers import contents, span


def at(record):
    return datetime(2020, 1, 1) + timedelta(minutes=10 * record)


def stored(path, name):
    return xr.load_dataset(path)[name].values


def test_an_override_takes_its_start_not_its_end_and_only_its_own_sensor(small):
    before = xr.load_dataset(small)
    open_tower(small).flag("Spd40m", at(8), at(14), verdict="fail", reason="Icing")
    after = xr.load_dataset(small)
    assert np.flatnonzero(after.Spd40m_flag != before.Spd40m_flag).tolist() == [8, 9, 12, 13]
    assert after.Spd40m_flag.values[8:14].tolist() == [4, 4, 9, 9, 4, 4]
    assert (
        after.drop_dims("override")
        .drop_vars("Spd40m_flag")
        .equals(before.drop_dims("override").drop_vars("Spd40m_flag"))
    )


def test_cleaned_values_leave_out_what_is_flagged_and_the_file_keeps_it(small):
    tower = open_tower(small)
    tower.flag("Spd40m", at(0), at(2), verdict="suspect", reason="x")
    assert np.flatnonzero(np.isnan(tower.values("Spd40m"))).tolist() == [10, 11]
    assert np.flatnonzero(np.isnan(tower.values("Spd40m", "std", drop="fail"))).tolist() == span(100, 110)
    assert np.isnan(tower.values("Spd40m", drop="suspect")[:3]).tolist() == [True, True, False]


def test_a_sector_limits_an_override_to_wind_from_it(small):
    tower = open_tower(small)
    entry = tower.flag("Spd140m", at(0), at(60), verdict="fail", reason="Wake", sector=(350, 10))
    # The vane turns 7.01° a record from north: 0, 7.01, ..., 350.5, 357.51, 4.52, 11.53.
    assert np.flatnonzero(stored(small, "Spd140m_flag") == Flag.FAIL).tolist() == [0, 1, 50, 51, 52]
    assert open_tower(small).log == (entry,)
    assert (entry.sector, entry.vane) == ((350, 10), None)


def test_what_analysts_write_comes_back_as_written(small):
    text = 'Eis ❄ <b>"=1+1"</b>\nsecond line'
    entry = open_tower(small).flag(
        ["Spd40m", "T2m"], at(0), at(1), verdict="pass", reason=text, comment="a\x00b", author="Åse"
    )
    assert open_tower(small).log == (entry,)
    found = [stored(small, f"override_{field}")[0] for field in ("reason", "comment", "author", "sensors", "end")]
    assert found == [text, "ab", "Åse", "Spd40m T2m", np.datetime64("2020-01-01T00:10")]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"sensors": "Spd4"}, "no sensor 'Spd4'. Did you mean Spd40m"),
        ({"sensors": []}, "at least one sensor"),
        ({"end": at(0)}, "must be after the start"),
        ({"start": "2021", "end": "2022"}, "No record begins .* covers 2020-01-01 00:00 to 2020-01-04 00:00"),
        ({"start": "soon"}, "not a time"),
        ({"verdict": "bad"}, "word pass, suspect or fail"),
        ({"end": pd.NaT}, "not a time"),
        ({"reason": None}, "Give a reason"),
        ({"reason": " "}, "Give a reason"),
        ({"sector": (10, 400)}, "from 0 to 360"),
        ({"sector": (10, 40), "vane": "T2m"}, "not a vane"),
    ],
)
def test_a_bad_override_is_refused_and_changes_nothing(small, change, complaint):
    before = contents(small.parent)
    good = {"sensors": "Spd40m", "start": at(0), "end": at(5), "verdict": "fail", "reason": "x"}
    with pytest.raises(MastQCError, match=complaint):
        open_tower(small).flag(**good | change)
    assert contents(small.parent) == before


def test_an_entry_is_undone_once(small):
    tower = open_tower(small)
    tower.undo(tower.flag("Spd40m", at(0), at(5), verdict="fail", reason="x").id)
    with pytest.raises(MastQCError, match="already undone, by entry 2"):
        tower.undo(1)
    with pytest.raises(MastQCError, match="no entry 7"):
        tower.undo(7)


def test_an_open_tower_sees_what_others_do(small):
    mine, theirs = open_tower(small), open_tower(small)
    theirs.flag("Spd140m", at(0), at(1), verdict="fail", reason="x", save=False)
    theirs.run_qc("tall-tower")
    assert (mine.flags("Spd140m")[0], mine.summary()["profile"]) == (Flag.FAIL, "tall-tower")
