"""`--goal` and `--date`, on the command line and in Python."""

import datetime as dt
import json
from dataclasses import replace

import pytest

import stackelgrid as api
from scenarios.horizon import Horizon
from scenarios.loading import load_operator
from scenarios.samples.measured import measured_day
from stackelgrid.commands.prosumer import home_on
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid
from tests.scenarios.small import DSO, HOME, edited, write

PEAK = edited(DSO, "mu = 100\nlambda = 5", 'goal = "peak"')
JULY = dt.date(2024, 7, 15)


def test_the_peak_goal_needs_no_weights_and_has_bounds_by_default(tmp_path):
    keys = "[tariff]\ncurrent = 0.21\nstagger = 0.07\n[market]\nprice = -0.1\n"
    operator = load_operator(write(tmp_path, PEAK + keys))
    assert (operator.goal, operator.mu, operator.lambda_, operator.stagger) == ("peak", 0, 0, 0.07)
    assert (list(operator.rules.lowest), list(operator.rules.highest)) == ([0] * 24, [0.21] * 24)
    assert (list(operator.current_tariff), list(operator.market_price)) == (
        [0.21] * 24,
        [-0.1] * 24,
    )


def test_an_override_comes_before_validation(tmp_path):
    operator = load_operator(write(tmp_path, edited(DSO, "mu = 100", "")), goal="peak", date=JULY)
    assert (operator.goal, operator.horizon.date, operator.rules.lowest[0]) == ("peak", JULY, 0)
    with pytest.raises(api.InputError, match="mu is missing"):
        load_operator(write(tmp_path, PEAK), goal="revenue")


@pytest.mark.parametrize("command", ["run", "dso", "check", "reference", "prosumer"])
def test_a_date_that_is_none_is_refused(tmp_path, capsys, command):
    outcome = stackelgrid(capsys, command, write(tmp_path), "--date=17.01.2024")
    assert outcome.status == 2
    assert '--date is "17.01.2024". Write a date' in outcome.err


def test_a_goal_that_is_none_is_refused():
    with pytest.raises(api.InputError, match="Choose revenue or peak"):
        api.run(goal="profit")


def test_check_takes_another_day_and_says_that_typed_lists_stay(tmp_path, capsys):
    write(tmp_path, home=edited(HOME, "price = 0.3", f"price = {[0.3] * 24}"))
    outcome = stackelgrid(capsys, "check", tmp_path, "--date", JULY)
    assert (outcome.status, "2024-07-15 in Europe/Berlin" in outcome.out) == (0, True)
    assert "used unchanged for 2024-07-15" in outcome.err
    assert "25 slots" in stackelgrid(capsys, "check", tmp_path, "--date=2024-10-27").out


def test_a_capacity_out_of_reach_is_only_a_warning_for_the_peak_goal(tmp_path, capsys):
    write(tmp_path, DSO + "[grid]\ncapacity_kw = 0.1")
    assert stackelgrid(capsys, "check", tmp_path).status == 2
    outcome = stackelgrid(capsys, "check", tmp_path, "--goal=peak")
    assert (outcome.status, "feasible" in outcome.out) == (0, False)
    assert outcome.err.startswith("Warning: ")
    assert "capacity_kw cannot be met" in outcome.err


def test_the_bundled_community_on_another_day_is_that_day_of_the_measured_year():
    scenario = api.load_scenario(date="2024-07-15")
    measured = measured_day(0, Horizon(JULY, "Europe/Berlin"))
    assert list(scenario.homes[0].pv.profile_kw) == list(measured.pv_kw)
    again = api.run(api.load_scenario(), date=JULY, max_interactions=1)
    assert again.offtake_kw == api.run(scenario, max_interactions=1).offtake_kw


def test_a_loaded_scenario_is_read_again_unless_that_would_lose_a_change(tmp_path):
    scenario = api.load_scenario(write(tmp_path))
    assert len(api.run(scenario, date="2024-10-27", max_interactions=1).tariff) == 25
    changed = replace(scenario, operator=replace(scenario.operator, mu=1.0))
    with pytest.raises(api.InputError, match="no longer what its files say"):
        api.run(changed, date=JULY)


def test_run_hands_the_day_to_its_processes_and_warns_once(tmp_path, capfd):
    write(tmp_path, home=edited(HOME, "profile_kw = 0.5", "profile_kw = 500"))
    flags = "--date=2024-10-27", "--max-interactions=1", "--out", tmp_path / "out"
    outcome = stackelgrid(capfd, "run", tmp_path, *flags)
    assert (outcome.status, outcome.err.count("looks like W")) == (0, 1)
    assert len(json.loads((tmp_path / "out/result.json").read_text())["tariff"]) == 25


def test_a_prosumer_with_a_date_answers_for_that_day_alone(tmp_path):
    file = write(tmp_path) / "prosumers/a.toml"
    assert home_on(file, JULY, Horizon(JULY, "UTC")).name == "a"
    with pytest.raises(api.InputError, match="asks about 2024-07-16, but --date is 2024-07-15"):
        home_on(file, JULY, Horizon(dt.date(2024, 7, 16), "UTC"))


def test_a_peak_run_on_another_day_is_resumed_with_the_same_goal_and_day_only(
    scenario, tmp_path, capfd
):
    command = ("run", scenario, "--out", tmp_path / "out", "--processes", 1, "--resume")
    peak_in_july = ("--goal=peak", "--date", JULY)
    assert stackelgrid(capfd, *command, *peak_in_july, "--max-interactions", 2).status == 0
    for changed, complaint in (({"date": JULY}, "it was peak"), ({"goal": "peak"}, "horizon")):
        with pytest.raises(api.InputError, match=complaint):
            api.run(scenario, out=tmp_path / "out", resume=True, **changed)

    resumed = stackelgrid(capfd, *command, *peak_in_july)
    assert resumed.status == 0 and "Resuming after 2" in resumed.err
    found, at_once = read_result(tmp_path / "out"), api.run(scenario, goal="peak", date=JULY)
    assert (found.goal, found.horizon.date, found.rounds) == ("peak", JULY, at_once.rounds)
    assert found.tariff == pytest.approx(at_once.tariff, abs=1e-9) and found.interactions > 2
