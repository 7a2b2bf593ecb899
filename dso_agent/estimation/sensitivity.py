"""The forms that `Π` can take, simplest first, each linear in its coefficients."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from household.arrays import Matrix, Vector, Weight

# Prior spreads of the terms beyond one number, as shares of a typical sensitivity.
_SLOT_SPREAD = 0.3
_BAND_SPREAD = 0.1
_ENTRY_SPREAD = 0.02
_NUMBER_SPREAD = 30.0


class Form(IntEnum):
    NUMBER = 0
    PER_SLOT = 1
    BANDED = 2
    """Per slot, plus one coefficient for each distance between two slots."""
    MATRIX = 3


@dataclass(frozen=True, eq=False)
class Basis:
    """`Πᵀ·move` for each of the given moves of the tariff, as a linear map of coefficients."""

    form: Form
    moves: Matrix

    @property
    def _lags(self) -> list[int]:
        slots = self.moves.shape[1]
        return [lag for lag in range(1 - slots, slots) if lag] if self.form >= Form.BANDED else []

    @property
    def _span(self) -> Matrix:
        """Directions in which the tariff has moved. Nothing is known of `Π` across them."""
        if self.form < Form.MATRIX:
            return np.zeros((0, self.moves.shape[1]))
        _, sizes, directions = np.linalg.svd(self.moves, full_matrices=False)
        return directions[sizes > 1e-9 * sizes[0]]

    def design(self) -> sparse.csc_matrix:
        count, slots = self.moves.shape
        columns = [sparse.csc_matrix(self.moves.reshape(-1, 1))]
        if self.form >= Form.PER_SLOT:
            columns.append(sparse.vstack([sparse.diags(move) for move in self.moves]))
        if self.form >= Form.BANDED:
            shifted = [(self.moves @ np.eye(slots, k=lag)).ravel() for lag in self._lags]
            columns.append(sparse.csc_matrix(np.array(shifted).T))
        if self.form >= Form.MATRIX:
            columns.append(sparse.kron(self.moves @ self._span.T, sparse.identity(slots)))
        return sparse.hstack(columns, format="csc")

    def spreads(self) -> Vector:
        slots = self.moves.shape[1]
        return np.concatenate(
            [
                [_NUMBER_SPREAD],
                np.full(slots if self.form >= Form.PER_SLOT else 0, _SLOT_SPREAD),
                [_BAND_SPREAD / abs(lag) for lag in self._lags],
                np.full(len(self._span) * slots, _ENTRY_SPREAD),
            ]
        )

    def weight(self, coefficients: Vector) -> Weight:
        slots, lags = self.moves.shape[1], self._lags
        number, diagonal, bands, entries = np.split(coefficients, np.cumsum([1, slots, len(lags)]))
        if self.form == Form.NUMBER:
            return np.asarray(number[0])
        if self.form == Form.PER_SLOT:
            return number + diagonal
        matrix = np.diag(number + diagonal) + self._span.T @ entries.reshape(-1, slots)
        for lag, band in zip(lags, bands, strict=True):
            matrix += band * np.eye(slots, k=lag)
        return matrix
