"""Holding the price paid without asking the homes: on a forecast, and by making up for drift."""

from collections.abc import Callable

from scipy.optimize import brentq

from dso_agent.numerics.box import Box
from household.arrays import Vector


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
