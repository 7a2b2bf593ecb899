import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from household.devices import Battery
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.loading import load_home, load_operator, load_scenario, read_home_name
from tests.scenarios.small import DSO, HOME, edited, problems, write

DAY = Horizon(dt.date(2024, 1, 17), "Europe/Berlin")


def test_every_key_of_format_1_keeps_its_meaning():
    scenario = load_scenario(Path(__file__).parent / "format-1")
    operator, (home, meter_only) = scenario.operator, scenario.homes
    assert operator.horizon == DAY
    assert (operator.mean_tariff, operator.mu, operator.lambda_) == (0.5, 200, 10)
    assert (operator.currency, operator.revenue_weight) == ("DKK", 2)
    assert list(operator.capacity_kw) == [12] * 17 + [8] * 7
    rules = operator.rules
    assert (rules.lowest[0], rules.highest[0], rules.max_step[0]) == (0.1, 1.5, 0.3)
    first, second = operator.register
    assert first.devices == home.layout.devices == {"load", "battery", "ev", "pv"}
    assert (first.battery_efficiency, first.public_key) == (0.9, "0123456789" * 4)
    assert (second.name, second.devices, second.public_key) == ("Søndergade 2/1", None, None)

    assert (home.sensitivity, home.connection_kw, home.shares_schedule) == (1.5, 17, True)
    assert list(home.retail_price) == pytest.approx([1 + hour / 10 for hour in range(24)])
    assert list(home.feed_in_price) == [0.2] * 24
    assert (home.load.profile_kw[0], home.load.flexibility, home.load.sheddable) == (1, 0.3, 0.1)
    assert home.battery == Battery(10, 5, 0.9, 0.4, 0.2, 6)
    assert list(home.ev.desired_kw) == [0] * 18 + [2, 4, 4, 2, 0, 0]
    assert list(home.ev.available_kw) == [4] * 7 + [0] * 11 + [2] + [4] * 5
    assert list(home.pv.profile_kw) == [0.5] * 24
    assert (meter_only.shares_schedule, meter_only.reading_step_kw) == (False, 0.001)


def test_defaults(tmp_path):
    scenario = load_scenario(write(tmp_path, edited(DSO, "slot_minutes = 60", "")) / "dso.toml")
    operator, [home] = scenario.operator, scenario.homes
    assert (operator.horizon, operator.currency, operator.revenue_weight) == (DAY, "EUR", 1)
    assert operator.capacity_kw is None
    assert set(operator.rules.highest) == set(-operator.rules.lowest) == {np.inf}
    assert home.battery == Battery(10, 5, 0.95, 0.5, 0.1, None)
    assert not home.feed_in_price.any()
    assert (home.load.sheddable, home.connection_kw, home.shares_schedule) == (0, None, True)


@pytest.mark.parametrize("weight", [np.arange(24.0), 5 * np.eye(24) - np.eye(24, k=1)])
def test_weights_per_slot_or_as_a_matrix(tmp_path, weight):
    dso = edited(DSO, "mu =", f"revenue_weight = {weight.tolist()}\nmu =")
    scenario = load_scenario(write(tmp_path, dso, edited(HOME, "8.0", str(weight.tolist()))))
    np.testing.assert_array_equal(scenario.operator.revenue_weight, weight)
    np.testing.assert_array_equal(scenario.homes[0].sensitivity, weight)


def test_homes_come_in_the_registers_order_whatever_their_files_are_called(tmp_path):
    dso = edited(DSO, "[[connection]]", '[[connection]]\nname = "../z"\n[[connection]]')
    write(tmp_path, dso, other=edited(HOME, '"a"', '"../z"'), **{"._a": b"\0\5\26\7"})
    scenario = load_scenario(tmp_path)
    assert [home.name for home in scenario.homes] == ["../z", "a"]
    assert [file.name for file in scenario.home_files] == ["other.toml", "a.toml"]


def test_each_agent_needs_only_its_own_file(tmp_path):
    assert load_operator(write(tmp_path, home="not TOML") / "dso.toml").mu == 100
    file = write(tmp_path, dso="not TOML") / "prosumers/a.toml"
    assert read_home_name(file) == load_home(file, DAY).name == "a"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("flexibility = 0.3", "flexibility = 30", "flexibility is 30"),
        ("12.0", "40.0", "gives at most 29.6 kWh"),
        ("price = 0.3", "price = [0.3, 0.2]", "no day has that many slots"),
        ("price = 0.3", 'price = { file = "absent.csv" }', "there is no file"),
    ],
)
def test_a_prosumer_finds_mistakes_before_it_knows_the_day(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_home_name(write(tmp_path, home=edited(HOME, old, new)) / "prosumers/a.toml")


def test_what_suits_the_long_day_is_not_refused_before_the_day_is_known(tmp_path):
    home = edited(edited(HOME, "12.0", "33.3"), "price = 0.3", f"price = {[0.3] * 25}")
    file = write(tmp_path, home=home) / "prosumers/a.toml"
    assert read_home_name(file) == "a"
    assert load_home(file, Horizon(dt.date(2024, 10, 27), "Europe/Berlin")).ev.energy_kwh == 33.3


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_saved_by_windows_editors(tmp_path, caplog, encoding, newline):
    texts = (edited(text, '"a"', '"Müller"  # €').replace("\n", newline) for text in (DSO, HOME))
    scenario = load_scenario(write(tmp_path, *(text.encode(encoding) for text in texts)))
    assert scenario.homes[0].name == "Müller"
    assert ("read as Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "path",
    [r'"..\data\new.csv"', r'"..\\data\\new.csv"', r"'..\data\new.csv'", r'"../data\new.csv"'],
)
def test_paths_with_backslashes(tmp_path, path):
    (tmp_path / "data").mkdir()
    rows = (f"2024-01-17T{hour:02}:00+01:00,{hour}\n" for hour in range(24))
    (tmp_path / "data/new.csv").write_text("time,load (kW)\n" + "".join(rows))
    home = edited(HOME, "profile_kw = 1.0", f"profile_kw = {{ file = {path} }}")
    assert list(load_scenario(write(tmp_path, home=home)).homes[0].load.profile_kw) == [*range(24)]


def test_all_problems_of_all_files_come_at_once(tmp_path):
    found = problems(
        tmp_path,
        edited(DSO, "mu = 100", "mu = -1") + '[[connection]]\nname = "b"\n',
        edited(edited(HOME, "12.0", "40.0"), "price = 0.3", "price = [0.3]"),
        c=edited(HOME, '"a"', '"c"'),
        d="name = ",
    )
    starts = [
        "dso.toml: [objective] mu is -1",
        "prosumers/a.toml: retail_price has 1 value,",
        "prosumers/a.toml: [ev] needs 40.0 kWh",
        'prosumers/c.toml: name "c" is not in the register',
        "prosumers/d.toml: not valid TOML",
        'dso.toml: [[connection]] "b" has no file',
    ]
    assert [problem[: len(start)] for problem, start in zip(found, starts, strict=True)] == starts


def test_homes_are_checked_even_when_the_operators_file_is_unreadable(tmp_path):
    _, second = problems(tmp_path, "[horizon", edited(HOME, "8.0", "nan"))
    assert "sensitivity is nan" in second


def test_a_mistake_that_many_homes_share_is_counted(tmp_path):
    dso = DSO + "".join(f'[[connection]]\nname = "h{i}"\n' for i in range(25))
    homes = {f"h{i}": edited(HOME, '"a"', f'"h{i}"').replace("8.0", "-8") for i in range(25)}
    found = problems(tmp_path, dso, **homes)
    assert len(found) == 11
    assert found[-1].startswith("And in 15 more of the files: sensitivity is -8.")
