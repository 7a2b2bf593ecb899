"""The DSO's objective (3a): `J = −dt·yᵀΛD + μ·(dt·Σy − ȳ)² + λ·dt·‖y‖²`."""

import numpy as np

from household.arrays import Matrix, Vector, as_matrix
from scenarios.operator import Operator


class Objective:
    """Weighted revenue, which depends on the homes, and a quadratic penalty, which does not."""

    def __init__(self, operator: Operator) -> None:
        slots, dt = operator.horizon.slots, operator.horizon.slot_hours
        self.flat_tariff: Vector = np.full(slots, operator.mean_tariff)
        self.billing: Matrix = dt * as_matrix(operator.revenue_weight, slots)
        """`dt·Λ`."""
        self.hessian: Matrix = 2 * dt * (operator.mu * dt + operator.lambda_ * np.eye(slots))
        """Of the penalty."""
        self._mu, self._lambda, self._dt = operator.mu, operator.lambda_, dt

    def __call__(self, tariff: Vector, offtake_kw: Vector) -> float:
        return self.penalty(tariff) - float(tariff @ self.billing @ offtake_kw)

    def penalty(self, tariff: Vector) -> float:
        size = float(tariff @ tariff)
        return self._mu * self._excess(tariff) ** 2 + self._lambda * self._dt * size

    def penalty_gradient(self, tariff: Vector) -> Vector:
        return 2 * self._dt * (self._mu * self._excess(tariff) + self._lambda * tariff)

    def _excess(self, tariff: Vector) -> float:
        return self._dt * float((tariff - self.flat_tariff).sum())
