"""Forecasts of a made-up substation with heat pumps and panels, whose formula the tests know."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from dso_agent.history.check import check
from dso_agent.history.proposing import propose
from scenarios.history import NO_WEATHER, PastDay, Weather
from tests.dso_agent.history.street import MEAN, horizon_on, hours_of, operator_on

HOURS = np.arange(24)
SUN = np.maximum(np.cos((HOURS - 12) * np.pi / 12), 0) ** 2
DAYTIME = (HOURS >= 9) & (HOURS < 16)
FIRST = dt.date(2024, 4, 1)
HOLIDAYS = {dt.date(2024, 4, 1), dt.date(2024, 5, 1), dt.date(2024, 5, 9), dt.date(2024, 5, 20)}


def day_on(number, panels_kw=0.0, tariff=MEAN, noise=lambda rng: rng.normal(0, 2, 24)):
    horizon, rng = horizon_on(number, first=FIRST), np.random.default_rng(number)
    weather = Weather(np.full(24, outside_c(number)), rng.uniform(200, 800) * SUN)
    is_off = horizon.date.weekday() >= 5 or horizon.date in HOLIDAYS
    kw = 40 + 30 * np.exp(-(((hours_of(horizon) - 19) / 2) ** 2)) + 15 * is_off * DAYTIME
    kw += 2 * (15 - 0.7 * outside_c(number) - 0.3 * outside_c(number - 1))
    tariff = np.full(24, tariff)
    kw *= np.where(tariff > 2 * MEAN, 0.9, 1.0)
    kw += noise(rng) - panels_kw * weather.irradiance_w_m2 / 800
    return PastDay(horizon, tariff, np.zeros(24), kw, np.nan * kw, weather=weather)


def outside_c(number):
    return np.random.default_rng([3, number + 1]).uniform(-2, 12)


def operator_for(day, **changes):
    return operator_on(day.horizon, **{"market_price": None, "holidays": "DE"} | changes)


def flat_error_kw(proposal, day, slots=slice(None)):
    return abs(proposal.expected_flat_offtake_kw - day.offtake_kw)[slots].mean()


def test_a_cold_snap_is_foreseen_with_a_forecast_and_its_lack_is_named():
    *past, today = map(day_on, range(24))
    colder = replace(today.weather, temperature_c=today.weather.temperature_c - 12)
    today = replace(today, offtake_kw=today.offtake_kw + 2 * 0.7 * 12)
    assert flat_error_kw(propose(operator_for(today), past, forecast=colder), today) < 3

    unknown = Weather(np.full(24, -999.0), np.full(24, np.nan))
    lacking = propose(operator_for(today), past, forecast=unknown)
    bare = propose(operator_for(today), [replace(day, weather=NO_WEATHER) for day in past])
    assert sum("has no forecast for 2024-04-24" in warning for warning in lacking.warnings) == 2
    assert lacking.model_dump(exclude={"warnings"}) == bare.model_dump(exclude={"warnings"})
    assert flat_error_kw(bare, today) > 6


def test_a_gap_in_the_weather_is_named_and_bridged():
    *past, today = map(day_on, range(24))
    past[10] = replace(past[10], weather=Weather(np.full(24, np.nan), 500 * SUN))
    proposal = propose(operator_for(today), past, forecast=today.weather)
    assert any("temperature_c is missing on 2024-04-11" in each for each in proposal.warnings)
    assert flat_error_kw(proposal, today) < 3


def test_a_public_holiday_is_forecast_as_a_day_off():
    *past, ascension = map(day_on, range(39))
    errors_kw = [
        flat_error_kw(proposal, ascension, DAYTIME)
        for region in ("DE", None)
        for proposal in [
            propose(operator_for(ascension, holidays=region), past, forecast=ascension.weather)
        ]
    ]
    assert errors_kw[0] < 4 < 10 < errors_kw[1]


def test_net_load_below_zero_is_learned_and_not_billed():
    *past, today = (day_on(number, 200, MEAN - 0.02 * (HOURS == 12)) for number in range(24))
    past = [replace(day, offtake_kw=day.offtake_kw - 30 * (HOURS == 12)) for day in past]
    past = [day for day in past if day.offtake_kw[12] < 0]
    proposal = propose(operator_for(today), past, forecast=today.weather)
    assert today.offtake_kw[11] < -20
    assert proposal.expected_flat_offtake_kw[11] == pytest.approx(today.offtake_kw[11], abs=8)
    assert proposal.expected_offtake_low_kw[11] < proposal.expected_offtake_kw[11] < 0
    assert proposal.past_price_paid == pytest.approx(MEAN)
    assert not any("fault" in warning for warning in proposal.warnings)


def test_ranges_hold_though_the_noise_is_far_from_normal():
    def spiky(rng):
        return rng.normal(0, 0.5, 24) + 25 * (rng.random(24) < 0.06)

    past = [day_on(number, noise=spiky) for number in range(150)]
    found = check(operator_for(day_on(150)), past)
    assert found.all_days.slots_in_range == pytest.approx(0.8, abs=0.05)
    assert found.all_days.peaks_in_range == pytest.approx(0.8, abs=0.07)
    assert not found.homes_respond


def test_the_check_scores_what_proposals_said_and_a_week_s_mean():
    past = [replace(day_on(number), weather=NO_WEATHER) for number in range(12)]
    found = check(operator_for(day_on(12)), past).all_days
    said = [flat_error_kw(propose(operator_for(past[i]), past[:i]), past[i]) for i in range(8, 12)]
    kw = np.array([day.offtake_kw for day in past])
    week = [abs(kw[i - 8 : i - 1].mean(axis=0) - kw[i]).mean() for i in range(8, 12)]
    assert found.days == 4
    assert found.slot_error_kw == pytest.approx(np.mean(said), rel=1e-3)
    assert found.week_mean_slot_error_kw == pytest.approx(np.mean(week))


def test_the_check_finds_people_who_save_when_it_is_dear():
    def events(number):
        start = np.random.default_rng([4, number]).integers(24)
        return MEAN * (1 + 4 * (number % 2) * (abs(HOURS - start) <= 3))

    found = check(operator_for(day_on(70)), [day_on(n, tariff=events(n)) for n in range(70)])
    assert found.homes_respond
    assert found.when_dear.price_change == pytest.approx(4 * MEAN)
    assert found.when_dear.offtake_change == pytest.approx(-0.1, rel=0.25)
    assert found.when_cheap is None
