"""Stamps that mark ends, second clocks, and rows that come at no fixed step."""

import datetime as dt
import json

import numpy as np
import pytest
from pytest import approx

from tests.scenarios.series.files import (
    AUTUMN,
    DAYS,
    SUMMER,
    WINTER,
    hourly,
    intervals,
    plain,
    table,
    utc,
    wave,
)


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("late", [0, 1, 9])
def test_end_stamps_in_a_file_that_starts_late(advised, minutes, late):
    lines, kw = table("time,kW", lambda _, e, v: plain(e, e, v), "2024-01-16", minutes, days=3)
    del lines[1 : 1 + late]
    assert advised(lines) == approx(hourly(kw, 60 // minutes)[24:48])


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("header", ["time_utc,time_local", "UTC,Europe/Berlin", "time,local_time"])
def test_a_utc_column_beside_a_local_one(advised, header, day):
    lines, kw = table(f"{header},kW", lambda s, e, v: f"{utc(s):%F %H:%M},{plain(s, e, v)}", day)
    assert advised(lines, day) == approx(kw)
    assert advised(lines, day, time_column=header.partition(",")[0]) == approx(kw)


def test_a_file_that_never_changes_its_clock_is_questioned_in_summer(reading):
    lines, kw = table("time,kW", plain, "2024-03-30", zone="Etc/GMT-1", days=4)
    [warning] = reading(lines, "2024-04-01").warnings
    assert "--file-timezone +01:00" in warning
    assert reading(lines, "2024-04-01", file_timezone="+01:00").values == approx(kw[47:71])


@pytest.mark.parametrize(
    "form", ["{:%F %T %Z%z}", "{:%F %T %z %Z}", "{:%FT%T%z}[Europe/Berlin]", "{:%F %T GMT%z (%Z)}"]
)
def test_a_zone_as_both_name_and_offset(values, form):
    lines, kw = table("time,kW", lambda s, _, v: f"{form.format(s)},{v}", AUTUMN)
    assert values(lines, AUTUMN) == approx(kw)


@pytest.mark.parametrize("label", ["{0:02}-{1:02}", "{1}", "H{1}", "Hour {1}"])
def test_twenty_five_hours_labelled_by_number(advised, label):
    prices = 40 * wave(25)
    rows = [
        {"day": "27/10/2024", "hour": label.format(n, n + 1), "price": p}
        for n, p in enumerate(prices)
    ]
    assert advised(json.dumps(rows), AUTUMN, unit="EUR/MWh") == approx(prices / 1000)


@pytest.mark.parametrize("day", [WINTER, AUTUMN])
@pytest.mark.parametrize("header", ["entity_id,state,last_changed", "sensor,power,time"])
def test_a_row_for_each_change(advised, header, day):
    hours, rng = intervals(day), np.random.default_rng(0)
    seconds = np.unique(rng.integers(-3600, 3600 * (len(hours) + 1), 300))
    watts = rng.integers(100, 4000, len(seconds))
    stamps = (utc(hours[0][0]) + dt.timedelta(seconds=int(s)) for s in seconds)
    lines = [header, *(f"house,{w},{t:%FT%TZ}" for w, t in zip(watts, stamps, strict=True))]
    each_second = watts[np.searchsorted(seconds, np.arange(3600 * len(hours)), "right") - 1]
    assert advised(lines, day, unit="W") == approx(hourly(each_second, 3600) / 1000)


def test_irregular_periods_stamped_at_their_end(advised):
    wh = [0, 40, *(1000 * wave(14)), 15]
    clocks = ["05:21:10", *(f"{hour:02}:00:00" for hour in range(6, 21)), "20:47:30"]
    lines = ["time,Wh", *(f"{SUMMER} {clock},{w}" for clock, w in zip(clocks, wh, strict=True))]
    assert advised(lines, SUMMER) == approx(np.r_[[0] * 5, wh[1:], [0] * 3] / 1000)
