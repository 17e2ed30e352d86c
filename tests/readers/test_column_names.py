import pytest

from engine.readers.columns.names import read_name
from tests.helpers import read_text


@pytest.mark.parametrize(
    ("name", "quantity", "height", "boom", "statistic"),
    [
        ("Spd80mN", "speed", 80, "N", "mean"),
        ("Spd80mSStd", "speed", 80, "S", "std"),
        ("SPD80MNWMAX", "speed", 80, "NW", "max"),
        ("spd80mnmin", "speed", 80, "N", "min"),
        ("Dir78mS", "direction", 78, "S", "mean"),
        ("WS_80m_Avg", "speed", 80, None, "mean"),
        ("WS_80_SD", "speed", 80, None, "std"),
        ("WS10Min", "speed", 10, None, "min"),
        ("WS_80m_10min", "speed", 80, None, "mean"),
        ("ws_58.5m_B", "speed", 58.5, "B", "mean"),
        ("WS_100m_225deg", "speed", 100, "225°", "mean"),
        ("WS2", "speed", None, None, "mean"),
        ("Speed (cup_ 130 m)", "speed", 130, None, "mean"),
        ("Wind Speed 80 m [m/s]", "speed", 80, None, "mean"),
        ("Wind speed at 100 ft (mph)", "speed", 30.48, None, "mean"),
        ("Speed 80m North Std Dev", "speed", 80, "N", "std"),
        ("Gust 60m", "speed", 60, None, "max"),
        ("Average Direction [°]", "direction", None, None, "mean"),
        ("Wind Vane 38m", "direction", 38, None, "mean"),
        ("Windgeschwindigkeit_33m", "speed", 33, None, "mean"),
        ("windagl70S1", "speed", 70, "S1", "mean"),
        ("wdiragl116S4", "direction", 116, "S4", "mean"),
        ("Ch2_Anem_85.00m_S_Avg_m/s", "speed", 85, "S", "mean"),
        ("MMIJ_H27B120_Ws_Q1_max", "speed", 27, "B120", "max"),
        ("WS50m_m/s", "speed", 50, None, "mean"),
        ("T2m", "temperature", 2, None, "mean"),
        ("T2M_degC", "temperature", 2, None, "mean"),
        ("Temp_10m_Min", "temperature", 10, None, "min"),
        ("RH2m", "humidity", 2, None, "mean"),
        ("Air Pressure (3 m)", "pressure", 3, None, "mean"),
        ("Ti (cup_ 130 m)", "other", 130, None, "mean"),
        ("Vertical Wind Speed (m/s) at 99m", "other", 99, None, "mean"),
        ("Wind Shear (38_ 122 m)", "other", 122, None, "mean"),
        ("Water temperature", "other", None, None, "mean"),
        ("Speed 80m [Hz]", "other", 80, None, "mean"),
        ("Speed 80m (furlongs/fortnight)", "other", 80, None, "mean"),
        ("WS_58p5m", "speed", 58.5, None, "mean"),
        ("WS_80_5m", "speed", 80.5, None, "mean"),
        ("Mast12_WS_80", "speed", 80, None, "mean"),
        ("WS_315_80", "speed", None, None, "mean"),
        ("Wind Speed 164'", "speed", 49.99, None, "mean"),
        ("WS_10min_avg", "speed", None, None, "mean"),
        ("WS_15min_Avg_80m", "speed", 80, None, "mean"),
        ("Spd80m_StDv", "speed", 80, None, "std"),
        ("AirTC_Avg", "temperature", None, None, "mean"),
        ("PTemp_C_Avg", "other", None, None, "mean"),
        ("WS_U_80m", "other", 80, None, "mean"),
        ("Anem_80m_Heater", "other", 80, None, "mean"),
        ("Speed 10m (Bft)", "other", 10, None, "mean"),
        ("wind_gusts_10m", "speed", 10, None, "max"),
        ("Wind Direction at Pk WS @ 80m", "other", 80, None, "mean"),
        ("wind_to_direction", "other", None, None, "mean"),
        ("Swell Dir", "other", None, None, "mean"),
        ("Gearbox Oil Temperature", "other", None, None, "mean"),
        ("WS 200cm", "speed", 2, None, "mean"),
        ("d78.5_wind_direction", "direction", 78.5, None, "mean"),
        ("Wind Speed (SEN S/N: 31)", "speed", None, None, "mean"),
        ("PrcpTot", "other", None, None, "mean"),
    ],
)
def test_what_a_name_says(name, quantity, height, boom, statistic):
    meaning = read_name(name)
    assert (meaning.quantity, meaning.height, meaning.boom, meaning.statistic) == (quantity, height, boom, statistic)


def sensors_of(tmp_path, *names):
    row = ",5" * len(names)
    text = f"Time,{','.join(names)}\n2020-01-01 00:00{row}\n2020-01-01 00:10{row}\n"
    return {sensor.id: sensor.statistics for sensor in read_text(tmp_path, text).sensors.values()}


def test_statistics_go_with_their_own_sensor(tmp_path):
    names = "WS_40m_Avg", "WS_140m_Avg", "WS_140m_SD", "WS_40m_Max", "Gust 140m", "BattMin"
    assert sensors_of(tmp_path, *names) == {
        "WS_40m": ("mean", "max"),
        "WS_140m": ("mean", "max", "std"),
        "BattMin": ("mean",),
    }


def test_a_statistic_that_fits_two_sensors_joins_neither(tmp_path):
    assert sensors_of(tmp_path, "Cup 80m", "Speed 80m", "Gust 80m").keys() == {"Cup_80m", "Speed_80m", "Gust_80m"}


def test_ids_are_legal_and_never_collide_with_other_variables(tmp_path):
    names = "Spd", "spd", "Spd_flag", "latitude", "override_id", "80m Höhe/<b>", "状态"
    assert list(sensors_of(tmp_path, *names)) == [
        *("Spd", "spd_2", "Spd_flag_2", "latitude_2", "channel_override_id", "channel_80m_Hohe_b", "channel")
    ]
