"""The adapter for HiGHS: `min costᵀx` over a home's rows, started from the last solution."""

import highspy
import numpy as np

from household.arrays import Vector
from household.limits import Limits

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "dual_feasibility_tolerance": 1e-10,
    "primal_feasibility_tolerance": 1e-10,
}


class Simplex:
    """Keeps only the rows that have a finite bound in `limits`. The bounds may change."""

    def __init__(self, limits: Limits) -> None:
        size = limits.rows.size
        self._coupled = size + limits.bounded[size:].nonzero()[0]
        self._columns = np.arange(size, dtype=np.int32)
        self._rows = np.arange(len(self._coupled), dtype=np.int32)
        self._highs = highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            highs.setOptionValue(option, value)
        coupling = limits.rows.coupling[self._coupled - size]
        row, column = coupling.nonzero()
        starts, unset = np.searchsorted(row, self._rows), np.zeros(len(coupling))
        highs.addVars(size, np.zeros(size), np.zeros(size))
        highs.addRows(len(coupling), unset, unset, len(row), starts, column, coupling[row, column])

    @property
    def infeasible(self) -> bool:
        return self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible

    def solve(self, cost: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector] | None:
        """An action, and one multiplier a row: positive at a lower bound, negative at an upper."""
        highs, size, coupled = self._highs, len(cost), self._coupled
        highs.changeColsCost(size, self._columns, cost)
        highs.changeColsBounds(size, self._columns, lower[:size], upper[:size])
        highs.changeRowsBounds(len(coupled), self._rows, lower[coupled], upper[coupled])
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution, multipliers = highs.getSolution(), np.zeros(len(lower))
        multipliers[:size], multipliers[coupled] = solution.col_dual, solution.row_dual
        return np.array(solution.col_value), multipliers
