"""From history to a proposal: screen it, fit the meters, plan, and say what is to be expected."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dso_agent.history import charge, warnings
from dso_agent.history.bounds import allowed_tariffs, decimals_of, is_flat
from dso_agent.history.evidence import carried, evidence_of, filled, on_clock
from dso_agent.history.forecast import Forecast, stagger_saving
from dso_agent.history.model import Regression, fit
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
from dso_agent.history.screening import Screened, screened
from dso_agent.result import Day
from household.arrays import Matrix, Vector
from household.tariff import offsets_for
from scenarios.history import PastDay
from scenarios.operator import Feeder, Operator, TariffRules

_DAYS_LEARNED = 42


def propose(
    operator: Operator, past: Sequence[PastDay], delay: int = DELAY_DAYS, seed: int = 0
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
        plan = _plan(operator, history, steps_from, delay)
        return _proposal(operator, history, plan, delay, seed)


@dataclass(frozen=True, eq=False)
class _Plan:
    tariff: Vector
    planner: Planner
    model: Regression
    feeders: dict[str, CappedMeter]
    balance: Reconciliation
    charge: float
    """What the capacity charge adds per kWh. It is 0 where the plain flat tariff is published."""


def _plan(
    operator: Operator, history: Screened, steps_from: Sequence[PastDay], delay: int
) -> _Plan:
    """Twice: the second fit trusts most the days that resemble the first plan."""
    seen, horizon = history.days[-_DAYS_LEARNED:], operator.horizon
    evidence = evidence_of(seen, operator)
    total_kw = np.array([on_clock(day.offtake_kw, day.horizon) for day in seen])

    def planned(starts: list[Vector], planned_kw: Matrix | None) -> _Plan:
        model = fit(evidence, total_kw, planned_kw)
        total = Forecast(model, operator)
        feeders = {
            feeder.name: CappedMeter(
                Forecast(fit(evidence, kw, planned_kw), operator), feeder.capacity_kw
            )
            for feeder, kw in _metered_feeders(operator, seen)
        }
        limits = [] if operator.capacity_kw is None else [CappedMeter(total, operator.capacity_kw)]
        limits += feeders.values()
        savings = _savings(history, evidence.own_slopes @ model.weights_kw, total_kw, operator)
        added = charge.expected(seen, [savings.get(day.date, 0.0) for day in seen], operator)
        for day in history.billed:
            if charge.is_charged(day, operator):
                savings[day.date] = savings.get(day.date, 0.0) - charge.estimated(day, operator)
        balance = reconciled(history.billed, operator.mean_tariff, delay, savings)
        allowed = allowed_tariffs(operator, seen, steps_from, balance.aim - added)
        planner = Planner(total, limits, allowed, balance.aim - added, operator.mean_tariff)
        return _Plan(planner.best(starts), planner, model, feeders, balance, added)

    # The search starts from the last total price that was seen, and from a level one.
    market = operator.market_or_zero
    last_total = carried(seen[-1].tariff + seen[-1].market_price, seen[-1].horizon, horizon)
    rough = planned([last_total - market, -market], None)
    responses_kw = rough.planner.total.power_kw(rough.tariff)
    plan = planned([rough.tariff], np.array([filled(on_clock(kw, horizon)) for kw in responses_kw]))
    tariff = plan.planner.flattest(plan.tariff)
    if plan.charge and not np.ptp(tariff) and not charge.is_charged(seen[-1], operator):
        # Readings that were taken under the charge cannot show that it is needless.
        allowed = allowed_tariffs(operator, seen, steps_from, plan.balance.aim)
        plan = replace(plan, planner=replace(plan.planner, allowed=allowed), charge=0.0)
        tariff = np.full(horizon.slots, plan.balance.aim)
    tariff = tariff.round(decimals_of(operator))
    return replace(plan, tariff=plan.planner.allowed.clip(tariff))


def _metered_feeders(
    operator: Operator, seen: Sequence[PastDay]
) -> Iterator[tuple[Feeder, Matrix]]:
    for feeder in operator.feeders:
        if feeder.name in seen[0].feeder_kw:
            kw = np.array([on_clock(day.feeder_kw[feeder.name], day.horizon) for day in seen])
            if np.isfinite(kw).any():
                yield feeder, kw


def _savings(
    history: Screened, own_slopes: Vector, total_kw: Matrix, operator: Operator
) -> dict[dt.date, float]:
    """What the stagger took off the price paid. Days beyond the model get its average."""
    seen = history.days[-len(own_slopes) :]
    known = {
        day.date: stagger_saving(operator.stagger, slope, filled(kw).sum())
        for day, slope, kw in zip(seen, own_slopes, total_kw, strict=True)
        if not is_flat(day)
    }
    usual = float(np.mean([*known.values()] or 0.0))
    return {day.date: known.get(day.date, usual) for day in history.days if not is_flat(day)}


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
    return _plan(operator, history, [past[-1], history.days[-1]], delay).tariff


def _proposal(
    operator: Operator, history: Screened, plan: _Plan, delay: int, seed: int
) -> Proposal:
    tariff, planner, seen = plan.tariff, plan.planner, history.days[-_DAYS_LEARNED:]
    names = [connection.name for connection in operator.register]
    staggered = bool(operator.stagger and np.ptp(tariff) > 0)
    offsets = offsets_for(names, len(tariff), operator.stagger * staggered, seed)
    market = operator.market_price
    price = planner.total.price_paid(tariff, staggered) + plan.charge
    return Proposal(
        horizon=Day(**asdict(operator.horizon)),
        currency=operator.currency,
        tariff=tariff.tolist(),
        homes=[
            ProposedHome(name=name, tariff=own.tolist())
            for name, own in zip(names, tariff + offsets, strict=True)
        ],
        seed=seed,
        stagger=operator.stagger * staggered,
        capacity_price=operator.capacity_price * (plan.charge > 0),
        mean_tariff=operator.mean_tariff,
        market_price=None if market is None else market.tolist(),
        past_price_paid=plan.balance.paid,
        expected_price_paid=price,
        range_probability=RANGE_PROBABILITY,
        expected_chance_within_capacity=planner.chance_within(tariff) if planner.limits else None,
        **_expectation(planner.total, tariff, operator.capacity_kw),
        feeders=[
            ProposedFeeder(name=name, **_expectation(limit.forecast, tariff, limit.capacity_kw))
            for name, limit in plan.feeders.items()
        ],
        days_learned_from=[SeenDay(date=d.date, peak_kw=np.nanmax(d.offtake_kw)) for d in seen],
        history_is_thin=bool(thin := warnings.thinness(seen, operator)),
        warnings=[
            *thin,
            *warnings.about_market(operator, tariff),
            *warnings.about_feeders(operator, plan.feeders),
            *warnings.about_price(operator, plan.balance, price),
            *warnings.about_charge(operator, seen),
            *warnings.about_fit(operator, seen, plan.model, delay),
            *history.findings,
        ],
    )


def _expectation(forecast: Forecast, tariff: Vector, capacity_kw: Vector | None) -> dict[str, Any]:
    offtake_kw = forecast.offtake_kw(tariff)
    outcomes = np.maximum(offtake_kw + forecast.errors_kw(tariff), 0.0)
    tails = [(1 - RANGE_PROBABILITY) / 2, (1 + RANGE_PROBABILITY) / 2]
    low_kw, high_kw = np.quantile(outcomes, tails, axis=0)
    peak_low_kw, peak_high_kw = np.quantile(outcomes.max(axis=1), tails)
    return {
        "expected_offtake_kw": offtake_kw.tolist(),
        "expected_offtake_low_kw": low_kw.tolist(),
        "expected_offtake_high_kw": high_kw.tolist(),
        "expected_peak_kw": outcomes.max(axis=1).mean(),
        "expected_peak_low_kw": peak_low_kw,
        "expected_peak_high_kw": peak_high_kw,
        "capacity_kw": None if capacity_kw is None else capacity_kw.tolist(),
    }
