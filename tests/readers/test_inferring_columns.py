"""What a column is, from its name, its unit, the header, its neighbours and its values together."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from engine import import_tower
from tests.helpers import read_text

SIZE = 1000


def weather(seed, size=SIZE):
    """Synthetic columns, each with its true unit."""
    rng, day = np.random.default_rng(seed), np.arange(size) * 2 * np.pi / 144

    def slow():
        return lfilter([0.2], [1, -0.98], rng.normal(size=size + 200))[200:]

    speed, sun = np.hypot(3 + 4 * slow(), 4 * slow()), np.maximum(np.sin(day), 0)
    std = speed * rng.uniform(0.06, 0.2, size)
    return {
        "speed": (speed, "m/s"),
        "std": (std, "m/s"),
        "max": (speed + std * rng.normal(2.6, 0.2, size), "m/s"),
        "min": (np.maximum(speed - std * rng.normal(2.4, 0.2, size), 0), "m/s"),
        "lower": (speed * rng.normal(0.85, 0.03, size) / 0.44704, "mph"),
        "direction": ((rng.uniform(0, 360) + 90 * slow()) % 360, "deg"),
        "battery": (12.4 + 1.3 * sun + 0.05 * slow(), "V"),
        "humidity": (np.clip(75 + 15 * slow() - 10 * sun, 5, 100), "%"),
        "radiation": (sun * rng.uniform(150, 900) * rng.uniform(0.3, 1, size), "W/m2"),
        "azimuth": (np.degrees(day) % 360, "deg"),
    }


def text_of(columns, preamble="", start="2021-01-01"):
    table = pd.DataFrame(columns).round(2)
    table.insert(0, "Time", pd.date_range(start, periods=len(table), freq="10min"))
    return preamble + table.to_csv(index=False)


def roles(tmp_path, columns, preamble=""):
    tower = read_text(tmp_path, text_of(columns, preamble))
    return {role.column: role for role in tower.origin.columns}


meaningless = st.from_regex(r"(Ch|Col|X|K|Q|Sig|Var|Aux|Mp)_?[1-9]{1,2}", fullmatch=True).filter(
    lambda name: not name.startswith("Var")  # That is a variance.
)


@given(
    seed=st.integers(0, 10_000),
    names=st.lists(meaningless, min_size=6, max_size=6, unique_by=lambda name: name.replace("_", "")),
    order=st.permutations(["speed", "lower", "direction", "battery", "humidity", "radiation"]),
    size=st.sampled_from([144, SIZE]),
    others_have_units=st.booleans(),
)
def test_wind_with_meaningless_names_and_true_units_is_recognised_and_nothing_else_is(
    tmp_path_factory, seed, names, order, size, others_have_units
):
    series, wind = weather(seed, size), {"speed": "speed", "lower": "speed", "direction": "direction"}
    headings = [
        f"{name} [{series[what][1]}]" if what in wind or others_have_units else name
        for name, what in zip(names, order, strict=True)
    ]
    found = roles(tmp_path_factory.mktemp("any"), {h: series[what][0] for h, what in zip(headings, order, strict=True)})
    for heading, what in zip(headings, order, strict=True):
        assert (found[heading].quantity, found[heading].statistic) == (wind.get(what, "other"), "mean")
        assert found[heading].certainty == ("inferred" if what in wind else "unknown")


@pytest.mark.parametrize("order", ["speed std max min", "max min speed std", "speed max std", "speed std"])
def test_unnamed_statistics_join_the_mean_that_they_fit(tmp_path, order):
    series = weather(1)
    columns = {f"K{i} [m/s]": series[what][0] for i, what in enumerate(order.split())}
    tower = read_text(tmp_path, text_of(columns | {"K9 [mph]": series["lower"][0]}))
    mean = f"K{order.split().index('speed')}"
    assert list(tower.sensors) == [mean, "K9"]
    for what in order.split():
        assert tower.values(mean, what.replace("speed", "mean")) == pytest.approx(series[what][0], abs=0.006)


def test_a_gust_joins_the_one_of_two_cups_that_it_fits(tmp_path):
    series, other = weather(1), weather(2)
    found = roles(tmp_path, {"WS_A": series["speed"][0], "WS_B": other["speed"][0], "Gust": series["max"][0]})
    assert (found["Gust"].sensor, found["Gust"].statistic) == ("WS_A", "max")


def test_without_a_unit_a_column_is_known_by_how_it_moves(tmp_path):
    series = weather(3, 5000)
    columns = {f"K{i}": series[what][0] for i, what in enumerate(("direction", "azimuth", "radiation", "battery"))}
    columns |= {"K4": series["lower"][0] * 0.44704, "K5 [deg]": series["azimuth"][0], "Spd80m": series["speed"][0]}
    found = roles(tmp_path, columns)
    assert [role.quantity for role in found.values()] == ["direction", *["other"] * 3, "speed", "other", "speed"]
    assert found["K4"].reason == "it moves with Spd80m"


@pytest.mark.parametrize(
    ("name", "what", "quantity", "height", "unit"),
    [
        ("Vitesse du vent 80m", "speed", "speed", 80, "m/s"),
        ("Velocidad_60_kmh", "speed", "speed", 60, "km/h"),
        ("Dirección 78 m (grados)", "direction", "direction", 78, "°"),
        ("Prędkość wiatru", "speed", "speed", None, "m/s"),
        ("Скорость ветра 50 м", "speed", "speed", 50, "m/s"),
        ("70米风向", "direction", "direction", 70, "°"),
        ("windspeedmph", "lower", "speed", None, "mph"),
        ("windspeedKmph", "lower", "speed", None, "km/h"),
        ("sknt", "lower", "speed", None, "knots"),
        ("Speed (m/s x10)", "lower", "speed", None, "0.1 m/s"),
        ("WindSpeed80mKnots", "lower", "speed", 80, "knots"),
        ("Luchtvochtigheid", "humidity", "humidity", None, "%"),
        ("WS_10s", "speed", "speed", None, "m/s"),
        ("WS_10S", "speed", "speed", 10, "m/s"),
        ("V", "battery", "other", None, ""),
        ("V_batt", "speed", "other", None, ""),
        ("Current (m/s)", "speed", "other", None, "m/s"),
        ("Speed 80m", "direction", "direction", 80, "°"),
    ],
)
def test_names_in_other_languages_and_names_that_mislead(tmp_path, name, what, quantity, height, unit):
    (sensor,) = read_text(tmp_path, text_of({name: weather(3, 5000)[what][0]})).sensors.values()
    assert (sensor.quantity, sensor.height, sensor.source_units) == (quantity, height, unit)


@pytest.mark.parametrize(
    "names", [("Vitesse_80m_moy", "Vitesse_80m_ecart-type"), ("80米风速平均值", "80米风速标准差"), ("V80", "V80_sd")]
)
def test_statistics_in_other_languages(tmp_path, names):
    series = weather(1)
    (sensor,) = read_text(
        tmp_path, text_of({names[0]: series["speed"][0], names[1]: series["std"][0]})
    ).sensors.values()
    assert (sensor.quantity, sensor.height, sensor.statistics) == ("speed", 80, ("mean", "std"))


def test_components_are_no_speeds(tmp_path):
    found = roles(tmp_path, {"u100 [m/s]": weather(1)["speed"][0], "v100 [m/s]": weather(2)["speed"][0]})
    assert [role.quantity for role in found.values()] == ["other", "other"]


@pytest.mark.parametrize(
    ("name", "preamble", "factor"),
    [
        ("FH", "# FH = Uurgemiddelde windsnelheid (in 0.1 m/s)\n", 0.1),
        ("Speed", "All speeds are in knots.\n", 1852 / 3600),
    ],
)
def test_the_header_gives_a_unit(tmp_path, name, preamble, factor):
    speed = weather(1)["speed"][0]
    tower = read_text(tmp_path, text_of({name: speed / factor}, preamble))
    assert tower.values(name) == pytest.approx(speed, abs=0.01)
    assert "No unit" not in " ".join(tower.notes)


@pytest.mark.parametrize("turn", [36, 2 * np.pi])
def test_a_direction_that_goes_round_a_smaller_circle_is_scaled_and_stays_so_next_month(tmp_path, turn):
    degrees = (weather(3, 5000)["direction"][0] / 10).round() * 10
    for start, values in (("2021-01-01", degrees), ("2021-03-01", [10, 20, 30])):
        (tmp_path / "a.csv").write_text(text_of({"Dir (deg)": np.array(values) * turn / 360}, start=start))
        tower = import_tower(tmp_path / "a.csv", tmp_path / "t.nc", profile="none")
    stored = tower.values("Dir")
    assert stored[np.isfinite(stored)] == pytest.approx([*degrees, 10, 20, 30], abs=0.3)


def test_values_that_contradict_a_name_are_the_first_thing_said(tmp_path):
    series = weather(1)
    tower = read_text(tmp_path, text_of({"Spd80m": 100 * series["speed"][0], "Spd80mStd": 100 * series["std"][0]}))
    assert [(s.quantity, s.statistics) for s in tower.sensors.values()] == [("other", ("mean", "std"))]
    assert "no wind in m/s does" in tower.notes[0]
    assert "never passes 23" in read_text(tmp_path, text_of({"Spd": [5, 6, 7], "Dir": [20, 23, 21]})).notes[0]


def test_each_file_is_read_by_the_unit_in_its_own_header(tmp_path):
    for month, unit, speed in ((1, "m/s", 4.4704), (2, "mph", 10), (3, "m/s", 4.4704)):
        (tmp_path / f"{month}.csv").write_text(text_of({"Spd": [speed] * 3}, f"Units: {unit}\n", f"2021-0{month}-01"))
    for source in ("[12].csv", "3.csv"):
        tower = import_tower(tmp_path / source, tmp_path / "t.nc", profile="none")
    assert tower.values("Spd")[np.isfinite(tower.values("Spd"))] == pytest.approx([4.47] * 9, abs=0.001)
    assert "Spd is in m/s here, and the last files were read as mph" in tower.import_notes[0]


def test_power_is_no_speed_and_the_waves_are_no_wind(tmp_path):
    series = weather(3, 5000)
    speed = series["speed"][0]
    columns = {
        "Spd": speed,
        "Dir": series["direction"][0],
        "K1": 0.16 * speed**2,
        "K2 [deg]": weather(4, 5000)["direction"][0],
    }
    assert [role.quantity for role in roles(tmp_path, columns).values()] == ["speed", "direction", "other", "other"]


def test_names_on_two_lines(tmp_path):
    text = text_of({"A": [5, 6], "B": [7, 8], "C": [4, 5]}, ",80 m,Hi,40 m\n").replace("A,B,C", "Speed,Speed,Speed")
    found = [(sensor.height, sensor.statistics) for sensor in read_text(tmp_path, text).sensors.values()]
    assert found == [(80, ("mean", "max")), (40, ("mean",))]


def test_american_units_or_a_named_zone_beside_an_assumption_get_a_warning(tmp_path):
    notes = read_text(tmp_path, text_of({"Spd": [5, 6], "Temp [°F]": [40, 41]}, "All times are in CET\n")).notes
    assert ("mentions 'CET'" in notes[0], "may be wrong for Spd" in notes[1]) == (True, True)


def test_compass_points_become_degrees(tmp_path):
    assert read_text(tmp_path, text_of({"Wind": ["N", "WSW", "", "SE"]})).values("Wind")[[0, 1, 3]].tolist() == [
        *(0, 247.5, 135)
    ]


def test_files_are_judged_together_so_that_a_dead_month_is_the_same_sensor(tmp_path):
    for month, values in ((1, weather(1)["speed"][0]), (2, np.zeros(200))):
        (tmp_path / f"{month}.csv").write_text(text_of({"K1 [m/s]": values}, start=f"2021-0{month}-01"))
    tower = import_tower(tmp_path / "*.csv", tmp_path / "t.nc", profile="none")
    assert [sensor.quantity for sensor in tower.sensors.values()] == ["speed"]
