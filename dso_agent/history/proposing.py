"""From history to a proposal: screen it, learn the meters, choose, and say what to expect."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.history import charge, warnings
from dso_agent.history.bounds import is_flat, permitted_tariffs
from dso_agent.history.choice import Choice, Chooser
from dso_agent.history.clock import carried, filled, on_clock
from dso_agent.history.evidence import evidence_of
from dso_agent.history.forecast import Forecast, stagger_saving
from dso_agent.history.planning import CappedMeter, Planner
from dso_agent.history.price import Reconciliation, reconciled
from dso_agent.history.proposal import (
    DELAY_DAYS,
    RANGE_PROBABILITY,
    Proposal,
    ProposedFeeder,
    ProposedHome,
    SeenDay,
)
from dso_agent.history.ranges import range_of
from dso_agent.history.reasons import reason_for
from dso_agent.history.screening import Screened, screened
from dso_agent.history.weather import Almanac, almanac_with_forecast
from dso_agent.result import Day
from household.arrays import Matrix, Vector
from household.tariff import offsets_for
from scenarios.history import NO_WEATHER, PastDay, Weather
from scenarios.operator import Feeder, Operator, TariffRules


def propose(
    operator: Operator,
    past: Sequence[PastDay],
    delay: int = DELAY_DAYS,
    seed: int = 0,
    forecast: Weather = NO_WEATHER,
) -> Proposal:
    """`past` has every day up to the day before. Readings count up to `delay` days before."""
    # One thread gives the same bits on any number of cores.
    with threadpool_limits(limits=1):
        if first := next((day for day in past if day.is_read), None):
            # A history that begins after the cut-off still has its first day.
            delay = min(delay, (operator.horizon.date - first.date).days)
        history = screened(_until(past, operator, delay), operator)
        if not history.days:
            raise warnings.nothing_to_learn(operator, history, delay)
        steps_from = _steps_from(operator, past, history, delay)
        plan = _plan(operator, history, _almanac(operator, past, forecast), steps_from, delay)
        return _proposal(operator, history, plan, delay, seed)


@dataclass(frozen=True, eq=False)
class _Plan:
    choice: Choice
    chooser: Chooser
    feeders: dict[str, CappedMeter]
    balance: Reconciliation
    almanac: Almanac
    day_weights: Vector


def _plan(
    operator: Operator,
    history: Screened,
    almanac: Almanac,
    steps_from: Sequence[PastDay],
    delay: int,
) -> _Plan:
    seen, today = history.days, almanac.on(operator.horizon.date)
    evidence = evidence_of(seen, almanac, operator)
    total_kw = np.array([on_clock(day.offtake_kw, day.horizon) for day in seen])
    track, day_weights = evidence.learn(total_kw, delay)
    total = Forecast(track, today, operator)
    feeders = {
        feeder.name: CappedMeter(
            Forecast(evidence.learn(kw, delay)[0], today, operator), feeder.capacity_kw
        )
        for feeder, kw in _metered_feeders(operator, seen)
    }
    limits = [] if operator.capacity_kw is None else [CappedMeter(total, operator.capacity_kw)]

    savings = [
        stagger_saving(operator.stagger * (not is_flat(day)), slope, filled(kw).clip(0).sum())
        for day, slope, kw in zip(
            seen, evidence.own_slopes @ total.model.weights_kw, total_kw, strict=True
        )
    ]
    unbilled = _unbilled(history, savings, operator)
    balance = reconciled(history.billed, operator.mean_tariff, delay, unbilled)
    planner = Planner(
        total,
        [*limits, *feeders.values()],
        permitted_tariffs(operator, steps_from),
        balance.aim - charge.expected(seen, savings, operator),
        operator.mean_tariff,
    )
    flat_limits = permitted_tariffs(operator, steps_from, flat=True)
    in_force = charge.is_charged(seen[-1], operator)
    chooser = Chooser(operator, seen, planner, flat_limits, balance.aim, in_force)
    return _Plan(chooser.choice(), chooser, feeders, balance, almanac, day_weights)


def _almanac(operator: Operator, past: Sequence[PastDay], forecast: Weather) -> Almanac:
    days = [(day.horizon, day.weather) for day in past]
    return almanac_with_forecast(days, operator.horizon, forecast, operator.holidays)


def _metered_feeders(
    operator: Operator, seen: Sequence[PastDay]
) -> Iterator[tuple[Feeder, Matrix]]:
    for feeder in operator.feeders:
        if feeder.name in seen[0].feeder_kw:
            kw = np.array([on_clock(day.feeder_kw[feeder.name], day.horizon) for day in seen])
            if np.isfinite(kw).any():
                yield feeder, kw


def _unbilled(
    history: Screened, savings: Sequence[float], operator: Operator
) -> dict[dt.date, float]:
    """By estimate, how far each day's price paid lay below its tariff."""
    saved = {day.date: saving for day, saving in zip(history.days, savings, strict=True)}
    return {
        day.date: saved.get(day.date, 0.0)
        - (charge.estimated(day, operator) if charge.is_charged(day, operator) else 0.0)
        for day in history.billed
    }


def _until(past: Sequence[PastDay], operator: Operator, delay: int) -> list[PastDay]:
    return [day for day in past if (operator.horizon.date - day.date).days >= delay]


def _steps_from(
    operator: Operator, past: Sequence[PastDay], history: Screened, delay: int
) -> list[PastDay]:
    """The day before, and the last day that was read.

    A history that stops at the readings lacks the day before. Its tariff is then taken to be what
    was proposed for it, which the same history gives again.
    """
    if np.isinf(operator.rules.max_step).all():
        return []
    days = list(past)
    for i in range(len(history.billed), len(days)):
        lacking = np.isnan(days[i].tariff).all()
        if lacking and np.isfinite(days[i - 1].tariff).any():
            days[i] = replace(days[i], tariff=_proposed_for(days[i], operator, days[:i], delay))
    return [next(day for day in reversed(days) if np.isfinite(day.tariff).any()), history.days[-1]]


def _proposed_for(day: PastDay, later: Operator, past: Sequence[PastDay], delay: int) -> Vector:
    def moved(values: Vector) -> Vector:
        return carried(values, later.horizon, day.horizon)

    operator = replace(
        later,
        horizon=day.horizon,
        rules=TariffRules(*map(moved, vars(later.rules).values())),
        market_price=None if later.market_price is None else day.market_price,
        capacity_kw=None if later.capacity_kw is None else moved(later.capacity_kw),
        feeders=tuple(replace(f, capacity_kw=moved(f.capacity_kw)) for f in later.feeders),
    )
    history = screened(_until(past, operator, delay), operator)
    if not history.days or np.isnan(day.market_price).any():
        return carried(past[-1].tariff, past[-1].horizon, day.horizon)
    almanac = _almanac(operator, past, day.weather)
    return _plan(operator, history, almanac, [past[-1], history.days[-1]], delay).choice.tariff


def _proposal(
    operator: Operator, history: Screened, plan: _Plan, delay: int, seed: int
) -> Proposal:
    choice, planner, seen = plan.choice, plan.chooser.planner, history.days
    tariff, market = choice.tariff, operator.market_price
    names = [connection.name for connection in operator.register]
    stagger = operator.stagger if np.ptp(tariff) else 0.0
    offsets = offsets_for(names, len(tariff), stagger, seed)
    price = planner.total.price_paid(tariff) if np.ptp(tariff) else float(tariff[0])
    price += 0.0 if choice.is_plain else plan.balance.aim - planner.price
    return Proposal(
        horizon=Day(**asdict(operator.horizon)),
        currency=operator.currency,
        tariff=tariff.tolist(),
        reason=reason_for(choice, plan.chooser.flat.total.offtake_kw, operator),
        is_trial=choice.motive == "trial",
        homes_respond=plan.chooser.homes_respond,
        homes=[
            ProposedHome(name=name, tariff=own.tolist())
            for name, own in zip(names, tariff + offsets, strict=True)
        ],
        seed=seed,
        stagger=stagger,
        capacity_price=0.0 if choice.is_plain else operator.capacity_price,
        mean_tariff=operator.mean_tariff,
        market_price=None if market is None else market.tolist(),
        past_price_paid=plan.balance.paid,
        expected_price_paid=price,
        range_probability=RANGE_PROBABILITY,
        expected_chance_within_capacity=choice.rating.chance_within,
        **_expectation(plan, planner.total, operator.capacity_kw),
        feeders=[
            ProposedFeeder(name=name, **_expectation(plan, limit.forecast, limit.capacity_kw))
            for name, limit in plan.feeders.items()
        ],
        days_learned_from=[SeenDay(date=d.date, peak_kw=np.nanmax(d.offtake_kw)) for d in seen],
        weather_used=list(plan.almanac.series),
        history_is_thin=bool(thin := warnings.thinness(seen, operator)),
        warnings=[
            *thin,
            *warnings.about_market(operator, tariff),
            *warnings.about_feeders(operator, plan.feeders),
            *warnings.about_price(operator, plan.balance, price),
            *warnings.about_charge(operator, seen),
            *warnings.about_fit(operator, seen, planner.total.model, plan.day_weights, delay),
            *plan.almanac.findings,
            *history.findings,
        ],
    )


def _expectation(plan: _Plan, meter: Forecast, capacity_kw: Vector | None) -> dict[str, Any]:
    flat = plan.chooser.under_flat(meter)
    outlook = flat if plan.choice.is_plain else meter.under(plan.choice.tariff)
    low_kw, high_kw = range_of(outlook.outcomes_kw)
    return {
        "expected_offtake_kw": outlook.offtake_kw.tolist(),
        "expected_offtake_low_kw": low_kw.tolist(),
        "expected_offtake_high_kw": high_kw.tolist(),
        "expected_flat_offtake_kw": flat.offtake_kw.tolist(),
        **_with_range("expected_peak", outlook.peaks_kw),
        **_with_range("expected_flat_peak", flat.peaks_kw),
        **_with_range("expected_gain", flat.peaks_kw - outlook.peaks_kw),
        "capacity_kw": None if capacity_kw is None else capacity_kw.tolist(),
    }


def _with_range(key: str, draws_kw: Vector) -> dict[str, float]:
    low_kw, high_kw = range_of(draws_kw)
    return {f"{key}_kw": draws_kw.mean(), f"{key}_low_kw": low_kw, f"{key}_high_kw": high_kw}
