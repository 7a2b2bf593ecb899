"""The tariff with the lowest expected peak on the forecasts, at a given price paid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from dso_agent.history.forecast import Forecast
from dso_agent.numerics.box import Box
from dso_agent.sqp.objective import FLATNESS
from household.arrays import Matrix, Vector

CONFIDENCE = 0.95
"""Capacities count as held once they hold in this share of the forecast's outcomes."""

_SOFTNESS = 0.01
"""Of the highest loading: how near to it a slot must come to share in the gradient."""
_TOLERANCE, _MAX_STEPS = 1e-5, 60
"""The first is a share of the peak, far below what any forecast can tell apart."""
_NEGLIGIBLE = -40.0
"""Smaller exponents add nothing, and are slow to work out."""
_SHARES_OF_THE_WAY = np.linspace(0.95, 0.05, 19)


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
        starts = [self._priced(start) for start in starts]
        peak = _ExpectedPeak(self, starts[0])
        found = [self._priced(self._descend(peak, start)) for start in starts]
        return min([*found, *starts], key=lambda tariff: peak.at(tariff / self.mean_tariff)[0])

    def flattest(self, tariff: Vector) -> Vector:
        """Moving homes further than the capacities need serves nobody."""
        if not self.limits:
            return tariff
        flat = np.full(len(tariff), self.price)
        if self.chance_within(self.allowed.clip(flat)) >= CONFIDENCE:
            return self.allowed.clip(flat)
        kept = tariff
        for share in _SHARES_OF_THE_WAY:
            milder = self._priced(flat + share * (tariff - flat))
            if self.chance_within(milder) < CONFIDENCE:
                break
            kept = milder
        return kept

    def chance_within(self, tariff: Vector) -> float:
        within = [
            limit.forecast.offtake_kw(tariff) + limit.forecast.errors_kw(tariff)
            <= limit.capacity_kw
            for limit in self.limits
        ]
        return float(np.all(within, axis=(0, 2)).mean())

    def _priced(self, tariff: Vector) -> Vector:
        return self.allowed.shifted_to(self.price, tariff, self.total.price_paid)

    def _descend(self, peak: "_ExpectedPeak", start: Vector) -> Vector:
        """Tariffs are in units of the mean one here."""
        mean = self.mean_tariff

        def price_gradient(relative: Vector) -> Vector:
            offtake_kw, jacobian = self.total.linearised(mean * relative)
            gradient = offtake_kw + (mean * relative - self.price) @ jacobian
            return gradient / max(offtake_kw.sum(), np.finfo(float).eps)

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
        errors = [limit.forecast.errors_kw(near) / limit.capacity_kw for limit in self._limits]
        self._errors: Matrix = np.hstack(errors).T.copy()
        self._enough = 1.0 if planner.limits else 0.0
        self._softness = _SOFTNESS * max(self._linearised(near)[0].max(), self._errors.std())

    def at(self, relative: Vector) -> tuple[float, Vector]:
        """Its logarithm, with a slight pull towards flat; and the gradient."""
        loadings, jacobian = self._linearised(self._mean_tariff * relative)
        outcomes = (loadings[:, None] + self._errors) / self._softness
        enough = self._enough / self._softness
        highest = outcomes.max(axis=0, initial=enough)
        shares = np.exp(np.maximum(outcomes - highest, _NEGLIGIBLE))
        sums = shares.sum(axis=0) + np.exp(enough - highest)
        peak = self._softness * float((highest + np.log(sums)).mean())
        gradient = shares @ (1 / sums) @ jacobian * self._mean_tariff / len(sums)
        deviation = relative - 1
        return (
            np.log(peak) + FLATNESS * float(np.mean(deviation**2)),
            gradient / peak + 2 * FLATNESS * deviation / len(deviation),
        )

    def _linearised(self, tariff: Vector) -> tuple[Vector, Matrix]:
        parts = [(*limit.forecast.linearised(tariff), limit.capacity_kw) for limit in self._limits]
        return (
            np.concatenate([offtake_kw / capacity_kw for offtake_kw, _, capacity_kw in parts]),
            np.vstack([jacobian / capacity_kw[:, None] for _, jacobian, capacity_kw in parts]),
        )
