import numpy as np
import pytest
from scipy.optimize import linprog

from dso_agent.history.responses import responses_for

HOURS = np.arange(24) + 0.5
STAGGERED = responses_for(HOURS, mean_tariff=0.07, stagger=0.005)
CHARGED = responses_for(HOURS, mean_tariff=0.07, stagger=0.0, capacity_price=0.1)


@pytest.mark.parametrize("responses", [STAGGERED, CHARGED])
@pytest.mark.parametrize("spread", [0.0, 0.002, 0.05, 3.0])
def test_a_response_that_keeps_its_energy_places_it_whatever_the_prices(responses, spread):
    power_kw = responses.at(np.random.default_rng(0).normal(0.1, spread, 24)).power_kw
    assert power_kw.min() >= 0
    assert power_kw[np.isnan(responses.threshold)].mean(axis=1) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("responses", [STAGGERED, CHARGED])
def test_the_jacobian_is_that_of_finite_differences(responses):
    rng = np.random.default_rng(1)
    price, weights_kw = rng.normal(0.1, 0.003, 24), rng.random(len(responses.fill))
    placement = responses.at(price)
    differences = [
        weights_kw @ (responses.at(price + step).power_kw - responses.at(price - step).power_kw)
        for step in 1e-5 * np.eye(24)
    ]
    jacobian = placement.jacobian(weights_kw)
    assert jacobian == pytest.approx(np.array(differences).T / 2e-5, abs=1e-3 * abs(jacobian).max())
    assert placement.own_slopes @ weights_kw == pytest.approx(-jacobian.trace())


def test_under_a_charge_a_controller_spreads_as_the_least_bill_does():
    price = 0.1 + 0.012 * np.random.default_rng(2).permutation(24) ** 0.8
    below_peak = np.c_[np.eye(24), -np.ones(24)], np.zeros(24)
    least = linprog(np.r_[price, 0.1], *below_peak, [np.r_[np.ones(24), 0]], [24]).x[:24]
    assert (least > 0).sum() > 24 * CHARGED.fill[0] + 1
    assert CHARGED.at(price).power_kw[0] == pytest.approx(least, abs=0.15 * least.max())
