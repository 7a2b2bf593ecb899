"""`[ev] sessions`."""

import datetime as dt

import numpy as np
import pytest

from scenarios.files.home_file import parse_home
from scenarios.horizon import Horizon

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
