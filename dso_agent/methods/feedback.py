"""Tariffs for homes whose answers jump: no model, only feedback on the loading.

Such homes crowd into the slot whose total price is lowest. So the tariff first cancels the market
price, which leaves all slots tied, and then breaks the ties in the grid's favour.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from dso_agent.community.interactions import Community
from dso_agent.community.observation import Observation
from dso_agent.goals.goal import FeedbackGoal
from household.arrays import Mask, Vector

_TIE = 0.07
"""Without a stagger, prices count as tied within this share of the mean tariff."""

_PEAK_HOURS = 6.0
"""A capacity charge outweighs a difference in price up to its price over so many hours."""
_FIRST_STEP, _LONGEST_STEP = 0.5, 16.0
"""In staggers."""

_SHRINK, _GROW = 0.6, 2.0
"""A slot's step shrinks when it overshoots, and grows while the slot hardly responds."""

_FAR, _UNRESPONSIVE = 0.15, 0.25
"""A slot hardly responds if it is this far from the level and closed under this share of that."""

_JUMP = 0.25
"""A slot whose loading changes by this share of the level has met a tie, and starts afresh."""

_EARLY_NUDGES, _MOST_NUDGES, _MOST_RANKINGS = 5, 21, 20
"""The price paid is corrected after the early ones too, so that a run cut short has a result."""

_PATIENCE, _GAIN = 14, 3e-3
"""So many nudges in a row may gain less than this share of the peak."""

_BISECTIONS, _SNUG = 8, 0.98
"""The search for a flatter tariff ends early at this loading."""


class Feedback:
    def __init__(self, community: Community, goal: FeedbackGoal, jumping: Mask) -> None:
        operator = community.operator
        self._community, self._goal, self._jumping = community, goal, jumping
        self._spread = max(operator.stagger, operator.capacity_price / _PEAK_HOURS)
        self._tie = self._spread or _TIE * operator.mean_tariff
        self._market = operator.market_or_zero

    def tariffs(self) -> Iterator[Vector]:
        """Each is asked before the next is drawn."""
        community = self._community
        if not self._spread:
            yield from self._until_held(islice(self._ranked(), _MOST_RANKINGS))
        nudged = self._nudged()
        yield from self._until_held(islice(nudged, _EARLY_NUDGES))
        if self._held is None:
            yield from islice(price_corrections(community, community.centre), 2)
        yield from self._until_held(islice(nudged, _MOST_NUDGES - _EARLY_NUDGES))
        if self._held is not None:
            yield from self._flattened(self._held)
        yield from price_corrections(community, community.centre)

    def _ranked(self) -> Iterator[Vector]:
        """With no stagger only the order of the prices counts, and every home sees the same.

        The slots that have never been loaded much are made the cheapest. Few vehicles are at home
        then, so they draw a small herd, and leave a smaller one for the others.
        """
        worst = np.zeros(len(self._market))
        orders: list[list[int]] = []
        answer = None
        while (order := worst.argsort(kind="stable").tolist()) not in orders[1:]:
            orders.append(order)
            yield self._priced(self._tie * worst / (worst.max() or 1.0) - self._market, answer)
            answer = self._community.seen[-1]
            worst = np.maximum(worst, self._goal.loading(answer))

    def _nudged(self) -> Iterator[Vector]:
        """Each slot's price follows its loading, by a step of its own."""
        steps = np.full(len(self._market), _FIRST_STEP * self._tie)
        charged = self._community.seen[-1] if self._community.operator.capacity_price else None
        tariff, signs = self._priced(-self._market, charged), np.zeros(len(steps))
        before, lowest, fruitless = self._goal.loading(self._community.seen[0]), np.inf, 0
        while fruitless < _PATIENCE:
            yield tariff
            answer = self._community.seen[-1]
            loading = self._goal.loading(answer)
            # The mean is weighted by the squared loading, so that slots which no price can fill
            # hardly count.
            level = float(np.average(loading, weights=loading**2))
            excess = np.clip(loading / level - 1, -1.0, 1.0)
            unresponsive = (abs(excess) > _FAR) & (
                abs(loading - before) < _UNRESPONSIVE * abs(loading - level)
            )
            steps *= np.where(excess * signs < 0, _SHRINK, np.where(unresponsive, _GROW, 1.0))
            steps = np.minimum(steps, _LONGEST_STEP * self._tie)
            jumped = abs(loading - before) > _JUMP * level
            steps[jumped] = np.minimum(steps[jumped], _FIRST_STEP * self._tie)
            wanted = answer.tariff + steps * excess

            # A dear slot that fell below the going price would draw the whole herd.
            going = self._going_price(answer) - self._market
            undercuts = (answer.tariff > going + self._tie) & (wanted < going)
            wanted[undercuts], steps[undercuts] = going[undercuts], _FIRST_STEP * self._tie

            tariff, signs, before = self._priced(wanted, answer), excess, loading
            fruitless = 0 if answer.objective < (1 - _GAIN) * lowest else fruitless + 1
            lowest = min(lowest, answer.objective)

    def _flattened(self, held: Observation) -> Iterator[Vector]:
        """The capacity holds: give up the lowest prices for as long as it still does.

        A floor under the tariff keeps the ties between the slots above it, as scaling would not.
        """
        community, shape = self._community, held.tariff
        yield from price_corrections(community, held)
        low, high = float(shape.min()), float(shape.max())
        for _ in range(_BISECTIONS):
            if held.objective >= _SNUG:
                break
            floor = (low + high) / 2
            yield self._priced(np.maximum(shape, floor), held)
            if self._goal.unbeatable(community.seen[-1]):
                low, held = floor, community.seen[-1]
            else:
                high = floor
        yield from price_corrections(community, held)

    @property
    def _held(self) -> Observation | None:
        return next((one for one in self._community.seen if self._goal.unbeatable(one)), None)

    def _until_held(self, tariffs: Iterator[Vector]) -> Iterator[Vector]:
        while self._held is None and (tariff := next(tariffs, None)) is not None:
            yield tariff

    def _going_price(self, answer: Observation) -> float:
        """The median total price in the slots that the jumping homes favour."""
        weights = answer.home_offtake_kw[self._jumping].sum(axis=0) ** 2 + 1e-12
        prices = answer.tariff + self._market
        return float(np.quantile(prices, 0.5, weights=weights, method="inverted_cdf"))

    def _priced(self, shape: Vector, like: Observation | None = None) -> Vector:
        """This shape at the mean price, if the homes answer it `like` that, or else evenly."""
        return self._goal.at_mean_price(shape, like, self._community.allowed())


_MOST_CORRECTIONS = 3


def price_corrections(community: Community, answer: Observation) -> Iterator[Vector]:
    """A search may end on a tariff that just misses the price paid. These correct it.

    Each is asked before the next is drawn, for as long as the answer could still be the result.
    """
    goal = community.goal
    for _ in range(_MOST_CORRECTIONS):
        if goal.acceptable(answer) or goal.rank(answer) >= goal.rank(community.best):
            return
        yield goal.made_acceptable(answer, community.allowed())
        answer = community.seen[-1]
