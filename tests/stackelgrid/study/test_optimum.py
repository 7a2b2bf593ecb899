import numpy as np
import pytest

from household.devices import Load
from household.home import Home
from stackelgrid.study.optimum import best_known
from tests import yardstick
from tests.communities import operator_for, sample, with_rules

PROFILES, SENSITIVITIES, FLEXIBILITY = (
    np.array([[1.0, 2.4], [1.6, 2.0]]),
    np.array([30.0, 6.0]),
    0.2,
)
PRICE, CAPACITY_KW = np.array([0.20, 0.16]), 4.1


def brute_force(operator, axis):
    """Two homes and two slots: each home moves one amount from the second slot to the first."""
    tariffs = np.stack(np.meshgrid(*axis), axis=-1).reshape(-1, 2)
    spread = np.diff(tariffs + PRICE)
    most = FLEXIBILITY * PROFILES.min(axis=1)

    def moved(signal):
        return np.clip((SENSITIVITIES * spread + signal) / 4, -most, most).sum(
            axis=1, keepdims=True
        )

    low, high = np.zeros_like(spread), np.full_like(spread, 50.0)
    for _ in range(45):
        middle = (low + high) / 2
        over = PROFILES[:, 1].sum() - moved(middle) > CAPACITY_KW
        low, high = np.where(over, middle, low), np.where(over, high, middle)
    offtakes = PROFILES.sum(axis=0) + moved(high) * [1, -1]
    values = 12 * (operator.lambda_ * tariffs**2 - tariffs * offtakes).sum(axis=1)
    values += operator.mu * (12 * tariffs.sum(axis=1) - 24 * 0.07) ** 2
    return values.min(), tariffs[values.argmin()]


@pytest.mark.parametrize("highest", [0.3, 0.08])
def test_the_reference_matches_a_brute_force_search(highest):
    homes = [
        Home(
            f"h{i}",
            12.0,
            np.array(SENSITIVITIES[i]),
            PRICE,
            0 * PRICE,
            load=Load(PROFILES[i], FLEXIBILITY),
        )
        for i in range(2)
    ]
    operator = with_rules(operator_for(homes, CAPACITY_KW), -0.2, highest)
    centre, reach = np.zeros(2), 0.3
    for _ in range(4):
        axis = [np.linspace(c - reach, c + reach, 201).clip(-0.2, highest) for c in centre]
        (least, centre), reach = brute_force(operator, axis), reach / 8

    found = best_known(operator, homes, starts=2)
    assert found.objective == pytest.approx(least, rel=1e-6)
    assert min(found.ipopt_objectives) == pytest.approx(least, rel=1e-5)
    assert found.tariff == pytest.approx(centre, abs=1e-4)


def test_ipopt_and_the_separable_dcp_agree_on_the_true_equilibrium():
    operator, homes = sample(homes=3)
    found = best_known(operator, homes, starts=1)
    offtake = yardstick.equilibrium(operator, homes, found.tariff)
    assert found.objective == pytest.approx(
        yardstick.objective(operator, found.tariff, offtake), rel=1e-6
    )
    separable = best_known(operator, homes, starts=1, use_ipopt=False)
    assert separable.objective == pytest.approx(found.ipopt_objectives[0], rel=5e-5)
