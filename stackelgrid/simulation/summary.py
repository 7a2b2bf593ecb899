"""`backtest.json`: each rule's days and totals. Every figure is of simulated homes."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from dso_agent.history.proposing import RANGE_PROBABILITY
from household.arrays import Vector
from scenarios.operator import Operator
from stackelgrid.simulation.campaign import Campaign, Outcomes
from stackelgrid.simulation.names import Rule
from stackelgrid.simulation.outcome import Outcome


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Load(_Frozen):
    """Of one feeder over some days."""

    mean_peak_kw: float
    highest_peak_kw: float
    highest_loading: float
    hours_over_capacity: float


class DayResult(_Frozen):
    date: dt.date
    peak_kw: float
    hours_over_capacity: float | None
    """In which the total or any feeder is over. None without capacities."""
    energy_kwh: float
    revenue: float
    tariff: list[float]
    offtake_kw: list[float]
    feeders: dict[str, Load]


class RuleResult(_Frozen):
    """`days` has all of them. The other figures are of the judged days, unless they say."""

    days: list[DayResult]
    mean_peak_kw: float
    highest_peak_kw: float
    hours_over_capacity: float | None
    price_paid: float | None
    price_paid_over_all_days: float | None
    """None if the homes took nothing."""
    feeders: dict[str, Load]
    energy_kwh: dict[str, float]
    bills: dict[str, float]
    """Both by home."""


class Ranges(_Frozen):
    """How often the proposals' ranges held on the judged days, and how often they claimed to."""

    claimed: float
    slots: float
    peaks: float


class Backtest(_Frozen):
    """Tariff rules side by side on simulated homes."""

    format: Literal[1] = 1
    first_day: dt.date
    judged_from: dt.date
    last_day: dt.date
    timezone: str
    slot_minutes: int
    currency: str
    mean_tariff: float
    stagger: float
    delay_days: int
    seed: int
    cost_homes: int
    capacity_kw: list[list[float]] | None
    """By day and slot."""
    rules: dict[Rule, RuleResult]
    ranges: Ranges | None
    warnings: list[str]


def summarise(
    campaign: Campaign, outcomes: Outcomes, warm_up: int, warnings: list[str]
) -> Backtest:
    operators = [day.operator for day in campaign.days]
    first, capacities = operators[0], [operator.capacity_kw for operator in operators]
    stated = [
        (day.slots_in_range, day.peak_in_range)
        for day in outcomes.get("proposed", [])[warm_up:]
        if day.slots_in_range is not None
    ]
    held = np.array(stated, dtype=float).mean(axis=0) if stated else None
    return Backtest(
        first_day=first.horizon.date,
        judged_from=operators[warm_up].horizon.date,
        last_day=operators[-1].horizon.date,
        timezone=first.horizon.timezone,
        slot_minutes=first.horizon.slot_minutes,
        currency=first.currency,
        mean_tariff=first.mean_tariff,
        stagger=first.stagger,
        delay_days=campaign.delay,
        seed=campaign.seed,
        cost_homes=sum(home.minimises_cost for home in campaign.days[0].homes),
        capacity_kw=[kw.tolist() for kw in capacities if kw is not None] or None,
        rules={rule: _rule(operators, days, warm_up) for rule, days in outcomes.items()},
        ranges=None
        if held is None
        else Ranges(claimed=RANGE_PROBABILITY, slots=held[0], peaks=held[1]),
        warnings=warnings,
    )


def _rule(operators: Sequence[Operator], outcomes: Sequence[Outcome], warm_up: int) -> RuleResult:
    days = [_day(*pair) for pair in zip(operators, outcomes, strict=True)]
    judged, names = days[warm_up:], [connection.name for connection in operators[0].register]
    over = [day.hours_over_capacity for day in judged if day.hours_over_capacity is not None]
    kwh, bills = np.sum([(day.home_kwh, day.home_bills) for day in outcomes[warm_up:]], axis=0)
    return RuleResult(
        days=days,
        mean_peak_kw=float(np.mean([day.peak_kw for day in judged])),
        highest_peak_kw=max(day.peak_kw for day in judged),
        hours_over_capacity=sum(over) if over else None,
        price_paid=price_paid(judged),
        price_paid_over_all_days=price_paid(days),
        feeders={name: _joined([day.feeders[name] for day in judged]) for name in days[0].feeders},
        energy_kwh=dict(zip(names, kwh, strict=True)),
        bills=dict(zip(names, bills, strict=True)),
    )


def price_paid(days: Sequence[DayResult]) -> float | None:
    energy_kwh = sum(day.energy_kwh for day in days)
    return sum(day.revenue for day in days) / energy_kwh if energy_kwh > 0 else None


def _day(operator: Operator, outcome: Outcome) -> DayResult:
    hours = operator.horizon.slot_hours
    feeders = {
        f.name: (np.array(outcome.feeder_kw[f.name]), f.capacity_kw) for f in operator.feeders
    }
    over = [kw > capacity_kw for kw, capacity_kw in feeders.values()]
    if operator.capacity_kw is not None:
        over.append(np.array(outcome.offtake_kw) > operator.capacity_kw)
    return DayResult(
        date=operator.horizon.date,
        peak_kw=max(outcome.offtake_kw),
        hours_over_capacity=hours * np.any(over, axis=0).sum() if over else None,
        energy_kwh=sum(outcome.home_kwh),
        revenue=sum(outcome.home_bills),
        tariff=outcome.tariff,
        offtake_kw=outcome.offtake_kw,
        feeders={name: _load(*pair, hours) for name, pair in feeders.items()},
    )


def _load(offtake_kw: Vector, capacity_kw: Vector, slot_hours: float) -> Load:
    return Load(
        mean_peak_kw=offtake_kw.max(),
        highest_peak_kw=offtake_kw.max(),
        highest_loading=(offtake_kw / capacity_kw).max(),
        hours_over_capacity=slot_hours * (offtake_kw > capacity_kw).sum(),
    )


def _joined(days: Sequence[Load]) -> Load:
    return Load(
        mean_peak_kw=float(np.mean([day.mean_peak_kw for day in days])),
        highest_peak_kw=max(day.highest_peak_kw for day in days),
        highest_loading=max(day.highest_loading for day in days),
        hours_over_capacity=sum(day.hours_over_capacity for day in days),
    )
