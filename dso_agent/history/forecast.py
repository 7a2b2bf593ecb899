"""What a fitted model expects of one meter tomorrow, under any tariff."""

import numpy as np
from scipy.special import ndtri

from dso_agent.history.evidence import calendar_of, clock_hours, clock_slots
from dso_agent.history.model import Regression
from dso_agent.history.responses import responses_for
from household.arrays import Matrix, Vector
from household.tariff import Tariff
from scenarios.operator import Operator

_DRAWS = 256
_OFFSET_VARIANCE = 0.3
"""Of the stagger squared. Uniform offsets have a third, but lack the tails that the lemma assumes:
the cheapest two of twelve save a tenth less than it says."""


class Forecast:
    def __init__(self, model: Regression, operator: Operator) -> None:
        horizon = operator.horizon
        self._model, self._stagger = model, operator.stagger
        self._slots, self._calendar = clock_slots(horizon), calendar_of(horizon)
        self._market_price = operator.market_or_zero
        hours = clock_hours(horizon)[self._slots]
        self._all = responses_for(hours, operator.mean_tariff, operator.stagger)
        present = model.weights_kw > 0
        self._responses, self._weights_kw = self._all.chosen(present), model.weights_kw[present]
        self._profile_kw = model.profile_kw(self._calendar)[self._slots]
        self._latest: dict[bytes, tuple[Vector, Matrix]] = {}

    def linearised(self, tariff: Vector) -> tuple[Vector, Matrix]:
        """The expected offtake, and its Jacobian in the tariff."""
        if (asked := tariff.tobytes()) not in self._latest:
            placement = self._responses.at(self._market_price + tariff)
            offtake_kw = self._profile_kw + self._weights_kw @ placement.power_kw
            self._latest = {asked: (offtake_kw, placement.jacobian(self._weights_kw))}
        return self._latest[asked]

    def offtake_kw(self, tariff: Vector) -> Vector:
        return np.maximum(self.linearised(tariff)[0], 0.0)

    def price_paid(self, tariff: Vector, staggered: bool = True) -> float:
        offtake_kw, jacobian = self.linearised(tariff)
        offtake_kw = np.maximum(offtake_kw, 0.0)
        saving = stagger_saving(self._stagger * staggered, -jacobian.trace(), offtake_kw.sum())
        return Tariff(tariff).price_paid(offtake_kw) - saving

    def power_kw(self, tariff: Vector) -> Matrix:
        """What each response does, whether or not this meter shows it."""
        return self._all.at(self._market_price + tariff).power_kw

    def errors_kw(self, tariff: Vector) -> Matrix:
        """Equally likely errors of the forecast, one row each: the same ones in every call."""
        covariance = self._model.error_covariance(
            self.power_kw(tariff), self._calendar, self._slots
        )
        # A repeated hour makes it singular, which a Cholesky factor would not bear.
        variances, axes = np.linalg.eigh(covariance)
        root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
        # A Latin hypercube and its mirror image, so that the draws favour no slot.
        quantiles = np.tile(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), (len(root), 1))
        draws = np.random.default_rng(0).permuted(quantiles, axis=1).T
        return np.r_[draws, -draws] @ root


def stagger_saving(stagger: float, own_slope: float, taken_kw: float) -> float:
    """How much less per kWh is paid because homes seek the slots where their offsets are low.

    By Stein's lemma it is the offsets' variance times the offtake's slope in its own price.
    """
    return (
        min(_OFFSET_VARIANCE * stagger**2 * own_slope / taken_kw, stagger) if taken_kw > 0 else 0.0
    )
