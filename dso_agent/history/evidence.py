"""Past days as the model reads them, and the walk through them that learns one meter."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dso_agent.history.bounds import ENOUGH_DAYS, is_flat
from dso_agent.history.charge import is_charged
from dso_agent.history.clock import clock_hours, filled, on_clock
from dso_agent.history.model import Model, Regressors, Stationary
from dso_agent.history.prediction import Prediction, Track
from dso_agent.history.ranges import SCORED_DAYS, PastError
from dso_agent.history.regressors import blocks_for
from dso_agent.history.responses import Responses, felt_price, responses_for
from dso_agent.history.weather import Almanac
from household.arrays import Matrix, Vector
from scenarios.history import PastDay
from scenarios.operator import Operator


@dataclass(frozen=True, eq=False)
class Evidence:
    """What all meters' models share, oldest day first."""

    days: list[Regressors]
    own_slopes: Matrix
    """By day and response."""
    stationary: Stationary

    def walk(
        self, offtake_kw: Matrix, delay: int, scored_from: int = 0
    ) -> Iterator[tuple[Track | None, Track]]:
        """For each day: what was known when its tariff was due, and what its readings add.

        `offtake_kw` is by day and clock slot, and NaN where unknown.
        """
        first_kw = offtake_kw[np.isfinite(offtake_kw).any(axis=1)][:ENOUGH_DAYS]
        model = Model.prior(self.stationary, self.days[0].conditions.date, first_kw)
        errors: deque[PastError] = deque(maxlen=SCORED_DAYS)
        pending: deque[Track] = deque()
        known = None
        for number, (day, kw) in enumerate(zip(self.days, offtake_kw, strict=True)):
            while pending and (day.conditions.date - pending[0].model.date).days >= delay:
                known = pending.popleft()
            if known and number >= scored_from and np.isfinite(kw).any():
                errors.append(Prediction(known, day.conditions).error(day, kw))
            model = model.after(day, kw)
            pending.append(Track(model, tuple(errors)))
            yield known, pending[-1]

    def learn(self, offtake_kw: Matrix, delay: int) -> tuple[Track, Vector]:
        """All that the readings tell, and the weight that each day had."""
        day_weights = []
        for _, track in self.walk(offtake_kw, delay, len(self.days) - SCORED_DAYS):
            day_weights.append(track.model.day_weight)
        return track, np.array(day_weights)


def evidence_of(seen: Sequence[PastDay], almanac: Almanac, operator: Operator) -> Evidence:
    hours, mean = clock_hours(operator.horizon), operator.mean_tariff

    @cache
    def responses(staggered: bool, charged: bool) -> Responses:
        stagger, charge = operator.stagger * staggered, operator.capacity_price * charged
        return responses_for(hours, mean, stagger, charge)

    level_kw = responses(False, False).at(np.full(len(hours), mean)).power_kw
    days, own_slopes = [], []
    for day in seen:
        price = filled(on_clock(felt_price(day.tariff, day.market_price), day.horizon))
        placement = responses(not is_flat(day), is_charged(day, operator)).at(price)
        days.append(Regressors(almanac.on(day.date), placement.power_kw - level_kw))
        own_slopes.append(placement.own_slopes)
    blocks, presumed = blocks_for(days[0].conditions), responses(False, False).presumed
    return Evidence(days, np.array(own_slopes), Stationary.of(blocks, presumed, len(hours)))
