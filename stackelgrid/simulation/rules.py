"""The rules that a back-test compares: what each publishes for a day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dso_agent.history.clock import carried
from dso_agent.history.price import reconciled
from dso_agent.history.proposal import Proposal
from dso_agent.numerics.box import Box
from dso_agent.result import Result
from dso_agent.settings import Settings
from household.arrays import Vector
from household.tariff import NOTHING_KW, Tariff, offsets_for
from scenarios.history import DAYS_READ, PastDay
from scenarios.loading import Scenario
from scenarios.operator import Operator
from stackelgrid.arguments import Rule
from stackelgrid.simulation.simulator import Question

LEARNING: tuple[Rule, ...] = ("two-level", "proportional", "cancel-market", "proposed")
"""They need their own earlier days, if only to hold the price paid."""

_RECENT_DAYS = 7
_FULL_LOAD_HOURS = 12.0
"""A home's daily energy over its peak, as guessed until a day with the charge has been read."""
EVENING_HOURS = range(17, 22)
EVENING_RATIO = 3.0


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the operator has when it sets a day's tariff."""

    operator: Operator
    past: Sequence[PastDay]
    delay: int
    seed: int

    @property
    def read(self) -> Sequence[PastDay]:
        return self.past[: max(len(self.past) + 1 - self.delay, 0)]

    @property
    def recent_kw(self) -> Vector:
        today, recent = self.operator.horizon, self.read[-_RECENT_DAYS:]
        if not recent:
            return np.ones(today.slots)
        return np.mean([carried(day.offtake_kw, day.horizon, today) for day in recent], axis=0)

    @property
    def price(self) -> float:
        """The peers reconcile revenue as a proposal does, so all are compared at one price."""
        return reconciled(self.read, self.operator.mean_tariff, self.delay, {}).aim - self._premium

    @property
    def _premium(self) -> float:
        """What the stagger and the capacity charge have lately added to the price paid."""
        operator, recent = self.operator, self.read[-_RECENT_DAYS:]
        if not (operator.stagger or operator.capacity_price):
            return 0.0
        added = [((day.paid - day.tariff) @ day.offtake_kw, day.offtake_kw.sum()) for day in recent]
        if telling := [pair for pair in added if abs(pair[0]) > NOTHING_KW]:
            amount, taken_kw = np.sum(telling, axis=0)
            return amount / taken_kw
        return operator.capacity_price / _FULL_LOAD_HOURS


@dataclass(frozen=True, eq=False)
class Published:
    question: Question
    proposal: Proposal | None = None


def publish(rule: Rule, known: Knowledge) -> Published:
    """All but the flat and today's tariff have the scenario's stagger and capacity charge."""
    operator = known.operator
    if rule in LEARNING and rule != "cancel-market" and not known.read:
        rule = "flat"
    if rule == "proposed":
        return _proposed(known)
    price = _PRICES[rule](known)
    if rule not in LEARNING:
        return Published(Question(Tariff(price)))
    names, stagger = [home.name for home in operator.register], operator.stagger
    offsets = offsets_for(names, len(price), stagger, known.seed) if stagger else None
    return Published(Question(Tariff(price, offsets, operator.capacity_price)))


def asked(day: Scenario, seed: int) -> Published:
    """The one rule that puts questions to the homes before it publishes, exactly as `run` does."""
    from stackelgrid.launch.inprocess import design_here

    result = design_here(day.operator, day.homes, Settings(seed=seed))
    return Published(_with_own(result, [home.tariff or result.tariff for home in result.homes]))


def _proposed(known: Knowledge) -> Published:
    from dso_agent.history.proposing import (
        propose,  # Slow to import, and fixed rules need none of it.
    )

    proposal = propose(known.operator, known.past[-DAYS_READ:], known.delay, known.seed)
    return Published(_with_own(proposal, [home.tariff for home in proposal.homes]), proposal)


def _with_own(common: Result | Proposal, homes: list[list[float]]) -> Question:
    offsets = np.subtract(homes, common.tariff)
    return Question(Tariff(np.array(common.tariff), offsets, common.capacity_price))


def _current(known: Knowledge) -> Vector:
    current = known.operator.current_tariff
    return known.operator.flat_tariff if current is None else current


_PRICES: dict[Rule, Callable[[Knowledge], Vector]] = {
    "flat": lambda known: known.operator.flat_tariff,
    "current": _current,
    "two-level": lambda known: two_level(known.operator, known.recent_kw, known.price),
    "proportional": lambda k: proportional(k.operator, k.recent_kw, k.recent_kw, k.price),
    "cancel-market": lambda known: cancel_market(known.operator, known.recent_kw, known.price),
}


def two_level(operator: Operator, billed_kw: Vector, price: float | None = None) -> Vector:
    """Three times as dear from 17:00 to 22:00 as in the rest of the day."""
    evening = [start.hour in EVENING_HOURS for start in operator.horizon.local_starts]
    return _scaled(np.where(evening, EVENING_RATIO, 1.0), operator, billed_kw, price)


def proportional(
    operator: Operator, load_kw: Vector, billed_kw: Vector, price: float | None = None
) -> Vector:
    """In proportion to `load_kw`, the community's expected load."""
    shape = np.maximum(load_kw, 0.0) if load_kw.max() > 0 else np.ones_like(load_kw)
    return _scaled(shape, operator, billed_kw, price)


def cancel_market(operator: Operator, billed_kw: Vector, price: float | None = None) -> Vector:
    """A constant less the market price, so that no slot is the cheapest."""
    return _shifted(-operator.market_or_zero, operator, billed_kw, price)


def _scaled(shape: Vector, operator: Operator, billed_kw: Vector, price: float | None) -> Vector:
    level = operator.mean_tariff if price is None else price
    tariff = level * shape / (Tariff(shape).price_paid(billed_kw) or shape.mean())
    return _shifted(tariff, operator, billed_kw, price)


def _shifted(shape: Vector, operator: Operator, billed_kw: Vector, price: float | None) -> Vector:
    """At `price`, by default the mean tariff, if the homes take `billed_kw`.

    Where the bounds cut the shape, the other slots make up for it.
    """
    price, rules = operator.mean_tariff if price is None else price, operator.rules
    allowed = Box(rules.lowest + operator.stagger, rules.highest - operator.stagger)
    return allowed.shifted_to(price, shape, lambda each: Tariff(each).price_paid(billed_kw))
