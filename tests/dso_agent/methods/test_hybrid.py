"""`hybrid` and `meter`, end to end over in-process sockets."""

from dataclasses import replace

import numpy as np
import pytest

from household.devices import Load
from household.home import Home
from stackelgrid.study.optimum import best_known
from tests import yardstick
from tests.communities import operator_for, optimum, run, sample

DAYS = [
    {"date": "2024-02-07"},
    {"date": "2024-03-31", "spot": True, "seed": 22},  # 23 hours, negative prices
    {"date": "2024-10-27", "capacity": False, "seed": 23},  # 25 hours
    {"date": "2024-07-19", "homes": 2, "slot_minutes": 30, "seed": 24},
    {"date": "2024-12-02", "homes": 1, "seed": 25},
]
RNG = np.random.default_rng(5)


@pytest.mark.parametrize(("method", "within", "stops_by"), [("hybrid", 15, 30), ("meter", 40, 79)])
@pytest.mark.parametrize("day", DAYS, ids=lambda day: day["date"])
def test_the_best_tariff_is_found_and_reported_as_it_was_answered(day, method, within, stops_by):
    operator, homes = sample(**day)
    trial = run(operator, homes, method)
    result, tariff = trial.result, np.array(trial.result.tariff)
    assert trial.cost_of(1e-4, optimum(operator, homes))[0] <= within
    assert result.stop_reason == "converged"
    assert result.interactions == len(result.history) <= stops_by
    assert (
        result.objective == min(step.objective for step in result.history) < result.flat_objective
    )

    offtake = yardstick.equilibrium(operator, homes, tariff)
    assert np.linalg.norm(result.offtake_kw - offtake) < 1e-6 * np.linalg.norm(offtake)
    assert result.objective == pytest.approx(
        yardstick.objective(operator, tariff, offtake), rel=1e-6
    )


def test_a_deeper_minimum_behind_a_ridge_is_found():
    operator, homes = sample(date="2024-10-08", homes=2)
    operator = replace(operator, lambda_=0.2 * operator.lambda_, mu=0.1 * operator.mu)
    homes = [replace(home, connection_kw=11.0) for home in homes]
    by_ipopt = best_known(operator, homes, starts=1).ipopt_objectives[0]
    assert run(operator, homes).errors(by_ipopt)[-1] < 1e-4


@pytest.mark.parametrize(
    "weight",
    [np.array(1.5), RNG.uniform(0.7, 1.3, 24), np.eye(24) + 0.03 * RNG.normal(size=(24, 24))],
    ids=np.ndim,
)
def test_revenue_can_be_weighted(weight):
    operator, homes = sample(homes=3)
    operator = replace(operator, revenue_weight=weight)
    trial = run(operator, homes)
    assert trial.errors(optimum(operator, homes))[-1] < 1e-4
    tariff, offtake = np.array(trial.result.tariff), np.array(trial.result.offtake_kw)
    assert trial.result.objective == pytest.approx(yardstick.objective(operator, tariff, offtake))


@pytest.mark.parametrize(
    "shape",
    [
        RNG.uniform(0.6, 1.4, 24),
        np.eye(24) + 0.2 * np.eye(24, k=1) + 0.1 * np.eye(24, k=-1),
        pytest.param(np.eye(24) + 0.04 * RNG.normal(size=(24, 24)), marks=pytest.mark.slow),
    ],
    ids=["per slot", "banded", "full"],
)
def test_a_sensitivity_that_is_more_than_a_number_is_found_out(shape):
    operator, homes = sample(homes=3, capacity=False)
    homes = [replace(home, sensitivity=home.sensitivity * shape) for home in homes]
    trial = run(operator, homes)
    assert trial.errors(optimum(operator, homes))[-1] < 1e-4
    assert trial.result.stop_reason == "converged"


def test_a_community_may_mix_schedules_and_meter_readings():
    operator, homes = sample()
    homes = [replace(homes[0], shares_schedule=False), *homes[1:]]
    register = (*operator.register[:3], replace(operator.register[3], devices=None))
    trial = run(replace(operator, register=register), homes)
    assert [home.model for home in trial.result.homes] == ["meter", "fitted", "fitted", "meter"]
    assert trial.errors(optimum(operator, homes))[-1] < 1e-4


def test_no_currency_is_special():
    operator, homes = sample(homes=3)
    in_cents = replace(
        operator, mean_tariff=7.0, mu=operator.mu / 100, lambda_=operator.lambda_ / 100
    )
    scaled = [
        replace(h, sensitivity=h.sensitivity / 100, retail_price=100 * h.retail_price)
        for h in homes
    ]
    for method in ("hybrid", "meter"):
        assert run(in_cents, scaled, method).cost_of(1e-4, 100 * optimum(operator, homes))[0] <= 15


@pytest.mark.parametrize("method", ["hybrid", "meter"])
@pytest.mark.parametrize(
    "profile_kw", [np.linspace(0.5, 2, 24), np.zeros(24)], ids=["fixed", "empty"]
)
def test_homes_that_never_respond_get_the_closed_form_tariff(profile_kw, method):
    homes = [
        Home("a", 1.0, np.array(8.0), np.full(24, 0.2), np.zeros(24), load=Load(profile_kw, 0.0))
    ]
    operator = operator_for(homes, capacity_kw=5)
    hessian = 2 * operator.mu + 2 * operator.lambda_ * np.eye(24)
    best = np.linalg.solve(hessian, profile_kw + 2 * operator.mu * 24 * 0.07)
    result = run(operator, homes, method).result
    assert result.objective == pytest.approx(
        yardstick.objective(operator, best, profile_kw), rel=1e-4
    )
    assert result.stop_reason == "converged"


@pytest.mark.parametrize("method", ["hybrid", "meter", "paper", "zeroth-order"])
@pytest.mark.parametrize("budget", [1, 3])
def test_a_spent_budget_still_gives_nothing_worse_than_flat(method, budget):
    result = run(*sample(homes=3), method, max_interactions=budget).result
    assert (result.stop_reason, result.interactions) == ("budget", budget)
    assert result.history[0].tariff == [0.07] * 24
    assert result.objective <= result.flat_objective


def test_the_seed_alone_decides_the_questions():
    first, again, other = (
        run(*sample(homes=3), seed=s, max_interactions=4).result for s in (1, 1, 2)
    )
    assert first == again
    assert first.history[1].tariff != other.history[1].tariff
