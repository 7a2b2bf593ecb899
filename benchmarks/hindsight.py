"""A yardstick for proposals: one daily shape of the total price, tuned on the true homes.

It is tuned on the very days that it is judged on, with answers that no operator gets. What it still
lacks is what a proposal lacks too: each day's own weather and trips.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dso_agent.community.stagger import offsets_for
from dso_agent.history.price import price_paid, shifted_to
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector
from scenarios.loading import Scenario
from stackelgrid.study.direct_link import DirectLink

_ROUNDS = 60
_NEAR_PEAK = 0.1
"""Slots within about this share of a day's peak could have been the peak."""


def tuned_peak_kw(days: Sequence[Scenario], tariffs: Matrix) -> float:
    """The least mean daily peak found by feedback, starting from these tariffs' median shape."""
    operator, links = days[0].operator, [DirectLink(day.homes) for day in days]
    names, slots = [home.name for home in days[0].homes], operator.horizon.slots
    offsets, rules = offsets_for(names, slots, operator.stagger, 0), operator.rules
    allowed = Box(rules.lowest + operator.stagger, rules.highest - operator.stagger)
    markets = np.array([day.operator.market_price for day in days])

    def answer(link: DirectLink, wanted: Vector, like_kw: Vector) -> Vector:
        paid = partial(price_paid, offtake_kw=like_kw)
        tariff = shifted_to(operator.mean_tariff, wanted, allowed, paid)
        return link.broadcast(tariff + offsets, np.zeros(slots)).offtake_kw.sum(axis=0)

    totals = tariffs + markets
    shape = np.median(totals - np.median(totals, axis=1, keepdims=True), axis=0)
    steps, push = np.full(slots, operator.stagger / 10), np.zeros(slots)
    offtake_kw, peaks_kw = np.ones_like(markets), []
    for _ in range(_ROUNDS):
        offtake_kw = np.array([*map(answer, links, shape - markets, offtake_kw)])
        peaks_kw.append(float(offtake_kw.max(axis=1).mean()))
        shares = np.exp((offtake_kw / offtake_kw.max(axis=1, keepdims=True) - 1) / _NEAR_PEAK)
        shares = (shares / shares.mean(axis=1, keepdims=True)).mean(axis=0)
        push, before = np.log(shares).clip(-1, 1), push
        push -= push.mean()
        steps = np.minimum(steps * np.where(push * before < 0, 0.6, 1.2), operator.stagger)
        shape += steps * push
    return min(peaks_kw)
