"""The tariff with the lowest expected peak on the forecasts, at a given price paid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from dso_agent.history.forecast import Forecast
from dso_agent.numerics.box import Box
from household.arrays import Matrix, Vector

_FLATNESS, _SMOOTHNESS = 0.001, 0.003
"""Of the peak: the weights on the mean squares of the tariff's distance from flat, and of its slope
per hour, both in mean tariffs. They choose among tariffs with nearly the same peak."""
_DAMPING = 1.5
"""The weight on the mean square of the load that is moved, against keeping the last total price.
Readings come late, so a plan that trusted each in full would swing."""
_TIE = 0.03
"""Of the mean tariff: the most by which total prices differ that are then made equal."""
_SOFTNESS = 0.01
"""Of the highest loading: how near to it a slot must come to share in the gradient."""
_TOLERANCE, _MAX_STEPS = 1e-5, 60
"""The first is a share of the peak, far below what any forecast can tell apart."""
_NEGLIGIBLE = -40.0
"""Smaller exponents add nothing, and are slow to work out."""


@dataclass(frozen=True, eq=False)
class CappedMeter:
    forecast: Forecast
    capacity_kw: Vector


@dataclass(frozen=True, eq=False)
class Planner:
    total: Forecast
    limits: Sequence[CappedMeter]
    """Without any, the aim is the lowest peak of the total."""
    allowed: Box
    price: float
    mean_tariff: float

    def best(self, starts: Sequence[Vector]) -> Vector:
        """The forecast's errors are taken to be those at the first start."""
        starts = [self.priced(start) for start in starts]
        peak = _ExpectedPeak(self, starts[0])
        found = [self.priced(self._descend(peak, start)) for start in starts]
        return min([*found, *starts], key=lambda tariff: peak.at(tariff / self.mean_tariff)[0])

    def priced(self, tariff: Vector) -> Vector:
        return self.allowed.shifted_to(self.price, tariff, self.total.price_paid)

    def tied(self, tariff: Vector, market_price: Vector) -> Vector:
        """With total prices that nearly agree made equal.

        Under a charge, a controller with room below its own peak still takes the cheapest slot,
        however little cheaper it is. A difference that means nothing would gather them all there.
        """
        total = tariff + market_price
        free = (self.allowed.lower < tariff) & (tariff < self.allowed.upper)
        while free.any():
            group = free & (total <= total[free].min() + _TIE * self.mean_tariff)
            total[group], free = total[group].mean(), free & ~group
        return total - market_price

    def _descend(self, peak: "_ExpectedPeak", start: Vector) -> Vector:
        """Tariffs are in units of the mean one here."""
        mean = self.mean_tariff

        def price_gradient(relative: Vector) -> Vector:
            offtake_kw, jacobian = self.total.linearised(mean * relative)
            taken_kw = offtake_kw.clip(0)
            gradient = taken_kw + ((mean * relative - self.price) * (offtake_kw > 0)) @ jacobian
            return gradient / max(taken_kw.sum(), np.finfo(float).eps)

        price_held = {
            "type": "eq",
            "fun": lambda relative: (self.total.price_paid(mean * relative) - self.price) / mean,
            "jac": price_gradient,
        }
        ended = minimize(
            peak.at,
            start / mean,
            jac=True,
            method="SLSQP",
            bounds=np.c_[self.allowed.lower, self.allowed.upper] / mean,
            constraints=price_held,
            options={"maxiter": _MAX_STEPS, "ftol": _TOLERANCE},
        )
        return mean * ended.x if np.isfinite(ended.x).all() else start


class _ExpectedPeak:
    """The highest loading's mean over the forecast's errors: smooth, unlike any one day's."""

    def __init__(self, planner: Planner, near: Vector) -> None:
        self._mean_tariff = planner.mean_tariff
        self._limits = planner.limits or [CappedMeter(planner.total, np.ones(len(near)))]
        errors = [
            limit.forecast.under(near).errors_kw / limit.capacity_kw for limit in self._limits
        ]
        self._errors: Matrix = np.hstack(errors).T.copy()
        self._enough = 1.0 if planner.limits else -np.inf
        self._near = self._linearised(near)[0]
        self._unit = max(abs(self._near).max(), self._errors.std())
        self._softness = _SOFTNESS * self._unit
        slopes = np.diff(np.eye(len(near)), axis=0) * len(near) / 24
        self._pull = (_FLATNESS * np.eye(len(near)) + _SMOOTHNESS * slopes.T @ slopes) / len(near)

    def at(self, relative: Vector) -> tuple[float, Vector]:
        """With a slight pull towards a flat and smooth tariff; and the gradient."""
        loadings, jacobian = self._linearised(self._mean_tariff * relative)
        outcomes = (loadings[:, None] + self._errors) / self._softness
        enough = self._enough / self._softness
        highest = outcomes.max(axis=0, initial=enough)
        shares = np.exp(np.maximum(outcomes - highest, _NEGLIGIBLE))
        sums = shares.sum(axis=0) + np.exp(enough - highest)
        peak = self._softness * float((highest + np.log(sums)).mean())
        gradient = shares @ (1 / sums) @ jacobian * self._mean_tariff / len(sums)
        pull = self._pull @ (relative - 1)
        moved = (loadings - self._near) / self._unit
        gradient += 2 * _DAMPING * moved @ jacobian * self._mean_tariff / len(moved)
        penalty = float(pull @ (relative - 1) + _DAMPING * np.mean(moved**2))
        return peak / self._unit + penalty, gradient / self._unit + 2 * pull

    def _linearised(self, tariff: Vector) -> tuple[Vector, Matrix]:
        parts = [(*limit.forecast.linearised(tariff), limit.capacity_kw) for limit in self._limits]
        return (
            np.concatenate([offtake_kw / capacity_kw for offtake_kw, _, capacity_kw in parts]),
            np.vstack([jacobian / capacity_kw[:, None] for _, jacobian, capacity_kw in parts]),
        )
