"""Revenue reconciliation: each day's price makes up for what earlier days earned over or under."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.history import PastDay

MOST_MAKE_UP = 0.15
"""Of the mean tariff: the furthest that one day's price is moved to make up for other days."""
_RECOVERED = 0.85
"""The share of the revenue shortfall that one day's tariff recovers. With all, it would swing."""
_RECENT_DAYS = 7


@dataclass(frozen=True)
class Reconciliation:
    """What the homes paid over the history, and the price that sets it right."""

    paid: float
    aim: float
    """Both per kWh."""


def reconciled(
    past: Sequence[PastDay], mean_tariff: float, delay: int, savings: Mapping[dt.date, float]
) -> Reconciliation:
    """`past` has every day up to `delay` days before the one in question.

    `savings` has what a stagger took off a day's price, less what a capacity charge added, for
    slots whose `paid` is unknown. What is fed in is not billed.
    """
    energy_kwh, overpaid = np.zeros((2, len(past)))
    for i, day in enumerate(past):
        paid = np.where(np.isnan(day.paid), day.tariff - savings.get(day.date, 0.0), day.paid)
        kwh = np.where(np.isnan(paid), np.nan, day.horizon.slot_hours * day.offtake_kw.clip(0))
        energy_kwh[i], overpaid[i] = np.nansum(kwh), np.nansum((paid - mean_tariff) * kwh)
    if not len(billed := np.flatnonzero(energy_kwh > 0)):
        return Reconciliation(mean_tariff, mean_tariff)
    surplus = overpaid.cumsum() / energy_kwh[billed[-_RECENT_DAYS:]].mean()
    # Days whose readings are not in yet have made up some of it. Their share is worked out again.
    make_ups, most = [0.0] * delay, MOST_MAKE_UP * mean_tariff
    for i in range(len(past)):
        pending = sum(make_ups[min(i, billed[-1]) + 1 :])
        make_ups.append(float(np.clip(-_RECOVERED * (surplus[i] + pending), -most, most)))
    return Reconciliation(
        mean_tariff + overpaid.sum() / energy_kwh.sum(), mean_tariff + make_ups[-1]
    )
