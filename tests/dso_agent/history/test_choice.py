"""When the tariff is flat, when it is a trial, and that it is never worse than flat."""

from dataclasses import replace

import numpy as np
import pytest

from dso_agent.history.proposing import propose
from dso_agent.history.trials import trial_spans
from scenarios.operator import Feeder
from tests.dso_agent.history.street import (
    HOMES,
    MEAN,
    comfort_kw,
    cost_kw,
    deaf_kw,
    follow,
    horizon_on,
    hours_of,
    lived,
    market_on,
    operator_on,
)


def assert_never_worse(proposals):
    for each in proposals:
        gain_kw = each.expected_flat_peak_kw - each.expected_peak_kw
        assert each.expected_gain_kw == pytest.approx(gain_kw, abs=1e-9)
        assert gain_kw >= 0


def test_homes_that_do_not_respond_get_declared_trials_and_then_flat():
    _, proposals = follow(24, deaf_kw, stagger=0.005)
    assert_never_worse(proposals)
    assert proposals[0].is_trial
    assert 0.3 * MEAN < np.ptp(proposals[0].tariff) < 0.5 * MEAN
    for each in proposals:
        assert each.is_trial == (np.ptp(each.tariff) > 0) == ("trial" in each.reason)
        assert not each.homes_respond
    for each in proposals[-5:]:
        assert "no response" in each.reason
        assert (np.ptp([home.tariff for home in each.homes]), each.expected_gain_kw) == (0, 0)


def test_a_long_flat_history_without_a_market_is_learned_from():
    def street(horizon, tariffs):
        return comfort_kw(horizon, tariffs - market_on(horizon))

    def without_market(past):
        return [replace(day, market_price=0 * day.market_price) for day in past]

    past, proposals = follow(36, street, without_market, flat=24, market_price=None)
    assert_never_worse(proposals)
    assert (proposals[0].is_trial, proposals[-1].is_trial) == (True, False)
    flat_kw = lived(past[-1].horizon, street=street).offtake_kw
    assert proposals[-1].expected_flat_offtake_kw == pytest.approx(flat_kw, abs=10)
    gain_kw = flat_kw.max() - past[-1].offtake_kw.max()
    assert proposals[-1].expected_gain_kw == pytest.approx(gain_kw, rel=0.3)
    assert gain_kw > 0.15 * flat_kw.max()


def test_a_night_load_that_never_met_a_price_is_not_taken_for_a_herd():
    def storage_heaters(horizon, _):
        return deaf_kw(horizon, MEAN) + 2.0 * (hours_of(horizon) < 6)

    past = [lived(horizon_on(day), street=storage_heaters) for day in range(20)]
    past = [replace(day, market_price=0 * day.market_price) for day in past]
    assert propose(operator_on(horizon_on(20), market_price=None), past).is_trial


def test_trials_widen_end_and_come_again_after_six_flat_weeks():
    flat, trial = lived(horizon_on(0)), lived(horizon_on(0), np.linspace(0.06, 0.08, 24))
    widest = [max(trial_spans([flat] + [trial] * days, 0.0), default=0) for days in range(9)]
    assert widest == pytest.approx([0.4, 0.8, 0.8, 1.2, 1.2, 1.6, 1.6, 1.6, 0])
    assert trial_spans([trial] * 8, support=2.0)
    assert not trial_spans([trial], support=-4.0)
    assert not trial_spans([trial] * 8 + [flat] * 41, 0.0)
    assert trial_spans([trial] * 8 + [flat] * 42, -4.0) == [0.4]


def test_the_way_back_to_flat_keeps_to_max_step():
    steep = 0.03 * np.sin(np.arange(24) / 2)
    steep += MEAN - np.average(steep, weights=deaf_kw(horizon_on(0), MEAN).sum(axis=0))
    past = [lived(horizon_on(day), steep, deaf_kw) for day in range(20)]
    proposal = propose(operator_on(horizon_on(20), max_step=0.01), past)
    assert "as flat as [tariff] min, max and max_step allow" in proposal.reason
    assert abs(proposal.tariff - steep).max() <= 0.01 + 1e-9
    assert np.ptp(proposal.tariff) == pytest.approx(np.ptp(steep) - 0.02, abs=1e-4)


def test_a_herd_s_tariff_is_said_to_offset_the_market():
    _, proposals = follow(11, cost_kw, stagger=0.005)
    assert_never_worse(proposals)
    assert "offsets the market price" in proposals[-1].reason
    assert proposals[-1].expected_gain_low_kw > 4 * HOMES


def test_quarter_hours_give_no_saw_tooth_and_a_feeder_that_holds_is_spared():
    def day_on(number, tariff=MEAN):
        """The second feeder has its peak where the first one has room."""
        horizon = horizon_on(number, 15)
        kw = comfort_kw(horizon, np.full(horizon.slots, tariff))
        night_kw = kw[8:12].sum(axis=0) + 12 * (abs(hours_of(horizon) - 4) < 3)
        feeder_kw = {"evening": kw[:8].sum(axis=0), "night": night_kw}
        return replace(lived(horizon, tariff), feeder_kw=feeder_kw)

    wave = 0.03 * np.sin(np.arange(96) / 96 * 4 * np.pi)
    past = [day_on(day, MEAN + np.roll(wave, 9 * day)) for day in range(7)]
    capacities = {"evening": 20.0, "night": 20.5}
    feeders = tuple(Feeder(name, np.full(96, kw), (0,)) for name, kw in capacities.items())
    proposal = propose(operator_on(horizon_on(7, 15), feeders=feeders, stagger=0.005), past)
    assert np.ptp(proposal.tariff) > 0.2 * MEAN
    assert abs(np.diff(proposal.tariff)).sum() < 4 * np.ptp(proposal.tariff)
    under_flat, proposed = day_on(7).feeder_kw, day_on(7, proposal.tariff).feeder_kw
    assert proposed["evening"].max() < under_flat["evening"].max()
    assert max(under_flat["night"].max(), proposed["night"].max()) < capacities["night"]
