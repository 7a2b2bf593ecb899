"""`[[feeder]]`, `feeder`, `bus` and `[grid] model`."""

import pytest

from scenarios.errors import InputError
from scenarios.loading import load_operator, load_scenario
from tests.scenarios.network.village import saved, village
from tests.scenarios.small import DSO, edited, problems, write

FEEDER = '[[feeder]]\nname = "north"\ncapacity_kw = 5.0\n'
GRID = '[grid]\nmodel = "net.json"\n'
ON_A_GRID = (
    edited(DSO, "mu = 100", 'mu = 100\ngoal = "peak"')
    + f'feeder = "north"\nbus = 3\n{FEEDER}{GRID}'
)


@pytest.fixture
def folder(tmp_path):
    tables = village()
    tables["bus"] += [
        {"name": "Spare", "vn_kv": 0.4, "in_service": state} for state in (True, False)
    ]
    saved(tmp_path, tables)
    return tmp_path


@pytest.mark.parametrize("bus", ["3", "3.0", '"North 2"'])
def test_a_home_is_on_its_feeder_and_its_bus(folder, bus):
    first = '[[connection]]\nname = "b"\nbus = 0\n[[connection]]'
    dso = edited(edited(ON_A_GRID, "bus = 3", f"bus = {bus}"), "[[connection]]", first)
    operator = load_operator(write(folder, dso))
    [feeder] = operator.feeders
    assert (feeder.name, feeder.homes, list(feeder.capacity_kw)) == ("north", (1,), [5.0] * 24)
    assert [home.bus for home in operator.register] == [0, 3]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            'feeder = "north"',
            'feeder = "nort"',
            '"a": feeder is "nort", but no [[feeder]] has',
        ),
        ('feeder = "north"', "feeder = 1", "feeder is 1. Write the feeder's name"),
        (FEEDER, "", "Add one, with its capacity_kw."),
        ('feeder = "north"', "", '[[feeder]] "north": has no home. Write feeder = "north"'),
        (FEEDER, FEEDER * 2, "name is that of another feeder too"),
        ("[[feeder]]", "[feeder]", "starting with the line [[feeder]]"),
        ('name = "north"', "", "[[feeder]] number 1: name is missing."),
        ("capacity_kw = 5.0", "", '[[feeder]] "north": capacity_kw is missing.'),
        ("= 5.0", "= 0", "capacity_kw is 0. Write a number above 0."),
        ("= 5.0", "= [5.0]", "capacity_kw has 1 value,"),
        ('goal = "peak"', "", '[[feeder]] cannot be honoured by the goal "revenue"'),
        ("bus = 3", "", '"a": bus is missing. Add it: the index of a bus'),
        ("bus = 3", "bus = 30", "net.json has no such bus. Its indices run from 0 to 7."),
        ("bus = 3", "bus = true", "bus is true. Write the index of a bus"),
        ("bus = 3", 'bus = "3"', "leave out the quotes"),
        ("bus = 3", 'bus = "north2"', 'Did you mean "North 2"?'),
        ("bus = 3", 'bus = "Spare"', "2 buses of net.json have that name"),
        ("bus = 3", "bus = 6", "bus is 6, which is on an island"),
        ("bus = 3", "bus = 7", "which is out of service"),
        (GRID, "", '"a": bus needs a network.'),
        ("net.json", "other.json", "[grid] model: other.json: cannot be read"),
        ('"net.json"', '{ file = "net.json" }', "model is a table. Write a file's path"),
        (GRID, GRID + "power_factor = 95", "power_factor is 95."),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gives_one_message(folder, old, new, words):
    [problem] = problems(folder, edited(ON_A_GRID, old, new))
    assert problem.startswith("dso.toml: ")
    assert words in problem


def test_the_goal_revenue_is_refused_as_a_flag_too(folder):
    with pytest.raises(InputError, match="cannot be honoured"):
        load_operator(write(folder, ON_A_GRID), goal="revenue")


def test_a_wrong_network_does_not_give_a_message_for_every_home(folder):
    homes = "".join(f'[[connection]]\nname = "{n}"\nbus = {100 + n}\n' for n in range(50))
    with pytest.raises(InputError, match="40 more connections have no bus") as caught:
        load_operator(write(folder, ON_A_GRID + homes))
    assert len(caught.value.problems) == 11


def test_a_windows_path_is_taken_as_pasted_and_named_for_containers(folder):
    (folder / "grids").mkdir()
    (folder / "net.json").rename(folder / "grids/net.json")
    scenario = load_scenario(write(folder, edited(ON_A_GRID, "net.json", r"grids\net.json")))
    assert scenario.series_files[folder / "dso.toml"] == ("grids/net.json",)
