"""The heat pump: against cvxpy, its energy balance, and days that leave it no choice."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from household.controllers import controller_of
from household.devices import HeatPump, air_source_cop
from household.home import Home, indoor_c
from household.tariff import Tariff
from tests import yardstick
from tests.communities import random_home

WINTER_C = -2 - 4 * np.cos((np.arange(24) - 4) * np.pi / 12)
PRICE = np.random.default_rng(0).uniform(0, 0.4, 24)
KINDS = pytest.mark.parametrize("sensitivity", [np.array(12.0), None], ids=["comfort", "cost"])


def house(sensitivity, outside_c=WINTER_C, power_kw=5.0, each=1, mass=10.0):
    outside_c, free = np.repeat(outside_c, each), np.zeros(24 * each)
    pump = HeatPump(power_kw, 0.25, mass, air_source_cop(outside_c), outside_c)
    return Home("a", 1 / each, sensitivity, free + 0.2, free, heat_pump=pump)


def answer(home, price=PRICE, charge=0.0):
    price = np.repeat(price, home.layout.slots // 24)
    return controller_of(home).schedule(Tariff(price, None, charge), 0 * price)


@KINDS
@pytest.mark.parametrize(("seed", "charge"), [(0, 0.0), (3, 0.1), (6, 0.0)])
def test_it_agrees_with_a_second_formulation_beside_other_devices(sensitivity, seed, charge):
    home = replace(
        random_home(seed),
        sensitivity=sensitivity,
        connection_kw=None,
        heat_pump=house(None).heat_pump,
    )
    ours = answer(home, charge=charge)
    schedule, _, cost, limits = yardstick.private_problem(home, PRICE, charge)
    least = cp.Problem(cp.Minimize(cost), limits).solve(**yardstick.TIGHT)
    if sensitivity:
        assert ours == pytest.approx(schedule.value, abs=1e-4)
    else:
        taken_kw, fed_kw = home.layout.offtake @ ours, home.layout.injection @ ours
        bill = (
            (home.retail_price + PRICE) @ taken_kw
            - home.feed_in_price @ fed_kw
            + charge * taken_kw.max()
        )
        assert bill == pytest.approx(least, abs=1e-5)


@KINDS
def test_the_heat_that_goes_in_is_lost_or_stored(sensitivity):
    home = house(sensitivity, each=4)
    pump, power_kw = home.heat_pump, answer(home)
    inside_c = np.r_[21.0, indoor_c(home, power_kw)]
    lost_kwh = 0.25 * (inside_c[:-1] - pump.outside_c).sum() / 4
    assert pump.cop @ power_kw / 4 == pytest.approx(lost_kwh + 10.0 * (inside_c[-1] - 21.0))
    assert 19.5 - 1e-5 <= inside_c.min() < 21 < inside_c.max() <= 23 + 1e-5


@KINDS
def test_quarter_hours_give_what_hours_do(sensitivity):
    hourly, finer = (
        answer(house(sensitivity)),
        answer(house(sensitivity, each=4)).reshape(24, 4).mean(1),
    )
    assert finer.sum() == pytest.approx(hourly.sum(), rel=2e-3)
    assert finer == pytest.approx(hourly, abs=0.1)


@KINDS
def test_a_pump_that_is_too_small_runs_flat_out(sensitivity):
    home = house(sensitivity, WINTER_C - 12, power_kw=2.0)
    power_kw = answer(home, charge=0.1)
    assert power_kw == pytest.approx(2.0, abs=1e-3)
    assert indoor_c(home, power_kw).min() < 19.5 and home.heat_pump.is_too_small(
        indoor_c(home, power_kw)
    )


@KINDS
def test_a_day_warmer_than_the_band_is_ordinary(sensitivity):
    home = house(sensitivity, WINTER_C + 34)
    assert answer(home) == pytest.approx(0, abs=1e-6)
    assert indoor_c(home, answer(home)).max() > 23


@KINDS
def test_any_weather_leaves_a_schedule(sensitivity):
    rng = np.random.default_rng(0)
    for _ in range(60):
        outside_c = rng.uniform(-15, 30) + rng.uniform(0, 20) * np.cos(
            np.arange(24) / 3.8 + rng.uniform(0, 6)
        )
        home = house(sensitivity, outside_c, rng.uniform(0.5, 5), mass=rng.uniform(1, 20))
        power_kw = answer(home, charge=rng.choice([0, 0.1, 4]))
        assert -1e-7 <= power_kw.min() <= power_kw.max() <= home.heat_pump.power_kw + 1e-7


def test_the_default_cop_is_that_of_when2heat():
    assert air_source_cop(np.array([0.0, 20.0])) == pytest.approx([2.5996, 4.0570], abs=1e-4)
