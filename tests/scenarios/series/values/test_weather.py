"""Temperature and irradiance, in the shapes of the services that publish them."""

import datetime as dt
import json

import numpy as np
import pytest
from pytest import approx

from tests.command import stackelgrid
from tests.scenarios.series.files import BERLIN, WINTER, plain, table

HOURS = [dt.datetime(2024, 1, 16) + dt.timedelta(hours=hour) for hour in range(48)]
COLD = np.array([hour % 17 / 2 - 3 for hour in range(48)])
SUN = np.array([max(0, 300 - 70 * abs(at.hour - 12)) for at in HOURS], float)


def open_meteo(unit="°C", offset_s=3600):
    return [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"52.52,13.42,38.0,{offset_s},Europe/Berlin,GMT+1",
        "",
        f"time,temperature_2m ({unit}),apparent_temperature ({unit}),shortwave_radiation (W/m²),"
        "direct_radiation (W/m²)",
        *(
            f"{at:%Y-%m-%dT%H:%M},{c},1.5,{w},2.0"
            for at, c, w in zip(HOURS, COLD, SUN, strict=True)
        ),
    ]


def open_meteo_json(unit="°C"):
    hourly = {
        "time": [f"{at:%Y-%m-%dT%H:%M}" for at in HOURS],
        "temperature_2m": COLD.tolist(),
        "shortwave_radiation": SUN.tolist(),
    }
    units = {"time": "iso8601", "temperature_2m": unit, "shortwave_radiation": "W/m²"}
    about = {"utc_offset_seconds": 3600, "timezone": "Europe/Berlin"}
    return json.dumps(about | {"hourly_units": units, "hourly": hourly})


@pytest.mark.parametrize("content", [open_meteo(), open_meteo_json()], ids=["csv", "json"])
def test_open_meteo_s_radiation_is_of_the_hour_before_its_stamp(values, content):
    assert values(content, quantity="temperature") == approx(COLD[24:])
    assert values(content, quantity="irradiance") == approx([*SUN[25:], 0])


def test_open_meteo_keeps_the_offset_of_the_download(values):
    assert values(open_meteo(offset_s=7200), "2024-01-16", quantity="temperature") == approx(
        COLD[1:25]
    )


def dwd(column="TT_TU", values=COLD):
    rows = (
        f"  433;{at:%Y%m%d%H};    3;{c:6};  81.0;eor" for at, c in zip(HOURS, values, strict=True)
    )
    return [f"STATIONS_ID;MESS_DATUM;QN_9;{column};RF_TU;eor", *rows]


def test_dwd_is_in_utc_and_writes_minus_999_for_a_missing_value(values, reading, refusal):
    assert values(dwd(), quantity="temperature") == approx(COLD[23:47])
    broken = dwd(values=np.where(np.arange(48) == 30, -999, COLD))
    assert "line 32" in refusal(broken, quantity="temperature")
    assert reading(broken, quantity="temperature", gaps="interpolate").values == approx(COLD[23:47])
    assert "joules" in refusal(dwd("GS_10"), quantity="irradiance")


def test_pvgis(values):
    lines = [
        "Radiation database:\tPVGIS-SARAH3",
        "time,G(i),H_sun,T2m,WS10m,Int",
        *(
            f"{at:%Y%m%d:%H}11,{w},9.0,{c},2.9,0.0"
            for at, c, w in zip(HOURS, COLD, SUN, strict=True)
        ),
        "G(i): Global irradiance on the inclined plane (plane of the array) (W/m2)",
        "T2m: 2-m air temperature (degree Celsius)",
    ]
    assert values(lines, quantity="temperature") == approx(COLD[23:47])
    assert values(lines, quantity="irradiance") == approx(SUN[23:47])


@pytest.mark.parametrize(
    ("heading", "quantity"),
    [("Temperature (C)", "irradiance"), ("PV (kW)", "irradiance"), ("Dew point", "temperature")],
)
def test_another_quantity_does_not_stand_in_unasked(refusal, heading, quantity):
    assert "no column is named like" in refusal(
        table(f"time,{heading}", plain)[0], quantity=quantity
    )


def shifted(heading, by):
    return table(f"time,{heading}", lambda s, e, v: plain(s, e, v + by(s)), days=3)[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (open_meteo("°F"), '"temperature_2m (°F)" is in Fahrenheit'),
        (open_meteo_json("°F"), '"temperature_2m" is in Fahrenheit'),
        (shifted("temp_K", lambda _: 0), "is in kelvin"),
        (table("time,Outside", lambda s, e, v: f"{plain(s, e, v)} °F")[0], "is in Fahrenheit"),
        (shifted("Outside", lambda _: 273), 'line 2 has 273.25 in "Outside"'),
        # The day that is asked for could be in Celsius, but a later one could not.
        (shifted("Outside", lambda at: 70 if at.day == 19 else 30), "line 50 has"),
    ],
    ids=range(6),
)
def test_fahrenheit_and_kelvin_are_refused(refusal, content, words):
    message = refusal(content, quantity="temperature")
    assert (words in message, "Convert it to °C" in message) == (True, True), message


@pytest.mark.parametrize(
    ("flags", "result"),
    [
        (("--column", "temperature_2m"), "°C, from -3 to 5"),
        (("--quantity", "irradiance"), "W/m², from 0 to 300"),
    ],
)
def test_inspect_shows_weather(tmp_path, capsys, flags, result):
    (path := tmp_path / "weather.csv").write_text("\n".join(open_meteo()), encoding="utf-8")
    done = stackelgrid(capsys, "inspect", path, "--date", WINTER, "--timezone", BERLIN, *flags)
    assert result in done.out, done.err
