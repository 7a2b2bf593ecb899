"""The goal `peak` with a charge on each home's own peak."""

import re
from dataclasses import replace

import numpy as np
import pytest

import stackelgrid as api
from benchmarks.cost_homes import Street
from benchmarks.peak_peers import for_peak, relief
from scenarios.samples.generate import write_community
from stackelgrid.study.optimum import best_known
from stackelgrid.study.optimum.peak import direct_control
from tests.command import stackelgrid
from tests.communities import run, sample


def price_paid(result):
    billed = sum(
        np.dot(result.tariff, h.offtake_kw) + result.capacity_price * max(h.offtake_kw)
        for h in result.homes
    )
    return billed / sum(result.offtake_kw)


def test_cost_homes_spread_without_a_stagger():
    operator, homes = Street("2024-03-06", homes=30, stagger=0.0).build(None)
    result = run(replace(operator, capacity_price=0.1), homes).result
    assert relief(result.flat_objective, result.objective, direct_control(operator, homes)) >= 0.85
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3) and result.interactions <= 30
    assert result.revenue == pytest.approx(price_paid(result) * sum(result.offtake_kw))
    assert result.flat_revenue == pytest.approx(0.07 * sum(result.flat_offtake_kw))
    assert all(home.tariff is None for home in result.homes) and not result.warnings


def test_comfort_homes_come_near_what_ipopt_finds():
    operator, homes = sample(capacity=False, homes=3)
    operator = for_peak(operator, capacity_price=0.1)
    result = run(operator, homes).result
    [by_ipopt] = best_known(operator, homes, starts=1).ipopt_objectives
    assert 0.95 <= relief(result.flat_objective, result.objective, by_ipopt) <= 1.05
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3)
    assert {home.model for home in result.homes} == {"meter"}


@pytest.fixture
def street(tmp_path):
    return write_community(
        tmp_path / "street", homes=3, goal="peak", cost_share=1, capacity_price=0.1
    ).folder


def charged(street, price):
    file = street / "dso.toml"
    file.write_text(re.sub(r"capacity_price = \S+", f"capacity_price = {price}", file.read_text()))
    return street


def test_a_run_is_resumed_with_the_same_charge_only(street, tmp_path):
    whole, out = api.run(street), tmp_path / "out"
    api.run(street, out=out, max_interactions=5)
    assert api.run(street, out=out, resume=True) == whole
    assert "capacity_price_per_kw_and_day" in (out / "tariff.csv").read_text()
    page = (out / "report.html").read_text("utf-8")
    assert page.index("homes are simulated") < page.index("per kW</b>") < page.index("<h2>")
    with pytest.raises(api.InputError, match=r"\[tariff\] capacity_price"):
        api.run(charged(street, 0.2), out=out, resume=True)


def test_a_function_that_asks_gets_the_charge_and_one_that_does_not_is_named(street):
    seen = set()

    def asking(day, tariff, capacity_price, paid_kw):
        seen.add((capacity_price, paid_kw))
        return np.ones(day.slots), np.full(day.slots, 0.5)

    blind = api.Prosumer("blind", lambda day, tariff: np.linspace(0, 3, day.slots))
    asks = api.Prosumer("asks", asking, reads_charge=True, reports_injection=True)
    result = api.run(street, homes=[blind, asks])
    assert seen == {(0.0, 0.0), (0.1, 0.0)}
    assert result.blind_homes == result.unreported_injection == ["blind"]
    assert any("blind cannot see the capacity charge" in warning for warning in result.warnings)
    assert price_paid(result) == pytest.approx(0.07, rel=5e-3) and min(result.injection_kw) >= 0.5
    assert result.assumptions[0].startswith("3 of the 5 homes are simulated")


@pytest.mark.parametrize(
    ("price", "command", "words"),
    [
        (-0.1, ["check"], "Write a number of 0 or more"),
        (0.1, ["check", "--goal", "revenue"], 'choose the goal "peak"'),
        (49.4, ["check"], "must be divided by its days"),
        (1.6, ["check"], "Lower it"),
        (
            1.6,
            ["backtest", "--from=2024-01-17", "--to=2024-01-18", "--rules=cancel-market"],
            "Lower it",
        ),
    ],
)
def test_a_charge_that_cannot_be_is_refused(street, tmp_path, capsys, price, command, words):
    out = ["--out", tmp_path / "out", "--processes=1"] * (command[0] == "backtest")
    outcome = stackelgrid(capsys, command[0], charged(street, price), *command[1:], *out)
    assert (
        outcome.status == 2
        and "dso.toml: [tariff] capacity_price" in outcome.err
        and words in outcome.err
    )


def test_a_run_refuses_a_charge_that_alone_exceeds_the_revenue(street):
    with pytest.raises(api.InputError, match=r"capacity_price is 1.6, and alone earns 1\d\d%"):
        api.run(charged(street, 1.6))
