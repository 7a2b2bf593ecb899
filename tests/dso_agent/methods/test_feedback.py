"""Homes that only minimise cost, and homes so keen that they nearly do."""

from dataclasses import replace
from functools import cache

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.cost_homes import Street
from dso_agent.errors import RunError
from household.tariff import offsets_for
from stackelgrid.study.optimum.peak import direct_control
from tests import yardstick
from tests.communities import run, sample
from tests.dso_agent.goals.test_peak import price_paid

MILD_MARKET = 0.09 + 0.03 * np.sin((np.arange(24) - 11) * np.pi / 12)


@cache
def street(stagger=0.005, cost_share=1.0):
    operator, homes = Street("2024-01-17", 24, cost_share, stagger).build(None)
    homes = [replace(home, retail_price=MILD_MARKET + 0.15) for home in homes]
    return replace(operator, market_price=MILD_MARKET), homes


@cache
def designed(stagger=0.005):
    return run(*street(stagger)).result


def test_a_stagger_brings_cost_homes_near_direct_control():
    operator, homes = street()
    result, floor_kw = designed(), direct_control(operator, homes)

    assert result.flat_objective - result.objective >= 0.9 * (result.flat_objective - floor_kw)
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3)
    assert result.stop_reason == "converged" and result.rounds <= 30
    assert not [one for one in result.warnings if "herd" in one or "poor" in one]
    offsets = offsets_for([home.name for home in homes], 24, 0.005, 0)
    sent = np.array([step.tariff for step in result.history[1:]])[:, None] + offsets
    assert sent.min() >= 0 and sent.max() <= 3 * 0.07
    assert [home.tariff for home in result.homes] == (result.tariff + offsets).tolist()


def test_each_home_reports_a_cheapest_offtake_under_its_own_tariff():
    for home, reported in list(zip(street()[1], designed().homes, strict=True))[:4]:
        _, taken, bill, limits = yardstick.private_problem(home, np.array(reported.tariff))
        cheapest = cp.Problem(cp.Minimize(bill), limits).solve(cp.HIGHS)
        held = [*limits, cp.abs(taken - np.array(reported.offtake_kw)) <= 1e-7]
        assert cp.Problem(cp.Minimize(bill), held).solve(cp.HIGHS) == pytest.approx(
            cheapest, abs=1e-5
        )


def test_homes_that_share_their_offtake_alone_get_the_same_tariff():
    operator, homes = street()
    result = run(operator, [replace(home, shares_schedule=False) for home in homes]).result
    assert result.tariff == designed().tariff


def test_without_a_stagger_a_smaller_herd_remains_and_is_named():
    result = designed(0.0)
    assert designed().objective < result.objective < 0.8 * result.flat_objective
    assert any("A herd remains" in warning for warning in result.warnings)
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3)
    assert all(home.tariff is None for home in result.homes)


def test_a_capacity_is_met_with_a_flatter_tariff_than_the_lowest_peak_needs():
    operator, homes = street()
    lowest = designed()
    capacity_kw = np.full(24, (lowest.objective + lowest.flat_objective) / 2)
    result = run(replace(operator, capacity_kw=capacity_kw), homes).result
    assert result.objective <= 1 and np.std(result.tariff) < np.std(lowest.tariff) / 2
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3)


def test_comfort_homes_keep_their_model_under_a_stagger():
    operator, homes = street(cost_share=0.0)
    result = run(replace(operator, register=operator.register[:4]), homes[:4]).result
    assert {home.model for home in result.homes} == {"fitted"}
    assert result.interactions <= 12 and result.objective < 0.9 * result.flat_objective
    for home, reported in zip(homes[:4], result.homes, strict=True):
        alone_kw = yardstick.equilibrium(operator, [home], np.array(reported.tariff))
        assert reported.offtake_kw == pytest.approx(alone_kw, abs=1e-5)


def test_offsets_come_from_the_seed_and_the_name_alone():
    offsets = offsets_for(["ada", "ben", "cy"], 25, 0.005, seed=3)
    assert abs(offsets.sum(axis=1)).max() < 1e-15
    assert 0.0049 < abs(offsets).max() <= 0.005
    assert (offsets_for(["cy", "ada"], 25, 0.005, seed=3) == offsets[[2, 0]]).all()
    assert not np.allclose(offsets_for(["ada"], 25, 0.005, seed=4), offsets[0])
    assert not np.allclose(offsets[0], offsets[1])


@pytest.mark.parametrize("keenness", [5000, None])
def test_for_revenue_hybrid_is_no_worse_than_meter_on_jumping_homes(keenness):
    operator, homes = sample(capacity=False)
    homes = [replace(h, sensitivity=keenness and keenness * h.sensitivity) for h in homes]
    meter = run(operator, homes, "meter", max_interactions=24).result
    hybrid = run(operator, homes, max_interactions=30).result
    assert hybrid.objective <= meter.objective + 1e-9 < meter.flat_objective
    assert any("started over on meter readings" in warning for warning in hybrid.warnings)


def test_a_clearing_that_cost_homes_defeat_ends_promptly(community):
    operator, homes = sample()
    asked = community(operator, [replace(home, sensitivity=None) for home in homes])
    with pytest.raises(RunError, match=r"No congestion signal clears.*--goal peak"):
        asked.start()
    assert asked.rounds < 40
