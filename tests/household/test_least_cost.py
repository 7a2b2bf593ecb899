import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from household.controllers import controller_of
from household.devices import Battery, Load, Solar, Vehicle
from household.home import Home
from household.projection import Infeasible, ProjectionError
from household.simplex import Simplex
from household.tariff import Tariff
from tests import yardstick
from tests.communities import random_home

CALM = np.zeros(24)


def cost_home(seed, slots=24):
    return replace(random_home(seed, slots), sensitivity=None)


def tariffs(home, seed):
    """Ordinary ones, and those full of ties and near ties that a search for a flat peak sends."""
    rng, slots = np.random.default_rng(seed), home.layout.slots
    level = 0.3 - home.retail_price
    yield from (rng.uniform(0, 0.2, slots), level, -home.retail_price)
    yield level + 0.01 * rng.integers(0, 3, slots)
    for size in (1e-12, 3e-10, 1e-9, 1e-8, 1e-6):
        yield level + size * rng.normal(size=slots)


@pytest.mark.parametrize(("seed", "slots"), [*((seed, 24) for seed in range(8)), (8, 96)])
def test_the_bill_is_the_least_that_cvxpy_finds(seed, slots):
    home = cost_home(seed, slots)
    controller, signal = controller_of(home), np.linspace(0, 0.05, slots) * (seed % 2)
    for tariff in list(tariffs(home, seed))[::2]:
        action = controller.schedule(Tariff(tariff), signal)
        schedule, _, bill, limits = yardstick.private_problem(home, tariff + signal)
        least = cp.Problem(cp.Minimize(bill), limits).solve(cp.CLARABEL, tol_gap_abs=1e-10)
        start = 0
        for flow in schedule.args:
            flow.save_value(action[start : (start := start + slots)])
        assert bill.value == pytest.approx(least, rel=1e-7, abs=1e-7)
        assert max(np.max(limit.violation()) for limit in limits) < 1e-8


@pytest.mark.parametrize(("seed", "slots"), [*((seed, 24) for seed in range(20)), (20, 96)])
def test_an_answer_does_not_depend_on_earlier_ones_even_in_the_last_bit(seed, slots):
    home, calm = cost_home(seed, slots), np.zeros(slots)
    asked = list(tariffs(home, seed))
    fresh = [controller_of(home).schedule(Tariff(tariff), calm).tobytes() for tariff in asked]
    warm = controller_of(home)
    for index in np.random.default_rng(seed).integers(len(asked), size=25):
        assert warm.schedule(Tariff(asked[index]), calm).tobytes() == fresh[index]


def test_at_one_price_the_vehicle_charges_first_thing_and_nothing_is_wasted():
    plugged, sun = np.r_[np.full(7, 4.0), CALM[7:18], np.full(6, 4.0)], 3.0 * (np.arange(24) == 12)
    devices = (
        Load(np.ones(24), 0.0),
        Battery(5, 5, 1.0, 1.0),
        Vehicle(10, plugged, CALM),
        Solar(sun),
    )
    home = Home(
        "a", 1.0, None, np.full(24, 0.2), CALM, load=devices[0], ev=devices[2], pv=devices[3]
    )
    action = controller_of(home).schedule(Tariff(CALM), CALM)
    blocks = {name: action[span] for name, span in home.layout.blocks.items()}
    assert blocks["ev"] == pytest.approx([4, 4, 2] + [0] * 21)
    assert (blocks["pv_home"][12], blocks["pv_grid"][12]) == pytest.approx((1, 2))

    home = replace(home, battery=devices[1], pv=None)
    assert not controller_of(home).schedule(Tariff(CALM), CALM)[home.layout.blocks["charge"]].any()


def test_limits_that_cannot_be_met_and_prices_that_are_no_numbers():
    home = Home("a", 1.0, None, CALM, CALM, load=Load(np.full(24, 3.0), 0.1), connection_kw=1.0)
    with pytest.raises(Infeasible):
        controller_of(home).schedule(Tariff(CALM), CALM)
    with pytest.raises(ProjectionError, match="not finite"):
        controller_of(cost_home(0)).schedule(Tariff(CALM + np.nan), CALM)


def test_an_answer_that_is_not_the_cheapest_never_leaves(monkeypatch):
    honest = Simplex.solve
    monkeypatch.setattr(Simplex, "solve", lambda self, cost, *rest: honest(self, -cost, *rest))
    with pytest.raises(ProjectionError, match="optimality conditions"):
        controller_of(cost_home(0)).schedule(Tariff(CALM), CALM)


def test_a_comfort_home_never_loads_highs():
    script = "import sys, prosumer_agent.agent, scenarios.loading; exit('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_prices_that_differ_by_just_the_solvers_tolerance_get_an_answer():
    home = cost_home(44)
    level = 0.3 - home.retail_price
    tariff = level + 1.5e-10 * np.random.default_rng(64).normal(size=24)
    tied, action = (controller_of(home).schedule(Tariff(one), CALM) for one in (level, tariff))
    assert action == pytest.approx(tied, abs=1e-6)
