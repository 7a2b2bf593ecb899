"""The peak goal, against the game as `tests/yardstick.py` states it."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize

import stackelgrid
from benchmarks.peak_peers import for_peak
from household.devices import Load, Solar
from household.home import Home
from scenarios.errors import InputError
from scenarios.operator import Feeder
from stackelgrid.study.optimum import best_known
from stackelgrid.study.optimum.peak import direct_control
from stackelgrid.terminal.summary import summary
from tests import yardstick
from tests.communities import operator_for, run, sample, with_rules


def street(date="2024-02-07", **changes):
    operator, homes = sample(date, capacity=False)
    return for_peak(operator, **changes), homes


def price_paid(result):
    billed = sum(np.dot(home.tariff or result.tariff, home.offtake_kw) for home in result.homes)
    return billed / sum(result.offtake_kw)


def flat_peak(operator, homes):
    return yardstick.equilibrium(operator, homes, operator.flat_tariff).max()


@pytest.mark.parametrize(
    ("method", "date", "share"),
    [("hybrid", "2024-03-31", 0.99), ("meter", "2024-10-27", 0.95)],
)
def test_the_peak_falls_at_the_same_price_on_the_days_when_the_clock_changes(method, date, share):
    operator, homes = street(date)
    result = run(operator, homes, method).result

    assert result.offtake_kw == pytest.approx(
        yardstick.equilibrium(operator, homes, np.array(result.tariff)), abs=1e-5
    )
    assert result.objective == max(result.offtake_kw)
    assert price_paid(result) == pytest.approx(0.07, rel=1e-3)
    best_kw = best_known(operator, homes, starts=1).objective
    assert result.flat_objective - result.objective >= share * (result.flat_objective - best_kw) > 0
    tariffs = np.array([step.tariff for step in result.history])
    assert tariffs.min() >= 0 and tariffs.max() <= 3 * 0.07
    assert (result.stop_reason, result.rounds) == ("converged", result.interactions)


def shifting_loads():
    """Loads that only shift, so that their answer is linear in the tariff."""
    profile = np.r_[np.full(18, 1.0), np.full(4, 2.0), np.full(2, 1.0)]
    free = np.zeros(24)
    return [
        Home(f"h{i}", 1.0, np.array(4.0 + i), free, free, load=Load(profile, 0.9)) for i in range(3)
    ]


def test_a_capacity_is_met_by_the_flattest_tariff_that_meets_it():
    homes = shifting_loads()
    operator = for_peak(operator_for(homes), capacity_kw=np.full(24, 5.6))
    result = run(operator, homes).result

    def offtake(tariff):
        return 3 * homes[0].load.profile_kw - 15 / 2 * (tariff - tariff.mean())

    flattest = minimize(
        lambda y: 1e3 * (np.sum((y - 0.07) ** 2) + 3 * np.sum(np.diff(y) ** 2)),
        operator.flat_tariff,
        constraints=[
            {"type": "ineq", "fun": lambda y: 5.6 - offtake(y)},
            {"type": "eq", "fun": lambda y: (y - 0.07) @ offtake(y)},
        ],
    )
    assert 0.999 <= result.objective <= 1
    assert result.tariff == pytest.approx(flattest.x, abs=4e-4)
    assert not result.warnings


def test_a_capacity_out_of_reach_is_named_slot_by_slot():
    homes = shifting_loads()
    result = run(for_peak(operator_for(homes), capacity_kw=np.full(24, 4.0)), homes).result

    over_kw = result.offtake_kw[18] - 4
    assert result.objective == pytest.approx(1 + over_kw / 4, rel=1e-4)
    assert result.objective < result.flat_objective
    [warning] = result.warnings
    assert f"{over_kw:.3g} kW at 18:00" in warning and "17:00" not in warning


@pytest.mark.parametrize("method", ["hybrid", "meter"])
def test_each_feeder_keeps_to_its_own_capacity(method):
    operator, homes = street()
    members = {"north": (0, 2), "south": (1,)}
    limits = {
        name: 0.96 * flat_peak(operator, [homes[i] for i in on]) for name, on in members.items()
    }
    feeders = tuple(Feeder(n, np.full(24, limits[n]), on) for n, on in members.items())
    result = run(replace(operator, feeders=feeders), homes, method).result

    loadings = []
    for feeder, (name, on) in zip(result.feeders, members.items(), strict=True):
        taken_kw = yardstick.equilibrium(operator, [homes[i] for i in on], np.array(result.tariff))
        assert feeder.offtake_kw == pytest.approx(taken_kw, abs=1e-5)
        loadings.append(taken_kw.max() / limits[name])
    assert 0.98 <= max(loadings) <= 1.0001
    assert [home.feeder for home in result.homes] == ["north", "south", "north", None]


def still(load_kw, **devices):
    free = np.zeros(24)
    return [Home("a", 1.0, np.array(5.0), free, free, load=Load(load_kw, 0.0), **devices)]


@pytest.mark.parametrize("method", ["hybrid", "meter"])
@pytest.mark.parametrize(
    ("homes", "capacity_kw", "why"),
    [
        (still(np.ones(24), pv=Solar(np.full(24, 2.0))), None, "take nothing"),
        (still(np.linspace(1, 3, 24)), None, "cannot move"),
        (still(np.ones(24)), None, "cannot move"),
    ],
)
def test_the_tariff_stays_flat_and_says_why(method, homes, capacity_kw, why):
    operator = for_peak(operator_for(homes), capacity_kw=capacity_kw)
    result = run(operator, homes, method).result
    assert result.tariff == result.flat_tariff
    assert any(why in warning for warning in result.warnings)
    assert result.interactions <= 8


def test_a_capacity_that_holds_under_flat_is_no_warning(tmp_path):
    homes = shifting_loads()
    result = run(for_peak(operator_for(homes), capacity_kw=np.full(24, 7.0)), homes).result
    assert (result.tariff, result.interactions, result.warnings) == (result.flat_tariff, 1, [])
    assert "keeps to the capacity already" in summary(result, tmp_path)


def test_meter_goes_on_where_the_whole_relief_is_small():
    operator, homes = street("2024-03-31")
    result, best_kw = (
        run(operator, homes, "meter").result,
        best_known(operator, homes, 1, use_ipopt=False).objective,
    )
    assert best_kw > 0.92 * result.flat_objective
    assert result.flat_objective - result.objective >= 0.95 * (result.flat_objective - best_kw)


def test_the_bundled_tariff_is_smooth():
    result = stackelgrid.run(goal="peak")
    assert abs(np.diff(result.tariff)).sum() <= 13 * 0.07
    assert max(result.offtake_kw) < 0.75 * max(result.flat_offtake_kw)


def test_no_step_is_longer_than_the_regulator_allows():
    operator, homes = street()
    result = run(with_rules(operator, 0.04, 0.11, 0.02), homes).result
    tariffs = np.array([step.tariff for step in result.history])
    for number, tariff in enumerate(tariffs[1:], start=1):
        assert abs(tariffs[:number] - tariff).max(axis=1).min() <= 0.02 + 1e-12
    assert tariffs.min() >= 0.04 and tariffs.max() <= 0.11
    best_kw = best_known(with_rules(operator, 0.04, 0.11), homes, starts=1).objective
    assert result.objective == pytest.approx(best_kw, rel=1e-3) != result.flat_objective


@pytest.mark.parametrize("method", ["paper", "zeroth-order"])
def test_a_method_that_cannot_serve_the_goal_says_so(method):
    with pytest.raises(InputError, match=f"--method {method} cannot serve.*hybrid or meter"):
        run(*street(), method)


def test_direct_control_is_the_least_peak_of_any_schedules():
    operator, homes = street()
    _, taken, _, limits = zip(
        *(yardstick.private_problem(h, np.zeros(24)) for h in homes), strict=True
    )
    least = cp.Problem(cp.Minimize(cp.max(sum(taken))), [x for own in limits for x in own])
    assert direct_control(operator, homes) == pytest.approx(least.solve(cp.CLARABEL), rel=1e-5)
