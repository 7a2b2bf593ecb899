"""Homes under a capacity charge and an injection price, against their statement in cvxpy."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from household.controllers import controller_of
from household.tariff import MonthlyCharge, Tariff
from tests import yardstick
from tests.communities import random_home


def question(seed, slots):
    rng = np.random.default_rng(seed)
    charge, paid_kw = rng.choice([0.02, 0.1, 4.0]), rng.choice([0.0, 1.5, 3.0])
    return Tariff(rng.uniform(0, 0.2, slots), None, charge, paid_kw, rng.normal(0, 0.05, slots))


@pytest.mark.parametrize("by_cost", [False, True], ids=["comfort", "cost"])
@pytest.mark.parametrize("seed", range(12))
def test_an_answer_is_the_optimum_of_a_second_formulation(seed, by_cost):
    slots = 48 if seed % 4 == 3 else 24
    home = replace(random_home(seed, slots), connection_kw=None)
    home, tariff = replace(home, sensitivity=None) if by_cost else home, question(seed, slots)
    ours = controller_of(home).schedule(tariff, np.zeros(slots))

    terms = tariff.capacity_price, tariff.paid_kw, tariff.injection_price
    schedule, _, cost, limits = yardstick.private_problem(home, tariff.price, *terms)
    least = cp.Problem(cp.Minimize(cost), limits).solve(**yardstick.TIGHT)
    if not by_cost:
        assert ours == pytest.approx(schedule.value, abs=2e-5)
    flows = schedule.variables()
    for variable, values in zip(flows, ours.reshape(len(flows), -1), strict=True):
        variable.value = values.clip(0)
    assert cost.value == pytest.approx(least, abs=1e-6)
    assert max(np.max(limit.violation()) for limit in limits) < 1e-7


@pytest.mark.parametrize("sensitivity", [None, np.array(8.0)], ids=["cost", "comfort"])
def test_an_answer_does_not_depend_on_earlier_questions(sensitivity):
    home, calm = replace(random_home(3), sensitivity=sensitivity), np.zeros(24)
    warm = controller_of(home)
    for seed in range(20):
        tariff = replace(question(seed, 24), **{"capacity_price": 0.0} if seed % 5 == 4 else {})
        assert (
            warm.schedule(tariff, calm).tobytes()
            == controller_of(home).schedule(tariff, calm).tobytes()
        )


def test_the_charge_is_billed_above_the_paid_peak_and_spread_over_the_energy():
    offtake_kw = np.array([[1.0, 5.0], [2.0, 2.0]])
    tariff = Tariff(np.array([0.1, 0.2]), capacity_price=0.5, paid_kw=3.0)
    assert tariff.bills(offtake_kw, 0.5) == pytest.approx([0.55 + 1.0, 0.3])
    assert tariff.price_paid(offtake_kw, 0.5) == pytest.approx(1.85 / 5)
    assert tariff.paid_by_slot(offtake_kw, 0.5) == pytest.approx([0.3, 0.4])


@pytest.mark.parametrize(
    ("so_far", "paid_kw"), [([], 2.5), ([9, 8], 2.5), ([9, 1, 8], 2.5), ([4, 9, 1, 8], 4)]
)
def test_a_month_so_far_has_paid_for_its_third_highest_peak_or_the_floor(so_far, paid_kw):
    seen = MonthlyCharge(6.0, peaks=3, floor_kw=2.5).as_seen(Tariff(np.zeros(24)), so_far)
    assert (seen.capacity_price, seen.paid_kw) == (2.0, paid_kw)
