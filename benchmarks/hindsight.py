"""A yardstick for proposals: one daily shape of the total price, tuned on the true homes.

It is tuned on the very days that it is judged on, with answers that no operator gets. What it still
lacks is what a proposal lacks too: each day's own weather and trips.
"""

import numpy as np

from dso_agent.numerics.box import Box
from dso_agent.workers import Pool
from household.arrays import Matrix, Vector
from household.tariff import Tariff, offsets_for
from scenarios.loading import Street
from stackelgrid.simulation.simulator import Simulator

_ROUNDS = 60
_NEAR_PEAK = 0.1
"""Slots within about this share of a day's peak could have been the peak."""


def tuned_peak_kw(street: Street, days: range, tariffs: Matrix) -> float:
    """The least mean daily peak found by feedback, starting from these tariffs' median shape."""
    operator, simulator = street.operators.on(0), Simulator(street.homes, Pool())
    names, slots = [home.name for home in operator.register], operator.horizon.slots
    offsets, rules = offsets_for(names, slots, operator.stagger, 0), operator.rules
    allowed = Box(rules.lowest + operator.stagger, rules.highest - operator.stagger)
    markets = np.array([street.operators.on(day).market_price for day in days])

    def answer(day: int, wanted: Vector, like_kw: Vector) -> Vector:
        price = allowed.shifted_to(
            operator.mean_tariff, wanted, lambda y: Tariff(y).price_paid(like_kw)
        )
        return simulator.readings({day: Tariff(price, offsets)})[day].sum(axis=0)

    totals = tariffs + markets
    shape = np.median(totals - np.median(totals, axis=1, keepdims=True), axis=0)
    steps, push = np.full(slots, operator.stagger / 10), np.zeros(slots)
    offtake_kw, peaks_kw = np.ones_like(markets), []
    for _ in range(_ROUNDS):
        offtake_kw = np.array([*map(answer, days, shape - markets, offtake_kw)])
        peaks_kw.append(float(offtake_kw.max(axis=1).mean()))
        shares = np.exp((offtake_kw / offtake_kw.max(axis=1, keepdims=True) - 1) / _NEAR_PEAK)
        shares = (shares / shares.mean(axis=1, keepdims=True)).mean(axis=0)
        push, before = np.log(shares).clip(-1, 1), push
        push -= push.mean()
        steps = np.minimum(steps * np.where(push * before < 0, 0.6, 1.2), operator.stagger)
        shape += steps * push
    return min(peaks_kw)
