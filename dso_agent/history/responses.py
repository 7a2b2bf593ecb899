"""The ways in which energy moves with the total price. A community is a mixture of them.

Each response places a fixed energy within a window of the day, and fills the cheapest slots first:

    power(t) = window(t) · σ((λ − price(t)) / width),   with λ such that the energy is placed.

A width of a fraction of the stagger is a fleet of cost controllers; one near the mean tariff is a
street of comfort homes. So nobody has to say which kind of homes there are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from household.arrays import Mask, Matrix, Vector

_WINDOWS = ((18, 7), (22, 6), (16, 8), (8, 17))
"""Local hours in which vehicles are plugged in, and the working day."""
_FILLS = (0.15, 0.5)
"""The share of a window that the energy would fill: a charger's, and a shiftable load's."""
_ALL_DAY_FILLS = (*_FILLS, 0.8)
"""The last leaves only the dearest slots, as a battery that covers a home's load does."""
_STAGGER_WIDTHS = (0.3, 0.7)
"""Of the stagger. Uniform offsets blur a charger's choice by the first, and a load's by more."""
_SHARPEST_WIDTHS = (0.004, 0.02)
"""Of the mean tariff: what stands in for those where there is no stagger."""
_COMFORT_WIDTHS = (0.15, 0.4, 1.0)
_LOCAL_HOURS, _LOCAL_WIDTH, _ELSEWHERE = 3, 0.6, 0.15
"""Further responses give each part of the day a slope of its own."""

_PLACED = 1e-8
"""Of the energy: far below the differences that the search for a tariff compares."""
_MAX_STEPS = 80


@dataclass(frozen=True, eq=False)
class Placement:
    """One row a response, scaled to a mean of 1 kW over the day."""

    power_kw: Matrix
    slope: Matrix
    """How far a slot's power would fall with its price, if `λ` stood still."""

    def jacobian(self, weights_kw: Vector) -> Matrix:
        """Of the weighted sum, in the price: symmetric, and it conserves energy."""
        weighted = weights_kw[:, None] * self.slope
        return weighted.T @ self._shares - np.diag(weighted.sum(axis=0))

    @property
    def own_slopes(self) -> Vector:
        """The trace of each response's Jacobian, negated."""
        return (self.slope * (1 - self._shares)).sum(axis=1)

    @property
    def _shares(self) -> Matrix:
        return self.slope / (self.slope.sum(axis=1, keepdims=True) + np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Responses:
    window: Matrix
    fill: Vector
    width: Vector
    usual: Mask
    """Those that any street is presumed to have a little of, until its history says otherwise."""

    def chosen(self, which: Mask) -> "Responses":
        return Responses(self.window[which], self.fill[which], self.width[which], self.usual[which])

    def at(self, price: Vector) -> Placement:
        """Newton's method on each `λ`, kept within a bracket."""
        scaled, energy = price / self.width[:, None], self.fill * self.window.sum(axis=1)
        low, high = logit(self.fill) + scaled.min(axis=1), logit(self.fill) + scaled.max(axis=1)
        order = price.argsort()
        last_filled = order[(self.window[:, order].cumsum(axis=1) < energy[:, None]).sum(axis=1)]
        level = np.clip(price[last_filled] / self.width, low, high)
        for _ in range(_MAX_STEPS):
            share = expit(level[:, None] - scaled)
            power, slope = self.window * share, self.window * share * (1 - share)
            excess = power.sum(axis=1) - energy
            if (placed := abs(excess) < _PLACED * energy).all():
                break
            low, high = np.where(excess < 0, level, low), np.where(excess > 0, level, high)
            newton = level - excess / (slope.sum(axis=1) + _PLACED)
            moved = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
            level = np.where(placed, level, moved)
        unit = len(price) / energy[:, None]
        return Placement(unit * power, unit * slope / self.width[:, None])


def responses_for(hours: Vector, mean_tariff: float, stagger: float) -> Responses:
    """`hours` has the middle of each slot on the local clock."""
    sharp = np.maximum(
        stagger * np.array(_STAGGER_WIDTHS), mean_tariff * np.array(_SHARPEST_WIDTHS)
    )
    kinds = [(np.ones_like(hours), fill) for fill in _ALL_DAY_FILLS]
    kinds += [(_window(hours, *span), fill) for span in _WINDOWS for fill in _FILLS]
    rows = [(window, fill, width, False) for width in sharp for window, fill in kinds]
    rows += [
        (window, fill, share * mean_tariff, share > 0.3 and fill == 0.5 and window.mean() > 0.6)
        for share in _COMFORT_WIDTHS
        for window, fill in kinds
    ]
    rows += [
        (_ELSEWHERE + _window(hours, h, h + _LOCAL_HOURS), 0.5, _LOCAL_WIDTH * mean_tariff, False)
        for h in range(0, 24, _LOCAL_HOURS)
    ]
    return Responses(*map(np.array, zip(*rows, strict=True)))


def hours_apart(first: Matrix, second: Vector | float) -> Matrix:
    """On a clock, where 23:00 is two hours from 01:00."""
    return abs((first - second + 12) % 24 - 12)


def _window(hours: Vector, start: float, end: float) -> Vector:
    """With edges about two hours wide, since people come and go at different times."""
    half = (end - start) % 24 / 2
    return expit(2 * (half - hours_apart(hours, start + half)))
