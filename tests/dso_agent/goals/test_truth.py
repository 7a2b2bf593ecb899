"""What a revenue tariff does alone, and today's tariff beside it."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.peak_peers import for_peak
from tests import yardstick
from tests.communities import run, sample


def test_the_offtake_without_the_signal_is_asked_counted_and_warned_of():
    operator, homes = sample()
    result = run(operator, homes).result

    free = replace(operator, capacity_kw=None)
    for tariff, alone_kw in (
        (result.tariff, result.alone_offtake_kw),
        (result.flat_tariff, result.flat_alone_offtake_kw),
    ):
        expected_kw = yardstick.equilibrium(free, homes, np.array(tariff))
        assert alone_kw == pytest.approx(expected_kw, abs=1e-5)
    asked = any(result.congestion_signal) + any(result.flat_congestion_signal)
    assert result.rounds - result.history[-1].rounds == asked > 0
    broken = (np.array(result.alone_offtake_kw) > 1.0001 * operator.capacity_kw).any()
    assert broken and any("alone breaks the capacity" in one for one in result.warnings)


@pytest.mark.parametrize("as_goal", [lambda operator: operator, for_peak])
def test_todays_tariff_is_asked_once_and_changes_nothing(as_goal):
    operator, homes = sample(capacity=False)
    operator, today = as_goal(operator), np.where(np.arange(24) > 16, 0.12, 0.05)
    without = run(operator, homes, "meter", max_interactions=6).result
    result = run(replace(operator, current_tariff=today), homes, "meter", max_interactions=7).result

    assert [step.phase for step in result.history].count("current") == 1
    assert result.current_offtake_kw == pytest.approx(
        yardstick.equilibrium(operator, homes, today), abs=1e-5
    )
    assert result.current_revenue == pytest.approx(today @ result.current_offtake_kw)
    assert (result.tariff, result.interactions) == (without.tariff, 7)
