"""The forms that `Π` can take, simplest first, each linear in its coefficients."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from household.arrays import Matrix, Vector, Weight

# Prior spreads of the coefficients, in units of a typical sensitivity.
_NUMBER_SPREAD = 30.0
_SLOT_SPREAD = 0.3
_BAND_SPREAD = 0.1
_BLIND_SPREAD = 0.1


class Form(IntEnum):
    NUMBER = 0
    PER_SLOT = 1
    BANDED = 2
    """Per slot, plus one coefficient for each distance between two slots."""


@dataclass(frozen=True, eq=False)
class Survey:
    """A matrix of no particular form, measured with one probe for each slot."""

    matrix: Matrix
    blind: Matrix
    """Rows: the pressures to which the home did not respond then. The fit fills those in."""


@dataclass(frozen=True, eq=False)
class Regressors:
    """`Πᵀ·move` for each of the given moves of the tariff, as an affine map of coefficients."""

    form: Form | Survey
    moves: Matrix
    unit: float
    """A typical sensitivity."""

    @property
    def offset(self) -> Matrix:
        if isinstance(self.form, Survey):
            return self.moves @ self.form.matrix / self.unit
        return np.zeros_like(self.moves)

    def design(self) -> Matrix:
        """By coefficient, move and slot."""
        return self.moves @ self._terms[0]

    def spreads(self) -> Vector:
        return self._terms[1]

    def weight(self, coefficients: Vector) -> Weight:
        matrix = self.unit * np.tensordot(coefficients, self._terms[0], axes=1)
        if isinstance(self.form, Survey):
            return self.form.matrix + matrix
        if self.form == Form.NUMBER:
            return np.asarray(max(matrix[0, 0], 0.0))
        return matrix.diagonal().copy() if self.form == Form.PER_SLOT else matrix

    @cached_property
    def _terms(self) -> tuple[Matrix, Vector]:
        """The matrix that each coefficient multiplies, and the coefficient's prior spread."""
        slots = self.moves.shape[1]
        if isinstance(self.form, Survey):
            span = np.linalg.svd(self.moves, full_matrices=False)[2]
            terms = [(np.outer(a, b), _BLIND_SPREAD) for a in span for b in self.form.blind]
        else:
            terms = [(np.eye(slots), _NUMBER_SPREAD)]
            if self.form >= Form.PER_SLOT:
                terms += [(np.diag(one), _SLOT_SPREAD) for one in np.eye(slots)]
            if self.form >= Form.BANDED:
                lags = (lag for lag in range(1 - slots, slots) if lag)
                terms += [(np.eye(slots, k=lag), _BAND_SPREAD / abs(lag)) for lag in lags]
        matrices = np.array([matrix for matrix, _ in terms]).reshape(-1, slots, slots)
        return matrices, np.array([spread for _, spread in terms])
