"""The policy at import: nothing is guessed silently, and every repair is reported."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import MastQCError
from engine.model.progress import no_progress
from engine.model.time import format_time, to_seconds
from engine.readers.recording import ImportOptions
from engine.readers.sources import read_sources
from tests.helpers import read_text

nan = np.nan


def table(*rows, names="Time,Spd"):
    return "\n".join([names, *rows, ""])


def day(count=20, date="2020-01-01"):
    return [f"{date} {i // 6:02d}:{i % 6}0,{i + 1}" for i in range(count)]


def notes(tower):
    return " ".join(tower.notes)


def same(values, expected):
    return np.allclose(values, expected, equal_nan=True, rtol=1e-6)


def test_an_unstated_zone_and_stamp_are_assumed_aloud(tmp_path):
    tower = read_text(tmp_path, table(*day()))
    assert (format_time(tower.grid.start), tower.grid.step) == ("2020-01-01 00:00", 600)
    assert all(
        words in notes(tower) for words in ("taken as UTC", "taken as the start", "m/s for Spd", "Height unknown")
    )


@pytest.mark.parametrize(
    ("options", "start"),
    [
        ({"utc_offset": 5.5}, "2019-12-31 18:30"),
        ({"stamp": "end"}, "2019-12-31 23:50"),
        ({"stamp": "middle", "utc_offset": -1}, "2020-01-01 00:55"),
    ],
)
def test_stamps_become_the_utc_start_of_their_interval(tmp_path, options, start):
    assert format_time(read_text(tmp_path, table(*day()), **options).grid.start) == start


def test_a_zone_in_the_heading_is_used(tmp_path):
    assert (
        format_time(read_text(tmp_path, table(*day(), names="Time (UTC+01:00),Spd")).grid.start) == "2019-12-31 23:00"
    )


def test_offsets_that_follow_summer_time_give_an_unbroken_axis(tmp_path):
    rows = (
        "2020-10-25T01:00+02:00,1",
        "2020-10-25T02:00+02:00,2",
        "2020-10-25T02:00+01:00,3",
        "2020-10-25T03:00+01:00,4",
    )
    tower = read_text(tmp_path, table(*rows))
    assert (format_time(tower.grid.start), tower.values("Spd").tolist()) == ("2020-10-24 23:00", [1, 2, 3, 4])


def test_an_hour_repeated_by_summer_time_is_reported(tmp_path):
    rows = day(18) + [row + "0" for row in day(18)[12:]]
    assert "6 rows with a repeated time" in notes(read_text(tmp_path, table(*rows)))
    assert "summer time" in notes(read_text(tmp_path, table(*rows)))


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("Time", "25/03/2020 23:50", "25/03/2020 24:00"),
        ("Time", "3/25/20 11:50 PM", "3/26/20 12:00 AM"),
        ("Time", "25-Mar-2020 23:50:00", "26-Mar-2020"),
        ("Time", '"Mar 25, 2020 23:50"', '"Mar 26, 2020 00:00"'),
        ("Time", "2020/03/25 23:49:59.999", "2020/03/26 00:00:00.001"),
        ("Time", "202003252350", "202003260000"),
        ("Time", "43915.9930555556", "43916"),
        ("Time", "1585180200", "1585180800"),
        ("Date,Time", "25.03.2020,23:50", "26.03.2020,0:00"),
        ("Date,Time", "20200325,2350", "20200326,0"),
        ("Year,Month,Day,Hour,Minute", "2020,3,25,23,50", "2020,3,26,0,0"),
        ("Year,Month,Day,Time", "2020,3,25,23:50", "2020,3,26,00:00"),
        ("Date,Hour,Minute", "2020-03-25,23,50", "2020-03-26,0,0"),
        ("Date,Time", "2020-03-25,23.50", "2020-03-26,00.00"),
        ("Date,Time,AM/PM", "2020-03-25,11:50,PM", "2020-03-26,12:00,AM"),
        ("Time", "2020-03-26 00:50 CET", "2020-03-26 01:00 CET"),
        ("Time (UTC + 1)", "2020-03-26 00:50", "2020-03-26 01:00"),
        ("Time (UTC−05:00)", "2020-03-25 18:50", "2020-03-25 19:00"),
        ("Local time,UTC time", "2020-03-26 00:50,2020-03-25 23:50", "2020-03-26 01:00,2020-03-26 00:00"),
        ("End time,Start time", "2020-03-26 00:00,2020-03-25 23:50", "2020-03-26 00:10,2020-03-26 00:00"),
        ("Period end", "2020-03-26 00:00", "2020-03-26 00:10"),
        ("#YY,MM,DD,hh,mm", "2020,03,25,23,50", "2020,03,26,00,00"),
    ],
)
def test_ways_to_write_a_time(tmp_path, names, first, second):
    tower = read_text(tmp_path, table(f"{first},1", f"{second},2", names=f"{names},Spd"))
    assert (format_time(tower.grid.start), tower.grid.step, list(tower.sensors)) == ("2020-03-25 23:50", 600, ["Spd"])


@pytest.mark.parametrize(("dates", "start"), [(("01/02", "02/02"), "2020-02-01"), (("01/02", "01/03"), "2020-01-02")])
def test_day_or_month_first_is_settled_by_an_unbroken_axis(tmp_path, dates, start):
    tower = read_text(tmp_path, table(f"{dates[0]}/2020 23:50,1", f"{dates[1]}/2020 00:00,2"))
    assert format_time(tower.grid.start) == f"{start} 23:50"
    assert "unbroken" in notes(tower)


def test_a_date_that_stays_ambiguous_is_refused_until_the_user_says(tmp_path):
    text = table(*day(date="01/02/2020"))
    with pytest.raises(MastQCError, match="dayfirst=True or dayfirst=False"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, dayfirst=True).grid.start == to_seconds("2020-02-01")
    assert read_text(tmp_path, text, dayfirst=False).grid.start == to_seconds("2020-01-02")


def test_a_value_over_12_settles_the_order_across_an_outage_and_for_other_files(tmp_path):
    (tmp_path / "a.csv").write_text(table(*day(date="12/03/2021"), *day(9, date="15/03/2021")))
    (tmp_path / "b.csv").write_text(table(*day(date="01/04/2021")))
    grid = read_sources([tmp_path], ImportOptions(), "mast", no_progress).grid
    assert grid.describe() == "2021-03-12 00:00 to 2021-04-01 03:20 UTC"


def test_a_unit_is_not_guessed_one_way_in_one_file_and_another_way_in_the_next(tmp_path):
    for name, degrees in (("2020-01-01", 38), ("2020-07-01", 74)):
        (tmp_path / f"{name}.csv").write_text(
            table(f"{name} 00:00,{degrees}", f"{name} 00:10,{degrees}", names="Time,T2m")
        )
    with pytest.raises(MastQCError, match="looks like °F here, and like °C in another file"):
        read_sources([tmp_path], ImportOptions(), "mast", no_progress)


def test_a_last_value_that_may_be_cut_short_is_reported(tmp_path):
    assert "'2', may be cut short (line 21)" in notes(read_text(tmp_path, table(*day())[:-2]))


def test_rows_of_heights_and_units_are_used(tmp_path):
    tower = read_text(
        tmp_path,
        table("Height,80,40.5,78", "Unit,mph,mph,deg", *(f"{row},100,9" for row in day()), names="Time,WS1,WS2,WD"),
    )
    assert (tower.sensors["WS2"].height, tower.values("WS2")[0]) == (40.5, pytest.approx(44.704))


def test_contradictory_dates_are_refused(tmp_path):
    with pytest.raises(MastQCError, match="cannot be month first"):
        read_text(tmp_path, table(*day(date="25/02/2020")), dayfirst=False)
    with pytest.raises(MastQCError, match="mixes day-first"):
        read_text(tmp_path, table(*day(date="25/02/2020"), *day(date="02/26/2020")))


def test_repairs_are_reported_with_their_lines(tmp_path):
    rows = day(30)
    rows[0] = "2020-01-01 00:00,oops"  # line 2
    rows[3] = "2020-01-01 00:34,4"  # line 5
    rows[5] = "2020-01-01 00:50:01,6"  # line 7
    rows[7] = "yesterday,8"  # line 9
    rows += [rows[10], "2020-01-01 01:50,55", "1970-01-01 00:00,9", "", "2020-01-01 05:0"]  # lines 32 to 36
    tower = read_text(tmp_path, table(*rows))
    assert same(tower.values("Spd"), [nan, 2, 3, nan, 5, 6, 7, nan, *range(9, 31)])
    for report in (
        "1 unreadable cell, such as 'oops', became missing (line 2)",
        "1 row off the time grid (line 5)",
        "onto the time grid (line 7)",
        "1 row without a readable time (line 9)",
        "Merged 1 duplicate row",
        "repeated time and other values (line 33)",
        "dated far from all others (line 34)",
        "cut short or without 2 fields (line 36)",
        "Filled 2 absent time stamps",
    ):
        assert report in notes(tower)


def test_a_real_gap_of_years_is_kept(tmp_path):
    assert read_text(tmp_path, table(*day(), *day(date="2022-01-01"))).grid.size == 731 * 144 + 20


def test_the_step_is_the_commonest_unless_the_user_sets_it(tmp_path):
    text = table(*(day(40)[i] for i in (0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 21)))
    assert read_text(tmp_path, text).grid.step == 1200
    assert read_text(tmp_path, text, step=600).grid.size == 22


def test_a_file_that_changes_its_step_is_refused(tmp_path):
    minutes = [f"2020-01-01 12:{minute:02d},3" for minute in range(30)]
    with pytest.raises(MastQCError, match=r"do not fit the commonest time step, 10 min .*step="):
        read_text(tmp_path, table(*day(60), *minutes))


@pytest.mark.parametrize(
    ("name", "ordinary", "cells", "stored"),
    [
        ("Spd", 5, "-99999 9999 999.9 -99 19999 99", [nan, nan, nan, nan, 19999, 99]),
        ("Spd", 5, "99.0 99.0 99.0", [nan, nan, nan]),
        ("Dir", 50, "99 999 360", [99, nan, 360]),
        ("Pressure", 1001, "999 999.9 9999 -999", [99900, 99990, nan, nan]),
        ("Pressure [Pa]", 100100, "99999 9999", [99999, nan]),
        ("RH", 80, "99 99.9 999", [99, 99.9, nan]),
        ("Temp", 5, "99 -99.9 -9.9", [nan, nan, 263.25]),
        ("Temp [°F]", 50, "99 999", [310.3722, nan]),
        ("Radiation", 700, "999 -9999 NaN", [999, nan, nan]),
        ("Speed [knots]", 5, "3.6 9999", [1.852, nan]),
        ("WS_mph_Avg", 5, "100", [44.704]),
        ("Temp_F_2m", 38, "32", [273.15]),
        ("BP_mmHg_Avg", 750, "760", [101325.01]),
        ("Speed 80m (0.1 m/s)", 50, "55", [5.5]),
        ("P_avg", 3000, "2500", [2500]),
        ("Temp", 280, "281.5", [281.5]),
        ("Pressure", 101.2, "99.9", [99900]),
    ],
)
def test_a_gap_code_is_a_whole_field_that_the_quantity_cannot_take(tmp_path, name, ordinary, cells, stored):
    cells = [*cells.split(), *[ordinary] * 20]
    rows = [f"{row.split(',')[0]},{cell}" for row, cell in zip(day(len(cells)), cells, strict=True)]
    tower = read_text(tmp_path, table(*rows, names=f"Time,{name}"))
    assert same(tower.values(next(iter(tower.sensors)))[: len(stored)], stored)


def test_rows_of_units_and_statistics_are_used(tmp_path):
    text = table(
        ",degF,degF,km/h",
        ",Avg,Std,Avg",
        "2020-01-01 00:00,32,9,36",
        "2020-01-01 00:10,50,9,72",
        names="Mast 7\nTime,Temp,Temp,Spd",
    )
    tower = read_text(tmp_path, text)
    assert same(tower.values("Temp"), [273.15, 283.15])
    assert same(tower.values("Temp", "std"), [5, 5])
    assert same(tower.values("Spd"), [10, 20])


def test_unknown_and_text_columns_are_listed(tmp_path):
    tower = read_text(tmp_path, table(*(f'{row},"on, dry",12.5' for row in day()), names="Time,Spd,Status,Aux"))
    assert tower.values("Aux").tolist() == [12.5] * 20
    assert "not understood: Aux" in notes(tower)
    assert "text and no numbers: Status" in notes(tower)


def test_monthly_files_join_into_one_tower(tmp_path):
    (tmp_path / "b.csv").write_text(table(*day(3)))
    (tmp_path / "a.csv").write_text(table("2020-01-01 00:20,9,90", "2020-01-01 00:30,4,91", names="Time,Spd,Dir"))
    tower = read_sources([tmp_path], ImportOptions(), "mast", no_progress)
    assert same(tower.values("Spd"), [1, 2, 9, 4])
    assert same(tower.values("Dir"), [nan, nan, 90, 91])
    assert "b.csv: Kept the earlier values for 1 row" in notes(tower)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "is empty"),
        ("Time,Spd\n", "no rows of data"),
        ("Dear colleague,\nhere is the mast.\n", "no rows of data"),
        ("\n".join(day()), "no line of column names"),
        ("a,b\n1,2\n3,4\n", "no column of times"),
        (table(day()[0]), "only one time stamp"),
        ("Time,Spd\n2020-01-01 00:00,1,5\n2020-01-01 00:10,2,5\n", "decimal comma"),
        ("Time;P\n2020-01-01 00:00;1,013\n2020-01-01 00:10;1,012\n", "decimals or thousands"),
        ("\x00\x01\x02\x03" * 99, "not text"),
        (table(*(f"{row}{height}" for row in day() for height in (0, 5))), "one row for each time"),
        (table("2020-01-01 00:00 IST,1", "2020-01-01 00:10 IST,2"), "zone 'IST' is not known"),
        ("PK\x03\x04", "damaged or encrypted archive"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, complaint):
    with pytest.raises(MastQCError, match=complaint):
        read_text(tmp_path, text)


@given(
    speeds=st.lists(st.integers(0, 4000), min_size=3, max_size=30),
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    quote=st.sampled_from(["", '"']),
    stamp=st.sampled_from(
        ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y%m%dT%H%MZ", "%d %b %y %H:%M"]
    ),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"]),
    title=st.sampled_from([[], ["Mast 7", ""], ["Exported 2021-01-05, version 3"]]),
    newest_first=st.booleans(),
)
def test_every_dialect_gives_the_same_tower(
    tmp_path_factory, speeds, separator, comma, quote, stamp, line_end, encoding, title, newest_first
):
    start = datetime(2020, 3, 25, 22)
    rows = [
        [(start + timedelta(minutes=10 * i)).strftime(stamp), f"{s / 100:.2f}", "-1.5"] for i, s in enumerate(speeds)
    ]
    if comma and (quote or separator != ","):
        rows = [[time, *(cell.replace(".", ",") for cell in cells)] for time, *cells in rows]
    rows = [["Time", "Speed 80m", "Temp [°C]"], *(rows[::-1] if newest_first else rows)]
    text = line_end.join([*title, *(separator.join(quote + cell + quote for cell in row) for row in rows)])
    tower = read_text(tmp_path_factory.mktemp("dialect"), text, encoding)
    assert (tower.grid.start, tower.grid.step) == (to_seconds(start), 600)
    assert same(tower.values("Speed_80m"), np.array(speeds) / 100)
    assert same(tower.values("Temp"), 271.65)


def test_a_mangled_table_gives_a_tower_or_a_message(tmp_path):
    rng = np.random.default_rng(0)
    clean = table(*(f"{row},{i}.5" for i, row in enumerate(day(12, "25/03/2020"))), names="Time,Spd80m,T2m [°C]")
    outcomes = set()
    for _ in range(400):
        text = list(clean)
        for place in rng.integers(0, len(text), rng.integers(1, 25)):
            text[place] = rng.choice(["", *'",;\t\n 09:-+/eaZ°(²\x00'])
        try:
            outcomes.add(read_text(tmp_path, "".join(text)).grid.size > 0)
        except MastQCError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
