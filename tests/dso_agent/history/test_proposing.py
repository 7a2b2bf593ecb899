"""One proposal from a given history, clean or messy."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from dso_agent.history.proposing import propose
from scenarios.errors import InputError
from scenarios.operator import Feeder
from tests.dso_agent.history.street import (
    HOMES,
    MEAN,
    cost_kw,
    flat_days,
    horizon_on,
    hours_of,
    lived,
    operator_on,
)

PAST, TODAY = flat_days(9), horizon_on(9)


def changed(day, series, slots, change):
    values = getattr(PAST[day], series).copy()
    values[slots] = change(values[slots]) if callable(change) else change
    return [*PAST[:day], replace(PAST[day], **{series: values}), *PAST[day + 1 :]]


def warned(proposal, words):
    return [warning for warning in proposal.warnings if words in warning]


@pytest.fixture(scope="module")
def clean():
    return propose(operator_on(TODAY), PAST)


def test_readings_after_the_cut_off_change_nothing(clean):
    assert propose(operator_on(TODAY), changed(8, "offtake_kw", slice(3, 9), 150.0)) == clean
    assert propose(operator_on(TODAY), changed(8, "tariff", slice(3, 9), 0.2)) == clean
    assert propose(operator_on(TODAY), changed(7, "offtake_kw", slice(3, 6), 150.0)) != clean


def test_yesterday_alone_is_a_history_too():
    [seen] = propose(operator_on(TODAY), PAST[-1:]).days_learned_from
    assert seen.date == PAST[-1].date


def test_a_flat_history_is_said_to_be_thin_and_gives_a_cautious_step(clean):
    [warning] = clean.warnings
    assert clean.history_is_thin
    assert "flat throughout" in warning
    assert 1.2 * MEAN < clean.tariff[19] == max(clean.tariff) <= 1.3 * MEAN + 1e-9
    assert np.average(clean.tariff, weights=clean.expected_offtake_kw) == pytest.approx(MEAN, 1e-3)


@pytest.mark.parametrize(
    ("slots", "change", "words"),
    [
        (slice(4, 5), lambda kw: 100 * kw, "many times the usual load"),
        (slice(None), lambda kw: 100 * kw, "many times the usual load"),
        (slice(None), lambda kw: kw / 100, "a fraction of the usual load"),
        (slice(17, 21), 0.0, "zero when homes usually take power"),
        (slice(12, 24), 61.0, "stuck at one value"),
    ],
)
def test_a_meter_fault_is_named_and_counts_as_a_gap(slots, change, words):
    faulty = propose(operator_on(TODAY), changed(6, "offtake_kw", slots, change))
    gap = slots if len(range(24)[slots]) <= 6 else slice(None)
    lacking = propose(operator_on(TODAY), changed(6, "offtake_kw", gap, np.nan))
    assert warned(faulty, f"{words} on 2024-01-14")
    assert warned(lacking, "2024-01-14")
    assert faulty.model_dump(exclude={"warnings"}) == lacking.model_dump(exclude={"warnings"})


@pytest.mark.parametrize(
    ("series", "slots", "change", "words", "days_left"),
    [
        ("market_price", slice(2, 4), np.nan, "market price is missing", 8),
        ("market_price", slice(None), np.nan, "market price is missing", 7),
        ("tariff", slice(None), np.nan, "tariff is missing", 7),
        ("tariff", slice(None), 7.0, "many times mean_tariff", 7),
        ("paid", slice(None), 7.0, "far from the tariff", 8),
    ],
)
def test_a_price_that_is_missing_or_absurd_is_named(clean, series, slots, change, words, days_left):
    proposal = propose(operator_on(TODAY), changed(6, series, slots, change))
    assert warned(proposal, f"{words} on 2024-01-14")
    assert len(proposal.days_learned_from) == days_left
    assert proposal.past_price_paid == pytest.approx(MEAN)
    assert proposal.expected_peak_kw == pytest.approx(clean.expected_peak_kw, rel=0.03)


def test_a_long_fault_is_found_in_a_single_day_and_watts_are_doubted():
    only = changed(7, "offtake_kw", slice(4, 9), lambda kw: 100 * kw)[7:]
    assert propose(operator_on(TODAY), only).expected_peak_kw < 150
    in_watts = [replace(day, offtake_kw=1000 * day.offtake_kw) for day in PAST[6:]]
    assert warned(propose(operator_on(TODAY), in_watts), 'unit = "W"')


def test_a_spike_too_small_for_a_fault_counts_for_less(clean):
    proposal = propose(operator_on(TODAY), changed(2, "offtake_kw", slice(11, 12), 400.0))
    assert warned(proposal, "on 2024-01-10 are unlike the others")
    assert proposal.expected_peak_kw == pytest.approx(clean.expected_peak_kw, rel=0.05)


def test_a_herd_is_no_meter_fault_and_draws_the_advice_to_stagger():
    past = [lived(horizon_on(day), street=cost_kw) for day in range(9)]
    proposal = propose(operator_on(TODAY), past)
    assert not warned(proposal, "fault")
    assert warned(proposal, "Set [tariff] stagger")


@pytest.mark.parametrize(("paid", "side"), [(0.0705, -1), (0.0695, 1), (0.05, 1)])
def test_drift_in_the_price_paid_is_made_up_for_within_a_limit(paid, side):
    past = [lived(horizon_on(day), paid) for day in range(9)]
    proposal = propose(operator_on(TODAY), past)
    assert proposal.past_price_paid == pytest.approx(paid)
    assert 0.01 < side * (proposal.expected_price_paid / MEAN - 1) < 0.151
    assert bool(warned(proposal, "[history] since")) == (paid == 0.05)


def test_every_home_s_tariff_keeps_to_tight_bounds():
    proposal = propose(operator_on(TODAY, lowest=0.06, highest=0.085, stagger=0.005), PAST)
    own = np.array([home.tariff for home in proposal.homes])
    assert 0.06 <= own.min() < 0.0605
    assert 0.0845 < own.max() <= 0.085
    assert (own - proposal.tariff).sum(axis=1) == pytest.approx(0, abs=1e-12)


def test_a_capacity_that_holds_anyway_leaves_the_tariff_flat_for_everyone():
    proposal = propose(operator_on(TODAY, capacity_kw=200.0, stagger=0.005), PAST)
    assert {price for home in proposal.homes for price in home.tariff} == {MEAN}
    assert proposal.expected_chance_within_capacity == 1


@pytest.mark.parametrize("first", [dt.date(2024, 3, 26), dt.date(2024, 10, 22)])
@pytest.mark.parametrize("day", [5, 8])
def test_clock_changes_keep_the_evening_in_its_place(first, day):
    today = horizon_on(day, 30, first)
    proposal = propose(operator_on(today), flat_days(day, slot_minutes=30, first=first))
    assert len(proposal.tariff) == today.slots
    assert len(proposal.days_learned_from) == day - 1
    evening = abs(hours_of(today) - 19) <= 3
    excess_kw = np.array(proposal.expected_offtake_kw)[evening] - 48
    assert np.average(hours_of(today)[evening], weights=excess_kw) == pytest.approx(19, abs=0.3)


@pytest.mark.parametrize("busy", [("Sat", "Sun"), ("Fri", "Sat")])
def test_days_off_and_their_eves_have_profiles_of_their_own(busy):
    def extra_kw(horizon):
        return 30 * (f"{horizon.date:%a}" in busy) * np.eye(24)[9:13].sum(axis=0)

    past = [replace(d, offtake_kw=d.offtake_kw + extra_kw(d.horizon)) for d in flat_days(20)]
    for day in range(17, 21):
        today = horizon_on(day)
        proposal = propose(operator_on(today, lowest=MEAN, highest=MEAN), past[:day])
        taken_kw = lived(today).offtake_kw + extra_kw(today)
        assert np.mean(proposal.expected_offtake_kw[9:13]) == pytest.approx(
            taken_kw[9:13].mean(), abs=8
        )


def test_a_total_price_below_zero_is_named_where_no_tariff_can_lift_it(clean):
    market = operator_on(TODAY).market_price.copy()
    market[9], market[13:15] = -0.05, -0.5
    proposal = propose(operator_on(TODAY, market_price=market), PAST)
    assert warned(proposal, "together are below zero at 13:00-15:00.")
    assert not warned(clean, "below zero")


def test_a_feeder_is_relieved_at_its_own_peak_or_said_to_be_unseen():
    morning = Feeder("farms", np.full(24, 30.0), tuple(range(HOMES // 2)))
    operator = operator_on(TODAY, feeders=(morning,))
    assert warned(propose(operator, PAST), "cannot honour the capacity of the feeder farms")

    metered = [replace(day, feeder_kw={"farms": np.roll(day.offtake_kw, 12) / 4}) for day in PAST]
    metered[:3] = [replace(day, feeder_kw={"farms": np.nan * day.tariff}) for day in PAST[:3]]
    proposal = propose(operator, metered)
    assert warned(proposal, "Feeder farms's readings are missing on 2024-01-08 to 2024-01-10")
    assert not warned(proposal, "cannot honour")
    assert proposal.tariff[7] > 1.2 * propose(operator, PAST).tariff[7]
    assert np.argmax(proposal.feeders[0].expected_offtake_kw) == 7


def test_a_history_with_nothing_usable_says_why():
    past = [replace(day, market_price=np.nan * day.tariff) for day in PAST]
    with pytest.raises(InputError, match="market price is missing on 2024-01-08 to 2024-01-15"):
        propose(operator_on(TODAY), past)


def test_homes_that_take_nothing_still_get_a_tariff_within_bounds():
    past = [replace(day, offtake_kw=0 * day.tariff) for day in PAST]
    proposal = propose(operator_on(TODAY), past)
    assert proposal.expected_peak_kw < 1e-3
    assert 0 <= min(proposal.tariff) <= max(proposal.tariff) <= 0.21
