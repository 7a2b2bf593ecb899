from dataclasses import replace

import numpy as np
import pytest

from household.devices import Battery, Load
from household.home import Home
from tests import yardstick
from tests.communities import operator_for, optimum, run, sample


def battery(**changes):
    return lambda home: replace(home, battery=home.battery and replace(home.battery, **changes))


@pytest.mark.parametrize(
    ("flaw", "warning"),
    [
        (battery(efficiency=0.85), "behaves as if its efficiency were 0.850"),
        (battery(efficiency=0.99), "behaves as if its efficiency were 0.990"),
        (battery(max_discharge_kwh=2.5), "The fit is poor for home-0"),
        (lambda home: replace(home, reading_step_kw=0.001), "rounded, to steps of up to 1 W"),
    ],
    ids=["worse battery", "better battery", "unknown limit", "rounded"],
)
def test_a_poor_fit_is_noticed_said_and_worked_round(flaw, warning):
    operator, homes = sample()
    operator, homes = replace(operator, capacity_kw=1.1 * operator.capacity_kw), [*map(flaw, homes)]
    result = run(operator, homes).result
    assert result.stop_reason == "converged"
    assert any(warning in text for text in result.warnings)

    tariff = np.array(result.tariff)
    true = yardstick.objective(operator, tariff, yardstick.equilibrium(operator, homes, tariff))
    assert result.flat_objective - true >= 0.99 * (result.flat_objective - optimum(operator, homes))


def test_a_connection_limit_is_learned():
    operator, homes = sample(homes=3, capacity=False)
    homes = [replace(homes[0], connection_kw=3.0), *homes[1:]]
    trial = run(operator, homes)
    assert trial.result.homes[0].learned["connection_kw"] == pytest.approx(3.0)
    assert trial.errors(optimum(operator, homes))[-1] < 1e-4


def test_exact_homes_raise_no_warning():
    result = run(*sample()).result
    assert [one for one in result.warnings if not one.startswith("The tariff alone")] == []
    for found, home in zip(result.homes, sample()[1], strict=True):
        assert found.sensitivity == pytest.approx(home.sensitivity, rel=1e-3)


def test_a_battery_that_burns_energy_is_reported():
    paid_to_consume, none = np.full(24, -1.0), np.zeros(24)
    lossy = Battery(1.0, 3.0, efficiency=0.95)
    homes = [
        Home(
            "a",
            1.0,
            np.array(20.0),
            paid_to_consume,
            none,
            load=Load(np.ones(24), 0.1),
            battery=lossy,
        )
    ]
    result = run(operator_for(homes), homes, max_interactions=1).result
    _, into, home, grid = np.split(yardstick.action(homes[0], np.full(24, 0.07), none), 4)
    assert result.homes[0].burned_kwh == pytest.approx(
        np.minimum(into, home + grid).sum(), rel=1e-5
    )
    assert "charges and discharges at once" in result.warnings[0]
