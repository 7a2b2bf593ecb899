"""How coarsely each home's readings are rounded, judged from the readings themselves."""

import numpy as np

from household.arrays import Indices, Matrix, Vector

_FINEST_KW = 1e-6
"""Rounding finer than this does no harm, and is not looked for."""

_SPREAD_PER_STEP = 0.5
"""An offtake adds about three rounded flows, each with a spread of `step/√12`."""

_ALL = slice(None)


class Rounding:
    """Tracks the coarsest grid on which all of a home's offtakes have lain."""

    def __init__(self, homes: int) -> None:
        self._grid = np.zeros(homes, dtype=np.int64)
        self._answers = np.zeros(homes, dtype=np.int64)
        self._latest: Matrix | None = None

    def note(self, offtake_kw: Matrix) -> None:
        units = offtake_kw / _FINEST_KW
        whole = np.round(units)
        on_grid = (abs(units - whole) < 1e-5).all(axis=1) & (abs(whole) < 2**53).all(axis=1)
        divisors = np.ones_like(self._grid)
        divisors[on_grid] = np.gcd.reduce(whole[on_grid].astype(np.int64), axis=1)
        self._grid = np.gcd(self._grid, divisors)
        self._answers += True if self._latest is None else (offtake_kw != self._latest).any(axis=1)
        self._latest = offtake_kw

    def steps_kw(self, answers: int = 2, homes: Indices | slice = _ALL) -> Vector:
        """Each home's step, or zero where it is exact.

        An exact home with round inputs gives round answers while it sits on its limits, so a
        grid counts only after this many different `answers` have lain on it.
        """
        grid = self._grid[homes]
        return np.where((grid > 1) & (self._answers[homes] >= answers), grid * _FINEST_KW, 0.0)

    def spread_kw(self, answers: int = 2, homes: Indices | slice = _ALL) -> float:
        """The standard deviation of these homes' total in one slot."""
        return _SPREAD_PER_STEP * float(np.linalg.norm(self.steps_kw(answers, homes)))
