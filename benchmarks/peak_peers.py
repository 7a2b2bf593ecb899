"""Other ways to a lower peak, asking through the same counter as our methods."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.suite import Homes
from dso_agent.community.interactions import BudgetSpent, Community
from dso_agent.goals.peak import Peak
from dso_agent.result import Result
from household.arrays import Vector
from household.tariff import Tariff
from scenarios.operator import Operator, TariffRules
from stackelgrid.launch.inprocess import connected
from stackelgrid.simulation import rules

Peer = Callable[[Community], None]

PRICE_SLACK = 0.01
"""A peer's tariff counts if its price paid is this close: wider than ours is allowed."""


def for_peak(operator: Operator, **changes: object) -> Operator:
    """The peak goal with its default bounds, and no capacity."""
    ones = np.ones(operator.horizon.slots)
    bounds = TariffRules(0 * ones, 3 * operator.mean_tariff * ones, np.inf * ones)
    return replace(replace(operator, goal="peak", capacity_kw=None, rules=bounds), **changes)


def our_peaks(result: Result) -> Vector:
    """After each interaction, the lowest objective of a tariff that held the price paid."""
    return np.minimum.accumulate([s.objective if s.acceptable else np.inf for s in result.history])


def peaks_of(peer: Peer, operator: Operator, homes: Homes, budget: int) -> Vector:
    """The same for a peer."""
    with connected(operator, homes, schedules=False) as link, contextlib.suppress(BudgetSpent):
        peer(community := Community(operator, link, budget))
    paid = np.array(
        [
            one.sent.price_paid(one.home_offtake_kw, operator.horizon.slot_hours)
            for one in community.seen
        ]
    )
    held = abs(paid / operator.mean_tariff - 1) <= PRICE_SLACK
    return np.minimum.accumulate(np.where(held, [o.objective for o in community.seen], np.inf))


def rule_peak(rule: str, operator: Operator, homes: Homes) -> float:
    """With the scenario's stagger and charge, and corrected to the price paid four times."""
    with connected(operator, homes, schedules=False) as link:
        community = Community(operator, link, 6)
        flat = answer = community.start()
        for _ in range(5):
            paid = answer.sent.price_paid(answer.home_offtake_kw, operator.horizon.slot_hours)
            price = (
                operator.mean_tariff - paid + Tariff(answer.tariff).price_paid(answer.offtake_kw)
            )
            tariff = {
                "Two-level": partial(rules.two_level, operator),
                "Proportional": partial(rules.proportional, operator, flat.offtake_kw),
                "Cancel-market": partial(rules.cancel_market, operator),
            }[rule](answer.offtake_kw, price)
            answer = community.ask(tariff, "candidate")
    return answer.objective


def reached(peaks_kw: Vector, best_kw: float, share: float) -> float:
    """Interactions until this share of the relief. Infinite if never."""
    enough = (peaks_kw[0] - peaks_kw >= share * (peaks_kw[0] - best_kw)).nonzero()[0]
    return float(enough[0] + 1) if len(enough) else np.inf


def relief(flat_kw: float, peak_kw: float, best_kw: float) -> float:
    return (flat_kw - peak_kw) / (flat_kw - best_kw)


def price_feedback(step: float, lean: float) -> Peer:
    """Raise the price where the load is high, restore the price paid, and ask again.

    `step` is in mean tariffs, and falls with the root of the count. High means above a mean that
    is weighted by the load to the power `lean`.
    """

    def run(community: Community) -> None:
        goal, answer = Peak(community.operator), community.start()
        if community.operator.market_price is not None:  # It starts where ours does.
            cancelled = goal.at_mean_price(
                -community.operator.market_price, None, community.allowed()
            )
            answer = community.ask(cancelled, "iterate")
        while True:
            load_kw = answer.offtake_kw
            excess = load_kw / np.average(load_kw, weights=load_kw**lean) - 1
            size = step * community.operator.mean_tariff / len(community.seen) ** 0.5
            tariff = goal.at_mean_price(answer.tariff + size * excess, answer, community.allowed())
            answer = community.ask(tariff, "iterate")

    return run


def tuned_price_feedback(steps: Sequence[float]) -> list[Peer]:
    return [price_feedback(step, lean) for step in steps for lean in (0, 2, 8)]


def cobyqa(community: Community) -> None:
    """On our own merit function, within the bounds."""
    from cobyqa import minimize

    flat, mean = community.start(), community.operator.mean_tariff

    def merit(point: Vector) -> float:
        answer = flat if (point == 1).all() else community.ask(mean * point, "probe")
        return community.goal.merit(answer)

    start, options = np.ones(len(flat.tariff)), {"radius_init": 1.0, "maxfev": 10**6}
    minimize(merit, start, bounds=np.tile([0.0, 3.0], (len(start), 1)), options=options)
