"""One mistake gives one message, which names the file, the field and the remedy."""

import copy
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.errors import InputError
from scenarios.files import toml_file
from scenarios.files.declaration import keys_of
from scenarios.files.home_file import parse_home
from scenarios.files.home_keys import HomeFile
from scenarios.files.operator_file import parse_operator
from scenarios.files.operator_keys import OperatorFile
from scenarios.loading import load_operator, load_scenario
from tests.scenarios.small import DSO, HOME, edited, problems, write

ONES = [1.0] * 24
MATRIX = [ONES] * 24
ENTRY = 'name = "a"'
TARIFF = "lambda = 5\n[tariff]\n"
PEAK = 'goal = "peak"\n[tariff]\n'

HOME_MISTAKES = [
    ("sensitivity", "sensitivty", 'unknown key "sensitivty". Did you mean sensitivity?'),
    ("capacity_kwh", "capacity", '[battery] unknown key "capacity". Did you mean capacity_kwh?'),
    ("[pv]", "[pv]\nconnection_kw = 9", "It belongs above the first table."),
    ("[pv]", "[pv]\nflexibility = 0", "It belongs under [load]."),
    ("[pv]", "[pv]\ntilt = 30", "Remove it, or use one of profile_kw."),
    ("[pv]", "[[pv]]", "pv is a list. Write it once"),
    ("sensitivity = 8.0", "", "sensitivity is missing. Add it"),
    ("8.0", "nan", "sensitivity is nan. Write a number of 0 or more."),
    ("8.0", "-1", "sensitivity is -1."),
    ("8.0", '"8.0"', 'sensitivity is "8.0". Write the number without quotes.'),
    ("8.0", "true", "sensitivity is true."),
    ("8.0", "1e300", "Write a number no larger than 1e+12."),
    ("8.0", "9" * 400, "Write a number no larger than 1e+12."),
    ("8.0", "9" * 5000, "a number too long"),
    ("8.0", "[" * 5000, "lists too deep"),
    ("8.0", "[" * 200_000, "lists too deep"),
    ("8.0", f"{{{'a.' * 30}a = " * 5000, "lists too deep"),
    ("8.0", f"{{{'a.' * 31}a = " * 60 + "1" + "}" * 60, "sensitivity is a table."),
    ("8.0", f"[{'1,' * 2_000_000}]", "holds more than 1,000,000 values"),
    (ENTRY, "".join(f"k{n} = 1\n" for n in range(2000)), "keys and tables at its top"),
    ("8.0", str(MATRIX[1:]), "sensitivity has 23 rows, but"),
    ("8.0", str([*MATRIX[1:], [1.0]]), "has 1 values in row 24."),
    ("8.0", str([[1.0, float("inf"), *ONES[2:]], *MATRIX[1:]]), "row 1, has inf as value 2"),
    ("8.0", str([[-1.0] * 24] * 24), "on its diagonal, has -1.0"),
    ("price = 0.3", "price = -inf", "retail_price is -inf. Write a finite number."),
    ("price = 0.3", f"price = {ONES[1:]}", "has 23 values, but 2024-01-17 in Europe/Berlin has 24"),
    ("price = 0.3", f"price = {[*ONES[1:], float('nan')]}", "nan as value 24 (wrong at 23:00-24"),
    ("price = 0.3", 'price = "prices.csv"', 'or { file = "…" }.'),
    ("price = 0.3", 'price = { file = "p.csv", colum = "x" }', "Did you mean column?"),
    ("price = 0.3", 'price = { fil = "p.csv" }', "Did you mean file?"),
    ("price = 0.3", 'price = { column = "x" }', "retail_price: file is missing."),
    ("price = 0.3", 'price = { file = "p.csv", gaps = "x" }', "gaps is not valid."),
    ("price = 0.3", 'price = { file = "absent.csv" }', "retail_price: absent.csv"),
    ("profile_kw = 1.0", "profile_kw = -1.0", "[load] profile_kw is -1.0."),
    ("flexibility = 0.3", "flexibility = 30", "such as 0.3 for 30%"),
    ("power_kw = 5.0", 'power_kw = "5"', "without quotes"),
    ("power_kw = 5.0", "power_kw = 5.0\nefficiency = 0", "[battery] efficiency is 0."),
    ("power_kw = 5.0", "power_kw = 5.0\ninitial_soc = 5", "[battery] initial_soc is 5."),
    ("profile_kw = 0.5", "profile_kw = -0.5", "[pv] profile_kw is -0.5. Write a number of 0 or"),
    ("12.0", "12000", "If it is in Wh, divide it by 1000."),
    ("sensitivity = 8.0", 'controller = "cheap"', 'Write "comfort" or "cost".'),
    (ENTRY, f"{ENTRY}\nexport_limit_kw = -1", "export_limit_kw is -1."),
    (ENTRY, f"{ENTRY}\nformat = true", "format is true. Write 1."),
    ("12.0", "40.0", "needs 40.0 kWh, but 3.7 kW from 22:00 to 06:00 gives at most 29.6 kWh."),
    ('"22:00"', '"25:00"', '[ev] arrival is "25:00". Write a time'),
    ('"22:00"', "22", "[ev] arrival is 22."),
    (ENTRY, f'{ENTRY}\nshare = "all"', 'Write "schedule" or "meter" or "offtake".'),
    (ENTRY, f"{ENTRY}\nreading_step_kw = 0", "reading_step_kw is 0."),
    (ENTRY, f"{ENTRY}\nformat = 2\nnovelty = 1", "Upgrade Stackelgrid."),
    (ENTRY, 'name = "a\\u001b[2J"', 'name is "a\\u001b[2J". Write 1 to 64 printable'),
    (ENTRY, "name = 7", "in quotes"),
    (ENTRY, "name = “a”", "Use straight quotes"),
    (ENTRY, "name = a", "Put text in quotes."),
    ("8.0", "8,5", "Write decimals with a point"),
    ("10.0", "10 kWh", "without a unit"),
    ('"22:00"', "22:00", "Put the time in quotes"),
    ("[pv]", "[ev]", "Keep only one of the two."),
    (ENTRY, f"{ENTRY}\n{'a.' * 30_000}a = 1", "the key in line 2 has dozens of dotted parts"),
    ("[pv]", f"[{'a.' * 30_000}a]", "has dozens of dotted parts"),
]

DSO_MISTAKES = [
    ("[objective]", "[objectve]", "Did you mean objective?"),
    ("2024-01-17", '"17.01.2024"', "[horizon] date is"),
    ("2024-01-17", "17.01.2024", "Write the date as year-month-day"),
    ("2024-01-17", "2024-01-17T12:00:00", "[horizon] date is"),
    ("2024-01-17", "9999-12-31", "[horizon] date is"),
    ("Europe/Berlin", "Berlin", 'perhaps "Europe/Berlin"'),
    ("Europe/Berlin", "Europe", "Write an IANA time zone"),
    ("Europe/Berlin", "../x", "Write an IANA time zone"),
    ('2024-01-17\ntimezone = "Europe/Berlin', '2011-12-30\ntimezone = "Pacific/Apia', "skipped"),
    ('01-17\ntimezone = "Europe/Berlin', '04-07\ntimezone = "Australia/Lord_Howe', "shorter slots"),
    ("= 60", "= 20", "slot_minutes is 20. Write 60 or 30 or 15."),
    ("mu = 100", "mu = -1", "[objective] mu is -1."),
    ("lambda = 5", "lambda = 0", "[objective] lambda is 0. Write a number above 0."),
    ("lambda = 5", 'lambda = 5\ncurrency = "€"', "ISO 4217"),
    ("lambda = 5", "lambda = 5\nrevenue_weight = [1]", "revenue_weight has 1 value,"),
    ("lambda = 5", f"lambda = 5\n[grid]\ncapacity_kw = {[0, 0, *ONES[2:]]}", "at 00:00-02:00"),
    ("lambda = 5", TARIFF + "min = 0.08", "[tariff] min is 0.08, above mean_tariff of 0.07."),
    ("lambda = 5", TARIFF + f"max = {[*ONES[1:], 0]}", "below mean_tariff of 0.07 at 23:00-24:00"),
    ("lambda = 5", TARIFF + "min = 0.2\nmax = 0.1", "[tariff] min is 0.2, above max."),
    ("lambda = 5", TARIFF + "max_step = 0", "[tariff] max_step is 0."),
    ("mu = 100", "", 'mu is missing. Add it: a number of 0 or more. Only goal = "peak" does'),
    ("lambda", "lamda", "Did you mean lambda?"),
    ("mu = 100", 'goal = "flat"', 'goal is "flat". Write "revenue" or "peak".'),
    ("= 0.07", '= 0\ngoal = "peak"', "mean_tariff is 0, but"),
    ("lambda = 5", PEAK + "min = 0.3", "min is 0.3, above mean_tariff of 0.07. A run starts"),
    ("lambda = 5", PEAK + "max = -1", "max is -1, below mean_tariff of 0.07. A run starts"),
    ("lambda = 5", PEAK + "current = 0.22", "current is 0.22, above max of 0.21. It is sent"),
    ("lambda = 5", PEAK + f"current = {[-1] + [0] * 23}", "-1, below min of 0 at 00:00-01:00"),
    ("lambda = 5", TARIFF + "stagger = 0.005", 'Remove it, or choose the goal "peak".'),
    ("lambda = 5", PEAK + "stagger = -1", "[tariff] stagger is -1."),
    ("lambda = 5", PEAK + "stagger = 0.02\nmax = 0.08", "leave only 0.01 around the mean_tariff"),
    ("lambda = 5", "lambda = 5\n[market]\nprice = [1]", "[market] price has 1 value,"),
    ("[[connection]]", "[connection]", "starting with the line [[connection]]"),
    (ENTRY, "", "[[connection]] number 1: name is missing."),
    (ENTRY, f"{ENTRY}\n[[connection]]\n{ENTRY}", "is in the register twice"),
    (ENTRY, f'{ENTRY}\npublic_key = "short"', "public_key is not 40 characters"),
    (ENTRY, f'{ENTRY}\npublic_key = "{"#" * 40}"', "public_key is not 40 characters"),
    (ENTRY, f"{ENTRY}\nbattery_efficiency = 95", "0.95 for 95%"),
    ('"battery"', '"batery"', 'Did you mean "battery"?'),
    ('"battery"', '"ev"', "has a device twice"),
    ('"battery", ', "", '"a": devices lacks "battery", but prosumers/a.toml has [battery].'),
]


@pytest.mark.parametrize(("old", "new", "words"), HOME_MISTAKES, ids=lambda text: text[:24])
def test_a_mistake_in_a_homes_file(tmp_path, old, new, words):
    [problem] = problems(tmp_path, home=edited(HOME, old, new))
    assert problem.startswith("prosumers/a.toml: ")
    assert words in problem


@pytest.mark.parametrize(("old", "new", "words"), DSO_MISTAKES, ids=lambda text: text[:24])
def test_a_mistake_in_the_operators_file(tmp_path, old, new, words):
    [problem] = problems(tmp_path, edited(DSO, old, new))
    assert problem.startswith("dso.toml: ")
    assert words in problem


def test_a_registered_device_that_the_home_lacks(tmp_path):
    [problem] = problems(tmp_path, home=HOME.partition("[pv]")[0])
    assert 'devices has "pv", but prosumers/a.toml has no [pv]' in problem


def test_a_home_without_devices(tmp_path):
    [problem] = problems(tmp_path, DSO.partition("devices")[0], HOME.partition("[load]")[0])
    assert "has no device" in problem


def test_a_copied_file_that_kept_its_name(tmp_path):
    [problem] = problems(tmp_path, DSO + '[[connection]]\nname = "b"', b=HOME)
    assert problem.startswith('prosumers/b.toml: name "a" is also the name in prosumers/a.toml')


def test_a_name_whose_accent_is_encoded_in_another_way(tmp_path):
    dso, home = edited(DSO, ENTRY, 'name = "\u00e9"'), edited(HOME, ENTRY, 'name = "e\u0301"')
    [problem] = problems(tmp_path, dso, home)
    assert "its accents are encoded in another way" in problem


def test_two_homes_cannot_share_a_key(tmp_path):
    key = f'public_key = "{"a" * 40}"\n'
    with pytest.raises(InputError, match='"b": public_key is also that of "a"'):
        load_operator(write(tmp_path, f'{DSO}{key}[[connection]]\nname = "b"\n{key}'))


def test_a_connection_too_small_is_refused_with_the_size_that_would_do(tmp_path):
    # 12 kWh over eight hours, on top of a fixed 1 kW, needs 2.5 kW.
    dso = edited(DSO, '"battery", "ev", "pv"', '"ev"')
    home = HOME[: HOME.index("[battery]")] + HOME[HOME.index("[ev]") : HOME.index("[pv]")]
    home = edited(home, "flexibility = 0.3", "flexibility = 0")
    [problem] = problems(tmp_path, dso, "connection_kw = 2.4\n" + home)
    assert "connection_kw is 2.4" in problem
    assert "at 00:00-06:00, 22:00-24:00. Raise it to at least 2.5," in problem
    load_scenario(write(tmp_path, dso, "connection_kw = 2.5\n" + home))


def test_files_that_are_absent_empty_binary_or_huge(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"dso\.toml: not found.*stackelgrid init"):
        load_scenario(tmp_path)
    assert "is empty" in problems(tmp_path, home="\n")[0]
    assert "Save it as UTF-8" in problems(tmp_path, home=bytes(range(128, 256)))[0]
    monkeypatch.setattr(toml_file, "MAX_BYTES", len(DSO + HOME))
    assert "is larger than" in problems(tmp_path, home=HOME * 3)[0]


VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.text(max_size=6) | st.dates() | st.times(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("model", [HomeFile, OperatorFile])
@settings(derandomize=True, deadline=None, max_examples=20)
@given(value=VALUES)
def test_any_value_under_any_key_is_read_or_refused(model, value):
    path, dso, home = Path("x.toml"), tomllib.loads(DSO), tomllib.loads(HOME)
    horizon, top = parse_operator(path, dso).horizon, keys_of(model)
    places = [
        (name, inner) for name, key in top.items() if key.table for inner in keys_of(key.table)
    ]
    for table, key in places + [("", name) for name in top]:
        entries = copy.deepcopy(home if model is HomeFile else dso)
        if table and top[table].repeated:
            entries.setdefault(table, [{}])[0][key] = value
        else:
            (entries.setdefault(table, {}) if table else entries)[key] = value
        try:
            if model is HomeFile:
                found = parse_home(path, entries, horizon)
                parsed = found.home
            else:
                found = parse_operator(path, entries)
                parsed = found.operator
        except InputError:
            assert key == "format"
        else:
            assert (parsed is None) == bool(found.problems)
