"""Proposals published day after day, to streets of which they are told nothing."""

from dataclasses import replace

import numpy as np
import pytest

from tests.dso_agent.history.street import (
    HOMES,
    MEAN,
    comfort_kw,
    cost_kw,
    follow,
    lived,
    mean_peak_kw,
    price_paid,
)


def mixed_kw(horizon, tariffs):
    every_other = np.arange(HOMES)[:, None] % 2
    return np.where(every_other, cost_kw(horizon, tariffs), comfort_kw(horizon, tariffs))


def without_paid(past):
    return [replace(day, paid=np.nan * day.paid) for day in past]


def flat_peak_kw(days, street):
    return mean_peak_kw([lived(day.horizon, street=street) for day in days])


def test_comfort_homes_lose_their_evening_peak_at_the_same_price():
    past, proposals = follow(16, comfort_kw)
    assert mean_peak_kw(past[10:]) < 0.85 * flat_peak_kw(past[10:], comfort_kw)
    assert price_paid(past) == pytest.approx(MEAN, rel=0.005)
    assert proposals[0].history_is_thin
    assert not proposals[-1].history_is_thin
    assert abs(np.array(proposals[0].tariff) - MEAN).max() <= 0.3 * MEAN + 1e-9

    held = [
        (day.offtake_kw >= said.expected_offtake_low_kw)
        & (day.offtake_kw <= said.expected_offtake_high_kw)
        for day, said in zip(past[10:], proposals[8:], strict=True)
    ]
    assert np.mean(held) == pytest.approx(proposals[-1].range_probability, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("street", "share"), [(cost_kw, 0.33), (mixed_kw, 0.55)])
def test_a_herd_is_spread_and_its_savings_are_estimated_without_the_bills(street, share):
    past, _ = follow(18, street, without_paid, stagger=0.005)
    assert mean_peak_kw(past[10:]) < share * flat_peak_kw(past[10:], street)
    assert price_paid(past) == pytest.approx(MEAN, rel=0.01)


def test_max_step_holds_from_day_to_day_though_the_history_stops_at_the_readings():
    def stopping(past):
        unknown = np.nan * past[-1].tariff
        return [*past[:-1], replace(past[-1], tariff=unknown, offtake_kw=unknown, paid=unknown)]

    past, _ = follow(7, comfort_kw, stopping, max_step=0.01)
    tariffs = np.array([day.tariff for day in past])
    assert abs(np.diff(tariffs, axis=0)).max() == pytest.approx(0.01)
    assert np.ptp(tariffs[-1]) > 0.03


@pytest.mark.slow
def test_a_capacity_is_met_with_a_milder_tariff_than_the_lowest_peak_needs():
    lowest, _ = follow(16, comfort_kw)
    held, _ = follow(16, comfort_kw, capacity_kw=124.0)
    assert flat_peak_kw(held[10:], comfort_kw) > 124 > mean_peak_kw(held[10:])
    assert np.std([day.tariff for day in held[10:]]) < 0.7 * np.std([d.tariff for d in lowest[10:]])
