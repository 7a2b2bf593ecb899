import numpy as np
import pytest

from dso_agent.history.responses import responses_for

RESPONSES = responses_for(np.arange(24) + 0.5, mean_tariff=0.07, stagger=0.005)


@pytest.mark.parametrize("spread", [0.0, 0.002, 0.05, 3.0])
def test_every_response_places_its_energy_whatever_the_prices(spread):
    power_kw = RESPONSES.at(np.random.default_rng(0).normal(0.1, spread, 24)).power_kw
    assert power_kw.min() >= 0
    assert power_kw.mean(axis=1) == pytest.approx(1, abs=1e-6)


def test_the_jacobian_is_that_of_finite_differences():
    rng = np.random.default_rng(1)
    price, weights_kw = rng.normal(0.1, 0.003, 24), rng.random(len(RESPONSES.fill))
    placement = RESPONSES.at(price)
    differences = [
        weights_kw @ (RESPONSES.at(price + step).power_kw - RESPONSES.at(price - step).power_kw)
        for step in 1e-5 * np.eye(24)
    ]
    jacobian = placement.jacobian(weights_kw)
    assert jacobian == pytest.approx(np.array(differences).T / 2e-5, abs=1e-3 * abs(jacobian).max())
    assert placement.own_slopes @ weights_kw == pytest.approx(-jacobian.trace())
