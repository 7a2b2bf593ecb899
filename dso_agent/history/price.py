"""Holding the price paid without asking the homes: on a forecast, and by making up for drift."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from dso_agent.numerics.box import Box
from household.arrays import Vector
from scenarios.history import PastDay

MOST_MAKE_UP = 0.15
"""Of the mean tariff: the furthest that one day's price is moved to make up for other days."""
_REPAID = 0.85
"""Of what is owed and not yet on its way back. Less than all, so that the price does not swing."""
_RECENT_DAYS = 7


@dataclass(frozen=True)
class Account:
    """What the homes paid over the history, and the price that sets it right."""

    paid: float
    aim: float
    """Both per kWh."""


def price_paid(tariff: Vector, offtake_kw: Vector) -> float:
    taken = float(offtake_kw.sum())
    return float(tariff @ offtake_kw / taken if taken > 0 else tariff.mean())


def shifted_to(
    price: float, shape: Vector, allowed: Box, paid: Callable[[Vector], float]
) -> Vector:
    """`shape` plus the constant at which `price` is paid, or as near as the bounds allow."""

    def excess(shift: float) -> float:
        return paid(allowed.clip(shape + shift)) - price

    least, most = float((allowed.lower - shape).min()), float((allowed.upper - shape).max())
    if excess(least) >= 0:
        return allowed.lower
    if excess(most) <= 0:
        return allowed.upper
    return allowed.clip(shape + brentq(excess, least, most))


def account_of(
    past: Sequence[PastDay], mean_tariff: float, delay: int, savings: Mapping[dt.date, float]
) -> Account:
    """`past` has every day up to `delay` days before the one in question.

    `savings` has what a stagger took off a day's price, for slots whose `paid` is unknown.
    """
    energy_kwh, overpaid = np.zeros((2, len(past)))
    for i, day in enumerate(past):
        paid = np.where(np.isnan(day.paid), day.tariff - savings.get(day.date, 0.0), day.paid)
        kwh = np.where(np.isnan(paid), np.nan, day.horizon.slot_hours * day.offtake_kw)
        energy_kwh[i], overpaid[i] = np.nansum(kwh), np.nansum((paid - mean_tariff) * kwh)
    if not len(billed := np.flatnonzero(energy_kwh > 0)):
        return Account(mean_tariff, mean_tariff)
    owed = overpaid.cumsum() / energy_kwh[billed[-_RECENT_DAYS:]].mean()
    # Days whose readings are not in yet have made up some of it. Their share is worked out again.
    make_ups, most = [0.0] * delay, MOST_MAKE_UP * mean_tariff
    for i in range(len(past)):
        on_its_way = sum(make_ups[min(i, billed[-1]) + 1 :])
        make_ups.append(float(np.clip(-_REPAID * (owed[i] + on_its_way), -most, most)))
    return Account(mean_tariff + overpaid.sum() / energy_kwh.sum(), mean_tariff + make_ups[-1])
