"""What the meters would read on one day under other prices, from the answers so far.

A home that only minimises its bill fills the cheapest slots, between the least and the most that it
has been seen to take in each: the paper's envelope, on a meter. The others move in proportion to
the price. A Gaussian process adds what these two miss, so the model is exact where it has asked.
"""

from collections.abc import Sequence

import numpy as np

from household.arrays import Mask, Matrix, Vector
from scenarios.operator import Operator

_GROUPS = 8
"""Behind each feeder, homes that jump are pooled into at most so many, by how long they draw."""
_OWN_LENGTH, _ALL_LENGTH = 1.0, 1.0
"""In mean tariffs: how far an answer tells about a slot's own price, and about the whole day's."""
_NUGGET = 1e-4


class DayModel:
    def __init__(
        self, operator: Operator, prices: Sequence[Vector], home_kw: Sequence[Matrix], jumping: Mask
    ) -> None:
        """`home_kw` has offtake and injection by home for each of the `prices`."""
        meters, self._scale = operator.meters, operator.mean_tariff
        self._prices, taken_kw = np.array(prices), np.array([both[0] for both in home_kw], float)
        self._market = operator.market_or_zero
        self._pool(meters[:, jumping], taken_kw[:, jumping])

        smooth_kw = meters[:, ~jumping] @ taken_kw[:, ~jumping]
        self._base_kw, self._base_price = smooth_kw.mean(axis=0), self._prices.mean(axis=0)
        self._slopes = self._base_kw + self._base_kw.mean(axis=1, keepdims=True) + 1e-9
        moves = self._moves_kw(self._prices)
        fit = (moves * (smooth_kw - self._base_kw)).sum() / ((moves**2).sum() + 1e-18)
        self._slopes *= max(fit, 1e-9)

        missed_kw = np.array([meters @ both for both in home_kw])
        missed_kw[:, 0] -= self.offtake_kw(self._prices)
        self._mean_kw = missed_kw.mean(axis=0)
        covariance = self._covariance(self._prices) + _NUGGET * np.eye(len(prices))
        by_slot = np.moveaxis(missed_kw - self._mean_kw, -1, 0)
        self._weights = np.linalg.solve(covariance, by_slot.reshape(*covariance.shape[:2], -1))

    def meter_kw(self, prices: Matrix) -> tuple[Matrix, Matrix]:
        """Offtake and injection, each by row of prices, meter and slot."""
        added_kw = np.moveaxis(self._covariance(prices) @ self._weights, 0, -1)
        added_kw = added_kw.reshape(len(prices), *self._mean_kw.shape) + self._mean_kw
        return self.offtake_kw(prices) + added_kw[:, 0], added_kw[:, 1]

    def offtake_kw(self, prices: Matrix) -> Matrix:
        """Without the Gaussian process: quicker, and near enough for a bill."""
        return self._base_kw + self._moves_kw(prices) + self._jumps_kw(prices)

    def _moves_kw(self, prices: Matrix) -> Matrix:
        """Energy shifts, so only a price's distance from the day's mean counts."""
        rise = (prices - self._base_price)[:, None]
        mean = (rise * self._slopes).sum(-1, keepdims=True) / self._slopes.sum(-1, keepdims=True)
        return self._slopes * (mean - rise)

    def _pool(self, meters: Matrix, taken_kw: Matrix) -> None:
        least_kw = taken_kw.min(axis=0)
        range_kw, free_kw = (
            taken_kw.max(axis=0) - least_kw,
            (taken_kw.mean(axis=0) - least_kw).sum(1),
        )
        order = np.argsort(free_kw / (range_kw.max(axis=1, initial=0.0) + 1e-9))
        feeders = np.arange(len(meters)) @ meters
        pools = [
            pool
            for feeder in np.unique(feeders)
            for pool in np.array_split(order[feeders[order] == feeder], _GROUPS)
            if len(pool)
        ]
        members = np.reshape(
            [np.isin(np.arange(len(order)), pool) for pool in pools], (len(pools), len(order))
        )
        self._least_kw, self._behind = meters @ least_kw, meters[:, [pool[0] for pool in pools]]
        self._range_kw, self._free_kw = members @ range_kw, members @ free_kw

    def _jumps_kw(self, prices: Matrix) -> Matrix:
        order = np.argsort(prices + self._market, axis=1, kind="stable")
        range_kw = self._range_kw[:, order]
        filled_kw = (self._free_kw[:, None, None] - range_kw.cumsum(-1) + range_kw).clip(
            0, range_kw
        )
        by_rank = np.tensordot(self._behind, filled_kw, 1).swapaxes(0, 1)
        return self._least_kw + np.take_along_axis(by_rank, order.argsort(axis=1)[:, None], axis=-1)

    def _covariance(self, prices: Matrix) -> Matrix:
        """By slot, row of prices and answer."""
        here, there = (
            (rows - rows.mean(axis=1, keepdims=True)).T / self._scale
            for rows in (prices, self._prices)
        )
        apart = here[:, :, None] - there[:, None]
        whole = np.exp(-np.sqrt((apart**2).mean(axis=0)) / _ALL_LENGTH)
        return np.exp(-abs(apart) / _OWN_LENGTH) * (0.5 + whole) + 0.5 * whole
