"""The ways in which energy moves with the total price. A community is a mixture of them.

Most responses place a fixed energy within a window of the day, and fill the cheapest slots first:

    power(t) = window(t) · σ((λ − price(t)) / width),   with λ such that the energy is placed.

A width of a fraction of the stagger is a fleet of cost controllers; one near the mean tariff is a
street of comfort homes. So nobody has to say which kind of homes there are.

Under a capacity charge, a controller lowers its power and takes more slots, until one more kW
would save just the charge: `λ` rises until `Σ window · dt · max(λ − price, 0)` equals it.

Two responses have a fixed `λ`, and so take more or less in all: people who save when it is dear,
and people who use more when it is cheap.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from dso_agent.history.clock import hours_apart
from household.arrays import Mask, Matrix, Vector

_LONG_HOURS, _SHORT_HOURS = 12, 6
"""Windows of each length lie evenly around the clock, and overlap by half."""
_SHORT_FILL = 0.3
_FILLS = (0.15, 0.5)
"""The share of a window that the energy would fill: a charger's, and a shiftable load's."""
_ALL_DAY_FILLS = (*_FILLS, 0.8)
"""The last leaves only the dearest slots, as a battery that covers a home's load does."""
_STAGGER_WIDTHS = (0.3, 0.7)
"""Of the stagger. Uniform offsets blur a charger's choice by the first, and a load's by more."""
_CHARGE_WIDTHS = (0.01, 0.03)
"""Of the capacity price, per hour: homes differ in the peak that their other loads set."""
_SHARPEST_WIDTHS = (0.004, 0.02)
"""Of the mean tariff: what stands in for those where there is no stagger and no charge."""
_COMFORT_WIDTHS = (0.15, 0.4, 1.0)
_LOCAL_HOURS, _LOCAL_WIDTH, _ELSEWHERE = 3, 0.6, 0.15
"""Further responses give each part of the day a slope of its own."""
_ELASTIC = ((0.5, 0.15), (2.0, 0.4))
"""The fixed `λ` and the width of the two that keep no energy, both of the mean tariff."""

_PLACED = 1e-8
"""Of the energy: far below the differences that the search for a tariff compares."""
_MAX_STEPS = 80


@dataclass(frozen=True, eq=False)
class Placement:
    """One row a response. Those that place an energy have a mean of 1 kW over the day."""

    power_kw: Matrix
    slope: Matrix
    """How far a slot's power would fall with its price, if `λ` stood still."""
    shares: Matrix
    """How far `λ` follows each slot's price."""

    def jacobian(self, weights_kw: Vector) -> Matrix:
        """Of the weighted sum, in the price. It is symmetric."""
        weighted = weights_kw[:, None] * self.slope
        half = (weighted - weighted.sum(axis=1, keepdims=True) * self.shares / 2).T @ self.shares
        return half + half.T - np.diag(weighted.sum(axis=0))

    @property
    def own_slopes(self) -> Vector:
        """The trace of each response's Jacobian, negated."""
        in_all = self.slope.sum(axis=1, keepdims=True)
        return (self.slope * (1 - 2 * self.shares) + in_all * self.shares**2).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Responses:
    window: Matrix
    fill: Vector
    width: Vector
    charge: Vector
    """The capacity price over a slot's hours, for controllers. It is 0 for the others."""
    threshold: Vector
    """A fixed `λ`, and NaN for those that place an energy."""
    presumed: Mask
    """Those that any street is presumed to have a little of, until its history says otherwise."""

    def chosen(self, which: Mask) -> "Responses":
        return Responses(*(column[which] for column in vars(self).values()))

    def at(self, price: Vector) -> Placement:
        """For a day's `felt_price`."""
        scaled, elastic = price / self.width[:, None], np.isfinite(self.threshold)
        level = self._placing(price, scaled)
        spreads = np.zeros(len(level), dtype=bool)
        if (charged := self.charge > 0).any():
            paying = self.chosen(charged)._paying(scaled[charged])
            spreads[charged] = paying > level[charged]
            level[charged] = np.maximum(paying, level[charged])
        share = expit(np.where(elastic, self.threshold / self.width, level)[:, None] - scaled)
        power = self.window * share
        power *= np.where(elastic, 1.0, len(price) / (power.sum(axis=1) + _PLACED**2))[:, None]
        slope = power * (1 - share) / self.width[:, None]
        pull = np.where(spreads[:, None], power, slope) * ~elastic[:, None]
        return Placement(power, slope, pull / (pull.sum(axis=1)[:, None] + np.finfo(float).tiny))

    def _placing(self, price: Vector, scaled: Matrix) -> Vector:
        """The `λ / width` that places each energy: Newton's method, kept within a bracket."""
        energy = self.fill * self.window.sum(axis=1)
        low, high = logit(self.fill) + scaled.min(axis=1), logit(self.fill) + scaled.max(axis=1)
        order = price.argsort()
        last_filled = order[(self.window[:, order].cumsum(axis=1) < energy[:, None]).sum(axis=1)]
        level = np.clip(price[last_filled] / self.width, low, high)
        for _ in range(_MAX_STEPS):
            share = expit(level[:, None] - scaled)
            power = self.window * share
            excess = power.sum(axis=1) - energy
            if (placed := abs(excess) < _PLACED * energy).all():
                break
            low, high = np.where(excess < 0, level, low), np.where(excess > 0, level, high)
            newton = level - excess / ((power * (1 - share)).sum(axis=1) + _PLACED)
            moved = np.where((low < newton) & (newton < high), newton, (low + high) / 2)
            level = np.where(placed, level, moved)
        return level

    def _paying(self, scaled: Matrix) -> Vector:
        """The `λ / width` at which a kW saves the charge. Newton's method descends to it."""
        charge = self.charge / self.width
        level = scaled.max(axis=1) + charge / self.window.sum(axis=1)
        for _ in range(_MAX_STEPS):
            below = level[:, None] - scaled
            excess = (self.window * np.logaddexp(0, below)).sum(axis=1) - charge
            if (excess < _PLACED * charge).all():
                break
            level = level - excess / (self.window * expit(below)).sum(axis=1)
        return level


def felt_price(tariff: Vector, market_price: Vector) -> Vector:
    """The total price, less the market's mean of the day, which moves with wind and weather."""
    return tariff + (market_price - market_price.mean())


def responses_for(
    hours: Vector, mean_tariff: float, stagger: float, capacity_price: float = 0.0
) -> Responses:
    """`hours` has the middle of each slot on the local clock. The order is always the same."""
    sharp = np.max(
        [
            stagger * np.array(_STAGGER_WIDTHS),
            capacity_price * np.array(_CHARGE_WIDTHS),
            mean_tariff * np.array(_SHARPEST_WIDTHS),
        ],
        axis=0,
    )
    all_day, charge = np.ones_like(hours), capacity_price / (hours[1] - hours[0])
    kinds = [(all_day, fill) for fill in _ALL_DAY_FILLS]
    kinds += [(window, fill) for window in _windows(hours, _LONG_HOURS) for fill in _FILLS]
    parts = [_ELSEWHERE + _window(hours, h, _LOCAL_HOURS) for h in range(0, 24, _LOCAL_HOURS)]
    rows = [(*kind, width, charge, np.nan, False) for width in sharp for kind in kinds]
    rows += [
        (window, _SHORT_FILL, sharp[1], charge, np.nan, False)
        for window in _windows(hours, _SHORT_HOURS)
    ]
    for share in _COMFORT_WIDTHS:
        for window, fill in kinds:
            presumed = share > 0.3 and fill == 0.5 and window is all_day
            rows.append((window, fill, share * mean_tariff, 0, np.nan, presumed))
    rows += [(part, 0.5, _LOCAL_WIDTH * mean_tariff, 0, np.nan, False) for part in parts]
    rows += [
        (all_day, 0.5, share * mean_tariff, 0, threshold * mean_tariff, False)
        for threshold, share in _ELASTIC
    ]
    return Responses(*map(np.array, zip(*rows, strict=True)))


def _windows(hours: Vector, length: int) -> list[Vector]:
    return [_window(hours, start, length) for start in range(0, 24, length // 2)]


def _window(hours: Vector, start: float, length: float) -> Vector:
    """With edges about two hours wide, since people come and go at different times."""
    return expit(2 * (length / 2 - hours_apart(hours, start + length / 2)))
