"""Every rule over every day: the rule publishes, the homes answer, and the meters are billed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from dso_agent.history.proposal import RANGE_PROBABILITY
from dso_agent.workers import Pool
from household.arrays import Vector
from scenarios.history import PastDay
from scenarios.loading import Street
from scenarios.operator import Operator
from stackelgrid.arguments import Rule
from stackelgrid.outputs.backtest import (
    Backtest,
    DayResult,
    FeederLoad,
    Ranges,
    RuleResult,
    price_paid,
)
from stackelgrid.simulation.rules import LEARNING, Knowledge, Published, asked, publish
from stackelgrid.simulation.simulator import Simulator, simulating
from stackelgrid.simulation.store import Outcome, Store, outcome_of

Outcomes = dict[Rule, list[Outcome]]

_BATCH_DAYS, _BATCH_HOME_DAYS = 31, 2000
"""A batch of days is long enough to keep the workers busy, and short enough to show progress."""


@dataclass(frozen=True)
class Campaign:
    street: Street
    rules: Sequence[Rule]
    delay: int
    seed: int

    @cached_property
    def operators(self) -> list[Operator]:
        return list(self.street.operators)

    def run(self, pool: Pool, store: Store | None, on_day: Callable[[str, bool], None]) -> Outcomes:
        """`on_day` gets a finished day's name, and whether it came from the store."""
        outcomes: Outcomes = {rule: [] for rule in self.rules}
        with simulating(self.street.homes, pool) as simulator:
            for rule, days in outcomes.items():
                for outcome, stored in self._days(rule, pool, simulator, store):
                    on_day(f"{self.operators[len(days)].horizon.date} {rule}", stored)
                    days.append(outcome)
        return outcomes

    def _days(
        self, rule: Rule, pool: Pool, simulator: Simulator, store: Store | None
    ) -> Iterator[tuple[Outcome, bool]]:
        past: list[PastDay] = []
        count, batch = len(self.operators), self._batch(rule, len(pool.workers))
        for start in range(0, count, batch):
            days = range(start, min(start + batch, count))
            kept = {day: store.get(rule, day) if store else None for day in days}
            missing = [day for day in days if kept[day] is None]
            published = dict(zip(missing, self._publish(rule, missing, past, pool), strict=True))
            readings = simulator.readings({day: published[day].tariff for day in missing})
            for day in days:
                operator = self.operators[day]
                outcome = kept[day] or outcome_of(operator, published[day], readings[day])
                if store and day in missing:
                    store.put(rule, day, outcome)
                if rule in LEARNING:
                    past.append(outcome.as_past(operator))
                yield outcome, day not in missing

    def _batch(self, rule: Rule, workers: int) -> int:
        if rule in LEARNING:
            return 1
        if rule == "asked":
            return 2 * workers
        return min(_BATCH_DAYS, 1 + _BATCH_HOME_DAYS * workers // len(self.street.homes))

    def _publish(
        self, rule: Rule, days: list[int], past: list[PastDay], pool: Pool
    ) -> Iterator[Published]:
        if rule == "asked":
            return pool.map(partial(asked, seed=self.seed), map(self.street.on, days))
        known = (Knowledge(self.operators[day], past, self.delay, self.seed) for day in days)
        return map(partial(publish, rule), known)


def summarise(
    campaign: Campaign, outcomes: Outcomes, warm_up: int, warnings: list[str]
) -> Backtest:
    operators = campaign.operators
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
        cost_homes=sum(home.minimises_cost for home in campaign.street.first.homes),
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


def _load(offtake_kw: Vector, capacity_kw: Vector, slot_hours: float) -> FeederLoad:
    return FeederLoad(
        mean_peak_kw=offtake_kw.max(),
        highest_peak_kw=offtake_kw.max(),
        highest_loading=(offtake_kw / capacity_kw).max(),
        hours_over_capacity=slot_hours * (offtake_kw > capacity_kw).sum(),
    )


def _joined(days: Sequence[FeederLoad]) -> FeederLoad:
    return FeederLoad(
        mean_peak_kw=float(np.mean([day.mean_peak_kw for day in days])),
        highest_peak_kw=max(day.highest_peak_kw for day in days),
        highest_loading=max(day.highest_loading for day in days),
        hours_over_capacity=sum(day.hours_over_capacity for day in days),
    )
