"""`[ev] sessions`."""

import datetime as dt

import numpy as np
import pytest

from scenarios.files.home_file import parse_home
from scenarios.horizon import Horizon, days_from
from scenarios.series import FileReference
from scenarios.series.sessions import read_sessions_by_user

LOG = """Start,End,Energy (kWh)
2024-01-16 18:00,2024-01-17 07:00,20
2024-01-17 18:30,2024-01-18 06:00,10.5
2024-01-19 09:00,2024-01-19 11:00,4
2024-01-19 20:00,2024-01-19 23:00,6
2024-01-20 12:00,2024-01-23 12:00,200
"""


def parsed(folder, day, log=LOG, options=None, **keys):
    (folder / "log.csv").write_text(log)
    ev = {"power_kw": 7.0, "sessions": {"file": "log.csv", **(options or {})}, **keys}
    entries = {"name": "a", "controller": "cost", "retail_price": 0.1, "ev": ev}
    return parse_home(folder / "a.toml", entries, Horizon(dt.date(2024, 1, day), "Europe/Berlin"))


@pytest.mark.parametrize(
    ("log", "options"),
    [
        (LOG, {}),
        ("Ende;Beginn;Geladen [Wh];Kosten\n18.01.2024 06:00;17.01.2024 18:30;10500;3,15\n", {}),
        ("id,in,out,kWhDelivered\n7,2024-01-17T17:30:00Z,2024-01-18T05:00:00Z,10.5\n", {}),
        (
            "Car,In,Full,Out,kWh\n"
            "red,2024-01-17 18:30,2024-01-17 20:00,2024-01-18 06:00,10.5\n"
            "blue,2024-01-17 10:00,2024-01-17 11:00,2024-01-17 12:00,3\n",
            {"time_column": ["In", "Out"], "where": "Car=red"},
        ),
    ],
)
def test_an_evening_s_session_wraps_round_into_the_day_s_early_hours(tmp_path, log, options):
    ev = parsed(tmp_path, 17, log, options).home.ev
    assert ev.energy_kwh == 10.5
    assert ev.available_kw.tolist() == [7] * 6 + [0] * 12 + [3.5] + [7] * 5
    assert ev.desired_kw.tolist() == [0] * 18 + [3.5, 7] + [0] * 4


def test_days_with_no_session_with_two_and_with_one_that_lasts_for_days(tmp_path):
    idle, twice, long = (parsed(tmp_path, day) for day in (18, 19, 20))
    assert (idle.home.ev.energy_kwh, idle.home.ev.available_kw.max(), idle.warnings) == (0, 0, ())
    assert twice.home.ev.energy_kwh == 10
    assert np.flatnonzero(twice.home.ev.available_kw).tolist() == [9, 10, 20, 21, 22]
    assert long.home.ev.energy_kwh == 7 * 24
    assert "The rest is left out" in long.warnings[0]


def test_a_day_far_outside_the_log_is_doubted(tmp_path):
    assert "has none near 2024-01-01" in parsed(tmp_path, 1).warnings[0]


@pytest.mark.parametrize(
    ("log", "keys", "words"),
    [
        (LOG.replace("10.5", "10500"), {}, "line 3 needs 10500 kWh"),
        (LOG.replace("10.5", "-"), {}, "line 3 has no energy"),
        (LOG.replace("2024-01-18 06:00", "2024-01-17 06:00"), {}, "line 3 has no time of unplug"),
        (LOG.replace("(kWh)", "(kW)"), {}, "not in a unit of energy"),
        ("Start,kWh\n2024-01-17 18:00,3\n", {}, "two columns must hold a date"),
        (LOG, {"arrival": "18:00"}, "both sessions and arrival"),
    ],
)
def test_a_fault_names_its_line(tmp_path, log, keys, words):
    [problem] = parsed(tmp_path, 17, log, **keys).problems
    assert words in problem


TIMES = "2024-01-17 18:30,2024-01-18 06:00"


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("Meter start (kWh),Meter stop (kWh),Energy (kWh),Price/kWh", "3314.5,3325,10.5,0.3"),
        ("meterStart (Wh),meterStop (Wh),Cost", "3314500,3325000,3.15"),
        ("Zählerstand (kWh),Geladen", "3325,10.5"),
    ],
)
def test_the_charger_s_own_meter_is_not_a_session_s_energy(tmp_path, columns, cells):
    assert parsed(tmp_path, 17, f"In,Out,{columns}\n{TIMES},{cells}\n").home.ev.energy_kwh == 10.5


def test_naming_that_meter_gets_the_advice_to_name_the_energy(tmp_path):
    log = f"In,Out,Meter start (kWh),Energy (kWh)\n{TIMES},3314.5,10.5\n"
    [problem] = parsed(tmp_path, 17, log, {"column": "Meter start"}).problems
    assert 'column = "Energy (kWh)"' in problem


@pytest.mark.parametrize("end", ["", "NA", "charging", "1970-01-01 01:00"])
def test_a_session_that_is_still_open_is_left_out(tmp_path, end):
    found = parsed(tmp_path, 19, LOG.replace("2024-01-19 23:00", end))
    assert found.home.ev.energy_kwh == 4
    assert "line 5 has no time of unplugging" in found.warnings[0]


def test_a_broken_row_does_not_stop_many_days(tmp_path):
    (tmp_path / "log.csv").write_text(LOG.replace("10.5", "-"))
    ev = {"power_kw": 7.0, "sessions": {"file": "log.csv"}}
    entries = {"name": "a", "controller": "cost", "retail_price": 0.1, "ev": ev}
    days = days_from(Horizon(dt.date(2024, 1, 16), "Europe/Berlin"), 3)
    found = parse_home(tmp_path / "a.toml", entries, days)
    assert not found.problems
    assert "line 3 has no energy" in found.warnings[0]


def test_a_repeated_row_counts_once(tmp_path):
    assert parsed(tmp_path, 17, f"{LOG}{TIMES},10.5\n").home.ev.energy_kwh == 10.5


def test_another_day_stands_in_by_the_clock(tmp_path):
    log = "In,Out,kWh\n2023-10-29 18:00,2023-10-29 20:00,7\n"
    ev = parsed(tmp_path, 17, log, {"date": "2023-10-29"}).home.ev
    assert (ev.energy_kwh, np.flatnonzero(ev.available_kw).tolist()) == (7, [18, 19])


def test_many_faults_are_counted_and_not_listed(tmp_path):
    log = "In,Out,kWh\n" + "".join(f"{TIMES},{1000 + row}\n" for row in range(500))
    problems = parsed(tmp_path, 17, log).problems
    assert (len(problems), "495 more" in problems[-1]) == (6, True)


def test_a_log_of_many_users(tmp_path, caplog):
    (tmp_path / "log.csv").write_text(
        "session_ID,User_type,User_ID,In,Out,kWh\n"
        "1,Private,a-1,2024-01-18 01:00,2024-01-18 02:00,2.5\n"
        "2,Shared,a-10,2024-01-17 01:00,2024-01-17 04:00,3.5\n"
        "3,Private,a-1,2024-01-17 01:00,2024-01-17 03:00,1.5\n"
        "4,Private,b,2024-01-19 01:00,,4.5\n"
    )
    day = Horizon(dt.date(2024, 1, 17), "Europe/Oslo")
    found = read_sessions_by_user(FileReference(file="log.csv"), tmp_path, day)
    zero_s = dt.datetime(2024, 1, 17, tzinfo=dt.UTC).timestamp()
    hours = {
        user: [((start - zero_s) / 3600, (end - zero_s) / 3600, kwh) for start, end, kwh, _ in own]
        for user, own in found.items()
    }
    assert hours == {"a-1": [(0, 2, 1.5), (24, 25, 2.5)], "a-10": [(0, 3, 3.5)]}
    assert "left out: 1, the first in line 5" in caplog.text
