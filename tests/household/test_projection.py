from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from household.devices import Battery, Load, Solar
from household.home import Home
from household.projection import Infeasible, ProjectionError, Projector
from household.solvers import Daqp, Osqp
from household.tariff import Tariff
from prosumer_agent.response import Responder
from tests import yardstick
from tests.communities import random_home

CALM = np.zeros(24)


def asked(*given):
    tariff, signal = question(*given)
    return Tariff(tariff), signal


def question(seed, slots=24):
    rng = np.random.default_rng(seed)
    return rng.normal(0.07, 0.08, slots), np.maximum(rng.normal(-1, 1, slots), 0)


@pytest.mark.parametrize("seed", range(30))
def test_a_projection_meets_the_optimality_conditions(seed):
    home, rng = random_home(seed), np.random.default_rng(seed)
    limits = home.limits()
    projector, rows = Projector(limits), np.vstack([np.eye(home.layout.size), limits.rows.coupling])
    for spread in (0.1, 3.0):
        target = home.target + spread * rng.normal(size=home.layout.size)
        action = projector.project(target)
        below, above = rows @ action - limits.lower, limits.upper - rows @ action
        assert min(below.min(), above.min()) > -1e-9
        # What is left of the target must lie in the cone of the limits that hold.
        normals = np.vstack([-rows[below < 1e-9], rows[above < 1e-9]])
        left = lsq_linear(normals.T, target - action, (0, np.inf), method="bvls", tol=1e-14).fun
        assert abs(left).max() < 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_an_answer_agrees_with_a_second_formulation(seed):
    home, (tariff, signal) = random_home(seed), question(seed)
    answer = Responder(home).answer(Tariff(tariff), signal, schedule=True).values_kw
    assert answer == pytest.approx(yardstick.action(home, tariff, signal), abs=2e-6)


@pytest.mark.parametrize("slots", [24, 48, 96])
@pytest.mark.parametrize("seed", range(4))
def test_the_battery_keeps_its_energy_balance(seed, slots):
    battery = Battery(4.0 + seed, 3.0, 0.9, initial_soc=0.4, min_soc=0.15)
    home = replace(random_home(seed, slots), battery=battery, load=Load(np.ones(slots), 0.3))
    action = Responder(home).answer(*asked(seed, slots), schedule=True).values_kw
    block = {name: action[where] for name, where in home.layout.blocks.items()}
    level = first = battery.initial_soc * battery.capacity_kwh
    for into, out in zip(
        block["charge"], block["discharge_home"] + block["discharge_grid"], strict=True
    ):
        level += 24 / slots * (0.9 * into - out / 0.9)
        assert 0.15 * battery.capacity_kwh - 1e-9 <= level <= battery.capacity_kwh + 1e-9
        assert max(into, out) <= 3.0 + 1e-9
    assert level >= first - 1e-9
    assert block["charge"].sum() > 0.5


def test_quarter_hours_agree_with_hours_on_hourly_input():
    hourly, (tariff, signal) = random_home(3), question(3)

    def home(parts):
        price, sun = np.repeat(hourly.retail_price, parts), np.repeat(np.arange(24.0) % 3, parts)
        load = Load(np.repeat(np.linspace(0.5, 2, 24), parts), 0.3)
        return Home(
            "a",
            1 / parts,
            np.array(9.0),
            price,
            0 * price,
            load=load,
            battery=Battery(5, 2),
            pv=Solar(sun),
        )

    coarse = Responder(home(1)).answer(Tariff(tariff), signal, True).values_kw
    fine = (
        Responder(home(4))
        .answer(Tariff(np.repeat(tariff, 4)), np.repeat(signal, 4), True)
        .values_kw
    )
    assert fine == pytest.approx(np.repeat(coarse, 4), abs=1e-9)


def test_pv_is_curtailed_when_feeding_in_costs_money():
    home = Home("a", 1.0, np.array(20.0), CALM, np.full(24, -0.5), pv=Solar(np.full(24, 3.0)))
    assert Responder(home).answer(Tariff(CALM), CALM, True).values_kw == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_an_answer_does_not_depend_on_earlier_questions(seed):
    warm = Responder(random_home(seed))
    for earlier in range(5):
        warm.answer(*asked(100 + earlier), True)
    cold = Responder(random_home(seed)).answer(*asked(seed), True).values_kw
    assert warm.answer(*asked(seed), True).values_kw.tobytes() == cold.tobytes()


@pytest.mark.parametrize("fault", ["gives up", "is wrong"])
def test_the_second_solver_answers_when_the_first(fault, monkeypatch):
    home = random_home(6)
    right, honest = Projector(home.limits()).project(home.target), Daqp.solve

    def faulty(solver, target, scale):
        return None if fault == "gives up" else honest(solver, target[::-1].copy(), scale)

    monkeypatch.setattr(Daqp, "solve", faulty)
    assert Projector(home.limits()).project(home.target) == pytest.approx(right, abs=1e-9)

    monkeypatch.setattr(
        Osqp, "solve", lambda _, target: (target, np.zeros(home.limits().rows.count))
    )
    with pytest.raises(ProjectionError, match="neither solver"):
        Projector(home.limits()).project(home.target)


def test_an_overwhelming_signal_is_still_answered():
    for seed in range(6):
        home, signal = random_home(seed), 1e6 * question(seed)[1]
        offtake = Responder(home).answer(Tariff(CALM), signal, schedule=False).values_kw
        assert (
            signal @ offtake
            <= signal @ Responder(home).answer(Tariff(CALM), CALM, False).values_kw + 1e-3
        )


def test_limits_that_nothing_meets_and_targets_that_are_not_numbers_are_refused():
    home = Home(
        "a", 1.0, np.array(5.0), CALM, CALM, load=Load(np.full(24, 3.0), 0.1), connection_kw=1.0
    )
    with pytest.raises(Infeasible):
        Projector(home.limits()).project(home.target)
    projector = Projector(replace(home, connection_kw=None).limits())
    with pytest.raises(ProjectionError, match="not finite"):
        projector.project(np.full(24, np.nan))
    assert projector.project(home.target) == pytest.approx(3.0)


def test_the_slope_of_a_face_is_the_derivative_of_offtake():
    home, (tariff, signal) = random_home(9), question(9)
    offtake, projector = home.layout.offtake, Projector(home.limits())
    target = home.target - (tariff + signal) @ offtake
    base, slope = offtake @ projector.project(target), projector.face.price_response
    moved = [offtake @ projector.project(target - 1e-6 * row / 2) for row in offtake]
    assert (base - np.array(moved)) / 1e-6 == pytest.approx(slope, abs=1e-6)
    assert slope.trace() > 1
