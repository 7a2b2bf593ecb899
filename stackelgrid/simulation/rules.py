"""The tariffs that operators publish today, as peers for a designed one.

Both hold the price paid on `billed_kw`, the offtake that the operator expects under the tariff:
an earlier answer to it, or else to the flat one. `price` defaults to the mean tariff.
"""

import numpy as np

from dso_agent.history.price import price_paid, shifted_to
from dso_agent.numerics.box import Box
from household.arrays import Vector
from scenarios.operator import Operator

EVENING_HOURS = range(17, 22)
EVENING_RATIO = 3.0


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


def _scaled(shape: Vector, operator: Operator, billed_kw: Vector, price: float | None) -> Vector:
    """Where the bounds cut the shape, the other slots make up for it."""
    price = operator.mean_tariff if price is None else price
    tariff = price * shape / (price_paid(shape, billed_kw) or shape.mean())
    allowed = Box(operator.rules.lowest, operator.rules.highest)
    return shifted_to(price, tariff, allowed, lambda each: price_paid(each, billed_kw))
