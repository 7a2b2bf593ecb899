"""How far tomorrow's tariff may go: the regulator's limits first, then our own caution."""

import math
from collections.abc import Sequence

import numpy as np

from dso_agent.history.clock import carried, filled, on_clock
from dso_agent.numerics.box import Box
from household.tariff import Tariff
from scenarios.history import PastDay
from scenarios.operator import Operator

ENOUGH_DAYS = 7
"""A shorter history has not seen every day of the week."""

_REACH = 0.3
"""Of the mean tariff: how much further a tariff may stray for each different one that was tried."""
_DIGITS, _HAIR = 4, 1e-9
"""A published tariff keeps this many digits of the mean one: 0.07 gives ticks of 0.00001.
A bound within a hair of a tick lies on it."""
_SAME = 0.002
"""Of the mean tariff: shapes that differ by less teach nothing new."""
_LEAST_TOTAL = 0.25
"""Of the mean tariff. Below a total price of zero, controllers switch off their panels and fill
their batteries all at once, which ordinary days give no hint of."""


def permitted_tariffs(operator: Operator, steps_from: Sequence[PastDay], flat: bool = False) -> Box:
    """The regulator's limits on the common tariff.

    `max_step` holds from each of `steps_from`, the first above all. A `flat` tariff has no offsets.
    """
    horizon, rules, stagger = operator.horizon, operator.rules, operator.stagger
    permitted = Box(
        rules.lowest + stagger, np.maximum(rules.highest - stagger, rules.lowest + stagger)
    )
    for day in steps_from:
        # Offsets that begin or end are a part of each home's step.
        step = np.maximum(rules.max_step - stagger * (is_flat(day) or flat), rules.max_step / 2)
        permitted = _within(permitted, Box.around(carried(day.tariff, day.horizon, horizon), step))
    return _on_ticks(permitted, decimals_of(operator))


def prudent_tariffs(
    permitted: Box, operator: Operator, seen: Sequence[PastDay], price: float
) -> Box:
    """Those that the model can judge: near what it has seen, and at a positive total price."""
    last = seen[-1]
    taken_kw = np.nan_to_num(last.offtake_kw).clip(0)
    centre = last.tariff + price - Tariff(last.tariff).price_paid(taken_kw)
    reach = _REACH * operator.mean_tariff * tariffs_tried(seen, operator.mean_tariff)
    prudent = _within(permitted, Box.around(carried(centre, last.horizon, operator.horizon), reach))
    if (market := operator.market_price) is not None:
        # When the market is negative all day, the price paid does not allow the full margin.
        least = min(_LEAST_TOTAL * operator.mean_tariff, price / 2 + float(market.mean()))
        prudent = _within(prudent, Box(least - market, prudent.upper))
    return _on_ticks(prudent, decimals_of(operator))


def decimals_of(operator: Operator) -> int:
    return _DIGITS - 1 - math.floor(math.log10(operator.mean_tariff))


def _on_ticks(allowed: Box, decimals: int) -> Box:
    """So that a tariff on its edge is a round number too, and survives being saved and read."""
    ticks = 10.0**decimals
    lower = np.ceil(allowed.lower * ticks - _HAIR) / ticks + 0.0
    upper = np.floor(allowed.upper * ticks + _HAIR) / ticks
    fits = lower <= upper
    return Box(np.where(fits, lower, allowed.lower), np.where(fits, upper, allowed.upper))


def tariffs_tried(seen: Sequence[PastDay], mean_tariff: float) -> int:
    shapes = np.array([filled(on_clock(day.tariff, day.horizon)) for day in seen])
    return sum(
        not (np.ptp(shapes[:i] - shape, axis=1) < _SAME * mean_tariff).any()
        for i, shape in enumerate(shapes)
    )


def is_flat(day: PastDay) -> bool:
    """A flat tariff is sent without offsets."""
    return len(set(day.tariff[np.isfinite(day.tariff)].tolist())) == 1


def _within(allowed: Box, desired: Box) -> Box:
    """Clip the desired bounds to the allowed ones."""
    lower = allowed.clip(desired.lower)
    return Box(lower, np.maximum(allowed.clip(desired.upper), lower))
