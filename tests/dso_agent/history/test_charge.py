"""Proposals under a capacity charge, which the street bills on each home's own peak."""

from dataclasses import replace

import numpy as np
import pytest

from dso_agent.history.proposing import propose
from tests.dso_agent.history.street import (
    MEAN,
    comfort_kw,
    flat_days,
    follow,
    horizon_on,
    lived,
    operator_on,
    price_paid,
)


def test_the_price_paid_includes_the_charge():
    past, proposals = follow(12, comfort_kw, capacity_price=0.1)
    assert {proposal.capacity_price for proposal in proposals} == {0.1}
    assert price_paid(past) == pytest.approx(MEAN, rel=0.01)
    said, day = proposals[-1], past[-1]
    per_kwh = np.average(said.tariff, weights=said.expected_offtake_kw)
    assert said.expected_price_paid - per_kwh == pytest.approx((day.paid - day.tariff)[0], rel=0.1)


def test_charges_that_were_not_billed_are_estimated_and_named():
    past = [*flat_days(3), *(lived(horizon_on(d), 0.06, capacity_price=0.1) for d in range(3, 9))]
    unbilled = [replace(day, paid=np.nan * day.paid) for day in past]
    proposal = propose(operator_on(horizon_on(9), capacity_price=0.1), unbilled)
    # These homes all peak in the same hour, and so owe less than real ones would.
    assert price_paid(past[:8]) < proposal.past_price_paid < 1.07 * price_paid(past[:8])
    assert any("charges on 2024-01-11 to 2024-01-15 are estimated" in w for w in proposal.warnings)


@pytest.mark.parametrize("in_force", [0.0, 0.1])
def test_a_capacity_that_holds_brings_in_no_charge_and_ends_none(in_force):
    past = [
        lived(horizon_on(day), MEAN - in_force / 13, capacity_price=in_force) for day in range(9)
    ]
    proposal = propose(operator_on(horizon_on(9), capacity_kw=200.0, capacity_price=0.1), past)
    assert proposal.capacity_price == in_force
    today = lived(horizon_on(9), proposal.tariff, capacity_price=proposal.capacity_price)
    assert np.ptp(proposal.tariff) == 0
    assert price_paid([today]) == pytest.approx(proposal.expected_price_paid, rel=0.01)
