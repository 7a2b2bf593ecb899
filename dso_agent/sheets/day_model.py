"""What the meters would read on one day under other prices, from the answers so far.

A home that only minimises its bill takes as much as it can in the cheapest slots. So each answer
shows the most that it takes in its few cheapest slots, for any few, and that limits what it takes
under any other prices: the paper's envelope, on a meter. The other homes move in proportion to the
price. A Gaussian process adds what these two miss, so the model is exact where it has asked.
"""

from collections.abc import Sequence

import numpy as np

from household.arrays import Indices, Mask, Matrix, Vector
from scenarios.operator import Operator

_POOLS = 8
"""Homes that jump are pooled into about so many, by their feeder and by how long they draw."""
_CHEAPEST_HOURS = (0, 1, 2, 4, 6, 8, 10, 12, 15, 19, 24)
"""Each answer gives a limit for each of these."""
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
        least_kw, order = taken_kw.min(axis=0), self._order(self._prices)
        moved_kw, slots = taken_kw - least_kw, np.arange(order.shape[1])
        # A home shows its full power only in a slot that was the cheapest. Between those it is
        # taken to manage as much as beside them, or the model would hope for too much there.
        shown = np.unique(order[:, : round(len(slots) / 24)])
        between = [np.interp(slots, shown, one, period=len(slots)) for one in np.eye(len(shown))]
        power_kw = np.maximum(moved_kw.max(axis=0), moved_kw.max(axis=0)[:, shown] @ between)
        free_kw = moved_kw.mean(axis=0).sum(axis=1)
        pools = _pools(meters, free_kw / (power_kw.max(axis=1) + 1e-9))
        self._least_kw, self._behind = meters @ least_kw, (meters @ pools.T > 0).astype(np.float32)

        sizes = (np.array(_CHEAPEST_HOURS) * len(slots) / 24).round()
        sets = order.argsort(axis=1)[:, None] < sizes[:, None]
        taken_in_kw = np.einsum("akt,apt->akp", sets, pools @ moved_kw)
        sets, number = np.unique(np.vstack(sets), axis=0, return_inverse=True)
        most_kw = np.zeros((len(sets), len(pools)), dtype=np.float32)
        np.maximum.at(most_kw, number.ravel(), np.vstack(taken_in_kw))
        most_kw[-1] = pools @ free_kw  # The whole day, whose energy differs a little by losses.
        self._most_kw = most_kw
        self._beyond_kw = (~sets.T[:, None] * (pools @ power_kw).T[:, :, None]).astype(np.float32)
        """By slot, pool and set: what the slot can add to the most that the set takes."""

    def _jumps_kw(self, prices: Matrix) -> Matrix:
        order = self._order(prices)
        bounds_kw, reached_kw = np.tile(self._most_kw.T, (len(prices), 1, 1)), []
        for slots in order.T:
            bounds_kw += self._beyond_kw[slots]
            reached_kw.append(bounds_kw.min(axis=-1) @ self._behind.T)
        by_rank = np.diff(np.stack(reached_kw, axis=-1), prepend=0.0)
        return self._least_kw + np.take_along_axis(by_rank, order.argsort(axis=1)[:, None], axis=-1)

    def _order(self, prices: Matrix) -> Indices:
        """The slots from the cheapest on. Among equals, controllers take the earliest."""
        return np.argsort(prices + self._market, axis=1, kind="stable")

    def _covariance(self, prices: Matrix) -> Matrix:
        """By slot, row of prices and answer. It fades over a mean tariff, in a slot and in all."""
        here, there = (
            ((rows - rows.mean(axis=1, keepdims=True)).T / self._scale).astype(np.float32)
            for rows in (prices, self._prices)
        )
        apart = abs(here[:, :, None] - there[:, None])
        whole = np.exp(-np.sqrt((apart**2).mean(axis=0)))
        return np.exp(-apart) * (0.5 + whole) + 0.5 * whole


def _pools(meters: Matrix, hours: Vector) -> Matrix:
    """By pool and home, 1 where the home belongs to it."""
    order, feeders = hours.argsort(), np.arange(len(meters)) @ meters
    each = max(_POOLS // max(len(np.unique(feeders)), 1), 2)
    pools = [
        np.isin(np.arange(len(order)), pool)
        for feeder in np.unique(feeders)
        for pool in np.array_split(order[feeders[order] == feeder], each)
        if len(pool)
    ]
    return np.reshape(pools, (len(pools), len(order))).astype(float)
