"""A model of a group of homes from their summed meter readings, with no notion of a device.

A home with sensitivity `π` cares only about the price `y + ν/π`. The group is modelled as three
potentials with low, middle and high `π`. That captures how a binding capacity breaks the symmetry
of the response, and it lets every clearing round serve as data.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from dso_agent.community.observation import Observation, Round
from dso_agent.estimation.meter.kernel import Kernel
from dso_agent.model.game import Response
from household.arrays import Indices, Matrix, Vector

_SENSITIVITY_RATIOS = (1.0, 0.5, 2.0)
_MAX_POINTS = 40
_NUGGET, _ROUNDING = 1e-5, 1e-11
"""Added to the covariance, outright and as a share, so that near points leave it definite."""

_SKEW_SPREADS = (0.0, 0.15)
"""Sensitivities that differ from slot to slot skew the Jacobian. The likelier prior is used."""

_DISTINCT_ROUND = 3e-3
"""A clearing round is a point of its own if its signal lies this far from the last round's."""


class MeterModel:
    def __init__(
        self,
        seen: Sequence[Observation],
        best: Observation,
        homes: Indices,
        tariff_scale: float,
        noise_kw: float,
    ) -> None:
        home_kw = max(float(best.home_offtake_kw[homes].mean()), 1e-3)
        points = _points(seen, best, _DISTINCT_ROUND * home_kw)
        self._scale, self._origin = tariff_scale, best
        self._base_kw = best.home_offtake_kw[homes].sum(axis=0)
        tariffs = np.array([tariff - best.tariff for tariff, _ in points]) / tariff_scale
        signals = np.array([one.congestion_signal - best.congestion_signal for _, one in points])
        changes = np.array([one.offtake_kw[homes].sum(axis=0) for _, one in points]) - self._base_kw

        middle = _signal_per_price(tariffs, signals, changes, len(homes), home_kw)
        self.sensitivity = middle / tariff_scale
        ratios = _SENSITIVITY_RATIOS if signals.any() else _SENSITIVITY_RATIOS[:1]
        self._parts = [(middle * ratio, tariffs + signals / (middle * ratio)) for ratio in ratios]
        self._unit_kw, slopes = _slopes(self._parts[0][1], changes, len(homes) * home_kw)
        self._kernel = Kernel(slopes)
        surprises = changes / self._unit_kw + self._parts[0][1] @ self._kernel.mean_slope
        self._weights, self._skew = self._condition(tariffs, surprises, noise_kw / self._unit_kw)

    def respond(self, tariff: Vector, signal: Vector) -> Response:
        move = (tariff - self._origin.tariff) / self._scale
        push = signal - self._origin.congestion_signal
        skewed = self._skew @ move
        cost, gradient = float(push @ skewed), np.r_[push @ self._skew / self._scale, skewed]
        zero = np.zeros_like(self._skew)
        curvature = -np.block([[zero, self._skew.T], [self._skew, zero]]) / self._scale
        for index, (rate, prices) in enumerate(self._parts):
            price = move + push / rate
            value, offtake, jacobian = self._kernel.expand(prices, self._weights, price)
            if index == 0:
                base, slope = self._base_kw / self._unit_kw, self._kernel.mean_slope
                value += (base - slope @ price / 2) @ price
                offtake, jacobian = offtake + base - slope @ price, jacobian - slope
            chain = np.array([1 / self._scale, 1 / rate])
            cost += rate * value
            gradient += rate * np.outer(chain, offtake).ravel()
            curvature -= np.kron(rate * np.outer(chain, chain), jacobian)
        return Response(self._unit_kw * cost, self._unit_kw * gradient, self._unit_kw * curvature)

    def _condition(self, tariffs: Matrix, surprises: Matrix, noise: float) -> tuple[Matrix, Matrix]:
        slope, size = self._kernel.mean_slope, surprises.size
        blocks = sum(self._kernel.covariance(prices) for _, prices in self._parts)
        symmetric = np.transpose(blocks, (0, 2, 1, 3)).reshape(size, size) / len(self._parts)
        symmetric[np.diag_indices(size)] += _NUGGET**2 + noise**2
        symmetric[np.diag_indices(size)] *= 1 + _ROUNDING
        factor = linalg.cho_factor(symmetric, overwrite_a=True, check_finite=False)

        # The skew has one coefficient a slot, so Woodbury's identity adds it to the same factor.
        design = (slope * tariffs[:, None, :]).reshape(size, -1)
        solved = linalg.cho_solve(factor, np.c_[surprises.ravel(), design], check_finite=False)
        information, score = design.T @ solved[:, 1:], design.T @ solved[:, 0]
        misfit = max(float(surprises.ravel() @ solved[:, 0]), 1e-300)

        def posterior(spread: float) -> tuple[float, Vector]:
            gain = np.eye(len(score)) + spread**2 * information
            skews = spread**2 * np.linalg.solve(gain, score)
            left = max(misfit - score @ skews, 1e-300)
            return size * np.log(left) + np.linalg.slogdet(gain)[1], skews

        _, skews = min(map(posterior, _SKEW_SPREADS), key=lambda found: found[0])
        weights = (solved[:, 0] - solved[:, 1:] @ skews).reshape(surprises.shape)
        return weights / len(self._parts), slope * skews


def _points(
    seen: Sequence[Observation], best: Observation, apart: float
) -> list[tuple[Vector, Round]]:
    """Equilibria first, then the other rounds, each from the latest back."""
    ordered = [best, *(one for one in reversed(seen) if one is not best)]
    equilibria = [(one.tariff, one.rounds[-1]) for one in ordered]
    others = [
        (one.tariff, earlier)
        for one in ordered
        for earlier in one.rounds[-2::-1]
        if abs(earlier.congestion_signal - one.congestion_signal).max() > apart
    ]
    return (equilibria + others)[:_MAX_POINTS]


def _signal_per_price(
    tariffs: Matrix, signals: Matrix, changes: Matrix, homes: int, home_kw: float
) -> float:
    """The signal that moves the group as much as one typical tariff does."""
    regressors = np.column_stack([_centred(tariffs).ravel(), _centred(signals).ravel()])
    per_price, per_signal = -np.linalg.lstsq(regressors, changes.ravel())[0]
    # Each device that is free to move yields half a kW to a unit of signal.
    per_signal = np.clip(per_signal, 0.1 * homes, 3 * homes) if signals.any() else 0.5 * homes
    return max(float(per_price / per_signal), 1e-2 * home_kw)


def _slopes(prices: Matrix, changes: Matrix, total_kw: float) -> tuple[float, Vector]:
    """The mean fall of offtake with price, and each slot's share of it, shrunk towards one."""
    moves = _centred(prices)
    falls, sizes = -(moves * changes).sum(axis=0), (moves**2).sum(axis=0) + 1e-18
    unit_kw = max(float(falls.sum() / sizes.sum()), 1e-3 * total_kw)
    prior = 0.1 * sizes.mean()
    return unit_kw, (np.maximum(falls, 0.0) / unit_kw + prior) / (sizes + prior)


def _centred(series: Matrix) -> Matrix:
    return series - series.mean(axis=1, keepdims=True)
