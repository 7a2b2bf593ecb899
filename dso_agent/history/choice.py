"""Which tariff to publish: flat, a small trial, or as little of the plan as gets its gain."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from dso_agent.history.bounds import decimals_of, prudent_tariffs
from dso_agent.history.clock import carried
from dso_agent.history.forecast import Forecast
from dso_agent.history.planning import Planner
from dso_agent.history.prediction import Outlook
from dso_agent.history.proposal import RANGE_PROBABILITY
from dso_agent.history.trials import trial_shape, trial_spans
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector
from scenarios.history import PastDay
from scenarios.operator import Operator

CONFIDENCE = 0.95
"""Capacities count as held once they hold in this share of the forecast's outcomes."""
LEAST_GAIN = 0.01
"""Of the peak under flat. A smaller gain is not worth a tariff that homes must watch."""

_OF_THE_GAIN = 0.995
"""A milder tariff is preferred while it keeps this share of the plan's gain."""
_SHARES_OF_THE_WAY = np.linspace(1, 0.05, 20)

Motive = Literal["holds", "no response", "no gain", "trial", "gain"]


@dataclass(frozen=True, eq=False)
class Rating:
    """How a tariff is expected to fare."""

    total: Outlook
    loadings: Matrix
    """The day's highest, by capacity and draw."""

    @property
    def peak(self) -> float:
        """What is to be lowered: the highest loading, or else the total's peak."""
        return float(self.loadings.max(axis=0).mean()) if len(self.loadings) else self.total.peak_kw

    @property
    def chance_within(self) -> float | None:
        return float((self.loadings <= 1).all(axis=0).mean()) if len(self.loadings) else None

    @property
    def holds(self) -> bool:
        return (self.chance_within or 0.0) >= CONFIDENCE

    def is_no_worse_than(self, other: "Rating") -> bool:
        """No feeder is relieved at the cost of one that held."""
        held, holds = (
            (each.loadings <= 1).mean(axis=1) >= RANGE_PROBABILITY for each in (other, self)
        )
        return self.peak <= other.peak and bool(holds[held].all())


@dataclass(frozen=True, eq=False)
class Choice:
    tariff: Vector
    rating: Rating
    motive: Motive
    is_plain: bool = False
    """Whether it is the flat tariff without a capacity charge."""


@dataclass(frozen=True, eq=False)
class Chooser:
    operator: Operator
    seen: Sequence[PastDay]
    planner: Planner
    """Within the regulator's limits, at the price that the capacity charge leaves."""
    flat_limits: Box
    """Those limits for a tariff without offsets."""
    plain_price: float
    """That of the flat tariff, which has no charge."""
    charge_in_force: bool

    @property
    def homes_respond(self) -> bool:
        return any(meter.model.shows_response for meter in self._meters)

    def choice(self) -> Choice:
        level = self._level(self.planner.price)
        plain = self._level(self.plain_price)
        plain_is_permitted = not np.ptp(plain)
        # Readings that were taken under the charge cannot show that it is needless.
        if self.flat.holds and plain_is_permitted and not self.charge_in_force:
            return Choice(plain, self.flat, "holds", is_plain=True)
        best = self._rated(level, "no gain" if self.homes_respond else "no response")
        if best.rating.holds:
            best = replace(best, motive="holds")
        elif self.homes_respond:
            best = self._mildest(best)
        else:
            best = next((t for t in self._trials() if t.rating.is_no_worse_than(self.flat)), best)
        # The charge alone can do harm, by spreading a night's charging into the evening.
        if plain_is_permitted and not best.rating.is_no_worse_than(self.flat):
            return Choice(plain, self.flat, best.motive, is_plain=True)
        return best

    @cached_property
    def flat(self) -> Rating:
        return self._rating([self.under_flat(meter) for meter in self._meters])

    def under_flat(self, meter: Forecast) -> Outlook:
        """At the day's own price, so that a flat proposal gains exactly nothing."""
        return meter.under_flat(float(self._level(self.planner.price).mean()))

    def _mildest(self, level: Choice) -> Choice:
        """Moving homes further than the gain or the capacities need serves nobody."""
        start = lowest = min(level.rating.peak, self.flat.peak)
        mildest = level
        for option in self._from_plan_to_flat():
            rating = option.rating
            if not rating.is_no_worse_than(self.flat):
                continue
            lowest = min(lowest, rating.peak)
            gain = start - lowest
            gets_the_gain = start - rating.peak >= _OF_THE_GAIN * gain > LEAST_GAIN * abs(start)
            if rating.holds or (gets_the_gain and not mildest.rating.holds):
                mildest = option
            elif mildest is not level:
                break
        return mildest

    def _from_plan_to_flat(self) -> Iterator[Choice]:
        operator, last, price = self.operator, self.seen[-1], self.planner.price
        prudent = prudent_tariffs(self.planner.allowed, operator, self.seen, price)
        planner, market = replace(self.planner, allowed=prudent), operator.market_or_zero
        # The search starts from the last total price that was seen, and from a level one.
        last_total = carried(last.tariff + last.market_price, last.horizon, operator.horizon)
        plan = planner.best([last_total - market, -market])
        for share in _SHARES_OF_THE_WAY:
            tariff = price + share * (plan - price)
            if operator.capacity_price and not operator.stagger:
                tariff = planner.tied(tariff, market)
            yield self._rated(self._priced(tariff, planner), "gain")

    def _trials(self) -> Iterator[Choice]:
        loadings = [
            self.under_flat(limit.forecast).offtake_kw / limit.capacity_kw
            for limit in self.planner.limits
        ]
        load = np.max(loadings or [self.flat.total.offtake_kw], axis=0)
        shape = self.operator.mean_tariff * trial_shape(load, self.operator.horizon.slot_hours)
        for span in trial_spans(self.seen, max(meter.model.support for meter in self._meters)):
            if np.ptp(tariff := self._priced(span * shape, self.planner)):
                yield self._rated(tariff, "trial")

    def _level(self, price: float) -> Vector:
        """The flat tariff, or what the regulator's limits leave of it."""
        limits, decimals = self.flat_limits, decimals_of(self.operator)
        level = np.full(len(limits.lower), round(price, decimals))
        if limits.lower.max() <= limits.upper.min():
            return level.clip(limits.lower.max(), limits.upper.min())
        return self._priced(level, replace(self.planner, allowed=limits))

    def _priced(self, tariff: Vector, planner: Planner) -> Vector:
        return planner.allowed.clip(planner.priced(tariff).round(decimals_of(self.operator)))

    def _rated(self, tariff: Vector, motive: Motive) -> Choice:
        return Choice(tariff, self._rating([m.under(tariff) for m in self._meters]), motive)

    @property
    def _meters(self) -> list[Forecast]:
        return [self.planner.total, *(limit.forecast for limit in self.planner.limits)]

    def _rating(self, outlooks: list[Outlook]) -> Rating:
        total, *capped = outlooks
        loadings = [
            _loadings(outlook, limit.capacity_kw)
            for outlook, limit in zip(capped, self.planner.limits, strict=True)
        ]
        return Rating(total, np.reshape(loadings, (len(capped), len(total.peaks_kw))))


def _loadings(outlook: Outlook, capacity_kw: Vector) -> Vector:
    """The peak's draws are the better calibrated, but serve only against a constant capacity."""
    if np.ptp(capacity_kw):
        return (outlook.outcomes_kw / capacity_kw).max(axis=1)
    return outlook.peaks_kw / capacity_kw[0]
