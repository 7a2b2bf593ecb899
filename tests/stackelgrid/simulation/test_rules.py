from dataclasses import replace

import numpy as np
import pytest

from stackelgrid import load_scenario
from stackelgrid.simulation.rules import proportional, two_level

LOAD_KW = 10 + np.arange(24.0) ** 2 / 20


@pytest.fixture(scope="module")
def operator():
    return load_scenario(goal="peak").operator


def test_two_level_is_three_times_as_dear_in_the_evening(operator):
    tariff = two_level(operator, LOAD_KW)
    assert tariff / tariff[0] == pytest.approx([1] * 17 + [3] * 5 + [1] * 2)
    assert np.average(tariff, weights=LOAD_KW) == pytest.approx(0.07)


def test_proportional_follows_the_load_and_holds_the_price_on_what_is_billed(operator):
    tariff = proportional(operator, LOAD_KW, LOAD_KW[::-1], price=0.06)
    assert tariff / tariff[0] == pytest.approx(LOAD_KW / LOAD_KW[0])
    assert np.average(tariff, weights=LOAD_KW[::-1]) == pytest.approx(0.06)


def test_tight_bounds_cut_the_shape_and_not_the_price(operator):
    tight = replace(operator, rules=replace(operator.rules, highest=np.full(24, 0.08)))
    for tariff in (two_level(tight, LOAD_KW), proportional(tight, LOAD_KW, LOAD_KW)):
        assert tariff.max() == 0.08
        assert np.average(tariff, weights=LOAD_KW) == pytest.approx(0.07)
