from dataclasses import replace
from itertools import islice

import cvxpy as cp
import numpy as np
import pytest

from dso_agent.dcp.algorithm import iterates
from dso_agent.dcp.gap_split import GapSplit
from dso_agent.dcp.objective import Objective
from dso_agent.dcp.value_split import ValueSplit
from dso_agent.model.game import Game
from dso_agent.model.homes import HomeModel, HomeModels
from dso_agent.numerics.box import Box
from scenarios.checks.feasibility import reachable_rise
from tests import yardstick
from tests.communities import operator_for, random_home

SLOTS = 12
HOMES = [random_home(seed, SLOTS) for seed in range(3)]  # Π as a number, per slot and a matrix
OPERATOR = replace(
    operator_for(HOMES, 1.1 * reachable_rise(HOMES, np.zeros(SLOTS))),
    revenue_weight=np.eye(SLOTS) + 0.05 * np.random.default_rng(0).normal(size=(SLOTS, SLOTS)),
)
OBJECTIVE, FLAT = Objective(OPERATOR), np.full(SLOTS, 0.07)
REGION = Box.around(FLAT, 0.05)


def models():
    return [HomeModel(home.sensitivity, home.target, home.limits()) for home in HOMES]


def gap_split(zeta):
    return GapSplit(models(), OPERATOR.capacity_kw, OBJECTIVE, REGION, zeta)


def value_split(width):
    game = Game([HomeModels(models())], OPERATOR.capacity_kw)
    split = ValueSplit(game, OBJECTIVE, REGION, width, tolerance=1e-10)
    return split, split.at(game.equilibrium(FLAT, np.zeros(SLOTS)))


@pytest.mark.parametrize("zeta", [0.05, 0.3, 3.0])
def test_g_minus_p_is_the_penalised_objective_and_never_rises(zeta):
    split, values = gap_split(zeta), []
    edges = np.cumsum([home.layout.size for home in HOMES])[:-1]
    for point in islice(iterates(split, split.start(FLAT)), 6):
        tariff, actions, multipliers = (
            split.tariff(point),
            point[split.actions],
            point[split.multipliers],
        )
        offtake = sum(
            h.layout.offtake @ x for h, x in zip(HOMES, np.split(actions, edges), strict=True)
        )
        gap = multipliers @ (split.levels - split.normals @ actions)
        penalised = yardstick.objective(OPERATOR, tariff, offtake) + zeta * gap
        assert split.value(point) == pytest.approx(penalised, abs=1e-5)
        assert abs(tariff - FLAT).max() <= 0.05 + 1e-8
        values.append(penalised)
    assert len(values) == 6
    assert np.diff(values).max() < 1e-6
    assert values[-1] < values[0] - 1e-4


@pytest.mark.parametrize("width", [3.0, 0.1])
def test_the_separable_split_is_its_penalised_objective_and_never_rises(width):
    split, start = value_split(width)
    points = [start, *islice(iterates(split, start), 4)]
    values = [split.value(point) for point in points]
    assert np.diff(values).max() < 1e-9
    assert values[-1] < values[0] - 1e-3
    assert split.polish(points[-1]).value <= values[-1]

    tariff = points[-1].tariff
    _, taken, costs, limits = zip(
        *(yardstick.private_problem(h, tariff) for h in HOMES), strict=True
    )
    limits = [*(limit for each in limits for limit in each), sum(taken) <= OPERATOR.capacity_kw]
    least = cp.Problem(cp.Minimize(sum(costs)), limits).solve(**yardstick.TIGHT)
    penalised = yardstick.objective(OPERATOR, tariff, sum(taken)) + (sum(costs) - least) / width
    central = cp.Problem(cp.Minimize(penalised), limits).solve(**yardstick.TIGHT)
    assert values[-1] == pytest.approx(central, abs=1e-5)


def test_the_separable_split_has_true_derivatives():
    split, here = value_split(1.0)
    way = np.random.default_rng(2).normal(size=SLOTS)
    ahead, behind = (
        split.at(split.game.follow(here.state[0], FLAT + h * way)) for h in (1e-5, -1e-5)
    )
    assert here.state[0].congestion_signal.any()
    assert (ahead.value - behind.value) / 2e-5 == pytest.approx(here.gradient @ way, rel=1e-5)
    assert (ahead.gradient - behind.gradient) / 2e-5 == pytest.approx(here.hessian @ way, abs=0.01)
